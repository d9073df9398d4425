//! The solver `icts`: tries every way to share out a total cost among a group, for rising totals, and
//! searches the product of the agents' MDDs for each.
//!
//! Invariant: every share of a lower total has been refuted, so the first plan is optimal. An MDD holds
//! the paths that arrive *by* its depth, so costs that suit a pair still do when either is raised. The
//! tree is not stored: a level is listed agent by agent, and a pair that cannot keep its costs cuts off
//! every share that has them.
//!
//! Sharon, Stern, Goldenberg and Felner, The increasing cost tree search for optimal multi-agent
//! pathfinding, AIJ 2013, with its simple pairwise pruning.

use super::independence::{self, GroupSolver, Task};
use super::options::IctsOptions;
use super::search::{Bystanders, JointSearch, Reached};
use crate::mdd::{Mdd, MddBuilder};
use crate::pathfinding::{Constraints, World};
use crate::problem::{AgentId, Objective, Path, Stopped, Time, Watch};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The MDD cache is emptied when it passes this size.
const MOST_MDD_BYTES: usize = 96 << 20;

/// Costs of two agents, and whether they can keep them. No entry follows from another.
type Findings = Vec<([Time; 2], bool)>;

struct Icts<'a> {
    world: &'a World,
    watch: &'a Watch,
    options: IctsOptions,
    builder: MddBuilder,
    mdds: FxHashMap<(AgentId, Time), Rc<Mdd>>,
    mdd_bytes: usize,
    pairs: FxHashMap<[AgentId; 2], Findings>,
    /// The shares that were searched for a whole group.
    expanded: u64,
    pruned: u64,
    low_level_expanded: u64,
}

/// Posts rising bounds and then an optimal plan. Every goal must be reachable.
pub(crate) fn solve_icts(
    world: &World,
    options: IctsOptions,
    seed: u64,
    watch: &Watch,
) -> Result<(), Stopped> {
    let solver = Icts {
        world,
        watch,
        options,
        builder: MddBuilder::new(watch),
        mdds: FxHashMap::default(),
        mdd_bytes: 0,
        pairs: FxHashMap::default(),
        expanded: 0,
        pruned: 0,
        low_level_expanded: 0,
    };
    independence::solve(world, solver, options.independence, seed, watch)
}

impl GroupSolver for Icts<'_> {
    fn solve(&mut self, task: Task<'_>) -> Result<Option<Vec<Path>>, Stopped> {
        let shortest = task.agents.iter().map(|&agent| self.world.journey(agent).shortest());
        let distance = self.world.rules().total(shortest);
        let mut total = task.least.max(distance);
        loop {
            (task.post_bound)(total);
            let paths = self.share_out(task, &mut Vec::new(), total, (total - distance) as Time)?;
            self.post_stats();
            if paths.is_some() {
                return Ok(paths);
            }
            total += 1;
        }
    }
}

impl Icts<'_> {
    /// Tries the shares of `total` that begin with `costs`, which leave `spare` delay to the others.
    fn share_out(
        &mut self,
        task: Task<'_>,
        costs: &mut Vec<Time>,
        total: u64,
        spare: Time,
    ) -> Result<Option<Vec<Path>>, Stopped> {
        let Some(&agent) = task.agents.get(costs.len()) else {
            self.expanded += 1;
            self.post_stats();
            return self.search(task.agents, costs, task.others);
        };
        let shortest = self.world.journey(agent).shortest();
        let delays = match self.world.rules().objective {
            Objective::Makespan => total as Time - shortest..=total as Time - shortest,
            Objective::SumOfCosts if costs.len() + 1 == task.agents.len() => spare..=spare,
            Objective::SumOfCosts => 0..=spare,
        };
        for delay in delays {
            self.watch.check()?;
            costs.push(shortest + delay);
            if !self.last_suits_the_others(task.agents, costs)? {
                self.pruned += 1;
            } else if let paths @ Some(_) =
                self.share_out(task, costs, total, spare.saturating_sub(delay))?
            {
                return Ok(paths);
            }
            costs.pop();
        }
        Ok(None)
    }

    fn last_suits_the_others(
        &mut self,
        agents: &[AgentId],
        costs: &[Time],
    ) -> Result<bool, Stopped> {
        let last = costs.len() - 1;
        let prunes = self.options.pairwise && agents.len() > 2;
        for other in (0..last).filter(|_| prunes) {
            let mut sides = [other, last];
            sides.sort_by_key(|&side| agents[side]);
            if !self.can_keep(sides.map(|side| agents[side]), sides.map(|side| costs[side]))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn can_keep(&mut self, pair: [AgentId; 2], costs: [Time; 2]) -> Result<bool, Stopped> {
        let settles = |(known, is_kept): ([Time; 2], bool), asked: [Time; 2]| {
            let [low, high] = if is_kept { [known, asked] } else { [asked, known] };
            low[0] <= high[0] && low[1] <= high[1]
        };
        let mut findings = self.pairs.get(&pair).into_iter().flatten();
        if let Some(&(_, is_kept)) = findings.find(|&&finding| settles(finding, costs)) {
            return Ok(is_kept);
        }
        let is_kept = self.search(&pair, &costs, None)?.is_some();
        let findings = self.pairs.entry(pair).or_default();
        findings.retain(|&(known, _)| !settles((costs, is_kept), known));
        findings.push((costs, is_kept));
        Ok(is_kept)
    }

    /// Paths that keep `costs`. Without `others` any will do.
    fn search(
        &mut self,
        agents: &[AgentId],
        costs: &[Time],
        others: Option<Bystanders<'_>>,
    ) -> Result<Option<Vec<Path>>, Stopped> {
        let mdds = agents.iter().zip(costs).map(|(&agent, &cost)| self.mdd(agent, cost));
        let Some(mdds) = mdds.collect() else { return Ok(None) };
        let mut search = JointSearch::within(self.world, agents, mdds, self.watch);
        if others.is_none() {
            search.care = 0;
        }
        let reached = search.run(others, u64::MAX)?;
        self.low_level_expanded += search.expanded();
        Ok(if let Reached::Plan(_, paths) = reached { Some(paths) } else { None })
    }

    fn mdd(&mut self, agent: AgentId, cost: Time) -> Option<Rc<Mdd>> {
        if let Some(mdd) = self.mdds.get(&(agent, cost)) {
            return Some(Rc::clone(mdd));
        } else if self.mdd_bytes > MOST_MDD_BYTES {
            (self.mdds, self.mdd_bytes) = Default::default();
        }
        let mdd =
            Rc::new(self.builder.build(self.world.journey(agent), Constraints::NONE, cost)?);
        self.mdd_bytes += mdd.bytes();
        self.mdds.insert((agent, cost), Rc::clone(&mdd));
        Some(mdd)
    }

    fn post_stats(&self) {
        self.watch.post_stats(|stats| {
            stats.count("expanded", self.expanded);
            stats.count("pruned", self.pruned);
            stats.count("low_level_expanded", self.low_level_expanded);
        });
    }
}
