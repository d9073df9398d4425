//! Experiments: suites of instances, runs in processes of their own, tables of results, and reports on those.

mod answers;
mod audit;
mod case;
mod contender;
mod digest;
mod external;
mod family;
mod kept;
pub mod minder;
mod process;
pub mod report;
pub mod results;
mod row;
mod rules;
mod run;
mod selection;
mod sheet;
pub mod slurm;
pub mod standing;
pub mod suite;
mod surrender;
mod sweep;
pub mod trace;

pub use answers::{Answer, contradictions};
pub use case::{Case, StatedMap};
pub use contender::{Contender, SolverGrid};
pub use external::External;
pub use kept::KeptFiles;
pub use row::Row;
pub use rules::RuleChoice;
pub use selection::Selection;
pub use sheet::from_utf16;
pub use sweep::{Seeds, Shard, Sweep};
