//! Multi-valued decision diagrams and mutex propagation, shared by the SAT and search solvers.
//!
//! An MDD holds every `(vertex, time)` on a path that arrives by some deadline. It comes in two
//! shapes: [`Layers`] grows as the deadline moves and is what the formula is written from;
//! [`Mdd`] is cut into time levels, obeys constraints, and is what mutexes are propagated over.

mod bit_matrix;
mod layers;
mod levels;
mod mutex;
mod queries;

pub(crate) use layers::{Layers, Reach};
pub(crate) use levels::{Mdd, MddBuilder};
pub(crate) use mutex::Mutexes;

#[cfg(test)]
mod tests;
