//! Questions about one agent under its constraints, with the answers cached: the low level of CBS.
//!
//! Invariant: a cached answer depends only on the agent and its constraints, never on a path or on
//! other agents, so it holds in any node and in any two-agent search.

use super::route::{Bans, Route, RouteKey};
use crate::mdd::{Mdd, MddBuilder};
use crate::pathfinding::{
    ConflictAvoidanceTable, Constraint, EarliestVisit, Query, Search, Visit, World,
};
use crate::problem::{AgentId, Objective, Time, Watch};
use rustc_hash::FxHashMap;
use std::{rc::Rc, time::Duration};

/// The MDD cache is emptied when it passes this size.
const MOST_MDD_BYTES: usize = 96 << 20;
/// Other caches are emptied when they have this many entries.
pub(super) const MOST_CACHE_ENTRIES: usize = 1 << 19;
/// An agent with more delay than this has a large MDD and little symmetry in it.
const MOST_MDD_DELAY: Time = 16;

pub(super) struct Toolbox<'a> {
    pub world: &'a World,
    pub watch: &'a Watch,
    pub search: Search,
    pub mutex_time: Duration,
    salt: u32,
    nobody: ConflictAvoidanceTable<'a>,
    builder: MddBuilder,
    mdds: FxHashMap<(RouteKey, Time), Option<Rc<Mdd>>>,
    mdd_bytes: usize,
    pub earliest: EarliestVisit,
    visits: FxHashMap<(RouteKey, Visit), Time>,
}

impl<'a> Toolbox<'a> {
    pub fn new(world: &'a World, seed: u64, watch: &'a Watch) -> Self {
        Self {
            world,
            watch,
            search: Search::new(watch),
            mutex_time: Duration::ZERO,
            salt: fastrand::Rng::with_seed(seed).u32(..),
            nobody: ConflictAvoidanceTable::new(world),
            builder: MddBuilder::new(watch),
            mdds: FxHashMap::default(),
            mdd_bytes: 0,
            earliest: EarliestVisit::default(),
            visits: FxHashMap::default(),
        }
    }

    pub fn sums_costs(&self) -> bool {
        self.world.rules().objective == Objective::SumOfCosts
    }

    /// How long a visit bars other agents, before and after it.
    pub fn margin(&self) -> Time {
        self.world.rules().robust.into()
    }

    /// A cheapest path that collides least. Costs up to `free_cost` count as equal, so under the sum of
    /// costs no path may cost less than that.
    pub fn plan(
        &mut self,
        agent: AgentId,
        bans: Bans,
        others: &ConflictAvoidanceTable<'_>,
        free_cost: Time,
    ) -> Option<Route> {
        let query = Query {
            constraints: &bans.indexed(),
            free_cost,
            is_hasty: free_cost > 0 && self.sums_costs(),
            salt: self.salt,
            ..Query::new(self.world.journey(agent), others)
        };
        debug_assert!(
            !query.is_hasty
                || self
                    .search
                    .find(&Query { max_cost: free_cost - 1, free_cost: 0, ..query })
                    .is_none()
        );
        Some(Route { agent, path: self.search.find(&query)?.into(), bans })
    }

    pub fn has_small_mdd(&self, route: &Route) -> bool {
        route.cost() - self.world.journey(route.agent).shortest() <= MOST_MDD_DELAY
    }

    /// The MDD of the paths that cost at most `depth`. It ignores a least cost, so any allowed
    /// path that reaches one of its nodes, whatever that path costs, has been inside it until then.
    pub fn mdd(&mut self, route: &Route, depth: Time) -> Option<Rc<Mdd>> {
        if let Some(mdd) = self.mdds.get(&(route.key(), depth)) {
            return mdd.clone();
        }
        if self.mdd_bytes > MOST_MDD_BYTES {
            self.mdds.clear();
            self.mdd_bytes = 0;
        }
        let constraints =
            route.bans.iter().filter(|ban| !matches!(ban, Constraint::CostAtLeast(_)));
        let journey = self.world.journey(route.agent);
        let mdd = self.builder.build(journey, &constraints.collect(), depth).map(Rc::new);
        self.mdd_bytes += mdd.as_ref().map_or(0, |mdd| mdd.bytes()) + 100;
        self.mdds.insert((route.key(), depth), mdd.clone());
        mdd
    }

    /// Whether `more` constraints leave no path that costs at most `cost`.
    pub fn rules_out(&mut self, route: &Route, more: &[Constraint], cost: Time) -> bool {
        let journey = self.world.journey(route.agent);
        if !more.iter().any(|constraint| constraint.is_broken_by(journey, &route.path)) {
            return false;
        } else if more.iter().any(|c| matches!(*c, Constraint::CostAtLeast(least) if least > cost))
        {
            return true;
        }
        let mdd_is_exact = self.sums_costs() && route.bans.min_cost < cost;
        if mdd_is_exact && self.has_small_mdd(route) {
            return self.mdd(route, cost).is_none_or(|mdd| mdd.is_cut_by(journey, more));
        }
        let query = Query {
            constraints: &route.bans.iter().chain(more.iter().copied()).collect(),
            max_cost: cost,
            ..Query::new(journey, &self.nobody)
        };
        self.search.find(&query).is_none()
    }

    /// When the agent can first make `visit`, or one past its deadline if it cannot by then.
    pub fn earliest(&mut self, route: &Route, visit: Visit) -> Time {
        if self.visits.len() > MOST_CACHE_ENTRIES {
            self.visits.clear();
        }
        *self.visits.entry((route.key(), visit)).or_insert_with(|| {
            self.earliest.find(self.world.journey(route.agent), &route.bans.indexed(), visit)
        })
    }
}
