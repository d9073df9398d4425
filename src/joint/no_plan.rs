//! Proofs that no plan exists, one enclosed part of the map at a time.
//!
//! Exact solvers raise their bound for ever on such instances. Invariant: the agents that a reason
//! names have no plan even with all others taken away.

use super::exhaustion::{MOST_ARRANGEMENTS, Verdict, blame, exhaust};
use super::suspects::LARGEST_GROUP;
use crate::pathfinding::World;
use crate::problem::{AgentId, FOREVER, Graph, Instance, NoPlan, Stopped, Vertex, Watch};
use rustc_hash::FxHashMap;

/// An enclosure is searched as a whole only up to this size, and this many bits in an arrangement.
const MOST_VERTICES: usize = 4096;
const MOST_BITS: usize = 128;
/// One with too many arrangements is given up after this many, which is enough where agents can
/// hardly move.
const GLANCE: usize = 50_000;

/// Vertices that no edge or site joins to any others, and the agents that start on them.
struct Enclosure {
    /// In the order of a depth-first walk from a vertex of least degree: along a line or a ring.
    vertices: Vec<Vertex>,
    agents: Vec<AgentId>,
}

pub(crate) fn walled_off(instance: &Instance, agent: AgentId) -> NoPlan {
    let what = match instance.stops(agent.index()) {
        [] if !instance.graph().one_way().is_empty() => {
            "cannot reach its goal: it is walled off, or one-way aisles lead away from it"
        }
        [] => "cannot reach its goal: it is walled off",
        _ if !instance.graph().one_way().is_empty() => {
            "cannot reach its stops in order and then its goal along the one-way aisles"
        }
        _ => "cannot reach its stops in order and then its goal: one of them is walled off",
    };
    NoPlan::among(instance, vec![agent.index()], what)
}

/// Why an agent that has no path even alone has none.
pub(crate) fn stuck_alone(world: &World, agent: AgentId) -> NoPlan {
    let (instance, shortest) = (&world.instance, world.shortest(agent));
    let obstacles = match (instance.traffic(), instance.closures()) {
        (_, []) => "the traffic",
        ([], _) => "the closed places",
        _ => "the traffic and the closed places",
    };
    let what = match instance.deadline(agent.index()) {
        _ if shortest == FOREVER => return walled_off(instance, agent),
        Some(deadline) if shortest > deadline => {
            format!(
                "cannot meet its deadline {deadline}: it arrives at time {shortest} at the earliest"
            )
        }
        Some(deadline) => format!(
            "has no way to its goal by its deadline {deadline} that keeps clear of {obstacles}"
        ),
        None if instance.is_idle(agent.index()) => {
            format!("has no way to keep clear of {obstacles}")
        }
        None => format!("has no way to its goal that keeps clear of {obstacles}"),
    };
    NoPlan::among(instance, vec![agent.index()], &what)
}

/// `agents` stay, and can reach one goal fewer than they are.
pub(crate) fn too_few_goals(instance: &Instance, agents: Vec<AgentId>) -> NoPlan {
    let what = match agents.len() - 1 {
        goals if agents.iter().any(|it| instance.deadline(it.index()).is_some()) => {
            format!("need a goal each, but can reach only {goals} between them by their deadlines")
        }
        goals => format!("need a goal each, but have only {goals} between them"),
    };
    NoPlan::among(instance, agents.into_iter().map(AgentId::index).collect(), &what)
}

/// Posts a reason if it finds one. Finding none proves nothing; it then returns the agents of whom a
/// few might still be shown to have no plan. The instance must be in unit time.
pub(crate) fn prove_no_plan(world: &World, watch: &Watch) -> Result<Vec<AgentId>, Stopped> {
    let (instance, mut suspects) = (&world.instance, Vec::new());
    let reason = match shared_goal(instance) {
        None => search_enclosures(world, &mut suspects, watch)?,
        found => found,
    };
    let Some(reason) = reason else { return Ok(suspects) };
    watch.post_no_plan(reason);
    Ok(Vec::new())
}

pub(crate) fn shared_goal(instance: &Instance) -> Option<NoPlan> {
    let (graph, mut owners) = (instance.graph(), FxHashMap::default());
    (0..instance.agents().len()).filter(|_| instance.rules().agents_stay()).find_map(|agent| {
        let goal = instance.only_goal(agent)?;
        let other = owners.insert(goal, agent)?;
        let what = format!("share the goal {}", graph.describe_site(goal));
        Some(NoPlan::among(instance, vec![other, agent], &what))
    })
}

fn search_enclosures(
    world: &World,
    suspects: &mut Vec<AgentId>,
    watch: &Watch,
) -> Result<Option<NoPlan>, Stopped> {
    let (instance, graph) = (&world.instance, world.instance.graph());
    // Each vertex's enclosure and its place in it.
    let mut places: Vec<Option<(u32, u32)>> = vec![None; graph.vertex_count()];
    let mut enclosures: Vec<Enclosure> = Vec::new();
    for agent in instance.agent_ids() {
        watch.check()?;
        let ends = instance.agent(agent);
        if places[ends.start.index()].is_none() {
            let vertices = enclose(graph, ends.start, enclosures.len() as u32, &mut places);
            enclosures.push(Enclosure { vertices, agents: Vec::new() });
        }
        match [ends.start, ends.goal].map(|vertex| places[vertex.index()]) {
            [Some((start, _)), goal]
                if goal.is_some_and(|(goal, _)| goal == start)
                    || instance.only_goal(agent.index()).is_none() =>
            {
                enclosures[start as usize].agents.push(agent)
            }
            _ => return Ok(Some(walled_off(instance, agent))),
        }
    }
    let place = |vertex: Vertex| places[vertex.index()].map_or(0, |(_, place)| place as usize);
    enclosures.sort_by_key(|enclosure| enclosure.vertices.len());
    if let Some(reason) =
        enclosures.iter().find_map(|enclosure| out_of_order(instance, enclosure, place))
    {
        return Ok(Some(reason));
    }
    for enclosure in &enclosures {
        let judge = |agents: &[AgentId]| enclosure.judge(world, agents, watch);
        match if enclosure.is_small() { judge(&enclosure.agents)? } else { Verdict::Undecided } {
            Verdict::Stuck => return blame(instance, enclosure.agents.clone(), judge).map(Some),
            Verdict::Undecided if enclosure.can_trap_a_few(instance) => {
                suspects.extend(&enclosure.agents)
            }
            _ => {}
        }
    }
    Ok(None)
}

impl Enclosure {
    fn is_small(&self) -> bool {
        let bits = self.vertices.len().ilog2() as usize + 1;
        self.vertices.len() <= MOST_VERTICES && self.agents.len() * bits <= MOST_BITS
    }

    /// Where every move can be undone, agents can take any order if they and two more fit beside the
    /// longest corridor, as they do on that many junctions. Ordinary maps are thus spared the search.
    /// Traffic, closures and deadlines can trap agents on any map.
    ///
    /// Kornhauser, Miller and Spirakis, Coordinating pebble motion on graphs, FOCS 1984.
    fn can_trap_a_few(&self, instance: &Instance) -> bool {
        let graph = instance.graph();
        let junctions = self.vertices.iter().filter(|&&vertex| graph.successors(vertex).len() > 2);
        instance.depends_on_the_clock()
            || !graph.is_undirected()
            || graph.has_shared_sites()
            || junctions.count() < LARGEST_GROUP + 2
    }

    /// It keeps no distance tables, since the run may have no room for them.
    fn judge(&self, world: &World, agents: &[AgentId], watch: &Watch) -> Result<Verdict, Stopped> {
        let guides: Vec<_> = agents.iter().map(|&agent| world.guide(agent)).collect();
        let journeys = guides.iter().map(|guide| world.guided(guide));
        let arrangements = (0..agents.len())
            .fold(1_usize, |count, agent| count.saturating_mul(self.vertices.len() - agent));
        let patience = if arrangements <= MOST_ARRANGEMENTS { MOST_ARRANGEMENTS } else { GLANCE };
        exhaust(&world.instance, journeys, patience, watch)
    }
}

fn enclose(
    graph: &Graph,
    seed: Vertex,
    number: u32,
    places: &mut [Option<(u32, u32)>],
) -> Vec<Vertex> {
    let mut walk = |first: Vertex, number: u32| {
        let (mut vertices, mut pending) = (Vec::new(), vec![first]);
        while let Some(vertex) = pending.pop() {
            if places[vertex.index()].is_none_or(|(known, _)| known != number) {
                places[vertex.index()] = Some((number, vertices.len() as u32));
                vertices.push(vertex);
                pending.extend(graph.successors(vertex));
                if !graph.is_undirected() || graph.has_shared_sites() {
                    pending.extend(graph.predecessors(vertex));
                    pending.extend(graph.vertices_on(graph.site(vertex)));
                }
            }
        }
        vertices
    };
    let end = walk(seed, u32::MAX).into_iter().min_by_key(|&vertex| graph.successors(vertex).len());
    walk(end.unwrap_or(seed), number)
}

/// Agents that stay keep their order in a line, and their cyclic order on a ring.
fn out_of_order(
    instance: &Instance,
    enclosure: &Enclosure,
    place: impl Fn(Vertex) -> usize,
) -> Option<NoPlan> {
    let (graph, length) = (instance.graph(), enclosure.vertices.len());
    let is_simple =
        graph.is_undirected() && !graph.has_shared_sites() && instance.rules().agents_stay();
    let has_choice =
        enclosure.agents.iter().any(|agent| instance.only_goal(agent.index()).is_none());
    if !is_simple
        || has_choice
        || enclosure.vertices.iter().any(|&vertex| graph.successors(vertex).len() > 2)
    {
        return None;
    }
    let mut agents = enclosure.agents.clone();
    agents.sort_by_key(|&agent| place(instance.agent(agent).start));
    let is_ring = graph.successors(enclosure.vertices[0]).len() == 2;
    let origin = if is_ring { place(instance.agent(agents[0]).goal) } else { 0 };
    let rank = |agent: AgentId| (place(instance.agent(agent).goal) + length - origin) % length;
    let pair = agents.windows(2).find(|pair| rank(pair[0]) > rank(pair[1]))?;
    let named =
        pair.iter().chain(is_ring.then_some(&agents[0])).map(|agent| agent.index()).collect();
    Some(NoPlan::among(
        instance,
        named,
        if is_ring {
            "cannot pass each other on a ring"
        } else {
            "cannot pass each other in a line"
        },
    ))
}
