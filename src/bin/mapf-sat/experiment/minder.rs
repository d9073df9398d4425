//! A small process between `bench` and each run, which keeps the run's limits and measures it.
//!
//! Invariant: when the minder ends, so has everything that the run started.
//!
//! It is a process because a child's peak memory starts at that of its parent, which must therefore
//! be small, and because it must tidy up even if `bench` is killed outright.

use super::family::Family;
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::process::{Command, ExitCode, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};
use std::{env, io, thread};
use wait4::Wait4;

/// The first argument of a minder. Its leash, as JSON, and the command follow.
pub const FLAG: &str = "--mind-a-run-of-bench";
const INTERVAL: Duration = Duration::from_millis(50);

/// A run that passes one of these limits is killed.
#[derive(Deserialize, Serialize)]
pub struct Leash {
    pub time: Option<Duration>,
    pub memory: Option<u64>,
    /// Whether its standard output joins its standard error. Otherwise that is dropped.
    pub keeps_output: bool,
}

#[derive(Deserialize, Serialize)]
pub struct Exit {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub description: String,
}

#[derive(Deserialize, Serialize)]
pub struct Measured {
    /// `None` if it was killed at a limit.
    pub exit: Option<Exit>,
    pub wall_time: Duration,
    pub peak_bytes: u64,
}

/// What a minder prints.
pub type Report = Result<Measured, String>;

/// Does a minder's work, if this process was started as one.
pub fn take_over() -> Option<ExitCode> {
    let mut words = env::args_os().skip(1);
    words.next().filter(|word| word == FLAG)?;
    let leash = serde_json::from_str(words.next()?.to_str()?).ok()?;
    let report: Report = mind(&leash, words.next()?, words).map_err(|error| error.to_string());
    Some(
        serde_json::to_writer(io::stdout(), &report)
            .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS),
    )
}

fn mind(
    leash: &Leash,
    program: OsString,
    arguments: impl Iterator<Item = OsString>,
) -> io::Result<Measured> {
    let mut command = Command::new(program);
    let output = if leash.keeps_output { io::stderr().into() } else { Stdio::null() };
    command.args(arguments).stdin(Stdio::null()).stdout(output);
    let is_given_up = Arc::new(AtomicBool::new(false));
    #[cfg(unix)]
    for signal in crate::stop_signals::heeded() {
        signal_hook::flag::register(signal, is_given_up.clone())?;
    }
    let started = Instant::now();
    let (child, mut family) = Family::found(command)?;
    let ((ended, endings), is_orphaned) = (mpsc::channel(), is_given_up.clone());
    thread::Builder::new().spawn(move || ended.send((child.wait4(), started.elapsed())))?;
    // Standard input closes when `bench` is interrupted or dies.
    thread::Builder::new().spawn(move || {
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        is_orphaned.store(true, Relaxed);
    })?;
    let (mut peak_bytes, mut was_killed) = (0, false);
    loop {
        match endings.recv_timeout(INTERVAL) {
            Ok((usage, wall_time)) => {
                let usage = usage?;
                let exit =
                    Exit { code: usage.status.code(), description: usage.status.to_string() };
                return Ok(Measured {
                    exit: (!was_killed).then_some(exit),
                    wall_time,
                    peak_bytes: usage.rusage.maxrss.max(peak_bytes),
                });
            }
            Err(_) if is_given_up.load(Relaxed) => {
                return Err(io::Error::other("it was interrupted"));
            }
            Err(_) => peak_bytes = family.memory().max(peak_bytes),
        }
        if leash.time.is_some_and(|most| started.elapsed() > most)
            || leash.memory.is_some_and(|most| peak_bytes > most)
        {
            was_killed = true;
            family.kill();
        }
    }
}
