//! A first plan, by depth-first search over configurations whose successors PIBT makes one at a time.
//!
//! Invariant: each visit to a configuration fixes the moves of a new prefix of its agents, so in the
//! end every successor is tried: the search is complete, within its memory.
//!
//! Okumura, LaCAM: search-based algorithm for quick multi-agent pathfinding, AAAI 2023.

use super::{guide_paths::GuidePaths, pibt::Pibt};
use crate::pathfinding::World;
use crate::problem::{AgentId, Path, Stopped, Vertex, Watch, drop_last_waits};
use rustc_hash::FxHashMap;
use std::{cmp::Reverse, rc::Rc};

/// The search gives up once it holds this many vertices and fixed moves.
const MOST_ENTRIES: usize = 20_000_000;
/// About what an entry takes, with the spare room of its array.
const ENTRY_BYTES: u64 = 16;

#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub visits: usize,
    pub bytes: u64,
}

pub(super) enum Ending {
    Found(Vec<Path>),
    OutOfVisits,
    /// There is no plan or no memory to look further, or the rules are not ones that PIBT keeps.
    Hopeless,
}

impl Ending {
    pub fn paths(self) -> Option<Vec<Path>> {
        if let Self::Found(paths) = self { Some(paths) } else { None }
    }
}

struct Node {
    places: Rc<[Vertex]>,
    parent: Option<usize>,
    /// The agents by how long they have been off their goals, longest first.
    order: Vec<AgentId>,
    /// How many of them are.
    under_way: usize,
    /// A tree of fixed moves for the first agents of `order`, as `(parent, vertex)`, level by level.
    fixed: Vec<(usize, Vertex)>,
    visits: usize,
}

impl Node {
    /// `earlier` were under way a step before, in order. `ranking` breaks ties.
    fn new(
        world: &World,
        places: Rc<[Vertex]>,
        parent: Option<usize>,
        earlier: &[AgentId],
        ranking: &[AgentId],
    ) -> Self {
        let mut is_listed = vec![false; places.len()];
        let mut order = Vec::with_capacity(places.len());
        for &agent in earlier.iter().chain(ranking) {
            if !world.journey(agent).is_goal(places[agent.index()])
                && !std::mem::replace(&mut is_listed[agent.index()], true)
            {
                order.push(agent);
            }
        }
        let under_way = order.len();
        order.extend(ranking.iter().filter(|agent| !is_listed[agent.index()]));
        Self { places, parent, order, under_way, fixed: vec![Default::default()], visits: 0 }
    }

    /// The moves that this visit fixes, or `None` if all have been tried.
    fn visit(&mut self, world: &World, rng: &mut fastrand::Rng) -> Option<Vec<Vertex>> {
        self.fixed.get(self.visits)?;
        let ancestors =
            std::iter::successors(Some(self.visits), |&index| Some(self.fixed[index].0));
        let mut moves: Vec<Vertex> =
            ancestors.take_while(|&index| index > 0).map(|index| self.fixed[index].1).collect();
        moves.reverse();
        if let Some(agent) = self.order.get(moves.len()) {
            let (here, known) = (self.places[agent.index()], self.fixed.len());
            self.fixed.extend(
                world
                    .graph()
                    .successors(here)
                    .iter()
                    .chain([&here])
                    .map(|&next| (self.visits, next)),
            );
            rng.shuffle(&mut self.fixed[known..]);
        }
        self.visits += 1;
        Some(moves)
    }
}

/// Begins again, with more visits each time: a search that is stuck seldom gets free, and the next is
/// likely to miss the trap. `None` if it is hopeless.
pub(super) fn persist(
    world: &World,
    mut effort: Effort,
    rng: &mut fastrand::Rng,
    watch: &Watch,
) -> Result<Option<Vec<Path>>, Stopped> {
    loop {
        match search(world, None, effort, rng, watch)? {
            Ending::Found(paths) => return Ok(Some(paths)),
            Ending::OutOfVisits => {
                effort.visits = effort.visits.saturating_add(effort.visits.div_ceil(2))
            }
            Ending::Hopeless => return Ok(None),
        }
    }
}

pub(super) fn search(
    world: &World,
    guides: Option<&GuidePaths<'_>>,
    effort: Effort,
    rng: &mut fastrand::Rng,
    watch: &Watch,
) -> Result<Ending, Stopped> {
    if !super::is_plain(world) {
        return Ok(Ending::Hopeless);
    }
    let starts: Rc<[Vertex]> = world.instance.agents().iter().map(|ends| ends.start).collect();
    let mut ranking: Vec<AgentId> = world.instance.agent_ids().collect();
    ranking.sort_by_key(|&agent| Reverse(world.journey(agent).shortest()));
    let mut nodes = vec![Node::new(world, Rc::clone(&starts), None, &[], &ranking)];
    let mut known = FxHashMap::from_iter([(starts, 0)]);
    let (mut stack, mut pibt, mut entries) = (vec![0], Pibt::new(world, guides, rng.fork()), 0);
    let most_entries = (effort.bytes / ENTRY_BYTES).min(MOST_ENTRIES as u64) as usize;
    for _ in 0..effort.visits {
        let Some(&index) = stack.last().filter(|_| entries < most_entries) else {
            return Ok(Ending::Hopeless);
        };
        watch.check()?;
        let node = &mut nodes[index];
        if node.under_way == 0 {
            return Ok(Ending::Found(paths_to(&nodes, index)));
        }
        // Most agents have arrived by the time that a configuration comes again, so little is lost.
        pibt.is_considerate &= node.visits == 0;
        let known_moves = node.fixed.len();
        let fixed = node.visit(world, rng);
        entries += (node.fixed.len() - known_moves).max(16);
        let Some(fixed) = fixed else {
            stack.pop();
            continue;
        };
        let Some(places) = pibt.step(&node.places, &node.order, &fixed) else { continue };
        let next = *known.entry(Rc::clone(&places)).or_insert(nodes.len());
        if next == nodes.len() {
            entries += places.len();
            let earlier = &nodes[index].order[..nodes[index].under_way];
            nodes.push(Node::new(world, places, Some(index), earlier, &ranking));
        }
        stack.push(next);
    }
    Ok(Ending::OutOfVisits)
}

fn paths_to(nodes: &[Node], last: usize) -> Vec<Path> {
    let trail: Vec<usize> =
        std::iter::successors(Some(last), |&index| nodes[index].parent).collect();
    let path = |agent: usize| {
        let mut path = trail.iter().rev().map(|&index| nodes[index].places[agent]).collect();
        drop_last_waits(&mut path);
        path
    };
    (0..nodes[last].places.len()).map(path).collect()
}
