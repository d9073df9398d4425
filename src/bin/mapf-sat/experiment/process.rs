//! Runs one command under a [minder](super::minder), to its end or its limits.

use super::family;
use super::minder::{self, Leash, Measured, Report};
use mapf_sat::Cancel;
use std::fs::{self, File};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, io, path::Path};

/// Also returns the last line of standard error. That goes to a file in `folder`, so that no pipe
/// can fill up and stall the run.
pub fn run(
    command: &Command,
    folder: &Path,
    leash: &Leash,
    cancel: &Cancel,
) -> io::Result<(Measured, String)> {
    let errors = folder.join("stderr");
    let mut minder = Command::new(env::current_exe()?);
    minder.args([minder::FLAG, &serde_json::to_string(leash)?]);
    minder.arg(command.get_program()).args(command.get_args());
    minder.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(File::create(&errors)?);
    let (started, mut minder) = (Instant::now(), family::set_apart(&mut minder).spawn()?);
    while minder.try_wait()?.is_none() && !cancel.is_cancelled() {
        std::thread::sleep((started.elapsed() / 10).min(Duration::from_millis(20)));
    }
    // This closes its input, which ends a run that is still going.
    let ended = minder.wait_with_output()?;
    let report: Report = serde_json::from_slice(&ended.stdout).unwrap_or_else(|_| {
        Err(format!("the process that watched it ended with {}", ended.status))
    });
    let errors = fs::read(errors)?;
    let errors = String::from_utf8_lossy(&errors);
    let complaint = errors.trim().lines().last().unwrap_or_default().chars().take(300).collect();
    Ok((report.map_err(io::Error::other)?, complaint))
}
