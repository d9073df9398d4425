//! Runs one child process to its end or its limits, and measures it.

use std::fs::{self, File};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{io, path::Path};
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};
use wait4::Wait4;

const MEMORY_INTERVAL: Duration = Duration::from_millis(50);

/// A child that passes one of these is killed.
pub struct Leash<'a> {
    pub time: Option<Duration>,
    pub memory: Option<u64>,
    pub cancel: &'a mapf_sat::Cancel,
}

pub struct Finished {
    /// `None` if it was killed.
    pub status: Option<ExitStatus>,
    pub wall_time: Duration,
    pub peak_bytes: u64,
    /// The last line that it wrote to standard error.
    pub complaint: String,
}

/// Standard error goes to a file in `folder`, so that no pipe can fill up and stall the child.
pub fn run(mut command: Command, folder: &Path, leash: &Leash<'_>) -> io::Result<Finished> {
    let errors = folder.join("stderr");
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(File::create(&errors)?);
    let started = Instant::now();
    let mut child = command.spawn()?;
    let (mut system, mut measured, id) = (System::new(), started, Pid::from_u32(child.id()));
    let mut is_over_memory = |most| {
        measured.elapsed() > MEMORY_INTERVAL && {
            measured = Instant::now();
            system.refresh_processes_specifics(
                ProcessesToUpdate::Some(&[id]),
                true,
                ProcessRefreshKind::nothing().with_memory(),
            );
            system.process(id).is_some_and(|process| process.memory() > most)
        }
    };
    let (usage, was_killed) = loop {
        if let Some(usage) = child.try_wait4()? {
            break (usage, false);
        } else if leash.cancel.is_cancelled()
            || leash.time.is_some_and(|time| started.elapsed() > time)
            || leash.memory.is_some_and(&mut is_over_memory)
        {
            child.kill()?;
            break (child.wait4()?, true);
        }
        // Keeps the error of the measurement near one part in a hundred.
        std::thread::sleep(
            (started.elapsed() / 100).clamp(Duration::from_micros(50), Duration::from_millis(20)),
        );
    };
    let wall_time = started.elapsed();
    let errors = fs::read(errors)?;
    Ok(Finished {
        status: (!was_killed).then_some(usage.status),
        wall_time,
        peak_bytes: usage.rusage.maxrss,
        complaint: String::from_utf8_lossy(&errors)
            .trim()
            .lines()
            .last()
            .unwrap_or_default()
            .chars()
            .take(300)
            .collect(),
    })
}
