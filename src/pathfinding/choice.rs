//! Which agent should take which goal, where agents stay and have a choice.
//!
//! With the nearest goals as the bound, a solver would have to find out by search that two agents cannot
//! share one. So each goal gets a *price* from the cheapest assignment, which an agent pays on top of its
//! arrival. Every agent's assigned goal is then among its cheapest.
//!
//! Invariant: no goal is taken twice, so a plan's true cost is at least its cost with prices minus the sum of all
//! prices. The two are equal if the plan takes every goal that has a price.
//!
//! Ma and Koenig, Optimal target assignment and path finding for teams of agents, AAMAS 2016, pose the
//! problem.

use super::World;
use crate::problem::{AgentId, Plan, Site, Time};

/// The result of `bounds::assign_goals`. The default has no goals and no prices.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choice {
    /// For each agent, its goal in a best assignment.
    pub goals: Vec<Site>,
    /// The cost of that assignment.
    pub bound: u64,
    /// The goals that have a price, which is always positive. Only the sum of costs uses prices.
    pub prices: Vec<(Site, Time)>,
    /// A lower bound on the makespan: the agents in `rivals` outnumber the goals that they can reach before this
    /// time.
    pub deadline: Time,
    pub rivals: Vec<AgentId>,
}

impl Choice {
    /// The sum of all prices, by which a priced bound exceeds the true one.
    pub fn rebate(&self) -> u64 {
        self.prices.iter().map(|&(_, price)| u64::from(price)).sum()
    }

    /// Halves the price of each goal that `plan` leaves free, for another run. Such a plan costs more than the bound
    /// that these prices give, so it is not proven optimal. Returns `None` if `plan` takes every priced goal.
    pub fn after(&self, world: &World, plan: &Plan) -> Option<Self> {
        let ends = plan.paths().iter().filter_map(|path| path.last());
        let mut taken: Vec<Site> = ends.map(|&end| world.graph().site(end)).collect();
        taken.sort_unstable();
        let lower = |&(goal, price): &(Site, Time)| match taken.binary_search(&goal) {
            Ok(_) => (goal, price),
            Err(_) => (goal, price / 2),
        };
        let prices: Vec<_> = self.prices.iter().map(lower).filter(|it| it.1 > 0).collect();
        (prices != self.prices).then(|| Self { prices, ..self.clone() })
    }
}
