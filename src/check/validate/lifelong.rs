//! Checks a lifelong run: its moves as any plan's, and its tasks by handing them out again under the problem's rules.
//!
//! Invariant: the count of finished tasks follows from the actions and the problem alone, and under the rules of 2024
//! from who took which task. What else the run states is only compared with it.

use super::{Fault, Violation, validate};
use crate::problem::{Action, Assignment, Cell, Event, EventKind, Heading, LifelongProblem};
use crate::problem::{LifelongRun, Plan, TaskOrder, position};
use std::collections::{BTreeMap, VecDeque};

/// What a valid run achieved.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Score {
    /// The number of robots.
    pub agents: usize,
    /// The number of steps.
    pub steps: usize,
    /// The number of finished tasks, by which the competition ranks runs.
    pub tasks_finished: u64,
    /// The least number that any one robot finished.
    pub fewest_tasks: u64,
    /// The most steps that any robot took for one stop, reached or not.
    pub longest_trip: u64,
}

/// A robot's way to one stop.
#[derive(Clone, Copy)]
pub(crate) struct Trip {
    pub stop: Cell,
    pub from: u64,
    /// When it arrived or gave the task up, or else the end of the run.
    pub until: u64,
    pub is_reached: bool,
}

/// A run as far as it can be followed.
pub(crate) struct Replay {
    pub plan: Plan,
    /// By robot.
    pub trips: Vec<Vec<Trip>>,
    pub finished: Vec<u64>,
    pub fault: Option<Violation>,
}

/// Checks that the robots of `run` make legal moves without a collision, and finish the tasks that it states.
///
/// # Errors
/// The first fault of its moves or, if there is none, of its tasks.
pub fn validate_run(problem: &LifelongProblem, run: &LifelongRun) -> Result<Score, Violation> {
    let Replay { trips, finished, fault, .. } = replay(problem, run);
    fault.map_or(Ok(()), Err)?;
    Ok(Score {
        agents: finished.len(),
        steps: run.steps(),
        tasks_finished: finished.iter().sum(),
        fewest_tasks: finished.iter().copied().min().unwrap_or(0),
        longest_trip: trips.iter().flatten().map(|trip| trip.until - trip.from).max().unwrap_or(0),
    })
}

pub(crate) fn replay(problem: &LifelongProblem, run: &LifelongRun) -> Replay {
    let (plan, fault) = follow(problem, run);
    let robots = plan.paths().len();
    let mut referee = Referee {
        problem,
        plan: &plan,
        trips: vec![Vec::new(); robots],
        finished: vec![0; robots],
        under_way: vec![false; robots],
    };
    let fault_of_tasks = match problem.assignment {
        Assignment::Given { order, revealed } => {
            referee.give_tasks(order, revealed, run.steps() as u64);
            None
        }
        Assignment::Pool { open } => referee.follow_schedule(open, run).err(),
    };
    let fault = fault.or_else(|| validate(&problem.instance, &plan).err()).or(fault_of_tasks);
    let fault = fault.or_else(|| referee.compare(run).err());
    let Referee { trips, finished, .. } = referee;
    Replay { plan, trips, finished, fault }
}

/// The paths of the actions. One that leaves the free cells ends there.
fn follow(problem: &LifelongProblem, run: &LifelongRun) -> (Plan, Option<Violation>) {
    let (graph, agents) = (problem.instance.graph(), problem.instance.agents());
    let mut faults = Vec::new();
    if run.actions.len() != agents.len() {
        let message = format!(
            "the run has {} robots but the problem has {}",
            run.actions.len(),
            agents.len()
        );
        faults.push(Violation::new(Fault::PathCount, &[], message));
    }
    let paths = agents.iter().enumerate().map(|(agent, ends)| {
        let mut path = vec![ends.start];
        let (Some(mut cell), Some(mut heading)) =
            (graph.cell(ends.start), graph.heading(ends.start))
        else {
            return path;
        };
        if let Some((stated, facing)) =
            run.starts.get(agent).filter(|&&start| start != (cell, heading))
        {
            let (facing, real) = (facing.name(), graph.describe(ends.start));
            let message =
                format!("agent {agent} starts at {stated} facing {facing} instead of {real}");
            faults.push(Violation::new(Fault::WrongStart, &[agent], message));
        }
        for action in run.actions.get(agent).into_iter().flatten() {
            match (action, heading) {
                (Action::Wait, _) => {}
                (Action::Clockwise, _) => heading = Heading::ALL[(heading as usize + 1) % 4],
                (Action::CounterClockwise, _) => heading = Heading::ALL[(heading as usize + 3) % 4],
                (Action::Forward, Heading::North) => cell.y -= 1,
                (Action::Forward, Heading::East) => cell.x += 1,
                (Action::Forward, Heading::South) => cell.y += 1,
                (Action::Forward, Heading::West) => cell.x -= 1,
            }
            let Some(vertex) = graph.vertex_on(cell) else {
                let message =
                    format!("agent {agent} is on {cell}, which is not a free place on the map,");
                faults
                    .push(Violation::new(Fault::OffGraph, &[agent], message).at(path.len() as f64));
                break;
            };
            path.push(heading.on(graph.site(vertex)));
        }
        path
    });
    (Plan::new(paths.collect()), faults.into_iter().next())
}

struct Referee<'a> {
    problem: &'a LifelongProblem,
    plan: &'a Plan,
    trips: Vec<Vec<Trip>>,
    finished: Vec<u64>,
    /// By robot, whether its last trip goes on.
    under_way: Vec<bool>,
}

impl Referee<'_> {
    /// Notes that a robot was heading for `stop` in the step that ends at `time`, and returns whether it is there.
    fn reaches(&mut self, agent: usize, stop: Cell, time: u64) -> bool {
        let vertex = position(&self.plan.paths()[agent], time as u32);
        let is_reached = self.problem.instance.graph().cell(vertex) == Some(stop);
        let trips = &mut self.trips[agent];
        let from = trips.pop_if(|_| self.under_way[agent]).map_or(time - 1, |trip| trip.from);
        trips.push(Trip { stop, from, until: time, is_reached });
        self.under_way[agent] = !is_reached;
        is_reached
    }

    /// The rules of 2023.
    fn give_tasks(&mut self, order: TaskOrder, revealed: usize, steps: u64) {
        let (tasks, robots) = (&self.problem.tasks, self.finished.len());
        let (mut queues, mut given, mut taken) =
            (vec![VecDeque::new(); robots], vec![0; robots], 0);
        for time in 1..=steps {
            for (agent, queue) in queues.iter_mut().enumerate() {
                while queue.len() < revealed {
                    let line = match order {
                        TaskOrder::RoundRobin => (agent + given[agent] * robots) % tasks.len(),
                        TaskOrder::RoundRobinFixed => agent + given[agent] * robots,
                        TaskOrder::Greedy => taken,
                    };
                    let Some(task) = tasks.get(line) else { break };
                    queue.push_back(task[0]);
                    (given[agent], taken) = (given[agent] + 1, taken + 1);
                }
                if queue.pop_front_if(|&mut stop| self.reaches(agent, stop, time)).is_some() {
                    self.finished[agent] += 1;
                }
            }
        }
    }

    /// The rules of 2024. An assignment at a time holds for the step that ends then.
    fn follow_schedule(&mut self, pool: usize, run: &LifelongRun) -> Result<(), Violation> {
        let (tasks, robots) = (&self.problem.tasks, self.finished.len());
        let mut changes: BTreeMap<u64, Vec<(usize, Option<usize>)>> = BTreeMap::new();
        for &Event { time, agent, kind } in
            run.events.iter().flatten().filter(|it| it.agent < robots)
        {
            if let EventKind::Assigned(task) = kind {
                changes.entry(time.max(1)).or_default().push((agent, task));
            }
        }
        // By task, how many of its stops have been made, and who has it.
        let mut progress: Vec<(usize, Option<usize>)> = vec![(0, None); pool];
        let mut current: Vec<Option<usize>> = vec![None; robots];
        for time in 1..=run.steps() as u64 {
            let fault = |agent: usize, what: String| {
                Err(Violation::new(Fault::WrongTask, &[agent], format!("agent {agent} {what}"))
                    .at(time as f64))
            };
            let changes = changes.remove(&time).unwrap_or_default();
            for &(agent, task) in &changes {
                if let Some(old) = current[agent].take_if(|old| Some(*old) != task) {
                    if progress[old].0 > 0 {
                        return fault(agent, format!("gives up task {old}, which it has begun,"));
                    }
                    (progress[old].1, self.under_way[agent]) = (None, false);
                }
            }
            for (agent, task) in
                changes.into_iter().filter_map(|(agent, task)| Some((agent, task?)))
            {
                match progress.get(task) {
                    None => {
                        return fault(
                            agent,
                            format!("takes task {task}, which is not revealed yet,"),
                        );
                    }
                    Some(&(made, _)) if made == tasks[task % tasks.len()].len() => {
                        return fault(agent, format!("takes task {task}, which is finished,"));
                    }
                    Some(&(_, Some(other))) if other != agent => {
                        return fault(
                            agent,
                            format!("takes task {task}, which agent {other} has,"),
                        );
                    }
                    Some(_) if current[agent].is_some_and(|own| own != task) => {
                        return fault(agent, "takes two tasks".into());
                    }
                    Some(_) => (progress[task].1, current[agent]) = (Some(agent), Some(task)),
                }
            }
            for (agent, own) in current.iter_mut().enumerate() {
                let Some(task) = *own else { continue };
                let stops = &tasks[task % tasks.len()];
                progress[task].0 += usize::from(self.reaches(agent, stops[progress[task].0], time));
                if progress[task].0 == stops.len() {
                    (*own, self.finished[agent]) = (None, self.finished[agent] + 1);
                    progress.push((0, None));
                }
            }
        }
        Ok(())
    }

    /// Holds the run's own account to what was found.
    fn compare(&self, run: &LifelongRun) -> Result<(), Violation> {
        let mut stated = vec![Vec::new(); self.trips.len()];
        for event in
            run.events.iter().flatten().filter(|it| matches!(it.kind, EventKind::Reached { .. }))
        {
            let message = || format!("the events name agent {}, which is not there", event.agent);
            let times = stated
                .get_mut(event.agent)
                .ok_or_else(|| Violation::new(Fault::PathCount, &[], message()))?;
            times.push(event.time);
        }
        for (agent, stated) in stated.iter().enumerate().filter(|_| run.events.is_some()) {
            let real: Vec<u64> =
                self.trips[agent].iter().filter(|it| it.is_reached).map(|it| it.until).collect();
            let same = stated.iter().zip(&real).take_while(|(a, b)| a == b).count();
            let (what, time) = match (stated.get(same), real.get(same)) {
                (None, None) => continue,
                (Some(&stated), real) if real.is_none_or(|&real| stated < real) => {
                    ("reaches no stop of its own, though the events say so,", stated)
                }
                (_, real) => {
                    ("reaches a stop that the events leave out", real.copied().unwrap_or(0))
                }
            };
            return Err(Violation::new(
                Fault::WrongTask,
                &[agent],
                format!("agent {agent} {what}"),
            )
            .at(time as f64));
        }
        let real: u64 = self.finished.iter().sum();
        let message =
            format!("the file says that {} tasks are finished, but {real} are", run.finished);
        if run.finished == real {
            Ok(())
        } else {
            Err(Violation::new(Fault::WrongCost, &[], message))
        }
    }
}
