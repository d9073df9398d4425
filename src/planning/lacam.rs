//! A first plan, by depth-first search over configurations whose successors PIBT makes one at a time.
//!
//! Invariant: each visit to a configuration fixes the moves of its first few agents in a new way, and PIBT moves
//! the rest. In the end every joint step is tried. So the search is complete under any rules, within its memory.
//!
//! Okumura, LaCAM: search-based algorithm for quick multi-agent pathfinding, AAAI 2023.

use super::configuration::{Configuration, Model};
use super::{guide_paths::GuidePaths, pibt::Pibt};
use crate::problem::{AgentId, Path, Stopped, Time, Vertex, Watch, drop_last_waits};
use fastrand::Rng;
use rustc_hash::FxHashMap;
use std::{cmp::Reverse, rc::Rc};

/// The approximate size of one vertex or constraint that the search holds, including the unused capacity of its array.
const ENTRY_BYTES: u64 = 16;
/// Each visit is counted as at least this many entries, to cover the fixed size of the node that it may create.
const ENTRIES_PER_VISIT: usize = 16;

/// Limits on one search.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub visits: usize,
    pub bytes: u64,
}

pub(super) enum Ending {
    Found(Vec<Path>),
    /// Every configuration has been tried, so the model has no plan.
    Exhausted,
    OutOfEffort,
}

struct Node {
    configuration: Rc<Configuration>,
    parent: Option<usize>,
    /// The agents that are on the map, by priority: the longer one has been off its goal, the earlier it comes.
    order: Vec<AgentId>,
    /// How many of them have not arrived. They come first.
    under_way: usize,
    /// The paper's constraint tree in breadth-first order, as `(parent, vertex)`. A node at depth `d` fixes the
    /// move of the `d`-th agent of `order`.
    constraints: Vec<(usize, Vertex)>,
    visits: usize,
}

impl Node {
    /// `earlier` lists the agents that were under way a step before, by priority. `ranking` orders the others.
    fn new(
        model: &Model<'_>,
        configuration: Rc<Configuration>,
        parent: Option<usize>,
        earlier: &[AgentId],
        ranking: &[AgentId],
    ) -> Self {
        let (mut is_listed, mut order) =
            (vec![false; ranking.len()], Vec::with_capacity(ranking.len()));
        for &agent in earlier.iter().chain(ranking) {
            if !is_listed[agent.index()] && !model.has_arrived(&configuration, agent) {
                is_listed[agent.index()] = true;
                order.push(agent);
            }
        }
        let under_way = order.len();
        if model.world.rules().agents_stay() {
            order.extend(ranking.iter().filter(|agent| !is_listed[agent.index()]));
        }
        Self {
            configuration,
            parent,
            order,
            under_way,
            constraints: vec![Default::default()],
            visits: 0,
        }
    }

    /// The moves that this visit fixes, or `None` if all have been tried.
    fn visit(&mut self, model: &Model<'_>, rng: &mut Rng) -> Option<Vec<Vertex>> {
        let tree = &mut self.constraints;
        tree.get(self.visits)?;
        let ancestors = std::iter::successors(Some(self.visits), |&index| Some(tree[index].0));
        let mut moves: Vec<Vertex> =
            ancestors.take_while(|&index| index > 0).map(|index| tree[index].1).collect();
        moves.reverse();
        if let Some(agent) = self.order.get(moves.len()) {
            let (here, known) = (self.configuration.places[agent.index()], tree.len());
            let steps = model.journeys[agent.index()].moves(here).iter().chain([&here]);
            tree.extend(steps.map(|&next| (self.visits, next)));
            rng.shuffle(&mut tree[known..]);
        }
        self.visits += 1;
        Some(moves)
    }
}

pub(super) fn search(
    model: &Model<'_>,
    guides: Option<&GuidePaths<'_>>,
    effort: Effort,
    rng: &mut Rng,
    watch: &Watch,
) -> Result<Ending, Stopped> {
    let start = Rc::new(model.start());
    let mut ranking: Vec<AgentId> = model.world.instance.agent_ids().collect();
    // Those with the least time to spare come first, and then those with the longest way.
    ranking.sort_by_key(|agent| {
        let (deadline, shortest) = (
            model.world.instance.deadline(agent.index()),
            model.journeys[agent.index()].shortest(),
        );
        (deadline.map_or(Time::MAX, |it| it.saturating_sub(shortest)), Reverse(shortest))
    });
    let mut nodes = vec![Node::new(model, Rc::clone(&start), None, &[], &ranking)];
    let mut known = FxHashMap::from_iter([(start, 0)]);
    let (mut stack, mut pibt, mut entries) = (vec![0], Pibt::new(model, guides, rng.fork()), 0);
    let most_entries = usize::try_from(effort.bytes / ENTRY_BYTES).unwrap_or(usize::MAX);
    for _ in 0..effort.visits {
        watch.check()?;
        let Some(&index) = stack.last() else { return Ok(Ending::Exhausted) };
        let node = &mut nodes[index];
        if node.under_way == 0 {
            return Ok(Ending::Found(paths_to(&nodes, index)));
        } else if entries > most_entries {
            break;
        }
        // A second visit to a configuration suggests that PIBT is going round in a circle. To escape, it breaks ties at
        // random for the rest of the search. Most agents have arrived by then, so the plan loses little.
        pibt.is_considerate &= node.visits == 0;
        let known_constraints = node.constraints.len();
        let fixed = node.visit(model, rng);
        entries += (node.constraints.len() - known_constraints).max(ENTRIES_PER_VISIT);
        let Some(fixed) = fixed else {
            stack.pop();
            continue;
        };
        let Some(places) = pibt.step(&node.configuration, &node.order, &fixed) else { continue };
        let successor = Rc::new(model.after(&node.configuration, places));
        let next = *known.entry(Rc::clone(&successor)).or_insert(nodes.len());
        if next == nodes.len() {
            entries += successor.places.len() + successor.reserved.len();
            let earlier = &nodes[index].order[..nodes[index].under_way];
            nodes.push(Node::new(model, successor, Some(index), earlier, &ranking));
        }
        stack.push(next);
    }
    Ok(Ending::OutOfEffort)
}

fn paths_to(nodes: &[Node], last: usize) -> Vec<Path> {
    let trail = std::iter::successors(Some(&nodes[last]), |node| Some(&nodes[node.parent?]));
    let trail: Vec<&[Vertex]> = trail.map(|node| &*node.configuration.places).collect();
    let path = |agent: usize| {
        let mut path = trail.iter().rev().map(|places| places[agent]).collect();
        drop_last_waits(&mut path);
        path
    };
    (0..trail[0].len()).map(path).collect()
}
