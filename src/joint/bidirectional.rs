//! An optimal plan for a dense group, by searching from its start and its goal until the two meet.
//!
//! Where agents fill most of a small map, distances say little, and A* visits nearly every state. Two
//! searches of half the depth visit a small part. It is for the sum of costs, with agents that stay
//! and no robustness, since only then is a step backwards as simple as one forwards.
//!
//! Invariant: each side has expanded all states that are cheaper than its next. So no plan is cheaper
//! than the best meeting once those two costs add up to it.
//!
//! Costs here are twice the delay, spread over the steps by the distances from both ends alike, so
//! that both sides are guided: Ikeda et al., A fast algorithm for finding better routes by AI search
//! techniques, VNIS 1994.

use super::meeting_costs::{Cost, MeetingCosts, State, UNSEEN};
use super::search::Reached;
use crate::pathfinding::{Journey, World};
use crate::problem::{AgentId, FOREVER, Objective, Path, Plan, Site, Stopped, Vertex, Watch};
use std::collections::BTreeMap;

/// Taken sites are the bits of a word.
const MOST_SITES: usize = 64;
const MOST_STANCES: usize = 256;
/// A group with more steps from one state is not dense.
const MOST_STEPS: usize = 1 << 14;
/// What a look-up of a state counts as, in the units of [`super::JointSearch::work`].
const WORK_PER_STEP: u64 = 6;
/// More than the two costs of any state add up to.
const NO_MEETING: u32 = u32::MAX / 2;
const FORWARDS: usize = 0;
const BACKWARDS: usize = 1;

/// Where an agent is, and whether it has made its last arrival.
struct Stance {
    vertex: Vertex,
    is_done: bool,
    site: u8,
    from_start: u32,
    /// In each direction.
    steps: [Vec<Step>; 2],
}

#[derive(Clone, Copy)]
struct Step {
    /// The agent's part of the next state.
    to: State,
    site: u8,
    cost: u32,
}

/// A state has a digit for each agent, which is the number of its stance.
struct Group {
    stances: Vec<Vec<Stance>>,
    /// By agent, what its digit is worth.
    units: Vec<State>,
}

pub(crate) struct BidirectionalSearch<'a> {
    group: Group,
    watch: &'a Watch,
    costs: MeetingCosts,
    open: [BTreeMap<u32, Vec<State>>; 2],
    /// Each side's part of the work.
    work: [u64; 2],
    best: (u32, State),
    ends: [State; 2],
    /// The cost of the shortest paths.
    distance: u64,
    is_hopeless: bool,
}

impl<'a> BidirectionalSearch<'a> {
    /// `None` if it does not suit the rules, or the agents can reach too much of the map.
    pub fn new(world: &'a World, agents: &[AgentId], watch: &'a Watch) -> Option<Self> {
        let rules = world.rules();
        let suits =
            rules.objective == Objective::SumOfCosts && rules.agents_stay() && rules.robust == 0;
        let suits = suits && !world.instance.depends_on_the_clock();
        let mut sites = suits.then(Vec::new)?;
        let stances = agents.iter().map(|&agent| stances(world.journey(agent), &mut sites));
        let mut stances: Vec<_> = stances.collect::<Option<_>>()?;
        let (mut goal, mut states, mut units) = (0, 1 as State, Vec::new());
        for own in &mut stances {
            let unit = states;
            states = unit.checked_mul(own.len() as State)?;
            let steps = own.iter_mut().flat_map(|stance| stance.steps.iter_mut().flatten());
            steps.for_each(|step| step.to *= unit);
            let mut ends = (0..).zip(own).filter(|(_, stance)| stance.is_done);
            goal += ends.next().filter(|_| ends.next().is_none())?.0 * unit;
            units.push(unit);
        }
        let mut costs = MeetingCosts::new(states);
        (costs.get_mut(0)[FORWARDS], costs.get_mut(goal)[BACKWARDS]) = (0, 0);
        (!agents.is_empty()).then(|| Self {
            group: Group { stances, units },
            watch,
            costs,
            open: [0, goal].map(|state| BTreeMap::from([(0, vec![state])])),
            work: [0; 2],
            best: (NO_MEETING, 0),
            ends: [0, goal],
            distance: rules.total(agents.iter().map(|&agent| world.journey(agent).shortest())),
            is_hopeless: false,
        })
    }

    /// About how much memory it holds, or would need.
    pub fn bytes(&self) -> usize {
        if self.is_hopeless { usize::MAX } else { self.costs.bytes() }
    }

    /// Goes on for about `work` more.
    pub fn run(&mut self, work: u64) -> Result<Reached, Stopped> {
        let (last, mut steps) = (self.work[0] + self.work[1] + work, Vec::new());
        loop {
            self.watch.check()?;
            let next =
                self.open.each_ref().map(|open| open.keys().next().copied().unwrap_or(NO_MEETING));
            let bound = (next[FORWARDS] + next[BACKWARDS]).min(NO_MEETING);
            if bound >= self.best.0 {
                let cost = self.distance + u64::from(self.best.0 / 2);
                return Ok(self
                    .paths()
                    .map_or(Reached::NoPlan, |paths| Reached::Plan(cost, paths)));
            } else if self.is_hopeless || self.work[0] + self.work[1] >= last {
                return Ok(Reached::Bound(self.distance + u64::from(bound / 2)));
            }
            let side = usize::from(self.work[BACKWARDS] < self.work[FORWARDS]);
            let Some(mut bucket) = self.open[side].first_entry() else { continue };
            let Some(&state) = bucket.get().last() else {
                bucket.remove();
                continue;
            };
            steps.clear();
            if u32::from(self.costs.get(state)[side]) == next[side] {
                self.group.list_steps(state, side, MOST_STEPS, &mut steps);
            }
            self.is_hopeless = steps.len() >= MOST_STEPS || next[side] > u32::from(Cost::MAX / 2);
            self.costs.adapt();
            if !self.is_hopeless {
                bucket.get_mut().pop();
                self.work[side] += 1 + WORK_PER_STEP * steps.len() as u64;
                steps.iter().for_each(|&(to, cost)| self.reach(to, side, next[side] + cost));
            }
        }
    }

    #[inline]
    fn reach(&mut self, state: State, side: usize, cost: u32) {
        let known = self.costs.get_mut(state);
        if cost < known[side].into() {
            known[side] = cost as Cost;
            if known[1 - side] != UNSEEN {
                self.best = self.best.min((cost + u32::from(known[1 - side]), state));
            }
            self.open[side].entry(cost).or_default().push(state);
        }
    }

    /// States keep no parent: it is a neighbour that is cheaper by the step.
    fn paths(&self) -> Option<Vec<Path>> {
        let way_back = |side: usize| {
            std::iter::successors(Some(self.best.1), move |&state| {
                let (mut steps, own) = (Vec::new(), self.costs.get(state)[side]);
                self.group.list_steps(state, 1 - side, usize::MAX, &mut steps);
                let is_parent = |&(other, cost): &(State, u32)| {
                    other != state
                        && u32::from(self.costs.get(other)[side]) + cost == u32::from(own)
                };
                steps
                    .into_iter()
                    .find(is_parent)
                    .map(|step| step.0)
                    .filter(|_| state != self.ends[side])
            })
        };
        (self.best.0 < NO_MEETING).then_some(())?;
        let mut states: Vec<State> = way_back(FORWARDS).collect();
        states.reverse();
        states.extend(way_back(BACKWARDS).skip(1));
        let path = |agent| states.iter().map(|&it| self.group.stance(it, agent).vertex).collect();
        Some(Plan::new((0..self.group.stances.len()).map(path).collect()).paths().to_vec())
    }
}

/// The start's comes first. A site is known by its place in `sites`.
fn stances(journey: Journey<'_>, sites: &mut Vec<Site>) -> Option<Vec<Stance>> {
    let mut stance = |vertex, is_done, from_start| {
        let own = journey.graph.site(vertex);
        let site = sites.iter().position(|&known| known == own).unwrap_or(sites.len());
        sites.extend((site == sites.len()).then_some(own));
        let steps = Default::default();
        (site < MOST_SITES).then_some(Stance {
            vertex,
            is_done,
            site: site as u8,
            from_start,
            steps,
        })
    };
    let (mut all, mut from) = (vec![stance(journey.start, false, 0)?], 0);
    while let Some(&Stance { vertex, is_done, site, from_start, .. }) = all.get(from) {
        let left = journey.left(vertex);
        let moves = journey.moves(vertex).iter().copied().chain([vertex]);
        let moves =
            moves.filter(|&to| !is_done && journey.left(to) < FOREVER).map(|to| (to, false));
        for (vertex, is_done) in moves.chain(journey.is_goal(vertex).then_some((vertex, true))) {
            let known = all.iter().position(|it| (it.vertex, it.is_done) == (vertex, is_done));
            let (to, cost) = (known.unwrap_or(all.len()), u32::from(!is_done));
            if known.is_none() {
                all.push(stance(vertex, is_done, from_start + cost).filter(|_| to < MOST_STANCES)?);
            }
            let cost = 2 * cost + journey.left(vertex) + from_start - left - all[to].from_start;
            let step = Step { to: to as State, site: all[to].site, cost };
            all[from].steps[FORWARDS].push(step);
            all[to].steps[BACKWARDS].push(Step { to: from as State, site, cost });
        }
        from += 1;
    }
    Some(all)
}

/// A joint step in the making.
struct Listing<'l> {
    /// For each site, where the agent that is on it goes, if that has been chosen.
    exits: [u8; MOST_SITES],
    most: usize,
    steps: &'l mut Vec<(State, u32)>,
}

impl Listing<'_> {
    /// `agents` has the site and the steps of each that has yet to choose.
    fn choose(&mut self, agents: &[(u8, &[Step])], taken: u64, (state, cost): (State, u32)) {
        let Some((&(here, steps), rest)) = agents.split_first() else { return };
        for step in steps {
            if taken >> step.site & 1 == 1
                || step.site != here && self.exits[step.site as usize] == here
            {
                continue;
            }
            let further = (state + step.to, cost + step.cost);
            if rest.is_empty() {
                self.steps.push(further);
            } else if self.steps.len() < self.most {
                self.exits[here as usize] = step.site;
                self.choose(rest, taken | 1 << step.site, further);
            }
        }
        self.exits[here as usize] = u8::MAX;
    }
}

impl Group {
    #[inline]
    fn stance(&self, state: State, agent: usize) -> &Stance {
        &self.stances[agent]
            [(state / self.units[agent] % self.stances[agent].len() as State) as usize]
    }

    fn list_steps(&self, from: State, side: usize, most: usize, steps: &mut Vec<(State, u32)>) {
        let stances = (0..self.stances.len()).map(|agent| self.stance(from, agent));
        // The lowest digit is chosen last, so that steps which follow each other lead to states that lie close.
        let agents: Vec<_> =
            stances.rev().map(|stance| (stance.site, &stance.steps[side][..])).collect();
        Listing { exits: [u8::MAX; MOST_SITES], most, steps }.choose(&agents, 0, (0, 0));
    }
}

#[cfg(test)]
mod tests {
    use super::{super::JointSearch, *};
    use crate::testing::{random_instance, scale};

    #[test]
    fn it_agrees_with_the_search_from_one_end() {
        let (mut rng, watch, mut plans) = (fastrand::Rng::with_seed(1), Watch::default(), 0);
        for _ in 0..600 * scale() {
            let agents = rng.usize(1..5);
            let world = World::new(&random_instance(&mut rng, 3, agents));
            let agents: Vec<AgentId> = world.instance.agent_ids().collect();
            let met =
                BidirectionalSearch::new(&world, &agents, &watch).unwrap().run(1 << 40).unwrap();
            match (met, JointSearch::new(&world, &agents, &watch).run(None, 1 << 40).unwrap()) {
                (Reached::Plan(cost, paths), Reached::Plan(least, _)) => {
                    let plan = Plan::new(paths);
                    crate::validate(&world.instance, &plan).unwrap();
                    assert_eq!((cost, plan.sum_of_costs()), (least, least.into()));
                    plans += 1;
                }
                ends => assert_eq!(ends, (Reached::NoPlan, Reached::NoPlan)),
            }
        }
        assert!(plans > 200, "{plans}");
    }
}
