//! The formats that plans are written in.

use super::{cbsh_paths, result_json, tracker, visualizer, yaml_schedule};
use crate::problem::{Cell, Instance, Layout, Outcome};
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
    /// and schedules for roadmaps too.
    pub fn suits(self, instance: &Instance) -> bool {
        match (self, &instance.graph().layout) {
            (Self::Json, _) => true,
            (Self::Yaml, Layout::Roadmap(_)) | (_, Layout::Grid(_)) => {
                instance.rules().discs.is_none()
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
    let cells = || -> io::Result<Vec<Vec<Cell>>> {
        let cell = |vertex: &crate::Vertex| {
            instance.graph().grid()?.free_cells().get(vertex.index()).copied()
        };
        let paths = plan()?.paths().iter().map(|path| path.iter().map(cell).collect());
        paths.collect::<Option<_>>().ok_or_else(|| refuse("the plan is for another map"))
    };
    match format {
        _ if !format.suits(instance) => Err(refuse("this format cannot hold such a plan")),
        PlanFormat::Json => result_json::write(out, instance, outcome),
        PlanFormat::Cbsh => cbsh_paths::write(out, &cells()?),
        PlanFormat::Visualizer => visualizer::write(out, &cells()?),
        PlanFormat::Yaml => {
            yaml_schedule::write(out, instance, plan()?, outcome.elapsed.as_secs_f64())
        }
        PlanFormat::Tracker | PlanFormat::TrackerUnflipped => {
            tracker::write(out, &cells()?, outcome, instance.title(), format == PlanFormat::Tracker)
        }
    }
}
