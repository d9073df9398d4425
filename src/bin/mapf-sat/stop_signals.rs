//! Which signals ask this process to stop. One that was ignored on entry, as under `nohup`, does not.

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::io::IsTerminal;

/// Ask before catching any: a caught signal no longer shows that it was ignored.
pub fn heeded() -> impl Iterator<Item = i32> {
    // Where the system does not tell, `nohup` is known by having taken the terminal away.
    let ignored =
        ignored().unwrap_or_else(|| u64::from(!std::io::stderr().is_terminal()) << (SIGHUP - 1));
    [SIGINT, SIGTERM, SIGHUP].into_iter().filter(move |signal| ignored >> (signal - 1) & 1 == 0)
}

/// A bit for each signal, from 1 up. Asking `sigaction` would take unsafe code.
fn ignored() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    u128::from_str_radix(mask.trim(), 16).ok().map(|mask| mask as u64)
}
