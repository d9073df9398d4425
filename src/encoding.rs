//! For research on encodings, from another crate.
//!
//! | to | use |
//! |---|---|
//! | get agents' MDDs and a pair's mutexes | [`Mdds`] |
//! | put a formula in your own solver | [`CostFormula::write_to`](crate::CostFormula::write_to) and a [`ClauseSink`] |
//! | solve with your own movement and conflict clauses | [`Encoding`] and [`SolverSpec::with_encoding`](crate::SolverSpec::with_encoding) |
//! | solve with your own at-most-one or counter | [`AtMostOne::new`](at_most_one::AtMostOne::new), [`Kind::new`](counter::Kind::new), and the other `with` methods of the spec |
//!
//! `examples/crossings` is an encoding that is written with these alone.

pub use crate::problem::Extension;
pub use crate::sat::{Encoding, Node};
pub use crate::solve::{Mdd, MddNode, Mdds, Meaning, Variable};
pub use mapf_sat_encodings::{ClauseSink, Cnf, Lit, at_most_one, counter};
