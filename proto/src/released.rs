//! The messages of the first release, whose Rust types cannot grow. They are read and written by today's,
//! through their bytes, and so leave out what later releases added: a job with a mission is refused.

use std::sync::Arc;
use std::time::Duration;

use prost::Message;
use psmdp_common::{Job, Layer, LayerKey, Outcome, Task};

use crate::v1::{WorkRequest, WorkResponse};
use crate::{WireError, live};

/// From a worker.
#[derive(Clone, Debug, PartialEq)]
pub enum Report {
    Hello {
        version: String,
        name: String,
        threads: u32,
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

fn transcoded<M: Message + Default>(message: impl Message) -> M {
    M::decode(&message.encode_to_vec()[..]).expect("the protocol only gains fields")
}

impl Report {
    pub fn write(self) -> WorkRequest {
        let report = match self {
            Report::Hello { version, name, threads } => {
                live::Report::Hello { version, name, threads, searches: 0 }
            }
            Report::Heartbeat { cached_bytes } => live::Report::Heartbeat { cached_bytes },
            Report::Finished { id, outcome, busy } => live::Report::Finished { id, outcome, busy },
            Report::Layer(key, layer) => live::Report::Layer(key, layer),
            Report::Leaving { fault } => live::Report::Leaving { fault },
        };
        transcoded(report.write())
    }

    pub fn read(message: WorkRequest, job: &Job) -> Result<Report, WireError> {
        Ok(match live::Report::read(transcoded(message), job)? {
            live::Report::Hello { version, name, threads, .. } => Report::Hello { version, name, threads },
            live::Report::Heartbeat { cached_bytes } => Report::Heartbeat { cached_bytes },
            live::Report::Finished { id, outcome, busy } => Report::Finished { id, outcome, busy },
            live::Report::Layer(key, layer) => Report::Layer(key, layer),
            live::Report::Leaving { fault } => Report::Leaving { fault },
        })
    }
}

impl Instruction {
    pub fn write(self) -> WorkResponse {
        let instruction = match self {
            Instruction::Job(job) => live::Instruction::Job(job),
            Instruction::Run { id, task, traceparent } => live::Instruction::Run { id, task, traceparent },
            Instruction::Cancel { id } => live::Instruction::Cancel { id },
            Instruction::Fetch(keys) => live::Instruction::Fetch(keys),
            Instruction::Install(key, layer) => live::Instruction::Install(key, layer),
            Instruction::Done => live::Instruction::Done,
        };
        transcoded(instruction.write())
    }

    /// `job` is the one that the stream began with, once that has come.
    pub fn read(message: WorkResponse, job: Option<&Job>) -> Result<Instruction, WireError> {
        Ok(match live::Instruction::read(transcoded(message), job)? {
            live::Instruction::Job(job) => Instruction::Job(job),
            live::Instruction::Run { id, task, traceparent } => Instruction::Run { id, task, traceparent },
            live::Instruction::Cancel { id } => Instruction::Cancel { id },
            live::Instruction::Fetch(keys) => Instruction::Fetch(keys),
            live::Instruction::Install(key, layer) => Instruction::Install(key, layer),
            live::Instruction::Done => Instruction::Done,
        })
    }
}
