//! The formats that plans are written in, and how a file shows which it has.

use super::source::{Line, quote};
use super::{
    ReadError, Source, WrittenPlan, cbsh_paths, json_yaml, result_json, tracker, visualizer,
    yaml_schedule,
};
use crate::problem::{Grid, Instance, Layout, Outcome};
use std::io::{self, Write};

/// A format for [`write_plan`]. [`read_plan`](super::read_plan) reads them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanFormat {
    /// Our result object. It holds every kind of plan, and outcomes without one.
    Json,
    /// CBSH2-RTC's paths.
    Cbsh,
    /// mapf-visualizer's text.
    Visualizer,
    /// A libMultiRobotPlanning schedule.
    Yaml,
    /// A MAPF Tracker submission with `d` for down and `flip_up_down` set, as its server takes it.
    Tracker,
    /// The same without `flip_up_down`, as the Tracker's documentation has it.
    TrackerUnflipped,
}

impl PlanFormat {
    /// Whether it can hold plans for `instance`. Other tools' formats are for grids in unit time,
    /// and schedules for roadmaps too. The visualizer takes headings. To the Tracker a plan in which agents vanish is invalid, and
    /// a fleet's or a subset's plan is for another problem.
    pub fn suits(self, instance: &Instance) -> bool {
        match (self, &instance.graph().layout) {
            (Self::Json, _) => true,
            (Self::Tracker | Self::TrackerUnflipped, _)
                if !instance.rules().agents_stay()
                    || instance.origin().is_some()
                    || instance.most_stops() > 0
                    || instance.has_choice_of_goals()
                    || !instance.traffic().is_empty()
                    || instance.operating_rules().next().is_some() =>
            {
                false
            }
            (Self::Visualizer, Layout::Turning(_)) => true,
            (Self::Yaml, Layout::Roadmap(_)) | (_, Layout::Grid(_)) => {
                instance.rules().discs.is_none() && !instance.graph().has_shared_sites()
            }
            _ => false,
        }
    }
}

/// Writes `outcome`'s plan for `instance`.
///
/// # Errors
/// Those of `out`, and [`io::ErrorKind::InvalidInput`] if the format does not suit the instance or
/// needs a plan where there is none.
pub fn write_plan(
    out: impl Write,
    format: PlanFormat,
    instance: &Instance,
    outcome: &Outcome,
) -> io::Result<()> {
    let refuse = |cause| io::Error::new(io::ErrorKind::InvalidInput, cause);
    let plan = || outcome.plan.as_ref().ok_or_else(|| refuse("there is no plan to write"));
    // The cell of each vertex, if every vertex of the plan has one.
    let cells = || {
        let (mut vertices, grid) = (plan()?.paths().iter().flatten(), instance.graph().grid());
        grid.map(Grid::free_cells)
            .filter(|cells| vertices.all(|vertex| vertex.index() < cells.len()))
            .ok_or_else(other_map)
    };
    match format {
        _ if !format.suits(instance) => Err(refuse("this format cannot hold such a plan")),
        PlanFormat::Json => result_json::write(out, instance, outcome),
        PlanFormat::Cbsh => cbsh_paths::write(out, plan()?, cells()?),
        PlanFormat::Visualizer => visualizer::write(out, plan()?, instance.graph()),
        PlanFormat::Yaml => {
            yaml_schedule::write(out, instance, plan()?, outcome.elapsed.as_secs_f64())
        }
        PlanFormat::Tracker | PlanFormat::TrackerUnflipped => {
            tracker::write(out, plan()?, cells()?, outcome, instance, format == PlanFormat::Tracker)
        }
    }
}

pub(super) fn other_map() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, "the plan is for another map")
}

pub(super) fn read(mut source: Source, instance: &Instance) -> Result<WrittenPlan, ReadError> {
    json_yaml::blank_comments(&mut source);
    let (plan, warnings) = source.conclude(read_for(&source, instance))?;
    Ok(WrittenPlan { warnings, ..plan })
}

/// For a subset of an instance's agents, the file may hold their paths alone or those of the whole instance.
fn read_for(source: &Source, instance: &Instance) -> Result<WrittenPlan, ReadError> {
    let own = read_any(source, instance);
    let is_own = own.as_ref().is_ok_and(|plan| plan.agent_count() == instance.agents().len());
    let Some(origin) = instance.origin().filter(|_| !is_own) else { return own };
    let whole = read_for(source, &origin.whole).ok();
    whole.and_then(|whole| whole.subset(&origin.agents)).map_or(own, Ok)
}

fn read_any(source: &Source, instance: &Instance) -> Result<WrittenPlan, ReadError> {
    let first = source.statements().next().ok_or_else(|| source.error("the file is empty"))?;
    let is_tree = first.text.contains(':') || first.text.starts_with(['{', '[', '-', '%']);
    let has = |word: &str| source.text.contains(word);
    if first.text.starts_with('{') && has("\"paths\"") && !has("\"schedule\":") {
        result_json::read(source)
    } else if first.text.to_ascii_lowercase().starts_with("agent") && first.text.contains('(') {
        cbsh_paths::read(source)
    } else if visualizer::is_plan(source) {
        visualizer::read(source, instance.rules().turns)
    } else if tracker::is_table(source) {
        tracker::read_table(source, instance)
    } else if is_tree {
        match &json_yaml::parse_all(source)?[..] {
            [root] if yaml_schedule::is_schedule(root) => yaml_schedule::read(root, instance),
            [root] if result_json::is_result(root) => result_json::read(source),
            documents if tracker::is_submission(documents) => {
                tracker::read_trees(source, documents, instance)
            }
            [first, ..] => {
                Err(no_plan(first.source.line(first.line), first.keys().map(|key| key.0)))
            }
            [] => Err(source.error("the file is empty")),
        }
    } else {
        Err(no_plan(first, first.fields().into_iter()))
    }
}

fn no_plan<'a>(line: Line<'_>, words: impl Iterator<Item = &'a str>) -> ReadError {
    let words: Vec<String> = words.take(8).map(quote).collect();
    line.error(format!("this is no plan: expected our JSON, CBSH2-RTC paths, mapf-visualizer text, a YAML schedule or a MAPF Tracker submission, not {}", words.join(", ")))
}
