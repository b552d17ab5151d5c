//! One rule at a time.

use super::*;

/// A scheduler with one-thread workers, and the orders that they have not acted on yet.
struct Bench {
    scheduler: Scheduler,
    now: Duration,
    orders: Orders,
}

impl Bench {
    fn new<const N: usize>(memory: usize) -> (Bench, [WorkerId; N]) {
        let mut bench =
            Bench { scheduler: Scheduler::new(job(), memory), now: Duration::ZERO, orders: Vec::new() };
        let workers = [(); N].map(|()| bench.join());
        (bench, workers)
    }

    fn join(&mut self) -> WorkerId {
        self.now += millis(1);
        self.scheduler.join(self.now, 1)
    }

    fn begin(&mut self, tasks: &[Task]) {
        self.scheduler.begin(self.now, tasks);
    }

    /// Lets time pass, in which only `alive` are heard from.
    fn wait(&mut self, time: u64, alive: &[WorkerId]) {
        self.now += millis(time);
        alive.iter().for_each(|&id| self.scheduler.hear(self.now, id));
        self.scheduler.tick(self.now);
    }

    fn take<T>(&mut self, worker: WorkerId, pick: impl Fn(&Order) -> Option<T>) -> Option<T> {
        self.orders.extend(self.scheduler.take_orders());
        let place = self.orders.iter().position(|(id, order)| *id == worker && pick(order).is_some())?;
        pick(&self.orders.remove(place).1)
    }

    fn given(&mut self, worker: WorkerId) -> Option<(u64, Arc<Task>)> {
        self.take(
            worker,
            |order| if let Order::Run { id, task } = order { Some((*id, task.clone())) } else { None },
        )
    }

    fn installed(&mut self, worker: WorkerId) -> Option<String> {
        self.take(worker, |order| match order {
            Order::Install(LayerKey { suffix: Suffix::Fixed(schedule), .. }, _) => Some(schedule.to_string()),
            _ => None,
        })
    }

    /// The worker's next task takes this long. Returns the task.
    fn finish(&mut self, worker: WorkerId, time: u64) -> Task {
        let (id, task) = self.given(worker).unwrap();
        self.now += millis(time);
        let report = Report::Finished { id, outcome: outcome(&task, 0.0), busy: millis(time) };
        self.scheduler.receive(self.now, worker, report);
        Task::clone(&task)
    }

    /// The worker answers a fetch after this long. Returns whether there was one.
    fn answer(&mut self, worker: WorkerId, time: u64, has_them: bool) -> bool {
        let keys =
            self.take(worker, |order| if let Order::Fetch(keys) = order { Some(keys.clone()) } else { None });
        self.now += millis(time);
        for key in keys.iter().flatten() {
            self.scheduler.receive(
                self.now,
                worker,
                Report::Layer(key.clone(), has_them.then(|| layer(key))),
            );
        }
        keys.is_some()
    }
}

fn extend(number: usize, suffix: &str) -> Task {
    prepend(weight(number), &[suffix.parse().unwrap()])
}

#[test]
fn a_task_goes_to_the_worker_that_holds_its_suffix() {
    let (mut bench, workers) = Bench::new::<3>(0);
    bench.begin(&[0, 1, 2].map(|number| extend(number, "1(2)")));
    let weights = workers.map(|worker| bench.finish(worker, 100).weight());
    bench.begin(&[2, 0, 1].map(|number| extend(number, "21(2)")));
    assert_eq!(workers.map(|worker| bench.finish(worker, 100).weight()), weights);
}

#[test]
fn a_worker_that_joins_in_mid_round_takes_queued_work_and_gets_its_tail_first() {
    let (mut bench, [first]) = Bench::new(1000);
    bench.begin(&[tail(weight(0), "(2)")]);
    bench.finish(first, 100);
    assert!(bench.answer(first, 1, true));
    bench.begin(&[extend(0, "(2)"), extend(0, "1(2)")]);
    let second = bench.join();
    let orders = Vec::from_iter(bench.scheduler.take_orders().into_iter().filter(|(id, _)| *id == second));
    assert!(matches!(orders[..], [(_, Order::Install(..)), (_, Order::Run { .. })]), "{orders:?}");
}

#[test]
fn a_table_is_sent_the_relaxed_values_that_it_starts_from() {
    let (mut bench, [first]) = Bench::new(1000);
    let bound = |commitment| Task::Tail { weight: weight(0), tail: Suffix::relaxed(commitment) };
    bench.begin(&[bound(1)]);
    let (id, _) = bench.given(first).unwrap();
    let outcome = Outcome { values: vec![0.0], infeasible: Vec::new() };
    bench.scheduler.receive(bench.now, first, Report::Finished { id, outcome, busy: millis(1) });
    assert!(bench.answer(first, 1, true));
    bench.scheduler.lose(bench.now, first, Loss::Left);
    let second = bench.join();
    bench.begin(&[bound(3)]);
    let sent =
        bench.take(second, |order| if let Order::Install(key, _) = order { Some(key.clone()) } else { None });
    assert_eq!(sent.map(|key| key.suffix), Some(Suffix::relaxed(1)));
}

/// The first worker holds 11(2), and each of two tasks reads it. A layer took `transfer` to move.
fn contended_layer(transfer: u64) -> (Bench, [WorkerId; 2]) {
    let (mut bench, [holder]) = Bench::new(1000);
    bench.begin(&[extend(0, "11(2)")]);
    bench.finish(holder, 300);
    assert!(bench.answer(holder, transfer, true));
    let other = bench.join();
    bench.begin(&[extend(0, "111(2)"), extend(0, "211(2)")]);
    assert_eq!(bench.installed(other).as_deref(), Some("(2)"));
    (bench, [holder, other])
}

#[test]
fn on_a_fast_network_a_task_waits_for_its_layer_to_be_passed_on() {
    let (mut bench, [holder, other]) = contended_layer(1);
    assert!(bench.given(other).is_none() && bench.answer(holder, 1, true));
    assert_eq!(bench.installed(other).as_deref(), Some("11(2)"));
    assert!(bench.given(other).is_some());
}

#[test]
fn on_a_slow_network_the_layer_is_computed_again() {
    let (mut bench, [holder, other]) = contended_layer(2000);
    assert!(bench.given(other).is_some() && !bench.answer(holder, 1, true));
}

#[test]
fn a_task_starts_without_a_layer_that_is_gone_or_late() {
    let mishaps: [fn(&mut Bench, WorkerId); 3] = [
        |bench, holder| assert!(bench.answer(holder, 1, false)),
        |bench, holder| bench.scheduler.lose(bench.now, holder, Loss::Disconnected),
        |bench, _| bench.wait(1000, &[]),
    ];
    for mishap in mishaps {
        let (mut bench, [holder, other]) = contended_layer(1);
        mishap(&mut bench, holder);
        assert!(bench.given(other).is_some() && bench.installed(other).is_none());
    }
}

#[test]
fn copies_of_tails_stay_within_the_budget() {
    let (mut bench, [worker]) = Bench::new(70);
    bench.begin(&[0, 1, 2, 3].map(|number| tail(weight(number), "(1)")));
    for _ in 0..4 {
        bench.finish(worker, 100);
        bench.answer(worker, 1, true);
    }
    assert_eq!(bench.scheduler.stored_bytes(), 2 * STATES * 16);
}

#[test]
fn short_tasks_are_sent_ahead_and_long_ones_are_not() {
    for (time, ahead) in [(1, 4), (500, 1)] {
        let (mut bench, [worker]) = Bench::new(0);
        bench.begin(&Vec::from_iter((0..20).map(|number| tail(weight(number), "(1)"))));
        bench.finish(worker, time);
        assert_eq!(std::iter::from_fn(|| bench.given(worker)).count(), ahead);
    }
}

#[test]
fn a_slow_task_is_copied_and_the_loser_is_called_off() {
    let (mut bench, [quick, slow]) = Bench::new(0);
    bench.begin(&[0, 1].map(|number| tail(weight(number), "(1)")));
    bench.finish(quick, 100);
    bench.wait(100, &[quick, slow]);
    assert!(bench.given(quick).is_none());
    bench.wait(200, &[quick, slow]);
    bench.finish(quick, 100);
    assert!(bench.take(slow, |order| matches!(order, Order::Cancel { .. }).then_some(())).is_some());
    bench.finish(slow, 1);
    assert_eq!((bench.scheduler.tally().taken, bench.scheduler.tally().ignored), (2, 1));
}

#[test]
fn one_outage_of_many_workers_is_not_blamed_on_a_task() {
    let (mut bench, workers) = Bench::new::<20>(0);
    bench.begin(&[tail(weight(0), "(1)")]);
    for worker in workers {
        bench.wait(10, &[]);
        bench.scheduler.lose(bench.now, worker, Loss::Disconnected);
    }
    let fresh = bench.join();
    bench.finish(fresh, 100);
    assert!(bench.scheduler.take_outcomes().unwrap().is_ok());
}

#[test]
fn a_faulty_worker_that_keeps_restarting_does_not_fail_the_run() {
    let (mut bench, [sound]) = Bench::new(0);
    bench.begin(&[0, 1, 2].map(|number| tail(weight(number), "(1)")));
    bench.finish(sound, 100);
    for _ in 0..4 * MOST_STRIKES {
        let faulty = bench.join();
        bench.scheduler.lose(bench.now, faulty, Loss::Malformed("NaN".into()));
    }
    bench.finish(sound, 100);
    bench.finish(sound, 100);
    assert!(bench.scheduler.take_outcomes().unwrap().is_ok());
}

#[test]
fn a_task_is_blamed_for_workers_that_die_under_it_but_not_for_those_that_leave() {
    for (loss, is_blamed) in [(Loss::Left, false), (Loss::Disconnected, true)] {
        let (mut bench, []) = Bench::new(0);
        bench.begin(&[extend(0, "1(2)")]);
        for _ in 0..MOST_STRIKES {
            assert!(bench.scheduler.take_outcomes().is_none());
            let worker = bench.join();
            bench.scheduler.lose(bench.now, worker, loss.clone());
        }
        assert_eq!(bench.scheduler.take_outcomes().is_some_and(|ending| ending.is_err()), is_blamed);
    }
}

#[test]
fn a_tail_that_is_asked_for_again_is_sent_and_not_solved_twice() {
    let (mut bench, [first]) = Bench::new(1000);
    bench.begin(&[tail(weight(0), "(2)")]);
    bench.finish(first, 100);
    bench.answer(first, 1, true);
    bench.scheduler.lose(bench.now, first, Loss::Left);
    let second = bench.join();
    bench.begin(&[tail(weight(0), "(2)")]);
    assert_eq!(bench.installed(second).as_deref(), Some("(2)"));
}

#[test]
fn the_tasks_of_a_large_worker_that_is_lost_start_again_all_at_once() {
    let (mut bench, []) = Bench::new(0);
    let lost = bench.scheduler.join(bench.now, 8);
    bench.begin(&Vec::from_iter((0..8).map(|number| tail(weight(number), "(1)"))));
    bench.scheduler.lose(bench.now, lost, Loss::Disconnected);
    let next = bench.scheduler.join(millis(1), 8);
    assert_eq!(std::iter::from_fn(|| bench.given(next)).count(), 8);
}
