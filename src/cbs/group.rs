//! A short search that asks whether a few agents, alone on the map, can each keep within a budget.
//!
//! Invariant: the open nodes of a constraint tree cover all plans of the group, and so all plans of
//! the instance. Once each of them has an agent over its budget, one of those agents is at least
//! that late in every plan. Nodes are taken by their greatest overrun, so going on makes that
//! statement stronger.

use super::heuristic::Heuristic;
use super::options::CbsOptions;
use super::route::{Bans, Route};
use super::team::{Slot, Team};
use super::toolbox::Toolbox;
use super::tree::{Paused, Progress, Tree};
use crate::pathfinding::World;
use crate::problem::{AgentId, FOREVER, Path, Stopped, Time, Vertex, Watch};
use std::rc::Rc;

/// What a step of a tree costs besides its searches.
const LABELS_PER_STEP: u64 = 300;
/// One tree keeps no more, whatever work is left.
const MOST_NODES: u64 = 20_000;

#[derive(Debug)]
pub(crate) enum Verdict {
    /// Paths within the budgets that do not collide with one another.
    Fits(Vec<Path>),
    /// In every plan, one of these agents costs at least this, which is above its budget.
    Overruns(Vec<(AgentId, Time)>),
    Undecided,
}

pub(crate) struct GroupSearch<'a> {
    tools: Toolbox<'a>,
    team: Team<'a>,
    /// The rest is for [`Self::solve`].
    heuristic: Option<Heuristic<'a>>,
    steps: u64,
    /// The agents of the last search that ran out of work, and its tree.
    paused: Option<(Vec<AgentId>, Paused)>,
}

impl<'a> GroupSearch<'a> {
    /// The objective must be the sum of costs.
    pub fn new(world: &'a World, seed: u64, watch: &'a Watch) -> Self {
        Self {
            tools: Toolbox::new(world, seed, watch),
            team: Team::new(world),
            heuristic: None,
            steps: 0,
            paused: None,
        }
    }

    /// Gives each of `agents` a cheapest path. `known` may give a path of an agent, which saves a search if
    /// it is a shortest one.
    fn plan_root<'p>(
        &mut self,
        agents: &[AgentId],
        known: impl Fn(AgentId) -> &'p [Vertex],
    ) -> Option<()> {
        let Self { tools, team, .. } = self;
        team.clear();
        for (slot, &agent) in agents.iter().enumerate() {
            let route = match known(agent) {
                path if path.len() as Time == tools.world.journey(agent).shortest() + 1 => {
                    Route { agent, path: path.into(), bans: Bans::default() }
                }
                _ => tools.plan(agent, Bans::default(), &team.table, 0)?,
            };
            team.set(Slot::new(slot), &Rc::new(route));
        }
        Some(())
    }

    /// The cheapest paths of `agents` that do not collide with one another. It gives up once all calls
    /// together have taken about this many labels of the single-agent search. If the next call is about the same agents,
    /// it goes on from there.
    pub fn solve(&mut self, agents: &[AgentId], labels: u64) -> Result<Option<Vec<Path>>, Stopped> {
        let has_work_left = |tools: &Toolbox<'_>, steps: u64| {
            tools.search.expanded + steps * LABELS_PER_STEP < labels
        };
        if !has_work_left(&self.tools, self.steps) {
            return Ok(None);
        }
        let paused = self.paused.take().filter(|paused| paused.0 == agents);
        if paused.is_none() && self.plan_root(agents, |_| &[]).is_none() {
            return Ok(None);
        }
        let Self { tools, team, heuristic, steps, .. } = self;
        let options = CbsOptions { heaviest: true, ..CbsOptions::strongest() };
        let heuristic = heuristic.get_or_insert_with(|| Heuristic::new(tools.world, options));
        let mut tree = match paused {
            Some((_, paused)) => Tree::resume(tools, team, options, paused),
            None => Tree::new(tools, team, options),
        };
        tree.heuristic = Some(heuristic);
        while has_work_left(tree.tools, *steps) && tree.counts.generated < MOST_NODES {
            *steps += 1;
            match tree.step()? {
                Progress::Bound(_) => {}
                Progress::Solved(_) => return Ok(Some(tree.team.paths())),
                Progress::NoPlan => break,
            }
        }
        self.paused = Some((agents.into(), tree.pause()));
        Ok(None)
    }

    /// No plan of the agents whose search is paused costs less.
    pub fn bound(&self) -> Option<u64> {
        self.paused.as_ref()?.1.bound()
    }

    /// `budgets` has one for each of `agents`, no less than its shortest cost. `known` is as above.
    pub fn judge<'p>(
        &mut self,
        agents: &[AgentId],
        budgets: &[Time],
        known: impl Fn(AgentId) -> &'p [Vertex],
        most_nodes: u64,
    ) -> Result<Verdict, Stopped> {
        let Some(()) = self.plan_root(agents, known) else { return Ok(Verdict::Undecided) };
        let Self { tools, team, .. } = self;
        let mut tree = Tree::within(tools, team, CbsOptions::strongest(), budgets);
        let overrun = |team: &Team<'_>, slot: Slot| {
            team.route(slot).cost().saturating_sub(budgets[slot.index()])
        };
        loop {
            match tree.step()? {
                Progress::Bound(_) if tree.counts.expanded < most_nodes => {}
                // That the group has no plan at all is for others to prove and explain.
                Progress::Bound(0) | Progress::NoPlan => return Ok(Verdict::Undecided),
                Progress::Solved(_)
                    if tree.team.slots().all(|slot| overrun(tree.team, slot) == 0) =>
                {
                    return Ok(Verdict::Fits(tree.team.paths()));
                }
                Progress::Bound(_) | Progress::Solved(_) => break,
            }
        }
        let mut least_costs = vec![FOREVER; agents.len()];
        tree.visit_open(|team| {
            let is_covered =
                team.slots().any(|slot| team.route(slot).cost() >= least_costs[slot.index()]);
            if let Some(latest) =
                team.slots().max_by_key(|&slot| overrun(team, slot)).filter(|_| !is_covered)
            {
                least_costs[latest.index()] = team.route(latest).cost();
            }
        });
        Ok(Verdict::Overruns(
            agents.iter().copied().zip(least_costs).filter(|&(_, cost)| cost < FOREVER).collect(),
        ))
    }
}
