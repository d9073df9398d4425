//! Building blocks for SAT encodings. Nothing here knows about path finding or names a solver:
//! every encoder writes to a [`ClauseSink`].
//!
//! ```
//! use mapf_sat_encodings::{ClauseSink, Cnf, counter};
//!
//! let mut cnf = Cnf::default();
//! let inputs: Vec<_> = (0..5).map(|_| cnf.new_lit()).collect();
//! let mut sum = counter::SEQUENTIAL.over(&inputs);
//! let more_than_two = sum.exceeds(&mut cnf, 2).expect("five inputs can exceed two");
//! cnf.add_clause(&[!more_than_two]);
//! ```

pub mod at_most_one;
pub mod counter;
pub mod dimacs;
mod lit;
mod sink;

pub use lit::Lit;
pub use sink::{ClauseSink, Cnf, Discard};
