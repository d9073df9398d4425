//! A fleet's job on a map: stops, a choice of goals, headings and traffic.
//!
//! Invariant: traffic keeps off the agents' starts and then leaves. Agents can wait it out, so it
//! never takes away the last plan.

use crate::problem::{Cell, Grid, Heading, Instance, InstanceError, Rules, Vertex};
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

/// What [`fleet`] adds to starts and goals. The default is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fleet {
    /// How many stops each agent makes on its way.
    pub stops: u16,
    /// How many goals each agent may choose beside its own.
    pub other_goals: u16,
    /// Turning takes time, and agents start with random headings.
    pub turns: bool,
    /// How many vehicles cross the map, each on a shortest way that avoids the starts.
    pub traffic: u16,
}

impl Fleet {
    /// Whether `grid` has room for all that this asks for, beside so many agents.
    pub fn fits(&self, grid: &Grid, agents: usize) -> bool {
        let stops = if self.stops > 0 { usize::from(self.stops) + 2 } else { 0 };
        let needs =
            [stops, usize::from(self.other_goals) + 1, agents + usize::from(self.traffic.min(1))];
        needs.iter().all(|&cells| cells <= grid.free_cells().len())
    }
}

/// An instance with these `(start, goal)` cells, as [`agents`](super::agents) gives them, and what
/// `fleet` asks for. A map that is too small gets fewer stops, goals or vehicles.
///
/// # Errors
/// As for [`Instance::on_grid`], or if the stops are too many for the size of the map.
pub fn fleet(
    grid: &Grid,
    agents: &[(Cell, Cell)],
    fleet: &Fleet,
    seed: u64,
) -> Result<Instance, InstanceError> {
    let mut instance = Instance::on_grid(grid.clone(), agents)?;
    let region = super::regions(grid).into_iter().max_by_key(Vec::len).unwrap_or_default();
    let mut places: Vec<Vertex> = region.iter().filter_map(|&cell| grid.vertex(cell)).collect();
    places.sort_unstable();
    // A stream for each, so that to ask for one leaves the others as they were.
    let mut rng = Rng::with_seed(seed.rotate_left(32) ^ 1);
    let [mut for_stops, mut for_goals, mut for_headings] = [(); 3].map(|()| rng.fork());
    for agent in 0..agents.len() {
        let ends = instance.agents()[agent];
        let stops = draw(&places, fleet.stops, &[ends.start, ends.goal], &mut for_stops);
        let others = draw(&places, fleet.other_goals, &[ends.goal], &mut for_goals);
        let goals = [&[ends.goal], &others[..]].concat();
        instance = instance.with_stops(agent, &stops)?.with_goals(agent, &goals)?;
        if fleet.turns {
            instance =
                instance.with_heading(agent, Heading::ALL[usize::from(for_headings.u8(..4))])?;
        }
    }
    let starts: FxHashSet<Vertex> = instance.agents().iter().map(|agent| agent.start).collect();
    places.retain(|place| !starts.contains(place));
    for _ in 0..fleet.traffic {
        let Some(&last) = rng.choice(&places) else { break };
        let path = drive(&instance, last, &starts, &mut rng);
        let from = rng.u32(..=(grid.width() + grid.height()) as u32 / 4);
        instance = instance.with_traffic(&path, from, false)?;
    }
    Ok(instance.with_rules(Rules { turns: fleet.turns, ..Rules::default() }))
}

/// Different ones of the sorted `places`, none of them `barred`.
fn draw(places: &[Vertex], count: u16, barred: &[Vertex], rng: &mut Rng) -> Vec<Vertex> {
    let mut seen: FxHashSet<Vertex> =
        barred.iter().copied().filter(|it| places.binary_search(it).is_ok()).collect();
    let count = usize::from(count).min(places.len() - seen.len());
    let drawn = std::iter::from_fn(|| rng.choice(places).copied());
    drawn.filter(|&place| seen.insert(place)).take(count).collect()
}

/// A shortest way to `last` from one of the further half of the places that lead there.
fn drive(
    instance: &Instance,
    last: Vertex,
    barred: &FxHashSet<Vertex>,
    rng: &mut Rng,
) -> Vec<Vertex> {
    let (mut reached, mut onward, mut head) = (vec![last], FxHashMap::default(), 0);
    while let Some(&vertex) = reached.get(head) {
        head += 1;
        for &next in instance.graph().predecessors(vertex) {
            if next != last && !barred.contains(&next) && !onward.contains_key(&next) {
                onward.insert(next, vertex);
                reached.push(next);
            }
        }
    }
    let first = reached[rng.usize(reached.len() / 2..reached.len())];
    std::iter::successors(Some(first), |vertex| onward.get(vertex).copied()).collect()
}
