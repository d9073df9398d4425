//! MAPF Tracker submissions: a string of `u d l r w` for each agent, perhaps with repeat counts.
//!
//! The Tracker's documentation and its server disagree on whether `d` is down, so a plan is read in
//! whichever sense takes more agents to their goals. Its stated cost counts trailing waits, and an
//! empty path as 1, so that is not checked.
//!
//! Shen, Chen, Cheema, Harabor and Stuckey, Tracking progress in multi-agent path finding, 2023.

use super::tree::Node;
use super::written_plan::{MAX_STEPS, Place, WrittenPlan};
use super::{ReadError, Source};
use crate::problem::{Cell, Instance, Outcome, arrival};
use std::io::{self, Write};

const LETTERS: [(char, (i32, i32)); 5] =
    [('u', (0, -1)), ('d', (0, 1)), ('l', (-1, 0)), ('r', (1, 0)), ('w', (0, 0))];
pub(super) const PLAN_FIELD: &str = "solution_plan";

/// From JSON or YAML. Of a list of submissions, the one for this many agents is taken.
pub(super) fn read_tree(root: &Node<'_>, instance: &Instance) -> Result<WrittenPlan, ReadError> {
    let submissions = root.list().unwrap_or(std::slice::from_ref(root)).iter().map(|submission| {
        let plan = submission.need(PLAN_FIELD)?;
        let paths = match plan.text() {
            Ok(text) => text.split('\n').map(String::from).collect(),
            Err(_) => plan
                .list()?
                .iter()
                .map(|path| path.text().map(String::from))
                .collect::<Result<_, _>>()?,
        };
        Ok((plan.line, paths))
    });
    choose(submissions.collect::<Result<_, ReadError>>()?, instance)
        .map_err(|(line, cause)| ReadError { line: Some(line), ..root.error(cause) })
}

pub(super) fn read_csv(source: &Source, instance: &Instance) -> Result<WrittenPlan, ReadError> {
    let table = super::Table::parse(source, &[PLAN_FIELD])?;
    let rows = table
        .rows()
        .map(|row| (row.line(), row.text(PLAN_FIELD).split('\n').map(String::from).collect()));
    choose(rows.collect(), instance).map_err(|(line, cause)| source.error_at(line, cause))
}

/// Submissions and errors come with their lines.
fn choose(
    submissions: Vec<(usize, Vec<String>)>,
    instance: &Instance,
) -> Result<WrittenPlan, (usize, String)> {
    let agents = instance.agents().len();
    let fitting: Vec<_> = submissions
        .iter()
        .filter(|(_, paths)| submissions.len() == 1 || paths.len() == agents)
        .collect();
    let [(line, paths)] = fitting[..] else {
        let cause = format!(
            "{} of the {} submissions are for {agents} agents, and exactly one must be; choose with -k",
            fitting.len(),
            submissions.len()
        );
        return Err((1, cause));
    };
    // YAML ends a block of lines with a line break.
    let paths = if paths.len() == agents + 1 && paths[agents].is_empty() {
        &paths[..agents]
    } else {
        paths
    };
    let grid =
        instance.graph().grid().ok_or((*line, "a Tracker submission needs a grid".to_owned()))?;
    let mut steps_left = MAX_STEPS;
    let moves =
        paths.iter().map(|path| expand(path, &mut steps_left).map_err(|cause| (*line, cause)));
    let moves: Vec<Vec<(i32, i32)>> = moves.collect::<Result<_, _>>()?;
    let ends = |agent: usize| {
        instance
            .agents()
            .get(agent)
            .map_or([Cell::new(0, 0); 2], |a| [a.start, a.goal].map(|v| grid.cell(v)))
    };
    let walk = |agent: usize, down: i32| {
        let steps = std::iter::once(&(0, 0)).chain(&moves[agent]);
        steps.scan(ends(agent)[0], move |cell, &(dx, dy)| {
            *cell = cell.offset((dx, dy * down));
            Some(*cell)
        })
    };
    let fit = |down: i32| {
        let is_right = |agent: &usize| walk(*agent, down).last() == Some(ends(*agent)[1]);
        let is_free = |agent: &usize| walk(*agent, down).all(|cell| grid.vertex(cell).is_some());
        ((0..moves.len()).filter(is_right).count(), (0..moves.len()).filter(is_free).count())
    };
    let plan = |down| {
        WrittenPlan::new(
            (0..moves.len()).map(|agent| walk(agent, down).map(Place::from).collect()).collect(),
        )
    };
    let is_flipped = fit(-1) > fit(1)
        || fit(-1) == fit(1)
            && plan(1).check(instance).is_err()
            && plan(-1).check(instance).is_ok();
    Ok(plan(if is_flipped { -1 } else { 1 }))
}

fn expand(path: &str, steps_left: &mut usize) -> Result<Vec<(i32, i32)>, String> {
    let mut moves = Vec::new();
    for run in path.trim().split_inclusive(|c: char| !c.is_ascii_digit()) {
        let (count, letter) =
            run.split_at(run.find(|c: char| !c.is_ascii_digit()).unwrap_or(run.len()));
        let step =
            LETTERS.iter().find(|(known, _)| letter.to_ascii_lowercase().starts_with(*known));
        let step = step.ok_or_else(|| {
            format!("expected one of u d l r w, not {}", super::source::quote(run))
        })?;
        let count = if count.is_empty() { 1 } else { count.parse().unwrap_or(usize::MAX).max(1) };
        *steps_left = steps_left
            .checked_sub(count)
            .ok_or(format!("the plan has more than the limit of {MAX_STEPS} steps"))?;
        moves.extend(std::iter::repeat_n(step.1, count));
    }
    Ok(moves)
}

/// `d` is always down; `flip_up_down` is the flag to send with it. The map and scenario are told
/// from a file name such as `den520d-random-3`.
pub(super) fn write(
    mut out: impl Write,
    paths: &[Vec<Cell>],
    outcome: &Outcome,
    scenario: &str,
    flip_up_down: bool,
) -> io::Result<()> {
    let letter = |step: &[Cell]| {
        LETTERS.iter().find(|(_, way)| step[0].offset(*way) == step[1]).map(|found| found.0)
    };
    let plan: Vec<String> =
        paths.iter().map(|path| path.windows(2).filter_map(letter).collect()).collect();
    let (map, kind, number) = match scenario.rsplitn(3, '-').collect::<Vec<_>>()[..] {
        [number, kind @ ("even" | "random"), map] => (map, Some(kind), number.parse::<u32>().ok()),
        _ => (scenario, None, None),
    };
    let mut submission = serde_json::json!({
        "map_name": map, "scen_type": kind, "type_id": number, "agents": paths.len(),
        "lower_cost": outcome.lower_bound, "solution_plan": plan, "flip_up_down": flip_up_down,
    });
    // The server charges 1 for an empty path and would reject our cost; it can count for itself.
    if outcome.plan.iter().flat_map(|plan| plan.paths()).all(|path| arrival(path) > 0) {
        submission["solution_cost"] = serde_json::json!(outcome.cost);
    }
    writeln!(out, "{submission}")
}
