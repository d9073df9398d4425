//! Our result object, which is also our plan file. docs/formats.md describes its fields.

use super::written_plan::{Place, WrittenPlan};
use super::{ReadError, Source};
use crate::problem::{Cost, Instance, Outcome, Plan, Stats, Status, StoppedBy};
use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::io::{self, Write};

const VERSION: u32 = 1;

/// `[x, y]`, `[x, y, t]`, a vertex's name, or null off the map.
struct Step {
    place: Place,
    time: Option<f64>,
}

impl Serialize for Step {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.place {
            Place::Point(point) => {
                serializer.collect_seq(point.iter().chain(&self.time).map(|&n| Cost::from(n)))
            }
            Place::Named(name) => serializer.serialize_str(name),
            Place::OffMap => serializer.serialize_unit(),
        }
    }
}

impl<'de> Deserialize<'de> for Step {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(StepVisitor)
    }
}

struct StepVisitor;

impl<'de> Visitor<'de> for StepVisitor {
    type Value = Step;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("[x, y], [x, y, t], a vertex's name or null")
    }

    fn visit_unit<E>(self) -> Result<Step, E> {
        Ok(Step { place: Place::OffMap, time: None })
    }

    fn visit_str<E>(self, name: &str) -> Result<Step, E> {
        Ok(Step { place: Place::Named(name.into()), time: None })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut numbers: A) -> Result<Step, A::Error> {
        let point = numbers.next_element()?.zip(numbers.next_element()?);
        let (x, y) = point.ok_or_else(|| A::Error::custom("a step needs both x and y"))?;
        Ok(Step { place: Place::Point([x, y]), time: numbers.next_element()? })
    }
}

#[derive(Serialize)]
struct Written<'a> {
    version: u32,
    status: Status,
    cost: Option<Cost>,
    lower_bound: Cost,
    sum_of_costs: Option<Cost>,
    makespan: Option<Cost>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stopped_by: Option<StoppedBy>,
    solver: &'a str,
    seconds: f64,
    paths: Option<Vec<Vec<Step>>>,
    stats: &'a Stats,
}

pub(super) fn write(mut out: impl Write, instance: &Instance, outcome: &Outcome) -> io::Result<()> {
    let plan = outcome.plan.as_ref();
    let paths = plan.map(|plan| {
        let time = |agent: usize, step: usize| plan.times().map(|times| times[agent][step]);
        let paths = WrittenPlan::of(instance, plan).paths.into_iter().enumerate();
        let steps = |agent, path: Vec<Place>| {
            path.into_iter()
                .enumerate()
                .map(|(step, place)| Step { place, time: time(agent, step) })
                .collect()
        };
        paths.map(|(agent, path)| steps(agent, path)).collect()
    });
    let written = Written {
        version: VERSION,
        status: outcome.status,
        cost: outcome.cost,
        lower_bound: outcome.lower_bound,
        sum_of_costs: plan.map(Plan::sum_of_costs),
        makespan: plan.map(Plan::makespan),
        reason: outcome.reason.as_ref().map(ToString::to_string),
        stopped_by: outcome.stopped_by,
        solver: &outcome.solver,
        seconds: outcome.elapsed.as_micros() as f64 / 1e6,
        paths,
        stats: &outcome.stats,
    };
    serde_json::to_writer(&mut out, &written)?;
    writeln!(out)
}

#[derive(Deserialize)]
struct Read {
    version: Option<u32>,
    sum_of_costs: Option<Cost>,
    makespan: Option<Cost>,
    paths: Option<Vec<Vec<Step>>>,
}

pub(super) fn read(source: &Source) -> Result<WrittenPlan, ReadError> {
    let read: Read =
        serde_json::from_str(&source.text).map_err(|error| source.json_error(&error))?;
    if let Some(version) = read.version.filter(|&version| version != VERSION) {
        return Err(source.error(format!(
            "the plan has format version {version}; this program reads {VERSION}"
        )));
    }
    let paths =
        read.paths.ok_or_else(|| source.error("this result holds no plan: it has no `paths`"))?;
    let times: Option<Vec<Vec<f64>>> =
        paths.iter().map(|path| path.iter().map(|step| step.time).collect()).collect();
    let has_times = paths.iter().flatten().any(|step| step.time.is_some());
    if has_times && times.is_none() {
        return Err(source.error("some steps of this plan have a time and others have none"));
    }
    Ok(WrittenPlan {
        paths: paths
            .into_iter()
            .map(|path| path.into_iter().map(|step| step.place).collect())
            .collect(),
        times: times.filter(|_| has_times),
        sum_of_costs: read.sum_of_costs,
        makespan: read.makespan,
    })
}
