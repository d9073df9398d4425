//! What a set of rows says, as tables and plots.
//!
//! `summary` groups the rows by solver, `scores` works out the figures, and `figures` chooses the plots. Each other
//! file writes one format.

pub mod data;
pub mod figures;
mod intervals;
pub mod latex;
pub mod missing;
pub mod page;
mod plot;
mod scale;
mod scores;
mod style;
mod summary;
mod tables;
pub mod text;
pub mod tracker;

pub use summary::{By, Pooling, Summary};
