//! The flags of every command that computes.

use crate::resources::{parse_size, parse_threads};
use crate::{Resources, Settings};

#[derive(clap::Args)]
pub(crate) struct ResourceArgs {
    /// Threads to compute on [default: the cores that this process may use]
    #[arg(long, env = "PSMDP_THREADS", value_name = "N", value_parser = parse_threads)]
    threads: Option<usize>,
    /// Memory budget, such as 512M or 2GiB [default: half of what this process may use]
    #[arg(long, env = "PSMDP_MEMORY", value_name = "SIZE", value_parser = parse_size)]
    memory: Option<usize>,
}

impl ResourceArgs {
    pub(crate) fn resources(&self) -> Resources {
        Resources::new().threads(self.threads).memory(self.memory)
    }

    pub(crate) fn add_to(&self, settings: Settings) -> Settings {
        let settings = self.threads.into_iter().fold(settings, Settings::threads);
        self.memory.into_iter().fold(settings, Settings::memory)
    }
}
