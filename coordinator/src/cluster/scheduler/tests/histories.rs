//! Seeded histories of every fault, with several searches at once, against model workers on a network that
//! delays messages. `PSMDP_HISTORIES=20000` runs more of them.

use std::collections::HashSet;

use psmdp_proto::HEARTBEAT;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

/// With several searches, and with one.
const HISTORIES: u64 = 800;
const SINGLE: u64 = 200;
const STEP: Duration = Duration::from_millis(100);
/// With more, a task might fairly be taken for the cause.
const FAULTS_PER_ROUND: u32 = MOST_STRIKES - 1;
const NEVER: Duration = Duration::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Fault {
    Killed,
    AllKilled,
    CutOff,
    Paused,
    Leaves,
    Malformed,
}

/// Each way, messages arrive in order, none before its time.
#[derive(Default)]
struct Model {
    down: VecDeque<(Duration, Command)>,
    up: VecDeque<(Duration, SearchId, Report)>,
    running: Vec<(Duration, SearchId, u64, Arc<Task>)>,
    seats: usize,
    searches: HashSet<SearchId>,
    frozen_until: Duration,
    /// When the coordinator finds the connection closed.
    closes: Option<Duration>,
    spoils_next: bool,
    next_heartbeat: Duration,
    last_heard: Duration,
}

/// A search in progress.
#[derive(Default)]
struct Play {
    /// The first is in hand.
    rounds: VecDeque<Vec<Task>>,
    first_id: u64,
    deadline: Duration,
    faults: u32,
    /// For each result that was taken: its task's id, and its mark.
    taken: Vec<(u64, f64)>,
}

struct History {
    random: ChaCha8Rng,
    now: Duration,
    fleet: Fleet,
    plays: BTreeMap<SearchId, Play>,
    workers: BTreeMap<WorkerId, Model>,
    /// Every result has a mark of its own.
    marks: f64,
    /// Every result so far, to send again.
    sent: Vec<(SearchId, Report)>,
    faults: HashSet<Fault>,
}

impl History {
    fn soon(&mut self, at_most: u64) -> Duration {
        self.now + millis(self.random.random_range(0..=at_most))
    }

    fn add_worker(&mut self) {
        let seats = self.random.random_range(1..=3);
        let id = self.fleet.join(self.now, self.random.random_range(1..=3), seats);
        self.workers.insert(id, Model { seats, last_heard: self.now, ..Model::default() });
    }

    fn strike(&mut self) {
        use Fault::*;
        let fault = *[Killed, AllKilled, CutOff, Paused, Leaves, Malformed].choose(&mut self.random).unwrap();
        let one = self.workers.keys().copied().choose(&mut self.random);
        let victims =
            Vec::from_iter(self.workers.keys().copied().filter(|&id| fault == AllKilled || Some(id) == one));
        for id in victims {
            let (noticed, thaws) = (self.soon(2000), self.soon(14_000));
            let worker = self.workers.get_mut(&id).unwrap();
            match fault {
                Killed | AllKilled => (worker.frozen_until, worker.closes) = (NEVER, Some(noticed)),
                CutOff => worker.frozen_until = NEVER,
                Paused => worker.frozen_until = worker.frozen_until.max(thaws),
                Leaves => worker.up.push_back((noticed, SearchId::ONLY, Report::Leaving { fault: None })),
                Malformed => worker.spoils_next = true,
            }
            self.faults.insert(fault);
        }
    }

    fn obey(&mut self, worker: &mut Model, command: Command) {
        match command {
            Command::Enter(search) => {
                assert!(worker.searches.insert(search) && worker.searches.len() <= worker.seats)
            }
            Command::Leave(search) => {
                assert!(worker.searches.remove(&search));
                worker.running.retain(|task| task.1 != search || self.random.random());
            }
            Command::Order(search, _) if !worker.searches.contains(&search) => panic!("work without its job"),
            Command::Order(search, Order::Run { id, task }) => {
                let longest = if self.random.random_bool(0.05) { 5000 } else { 400 };
                worker.running.push((self.soon(longest), search, id, task));
            }
            // A cancellation may cross the result.
            Command::Order(search, Order::Cancel { id }) => {
                worker.running.retain(|task| (task.1, task.2) != (search, id) || self.random.random())
            }
            Command::Order(search, Order::Fetch(keys)) => {
                for key in keys {
                    let found = self.random.random_bool(0.8).then(|| layer(&key));
                    worker.up.push_back((self.soon(200), search, Report::Layer(key, found)));
                }
            }
            Command::Order(..) | Command::Dismiss(_) => {}
        }
    }

    fn work(&mut self, worker: &mut Model) {
        let now = self.now;
        while worker.down.front().is_some_and(|&(at, _)| at <= now) {
            let command = worker.down.pop_front().unwrap().1;
            self.obey(worker, command);
        }
        for (_, search, id, task) in Vec::from_iter(worker.running.extract_if(.., |task| task.0 <= now)) {
            self.marks += 1.0;
            // A mark also says which search its result is for.
            let mut outcome = outcome(&task, self.marks * 8.0 + search.0 as f64);
            match (std::mem::take(&mut worker.spoils_next), self.random.random()) {
                (true, true) => outcome.values.push(0.0),
                (true, false) => outcome.values[1] = f64::NAN,
                (false, _) => {}
            }
            let report = Report::Finished { id, outcome, busy: millis(self.random.random_range(0..400)) };
            worker.up.push_back((self.soon(100), search, report.clone()));
            // It says some things twice, and some that others said long ago.
            worker.up.extend(self.random.random_bool(0.1).then(|| (now, search, report.clone())));
            let stale = self.sent.choose(&mut self.random).filter(|_| self.random.random_bool(0.1));
            worker.up.extend(stale.map(|(search, report)| (now, *search, report.clone())));
            self.sent.extend(is_sound(&task, &report).then_some((search, report)));
        }
        if now >= worker.next_heartbeat {
            worker.next_heartbeat = now + HEARTBEAT;
            worker.up.push_back((now, SearchId::ONLY, Report::Heartbeat { cached_bytes: 0 }));
        }
    }

    fn deliver(&mut self, id: WorkerId, (_, search, report): (Duration, SearchId, Report)) {
        let result = match &report {
            Report::Finished { id, outcome, .. } => Some((*id, outcome.values[0])),
            _ => None,
        };
        let finished = |fleet: &Fleet| fleet.searches().map(|search| search.progress().0).sum::<usize>();
        let before = finished(&self.fleet);
        self.fleet.receive(self.now, id, search, report);
        if finished(&self.fleet) != before {
            self.plays.get_mut(&search).unwrap().taken.push(result.expect("only a result finishes a task"));
        }
    }

    fn step(&mut self) {
        self.now += STEP;
        let now = self.now;
        for (id, mut worker) in std::mem::take(&mut self.workers) {
            if now >= worker.frozen_until {
                self.work(&mut worker);
                while worker.up.front().is_some_and(|&(at, ..)| at <= now) {
                    worker.last_heard = now;
                    self.deliver(id, worker.up.pop_front().unwrap());
                }
            }
            if worker.closes.is_some_and(|at| at <= now) {
                self.fleet.lose(now, id, Loss::Disconnected);
            }
            assert!(now - worker.last_heard < Duration::from_secs(15), "a silent worker was not given up");
            self.workers.insert(id, worker);
        }
        for &search in self.plays.keys() {
            self.fleet.change(now, search, |scheduler| scheduler.tick(now));
        }
        self.fleet.tick(now);
        for (id, command) in self.fleet.take_commands() {
            let arrives = self.soon(100);
            let worker = self.workers.get_mut(&id).expect("a worker that was dismissed gets no orders");
            if let Command::Dismiss(loss) = command {
                assert!(loss != Loss::Silent || now - worker.last_heard >= SILENCE_LIMIT);
                // What it had on the way arrives all the same.
                self.workers.remove(&id).unwrap().up.into_iter().for_each(|late| self.deliver(id, late));
            } else {
                worker.down.push_back((arrives, command));
            }
        }
        if self.random.random_bool(if self.workers.is_empty() { 0.2 } else { 0.01 }) {
            self.add_worker();
        }
    }

    /// Begins the round in hand, or closes a search that has none.
    fn begin(&mut self, search: SearchId) {
        let (now, play) = (self.now, self.plays.get_mut(&search).unwrap());
        let Some(tasks) = play.rounds.front() else {
            self.plays.remove(&search);
            return self.fleet.close(now, search);
        };
        self.fleet.change(now, search, |scheduler| scheduler.begin(now, tasks));
        play.first_id = self.fleet.search(search).unwrap().round.id(0);
        (play.deadline, play.faults, play.taken) = (now + Duration::from_secs(900), 0, Vec::new());
    }

    /// Checks a round that has ended, and begins the next. Now and then it abandons one, and begins it again.
    fn advance(&mut self, search: SearchId) {
        let play = self.plays.get_mut(&search).unwrap();
        assert!(self.now < play.deadline, "the round hangs");
        if let Some(outcomes) = self.fleet.change(self.now, search, Scheduler::take_outcomes).unwrap() {
            let tasks = play.rounds.pop_front().unwrap();
            play.taken.sort_by_key(|&(id, _)| id);
            assert!(
                play.taken.iter().map(|&(id, _)| id).eq((play.first_id..).take(tasks.len())),
                "not once each"
            );
            assert!(
                play.taken.iter().all(|(_, mark)| mark % 8.0 == search.0 as f64),
                "another search's result"
            );
            let expected = tasks.iter().zip(&play.taken).map(|(task, &(_, mark))| outcome(task, mark));
            assert_eq!(outcomes.unwrap(), Vec::from_iter(expected));
            self.begin(search);
        } else if self.random.random_bool(0.005) {
            self.begin(search);
        }
    }

    /// The rounds of a small staged search.
    fn rounds(&mut self) -> VecDeque<Vec<Task>> {
        let weights = Vec::from_iter((0..self.random.random_range(1..=3)).map(weight));
        let tails = weights.iter().flat_map(|&weight| ["(1)", "(2)"].map(|cycle| tail(weight, cycle)));
        let mut rounds = VecDeque::from([Vec::from_iter(tails)]);
        let mut working: Vec<Schedule> = vec!["(1)".parse().unwrap(), "(2)".parse().unwrap()];
        for _ in 0..self.random.random_range(1..=4) {
            let shards = working.chunks(self.random.random_range(1..=3));
            rounds.push_back(
                weights.iter().flat_map(|&w| shards.clone().map(move |it| prepend(w, it))).collect(),
            );
            let children = working.iter().flat_map(|suffix| STRIDES.map(|stride| suffix.prepended(stride)));
            working = children.flatten().choose_multiple(&mut self.random, 6);
        }
        rounds
    }

    /// Opens the searches one after another, and plays until all have ended.
    fn play(&mut self, mut searches: Vec<SearchId>, memory: usize) {
        while !searches.is_empty() || !self.plays.is_empty() {
            if let Some(search) = self.random.random_bool(0.3).then(|| searches.pop()).flatten() {
                let play = Play { rounds: self.rounds(), ..Play::default() };
                self.plays.insert(search, play);
                self.fleet.open(self.now, search, job(), memory);
                self.begin(search);
                searches.is_empty().then(|| self.fleet.expect_no_more(self.now));
            }
            // A fault may be noticed rounds later, so those that are still on their way count too.
            let is_doomed = |it: &&Model| it.frozen_until > self.now || it.spoils_next;
            let pending = self.workers.values().filter(is_doomed).count() as u32;
            let may_strike = self.plays.values().all(|play| play.faults + pending < FAULTS_PER_ROUND);
            if may_strike && self.random.random_bool(0.04) {
                self.plays.values_mut().for_each(|play| play.faults += 1);
                self.strike();
            }
            self.step();
            Vec::from_iter(self.plays.keys().copied()).into_iter().for_each(|search| self.advance(search));
        }
    }
}

fn is_sound(task: &Task, report: &Report) -> bool {
    matches!(report, Report::Finished { outcome, .. } if task.check_outcome(&job(), outcome).is_ok())
}

#[test]
fn in_every_history_of_faults_each_result_is_taken_exactly_once() {
    let (mut faults, mut retried, mut copied, mut ignored) = (HashSet::new(), 0, 0, 0);
    let histories = std::env::var("PSMDP_HISTORIES").map_or(HISTORIES, |count| count.parse().unwrap());
    for seed in 0..SINGLE + histories {
        let (now, fleet, plays, workers, marks, sent, seen) = Default::default();
        let random = ChaCha8Rng::seed_from_u64(seed);
        let mut history = History { random, now, fleet, plays, workers, marks, sent, faults: seen };
        (0..seed % 5).for_each(|_| history.add_worker());
        let several = (1..=2 + seed % 3).rev().map(SearchId).collect();
        let (searches, memory) =
            (if seed < SINGLE { vec![SearchId::ONLY] } else { several }, 64 * (seed % 4) as usize);
        let played =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| history.play(searches, memory)));
        assert!(played.is_ok(), "with the seed {seed}");
        let tally = history.fleet.tally();
        (retried, copied, ignored) =
            (retried + tally.retried, copied + tally.copied, ignored + tally.ignored);
        faults.extend(history.faults);
    }
    // The histories are worth something only if they take these paths often.
    assert!(
        faults.len() == 6 && retried.min(copied).min(ignored) > (SINGLE + histories) / 2,
        "{retried} {copied} {ignored}"
    );
}
