//! Knots: groups of agents whose least cost is known from outside the formula.
//!
//! Cores raise the bound by one, and among a few tightly bound agents each takes longer than the last.
//! So each group that cores keep blaming gets a like amount of work, from a search over its joint
//! states, from CBS, or from counting at its doors. None leaves a proof, so there are no knots in a
//! certified run.
//!
//! Invariant: knots share no agent, and no plan has less delay among a knot's agents than it says.

mod doors;
mod groups;
mod waits;

use super::draft::Draft;
use crate::cbs::GroupSearch;
use crate::joint::{BidirectionalSearch, Bystanders, JointSearch, Reached};
use crate::pathfinding::World;
use crate::problem::{AgentId, Objective, Path, Stopped, Time, Watch, arrival};
use groups::{enclosure, with_all_neighbours, with_neighbour};
use rustc_hash::FxHashMap;

/// A conflict takes about as long as three times this much work of the joint search.
const WORK_PER_CONFLICT: u64 = 1000;
/// Two searches take turns, where the one from both ends is of use. It then has the longer ones.
const WORK_PER_TURN: u64 = 1 << 18;
const MEETING_SHARE: u64 = 32;
const MOST_JOINT_AGENTS: usize = 12;
/// A joint state holds this many past steps of each agent at most.
const MOST_JOINT_ROBUSTNESS: u16 = 8;
const MOST_JOINT_BYTES: usize = 128 << 20;
/// If the agents of an enclosure have no more arrangements than the second, each charge to some is
/// also theirs. Up to the first it is theirs alone.
const FEW_ARRANGEMENTS: [f64; 2] = [1e7, 1e10];
/// A knot is likely in such an enclosure, so its charges count this many times the conflicts.
const PUZZLE_WEIGHT: u64 = 3;
/// CBS gets groups up to this size whose mean delay is long. In all, it gets a label of its single-agent
/// search for this many propagations.
const MOST_TREE_AGENTS: usize = 20;
const LONG_WAIT: u64 = 8;
const PROPAGATIONS_PER_LABEL: u64 = 6;
const MOST_QUEUING_AGENTS: usize = 128;

/// Agents in rising order.
pub(super) type Group = Vec<AgentId>;

#[derive(Clone, Debug)]
pub(super) struct Knot {
    /// Each agent, in order, with an arrival. Together these cost the least that the group can.
    pub arrivals: Vec<(AgentId, Time)>,
    /// That cost, less the cost of their shortest paths.
    pub delay: u32,
    /// Empty, or paths with those arrivals that do not collide with one another.
    pub paths: Vec<Path>,
}

impl Knot {
    fn new(world: &World, arrivals: Vec<(AgentId, Time)>) -> Self {
        let floor = world.rules().total(arrivals.iter().map(|it| world.journey(it.0).shortest()));
        let cost = world.rules().total(arrivals.iter().map(|it| it.1));
        Self { arrivals, delay: cost.saturating_sub(floor) as u32, paths: Vec::new() }
    }

    pub fn agents(&self) -> impl Iterator<Item = AgentId> + Clone {
        self.arrivals.iter().map(|member| member.0)
    }

    pub fn has(&self, agent: AgentId) -> bool {
        self.arrivals.binary_search_by_key(&agent, |member| member.0).is_ok()
    }
}

/// What a group has cost the formula, and what has been tried for it.
#[derive(Default)]
struct Account {
    conflicts: u64,
    /// As many as there were at the last try.
    answered: u64,
    is_counted: bool,
    search: Searched,
}

#[derive(Default, PartialEq)]
enum Searched {
    #[default]
    NotToTheEnd,
    InVain,
    /// What the group costs from now on is due to others, so it is charged with one more agent.
    Solved(Option<Group>),
}

pub(super) struct Knots<'a> {
    world: &'a World,
    watch: &'a Watch,
    least_conflicts: u64,
    enclosures: FxHashMap<AgentId, (Group, f64)>,
    pub tied: Vec<Knot>,
    waits: waits::Waits,
    accounts: FxHashMap<Group, Account>,
    /// Those of the last two groups are kept, to go on with.
    searches: Vec<(Group, JointSearch<'a>, Option<BidirectionalSearch<'a>>)>,
    tree: Option<GroupSearch<'a>>,
}

impl<'a> Knots<'a> {
    pub fn new(world: &'a World, least_conflicts: u32, watch: &'a Watch) -> Self {
        let (enclosures, tied, waits, accounts, searches) = Default::default();
        let least_conflicts = least_conflicts.into();
        Self {
            world,
            watch,
            least_conflicts,
            enclosures,
            tied,
            waits,
            accounts,
            searches,
            tree: None,
        }
    }

    /// Takes note that `blamed` have cost this many conflicts, and may then find a knot for them.
    /// `related` lists the pairs that have been in each other's way. `propagations` are all that the SAT
    /// solver has made so far.
    pub fn charge(
        &mut self,
        blamed: &[AgentId],
        conflicts: u64,
        propagations: u64,
        related: impl Fn() -> Vec<[AgentId; 2]>,
        draft: &Draft<'_>,
    ) -> Result<Option<Knot>, Stopped> {
        let labels = propagations / PROPAGATIONS_PER_LABEL;
        let find = || enclosure(self.world, blamed[0]);
        let (all, arrangements) = self.enclosures.entry(blamed[0]).or_insert_with(find).clone();
        if arrangements <= FEW_ARRANGEMENTS[1] {
            let (is_all, all) = (all == blamed, self.with_knots(all));
            let knot =
                self.charge_group(all, PUZZLE_WEIGHT * conflicts, labels, &related, draft)?;
            if knot.is_some() || arrangements <= FEW_ARRANGEMENTS[0] || is_all {
                return Ok(knot);
            }
        }
        self.charge_group(self.with_knots(blamed.to_vec()), conflicts, labels, &related, draft)
    }

    fn charge_group(
        &mut self,
        mut group: Group,
        conflicts: u64,
        labels: u64,
        related: impl Fn() -> Vec<[AgentId; 2]>,
        draft: &Draft<'_>,
    ) -> Result<Option<Knot>, Stopped> {
        while let Some(Account { search: Searched::Solved(wider), .. }) = self.accounts.get(&group)
        {
            let wider = wider.clone().or_else(|| with_neighbour(&group, &related()));
            let Some(wider) = wider.map(|wider| self.with_knots(wider)) else { return Ok(None) };
            self.account(&group).search = Searched::Solved(Some(wider.clone()));
            group = wider;
        }
        if group.len() > MOST_QUEUING_AGENTS {
            return Ok(None);
        }
        let (least, world) = (self.least_conflicts, self.world);
        let account = self.account(&group);
        account.conflicts += conflicts;
        if account.conflicts < least.max(2 * account.answered) {
            return Ok(None);
        }
        account.answered = account.conflicts;
        let work = account.conflicts.saturating_mul(WORK_PER_CONFLICT);
        let may_search =
            account.search == Searched::NotToTheEnd && group.len() <= MOST_JOINT_AGENTS;
        // Joint states hold no time, which traffic would need.
        let may_search = may_search
            && world.instance.traffic().is_empty()
            && world.rules().robust <= MOST_JOINT_ROBUSTNESS;
        let may_count = !account.is_counted;
        if let Some(knot) = self.search_by_conflicts(&group, labels, draft)? {
            return Ok(Some(knot));
        } else if may_search && let Some(knot) = self.search(&group, work, draft)? {
            return Ok(Some(knot));
        } else if !may_count {
            return Ok(None);
        }
        let crowd = self.with_knots(with_all_neighbours(&group, &related()));
        if doors::work(world, crowd.len()) > work {
            return Ok(None);
        }
        self.account(&group).is_counted = true;
        doors::queue(world, &crowd, self.watch)
    }

    /// The knot of a lemma's agents and those tied to them, if they are few and their wait is long.
    pub fn learn(&mut self, lemma: &[(AgentId, Time)]) -> Option<Knot> {
        self.waits.add(lemma);
        let group = self.with_knots(lemma.iter().map(|member| member.0).collect());
        let knot = self.waits.knot(self.world, &group)?;
        let is_long = u64::from(knot.delay) > self.least_conflicts;
        (is_long && knot.delay >= self.delay_replaced_by(&knot)).then_some(knot)
    }

    fn account(&mut self, group: &Group) -> &mut Account {
        self.accounts.entry(group.clone()).or_default()
    }

    fn with_knots(&self, mut agents: Vec<AgentId>) -> Group {
        for knot in &self.tied {
            if agents.iter().any(|&agent| knot.has(agent)) {
                agents.extend(knot.agents());
            }
        }
        agents.sort_unstable();
        agents.dedup();
        agents
    }

    fn search(
        &mut self,
        group: &Group,
        work: u64,
        draft: &Draft<'_>,
    ) -> Result<Option<Knot>, Stopped> {
        let resumed = self.searches.extract_if(.., |it| it.0 == *group).next();
        self.searches.truncate(1);
        let (_, mut search, mut meeting) = resumed.unwrap_or_else(|| {
            let Self { world, watch, .. } = *self;
            (
                Group::new(),
                JointSearch::new(world, group, watch),
                BidirectionalSearch::new(world, group, watch),
            )
        });
        let others = Bystanders { paths: &draft.table, weights: &[] };
        let work = if meeting.is_some() { work / 3 } else { work };
        while search.work() < work {
            let slice = (work - search.work()).min(WORK_PER_TURN);
            meeting.take_if(|meeting| meeting.bytes() > MOST_JOINT_BYTES);
            let reached = match (search.run(Some(others), slice)?, &mut meeting) {
                (Reached::Bound(_), Some(meeting)) => meeting.run(slice * MEETING_SHARE)?,
                (reached, _) => reached,
            };
            match reached {
                Reached::Bound(_) if search.bytes() < MOST_JOINT_BYTES => {}
                Reached::Plan(_, paths) => return Ok(Some(self.solved(group, paths))),
                // That the group has no plan at all is for others to prove and explain.
                _ => {
                    self.account(group).search = Searched::InVain;
                    return Ok(None);
                }
            }
        }
        self.searches.insert(0, (group.clone(), search, meeting));
        Ok(None)
    }

    /// A long wait makes each conflict dear, since it has many layers, but is one split to CBS.
    fn search_by_conflicts(
        &mut self,
        group: &Group,
        labels: u64,
        draft: &Draft<'_>,
    ) -> Result<Option<Knot>, Stopped> {
        let Self { world, watch, .. } = *self;
        let delay = group.iter().map(|&agent| u64::from(draft.delay(agent))).sum::<u64>();
        let (_, arrangements) =
            self.enclosures.entry(group[0]).or_insert_with(|| enclosure(world, group[0]));
        let is_roomy = arrangements.is_infinite();
        // A `knot_after` of 0 asks for knots wherever they can be had.
        let is_promising =
            delay >= LONG_WAIT * group.len() as u64 && is_roomy || self.least_conflicts == 0;
        let sums_costs = world.rules().objective == Objective::SumOfCosts;
        if !is_promising || !sums_costs || group.len() > MOST_TREE_AGENTS {
            return Ok(None);
        }
        let tree = self.tree.get_or_insert_with(|| GroupSearch::new(world, 0, watch));
        let paths = tree.solve(group, labels)?;
        Ok(paths.map(|paths| self.solved(group, paths)))
    }

    fn solved(&mut self, group: &Group, paths: Vec<Path>) -> Knot {
        self.account(group).search = Searched::Solved(None);
        let arrivals = group.iter().zip(&paths).map(|(&it, path)| (it, arrival(path))).collect();
        Knot { paths, ..Knot::new(self.world, arrivals) }
    }

    /// The delay of the knots that `knot` would replace.
    pub fn delay_replaced_by(&self, knot: &Knot) -> u32 {
        let overlapping = self.tied.iter().filter(|old| old.agents().any(|it| knot.has(it)));
        overlapping.map(|old| old.delay).sum()
    }

    pub fn tie(&mut self, knot: Knot) {
        self.tied.retain(|old| !old.agents().any(|agent| knot.has(agent)));
        self.tied.push(knot);
        self.watch.post_stats(|stats| stats.count("knots", self.tied.len() as u64));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::{AtGoal, Rules};
    use crate::testing::{random_instance, scale};

    #[test]
    fn cbs_gives_a_group_the_cost_that_the_search_of_all_joint_states_finds() {
        let (mut rng, watch, mut solved) = (fastrand::Rng::with_seed(2), Watch::default(), 0);
        for _ in 0..300 * scale() {
            let at_goal = [AtGoal::Stay, AtGoal::Vanish][rng.usize(..2)];
            let rules = Rules { robust: rng.u16(..2), at_goal, ..Rules::default() };
            let world = World::new(&random_instance(&mut rng, 5, 5).with_rules(rules));
            let mut tree = GroupSearch::new(&world, 0, &watch);
            // One search serves group after group.
            for labels in [30_000, 60_000] {
                let group: Group =
                    world.instance.agent_ids().filter(|_| rng.bool()).take(3).collect();
                if group.len() > 1
                    && let Some(paths) = tree.solve(&group, labels).unwrap()
                {
                    let exact =
                        JointSearch::new(&world, &group, &watch).run(None, u64::MAX / 2).unwrap();
                    let cost = rules.total(paths.iter().map(|path| arrival(path)));
                    assert!(matches!(exact, Reached::Plan(least, _) if least == cost), "{group:?}");
                    solved += 1;
                }
            }
        }
        assert!(solved > 200, "{solved}");
    }

    #[test]
    fn a_queue_never_claims_more_than_the_search_of_all_joint_states_finds() {
        let (mut rng, watch, mut claims) = (fastrand::Rng::with_seed(1), Watch::default(), 0);
        for _ in 0..1500 * scale() {
            let rules = Rules {
                objective: [Objective::SumOfCosts, Objective::Makespan][rng.usize(..2)],
                robust: rng.u16(..3),
                at_goal: [AtGoal::Stay, AtGoal::Vanish][rng.usize(..2)],
                ..Rules::default()
            };
            let agents = rng.usize(2..5);
            let world = World::new(&random_instance(&mut rng, 4, agents).with_rules(rules));
            let agents: Group = world.instance.agent_ids().collect();
            let Some(knot) = doors::queue(&world, &agents, &watch).unwrap() else { continue };
            let mut search = JointSearch::new(&world, &knot.agents().collect::<Group>(), &watch);
            if let Reached::Plan(cost, _) = search.run(None, 1 << 22).unwrap() {
                assert!(rules.total(knot.arrivals.iter().map(|it| it.1)) <= cost, "{knot:?}");
                claims += 1;
            }
        }
        assert!(claims > 200, "{claims}");
    }
}
