//! A bound by counting: agents that pass one cell must do so at different times.
//!
//! That is the pigeonhole principle, which takes a SAT solver exponentially many steps. So we choose a few busy
//! sites, the *doors*, and cut the time on each into slots that hold one agent. Every agent must take a slot or go
//! round all the doors, and the cheapest such assignment bounds the cost.
//!
//! Invariant: the bound holds for any choice of doors.

use super::effort::{LARGEST_GROUP, neighbours};
use super::{Context, Finding, Group, GroupBound, Question, Technique, assignment::Assignment};
use crate::pathfinding::{BreadthFirst, Journey, Pair, World};
use crate::problem::{AgentId, FOREVER, Objective, Site, Stopped, Time, Vertex, Watch, arrival};
use rustc_hash::{FxHashMap, FxHashSet};

/// A room seldom has more doors, and each costs two searches of the map for every agent.
const MOST_DOORS: usize = 4;

/// The earliest time at which an agent can be on a door, and its distance from there to its goal. `None` if no
/// path of the agent passes that door.
type Passage = Option<(Time, Time)>;

/// An agent that loses time if it avoids all the doors.
struct Queuer<'a> {
    agent: AgentId,
    shortest: Time,
    /// Its cost if it passes no door.
    detour: Time,
    /// One for each door.
    passages: &'a [Passage],
}

pub(super) struct Doors<'a> {
    world: &'a World,
    watch: &'a Watch,
    /// More work would not change the result, so each group is counted once.
    counted: FxHashSet<Group>,
}

impl<'a> Doors<'a> {
    pub fn new(world: &'a World, watch: &'a Watch) -> Self {
        Self { world, watch, counted: FxHashSet::default() }
    }
}

impl Technique for Doors<'_> {
    fn answer(
        &mut self,
        question: Question<'_>,
        context: &mut Context<'_, '_>,
    ) -> Result<Option<Finding>, Stopped> {
        let Question::HardGroup { group, work } = question else { return Ok(None) };
        if self.counted.contains(group) {
            return Ok(None);
        }
        // A core names only a part of a queue, and the longer the queue, the higher the bound.
        let queue = with_all_neighbours(group.into(), &(context.related_pairs)());
        let queue = context.adopted.merged_with(queue);
        let per_search = self.world.graph().vertex_count() + queue.len() * queue.len();
        if (queue.len() * (2 * MOST_DOORS + 1) * per_search) as u64 > work {
            return Ok(None);
        }
        self.counted.insert(group.into());
        Ok(count_at_doors(self.world, &queue, self.watch)?.map(Finding::Group))
    }
}

/// Adds the neighbours of `group`, then theirs and so on, for as long as the result is not too large.
fn with_all_neighbours(group: Group, pairs: &[Pair]) -> Group {
    let mut wider: Group = neighbours(&group, pairs).chain(group.iter().copied()).collect();
    wider.sort_unstable();
    wider.dedup();
    let has_grown = (group.len() + 1..=LARGEST_GROUP).contains(&wider.len());
    if has_grown { with_all_neighbours(wider, pairs) } else { group }
}

/// Adds doors one at a time, and returns the best bound on the way. Each new door is the site that most agents
/// would pass if the earlier doors were closed.
fn count_at_doors(
    world: &World,
    agents: &[AgentId],
    watch: &Watch,
) -> Result<Option<GroupBound>, Stopped> {
    let journeys: Vec<Journey<'_>> = agents.iter().map(|&agent| world.journey(agent)).collect();
    let mut passages: Vec<Vec<Passage>> = vec![Vec::new(); agents.len()];
    let (mut doors, mut best) = (Vec::new(), None::<GroupBound>);
    loop {
        let ways_round = journeys.iter().map(|journey| {
            watch.check().map(|()| way(journey, &doors, |vertex| journey.is_goal(vertex)))
        });
        let ways_round = ways_round.collect::<Result<Vec<_>, _>>()?;
        let detours = ways_round.iter().map(|way| way.as_ref().map_or(FOREVER, |way| arrival(way)));
        let queuers = detours.zip(&journeys).zip(agents).zip(&passages);
        let queuers = queuers.map(|(((detour, journey), &agent), passages)| Queuer {
            agent,
            shortest: journey.shortest(),
            detour,
            passages,
        });
        // An agent that loses nothing by going round has no part in the queue.
        let queuers: Vec<_> = queuers.filter(|it| it.detour > it.shortest).collect();
        let arrivals = schedule(world, &queuers, doors.len(), watch)?;
        let bound = GroupBound::new(world, queuers.iter().map(|it| it.agent).collect(), arrivals);
        if bound.delay > best.as_ref().map_or(0, |best| best.delay) {
            best = Some(bound);
        }
        let door = busiest(world, ways_round.iter().flatten());
        let Some(door) = door.filter(|_| doors.len() < MOST_DOORS) else { return Ok(best) };
        let passage = |journey: &Journey<'_>| {
            watch.check_or_unwind();
            let there = way(journey, &[], |vertex| journey.graph.site(vertex) == door)?;
            let left = journey.graph.vertices_on(door).map(|vertex| journey.left(vertex)).min()?;
            (left < FOREVER).then_some((arrival(&there), left))
        };
        passages.iter_mut().zip(&journeys).for_each(|(own, journey)| own.push(passage(journey)));
        doors.push(door);
    }
}

/// A shortest way from the start to a vertex that `is_end`, which avoids `closed`. It is listed from its end.
fn way(
    journey: &Journey<'_>,
    closed: &[Site],
    is_end: impl Fn(Vertex) -> bool,
) -> Option<Vec<Vertex>> {
    let is_open = |vertex: &Vertex| !closed.contains(&journey.graph.site(*vertex));
    let start = Some(journey.start).filter(is_open)?;
    let moves = |vertex| journey.moves(vertex).iter().copied().filter(is_open);
    let search = BreadthFirst::search(journey.graph.vertex_count(), &[start], moves, is_end);
    Some(search.way_back(search.target?))
}

/// The site that the most ways pass, and among equals the one with the fewest exits. `None` if no two share one.
fn busiest<'a>(world: &World, ways: impl Iterator<Item = &'a Vec<Vertex>>) -> Option<Site> {
    let (graph, mut visits) = (world.graph(), FxHashMap::<Site, u32>::default());
    ways.flatten().for_each(|&vertex| *visits.entry(graph.site(vertex)).or_default() += 1);
    let width = |site| graph.vertices_on(site).map(|it| graph.successors(it).len()).sum::<usize>();
    let shared = visits.into_iter().filter(|&(_, count)| count > 1);
    shared.max_by_key(|&(site, count)| (count, std::cmp::Reverse(width(site)), site)).map(|it| it.0)
}

/// Each agent's arrival in the best assignment to slots. The first slots, one for each agent, stand for going
/// round the doors. Under robustness a slot on a door lasts several steps.
fn schedule(
    world: &World,
    queuers: &[Queuer<'_>],
    doors: usize,
    watch: &Watch,
) -> Result<Vec<Time>, Stopped> {
    let round = |(own, it): (usize, &Queuer<'_>)| {
        Vec::from_iter((it.detour < FOREVER).then_some((own, it.detour)))
    };
    let mut costs: Vec<Vec<(usize, Time)>> = queuers.iter().enumerate().map(round).collect();
    let (mut slots, span) = (queuers.len(), Time::from(world.rules().robust) + 1);
    for door in 0..doors {
        let mut soonest: Vec<Time> =
            queuers.iter().filter_map(|it| Some(it.passages[door]?.0)).collect();
        soonest.sort_unstable();
        // List only the slots that would be taken if every agent came and took the first free one. A subset
        // of the agents has no use for any other slot.
        let mut next_free = 0;
        for &time in &soonest {
            let begins = next_free.max(time - (time - soonest[0]) % span);
            next_free = begins + span;
            for (choices, queuer) in costs.iter_mut().zip(queuers) {
                let in_time = queuer.passages[door].filter(|&(soonest, _)| soonest < next_free);
                let arrival = in_time.map(|(soonest, left)| soonest.max(begins) + left);
                choices.extend(arrival.map(|arrival| (slots, arrival.max(queuer.shortest))));
            }
            slots += 1;
        }
    }
    let best = match world.rules().objective {
        Objective::SumOfCosts => Assignment::cheapest(&costs, slots, watch)?,
        Objective::Makespan => Assignment::soonest(&costs, slots, watch)?,
    };
    best.map(|best| best.costs).map_err(|_| watch.post_fault("a queue has too few slots"))
}
