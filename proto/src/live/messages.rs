//! What a coordinator and a worker say to each other.

use std::sync::Arc;
use std::time::Duration;

use psmdp_common::{Job, Layer, LayerKey, Outcome, Task};

use super::convert::{
    read_job, read_key, read_layer, read_task, write_job, write_key, write_layer, write_task, write_weight,
};
use super::wire::work_request::Kind as Up;
use super::wire::work_response::Kind as Down;
use super::wire::{self, WorkRequest, WorkResponse};
use crate::WireError;

/// From a worker.
#[derive(Clone, Debug, PartialEq)]
pub enum Report {
    Hello {
        version: String,
        name: String,
        threads: u32,
        /// How many searches of a sweep it takes part in at once.
        searches: u32,
    },
    Heartbeat {
        cached_bytes: u64,
    },
    Finished {
        id: u64,
        outcome: Outcome,
        busy: Duration,
    },
    /// None if the worker does not have it.
    Layer(LayerKey, Option<Arc<Layer>>),
    Leaving {
        fault: Option<String>,
    },
}

/// To a worker.
#[derive(Clone, Debug, PartialEq)]
pub enum Instruction {
    Job(Arc<Job>),
    Run { id: u64, task: Arc<Task>, traceparent: String },
    Cancel { id: u64 },
    Fetch(Vec<LayerKey>),
    Install(LayerKey, Arc<Layer>),
    Done,
}

impl Report {
    pub fn write(self) -> WorkRequest {
        let kind = match self {
            Report::Hello { version, name, threads, searches } => {
                Up::Hello(wire::Hello { version, name, threads, searches })
            }
            Report::Heartbeat { cached_bytes } => Up::Heartbeat(wire::Heartbeat { cached_bytes }),
            Report::Finished { id, outcome: Outcome { values, infeasible }, busy } => {
                let busy_nanoseconds = busy.as_nanos().try_into().unwrap_or(u64::MAX);
                Up::Finished(wire::Finished { id, values, infeasible, busy_nanoseconds })
            }
            Report::Layer(key, layer) => Up::Layer(write_layer(&key, layer.as_deref())),
            Report::Leaving { fault } => Up::Leaving(wire::Leaving { fault: fault.unwrap_or_default() }),
        };
        WorkRequest { kind: Some(kind), search: 0 }
    }

    pub fn read(message: WorkRequest, job: &Job) -> Result<Report, WireError> {
        Report::read_in(message, Some(job))?.ok_or_else(|| "a layer belongs to no search".into())
    }

    /// `job` is that of the message's search. If that has ended, a layer cannot be checked, and gives none.
    pub fn read_in(message: WorkRequest, job: Option<&Job>) -> Result<Option<Report>, WireError> {
        Ok(Some(match message.kind {
            Some(Up::Hello(wire::Hello { version, name, threads, searches })) => {
                Report::Hello { version, name, threads, searches }
            }
            Some(Up::Heartbeat(wire::Heartbeat { cached_bytes })) => Report::Heartbeat { cached_bytes },
            Some(Up::Finished(wire::Finished { id, values, infeasible, busy_nanoseconds })) => {
                let busy = Duration::from_nanos(busy_nanoseconds);
                Report::Finished { id, outcome: Outcome { values, infeasible }, busy }
            }
            Some(Up::Layer(layer)) => {
                let Some(job) = job else { return Ok(None) };
                read_layer(layer, job).map(|(key, layer)| Report::Layer(key, layer))?
            }
            Some(Up::Leaving(wire::Leaving { fault })) => {
                Report::Leaving { fault: Some(fault).filter(|fault| !fault.is_empty()) }
            }
            Some(Up::Chunk(_)) | None => return Err("a message is of no known kind".into()),
        }))
    }
}

impl Instruction {
    pub fn write(self) -> WorkResponse {
        let kind = match self {
            Instruction::Job(job) => Down::Job(write_job(&job)),
            Instruction::Run { id, task, traceparent } => {
                let (weight, task) = (write_weight(task.weight()), Some(write_task(&task)));
                Down::Assignment(wire::Assignment { id, weight, task, traceparent })
            }
            Instruction::Cancel { id } => Down::Cancel(wire::Cancel { id }),
            Instruction::Fetch(keys) => {
                Down::Fetch(wire::Fetch { keys: keys.iter().map(write_key).collect() })
            }
            Instruction::Install(key, layer) => Down::Layer(write_layer(&key, Some(&layer))),
            Instruction::Done => Down::Done(wire::Done {}),
        };
        WorkResponse { kind: Some(kind), search: 0 }
    }

    /// `job` is that of the message's search, once that has come.
    pub fn read(message: WorkResponse, job: Option<&Job>) -> Result<Instruction, WireError> {
        Ok(match (message.kind, job) {
            (Some(Down::Done(_)), _) => Instruction::Done,
            (Some(Down::Job(job)), None) => Instruction::Job(Arc::new(read_job(job)?)),
            (Some(Down::Assignment(assignment)), Some(job)) => {
                let task = Arc::new(read_task(&assignment, job)?);
                Instruction::Run { id: assignment.id, task, traceparent: assignment.traceparent }
            }
            (Some(Down::Cancel(wire::Cancel { id })), Some(_)) => Instruction::Cancel { id },
            (Some(Down::Fetch(wire::Fetch { keys })), Some(_)) => {
                Instruction::Fetch(keys.into_iter().map(read_key).collect::<Result<_, _>>()?)
            }
            (Some(Down::Layer(layer)), Some(job)) => {
                let (key, layer) = read_layer(layer, job)?;
                Instruction::Install(key, layer.ok_or("a layer is empty")?)
            }
            _ => return Err("a message is out of place, or of no known kind".into()),
        })
    }
}

#[cfg(test)]
mod tests {
    use prost::Message;
    use psmdp_common::{Calendar, CalendarRules, Mdp, MdpParts, Mission, Schedule, Suffix, Weight};

    use super::*;

    /// Its second state lacks an action.
    fn job() -> Arc<Job> {
        let parts = MdpParts {
            actions: 2,
            row_starts: vec![0, 2, 3, 4, 4],
            targets: vec![0, 1, 0, 0],
            probabilities: vec![0.1, 0.9, 1.0, 1.0],
            costs: vec![1.5, -0.25, 1e-300, 0.0],
            goals: vec![false, false],
            initial: vec![(0, 1.0)],
            discount: 0.9,
            checkin_discount: 0.9,
        };
        let distributions = vec![vec![(0, 1.0)], vec![(0, 0.3), (1, 0.7)]];
        Arc::new(Job::new(Mdp::new(parts).unwrap(), vec![1, 3], distributions).unwrap())
    }

    fn instructions() -> Vec<Instruction> {
        let weight = Weight::new(0.1, 3e-7).unwrap();
        let fixed = |text: &str| Suffix::Fixed(text.parse().unwrap());
        let open = Suffix::Open { prefix: [3, 1][..].into(), commitment: 2 };
        let key = LayerKey { suffix: fixed("(13)"), weight };
        let layer = Layer::new(&job(), &key.suffix, vec![0.1, -2.0, f64::INFINITY, f64::INFINITY]).unwrap();
        let run = |task| Instruction::Run { id: 7, task: Arc::new(task), traceparent: "00-ab".into() };
        vec![
            Instruction::Job(job()),
            run(Task::Tail { weight, tail: fixed("(13)") }),
            run(Task::Prepend { weight, suffixes: vec!["31(3)".parse().unwrap()], stage: 4, stages_left: 2 }),
            run(Task::Evaluate { weight, suffixes: vec![open] }),
            Instruction::Cancel { id: 7 },
            Instruction::Fetch(vec![key.clone()]),
            Instruction::Install(key, Arc::new(layer)),
            Instruction::Done,
        ]
    }

    fn read(bytes: &[u8], is_first: bool) -> Result<Instruction, WireError> {
        Instruction::read(WorkResponse::decode(bytes)?, (!is_first).then(job).as_deref())
    }

    #[test]
    fn every_instruction_arrives_as_it_was_sent() {
        for (index, instruction) in instructions().into_iter().enumerate() {
            assert_eq!(read(&instruction.clone().write().encode_to_vec(), index == 0), Ok(instruction));
        }
    }

    #[test]
    fn a_mission_arrives_whole_and_the_first_release_refuses_it() {
        let rules = CalendarRules::default().period(4).forbidden(vec![1..=1]).required(vec![3..=3]);
        let mission = Mission::default()
            .with_failures(vec![1], 7.0)
            .with_checkin_costs(vec![2.5, 0.0])
            .with_final_costs(vec![-3.0, 0.0])
            .with_calendar(Calendar::new(9, &rules).unwrap());
        let mdp = Mdp::with_mission(job().mdp().parts().clone(), mission).unwrap();
        let job = Arc::new(Job::new(mdp, vec![1, 3], vec![vec![(0, 1.0)]]).unwrap());
        let sent = Instruction::Job(job.clone());
        let bytes = sent.clone().write().encode_to_vec();
        assert_eq!(read(&bytes, true), Ok(sent));
        let as_released = crate::v1::WorkResponse::decode(&bytes[..]).unwrap();
        assert_eq!(crate::Instruction::read(as_released, None), Err("the job has no model".into()));

        let suffix = Suffix::Fixed(Schedule::finite(&[3, 3], 3, 2).unwrap());
        let sent = Instruction::Fetch(vec![LayerKey { suffix, weight: Weight::EXECUTION }]);
        assert_eq!(Instruction::read(sent.clone().write(), Some(&job)), Ok(sent));
    }

    #[test]
    fn every_report_arrives_as_it_was_sent() {
        let outcome = Outcome { values: vec![0.1, f64::INFINITY], infeasible: vec![u64::MAX] };
        let key = LayerKey { suffix: Suffix::Fixed("(1)".parse().unwrap()), weight: Weight::CHECKINS };
        for report in [
            Report::Hello { version: "1.2.3".into(), name: "pod/1".into(), threads: 8, searches: 3 },
            Report::Heartbeat { cached_bytes: 1 << 40 },
            Report::Finished { id: 7, outcome, busy: Duration::from_nanos(123) },
            Report::Layer(key, None),
            Report::Leaving { fault: None },
            Report::Leaving { fault: Some("why".into()) },
        ] {
            assert_eq!(Report::read(report.clone().write(), &job()), Ok(report));
        }
    }

    #[test]
    fn a_damaged_instruction_is_refused_or_is_still_a_valid_one() {
        let mut refused = 0;
        for (index, instruction) in instructions().into_iter().enumerate() {
            let sound = instruction.write().encode_to_vec();
            for (place, bit) in (0..sound.len()).flat_map(|place| (0..8).map(move |bit| (place, bit))) {
                let mut bytes = sound.clone();
                bytes[place] ^= 1 << bit;
                match read(&bytes, index == 0) {
                    Ok(Instruction::Run { task, .. }) => task.check(&job()).unwrap(),
                    Ok(Instruction::Install(_, layer)) => assert!(!layer.values().iter().any(|v| v.is_nan())),
                    Ok(_) => {}
                    Err(_) => refused += 1,
                }
            }
        }
        assert!(refused > 1000, "{refused}");
    }

    /// A worker of any release must be able to hear that it is the wrong one.
    #[test]
    fn the_greeting_of_the_first_release_is_understood() {
        let message = WorkRequest::decode(&b"\x12\x0c\x0a\x050.1.0\x12\x01w\x18\x02"[..]).unwrap();
        let hello = Report::Hello { version: "0.1.0".into(), name: "w".into(), threads: 2, searches: 0 };
        assert_eq!(Report::read(message, &job()), Ok(hello));
    }
}
