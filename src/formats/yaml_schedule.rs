//! libMultiRobotPlanning's schedules: for each agent a list of `x`, `y` and `t`, or `v` and `t` on
//! a roadmap. Their totals are not checked, since tools that share the format count differently.

use super::ReadError;
use super::tree::Node;
use super::written_plan::{Place, WrittenPlan};
use crate::problem::{Instance, Plan};
use rustc_hash::FxHashMap;
use std::io::{self, Write};

/// An agent is found by its name in the instance, or else as `agent0`, `agent1` and so on.
pub(super) fn read(schedule: &Node<'_>, instance: &Instance) -> Result<WrittenPlan, ReadError> {
    let entries = schedule.entries()?;
    let by_key = entries.iter().map(|[key, steps]| Ok((key.text()?, steps)));
    let by_key: FxHashMap<&str, &Node<'_>> = by_key.collect::<Result<_, ReadError>>()?;
    let keys = own_names(instance, entries.len())
        .filter(|names| names.iter().all(|name| by_key.contains_key(&name[..])));
    let paths = keys.unwrap_or_else(|| numbered(entries.len())).into_iter().map(|key| {
        let steps = by_key
            .get(&key[..])
            .ok_or_else(|| schedule.error(format!("the schedule has no `{key}`")))?;
        steps.list()?.iter().enumerate().map(|(time, step)| place(time, step)).collect()
    });
    Ok(WrittenPlan::new(paths.collect::<Result<_, _>>()?))
}

fn place(time: usize, step: &Node<'_>) -> Result<Place, ReadError> {
    if step.need("t")?.integer::<usize>("time")? != time {
        return Err(step.error(format!("expected the step with t: {time} here")));
    }
    match step.get("v") {
        Some(name) => Ok(Place::Named(name.text()?.into())),
        None => Ok(Place::Point([step.need("x")?.number()?, step.need("y")?.number()?])),
    }
}

/// The names of the first `count` agents, if each has one of its own.
fn own_names(instance: &Instance, count: usize) -> Option<Vec<String>> {
    let names: Vec<String> =
        (0..count).map(|agent| instance.name(agent).map(String::from)).collect::<Option<_>>()?;
    (names.iter().collect::<rustc_hash::FxHashSet<_>>().len() == count).then_some(names)
}

fn numbered(count: usize) -> Vec<String> {
    (0..count).map(|agent| format!("agent{agent}")).collect()
}

pub(super) fn write(
    mut out: impl Write,
    instance: &Instance,
    plan: &Plan,
    seconds: f64,
) -> io::Result<()> {
    let (cost, makespan, count) = (plan.sum_of_costs(), plan.makespan(), plan.paths().len());
    writeln!(
        out,
        "statistics:\n  cost: {cost}\n  makespan: {makespan}\n  runtime: {seconds:.6}\nschedule:"
    )?;
    // A JSON string is a YAML string, whatever is in it.
    let quoted = |text: &str| serde_json::Value::from(text).to_string();
    let keys = own_names(instance, count).unwrap_or_else(|| numbered(count));
    for (key, path) in keys.iter().zip(WrittenPlan::of(instance, plan).paths) {
        writeln!(out, "  {}:", quoted(key))?;
        for (time, place) in path.iter().enumerate() {
            match place {
                Place::Point([x, y]) => {
                    writeln!(out, "    - x: {x}\n      y: {y}\n      t: {time}")?
                }
                Place::Named(name) => writeln!(out, "    - v: {}\n      t: {time}", quoted(name))?,
                Place::OffMap => {
                    return Err(io::Error::other("a schedule cannot hold a step off the map"));
                }
            }
        }
    }
    Ok(())
}
