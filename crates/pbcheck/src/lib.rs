//! Checks a proof that an objective is at least `n` wherever some clauses hold.
//!
//! ```
//! use mapf_sat_pbcheck::Formula;
//!
//! let formula = "min: 1 x1 1 x2 ;\n1 x1 1 x3 >= 1 ;\n1 x2 1 ~x3 >= 1 ;\n";
//! let proof = "pseudo-Boolean proof version 3.0\n\
//!              rup 1 x1 1 x2 >= 1 : ~ 1 2;\n\
//!              output NONE;\n\
//!              conclusion BOUNDS 1 : -1 INF;\n\
//!              end pseudo-Boolean proof;\n";
//! assert_eq!(Formula::read(formula.as_bytes())?.check(proof.as_bytes())?, 1);
//! # Ok::<(), mapf_sat_pbcheck::Error>(())
//! ```
//!
//! The formats are small subsets of OPB and VeriPB 3.0, and everything else is refused. Words are
//! separated by single blanks. The formula has its objective on the first line, and then a clause on
//! each. The proof has one step on each line:
//!
//! | step | what it adds |
//! |---|---|
//! | `rup CLAUSE : ~ HINTS;` | The clause, if unit propagation on its negation and the hints reaches a conflict. |
//! | `rup >= 0;` | That constraint, which is always true. |
//! | `pol ...;` | The result of `+`, `N *`, `N d` (division) and `s` (saturation) on constraints, in reverse Polish order. |
//! | `red CONSTRAINT : v -> 0;` | The first half of the definition of `v`, which must be a new variable. |
//! | `red CONSTRAINT : v -> 1;` | The second half, directly after the first. |
//!
//! Constraints are numbered from 1, the clauses first. A negative number counts back from the
//! current step.
//!
//! The proof is not trusted. Arithmetic cannot overflow, no input causes a panic, and memory grows
//! at most in proportion to the bytes read.
//!
//! Bogaerts, Gocht, McCreesh and Nordström, Certified dominance and symmetry breaking for
//! combinatorial optimisation, JAIR 2023, has the proof system.

mod constraint;
mod database;
mod error;
mod formula;
mod literal;
mod proof;
mod rules;
mod text;

pub use error::{Error, ErrorKind};
pub use formula::Formula;
pub use literal::Literal;
