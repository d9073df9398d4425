//! Experiments: suites of instances, runs in processes of their own, and tables of results.

mod answers;
mod audit;
mod case;
mod digest;
mod external;
mod family;
pub mod minder;
pub mod missing;
pub mod page;
mod plots;
mod process;
pub mod results;
mod row;
mod rules;
mod run;
mod sheet;
pub mod slurm;
pub mod standing;
pub mod suite;
pub mod summary;
mod surrender;
mod sweep;

pub use answers::{Answer, contradictions};
pub use case::{Case, StatedMap};
pub use external::External;
pub use row::Row;
pub use rules::RuleChoice;
pub use run::Contender;
pub use sheet::from_utf16;
pub use sweep::{Shard, Sweep};
