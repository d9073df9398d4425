//! An optimal plan for a group of agents, by A* over their joint states with partial expansion.
//!
//! Invariant: each step that has not been listed yet starts from an open state, and leads to no plan
//! that costs less than the bound at which that state is due. States hold no time, so there are
//! finitely many and the search ends where no plan exists.
//!
//! Under the sum of costs a state is due again when the bound reaches the delay of its next steps.
//! Under the makespan it lists the steps that keep the bound, still by rising delay, so that a search
//! with time to spare heads for the goals.
//!
//! Agents move as early as they can. An agent that has just waited does not step onto a free site, nor
//! does one step back onto the free site that it has just left: it could have been there a step sooner
//! and waited. That leads to the same state at the same cost, by a last step in which fewer agents move,
//! so by induction on their number some such step is kept, whichever parents the states have. Under
//! robustness a site may have been barred a step sooner, so the rule is off.
//!
//! Goldenberg, Felner, Stern, Sharon, Sturtevant, Holte and Schaeffer, Enhanced partial expansion A*,
//! JAIR 2014. We depart from it where the search grows slowly: see [`JointSearch::raise_bound`].

use super::mover::{Move, Mover, Scope, Spots, StanceId};
use super::open::{Blemishes, Open};
use super::states::{StateId, States};
use super::steps::{Choice, Listed, NOBODY, Steps};
use crate::mdd::Mdd;
use crate::pathfinding::{ConflictAvoidanceTable, World};
use crate::problem::{AgentId, Objective, Path, Stopped, Time, Watch, drop_last_waits};
use std::{collections::VecDeque, rc::Rc};

/// The work between two looks at the watch.
const WORK_PER_CHECK: u64 = 1 << 14;
/// What a look-up of a state counts as.
const WORK_PER_STATE: u64 = 4;
const USUAL_CARE: u64 = 1 << 22;
const NEVER: u64 = u64::MAX;
const START: StateId = StateId(0);

/// How far a search has come.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Reached {
    /// The group's least cost, and a path for each of its agents, in their order.
    Plan(u64, Vec<Path>),
    /// No plan of the group costs less than this.
    Bound(u64),
    NoPlan,
}

/// The paths that a group should keep out of where that costs nothing. Its own are disregarded.
#[derive(Clone, Copy)]
pub(crate) struct Bystanders<'a> {
    pub paths: &'a ConflictAvoidanceTable<'a>,
    /// The penalty for a collision with each agent; 1 for agents that it does not list.
    pub weights: &'a [u32],
}

#[derive(Clone, Copy)]
struct Node {
    /// The bound at which its next steps are to be listed.
    due: u64,
    /// The least delay of those steps.
    delay: u64,
    parent: StateId,
    time: Time,
    blemishes: Blemishes,
    is_expanded: bool,
}

/// The state whose steps are being listed.
#[derive(Clone, Copy)]
struct Expansion {
    state: StateId,
    node: Node,
    /// The sum of the agents' distances.
    left: u64,
    /// Under the makespan, the least bound that allows a move that the present one does not.
    next_bound: u64,
}

pub(crate) struct JointSearch<'a> {
    /// The work that it spends at each bound on fewer collisions and moves, before any plan will do.
    /// For the first eighth of that, agents may also put off a move to let a bystander by.
    pub care: u64,
    agents: Vec<AgentId>,
    movers: Vec<Mover<'a>>,
    sums_costs: bool,
    is_robust: bool,
    watch: &'a Watch,
    spots: Spots,
    /// The agent that is on each spot or bars it, while a state is being read.
    holders: Vec<u32>,
    stances: Vec<StanceId>,
    states: States,
    nodes: Vec<Node>,
    open: Open,
    steps: Steps,
    expansion: Option<Expansion>,
    end: Option<StateId>,
    /// The latest bounds, each with the number of states that were expanded before it.
    growth: VecDeque<(u64, u64)>,
    look_ahead: u64,
    expanded: u64,
    work: u64,
    work_before_bound: u64,
}

impl<'a> JointSearch<'a> {
    /// A search for `agents` alone, under the instance's rules. Their goals must be reachable.
    pub fn new(world: &'a World, agents: &[AgentId], watch: &'a Watch) -> Self {
        let sums_costs = world.rules().objective == Objective::SumOfCosts;
        let scopes = std::iter::repeat(if sums_costs { Scope::Paying } else { Scope::Free });
        let distance = world.rules().total(agents.iter().map(|&a| world.journey(a).shortest()));
        Self::with_scopes(world, agents, scopes, sums_costs, distance, watch)
    }

    /// A search for any plan in which each agent keeps to its MDD. The cost that it reports is the
    /// greatest depth.
    pub(super) fn within(
        world: &'a World,
        agents: &[AgentId],
        mdds: Vec<Rc<Mdd>>,
        watch: &'a Watch,
    ) -> Self {
        let depth = mdds.iter().map(|mdd| mdd.depth().into()).max().unwrap_or(0);
        Self::with_scopes(world, agents, mdds.into_iter().map(Scope::Within), false, depth, watch)
    }

    fn with_scopes(
        world: &'a World,
        agents: &[AgentId],
        scopes: impl Iterator<Item = Scope>,
        sums_costs: bool,
        bound: u64,
        watch: &'a Watch,
    ) -> Self {
        let (mut spots, margin) = (Spots::default(), world.rules().robust.into());
        let movers: Vec<_> = (agents.iter().zip(scopes))
            .map(|(&agent, scope)| Mover::new(world.journey(agent), scope, margin, &mut spots))
            .collect();
        let greatest = Mover::greatest_of(&movers);
        let (mut states, mut open) = (States::new(agents.len(), greatest), Open::new(bound));
        let (stances, blemishes) = (vec![0; agents.len()], Blemishes::default());
        states.add(stances.iter().copied());
        open.push(bound, START, blemishes, 0);
        let start =
            Node { due: bound, delay: 0, parent: START, time: 0, blemishes, is_expanded: false };
        Self {
            care: USUAL_CARE,
            agents: agents.into(),
            movers,
            sums_costs,
            is_robust: margin > 0,
            watch,
            spots,
            holders: Vec::new(),
            stances,
            states,
            nodes: vec![start],
            open,
            steps: Steps::default(),
            expansion: None,
            end: None,
            growth: VecDeque::from([(bound, 0)]),
            look_ahead: 0,
            expanded: 0,
            work: 0,
            work_before_bound: 0,
        }
    }

    /// The work so far. A unit is about one move of one agent tried.
    pub fn work(&self) -> u64 {
        self.work
    }

    pub fn expanded(&self) -> u64 {
        self.expanded
    }

    pub fn generated(&self) -> u64 {
        self.states.len() as u64
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        let movers: usize = self.movers.iter().map(Mover::bytes).sum();
        movers + self.states.bytes() + self.open.bytes() + self.nodes.len() * size_of::<Node>()
    }

    /// Goes on for about `work` more. `others` only break ties, and may change between calls.
    pub fn run(&mut self, others: Option<Bystanders<'_>>, work: u64) -> Result<Reached, Stopped> {
        let last = self.work.saturating_add(work);
        loop {
            self.watch.check()?;
            if let Some(end) = self.end {
                return Ok(Reached::Plan(self.open.bound(), self.paths_to(end)));
            } else if let Some(expansion) = self.expansion {
                self.list_steps(expansion, last.min(self.work + WORK_PER_CHECK));
            } else if let Some(state) = self.open.pop() {
                self.take_up(state, others);
            } else if !self.raise_bound() {
                return Ok(Reached::NoPlan);
            }
            if self.work >= last && self.end.is_none() {
                return Ok(Reached::Bound(self.open.bound()));
            }
        }
    }

    /// In a tight place the bound rises many times while the states only double. Nearly all steps
    /// will then be needed, so those of that many bounds are listed at once.
    fn raise_bound(&mut self) -> bool {
        let is_raised = self.open.raise_bound();
        self.work_before_bound = self.work;
        self.growth.push_back((self.open.bound(), self.expanded));
        while self.growth.pop_front_if(|&mut (_, before)| 2 * before < self.expanded).is_some() {}
        self.look_ahead = self.open.bound() - self.growth[0].0;
        is_raised
    }

    /// Ends the search on `state` or begins to list its steps, unless its entry was stale.
    fn take_up(&mut self, state: StateId, others: Option<Bystanders<'_>>) {
        let node = self.nodes[state.index()];
        if node.due != self.open.bound() {
            return;
        } else if self.work - self.work_before_bound >= self.care {
            self.open.hurry();
        }
        let mut left = 0;
        for (agent, (mover, stance)) in self.movers.iter_mut().zip(&mut self.stances).enumerate() {
            *stance = self.states.get(state, agent);
            mover.work_out_moves(*stance, &mut self.spots);
            left += u64::from(mover.stance(*stance).left);
        }
        if left == 0 {
            self.end = Some(state);
            return;
        }
        self.expanded += u64::from(!node.is_expanded);
        self.nodes[state.index()].is_expanded = true;
        self.holders.resize(self.spots.count(), NOBODY);
        self.mark_holders(|agent| agent);
        let next_bound = self.offer_moves(node, others);
        self.mark_holders(|_| NOBODY);
        self.expansion = Some(Expansion { state, node, left, next_bound });
    }

    fn mark_holders(&mut self, mark: impl Fn(u32) -> u32) {
        for ((mover, &stance), agent) in self.movers.iter().zip(&self.stances).zip(0..) {
            let stance = mover.stance(stance);
            self.holders[stance.spot.index()] = mark(agent);
            for (spot, _) in &stance.pose.trail {
                self.holders[spot.index()] = mark(agent);
            }
            self.work += 2 + stance.pose.trail.len() as u64;
        }
    }

    /// Returns the least bound that allows a move which the makespan rules out now.
    fn offer_moves(&mut self, node: Node, others: Option<Bystanders<'_>>) -> u64 {
        let may_dawdle = others.is_some() && self.work < self.care / 8;
        let moves_early = !self.is_robust && !may_dawdle && node.time > 0;
        let Self { movers, stances, holders, agents, .. } = self;
        let most = match self.sums_costs {
            true => node.delay + self.look_ahead,
            false => 2 * node.delay + self.look_ahead * movers.len() as u64,
        };
        let (deadline, mut next_bound) = (if self.sums_costs { NEVER } else { node.due }, NEVER);
        self.steps.clear(self.spots.count(), node.delay, most);
        for ((mover, &stance), agent) in movers.iter().zip(stances.iter()).zip(0..) {
            let from = mover.stance(stance);
            let before = moves_early.then(|| self.states.get(node.parent, agent as usize));
            let choices = mover.moves(stance).iter().filter_map(|&step| {
                let (holder, arrival) = (holders[step.spot.index()], node.time + 1 + step.left);
                let is_parked = |at: usize| movers[at].stance(stances[at]).pose.is_done;
                let is_left_out = match holder {
                    // An agent that vanishes cannot wait on its goal.
                    NOBODY if step.left == 0 && !mover.journey.stays => false,
                    NOBODY => before == Some(stance) || before == Some(step.to),
                    _ => holder != agent && (self.is_robust || is_parked(holder as usize)),
                };
                if is_left_out {
                    return None;
                } else if u64::from(arrival) > deadline {
                    next_bound = next_bound.min(arrival.into());
                    return None;
                }
                let penalty = (others.filter(|_| u64::from(step.delay) <= most))
                    .map_or(0, |others| others.penalty(agents, mover, stance, step, node.time));
                let detour = if step.spot == from.spot { 0 } else { step.delay };
                Some(Choice { step, holder, penalty, detour })
            });
            self.steps.add_agent(from.spot, choices);
        }
        self.steps.begin();
        next_bound
    }

    fn list_steps(&mut self, expansion: Expansion, most_work: u64) {
        let Expansion { state, node, left, next_bound } = expansion;
        let next_delay = loop {
            match self.steps.next(&mut self.work, most_work) {
                Listed::Step => self.reach(state, node),
                Listed::Paused => return,
                Listed::Over(next_delay) => break next_delay,
            }
        };
        let (due, delay) = match next_delay {
            Some(delay) if self.sums_costs => (node.due + delay - node.delay, delay),
            Some(delay) => (node.due, delay),
            None => (next_bound, 0),
        };
        self.nodes[state.index()] = Node { due, delay, is_expanded: true, ..node };
        if due != NEVER {
            self.open.push(due, state, node.blemishes, left + delay);
        }
        self.expansion = None;
    }

    /// Takes the step that was listed last. No later step is a cheaper way to an expanded state.
    #[inline]
    fn reach(&mut self, parent: StateId, from: Node) {
        self.work += WORK_PER_STATE;
        let (state, is_new) = self.states.add(self.steps.chosen().map(|choice| choice.step.to));
        let due = from.due + if self.sums_costs { self.steps.delay() - from.delay } else { 0 };
        let known = self.nodes.get(state.index());
        if known.is_some_and(|known| known.is_expanded || known.due < due) {
            return;
        }
        let (mut blemishes, mut left) = (from.blemishes, 0);
        for choice in self.steps.chosen() {
            let add = |sum: u16, more: u32| sum.saturating_add(more.try_into().unwrap_or(u16::MAX));
            blemishes.penalty = add(blemishes.penalty, choice.penalty);
            blemishes.detour = add(blemishes.detour, choice.detour);
            left += u64::from(choice.step.left);
        }
        if known.is_none_or(|known| (due, blemishes) < (known.due, known.blemishes)) {
            let time = from.time + 1;
            let node = Node { due, delay: 0, parent, time, blemishes, is_expanded: false };
            if is_new {
                self.nodes.push(node)
            } else {
                self.nodes[state.index()] = node
            }
            self.open.push(due, state, blemishes, left);
        }
    }

    fn paths_to(&self, end: StateId) -> Vec<Path> {
        let parent = |&state: &StateId| (state != START).then(|| self.nodes[state.index()].parent);
        let states: Vec<StateId> = std::iter::successors(Some(end), parent).collect();
        let path = |(agent, mover): (usize, &Mover<'_>)| {
            let vertex = |&state| mover.stance(self.states.get(state, agent)).pose.vertex;
            let mut path: Path = states.iter().rev().map(vertex).collect();
            drop_last_waits(&mut path);
            path
        };
        self.movers.iter().enumerate().map(path).collect()
    }
}

impl Bystanders<'_> {
    /// For a step that leaves `from` at `time`. An agent that parks pays at once for all who come.
    fn penalty(
        self,
        group: &[AgentId],
        mover: &Mover<'_>,
        from: StanceId,
        step: Move,
        time: Time,
    ) -> u32 {
        let weigh = |agent: AgentId| match group.contains(&agent) {
            true => 0,
            false => self.weights.get(agent.index()).copied().unwrap_or(1),
        };
        let (from, to) = (&mover.stance(from).pose, &mover.stance(step.to).pose);
        let (graph, arrival) = (mover.journey.graph, time + 1);
        let site = graph.site(to.vertex);
        match to.is_done {
            true if from.is_done || !mover.journey.stays => 0,
            true => self.paths.later_visitors(site, time).map(weigh).sum(),
            false => self.paths.meet(graph.site(from.vertex), site, arrival, weigh).penalty,
        }
    }
}
