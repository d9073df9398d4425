//! Which agent should take which goal, where agents stay and have a choice.
//!
//! With the nearest goals as the bound, a solver would have to find out by search that two agents cannot
//! share one. So each goal gets a *price* from the cheapest assignment, which an agent pays on top of its
//! arrival. Every agent's assigned goal is then among its cheapest.
//!
//! Invariant: whatever the prices, a plan's cost is at least its priced cost less all of them, since no
//! goal is taken twice. It is equal if every goal with a price is taken.
//!
//! Ma and Koenig, Optimal target assignment and path finding for teams of agents, AAMAS 2016, pose the
//! problem.

use super::{Assignment, BreadthFirst, Journey, World};
use crate::problem::{AgentId, FOREVER, MAX_CELLS, Objective, Plan, Site, Stopped, Time, Watch};
use rustc_hash::FxHashMap;

/// No assignment is sought among more pairs of an agent and a goal.
const MOST_PAIRS: usize = 1 << 24;

/// The default says nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choice {
    /// For each agent, its goal in a best assignment.
    pub goals: Vec<Site>,
    /// The cost of that assignment.
    pub bound: u64,
    /// For the sum of costs. None is 0.
    pub prices: Vec<(Site, Time)>,
    /// For the makespan: before this time, the `rivals` can reach fewer goals than they are.
    pub deadline: Time,
    pub rivals: Vec<AgentId>,
}

impl Choice {
    /// `world` has no prices. The error holds agents that can reach too few goals.
    pub fn best(world: &World, watch: &Watch) -> Result<Result<Self, Vec<AgentId>>, Stopped> {
        let instance = &world.instance;
        let pairs: usize = (0..world.agent_count()).map(|agent| instance.goals(agent).len()).sum();
        if !world.rules().agents_stay() || pairs == world.agent_count() || pairs > MOST_PAIRS {
            return Ok(Ok(Self::default()));
        }
        let (mut sites, mut columns, mut costs) = (Vec::new(), FxHashMap::default(), Vec::new());
        for agent in instance.agent_ids() {
            watch.check()?;
            let own = goal_distances(world.journey(agent)).into_iter().map(|(site, distance)| {
                let column = *columns.entry(site).or_insert(sites.len());
                sites.extend((column == sites.len()).then_some(site));
                (column, distance)
            });
            costs.push(own.collect());
        }
        let agents = |rows: Vec<usize>| rows.into_iter().map(AgentId::new).collect();
        let found = match world.rules().objective {
            Objective::SumOfCosts => Assignment::cheapest(&costs, sites.len(), watch)?,
            Objective::Makespan => Assignment::soonest(&costs, sites.len(), watch)?,
        };
        let found = match found {
            Ok(found) => found,
            Err(rows) => return Ok(Err(agents(rows))),
        };
        let goals = found.columns.iter().map(|&column| sites[column]).collect();
        let mut choice =
            Self { goals, bound: world.rules().total(found.costs.into_iter()), ..Self::default() };
        let tails = found.prices.iter().sum::<u64>() * (instance.most_stops() as u64 + 1);
        if world.rules().objective == Objective::Makespan {
            (choice.deadline, choice.rivals) = (choice.bound as Time, agents(found.rivals));
        } else if tails <= MAX_CELLS as u64 {
            choice.prices =
                sites.into_iter().zip(found.prices.iter().map(|&it| it as Time)).collect();
            choice.prices.retain(|&(_, price)| price > 0);
        } else {
            choice.bound = 0;
        }
        Ok(Ok(choice))
    }

    pub fn rebate(&self) -> u64 {
        self.prices.iter().map(|&(_, price)| u64::from(price)).sum()
    }

    /// Halves the prices of the goals that `plan` leaves free, if there are any. A plan that is optimal
    /// under the prices then costs more than their bound.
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

/// Each goal that the agent can reach, with its distance.
fn goal_distances(journey: Journey<'_>) -> Vec<(Site, Time)> {
    let (vertices, moves) = (journey.graph.vertex_count(), |it| journey.moves(it).iter().copied());
    let steps = BreadthFirst::search(vertices, &[journey.start], moves, |_| false).distances;
    let mut goals: Vec<_> =
        journey.ends().iter().map(|&end| (journey.graph.site(end), steps[end.index()])).collect();
    goals.sort_unstable();
    goals.dedup_by_key(|goal| goal.0);
    goals.retain(|goal| goal.1 < FOREVER);
    goals
}
