//! Instances and plans in files, ours and other tools'. Each format has a file of its own here, and
//! is recognised by its content, never by its name.

mod bare_map;
mod bgu;
mod boox;
mod cbsh_paths;
mod ccbs_xml;
pub(crate) mod certificate_folder;
mod fleet;
mod foreign;
mod graphml;
mod initial_plan;
mod instance_format;
mod instance_writer;
mod json_instance;
mod json_yaml;
mod keys;
mod lorr_output;
mod lorr_problem;
mod map_search;
mod movingai_map;
mod movingai_scenario;
mod pibt;
mod plan_format;
mod result_json;
mod rhcr;
mod roster;
mod rows_columns;
mod rules;
mod sat_model;
mod source;
mod table;
mod tracker;
mod tree;
mod tree_writer;
mod visualizer;
mod written_plan;
mod xml;
mod yaml_instance;
mod yaml_schedule;

pub use instance_writer::{InstanceFormat, WriteOptions, write_instance};
pub use plan_format::{PlanFormat, write_plan};
pub(crate) use result_json::{read_certified_result, step_as_json, write_certified_result};
pub(crate) use sat_model::{SatAnswer, read_model};
pub use source::ReadError;
pub(crate) use source::Source;
#[doc(hidden)]
pub use table::{Table, TableRow};
pub(crate) use written_plan::Place;
pub use written_plan::WrittenPlan;

use crate::problem::{Cell, Grid, Instance, LifelongProblem, LifelongRun};
use instance_format::{MAP_AS_INSTANCE, PLAN_AS_INSTANCE, read_grid};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

/// How to read an instance.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The map file, in place of the one that the instance names.
    pub map: Option<PathBuf>,
    /// Take only this many agents, from the first on.
    pub agents: Option<usize>,
    /// Read a map that is given alone as an instance without agents, rather than refuse it.
    /// [`WrittenPlan::instance_on`] gives it the agents of a plan.
    pub accept_bare_map: bool,
}

/// Reads an instance, under the rules that its file states or implies, or else the default ones.
/// Keys that were left unused are in [`Instance::warnings`].
///
/// # Errors
/// Anything wrong with the files, with its line and cause. No row is ever skipped.
pub fn read_instance(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Instance, ReadError> {
    instance_format::read(Source::read(path.as_ref())?, options)
}

/// The same for a stream or text in memory, which is treated as if it were the file `name`.
///
/// # Errors
/// As for [`read_instance`].
pub fn read_instance_from(
    reader: impl Read,
    name: impl AsRef<Path>,
    options: &ReadOptions,
) -> Result<Instance, ReadError> {
    instance_format::read(Source::from_reader(name.as_ref(), reader)?, options)
}

/// The map file that [`read_instance`] would read, if the instance has its map in another file.
///
/// # Errors
/// If the instance cannot be read or its map cannot be found.
pub fn locate_map(
    path: impl AsRef<Path>,
    options: &ReadOptions,
) -> Result<Option<PathBuf>, ReadError> {
    instance_format::locate_map(Source::read(path.as_ref())?, options)
}

/// Reads a plan for `instance`, whose starts and names some formats rely on. Whether the paths are
/// any good is left to [`WrittenPlan::check`].
///
/// # Errors
/// If the file is in no known plan format, or broken.
pub fn read_plan(path: impl AsRef<Path>, instance: &Instance) -> Result<WrittenPlan, ReadError> {
    plan_format::read(Source::read(path.as_ref())?, instance)
}

/// The same for a stream or text in memory, which is treated as if it were the file `name`.
///
/// # Errors
/// As for [`read_plan`].
pub fn read_plan_from(
    reader: impl Read,
    name: impl AsRef<Path>,
    instance: &Instance,
) -> Result<WrittenPlan, ReadError> {
    plan_format::read(Source::from_reader(name.as_ref(), reader)?, instance)
}

/// Whether `path` is a file with a problem of the League of Robot Runners, right or wrong.
pub fn is_lifelong_problem(path: impl AsRef<Path>) -> bool {
    lorr_problem::is_problem(path.as_ref())
}

/// Reads such a problem, and the files that it names. [`ReadOptions::agents`] stands for its `teamSize`.
///
/// # Errors
/// Anything wrong with the files, with its line and cause.
pub fn read_lifelong_problem(
    path: impl AsRef<Path>,
    options: &ReadOptions,
) -> Result<LifelongProblem, ReadError> {
    lorr_problem::read(Source::read(path.as_ref())?, options)
}

/// Reads that competition's output for `problem`. [`lifelong::validate`](crate::lifelong::validate) checks it.
///
/// # Errors
/// If the file is no such output, or broken.
pub fn read_lifelong_run(
    path: impl AsRef<Path>,
    problem: &LifelongProblem,
) -> Result<LifelongRun, ReadError> {
    lorr_output::read(&Source::read(path.as_ref())?, problem)
}

/// Writes a run that a [`Simulation`](crate::lifelong::Simulation) has made, in the format of its problem's year.
///
/// # Errors
/// Those of `out`.
pub fn write_lifelong_run(
    out: impl Write,
    problem: &LifelongProblem,
    run: &LifelongRun,
) -> io::Result<()> {
    lorr_output::write(out, problem, run)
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
