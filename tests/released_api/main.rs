//! A program written against the five crates of release 0.1.0 (commit df1a66c).
//!
//! NEVER EDIT THIS FILE. If it stops compiling or passing, a change has broken somebody's program.
//! Struct literals and matches are exhaustive on purpose.

use std::net::TcpListener;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use psmdp_common::{
    Boundary, Candidate, Composite, Costs, Distribution, Evaluated, Executor, Extension, Filter, FilterRules,
    Front, HalfPlane, Halt, InvalidMdp, Job, LONGEST_COMMITMENT, Layer, LayerKey, MOST_SEQUENCES, Malformed,
    Mdp, MdpParts, Model, ModelError, ModelParts, ModelWarning, Outcome, Plans, Policy, Schedule,
    ScheduleError, Shortfall, Simd, Solver, Stop, Stopped, Stride, Strides, Suffix, Survivors, Task,
    Transition, Weight, Workspace, front_points, scale_of,
};
use psmdp_coordinator::cluster::{Cluster, Door, ServeError};
use psmdp_coordinator::{
    Checkpoint, CheckpointError, Ending, Estimate, Findings, Phase, Runner, Search, Settings, SettingsError,
    StageReport, Status, evaluate,
};
use psmdp_formats::{Format, Grid, MoveOutcome, Objective, Overrides, Problem, SearchEntry, printable};
use psmdp_proto::{Assembler, Instruction, InvalidToken, Report, Token, WireError, frames, v1};
use psmdp_worker::client::{ClientError, Target, Worker};
use psmdp_worker::{Engine, Pool};

const MEMORY: usize = 1 << 26;
const UNIT: Costs = Costs { execution: 1.0, checkins: 1.0 };

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-9, "{found} is not {expected}");
}

fn schedule(text: &str) -> Schedule {
    text.parse().unwrap()
}

/// Two states that take turns, at costs 1 and 2. With a discount of a half, execution costs 8/3.
fn seesaw_parts() -> ModelParts {
    ModelParts {
        states: vec!["a".into(), "b".into()],
        actions: vec!["x".into()],
        transitions: vec![
            Transition { state: 0, action: 0, next: 1, probability: 1.0, cost: 1.0 },
            Transition { state: 1, action: 0, next: 0, probability: 1.0, cost: 2.0 },
        ],
        initial: vec![(0, 1.0)],
        goals: vec![],
        goal_cost: 0.0,
        discount: 0.5,
        checkin_discount: 0.5,
        distributions: vec![("far".into(), vec![(1, 1.0)])],
    }
}

fn seesaw_job() -> Arc<Job> {
    let mdp = Model::new(seesaw_parts()).unwrap().mdp().clone();
    let start: Distribution = mdp.initial().clone();
    let job: Result<Job, Malformed> = Job::new(mdp, vec![1, 2], vec![start]);
    Arc::new(job.unwrap())
}

fn yard(folder: &Path) -> Problem {
    let path = folder.join("yard.toml");
    let text = "discount = 0.9\n[grid]\nmap = \"\"\"\nS...\n.#..\n...G\n\"\"\"\n[search]\nlength = 3\n";
    std::fs::write(&path, text).unwrap();
    let mut overrides = Overrides::default();
    overrides.drift = Some(0.1);
    overrides.goal_cost = Some(-10.0);
    Problem::load(&path, &overrides).unwrap()
}

fn small_settings() -> Settings {
    let mut settings = Settings::default();
    (settings.strides, settings.length, settings.alphas) = (vec![1, 2, 3], 3, Settings::even_alphas(2));
    (settings.filter, settings.margin, settings.resolution) = (vec!["initial".into()], 0.0, 0.0);
    (settings.keep, settings.cycle, settings.gap) = (None, 1, Some(0.05));
    settings
}

/// Somebody's own executor, which knows the three kinds of task.
struct OneByOne {
    job: Arc<Job>,
    engine: Engine,
    seen: [usize; 3],
}

impl Executor for OneByOne {
    fn run(
        &mut self,
        tasks: &[Task],
        stop: &Stop,
        on_done: &(dyn Fn() + Sync),
    ) -> Result<Vec<Outcome>, Halt> {
        let mut outcomes = Vec::new();
        for task in tasks {
            self.seen[match task {
                Task::Tail { weight: _, tail: _ } => 0,
                Task::Prepend { weight: _, suffixes: _, stage: _, stages_left: _ } => 1,
                Task::Evaluate { weight: _, suffixes: _ } => 2,
            }] += 1;
            task.check(&self.job).map_err(|fault| Halt::Failed(fault.into()))?;
            let Outcome { values, infeasible } = self.engine.run(task, stop)?;
            outcomes.push(Outcome { values, infeasible });
            task.check_outcome(&self.job, &outcomes[outcomes.len() - 1]).unwrap();
            on_done();
        }
        Ok(outcomes)
    }
}

fn search(job: &Job, settings: &Settings, executor: &mut dyn Executor) -> Findings {
    let stop = Stop::default();
    let mut observe = |status: &Status, report: Option<&StageReport>| {
        let Status { phase, stage, evaluated: _, kept: _, front: _, gap: _, .. } = *status;
        match phase {
            Phase::Stages | Phase::Proof | Phase::Done => {
                assert!(report.is_none_or(|report| report.stage == stage));
            }
        }
    };
    match Search::new(job, settings, MEMORY).run(&mut Runner::new(executor, &stop, &|_, _| {}), &mut observe)
    {
        Ok(findings) => findings,
        Err(Halt::Stopped(Stopped)) => panic!("nobody stopped it"),
        Err(Halt::Failed(error)) => panic!("{error}"),
    }
}

#[test]
fn a_search_runs_on_a_pool_on_an_executor_of_ones_own_and_from_a_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let (problem, settings) = (yard(folder.path()), small_settings());
    let job = Arc::new(settings.job(&problem.model).unwrap());
    let mut pool = Pool::new(job.clone(), 2, MEMORY).unwrap();
    assert_eq!((pool.threads(), pool.bytes_moved()), (2, 0));
    let found = search(&job, &settings, &mut pool);
    let Findings {
        scale, gap, rounding, schedules, constants, evaluated, prefixes: _, stages, ending, ..
    } = found;
    match ending {
        Ending::Finished => {}
        Ending::OutOfMemory | Ending::OutOfPrecision | Ending::Stopped => panic!("{ending:?}"),
    }
    assert!(gap.unwrap() <= 0.05 && rounding < 0.05 && evaluated >= 3 && constants.len() == 3);
    let StageReport { stage, evaluated, kept: _, cut, front_size: _, seconds: _, bytes, front: _, .. } =
        stages[0];
    assert_eq!((stage, evaluated, cut, bytes), (1, 3, 0, 0));
    assert!(front_points(&schedules, scale).len() > 1);

    let mut own = OneByOne { job: job.clone(), engine: Engine::new(job.clone(), MEMORY), seen: [0; 3] };
    assert_eq!(search(&job, &settings, &mut own).schedules, schedules);
    assert!(own.seen[0] > 0 && own.seen[1] > 0);

    for _ in 0..2 {
        let checkpoint = Checkpoint::open(&folder.path().join("saved"), &job, &settings).unwrap();
        match Checkpoint::open(&folder.path().join("saved"), &job, &settings).err().unwrap() {
            CheckpointError::InUse(_) => {}
            CheckpointError::Unusable { path: _, fault } => panic!("{fault}"),
            CheckpointError::Io { path: _, source } => panic!("{source}"),
        }
        let (search, stop) = (Search::new(&job, &settings, MEMORY).resume(checkpoint), Stop::default());
        let found = search.unwrap().run(&mut Runner::new(&mut pool, &stop, &|_, _| {}), &mut |_, _| {});
        assert_eq!(found.unwrap().schedules, schedules);
    }
}

#[test]
fn a_search_runs_on_a_cluster() {
    let folder = tempfile::tempdir().unwrap();
    let settings = small_settings();
    let job = Arc::new(settings.job(&yard(folder.path()).model).unwrap());
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (url, token) = (format!("http://{}", listener.local_addr().unwrap()), Token::new(b"sesame").unwrap());
    let door = Door { listener, metrics: None, token: Some(token.clone()), tls: None };
    let mut cluster = match Cluster::serve(job.clone(), door, 1, MEMORY) {
        Ok(cluster) => cluster,
        Err(error @ (ServeError::Tls(_) | ServeError::Io(_) | ServeError::Reflection(_))) => {
            panic!("{error}")
        }
    };
    cluster.observer()(&Status::default());
    let worker = std::thread::spawn(move || {
        tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
            let target = Target::new(url.parse().unwrap(), Some(token), None).unwrap();
            let status: psmdp_proto::ClusterStatus = target.status().await.unwrap();
            assert_eq!((target.url(), status.version.as_str()), (url, psmdp_proto::VERSION));
            Worker::new(target, "w".into(), 1, MEMORY).unwrap().run(false, std::future::pending::<()>()).await
        })
    });
    let found = search(&job, &settings, &mut cluster);
    cluster.release_workers();
    cluster.finish();
    match worker.join().unwrap() {
        Ok(()) => {}
        Err(ClientError::Unreachable(why) | ClientError::Refused(why) | ClientError::Failed(why)) => {
            panic!("{why}")
        }
    }
    let mut pool =
        Pool::with_engine(Engine::with_simd(job.clone(), MEMORY, Simd::available()[0]), 1).unwrap();
    assert_eq!(found.schedules, search(&job, &settings, &mut pool).schedules);
}

#[test]
fn files_are_read() {
    let folder = tempfile::tempdir().unwrap();
    let Problem { model, grid, search, files, format, objective, notes: _, warnings, .. } =
        yard(folder.path());
    let Objective { name, is_reward, .. } = objective;
    assert_eq!((format, name, is_reward, files.len(), warnings.len()), (Format::TextMap, None, false, 1, 0));
    let grid: Grid = grid.unwrap();
    assert_eq!((grid.width(), grid.height(), grid.is_free(1, 1), grid.cell(0)), (4, 3, false, (0, 0)));
    let MoveOutcome { next, probability, cost, collided, .. } = grid.outcomes(0, 0, 1).next().unwrap();
    assert_eq!((next, probability, cost, collided), ((1, 0), 0.8, 1.0, false));
    assert_eq!((model.declared_states(), model.actions().len(), model.source_index(0)), (11, 5, 0));
    let entry: &SearchEntry = &search[0];
    assert_eq!((entry.key.as_str(), entry.value.as_str()), ("length", "3"));
    let error: psmdp_formats::Error = entry.error("too short".into());
    assert!((&error as &dyn std::error::Error).to_string().contains("yard.toml:9"));
    assert_eq!(printable("a\n"), "a\\n");
    let Overrides { discount, checkin_discount, goal_cost, start, goals, cost, reward, .. } =
        Overrides::default();
    assert!(discount.or(checkin_discount).or(goal_cost).is_none() && cost.or(reward).is_none());
    assert!(start.is_empty() && goals.is_empty());
}

#[test]
fn models_and_settings_are_checked() {
    let model = Model::new(seesaw_parts()).unwrap();
    assert_eq!((model.states().len(), model.distributions()[0].0.as_str()), (2, "far"));
    let leaky = Model::new(ModelParts { goals: vec![1], ..seesaw_parts() }).unwrap();
    match &leaky.warnings()[0] {
        ModelWarning::GoalHasExits { first, count } => assert_eq!((first.as_str(), *count), ("b", 1)),
        other @ (ModelWarning::NoActions { first: _, count: _ } | ModelWarning::GoalUnreachable) => {
            panic!("{other}")
        }
    }
    match Model::new(ModelParts { discount: 2.0, ..seesaw_parts() }).unwrap_err() {
        ModelError::Discount { key, value } => assert_eq!((key, value), ("discount", 2.0)),
        other @ (ModelError::Empty
        | ModelError::TooLarge(_)
        | ModelError::GoalCost(_)
        | ModelError::OutOfRange
        | ModelError::Probability { transition: _, value: _ }
        | ModelError::Cost { transition: _, value: _ }
        | ModelError::RowSum { transition: _, state: _, action: _, sum: _ }
        | ModelError::Distribution { name: _, fault: _ }) => panic!("{other}"),
    }
    let mdp: Result<Mdp, InvalidMdp> = Mdp::new(MdpParts {
        actions: 1,
        row_starts: vec![0, 1, 2],
        targets: vec![1, 0],
        probabilities: vec![1.0, 1.0],
        costs: vec![1.0, 2.0],
        goals: vec![false, false],
        initial: vec![(0, 1.0)],
        discount: 0.5,
        checkin_discount: 0.5,
    });
    let mdp = mdp.unwrap();
    assert_eq!((&mdp, mdp.parts()), (model.mdp(), model.mdp().parts()));
    assert_eq!((mdp.states(), mdp.actions(), mdp.reachable(), mdp.within(0)), (2, 1, 2, 1));
    assert_eq!((mdp.successors(0, 0).next(), mdp.cost(1, 0), mdp.largest_cost()), (Some((1, 1.0)), 2.0, 2.0));
    assert!(
        mdp.has_equal_discounts() && !mdp.lacks_actions() && !mdp.is_goal(0) && mdp.dead_end(2).is_none()
    );
    assert!(Job::can_search(&mdp, 4) && mdp.sequences(4) <= MOST_SEQUENCES);

    match Settings::check_filter(&model, "near").unwrap_err() {
        SettingsError::UnknownDistribution { name, known } => assert_eq!((&*name, known.len()), ("near", 3)),
        other @ (SettingsError::TooMuchWork(_) | SettingsError::OutOfRange) => panic!("{other}"),
    }
    let estimate = Estimate::new(&model, &small_settings());
    assert_eq!((estimate.weights, estimate.sequences, estimate.refusal()), (4, 1.0, None));
    assert_eq!(Estimate::stride_refusal(&model, 3), None);
}

#[test]
fn the_solver_and_the_engine_give_the_closed_form() {
    let (job, stop, weight) = (seesaw_job(), Stop::default(), Weight::EXECUTION);
    let composite = Composite::new(job.mdp(), job.longest_stride(), MEMORY, &stop).unwrap();
    assert!(composite.is_whole() && composite.bytes() < MEMORY);
    let mut workspace = Workspace::default();
    let mut solver = Solver::new(&job, &composite, Simd::fastest(), &mut workspace, &stop);
    let suffix = Suffix::Fixed(schedule("(2)"));
    let layer: Layer = solver.tail(&suffix, weight).unwrap();
    assert_near(solver.at_start(&layer, 2, 0), 8.0 / 3.0);
    assert_near(solver.project(&layer, 2).values[1], 4.0 / 3.0);
    let extension = Extension { suffix: &layer, strides: Strides::from_slice(&[1]), steps: 0 };
    assert_eq!((extension.suffix.values().len(), extension.strides[0], extension.steps), (4, 1, 0));
    let (plans, _): (Plans, Layer) = solver.policy(&schedule("1(2)"), weight).unwrap();
    let plans: Vec<Vec<Option<Vec<usize>>>> = plans;
    assert_eq!((&plans[0][0], &plans[1][1]), (&Some(vec![0]), &Some(vec![0, 0])));

    let engine = Engine::new(job.clone(), MEMORY);
    let (_, [execution, checkins]) = engine.policy(&schedule("1(2)"), weight, &stop).unwrap();
    assert_near(execution, 8.0 / 3.0);
    assert_near(checkins, 1.0 + 0.5 * 4.0 / 3.0);
    let key = LayerKey { suffix: suffix.clone(), weight: Weight::CHECKINS };
    engine.install(key.clone(), Arc::new(Layer::new(&job, &suffix, layer.values().to_vec()).unwrap()));
    assert!(engine.layer(&key).is_some() && engine.cached_bytes() > 0);

    let mut settings = Settings::default();
    settings.strides = vec![1, 2];
    let mut pool = Pool::with_engine(engine, 1).unwrap();
    let found = evaluate(&job, &settings, &[schedule("(1)")], &mut Runner::new(&mut pool, &stop, &|_, _| {}));
    assert_near(found.unwrap().schedules[0].policies[0].costs.checkins, 2.0);
    stop.request();
    assert_eq!(stop.check(), Err(Stopped));
}

#[test]
fn schedules_fronts_and_filters_are_built_by_hand() {
    let (strides, cycle): (&[Stride], &[u8]) = (&[2, 2, 3], &[3]);
    let built = Schedule::new(strides, cycle).unwrap();
    assert_eq!((built.to_string().as_str(), built.prefix(), built.length()), ("22(3)", &[2, 2][..], 3));
    assert_eq!(built.prepended(1), Some(schedule("1223")));
    match Schedule::new(&[1], &[]).unwrap_err() {
        ScheduleError::Shape => {}
        other @ (ScheduleError::Stride(_) | ScheduleError::TooLong) => panic!("{other}"),
    }
    let open = Suffix::Open { prefix: Strides::from_slice(&[1]), commitment: LONGEST_COMMITMENT };
    match open.tail() {
        Suffix::Open { prefix, commitment: _ } => assert!(prefix.is_empty() && open.channels() == 1),
        Suffix::Fixed(fixed) => panic!("{fixed}"),
    }
    let weight = Weight::from_alpha(0.25, UNIT);
    assert_eq!((Some(weight), <[f64; 2]>::from(weight)), (Weight::new(0.25, 0.75), [0.25, 0.75]));
    assert!(!weight.is_end() && weight.of(UNIT) == 1.0 && Weight::try_from([0.0; 2]).is_err());

    let at = |alpha, execution, checkins| Policy { alpha, costs: Costs { execution, checkins } };
    let good = Evaluated { schedule: schedule("1"), policies: vec![at(1.0, 0.0, 1.0), at(0.0, 1.0, 0.0)] };
    let bad = Evaluated { schedule: schedule("2"), policies: vec![at(1.0, 2.0, 2.0), at(0.0, 2.0, 2.0)] };
    assert_eq!(scale_of(&[good.policies[0].costs, good.policies[1].costs]), UNIT);
    let mut front = Front::new(UNIT, true);
    front.offer([good.clone(), bad.clone()].into_iter());
    assert_eq!((front.members(), front.scale()), (&[good][..], UNIT));
    let reach: Boundary = front.reach().unwrap();
    assert_near(bad.reach(UNIT).excess_over(&reach.union(&reach)), 2.0);
    let planes = [1.0, 0.0].map(|alpha| HalfPlane { alpha, least: 0.0 });
    let Shortfall { gap, along: _, between: _ } = reach.shortfall(planes.into_iter().enumerate());
    assert_near(gap, 0.5);

    let alphas = vec![1.0, 0.0];
    let mut filter =
        Filter::new(FilterRules { alphas, alphas_are_exact: true, margin: 0.0, resolution: 0.0, keep: 9 });
    let candidate =
        |name, cost| Candidate { schedule: schedule(name), points: vec![cost; 4], infeasible: vec![] };
    filter.admit(&candidate("1", 1.0));
    let Survivors { kept, cut } = filter.select(vec![candidate("2", 2.0), candidate("3", 0.0)]);
    assert_eq!((kept.len(), &kept[0].schedule, cut), (1, &schedule("3"), 0));
}

#[test]
fn every_message_crosses_the_wire() {
    let job = seesaw_job();
    let key = LayerKey { suffix: Suffix::Fixed(schedule("(1)")), weight: Weight::EXECUTION };
    let layer = Arc::new(Layer::new(&job, &key.suffix, vec![1.0; 4]).unwrap());
    let task = Task::Prepend { weight: key.weight, suffixes: vec![schedule("2")], stage: 2, stages_left: 1 };
    assert_eq!((task.inputs(), task.weight()), (task.tails(), key.weight));
    for instruction in [
        Instruction::Job(job.clone()),
        Instruction::Run { id: 1, task: Arc::new(task), traceparent: String::new() },
        Instruction::Cancel { id: 1 },
        Instruction::Fetch(vec![key.clone()]),
        Instruction::Install(key.clone(), layer.clone()),
        Instruction::Done,
    ] {
        let known = match instruction {
            Instruction::Job(_) => None,
            Instruction::Run { .. }
            | Instruction::Cancel { .. }
            | Instruction::Fetch(_)
            | Instruction::Install(..)
            | Instruction::Done => Some(&*job),
        };
        let mut assembler = Assembler::default();
        let whole =
            frames(instruction.clone().write()).find_map(|frame| assembler.push(frame, MEMORY).unwrap());
        let read: Result<Instruction, WireError> = Instruction::read(whole.unwrap(), known);
        assert_eq!(read.unwrap(), instruction);
    }
    for report in [
        Report::Hello { version: "0.1.0".into(), name: "w".into(), threads: 1 },
        Report::Heartbeat { cached_bytes: 1 },
        Report::Finished { id: 1, outcome: Outcome::default(), busy: Duration::from_secs(1) },
        Report::Layer(key, Some(layer)),
        Report::Leaving { fault: None },
    ] {
        match Report::read(report.clone().write(), &job).unwrap() {
            read @ (Report::Hello { .. }
            | Report::Heartbeat { .. }
            | Report::Finished { .. }
            | Report::Layer(..)
            | Report::Leaving { .. }) => assert_eq!(read, report),
        }
    }
    let beat = v1::work_request::Kind::Heartbeat(v1::Heartbeat { cached_bytes: 7 });
    let read = Report::read(v1::WorkRequest { kind: Some(beat) }, &job);
    assert_eq!(read.unwrap(), Report::Heartbeat { cached_bytes: 7 });
    assert_eq!(Token::new(b"two words").err(), Some(InvalidToken));
    assert!(psmdp_proto::HEARTBEAT < psmdp_proto::SILENCE_LIMIT);
    assert_eq!(psmdp_proto::trace::traceparent(&tracing::Span::none()), "");
}
