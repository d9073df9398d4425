//! All the code that a user must trust: [`validate`] checks a plan, and [`verify`] a certificate.
//!
//! Invariant: nothing here uses any part of this project but `problem` and the proof checker `pbcheck`. It
//! even has its own breadth-first search, so that a fault in a solver cannot hide here too.
//! `tests/layout.rs` enforces this.

pub(crate) mod validate;
pub(crate) mod verify;
