//! Small groups of agents that must lose time, found as in independence detection (Standley, AAAI 2010).
//!
//! 1. Take a group that loses more in the plan than is proven of it, and solve it alone.
//! 2. While its bound has not risen, add an agent that is in its way in the plan, with that agent's group.
//! 3. Once the bound has risen, drop the members that it does not need.
//!
//! All groups get a turn at each size before any may grow larger, since small groups are the ones that people can follow.
//!
//! Invariant: groups share no agent, and each one's delay is a lower bound from solving exactly its agents.

use super::visits::{Visitor, Visits};
use super::{AgentDelay, Group, budget::Budget, losses};
use crate::pathfinding::World;
use crate::problem::{Instance, Objective, Plan, Rules, Time, arrival};
use crate::solve::{SolveError, SolverSpec};
use rustc_hash::FxHashMap;
use std::{cmp::Reverse, rc::Rc, time::Duration};

/// The most agents of a group, round by round. Larger groups would prove a little more, but they swallow the small ones.
const SIZES: [usize; 5] = [1, 2, 3, 5, 10];
/// A group that takes longer to solve keeps the bound that it has by then, and grows no further.
const TIME_PER_SOLVE: Duration = Duration::from_millis(250);

/// What is known of some agents alone.
#[derive(Default)]
struct Solved {
    /// In order.
    agents: Vec<usize>,
    delay: u32,
    /// Their optimal plan, if it was found.
    plan: Option<Plan>,
}

struct Search<'a> {
    /// Under the sum of costs, whatever the user's objective is.
    instance: Instance,
    delays: &'a [AgentDelay],
    visits: Visits,
    budget: &'a Budget<'a>,
    solver: SolverSpec,
    /// Each agent's group. At first it is alone in one, with no delay.
    groups: Vec<Rc<Solved>>,
    solved: FxHashMap<Vec<usize>, Rc<Solved>>,
}

pub(super) fn find(
    instance: &Instance,
    plan: &Plan,
    delays: &[AgentDelay],
    budget: &Budget<'_>,
) -> Result<Vec<Group>, SolveError> {
    let mut search = Search {
        instance: instance
            .clone()
            .with_rules(Rules { objective: Objective::SumOfCosts, ..*instance.rules() }),
        delays,
        visits: Visits::new(instance, plan),
        budget,
        solver: SolverSpec::default().without_improver(),
        groups: (0..delays.len()).map(alone).collect(),
        solved: FxHashMap::default(),
    };
    let mut delayed: Vec<usize> =
        (0..delays.len()).filter(|&agent| delays[agent].delay > 0).collect();
    delayed.sort_by_key(|&agent| Reverse(delays[agent].delay));
    // Only traffic or a closure delays an agent that is alone.
    for size in SIZES.into_iter().filter(|&size| size > 1 || instance.has_barred_times()) {
        for &agent in &delayed {
            while search.raise(agent, size)? {}
        }
    }
    let world = World::new(instance);
    let firsts = search
        .groups
        .iter()
        .enumerate()
        .filter(|(agent, it)| it.delay > 0 && it.agents[0] == *agent);
    let groups = firsts.map(|(_, it)| {
        let near = match &it.plan {
            Some(own) => losses::worst_place(&world, it.agents.iter().copied().zip(own.paths())),
            None => losses::worst_place(
                &world,
                it.agents.iter().map(|&agent| (agent, &plan.paths()[agent])),
            ),
        };
        Group { agents: it.agents.clone(), delay: it.delay, near }
    });
    let mut groups: Vec<Group> = groups.collect();
    groups.sort_by_key(|group| Reverse(group.delay));
    Ok(groups)
}

fn alone(agent: usize) -> Rc<Solved> {
    Solved { agents: vec![agent], ..Solved::default() }.into()
}

impl Search<'_> {
    fn solve(&mut self, mut agents: Vec<usize>) -> Result<Rc<Solved>, SolveError> {
        agents.sort_unstable();
        if let Some(known) = self.solved.get(&agents) {
            return Ok(Rc::clone(known));
        }
        let subset =
            self.instance.subset(&agents).map_err(|it| SolveError::Internal(it.to_string()))?;
        let outcome = self.budget.solve(&subset, &self.solver, TIME_PER_SOLVE, 0.0)?;
        let distances: u64 = agents.iter().map(|&it| u64::from(self.delays[it].distance)).sum();
        let delay = (outcome.lower_bound.value() as u64).saturating_sub(distances) as u32;
        if delay > self.delay_in_plan(&agents) || outcome.reason.is_some() {
            return Err(SolveError::Internal(format!(
                "the plan beats the bound of the agents {agents:?}"
            )));
        }
        let solved = Rc::new(Solved { agents: agents.clone(), delay, plan: outcome.plan });
        self.solved.insert(agents, Rc::clone(&solved));
        Ok(solved)
    }

    fn delay_in_plan(&self, agents: &[usize]) -> u32 {
        agents.iter().map(|&agent| self.delays[agent].delay).sum()
    }

    /// The delays of the groups that have any of `agents`.
    fn proven(&self, agents: &[usize]) -> u32 {
        let mut firsts: Vec<usize> =
            agents.iter().map(|&agent| self.groups[agent].agents[0]).collect();
        firsts.sort_unstable();
        firsts.dedup();
        firsts.into_iter().map(|first| self.groups[first].delay).sum()
    }

    /// Tries to raise the total by a group of up to `size` agents around `agent`, and says whether it did.
    fn raise(&mut self, agent: usize, size: usize) -> Result<bool, SolveError> {
        let own = self.groups[agent].agents.clone();
        if self.delay_in_plan(&own) == self.proven(&own) || own.len() > size {
            return Ok(false);
        }
        // Each agent that it yields to is tried by itself, and then the group grows a step at a time.
        let mut partners: Vec<usize> =
            self.delays[agent].yields_to.iter().map(|it| it.other).collect();
        partners.retain(|partner| {
            !own.contains(partner) && own.len() + self.groups[*partner].agents.len() <= size
        });
        let mut trials: Vec<_> = partners
            .iter()
            .map(|&it| ([&own[..], &self.groups[it].agents].concat(), false))
            .collect();
        trials.insert(0, (own, true));
        while let Some((agents, may_grow)) = trials.pop().filter(|_| self.budget.check().is_ok()) {
            let trial = self.solve(agents)?;
            if trial.delay > self.proven(&trial.agents) {
                let minimal = self.minimise(trial)?;
                self.adopt(&minimal);
                return Ok(true);
            } else if may_grow && let Some(other) = self.next_in_the_way(&trial, size) {
                trials.push(([&trial.agents[..], &self.groups[other].agents].concat(), true));
            }
        }
        Ok(false)
    }

    /// An agent whose path in the plan collides with the trial's own plan, and whose group fits in `size`. One that a
    /// member yields to comes first, since the trial's plan meets others by chance.
    fn next_in_the_way(&self, trial: &Solved, size: usize) -> Option<usize> {
        let (graph, mut met) = (self.instance.graph(), Vec::new());
        for path in trial.plan.as_ref()?.paths() {
            for (step, time) in path.windows(2).zip(1..) {
                let sites = [step[0], step[1]].map(|vertex| graph.site(vertex));
                met.extend(self.visits.in_the_way(sites, time).map(|visitor| (visitor, time)));
            }
            let end = path.last().filter(|_| self.instance.rules().agents_stay());
            met.extend(
                end.into_iter().flat_map(|&end| self.visits.after(graph.site(end), arrival(path))),
            );
        }
        let is_yielded_to = |other: usize| {
            let yields = |agent: usize, to: usize| {
                self.delays[agent].yields_to.iter().any(|it| it.other == to)
            };
            trial.agents.iter().any(|&member| yields(member, other) || yields(other, member))
        };
        let others = met.into_iter().filter_map(|(visitor, time): (Visitor, Time)| match visitor {
            Visitor::Agent(other) if !trial.agents.contains(&other) => Some((other, time)),
            _ => None,
        });
        let fitting =
            others.filter(|it| trial.agents.len() + self.groups[it.0].agents.len() <= size);
        fitting.min_by_key(|&(other, time)| (!is_yielded_to(other), time)).map(|it| it.0)
    }

    /// Drops each earlier group, and then each agent, without which the total rises just as much.
    fn minimise(&mut self, mut best: Rc<Solved>) -> Result<Rc<Solved>, SolveError> {
        let members = best.agents.clone();
        let groups =
            members.iter().map(|&it| self.groups[it].agents.clone()).filter(|it| it.len() > 1);
        for dropped in groups.chain(members.iter().map(|&it| vec![it])).collect::<Vec<_>>() {
            let rest: Vec<usize> =
                best.agents.iter().copied().filter(|it| !dropped.contains(it)).collect();
            let needed = best.delay - self.proven(&best.agents) + self.proven(&rest);
            if rest.len() < best.agents.len()
                && self.delay_in_plan(&rest) >= needed
                && self.budget.check().is_ok()
            {
                best = Some(self.solve(rest)?)
                    .filter(|smaller| smaller.delay >= needed)
                    .unwrap_or(best);
            }
        }
        Ok(best)
    }

    /// The groups that it overlaps are dissolved.
    fn adopt(&mut self, group: &Rc<Solved>) {
        for &member in &group.agents {
            for agent in self.groups[member].agents.clone() {
                self.groups[agent] = alone(agent);
            }
        }
        group.agents.iter().for_each(|&member| self.groups[member] = Rc::clone(group));
    }
}
