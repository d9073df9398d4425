//! Ctrl-C, termination and hangup.
//!
//! Invariant: no temporary file outlives the program, and a signal that was ignored on entry, as
//! under `nohup`, stays ignored. A command that has asked for [`interruption`] ends itself; any other
//! dies of the signal.

use mapf_sat::Cancel;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Once, OnceLock};

static INTERRUPTION: OnceLock<Cancel> = OnceLock::new();
static COUNT: AtomicUsize = AtomicUsize::new(0);

/// How many signals have come so far.
pub fn count() -> usize {
    COUNT.load(Relaxed)
}

/// From this call on, a signal cancels this handle and leaves the program running.
pub fn interruption() -> Cancel {
    let cancel = INTERRUPTION.get_or_init(Cancel::default).clone();
    catch();
    cancel
}

/// From this call on, a signal no longer ends the program before it has tidied up.
pub fn catch() {
    static CAUGHT: Once = Once::new();
    // Without a handler Ctrl-C still ends the program, only less tidily.
    CAUGHT.call_once(|| _ = listen());
}

fn respond(die: impl FnOnce()) {
    COUNT.fetch_add(1, Relaxed);
    match INTERRUPTION.get() {
        Some(cancel) => cancel.cancel(),
        None => {
            super::pending::abandon_all();
            die();
        }
    }
}

#[cfg(unix)]
fn listen() -> std::io::Result<()> {
    use signal_hook::{iterator::Signals, low_level::emulate_default_handler};
    // A write past `ulimit -f` then fails as on a full disk, and the plan is not lost.
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default())?;
    let mut signals = Signals::new([0; 0])?;
    let handle = signals.handle();
    // The thread comes first: a signal that was caught for nobody would be lost.
    std::thread::Builder::new().stack_size(256 << 10).spawn(move || {
        signals.forever().for_each(|signal| respond(|| _ = emulate_default_handler(signal)))
    })?;
    crate::stop_signals::heeded().try_for_each(|signal| handle.add_signal(signal))
}

#[cfg(not(unix))]
fn listen() -> Result<(), ctrlc::Error> {
    ctrlc::set_handler(|| respond(|| std::process::exit(super::Exit::LimitReached as i32)))
}
