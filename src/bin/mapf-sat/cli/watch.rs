//! Work that does not look at the limits itself, such as reading and writing files.
//!
//! It runs on a thread of its own while the main thread watches. So a limit holds however long one
//! step of the work takes, and work that is given up goes on unheard until the program ends.

use super::{Exit, Failure, live, pending};
use mapf_sat::{SolveError, StoppedBy};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::{fmt::Display, thread, time::Duration};

const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// What `work` gives, or the limit that `poll` names first.
pub fn until<T: Send + 'static, W: FnOnce() -> Result<T, Failure> + Send + 'static>(
    work: W,
    mut poll: impl FnMut() -> Option<StoppedBy>,
) -> Result<Result<T, StoppedBy>, Failure> {
    let ((giver, taker), (sender, receiver)) = (mpsc::channel::<W>(), mpsc::channel());
    _ = thread::Builder::new().spawn(move || taker.recv().map(|work| _ = sender.send(work())));
    // Where no thread can start, it is better to work unwatched than to lose a plan.
    if let Err(mpsc::SendError(work)) = giver.send(work) {
        return work().map(Ok);
    }
    loop {
        match receiver.recv_timeout(POLL_INTERVAL) {
            Ok(done) => return done.map(Ok),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(SolveError::Internal("a thread panicked".into()).into());
            }
            Err(RecvTimeoutError::Timeout) if let Some(limit) = poll() => return Ok(Err(limit)),
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
}

/// The bytes that the process holds, or 0 if the system does not tell.
pub fn resident() -> u64 {
    memory_stats::memory_stats().map_or(0, |used| used.physical_mem as u64)
}

/// Ends a command because `limit` came before `goal`, such as "the plan was read". The files that it
/// was writing stay as they were.
pub fn give_up(limit: StoppedBy, goal: impl Display) -> Failure {
    pending::abandon_all();
    let message = format!("{} came before {goal}", live::limit_name(limit));
    Failure { exit: Exit::LimitReached, message }
}
