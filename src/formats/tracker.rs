//! MAPF Tracker submissions: a string of `u d l r w` for each agent, perhaps with repeat counts.
//!
//! The Tracker's documentation and its server disagree on whether `d` is down, so a plan is read in
//! whichever sense takes more agents to their goals. Its stated cost counts trailing waits, and an
//! empty path as 1, so that is not checked.
//!
//! Shen, Chen, Cheema, Harabor and Stuckey, Tracking progress in multi-agent path finding, 2023.

use super::keys::Role::{Harmless, Value};
use super::keys::{self, Key, Strangers};
use super::tree::Node;
use super::written_plan::{MAX_STEPS, Place, WrittenPlan};
use super::{ReadError, Source, Table};
use crate::problem::{Cell, Instance, Outcome, Plan, Rules, Vertex, arrival};
use std::io::{self, Write};

const LETTERS: [(char, (i32, i32)); 5] =
    [('u', (0, -1)), ('d', (0, 1)), ('l', (-1, 0)), ('r', (1, 0)), ('w', (0, 0))];
/// Older downloads have the second.
const PLAN_KEYS: [&str; 2] = ["solution_plan", "path"];
const KEYS: &[Key<'_>] = &[
    (PLAN_KEYS[0], Value),
    (PLAN_KEYS[1], Value),
    ("map_name", Value),
    ("scen_type", Value),
    ("type_id", Value),
    ("agents", Value),
    ("agent_count", Value),
    ("lower_cost", Harmless),
    ("lower_date", Harmless),
    ("solution_cost", Harmless),
    ("solution_date", Harmless),
    ("flip_up_down", Harmless),
    ("skip_validation", Harmless),
];

/// A scenario's map, kind and number, from a name such as `den520d-random-3`.
fn split_name(scenario: &str) -> (&str, Option<&str>, Option<u32>) {
    match scenario.rsplitn(3, '-').collect::<Vec<_>>()[..] {
        [number, kind @ ("even" | "random"), map] => (map, Some(kind), number.parse().ok()),
        _ => (scenario, None, None),
    }
}

fn is_like_plan_key(key: &str) -> bool {
    PLAN_KEYS.iter().any(|known| keys::slips(key, known).is_some())
}

pub(super) fn is_table(source: &Source) -> bool {
    let mut headers =
        source.statements().take(5).take_while(|line| !line.text.contains([':', '{', '[']));
    headers.any(|line| line.fields().into_iter().any(is_like_plan_key))
}

pub(super) fn read_table(source: &Source, instance: &Instance) -> Result<WrittenPlan, ReadError> {
    let table = Table::parse(source, &PLAN_KEYS[..1], |fields| {
        fields.iter().copied().any(is_like_plan_key)
    })?;
    keys::audit(&table.header_node(source), KEYS, "column", Strangers::Describe)?;
    let rows: Vec<Node<'_>> = table.rows().map(|row| row.node(source)).collect();
    read(choose(source, &rows.iter().collect::<Vec<_>>(), instance)?, instance)
}

fn submissions<'a, 's>(documents: &'a [Node<'s>]) -> impl Iterator<Item = &'a Node<'s>> {
    documents.iter().flat_map(|root| root.list().unwrap_or(std::slice::from_ref(root)))
}

pub(super) fn is_submission(documents: &[Node<'_>]) -> bool {
    let is_own = |key: &str| is_like_plan_key(key) || keys::is_same(key, "scen_type");
    submissions(documents).any(|submission| submission.keys().any(|(key, ..)| is_own(key)))
}

/// From JSON or YAML. Each document is a submission or a list of them.
pub(super) fn read_trees(
    source: &Source,
    documents: &[Node<'_>],
    instance: &Instance,
) -> Result<WrittenPlan, ReadError> {
    keys::audit(&Node::sequence(source, 1, documents.to_vec()), KEYS, "key", Strangers::Describe)?;
    read(choose(source, &submissions(documents).collect::<Vec<_>>(), instance)?, instance)
}

/// `None` for an instance that nobody has solved.
fn paths<'a>(submission: &'a Node<'_>) -> Result<Option<Vec<&'a str>>, ReadError> {
    let plan = match PLAN_KEYS.map(|key| submission.get(key)) {
        [Some(_), Some(second)] => {
            return Err(second.error("give `solution_plan` or `path`, not both"));
        }
        [first, second] => first.or(second),
    };
    let lines = |plan: &'a Node<'_>| match plan.text() {
        Ok(text) => Ok(text.split('\n').collect()),
        Err(_) => plan.list()?.iter().map(Node::text).collect(),
    };
    plan.map(lines).transpose()
}

/// Of several submissions, the one for this scenario, if any names it, and for this many agents.
fn choose<'a, 's>(
    source: &Source,
    all: &[&'a Node<'s>],
    instance: &Instance,
) -> Result<&'a Node<'s>, ReadError> {
    if let [only] = all {
        return Ok(only);
    }
    let (title, agents) = (instance.title().to_ascii_lowercase(), instance.agents().len());
    let (map, kind, number) = split_name(&title);
    let word = |submission: &Node<'_>, key| {
        Some(submission.get(key)?.text().ok()?.trim().to_ascii_lowercase())
    };
    let is_named = |submission: &&Node<'_>| {
        word(submission, "map_name").is_none_or(|name| name.trim_end_matches(".map") == map)
            && word(submission, "scen_type").as_deref() == kind
            && submission.get("type_id").and_then(|id| id.integer("type_id").ok()) == number
    };
    let named: Vec<&Node<'_>> = all.iter().copied().filter(is_named).collect();
    let mut fitting = Vec::new();
    for &submission in if named.is_empty() { all } else { &named } {
        let stated = submission.get("agents").or(submission.get("agent_count"));
        let count = match stated {
            Some(stated) => stated.integer("number of agents")?,
            None => paths(submission)?.map_or(0, |paths| paths.len()),
        };
        fitting.extend((count == agents).then_some(submission));
    }
    if fitting.iter().any(|submission| matches!(paths(submission), Ok(Some(_)))) {
        fitting.retain(|submission| !matches!(paths(submission), Ok(None)));
    }
    let [only] = fitting[..] else {
        let (fitting, all) = (fitting.len(), all.len());
        let advice =
            if named.is_empty() { ", and name the scenario as MAP-random-1.scen" } else { "" };
        return Err(source.error_at(1, format!("{fitting} of the {all} submissions are for {title} with {agents} agents, and exactly one must be; choose with -k{advice}")));
    };
    Ok(only)
}

fn read(submission: &Node<'_>, instance: &Instance) -> Result<WrittenPlan, ReadError> {
    let agents = instance.agents().len();
    if agents == 0 {
        return Err(
            submission.error("a Tracker submission has no starts, so it needs its scenario")
        );
    }
    let is_at_home = matches!(instance.agents(), [only] if only.start == only.goal);
    let unsolved =
        || submission.error("this submission has no `solution_plan`: the instance is unsolved");
    let paths = paths(submission)?.or_else(|| is_at_home.then(|| vec![""])).ok_or_else(unsolved)?;
    // YAML ends a block of lines with a line break.
    let paths = if paths.len() == agents + 1 && paths[agents].is_empty() {
        &paths[..agents]
    } else {
        &paths
    };
    let grid = instance
        .graph()
        .grid()
        .ok_or_else(|| submission.error("a Tracker submission needs a grid"))?;
    let mut steps_left = MAX_STEPS;
    let moves = paths
        .iter()
        .map(|path| expand(path, &mut steps_left).map_err(|cause| submission.error(cause)));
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

/// `d` is always down; `flip_up_down` is the flag to send with it. A bound that was proven under
/// other rules than the Tracker's would be false there, and is left out.
pub(super) fn write(
    mut out: impl Write,
    plan: &Plan,
    cells: &[Cell],
    outcome: &Outcome,
    instance: &Instance,
    flip_up_down: bool,
) -> io::Result<()> {
    let letter = |step: &[Vertex]| {
        let (from, to) = (cells[step[0].index()], cells[step[1].index()]);
        LETTERS.iter().find(|(_, way)| from.offset(*way) == to).map(|found| found.0)
    };
    let paths = plan.paths();
    let plan: Vec<String> =
        paths.iter().map(|path| path.windows(2).filter_map(letter).collect()).collect();
    let (map, kind, number) = split_name(instance.title());
    let mut submission = serde_json::json!({
        "map_name": map, "scen_type": kind, "type_id": number, "agents": paths.len(),
        "solution_plan": plan, "flip_up_down": flip_up_down,
    });
    if *instance.rules() == Rules::default() {
        submission["lower_cost"] = serde_json::json!(outcome.lower_bound);
    }
    // The server charges 1 for an empty path and would reject our cost; it can count for itself.
    if outcome.plan.iter().flat_map(|plan| plan.paths()).all(|path| arrival(path) > 0) {
        submission["solution_cost"] =
            serde_json::json!(outcome.plan.as_ref().map(crate::problem::Plan::sum_of_costs));
    }
    writeln!(out, "{submission}")
}
