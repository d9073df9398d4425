//! Why a file was refused.

use std::fmt;

/// The kinds of refusal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text cannot be read, or does not follow the grammar.
    Malformed,
    /// A step does not follow, or uses a rule or a number that this checker does not allow.
    Rejected,
}

/// What is wrong with a formula or a proof, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// The kind of refusal.
    pub kind: ErrorKind,
    /// The line at fault, counted from 1.
    pub line: usize,
    /// What is wrong, as one line of ASCII text.
    pub cause: String,
}

impl Error {
    /// The line is filled in by [`Self::at`], since the rules do not know it.
    pub(crate) fn malformed(cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Malformed, line: 0, cause: cause.into() }
    }

    pub(crate) fn rejected(cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Rejected, line: 0, cause: cause.into() }
    }

    pub(crate) fn at(self, line: usize) -> Self {
        Self { line, ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.cause)
    }
}

impl std::error::Error for Error {}
