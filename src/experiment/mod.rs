//! Experiments: suites of instances, runs in processes of their own, and tables of results.

mod external;
mod process;
mod results;
mod run;
pub mod suite;
pub mod summary;

pub use external::External;
pub use results::{ResultsFile, Row};
pub use run::{Contender, Run, Settings};
