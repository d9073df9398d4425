//! A bound by counting: agents that pass one cell do so at different times.
//!
//! Resolution needs exponentially many steps to see that. So cut time on a few sites, the *doors*, into
//! slots that hold one agent each. Every agent takes a slot or goes round all the doors, and the
//! cheapest assignment bounds the cost.
//!
//! Invariant: the bound holds for any choice of doors.

use super::Knot;
use crate::pathfinding::{Assignment, BreadthFirst, Journey, World};
use crate::problem::{AgentId, FOREVER, Objective, Site, Stopped, Time, Vertex, Watch, arrival};
use rustc_hash::FxHashMap;

const MOST_DOORS: usize = 4;

/// How soon an agent can be on a door, and how far it has to go from there.
type Passage = Option<(Time, Time)>;

struct Queuer<'a> {
    agent: AgentId,
    shortest: Time,
    /// Its cost if it passes no door.
    detour: Time,
    passages: &'a [Passage],
}

/// About the work of [`queue`], in the units of the joint search.
pub(super) fn work(world: &World, agents: usize) -> u64 {
    (agents * (2 * MOST_DOORS + 1) * (world.graph().vertex_count() + agents * agents)) as u64
}

/// The best bound over doors that are added one by one, each where most of the agents would go next.
pub(super) fn queue(
    world: &World,
    agents: &[AgentId],
    watch: &Watch,
) -> Result<Option<Knot>, Stopped> {
    let journeys: Vec<Journey<'_>> = agents.iter().map(|&agent| world.journey(agent)).collect();
    let mut passages: Vec<Vec<Passage>> = vec![Vec::new(); agents.len()];
    let (mut doors, mut best) = (Vec::new(), None::<Knot>);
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
        let knot = Knot::new(world, queuers.iter().map(|it| it.agent).zip(arrivals).collect());
        if knot.delay > best.as_ref().map_or(0, |best| best.delay) {
            best = Some(knot);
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

/// A shortest way from the start to an end that touches none of `closed`, backwards.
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

/// The site on the most ways, if two share one. Among equals, the narrowest.
fn busiest<'a>(world: &World, ways: impl Iterator<Item = &'a Vec<Vertex>>) -> Option<Site> {
    let (graph, mut visits) = (world.graph(), FxHashMap::<Site, u32>::default());
    ways.flatten().for_each(|&vertex| *visits.entry(graph.site(vertex)).or_default() += 1);
    let width = |site| graph.vertices_on(site).map(|it| graph.successors(it).len()).sum::<usize>();
    let shared = visits.into_iter().filter(|&(_, count)| count > 1);
    shared.max_by_key(|&(site, count)| (count, std::cmp::Reverse(width(site)), site)).map(|it| it.0)
}

/// Each agent's arrival in the best assignment.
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
        // If all came and each took the first free slot, these would be taken. Fewer take no others.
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
