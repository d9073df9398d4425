//! libMultiRobotPlanning's schedules: for each agent a list of `x`, `y` and `t`, or `v` and `t` on
//! a roadmap. Their totals are not checked, since tools that share the format count differently.
//! Planners over safe intervals leave out waits: a step is then made at the last moment.

use super::ReadError;
use super::keys::Role::{Harmless, Named, Value};
use super::keys::{self, Key, Strangers};
use super::source::quote;
use super::tree::Node;
use super::tree_writer::{quoted, yaml_key};
use super::written_plan::{MAX_STEPS, Place, WrittenPlan};
use crate::problem::{Instance, Plan};
use rustc_hash::{FxHashMap, FxHashSet};
use std::io::{self, Write};

const KEYS: &[Key<'_>] = &[
    ("schedule", Named(&[("x", Value), ("y", Value), ("v", Value), ("t", Value)])),
    ("statistics", Harmless),
    ("cost", Harmless),
];

pub(super) fn is_schedule(root: &Node<'_>) -> bool {
    root.keys().any(|(key, ..)| keys::slips(key, "schedule").is_some())
}

/// An agent is found by its name in the instance, or else as `agent0`, `agent1` and so on.
pub(super) fn read(root: &Node<'_>, instance: &Instance) -> Result<WrittenPlan, ReadError> {
    keys::audit(root, KEYS, "key", Strangers::Describe)?;
    let (schedule, mut steps_left) = (root.need("schedule")?, MAX_STEPS);
    let entries = schedule.entries()?;
    let by_key = entries.iter().map(|[key, steps]| Ok((key.text()?, steps)));
    let by_key: FxHashMap<&str, &Node<'_>> = by_key.collect::<Result<_, ReadError>>()?;
    // A bare map has no agents to take names from, so there the schedule's own are taken.
    let listed = || schedule.keys().map(|(key, ..)| key.into()).collect();
    let namings = [
        instance.agents().is_empty().then(listed),
        Some(numbered(entries.len())),
        own_names(instance, entries.len().min(instance.agents().len())),
    ];
    let found =
        |names: &Vec<String>| names.iter().filter(|name| by_key.contains_key(&name[..])).count();
    let keys = namings.into_iter().flatten().max_by_key(found).unwrap_or_default();
    let wanted: FxHashSet<&str> = keys.iter().map(String::as_str).collect();
    if let Some((key, line, _)) = schedule.keys().find(|(key, ..)| !wanted.contains(key)) {
        let cause = format!(
            "the key {} is no agent; they go by the instance's names, or as agent0, agent1 and so on",
            quote(key)
        );
        return Err(root.source.error_at(line, cause));
    }
    let paths =
        keys.iter().flat_map(|key| by_key.get(&key[..])).map(|steps| path(steps, &mut steps_left));
    Ok(WrittenPlan::new(paths.collect::<Result<_, _>>()?))
}

fn path(steps: &Node<'_>, steps_left: &mut usize) -> Result<Vec<Place>, ReadError> {
    let mut path: Vec<Place> = Vec::new();
    for step in steps.list()? {
        let (time, next): (usize, _) = (step.need("t")?.integer("time")?, path.len());
        if time < next || next == 0 && time > 0 {
            let or_later = if next > 0 { " or later" } else { "" };
            return Err(step.error(format!("expected the step with t: {next}{or_later} here")));
        }
        let too_long =
            || step.error(format!("the plan has more than the limit of {MAX_STEPS} steps"));
        *steps_left =
            steps_left.checked_sub((time - next).saturating_add(1)).ok_or_else(too_long)?;
        if let Some(last) = path.last().cloned() {
            path.resize(time, last);
        }
        path.push(place(step)?);
    }
    Ok(path)
}

fn place(step: &Node<'_>) -> Result<Place, ReadError> {
    match step.given("v") {
        Some(name) => Ok(Place::Named(name.text()?.into())),
        None => Ok(Place::Point([step.need("x")?.number()?, step.need("y")?.number()?])),
    }
}

/// The names of the first `count` agents, if each has one of its own.
fn own_names(instance: &Instance, count: usize) -> Option<Vec<String>> {
    let names: Vec<String> =
        (0..count).map(|agent| instance.name(agent).map(String::from)).collect::<Option<_>>()?;
    (names.iter().collect::<FxHashSet<_>>().len() == count).then_some(names)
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
    let keys = own_names(instance, count).unwrap_or_else(|| numbered(count));
    for (key, path) in keys.iter().zip(plan.paths()) {
        writeln!(out, "  {}:", yaml_key(key, "  "))?;
        for (time, &vertex) in path.iter().enumerate() {
            match &Place::in_plan(instance.graph(), plan, vertex) {
                Place::Point([x, y]) => {
                    writeln!(out, "    - x: {x}\n      y: {y}\n      t: {time}")?
                }
                Place::Named(name) => writeln!(out, "    - v: {}\n      t: {time}", quoted(name))?,
                _ => return Err(io::Error::other("a schedule holds only cells and names")),
            }
        }
    }
    Ok(())
}
