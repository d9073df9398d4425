//! Instances and plans in files, ours and other tools'. Each format has a file of its own here, and
//! is recognised by its content, never by its name.

mod cbsh_paths;
mod map_search;
mod movingai_map;
mod movingai_scenario;
mod result_json;
mod source;
mod written_plan;

pub use source::ReadError;
pub(crate) use source::Source;
pub use written_plan::WrittenPlan;

use crate::problem::{Cell, Grid, Instance, Outcome};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// How to read an instance.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The map file, in place of the one that the instance names.
    pub map: Option<PathBuf>,
    /// Take only this many agents, from the first on.
    pub agents: Option<usize>,
}

/// Reads an instance, under the default rules.
///
/// # Errors
/// Anything wrong with the files, with its line and cause. No row is ever skipped.
pub fn read_instance(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Instance, ReadError> {
    movingai_scenario::read(&Source::read(path.as_ref())?, options)
}

/// The map file that [`read_instance`] would read, if the instance has its map in another file.
///
/// # Errors
/// If the instance cannot be read or its map cannot be found.
pub fn locate_map(
    path: impl AsRef<Path>,
    options: &ReadOptions,
) -> Result<Option<PathBuf>, ReadError> {
    movingai_scenario::locate_map(&Source::read(path.as_ref())?, options).map(Some)
}

/// Reads a plan file. Whether its paths are any good is left to [`WrittenPlan::check`].
///
/// # Errors
/// If the file is in no known plan format.
pub fn read_plan(path: impl AsRef<Path>) -> Result<WrittenPlan, ReadError> {
    let source = Source::read(path.as_ref())?;
    if source.text.trim_start().starts_with('{') {
        result_json::read(&source)
    } else {
        cbsh_paths::read(&source)
    }
}

/// Writes an outcome as one line of JSON, which is also a plan file.
///
/// # Errors
/// Those of `out`.
pub fn write_result(
    out: impl Write,
    instance: &Instance,
    solver: &str,
    outcome: &Outcome,
) -> io::Result<()> {
    result_json::write(out, instance, solver, outcome)
}

/// Writes a MovingAI map.
///
/// # Errors
/// Those of `out`.
pub fn write_map(out: impl Write, grid: &Grid) -> io::Result<()> {
    movingai_map::write(out, grid)
}

/// Writes a MovingAI scenario of `(start, goal)` cells on `grid`, whose file is `map_name`.
///
/// # Errors
/// Those of `out`.
pub fn write_scenario(
    out: impl Write,
    grid: &Grid,
    map_name: &str,
    agents: &[(Cell, Cell)],
) -> io::Result<()> {
    movingai_scenario::write(out, grid, map_name, agents)
}

/// A file's text as every reader here sees it: UTF-8 or UTF-16, without a byte-order mark, with
/// `\n` for every line ending.
///
/// # Errors
/// If the file cannot be read, is too large or is not text.
pub fn read_text(path: impl AsRef<Path>) -> Result<String, ReadError> {
    Source::read(path.as_ref()).map(|source| source.text)
}
