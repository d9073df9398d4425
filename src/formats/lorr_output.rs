//! The output of the League of Robot Runners, which its viewer PlanViz reads. A run is written in the format of its
//! problem's year. Cells are `[row, column]`.

use super::source::quote;
use super::{ReadError, Source};
use crate::problem::{
    Action, Assignment, Cell, Event, EventKind, Heading, LifelongProblem, LifelongRun,
};
use serde::{Deserialize, Serialize, Serializer, ser::SerializeMap};
use serde_json::{json, value::RawValue};
use std::io::{self, Write};

/// In the order of [`Action`] and of [`Heading::ALL`].
const ACTIONS: [(&str, Action); 4] = [
    ("F", Action::Forward),
    ("R", Action::Clockwise),
    ("C", Action::CounterClockwise),
    ("W", Action::Wait),
];
const HEADINGS: [&str; 4] = ["N", "E", "S", "W"];

/// A list whose items are made as they are written, since there may be millions.
struct Lazy<I>(I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Lazy<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

pub(super) fn write(
    mut out: impl Write,
    problem: &LifelongProblem,
    run: &LifelongRun,
) -> io::Result<()> {
    let mut serializer = serde_json::Serializer::new(&mut out);
    let mut map = serializer.serialize_map(None)?;
    let is_2024 = matches!(problem.assignment, Assignment::Pool { .. });
    let (robots, events) = (run.actions.len(), run.events.as_deref().unwrap_or_default());
    map.serialize_entry("actionModel", "MAPF_T")?;
    match is_2024 {
        true => map.serialize_entry("version", "2024 LoRR")?,
        false => map.serialize_entry("AllValid", "Yes")?,
    }
    map.serialize_entry("teamSize", &robots)?;
    map.serialize_entry("numTaskFinished", &run.finished)?;
    map.serialize_entry("sumOfCost", &run.busy_steps.iter().sum::<u64>())?;
    map.serialize_entry("makespan", run.busy_steps.iter().max().unwrap_or(&0))?;
    let starts =
        run.starts.iter().map(|&(cell, heading)| (cell.y, cell.x, HEADINGS[heading as usize]));
    map.serialize_entry("start", &Lazy(starts))?;
    let letters = |path: &Vec<Action>| {
        path.iter().map(|&it| ACTIONS[it as usize].0).collect::<Vec<_>>().join(",")
    };
    map.serialize_entry("actualPaths", &Lazy(run.actions.iter().map(letters)))?;
    map.serialize_entry("plannerPaths", &Lazy(run.actions.iter().map(letters)))?;
    map.serialize_entry("plannerTimes", &run.planning_seconds)?;
    map.serialize_entry("errors", &json!([]))?;
    let tasks = run.tasks.iter().enumerate();
    let tasks =
        tasks.filter_map(|(task, &(line, time))| Some((task, time, problem.tasks.get(line)?)));
    if is_2024 {
        for count in ["numPlannerErrors", "numScheduleErrors", "numEntryTimeouts"] {
            map.serialize_entry(count, &0)?;
        }
        let (mut schedules, mut arrivals) = (vec![Vec::new(); robots], Vec::new());
        for &Event { time, agent, kind } in events.iter().filter(|event| event.agent < robots) {
            match kind {
                EventKind::Assigned(task) => {
                    schedules[agent].push(format!("{time}:{}", task.map_or(-1, |it| it as i64)))
                }
                EventKind::Reached { task, stops } => arrivals.push((time, agent, task, stops)),
            }
        }
        let schedules: Vec<String> = schedules.iter().map(|changes| changes.join(",")).collect();
        map.serialize_entry("actualSchedule", &schedules)?;
        map.serialize_entry("plannerSchedule", &schedules)?;
        map.serialize_entry("scheduleErrors", &json!([]))?;
        map.serialize_entry("events", &arrivals)?;
        let flat =
            |stops: &[Cell]| stops.iter().flat_map(|cell| [cell.y, cell.x]).collect::<Vec<_>>();
        map.serialize_entry(
            "tasks",
            &Lazy(tasks.map(|(task, time, stops)| (task, time, flat(stops)))),
        )?;
    } else {
        let mut by_robot = vec![Vec::new(); robots];
        for &Event { time, agent, kind } in events.iter().filter(|event| event.agent < robots) {
            match kind {
                EventKind::Assigned(task) => {
                    by_robot[agent].extend(task.map(|task| (task, time, "assigned")))
                }
                EventKind::Reached { task, .. } => by_robot[agent].push((task, time, "finished")),
            }
        }
        map.serialize_entry("events", &by_robot)?;
        map.serialize_entry(
            "tasks",
            &Lazy(tasks.map(|(task, _, stops)| (task, stops[0].y, stops[0].x))),
        )?;
    }
    map.end()?;
    writeln!(out)
}

/// The keys that say what happened. The others are the planner's own account, or repeat the problem.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Output<'a> {
    num_task_finished: u64,
    #[serde(borrow)]
    actual_paths: Vec<&'a str>,
    #[serde(default)]
    start: Vec<(i32, i32, &'a str)>,
    actual_schedule: Option<Vec<&'a str>>,
    /// Its shape depends on the year.
    events: Option<&'a RawValue>,
}

pub(super) fn read(source: &Source, problem: &LifelongProblem) -> Result<LifelongRun, ReadError> {
    if !source.text.contains("\"actualPaths\"") {
        return Err(source.error(
            "this is no whole output of the League of Robot Runners: it has no `actualPaths`",
        ));
    }
    let output: Output<'_> =
        serde_json::from_str(&source.text).map_err(|error| source.json_error(&error))?;
    let starts = output.start.iter().map(|&(y, x, letter)| {
        let side = HEADINGS.iter().position(|&known| known == letter);
        let cause = || format!("a heading is N, E, S or W, not {}", quote(letter));
        Ok((Cell::new(x, y), Heading::ALL[side.ok_or_else(|| error_in(source, letter, cause()))?]))
    });
    let action = |letter: &str| {
        let cause = || format!("an action is F, R, C or W, not {}", quote(letter));
        // T is a wait because the planner was late.
        let known = ACTIONS.iter().chain([&("T", Action::Wait)]).find(|it| it.0 == letter);
        known.map(|it| it.1).ok_or_else(|| error_in(source, letter, cause()))
    };
    let actions = output.actual_paths.iter().map(|path| items(path).map(action).collect());
    Ok(LifelongRun {
        starts: starts.collect::<Result<_, _>>()?,
        actions: actions.collect::<Result<_, _>>()?,
        finished: output.num_task_finished,
        events: match problem.assignment {
            Assignment::Given { .. } => {
                output.events.map(|events| events_of_2023(source, events)).transpose()?
            }
            Assignment::Pool { .. } => Some(events_of_2024(source, &output)?),
        },
        ..LifelongRun::default()
    })
}

fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split_terminator(',').map(str::trim)
}

/// An error in the line of `part`, which is a slice of the source's text.
fn error_in(source: &Source, part: &str, cause: String) -> ReadError {
    let offset = part.as_ptr().addr() - source.text.as_ptr().addr();
    source.error_at(1 + source.text[..offset].matches('\n').count(), cause)
}

fn parse_events<'a, T: Deserialize<'a>>(
    source: &Source,
    raw: &'a RawValue,
    shape: &str,
) -> Result<T, ReadError> {
    let cause = || format!("under this problem's rules, `events` must have {shape}");
    serde_json::from_str(raw.get()).map_err(|_| error_in(source, raw.get(), cause()))
}

fn events_of_2023(source: &Source, raw: &RawValue) -> Result<Vec<Event>, ReadError> {
    #[derive(Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum Word {
        Assigned,
        Finished,
    }
    let shape = r#"a list of [task, time, "assigned" or "finished"] for each robot"#;
    let by_robot: Vec<Vec<(usize, u64, Word)>> = parse_events(source, raw, shape)?;
    let events = by_robot.into_iter().enumerate().flat_map(|(agent, events)| {
        events.into_iter().map(move |(task, time, word)| match word {
            Word::Assigned => Event { time, agent, kind: EventKind::Assigned(Some(task)) },
            Word::Finished => Event { time, agent, kind: EventKind::Reached { task, stops: 1 } },
        })
    });
    Ok(events.collect())
}

fn events_of_2024(source: &Source, output: &Output<'_>) -> Result<Vec<Event>, ReadError> {
    let Some((schedules, raw)) = output.actual_schedule.as_ref().zip(output.events) else {
        return Err(
            source.error("under the rules of 2024 an output needs `actualSchedule` and `events`")
        );
    };
    let arrivals: Vec<(u64, usize, usize, usize)> =
        parse_events(source, raw, "a list of [time, robot, task, stops made]")?;
    let arrivals = arrivals.into_iter().map(|(time, agent, task, stops)| {
        Ok(Event { time, agent, kind: EventKind::Reached { task, stops } })
    });
    let change = |agent: usize, text: &str| {
        let (time, task) = text.split_once(':')?;
        let task = if task == "-1" { None } else { Some(task.parse().ok()?) };
        Some(Event { time: time.parse().ok()?, agent, kind: EventKind::Assigned(task) })
    };
    let changes = schedules.iter().enumerate().flat_map(|(agent, schedule)| {
        let cause = |text| format!("expected time:task in `actualSchedule`, not {}", quote(text));
        items(schedule)
            .map(move |text| change(agent, text).ok_or_else(|| error_in(source, text, cause(text))))
    });
    changes.chain(arrivals).collect()
}
