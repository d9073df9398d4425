//! Problems of the League of Robot Runners, in the formats of 2023 and 2024: a JSON file that names a map, a file of
//! robots and a file of tasks. A cell is one number, `row * width + column`.

use super::keys::{self, Key, Role, Strangers};
use super::source::{Line, quote};
use super::tree::Node;
use super::{ReadError, ReadOptions, Source, json_yaml, read_grid};
use crate::problem::{Assignment, Cell, Grid, Instance, LifelongProblem, Rules, TaskOrder};
use std::path::{Path, PathBuf};

/// A problem only names other files, so a larger file is none.
const MOST_BYTES: u64 = 1 << 20;
/// The most tasks that may be revealed at a time.
const MOST_REVEALED: usize = 10_000_000;

const LATER_RULES: Role<'_> =
    Role::Unsupported(None, "only the rules of 2023 and 2024 can be simulated");
const KEYS: &[Key<'_>] = &[
    ("mapFile", Role::Value),
    ("agentFile", Role::Value),
    ("taskFile", Role::Value),
    ("teamSize", Role::Value),
    ("numTasksReveal", Role::Value),
    ("taskAssignmentStrategy", Role::Value),
    ("version", Role::Value),
    ("agentCounter", LATER_RULES),
    ("agentSize", LATER_RULES),
    ("delayConfig", LATER_RULES),
];

pub(super) fn is_problem(path: &Path) -> bool {
    // A pipe can be read only once.
    let is_small_file =
        path.metadata().is_ok_and(|file| file.is_file() && file.len() <= MOST_BYTES);
    let Some(Ok(mut source)) = is_small_file.then(|| Source::read(path)) else { return false };
    json_yaml::blank_comments(&mut source);
    source.text.to_ascii_lowercase().contains("agentfile")
        && json_yaml::parse(&source)
            .is_ok_and(|root| root.get("mapFile").and(root.get("agentFile")).is_some())
}

pub(super) fn read(
    mut source: Source,
    options: &ReadOptions,
) -> Result<LifelongProblem, ReadError> {
    json_yaml::blank_comments(&mut source);
    let (mut problem, warnings) = source.conclude(read_files(&source, options))?;
    let title = source.path.file_stem().unwrap_or_default().to_string_lossy();
    problem.instance = problem.instance.with_warnings(warnings).with_title(&title);
    Ok(problem)
}

fn read_files(source: &Source, options: &ReadOptions) -> Result<LifelongProblem, ReadError> {
    let root = json_yaml::parse(source).ok().filter(|root| root.keys().next().is_some());
    let is_json = source.text.trim_start().starts_with('{');
    let root = match root {
        Some(root) if root.get("agents").is_none() => root,
        None if is_json => json_yaml::parse(source)?,
        _ => {
            return Err(source.error(
                "this is no League of Robot Runners problem, which is JSON with `mapFile`, `agentFile` and `taskFile`",
            ));
        }
    };
    keys::audit(&root, KEYS, "key", Strangers::Warn)?;
    let beside = |key: &str| -> Result<PathBuf, ReadError> {
        let name = root.need(key)?.name()?.replace('\\', "/");
        Ok(source.path.parent().unwrap_or(Path::new("")).join(name))
    };
    let map = options.map.clone().map_or_else(|| beside("mapFile"), Ok)?;
    let (agent_file, task_file, grid) =
        (beside("agentFile")?, beside("taskFile")?, read_grid(source, &map)?);
    let team = options.agents.map_or_else(|| root.need("teamSize")?.integer("teamSize"), Ok)?;
    let assignment = assignment(&root, team)?;
    let tasks = source.with_companion(&task_file, |file| read_tasks(file, &grid, assignment))?;
    let instance = source.with_companion(&agent_file, |file| read_robots(file, grid, team))?;
    Ok(LifelongProblem {
        instance,
        tasks,
        assignment,
        files: vec![source.path.clone(), map, agent_file, task_file],
    })
}

fn assignment(root: &Node<'_>, team: usize) -> Result<Assignment, ReadError> {
    let version =
        root.get("version").map(|it| it.one_of(&["2023 LoRR", "2024 LoRR"])).transpose()?;
    let reveal = root.get("numTasksReveal");
    let (assignment, revealed) = match (root.get("taskAssignmentStrategy"), version) {
        (None, Some(0)) => return Err(root.error("`taskAssignmentStrategy` is missing here")),
        (Some(strategy), None | Some(0)) => {
            let orders = [TaskOrder::RoundRobin, TaskOrder::RoundRobinFixed, TaskOrder::Greedy];
            let order = orders[strategy.one_of(&["roundrobin", "roundrobin_fixed", "greedy"])?];
            let revealed: usize = reveal.map_or(Ok(1), |it| it.integer("numTasksReveal"))?;
            (Assignment::Given { order, revealed }, revealed.saturating_mul(team))
        }
        (Some(strategy), _) => {
            return Err(strategy.error(
                "under the rules of 2024 the planner assigns the tasks; remove this or `version`",
            ));
        }
        (None, _) => {
            if version.is_none() {
                let message = "there is neither `taskAssignmentStrategy` nor `version`, so the rules of 2024 are used";
                root.source.warn(root.line, "version", message.into());
            }
            // The competition multiplies in single precision and rounds down.
            let open = (reveal.map_or(Ok(1.0), Node::number)? as f32 * team as f32) as usize;
            (Assignment::Pool { open }, open)
        }
    };
    match revealed {
        1..=MOST_REVEALED => Ok(assignment),
        _ => Err(reveal.unwrap_or(root).error(format!(
            "numTasksReveal times the number of robots must be from 1 to {MOST_REVEALED}, not {revealed}"
        ))),
    }
}

/// The lines after the count, each with its cells.
fn read_lines<'a>(
    file: &'a Source,
    grid: &Grid,
    what: &str,
) -> Result<Vec<(Line<'a>, Vec<Cell>)>, ReadError> {
    let mut lines = file.statements().map(Line::before_comment);
    let first = lines.next().ok_or_else(|| file.error("the file is empty"))?;
    let count: usize = match first.fields()[..] {
        [count] => first.integer(count, &format!("number of {what}"))?,
        _ => {
            return Err(
                first.error(format!("expected the number of {what}, not {}", quote(first.text)))
            );
        }
    };
    let cell = |line: Line<'_>, field: &str| {
        let number: u32 = line.integer(field, "cell")?;
        let [x, y] = [number as usize % grid.width(), number as usize / grid.width()];
        let cell = Cell::new(x as i32, y.min(i32::MAX as usize) as i32);
        let fault = if grid.contains(cell) { "an obstacle" } else { "off the map" };
        let cause = || format!("cell {number}, in row {y} and column {x}, is {fault}");
        grid.vertex(cell).map(|_| cell).ok_or_else(|| line.error(cause()))
    };
    let read = |line: Line<'a>| {
        let cells = line
            .fields()
            .into_iter()
            .map(|field| cell(line, field))
            .collect::<Result<Vec<_>, _>>()?;
        if cells.is_empty() { Err(line.error("expected a cell here")) } else { Ok((line, cells)) }
    };
    let lines = lines.map(read).collect::<Result<Vec<_>, _>>()?;
    match lines.len() == count {
        true => Ok(lines),
        false => {
            Err(first.error(format!("this line says {count} {what}, but {} follow", lines.len())))
        }
    }
}

fn read_tasks(
    file: &Source,
    grid: &Grid,
    assignment: Assignment,
) -> Result<Vec<Vec<Cell>>, ReadError> {
    let lines = read_lines(file, grid, "tasks")?;
    match lines.iter().find(|line| line.1.len() > 1) {
        _ if lines.is_empty() => Err(file.error("there must be at least one task")),
        Some((line, _)) if matches!(assignment, Assignment::Given { .. }) => Err(line.error(
            "a task has one stop under the rules of 2023; for those of 2024, remove `taskAssignmentStrategy` from the problem",
        )),
        _ => Ok(lines.into_iter().map(|line| line.1).collect()),
    }
}

fn read_robots(file: &Source, grid: Grid, team: usize) -> Result<Instance, ReadError> {
    let lines = read_lines(file, &grid, "robots")?;
    let cause = || format!("the team has {team} robots, but this file has only {}", lines.len());
    let lines = lines.get(..team).ok_or_else(|| file.error(cause()))?;
    let starts = lines.iter().map(|(line, cells)| match cells[..] {
        [start] => Ok((start, start)),
        _ => Err(line.error("expected one cell here, as row * width + column")),
    });
    let instance = Instance::on_grid(grid, &starts.collect::<Result<Vec<_>, _>>()?)
        .and_then(|instance| (0..team).try_fold(instance, Instance::with_idle));
    let instance = instance.map_err(|error| match error.agent() {
        Some(agent) => lines[agent].0.error(error),
        None => file.error(error),
    })?;
    Ok(instance.with_rules(Rules { turns: true, ..Rules::default() }))
}
