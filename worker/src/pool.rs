//! The executor of a search in one process: tasks go straight to an engine, unserialised.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use psmdp_common::{Executor, Halt, Job, Outcome, Stop, Stopped, Task};

use crate::Engine;

pub struct Pool {
    engine: Engine,
    threads: Arc<rayon::ThreadPool>,
}

impl Pool {
    pub fn new(job: Arc<Job>, threads: usize, memory: usize) -> std::io::Result<Pool> {
        Pool::with_engine(Engine::new(job, memory), threads)
    }

    pub fn with_engine(engine: Engine, threads: usize) -> std::io::Result<Pool> {
        let threads =
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(std::io::Error::other)?;
        Ok(Pool::on(engine, Arc::new(threads)))
    }

    /// Runs on threads that other searches may use too.
    pub fn on(engine: Engine, threads: Arc<rayon::ThreadPool>) -> Pool {
        Pool { engine, threads }
    }

    /// Runs `work` once for each thread, on whichever are free. A broadcast would wait for those of other searches.
    fn spread(&self, work: impl Fn() + Sync) {
        self.threads.in_place_scope(|scope| (0..self.threads()).for_each(|_| scope.spawn(|_| work())));
    }

    /// The engine, with all that it has solved.
    pub fn into_engine(self) -> Engine {
        self.engine
    }
}

impl Executor for Pool {
    fn run(
        &mut self,
        tasks: &[Task],
        stop: &Stop,
        on_done: &(dyn Fn() + Sync),
    ) -> Result<Vec<Outcome>, Halt> {
        let batches = self.engine.prepare(tasks, self.threads());
        let next = AtomicUsize::new(0);
        let outcomes: Vec<OnceLock<Outcome>> = tasks.iter().map(|_| OnceLock::new()).collect();
        self.spread(|| {
            while let Some(batch) = batches.get(next.fetch_add(1, Ordering::Relaxed)) {
                let together: Vec<&Task> = batch.iter().map(|&index| &tasks[index]).collect();
                let Ok(made) = self.engine.run_together(&together, stop) else { break };
                for (&index, outcome) in batch.iter().zip(made) {
                    outcomes[index].get_or_init(|| outcome);
                    on_done();
                }
            }
        });
        outcomes.into_iter().map(|outcome| outcome.into_inner().ok_or(Halt::Stopped(Stopped))).collect()
    }

    fn threads(&self) -> usize {
        self.threads.current_num_threads()
    }
}
