//! The three ends of a check: proven, not proven and unreadable.

use crate::problem::{Cost, Status, Warning};
use std::fmt;
use std::path::{Path, PathBuf};

/// What a certificate proves, which is at least what it claims. It prints as one line.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Proven {
    /// How much is established.
    pub status: Status,
    /// The cost of its plan, which is valid.
    pub cost: Option<Cost>,
    /// No plan costs less than this. `None` if no plan exists at all.
    pub lower_bound: Option<Cost>,
    /// Why no plan exists, if that is proven.
    pub reason: Option<String>,
    /// How many axioms were checked against the instance.
    pub axioms: usize,
    /// What its result said that is no part of one.
    pub warnings: Vec<Warning>,
}

impl Proven {
    pub(super) fn bounded(cost: Option<Cost>, bound: Cost, axioms: usize) -> Self {
        let status = match cost {
            Some(cost) if cost == bound => Status::Optimal,
            Some(_) => Status::Feasible,
            None => Status::Unknown,
        };
        Self { status, cost, lower_bound: Some(bound), reason: None, axioms, warnings: Vec::new() }
    }

    pub(super) fn unsolvable(reason: String, axioms: usize) -> Self {
        let (status, reason) = (Status::Unsolvable, Some(reason));
        Self { status, cost: None, lower_bound: None, reason, axioms, warnings: Vec::new() }
    }
}

impl fmt::Display for Proven {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", self.status)?;
        match (self.cost, self.lower_bound) {
            (_, None) => f.write_str(self.reason.as_deref().unwrap_or_default()),
            (None, Some(bound)) => write!(f, "no plan costs less than {bound}"),
            (Some(cost), Some(bound)) => {
                write!(f, "the plan is valid and costs {cost}, and no plan costs less")?;
                if cost == bound { Ok(()) } else { write!(f, " than {bound}") }
            }
        }
    }
}

/// Why a certificate was not accepted. It prints as its [`Flaw`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum VerifyError {
    /// The files can be read, but do not prove every claim for this instance and its rules.
    #[error(transparent)]
    NotProven(Flaw),
    /// A file is missing, damaged, too large or of a later version.
    #[error(transparent)]
    Unreadable(Flaw),
}

impl VerifyError {
    pub(crate) fn not_proven(file: &Path, line: Option<usize>, cause: impl Into<String>) -> Self {
        Self::NotProven(Flaw { file: file.into(), line, cause: cause.into() })
    }

    pub(crate) fn unreadable(file: &Path, line: Option<usize>, cause: impl Into<String>) -> Self {
        Self::Unreadable(Flaw { file: file.into(), line, cause: cause.into() })
    }
}

/// What is wrong with a certificate, and where. It prints as `file:line: cause`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct Flaw {
    /// The file at fault.
    pub file: PathBuf,
    /// The line at fault, counted from 1, unless it is the file as a whole.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file.display(), self.cause),
            None => write!(f, "{}: {}", self.file.display(), self.cause),
        }
    }
}
