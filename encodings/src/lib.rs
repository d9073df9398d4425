#![doc = include_str!("../README.md")]

pub mod at_most_one;
pub mod counter;
pub mod dimacs;
mod lit;
mod sink;

pub use lit::Lit;
pub use sink::{ClauseSink, Cnf, Discard};
