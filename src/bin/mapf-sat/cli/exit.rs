//! Exit codes. Scripts rely on them.

use mapf_sat::{Outcome, SolveError, Status, StoppedBy, formats::ReadError};

pub const HELP: &str = "\
Exit codes:
  0  optimal, or within --gap; a check passed; a sweep finished with no wrong answer
  1  a check failed: an invalid plan, solvers that disagree, an internal fault
  2  bad usage or input
  3  a limit or Ctrl-C came first; the best plan and the bound are still written
  4  no plan exists";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Success = 0,
    CheckFailed = 1,
    BadInput = 2,
    LimitReached = 3,
    NoPlan = 4,
}

impl Exit {
    pub fn after(outcome: &Outcome) -> Self {
        match (outcome.status, outcome.stopped_by) {
            (Status::Optimal, _) | (Status::Feasible, Some(StoppedBy::Gap)) => Self::Success,
            (Status::Unsolvable, _) => Self::NoPlan,
            _ => Self::LimitReached,
        }
    }
}

/// A command that ended without a result.
pub struct Failure {
    pub exit: Exit,
    pub message: String,
}

impl Failure {
    pub fn input(message: impl ToString) -> Self {
        Self { exit: Exit::BadInput, message: message.to_string() }
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        Self::input(error)
    }
}

impl From<SolveError> for Failure {
    fn from(error: SolveError) -> Self {
        let exit = if matches!(error, SolveError::Internal(_) | SolveError::SatCommand(_)) {
            Exit::CheckFailed
        } else {
            Exit::BadInput
        };
        Self { exit, message: error.to_string() }
    }
}
