//! A plan as an action dependency graph, which real robots can follow at any speed.
//!
//! Robots visit each place in the plan's order. One may begin to enter a place once the visitor before it has left
//! altogether.
//!
//! A schedule can make a robot wait, but cannot make it hurry. So it keeps start times, dwells and the ends of closures,
//! refuses a plan that must be through a place before that closes, and only lists the deadlines.
//!
//! Invariant: an action waits only for actions that the plan makes no later. So the only circles are among the actions
//! of one step, and those are the [rotations](Schedule::rotations).
//!
//! Hönig, Kiesel, Tinka, Durham and Ayanian, Persistent and robust execution of MAPF schedules in warehouses, RA-L 2019.

mod delays;
mod json;

pub use delays::Forecast;

use crate::check::validate::{Violation, validate};
use crate::problem::{Instance, Plan, Time, Vertex};

/// An agent's number, and the number of one of its actions.
pub type ActionId = (usize, usize);

/// One move or turn.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Action {
    /// Where it begins.
    pub from: Vertex,
    /// Where it ends.
    pub to: Vertex,
    /// It may begin once these have ended, and so has the agent's previous action.
    pub after: Vec<ActionId>,
    /// It may not begin before this time, which is its agent's start time, a train's earliest departure, or the last time
    /// at which the place ahead is closed. It is 0 if there is none.
    pub not_before: u32,
    /// Before it begins, the robot must have stood still for this many steps since its previous action ended.
    pub dwell: u32,
    /// When the plan begins it.
    time: Time,
}

/// Each agent's actions, and what each must wait for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Schedule {
    /// For each agent, in order.
    pub agents: Vec<Vec<Action>>,
    /// The sets of actions that wait for one another in a circle. Those of a set must be made at the same moment.
    pub rotations: Vec<Vec<ActionId>>,
    /// Each agent that has a deadline, with that time. Nothing in a schedule keeps a robot from missing it.
    pub deadlines: Vec<(usize, u32)>,
    /// Every action, after all that it waits for. A rotation is one entry, and each other action is one.
    order: Vec<Vec<ActionId>>,
    instance: Instance,
}

/// Why there is no schedule or forecast.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ScheduleError {
    /// The plan has a fault.
    #[error("the plan is invalid: {0}")]
    Invalid(#[from] Violation),
    /// Vehicles of the traffic wait for nobody.
    #[error(
        "no schedule is safe at any speed among traffic, since that does not wait for a late robot"
    )]
    Traffic,
    /// A place closes after the plan has used it, and does not wait for a late robot.
    #[error(
        "no schedule is safe at any speed, since agent {agent} must be off {place} before that closes at time {time}"
    )]
    #[non_exhaustive]
    Closes {
        /// As messages name it.
        agent: String,
        /// The same.
        place: String,
        /// The first time at which it is closed.
        time: u32,
    },
    /// Discs can collide without sharing a place.
    #[error("schedules are made only in unit time")]
    ContinuousTime,
    /// The values for [`Schedule::simulate`] are out of range.
    #[error(
        "the chance of a delay must be at least 0 and below 1, and there must be at least one run"
    )]
    Simulation,
}

impl Schedule {
    /// The schedule of a valid plan.
    ///
    /// # Errors
    /// If the plan is invalid, uses a place before that closes, or the instance has traffic or continuous time.
    pub fn new(instance: &Instance, plan: &Plan) -> Result<Self, ScheduleError> {
        if instance.rules().discs.is_some() {
            return Err(ScheduleError::ContinuousTime);
        } else if !instance.traffic().is_empty() {
            return Err(ScheduleError::Traffic);
        }
        validate(instance, plan)?;
        let agents =
            plan.paths().iter().enumerate().map(|(agent, path)| actions(instance, agent, path));
        let deadlines =
            (0..plan.paths().len()).filter_map(|agent| Some((agent, instance.deadline(agent)?)));
        let mut schedule = Self {
            agents: agents.collect(),
            rotations: Vec::new(),
            deadlines: deadlines.collect(),
            order: Vec::new(),
            instance: instance.clone(),
        };
        schedule.wait_for_closures()?;
        let mut by_time: Vec<ActionId> = schedule.ids().collect();
        by_time.sort_by_key(|&id| schedule.action(id).time);
        schedule.add_dependencies(&by_time);
        schedule.sort_topologically(&by_time);
        Ok(schedule)
    }

    fn ids(&self) -> impl Iterator<Item = ActionId> {
        self.agents
            .iter()
            .enumerate()
            .flat_map(|(agent, own)| (0..own.len()).map(move |index| (agent, index)))
    }

    fn action(&self, (agent, index): ActionId) -> &Action {
        &self.agents[agent][index]
    }

    /// A path that is valid and does not use a place before it closes enters it only after it has opened again.
    fn wait_for_closures(&mut self) -> Result<(), ScheduleError> {
        let (graph, mut closures) = (self.instance.graph(), self.instance.closures().to_vec());
        closures.sort_unstable_by_key(|it| (it.site, it.from));
        let of = |vertex| {
            let first = closures.partition_point(|it| it.site < graph.site(vertex));
            closures[first..].iter().take_while(move |it| it.site == graph.site(vertex))
        };
        for (agent, own) in self.agents.iter_mut().enumerate() {
            let start = (self.instance.agents()[agent].start, 0);
            let mut visits = [start].into_iter().chain(own.iter().map(|it| (it.to, it.time + 1)));
            if let Some(closure) =
                visits.find_map(|(vertex, time)| of(vertex).find(|it| it.from > time))
            {
                let (agent, place) =
                    (self.instance.label(agent), graph.describe_site(closure.site));
                return Err(ScheduleError::Closes { agent, place, time: closure.from });
            }
            for action in own {
                action.not_before =
                    of(action.to).filter_map(|it| it.until).fold(action.not_before, u32::max);
            }
        }
        Ok(())
    }

    fn add_dependencies(&mut self, by_time: &[ActionId]) {
        let instance = self.instance.clone();
        let (graph, vanish) = (instance.graph(), !instance.rules().agents_stay());
        // By site: the action that has last left it free.
        let mut freed_by: Vec<Option<ActionId>> = vec![None; graph.site_count()];
        let steps: Vec<&[ActionId]> =
            by_time.chunk_by(|&a, &b| self.action(a).time == self.action(b).time).collect();
        for step in steps {
            let sites =
                |id| [self.action(id).from, self.action(id).to].map(|it| graph.site(it).index());
            let sites: Vec<_> = step.iter().map(|&id| (id, sites(id))).collect();
            let moves = sites.iter().filter(|(_, [from, to])| from != to);
            moves.clone().for_each(|&(id, [from, _])| freed_by[from] = Some(id));
            for &((agent, index), [_, to]) in moves {
                self.agents[agent][index].after.extend(freed_by[to].filter(|it| it.0 != agent));
            }
            let arrivals = sites
                .iter()
                .filter(|((agent, index), _)| vanish && index + 1 == self.agents[*agent].len());
            arrivals.for_each(|&(id, [_, to])| freed_by[to] = Some(id));
        }
    }

    fn sort_topologically(&mut self, by_time: &[ActionId]) {
        let mut is_placed: Vec<Vec<bool>> =
            self.agents.iter().map(|own| vec![false; own.len()]).collect();
        for &first in by_time {
            // Each action of the chain enters the site that the next one leaves in the same step.
            let (mut chain, mut next) = (Vec::new(), Some(first));
            while let Some(id) =
                next.filter(|id| !std::mem::replace(&mut is_placed[id.0][id.1], true))
            {
                chain.push(id);
                next = self.action(id).after.first().copied();
            }
            if next == Some(first) && !chain.is_empty() {
                self.rotations.push(chain.clone());
                self.order.push(chain);
            } else {
                self.order.extend(chain.into_iter().rev().map(|id| vec![id]));
            }
        }
    }
}

/// Waits are no actions, and neither are a train's steps off the map.
fn actions(instance: &Instance, agent: usize, path: &[Vertex]) -> Vec<Action> {
    let (graph, mut actions) = (instance.graph(), Vec::new());
    let mut stops = instance.stops(agent).iter().zip(instance.dwells(agent)).peekable();
    let (mut steps, mut not_before) = (0, instance.start_time(agent));
    for stay in path.chunk_by(|a, b| a == b) {
        steps += stay.len();
        let (from, Some(&to)) = (stay[0], path.get(steps)) else { break };
        let made = stops
            .next_if(|&(&stop, &dwell)| stop == graph.site(from) && stay.len() > dwell as usize);
        if graph.is_off_map(to) {
            not_before += 1;
        } else {
            let (not_before, dwell) = (std::mem::take(&mut not_before), made.map_or(0, |it| *it.1));
            actions.push(Action {
                from,
                to,
                after: Vec::new(),
                not_before,
                dwell,
                time: steps as Time - 1,
            });
        }
    }
    actions
}
