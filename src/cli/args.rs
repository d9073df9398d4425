//! Arguments that several commands share.

use super::Failure;
use mapf_sat::formats::{self, ReadOptions};
use mapf_sat::{Instance, Limits};
use std::path::PathBuf;
use std::time::{Duration, Instant};

#[derive(clap::Args, Clone)]
pub struct InstanceArgs {
    /// A scenario or task file
    pub instance: PathBuf,
    /// The map [default: the one the instance names, beside it or in ../maps/]
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Take the first N agents [default: all]
    #[arg(short = 'k', long, value_name = "N")]
    pub agents: Option<usize>,
}

impl InstanceArgs {
    pub fn read(&self) -> Result<Instance, Failure> {
        let mut options = ReadOptions::default();
        options.map.clone_from(&self.map);
        options.agents = self.agents;
        Ok(formats::read_instance(&self.instance, &options)?)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitArgs {
    /// Wall time for a whole run; 0 is no limit
    #[arg(short, long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub time_limit: Duration,
    /// Decides between equally good choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

impl LimitArgs {
    /// What is left for a run that began at `started`.
    pub fn remaining(&self, started: Instant) -> Limits {
        let mut limits = Limits::default();
        limits.time =
            (!self.time_limit.is_zero()).then(|| self.time_limit.saturating_sub(started.elapsed()));
        limits.seed = self.seed;
        limits
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds, such as 10 or 0.5")
}
