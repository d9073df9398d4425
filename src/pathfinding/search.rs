//! The best path for one agent, searched over safe intervals.
//!
//! Time on each vertex is cut into intervals in which neither the constraints nor the other agents
//! change. A label is an arrival in one interval; it beats another there if it is neither later
//! nor more penalised. So a long wait is one step, and an impossible path is refuted after a number
//! of labels that does not depend on any horizon.
//!
//! Phillips and Likhachev, SIPP: safe interval path planning for dynamic environments, ICRA 2011;
//! with soft collisions: Li, Chen, Harabor, Stuckey and Koenig, MAPF-LNS2, AAAI 2022.

use super::{ConflictAvoidanceTable, Constraints, Journey, queue::Queue};
use crate::problem::{AgentId, FOREVER, Path, Site, Time, Vertex, Watch, arrival};

/// What a path is penalised for.
#[derive(Clone, Copy)]
pub(crate) enum Penalty<'a> {
    Collisions,
    /// Each move beyond those of a shortest path. Collisions are then forbidden. Among the paths that cost no more
    /// than `free_cost`, the search finds the cheapest of those with the least penalty.
    Detours,
    /// The same, but a move from one vertex to another has the penalty that this function gives.
    Moves(&'a dyn Fn(Vertex, Vertex) -> u32),
}

/// The last steps of a path, from the time `since` on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Suffix<'a> {
    pub since: Time,
    pub steps: &'a [Vertex],
}

impl<'a> Suffix<'a> {
    /// The steps after `label`, if it is on the suffix and short of its end.
    #[inline]
    fn after(self, label: Label) -> Option<&'a [Vertex]> {
        match self.steps.get(label.time.checked_sub(self.since)? as usize..)? {
            [vertex, rest @ ..] if *vertex == label.vertex && !rest.is_empty() => Some(rest),
            _ => None,
        }
    }
}

/// Asks for the cheapest path, and among those the one least penalised.
#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    pub journey: Journey<'a>,
    /// Empty, or how the path must begin. It must end short of a goal, and is not checked.
    pub prefix: &'a [Vertex],
    /// An optional ending. If the search reaches one of its vertices at the same time, the path follows it from
    /// there. Those steps are not checked against constraints or other agents.
    pub suffix: Suffix<'a>,
    pub constraints: &'a Constraints,
    /// The other agents. The agent's own path must not be in it.
    pub others: &'a ConflictAvoidanceTable<'a>,
    /// Costs up to this are equally good, so penalties decide between them.
    pub free_cost: Time,
    /// How ties are broken between labels within `free_cost` that have the same penalty: nearest to the goal first if
    /// this is set, and otherwise cheapest first.
    pub is_hasty: bool,
    pub max_cost: Time,
    pub penalty: Penalty<'a>,
    pub max_penalty: u32,
    /// The penalty for a collision with each agent; 1 for agents that it does not list.
    pub weights: &'a [u32],
    /// Where it must end, among the journey's goals.
    pub goal: Option<Site>,
    /// Varies the choice between equal paths.
    pub salt: u32,
}

impl<'a> Query<'a> {
    pub fn new(journey: Journey<'a>, others: &'a ConflictAvoidanceTable<'a>) -> Self {
        Self {
            journey,
            prefix: &[],
            suffix: Suffix::default(),
            constraints: Constraints::NONE,
            others,
            free_cost: 0,
            is_hasty: false,
            max_cost: FOREVER - 1,
            penalty: Penalty::Collisions,
            max_penalty: MAX_PENALTY,
            weights: &[],
            goal: None,
            salt: 0,
        }
    }

    #[inline]
    fn weigh(&self, agent: AgentId) -> u32 {
        match self.penalty {
            Penalty::Collisions => self.weights.get(agent.index()).copied().unwrap_or(1),
            Penalty::Detours | Penalty::Moves(_) => MAX_PENALTY,
        }
    }

    fn forbids_collisions(&self) -> bool {
        !matches!(self.penalty, Penalty::Collisions)
    }

    /// No last arrival on `goal` is sooner.
    fn earliest_finish(&self, goal: Site) -> Time {
        let Self { journey, constraints, .. } = self;
        let open_for_good =
            if journey.stays { journey.open_for_good(constraints, goal) } else { 0 };
        // Otherwise the search would try every way to arrive before the goal's last visitor.
        let must_be_clear = self.max_penalty == 0 || self.forbids_collisions();
        let vacated = if journey.stays && must_be_clear { self.others.vacated(goal) } else { 0 };
        let is_wanted = self.goal.is_none_or(|wanted| wanted == goal);
        if is_wanted { constraints.min_cost().max(open_for_good).max(vacated) } else { FOREVER }
    }

    /// The penalty for a step itself, whoever is there.
    #[inline]
    fn detour(&self, from: Vertex, to: Vertex) -> u32 {
        match self.penalty {
            Penalty::Detours if from != to => 1 + self.journey.left(to) - self.journey.left(from),
            Penalty::Moves(penalty) if from != to => penalty(from, to),
            _ => 0,
        }
    }
}

/// Penalties saturate here, to fit the key of the queue.
const MAX_PENALTY: u32 = u16::MAX as u32;
const NO_LABEL: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Label {
    vertex: Vertex,
    time: Time,
    /// The end of its interval.
    until: Time,
    penalty: u32,
    parent: u32,
    /// The previous label on the same vertex.
    previous: u32,
    state: State,
    /// Later intervals of this vertex have yet to be tried from the parent.
    has_later_siblings: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Open,
    Beaten,
    /// A last arrival.
    Final,
}

/// Working memory, kept between searches.
#[derive(Default)]
pub(crate) struct Search {
    labels: Vec<Label>,
    /// The index of the newest label on each vertex. It is not cleared between searches: `newest_on` detects a stale
    /// entry by checking the label that it points to.
    newest: Vec<u32>,
    queue: Queue,
    earliest_finish: Time,
    watch: Watch,
    /// Labels taken from the queue, over all searches.
    pub expanded: u64,
}

impl Search {
    pub fn new(watch: &Watch) -> Self {
        Self { watch: watch.clone(), ..Self::default() }
    }

    pub fn find(&mut self, query: &Query<'_>) -> Option<Path> {
        let Journey { graph, start, .. } = query.journey;
        let finishes =
            query.journey.ends().iter().map(|&end| query.earliest_finish(graph.site(end)));
        self.earliest_finish = finishes.min()?;
        let query = &Query {
            free_cost: query.free_cost.max(self.earliest_finish),
            max_cost: query.max_cost.min(query.constraints.max_cost()).min(query.journey.deadline),
            max_penalty: query.max_penalty.min(MAX_PENALTY - u32::from(query.forbids_collisions())),
            ..*query
        };
        if self.earliest_finish > query.max_cost {
            return None;
        }
        self.labels.clear();
        self.queue.clear();
        self.newest.resize(graph.vertex_count(), NO_LABEL);
        let (first, since) = (query.prefix.last().unwrap_or(&start), arrival(query.prefix));
        self.enter(query, NO_LABEL, *first, since, since);

        while let Some(key) = self.queue.pop() {
            let index = !(key as u32);
            let label = self.labels[index as usize];
            let rest =
                if label.state == State::Final { Some(&[][..]) } else { query.suffix.after(label) };
            if let Some(rest) = rest {
                let mut path = self.path_to(label);
                path.extend(rest);
                path[..query.prefix.len()].copy_from_slice(query.prefix);
                return Some(path);
            }
            self.watch.check_or_unwind();
            self.expanded += 1;
            if label.has_later_siblings {
                let latest = self.labels[label.parent as usize].until + 1;
                self.enter(query, label.parent, label.vertex, label.until + 1, latest);
            }
            if label.state == State::Open {
                if label.until < query.max_cost {
                    self.enter(query, index, label.vertex, label.until + 1, label.until + 1);
                }
                let successors = query.journey.moves(label.vertex);
                let mixed = (query.salt ^ index).wrapping_mul(0x9E37_79B9) >> 16;
                let (first, last) = successors.split_at((mixed as usize * successors.len()) >> 16);
                for &next in last.iter().chain(first) {
                    // About half of all moves lead too far from the goal.
                    if label.time + query.journey.left(next) < query.max_cost {
                        self.enter(query, index, next, label.time + 1, label.until + 1);
                    }
                }
            }
        }
        None
    }

    /// Labels `vertex` in the intervals that `parent` can reach between `time` and `latest`. It stops after adding a
    /// label that has no new collision. The later intervals are tried only when that label leaves the queue (see
    /// `has_later_siblings`).
    #[inline]
    fn enter(
        &mut self,
        query: &Query<'_>,
        parent: u32,
        vertex: Vertex,
        mut time: Time,
        latest: Time,
    ) {
        let Query { journey, constraints, .. } = query;
        let left = journey.left(vertex);
        let Some(in_time) = query.max_cost.checked_sub(left) else { return };
        let latest = latest.min(in_time);
        if time > latest {
            return;
        }
        let site = journey.graph.site(vertex);
        let (from, paid) = match self.labels.get(parent as usize) {
            Some(parent) => (
                journey.graph.site(parent.vertex),
                parent.penalty + query.detour(parent.vertex, vertex),
            ),
            None => (site, 0),
        };
        if paid > query.max_penalty {
            return;
        }
        // To wait or turn on a goal is no new arrival.
        let is_there = |parent: &Label| from == site && journey.is_goal(parent.vertex);
        if left == 0 && !self.labels.get(parent as usize).is_some_and(is_there) {
            self.finish(query, (parent, vertex), (from, paid), time, latest);
        }
        // Most vertices are reached from two sides at once, and the second has nothing to add.
        let covers = |it: &Label| it.time <= time && latest <= it.until && it.penalty <= paid;
        if self.newest_on(vertex).is_some_and(|newest| covers(&self.labels[newest as usize])) {
            return;
        }
        while time <= latest {
            let Some((mut label, toll)) = step(query, from, vertex, time, latest) else { return };
            debug_assert!(constraints.allows(site, label.time));
            label.parent = parent;
            label.penalty = (paid + toll).min(MAX_PENALTY);
            label.has_later_siblings = toll == 0 && label.until < latest;
            if label.penalty <= query.max_penalty
                && self.add_unless_beaten(query, label)
                && toll == 0
            {
                return;
            }
            time = label.until + 1;
        }
    }

    /// Queues the last arrivals that a step from `parent` can make between `time` and `latest`.
    fn finish(
        &mut self,
        query: &Query<'_>,
        (parent, goal): (u32, Vertex),
        (from, paid): (Site, u32),
        time: Time,
        latest: Time,
    ) {
        let Journey { graph, stays, .. } = query.journey;
        let mut time = time.max(query.earliest_finish(graph.site(goal)));
        while let Some((label, mut toll)) = step(query, from, goal, time, latest) {
            if stays {
                let visitors = query.others.later_visitors(graph.site(goal), label.time);
                toll += visitors.map(|agent| query.weigh(agent)).sum::<u32>();
            }
            let penalty = (paid + toll).min(MAX_PENALTY);
            if penalty <= query.max_penalty {
                self.enqueue(
                    Label { parent, penalty, state: State::Final, ..label },
                    label.time,
                    0,
                    query,
                );
            }
            if toll == 0 {
                return;
            }
            time = label.until + 1;
        }
    }

    #[inline]
    fn newest_on(&self, vertex: Vertex) -> Option<u32> {
        let newest = self.newest[vertex.index()];
        let is_current = |it: &Label| it.vertex == vertex && it.state != State::Final;
        self.labels.get(newest as usize).is_some_and(is_current).then_some(newest)
    }

    #[inline]
    fn add_unless_beaten(&mut self, query: &Query<'_>, mut label: Label) -> bool {
        label.previous = self.newest_on(label.vertex).unwrap_or(NO_LABEL);
        let mut index = label.previous;
        while let Some(previous) = self.labels.get_mut(index as usize) {
            if previous.until == label.until {
                if previous.time <= label.time && previous.penalty <= label.penalty {
                    return false;
                } else if label.time <= previous.time && label.penalty <= previous.penalty {
                    previous.state = State::Beaten;
                }
            }
            index = previous.previous;
        }
        self.newest[label.vertex.index()] = self.labels.len() as u32;
        let to_goal = query.journey.to_goal.from(label.vertex);
        self.enqueue(label, label.time + to_goal, to_goal, query);
        true
    }

    /// The order is: cost beyond the free cost, penalty, cost unless hasty, distance left, newest.
    #[inline]
    fn enqueue(&mut self, label: Label, cost: Time, to_goal: Time, query: &Query<'_>) {
        let tie_break = match query.penalty {
            Penalty::Detours | Penalty::Moves(_) => cost.max(self.earliest_finish),
            Penalty::Collisions if query.is_hasty || label.state == State::Final => 0,
            Penalty::Collisions => cost,
        };
        let key = u128::from(cost.max(query.free_cost)) << 100
            | u128::from(label.penalty) << 84
            | u128::from(tie_break) << 56
            | u128::from(to_goal) << 32
            | u128::from(!(self.labels.len() as u32));
        self.labels.push(label);
        self.queue.push(key);
    }

    fn path_to(&self, mut label: Label) -> Path {
        let mut path = vec![label.vertex; label.time as usize + 1];
        while let Some(&parent) = self.labels.get(label.parent as usize) {
            path[parent.time as usize..label.time as usize].fill(parent.vertex);
            label = parent;
        }
        path
    }
}

/// The first allowed step from `from` onto `vertex` between `time` and `latest`, and its penalty.
#[inline]
fn step(
    query: &Query<'_>,
    from: Site,
    vertex: Vertex,
    mut time: Time,
    latest: Time,
) -> Option<(Label, u32)> {
    let site = query.journey.graph.site(vertex);
    loop {
        let (opens, closes) = query.journey.next_opening(query.constraints, site, time);
        if opens > latest {
            return None;
        }
        if query.journey.allows_move(query.constraints, from, site, opens) {
            let encounter = query.others.meet(from, site, opens, |agent| query.weigh(agent));
            let label = Label {
                vertex,
                time: opens,
                until: closes.min(encounter.unchanged_until),
                penalty: 0,
                parent: NO_LABEL,
                previous: NO_LABEL,
                state: State::Open,
                has_later_siblings: false,
            };
            return Some((label, encounter.penalty));
        }
        time = opens + 1;
    }
}
