//! The limits of a run, as flags set them.

use super::{capacity, signals};
use mapf_sat::Limits;
use std::time::Duration;

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitArgs {
    /// Wall time for a whole run; 0 is no limit
    #[arg(short, long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    time_limit: Duration,
    /// Memory for a run, such as 500M or 2G; 0 is no limit [default: most of what it may have]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub memory_limit: Option<u64>,
    /// Stop once a plan costs at most this much more than the bound; inf stops at the first plan
    #[arg(long, value_name = "PERCENT", default_value = "0", value_parser = percent)]
    gap: f64,
    /// How many threads a run may use; each more adds a solver to a portfolio
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=64))]
    threads: u8,
    /// Decides between equally good choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

impl LimitArgs {
    /// For one of `runs_at_once` runs. From this call on, Ctrl-C cancels them.
    pub fn limits(&self, runs_at_once: u64) -> Limits {
        let mut limits = Limits::default();
        limits.time = Some(self.time_limit).filter(|time| !time.is_zero());
        limits.memory = memory(self.memory_limit, runs_at_once);
        (limits.gap, limits.threads, limits.seed) =
            (self.gap / 100.0, self.threads.into(), self.seed);
        limits.cancel = signals::interruption();
        limits
    }
}

/// The limits of a command that does not search, and so has no result until it is done.
#[derive(clap::Args, Clone, Copy)]
pub struct OutputLimitArgs {
    /// Give up after this much wall time, and write no file [default: no limit]
    #[arg(short, long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// The same for memory, such as 500M or 2G; 0 is no limit [default: most of what it may have]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    memory_limit: Option<u64>,
}

impl OutputLimitArgs {
    pub fn limits(self) -> Limits {
        let mut limits = Limits::default();
        limits.time = self.time_limit.filter(|time| !time.is_zero());
        limits.memory = memory(self.memory_limit, 1);
        limits
    }
}

/// The limit for one of `runs_at_once` runs, given the flag.
fn memory(stated: Option<u64>, runs_at_once: u64) -> Option<u64> {
    Some(stated.unwrap_or_else(|| capacity::default_limit(runs_at_once))).filter(|&bytes| bytes > 0)
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds, such as 10 or 0.5")
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.trim_end_matches('%').parse().ok();
    number
        .filter(|number| (0.0..=f64::INFINITY).contains(number))
        .ok_or("expected a percentage, such as 5 or 0.1, or inf")
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power =
        ["", "K", "M", "G", "T"].iter().position(|&name| name == unit.trim_end_matches(['I', 'B']));
    let size = number.trim().parse::<f64>().ok().filter(|&number| number >= 0.0).zip(power);
    size.map(|(number, power)| (number * 1024_f64.powi(power as i32)) as u64)
        .ok_or("expected a size, such as 500M or 2G")
}
