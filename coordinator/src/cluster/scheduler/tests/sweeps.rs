//! How busy a sweep keeps 64 one-thread workers, in virtual time.
//!
//! The cases are made up, in the shape of a warehouse-sized search: a composite MDP to build, a round of cycles, and
//! narrow rounds of 11 tasks, about 7 s in all, give or take a third. `benches/cluster` replays real ones.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

const WORKERS: usize = 64;
/// The tasks of each round, and the time of each. Times are in milliseconds, and a message takes one.
const FIRST_ROUND: (usize, u64) = (44, 50);
const LATER_ROUND: (usize, u64) = (11, 26);
const ROUNDS: usize = 17;

/// A search, a task with its id, and the time that is left of it. With no task, it builds a composite MDP.
type Work = (SearchId, Option<(u64, Arc<Task>)>, u64);

#[derive(Default)]
struct Model {
    queue: VecDeque<Work>,
}

/// The share of the workers' time that goes to work which one thread would also have to do.
fn busy_share(cases: u64, composite: u64, seats: usize) -> f64 {
    let (mut fleet, mut random) = (Fleet::default(), ChaCha8Rng::seed_from_u64(cases));
    let mut workers =
        BTreeMap::from_iter((0..WORKERS).map(|_| (fleet.join(millis(0), 1, seats), Model::default())));
    // For each case: how slow it is in percent, and the rounds that it has begun.
    let mut open =
        BTreeMap::from_iter((1..=cases).map(|case| (SearchId(case), (random.random_range(67..=133), 0))));
    open.keys().for_each(|&search| fleet.open(millis(0), search, job(), 0));
    let shape = |begun: usize| if begun == 1 { FIRST_ROUND } else { LATER_ROUND };
    let (mut due, mut useful, mut step) = (Vec::from_iter(open.keys().copied()), cases * composite, 0);
    fleet.expect_no_more(millis(0));
    while !open.is_empty() {
        assert!(step < 200_000, "the sweep hangs");
        let now = millis(step);
        for search in due {
            let (slowness, begun) = open.get_mut(&search).unwrap();
            *begun += 1;
            if *begun > ROUNDS {
                open.remove(&search);
                fleet.close(now, search);
                continue;
            }
            let (tasks, time) = shape(*begun);
            useful += tasks as u64 * (time * *slowness / 100);
            let tasks = Vec::from_iter((0..tasks).map(|number| tail(weight(100 * *begun + number), "(1)")));
            fleet.change(now, search, |scheduler| scheduler.begin(now, &tasks));
        }
        let commands = fleet.take_commands();
        for (&id, worker) in &mut workers {
            fleet.hear(now, id);
            let Some((search, task, left)) = worker.queue.pop_front() else { continue };
            if left > 1 {
                worker.queue.push_front((search, task, left - 1));
                continue;
            }
            if let Some((task_id, task)) = task {
                let report = Report::Finished { id: task_id, outcome: outcome(&task, 0.0), busy: millis(50) };
                fleet.receive(now, id, search, report);
            }
        }
        for (id, command) in commands {
            let queue = &mut workers.get_mut(&id).unwrap().queue;
            match command {
                Command::Enter(search) => queue.push_back((search, None, composite)),
                Command::Leave(search) => queue.retain(|work| work.0 != search),
                Command::Order(search, Order::Run { id, task }) => {
                    let Some(&(slowness, begun)) = open.get(&search) else { continue };
                    queue.push_back((search, Some((id, task)), shape(begun).1 * slowness / 100));
                }
                _ => {}
            }
        }
        due = fleet.take_ended_rounds();
        step += 1;
    }
    useful as f64 / (step * WORKERS as u64) as f64
}

#[test]
fn a_sweep_of_narrow_searches_keeps_64_workers_busy() {
    let shares = [24, 100].map(|cases| busy_share(cases, 60, psmdp_proto::most_searches(1)));
    assert!(shares.iter().all(|&share| share > 0.8), "{shares:?}");
    // Each helper builds the composite MDP again, which tells most where that is slow and the cases are few.
    let shares = [24, 100, 160].map(|cases| busy_share(cases, 300, 2));
    println!("{shares:.3?}");
    assert!(shares[0] > 0.5 && shares[1] > 0.8 && shares[2] > 0.8, "{shares:?}");
}
