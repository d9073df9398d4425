//! An instance, and the plans that are checked and drawn for it.

use crate::errors::{InvalidPlanError, UnsupportedError, input};
use mapf_sat::execute::Schedule;
use mapf_sat::formats::{self, InstanceFormat, PlanFormat, ReadOptions, WriteOptions, WrittenPlan};
use mapf_sat::{AtGoal, Objective, Outcome, Plan, Violation, view};
use pyo3::prelude::*;
use serde_json::json;
use std::{io, path::PathBuf};

#[pyclass(frozen, module = "mapf_sat._native")]
pub struct Instance(pub mapf_sat::Instance);

/// JSON that the module has made, or the user's file.
#[derive(FromPyObject)]
pub enum PlanSource {
    Json(String),
    File(PathBuf),
}

#[pymethods]
impl Instance {
    /// Reads the file `path`, or `text` as if it were that.
    #[staticmethod]
    fn read(
        py: Python<'_>,
        path: PathBuf,
        text: Option<&str>,
        map: Option<PathBuf>,
        agents: Option<usize>,
    ) -> PyResult<Self> {
        let mut options = ReadOptions::default();
        (options.map, options.agents) = (map, agents);
        let read = py.detach(|| match text {
            Some(text) => formats::read_instance_from(text.as_bytes(), path, &options),
            None => formats::read_instance(path, &options),
        });
        read.map(Self).map_err(input)
    }

    /// The user has seen no file, so errors name none.
    #[staticmethod]
    fn build(py: Python<'_>, json: &str) -> PyResult<Self> {
        let read =
            py.detach(|| formats::read_instance_from(json.as_bytes(), "", &ReadOptions::default()));
        read.map(Self).map_err(|error| input(error.cause))
    }

    #[pyo3(signature = (*, objective=None, robust=None, at_goal=None, turns=None, any_goal=None, neighbours=None, radius=None))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords")]
    fn with_rules(
        &self,
        objective: Option<&str>,
        robust: Option<i64>,
        at_goal: Option<&str>,
        turns: Option<bool>,
        any_goal: Option<bool>,
        neighbours: Option<i64>,
        radius: Option<f64>,
    ) -> PyResult<Self> {
        let mut rules = *self.0.rules();
        rules.objective = match objective {
            None => rules.objective,
            Some("sum-of-costs") => Objective::SumOfCosts,
            Some("makespan") => Objective::Makespan,
            Some(other) => {
                return Err(input(format!("objective is sum-of-costs or makespan, not {other:?}")));
            }
        };
        rules.at_goal = match at_goal {
            None => rules.at_goal,
            Some("stay") => AtGoal::Stay,
            Some("vanish") => AtGoal::Vanish,
            Some(other) => return Err(input(format!("at_goal is stay or vanish, not {other:?}"))),
        };
        rules.robust = robust
            .map_or(Ok(rules.robust), u16::try_from)
            .map_err(|_| input(format!("robust must be from 0 to {}", u16::MAX)))?;
        rules.turns = turns.unwrap_or(rules.turns);
        rules.any_goal = any_goal.unwrap_or(rules.any_goal);
        // The library refuses 0, and says which numbers it takes.
        let neighbours = neighbours.map(|count| u8::try_from(count).unwrap_or(0));
        self.0.clone().with_rules(rules).with_discs(neighbours, radius).map(Self).map_err(input)
    }

    fn rules(&self) -> String {
        json!(self.0.rules()).to_string()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().iter().map(ToString::to_string).collect()
    }

    fn agent_count(&self) -> usize {
        self.0.agents().len()
    }

    fn subset(&self, agents: Vec<usize>) -> PyResult<Self> {
        self.0.subset(&agents).map(Self).map_err(input)
    }

    /// `format` is that of `convert`, or `map` for a MovingAI map.
    fn text(
        &self,
        py: Python<'_>,
        format: &str,
        map_name: String,
        drop_names: bool,
    ) -> PyResult<String> {
        let mut options = WriteOptions::default();
        (options.map_name, options.drop_names) = (map_name, drop_names);
        let format = match format {
            "json" => InstanceFormat::Json,
            "yaml" => InstanceFormat::Yaml,
            "movingai" => InstanceFormat::MovingAi,
            "cbsh" => InstanceFormat::Cbsh,
            "pibt" => InstanceFormat::Pibt,
            "bgu" => InstanceFormat::Bgu,
            "course" => InstanceFormat::Course,
            "map" if let Some(grid) = self.0.graph().cells() => {
                return text_of(|out| formats::write_map(out, grid));
            }
            "map" => return Err(input("a graph has no MovingAI map")),
            _ => {
                let known = "json, yaml, movingai, cbsh, pibt, bgu, course or map";
                return Err(input(format!("the format is {known}, not {format:?}")));
            }
        };
        let mut bytes = Vec::new();
        py.detach(|| formats::write_instance(&mut bytes, format, &self.0, &options))
            .map_err(input)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    fn has_cells(&self) -> bool {
        self.0.graph().cells().is_some()
    }

    /// A result with a path of one step for each vertex, which tells how plans write it.
    fn places(&self, py: Python<'_>) -> PyResult<String> {
        let paths = self.0.graph().vertices().map(|vertex| vec![vertex]);
        py.detach(|| plan_json(&self.0, Plan::new(paths.collect())))
    }

    /// The plan's cost, and the warnings about its file.
    fn validate(&self, py: Python<'_>, plan: PlanSource) -> PyResult<(f64, Vec<String>)> {
        py.detach(|| {
            let written = self.read_plan(plan)?;
            let plan = written.check(&self.0).map_err(invalid_plan)?;
            let warnings = written.warnings().iter().map(ToString::to_string).collect();
            Ok((plan.cost(self.0.rules().objective).value(), warnings))
        })
    }

    /// `simulation` is the chance of a delay, the runs and the seed.
    fn schedule(
        &self,
        py: Python<'_>,
        plan: PlanSource,
        simulation: Option<(f64, u32, u64)>,
    ) -> PyResult<String> {
        py.detach(|| {
            let plan = self.read_plan(plan)?.check(&self.0).map_err(invalid_plan)?;
            let schedule = Schedule::new(&self.0, &plan)
                .map_err(|it| UnsupportedError::new_err(it.to_string()))?;
            let forecast =
                simulation.map(|(chance, runs, seed)| schedule.simulate(chance, runs, seed));
            let forecast = forecast.transpose().map_err(input)?;
            text_of(|out| schedule.write_json(out, forecast.as_ref()))
        })
    }

    fn draw(&self, py: Python<'_>, plan: Option<PlanSource>, is_still: bool) -> PyResult<String> {
        py.detach(|| {
            let plan = plan.map(|plan| self.read_plan(plan)).transpose()?;
            text_of(|out| match is_still {
                true => view::write_svg(out, &self.0, plan.as_ref()),
                false => view::write_html(out, &self.0, plan.as_ref()),
            })
        })
    }
}

impl Instance {
    pub fn read_plan(&self, plan: PlanSource) -> PyResult<WrittenPlan> {
        match plan {
            PlanSource::Json(json) => formats::read_plan_from(json.as_bytes(), "", &self.0)
                .map_err(|error| input(error.cause)),
            PlanSource::File(path) => formats::read_plan(path, &self.0).map_err(input),
        }
    }
}

pub fn result_json(instance: &mapf_sat::Instance, outcome: &Outcome) -> PyResult<String> {
    text_of(|out| formats::write_plan(out, PlanFormat::Json, instance, outcome))
}

/// Only its `paths` mean anything.
pub fn plan_json(instance: &mapf_sat::Instance, plan: Plan) -> PyResult<String> {
    let mut outcome = Outcome::default();
    outcome.plan = Some(plan);
    result_json(instance, &outcome)
}

pub fn invalid_plan(fault: Violation) -> PyErr {
    let kind = json!(fault.kind).as_str().map(String::from);
    let time = fault.time.map(|time| time.value());
    InvalidPlanError::new_err((fault.to_string(), kind, fault.agents, time))
}

pub fn text_of(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> PyResult<String> {
    let mut bytes = Vec::new();
    write(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
