//! Runs a fleet on a problem of the League of Robot Runners, and keeps the record.
//!
//! Invariant: the fleet is told of a task only once the rules have revealed it. Handing out tasks counts towards the
//! step's time.

use super::fleet::{Effort, Fleet, FleetError, FleetOptions};
use crate::pathfinding::BreadthFirst;
use crate::problem::{Action, Assignment, Event, EventKind, Graph, LifelongProblem, LifelongRun};
use crate::problem::{Site, TaskOrder, Vertex};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::time::Instant;

/// Choosing tasks from the pool may take this share of a step. Robots that are left over choose in the next.
const SHARE_OF_CHOOSING: f64 = 0.2;

/// A [`Fleet`] that works through a [`LifelongProblem`].
pub struct Simulation<'a> {
    problem: &'a LifelongProblem,
    fleet: Fleet,
    run: LifelongRun,
    /// By robot: its tasks, how many stops of the first it has made, and how many tasks it has been given.
    queues: Vec<VecDeque<usize>>,
    made: Vec<usize>,
    given: Vec<usize>,
    /// The robots that have just finished a task.
    newly_free: Vec<usize>,
    /// The robots that wait for a task from the pool, those first that have waited longest.
    free: VecDeque<usize>,
    /// The open tasks that nobody has, by the site of their first stop.
    pool: FxHashMap<Site, VecDeque<usize>>,
}

impl<'a> Simulation<'a> {
    /// The robots on their starts, before any task is revealed.
    ///
    /// # Errors
    /// If some robot has no way to some task.
    pub fn new(problem: &'a LifelongProblem, options: &FleetOptions) -> Result<Self, FleetError> {
        check_connected(problem)?;
        let (graph, agents) = (problem.instance.graph(), problem.instance.agents());
        let robots = agents.len();
        let run = LifelongRun {
            starts: agents
                .iter()
                .filter_map(|it| graph.cell(it.start).zip(graph.heading(it.start)))
                .collect(),
            actions: vec![Vec::new(); robots],
            events: Some(Vec::new()),
            busy_steps: vec![0; robots],
            ..LifelongRun::default()
        };
        Ok(Self {
            problem,
            fleet: Fleet::new(&problem.instance, options)?,
            run,
            queues: vec![VecDeque::new(); robots],
            made: vec![0; robots],
            given: vec![0; robots],
            newly_free: (0..robots).collect(),
            free: VecDeque::new(),
            pool: FxHashMap::default(),
        })
    }

    /// What has happened so far.
    pub fn run(&self) -> &LifelongRun {
        &self.run
    }

    /// Whether the list of tasks has come to an end, and all are finished.
    pub fn is_over(&self) -> bool {
        let has_end = matches!(self.problem.assignment, Assignment::Given { order, .. } if order != TaskOrder::RoundRobin);
        has_end && self.run.finished == self.problem.tasks.len() as u64
    }

    /// Makes one step, and returns the seconds that planning it took.
    pub fn step(&mut self, effort: Effort) -> f64 {
        let (began, before) = (Instant::now(), self.fleet.positions());
        match self.problem.assignment {
            Assignment::Given { order, revealed } => self.give_tasks(order, revealed),
            Assignment::Pool { open } => self.choose_tasks(open, effort),
        }
        let step = self.fleet.step(match effort {
            Effort::Time(time) => Effort::Time(time.saturating_sub(began.elapsed())),
            Effort::Iterations(_) => effort,
        });
        let seconds = began.elapsed().as_secs_f64();
        self.run.planning_seconds.push(seconds);
        for (agent, (&from, &to)) in before.iter().zip(&step.vertices).enumerate() {
            self.run.actions[agent].push(action(self.problem.instance.graph(), from, to));
            self.run.busy_steps[agent] += u64::from(!self.queues[agent].is_empty());
        }
        for agent in step.arrived {
            let task = self.queues[agent][0];
            self.made[agent] += 1;
            self.note(
                agent,
                self.fleet.time(),
                EventKind::Reached { task, stops: self.made[agent] },
            );
            if self.made[agent] == self.stops(task).count() {
                (self.made[agent], self.run.finished) = (0, self.run.finished + 1);
                self.queues[agent].pop_front();
                self.newly_free.push(agent);
            }
        }
        seconds
    }

    fn note(&mut self, agent: usize, time: u64, kind: EventKind) {
        self.run.events.get_or_insert_default().push(Event { time, agent, kind });
    }

    fn stops(&self, task: usize) -> impl Iterator<Item = Vertex> {
        let cells = &self.problem.tasks[self.run.tasks[task].0];
        cells.iter().filter_map(|&cell| self.problem.instance.graph().vertex_on(cell))
    }

    /// Returns the new task's number.
    fn reveal(&mut self, line: usize) -> usize {
        self.run.tasks.push((line, self.fleet.time()));
        self.run.tasks.len() - 1
    }

    fn tell_fleet(&mut self, agent: usize) {
        let stops: Vec<Vertex> =
            self.queues[agent].iter().flat_map(|&task| self.stops(task)).collect();
        // Every robot can reach every task, so the fleet has no reason to refuse.
        _ = self.fleet.assign(agent, &stops);
    }

    fn give_tasks(&mut self, order: TaskOrder, revealed: usize) {
        let (robots, lines) = (self.queues.len(), self.problem.tasks.len());
        for agent in std::mem::take(&mut self.newly_free) {
            while self.queues[agent].len() < revealed {
                let in_turn = agent + self.given[agent] * robots;
                let line = match order {
                    TaskOrder::RoundRobin => in_turn % lines,
                    TaskOrder::RoundRobinFixed => in_turn,
                    TaskOrder::Greedy => self.run.tasks.len(),
                };
                if line >= lines {
                    break;
                }
                let task = self.reveal(line);
                self.queues[agent].push_back(task);
                self.given[agent] += 1;
                self.note(agent, self.fleet.time(), EventKind::Assigned(Some(task)));
            }
            self.tell_fleet(agent);
        }
    }

    /// Each free robot takes the task that begins nearest to it.
    fn choose_tasks(&mut self, open: usize, effort: Effort) {
        let (began, graph, now) =
            (Instant::now(), self.problem.instance.graph(), self.fleet.time());
        while self.run.tasks.len() < open + self.run.finished as usize {
            let task = self.reveal(self.run.tasks.len() % self.problem.tasks.len());
            let first = self.stops(task).next().unwrap_or_default();
            self.pool.entry(graph.site(first)).or_default().push_back(task);
        }
        let (positions, newly_free) =
            (self.fleet.positions(), std::mem::take(&mut self.newly_free));
        self.free.extend(&newly_free);
        while let Some(agent) = self.free.pop_front_if(|_| !self.pool.is_empty()) {
            let successors = |vertex| graph.successors(vertex).iter().copied();
            let has_task = |vertex| self.pool.contains_key(&graph.site(vertex));
            let nearest = BreadthFirst::search(
                graph.vertex_count(),
                &[positions[agent]],
                successors,
                has_task,
            )
            .target;
            let site = graph.site(nearest.unwrap_or_default());
            let mut there = self.pool.remove(&site).unwrap_or_default();
            let task = there.pop_front();
            self.pool.extend((!there.is_empty()).then_some((site, there)));
            self.queues[agent].extend(task);
            self.tell_fleet(agent);
            // The competition dates an assignment by the end of its first step.
            self.note(agent, now + 1, EventKind::Assigned(task));
            if matches!(effort, Effort::Time(time) if began.elapsed().div_duration_f64(time) >= SHARE_OF_CHOOSING)
            {
                break;
            }
        }
        for agent in newly_free {
            if self.queues[agent].is_empty() {
                self.note(agent, now + 1, EventKind::Assigned(None));
            }
        }
    }
}

fn action(graph: &Graph, from: Vertex, to: Vertex) -> Action {
    let [before, after] =
        [from, to].map(|vertex| graph.heading(vertex).unwrap_or_default() as usize);
    match (after + 4 - before) % 4 {
        1 => Action::Clockwise,
        3 => Action::CounterClockwise,
        _ if from == to => Action::Wait,
        _ => Action::Forward,
    }
}

fn check_connected(problem: &LifelongProblem) -> Result<(), FleetError> {
    let (graph, agents) = (problem.instance.graph(), problem.instance.agents());
    let Some(first) = agents.first() else { return Ok(()) };
    let successors = |vertex| graph.successors(vertex).iter().copied();
    let reached = BreadthFirst::search(graph.vertex_count(), &[first.start], successors, |_| false);
    let is_cut_off = |vertex: Vertex| reached.distances[vertex.index()] == crate::problem::FOREVER;
    let robot = agents
        .iter()
        .position(|agent| is_cut_off(agent.start))
        .map(|agent| format!("robot {agent}"));
    let stops = problem
        .tasks
        .iter()
        .enumerate()
        .flat_map(|(task, stops)| stops.iter().map(move |&stop| (task, stop)));
    let mut lost = stops.filter(|&(_, stop)| graph.vertex_on(stop).is_none_or(is_cut_off));
    match robot.or_else(|| lost.next().map(|(task, stop)| format!("task {task}, at {stop}"))) {
        Some(what) => Err(FleetError::Invalid(format!(
            "no way leads from robot 0 to {what}; every robot must be able to reach every task"
        ))),
        None => Ok(()),
    }
}
