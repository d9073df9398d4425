//! The moves that agents can make, how long they take, and each agent's exact distances.
//!
//! Invariant: on a grid, a move is there exactly when no blocked square is nearer to its line than
//! the radius, and then so is its reverse.
//!
//! The 2^k neighbourhoods: Rivera, Hernández and Baier, Grid pathfinding on the 2^k neighborhoods,
//! AAAI 2017.

use super::action::{Action, Actions, Body, NEVER, Ticks, UNIT, in_units};
use super::no_room::{overlapping_discs, too_wide_to_pass, too_wide_to_stand};
use crate::pathfinding::IndividualCosts;
use crate::problem::{AgentId, Discs, End, Grid, Instance, Plan, Stopped, Vertex, Watch};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{cmp::Reverse, collections::BinaryHeap};

type Offset = (i32, i32);

/// As a grid with 32 neighbours has.
const MOST_LATTICE_LENGTHS: usize = 5;
const LONGEST_LATTICE_MOVE: Ticks = 4 * UNIT;

pub(super) struct Terrain<'a> {
    pub instance: &'a Instance,
    pub body: Body,
    /// Present for discs on a grid. Elsewhere the moves are the graph's edges.
    strides: Option<Strides<'a>>,
    /// For each agent and vertex.
    to_goal: Vec<&'a [Ticks]>,
}

/// Each agent's table of times to its goal. The threads of a run build them together.
pub(crate) struct Durations {
    tables: Vec<OnceLock<Vec<Ticks>>>,
    /// The first agent whose table no thread has begun.
    next: AtomicUsize,
}

impl Durations {
    pub fn new(instance: &Instance) -> Self {
        Self { tables: instance.agent_ids().map(|_| OnceLock::new()).collect(), next: 0.into() }
    }
}

struct Strides<'a> {
    grid: &'a Grid,
    shapes: Vec<(Offset, Ticks)>,
    /// For each vertex, a bit for each shape that is clear from there.
    clear: Vec<u32>,
}

impl<'a> Terrain<'a> {
    /// Stops, having posted the reason, if an agent has no room or cannot reach its goal.
    pub fn new(
        instance: &'a Instance,
        durations: &'a Durations,
        watch: &Watch,
    ) -> Result<Self, Stopped> {
        let (graph, discs) = (instance.graph(), instance.rules().discs);
        let on_grid = graph.grid().zip(discs);
        let standing = on_grid.map(|(grid, discs)| (grid, footprint((0, 0), discs.radius())));
        let radius = discs.map_or(0.0, Discs::radius);
        let fail = |reason| {
            watch.post_no_plan(reason);
            Err(Stopped)
        };
        if let Some(reason) = overlapping_discs(instance) {
            return fail(reason);
        }
        for agent in instance.agent_ids() {
            watch.check()?;
            let ends = instance.agent(agent);
            for (end, vertex) in [(End::Start, ends.start), (End::Goal, ends.goal)] {
                if standing.as_ref().is_some_and(|(grid, cells)| !is_clear(grid, vertex, cells)) {
                    return fail(too_wide_to_stand(instance, agent, end, radius));
                }
            }
        }
        let strides = on_grid.map(|(grid, discs)| Strides::new(grid, discs, watch)).transpose()?;
        let mut terrain =
            Self { instance, body: Body::new(graph, discs), strides, to_goal: Vec::new() };
        let mut individual = IndividualCosts::new(instance);
        let unclaimed = std::iter::repeat_with(|| durations.next.fetch_add(1, Relaxed));
        let unclaimed = unclaimed.take_while(|&agent| agent < durations.tables.len());
        for agent in unclaimed.map(AgentId::new).chain(instance.agent_ids()) {
            let (ends, table) = (instance.agent(agent), &durations.tables[agent.index()]);
            // It is not built inside the lock, where a paused thread would hold up the other.
            let built = table.get().is_none().then(|| terrain.distances_to(ends.goal, watch));
            let built = built.transpose()?.unwrap_or_default();
            match table.get_or_init(|| built)[ends.start.index()] {
                NEVER => return fail(too_wide_to_pass(instance, agent, radius)),
                least => watch.post_bound(individual.raise(agent, in_units(least))),
            }
        }
        terrain.to_goal.extend(durations.tables.iter().filter_map(|table| Some(&table.get()?[..])));
        if discs.is_some() {
            watch.post_unhindered(individual.total());
        }
        Ok(terrain)
    }

    fn distances_to(&self, goal: Vertex, watch: &Watch) -> Result<Vec<Ticks>, Stopped> {
        let mut distances = vec![NEVER; self.instance.graph().vertex_count()];
        distances[goal.index()] = 0;
        let mut queue = BinaryHeap::from([Reverse((0, goal))]);
        while let Some(Reverse((distance, vertex))) = queue.pop() {
            watch.check()?;
            if distance == distances[vertex.index()] {
                self.moves_into(vertex, |from, length| {
                    if distance + length < distances[from.index()] {
                        distances[from.index()] = distance + length;
                        queue.push(Reverse((distance + length, from)));
                    }
                });
            }
        }
        Ok(distances)
    }

    /// `edges` are the graph's, in the direction that is wanted.
    #[inline]
    fn neighbours(&self, vertex: Vertex, edges: &[Vertex], mut visit: impl FnMut(Vertex, Ticks)) {
        match (&self.strides, &self.body) {
            (Some(Strides { grid, shapes, clear }), _) => {
                for (bit, &(offset, length)) in shapes.iter().enumerate() {
                    if clear[vertex.index()] >> bit & 1 == 1
                        && let Some(next) = grid.vertex(grid.cell(vertex).offset(offset))
                    {
                        visit(next, length);
                    }
                }
            }
            (None, Body::Point) => edges.iter().for_each(|&next| visit(next, UNIT)),
            (None, Body::Disc { points, .. }) => edges.iter().for_each(|&next| {
                let (a, b) = (points[vertex.index()], points[next.index()]);
                visit(next, length(a[0] - b[0], a[1] - b[1]));
            }),
        }
    }

    /// Visits the other end and the duration of each.
    pub fn moves_from(&self, vertex: Vertex, visit: impl FnMut(Vertex, Ticks)) {
        self.neighbours(vertex, self.instance.graph().successors(vertex), visit);
    }

    /// Visits the other end and the duration of each.
    pub fn moves_into(&self, vertex: Vertex, visit: impl FnMut(Vertex, Ticks)) {
        self.neighbours(vertex, self.instance.graph().predecessors(vertex), visit);
    }

    pub fn to_goal(&self, agent: AgentId, vertex: Vertex) -> Ticks {
        self.to_goal[agent.index()][vertex.index()]
    }

    /// No walk between the two is shorter, even with each of its moves rounded down.
    pub fn beeline(&self, from: Vertex, to: Vertex) -> Ticks {
        let Body::Disc { points, .. } = &self.body else { return 0 };
        let (a, b) = (points[from.index()], points[to.index()]);
        length(a[0] - b[0], a[1] - b[1]) - UNIT
    }

    /// Whether moves are short and of few lengths, as on a grid, so that walks often meet in one state.
    pub fn is_lattice(&self) -> bool {
        let mut lengths = Vec::new();
        self.strides.is_some()
            || self.instance.graph().vertices().all(|vertex| {
                self.moves_from(vertex, |_, length| {
                    if !lengths.contains(&length) {
                        lengths.push(length);
                    }
                });
                lengths.len() <= MOST_LATTICE_LENGTHS
                    && lengths.iter().all(|&length| length <= LONGEST_LATTICE_MOVE)
            })
    }

    /// Visits all that `agent` can do after `last`, with the least cost of a path that does it.
    #[inline]
    pub fn actions_after(
        &self,
        agent: AgentId,
        last: Action,
        mut visit: impl FnMut(Action, Ticks),
    ) {
        let (from, start, to_goal) = (last.to, last.end, &self.to_goal[agent.index()]);
        if from == self.instance.agent(agent).goal && last.arrives() {
            visit(Action::parking(from, start), start);
        }
        let mut go = |to: Vertex, duration: Ticks| {
            if to_goal[to.index()] < NEVER {
                visit(
                    Action { from, to, start, end: start + duration },
                    start + duration + to_goal[to.index()],
                );
            }
        };
        self.moves_from(from, &mut go);
        go(from, UNIT);
    }

    pub fn plan(&self, paths: &[Actions]) -> Plan {
        plan(&self.body, paths)
    }
}

pub(super) fn plan(body: &Body, paths: &[Actions]) -> Plan {
    let unit_stops = |action: &Action| {
        let Action { from, start, end, .. } = *action;
        let units = if action.waits() { (end - start) / UNIT } else { 1 };
        (0..units).map(move |unit| (from, in_units(start + unit * UNIT)))
    };
    let stops = paths.iter().map(|path| path.iter().flat_map(unit_stops));
    match body {
        Body::Point => {
            Plan::new(stops.map(|path| path.map(|(vertex, _)| vertex).collect()).collect())
        }
        Body::Disc { .. } => Plan::timed(stops.map(Iterator::collect).collect()),
    }
}

pub(super) fn length(dx: f64, dy: f64) -> Ticks {
    (dx.hypot(dy) * UNIT as f64).round() as Ticks
}

impl<'a> Strides<'a> {
    fn new(grid: &'a Grid, discs: Discs, watch: &Watch) -> Result<Self, Stopped> {
        const IN_ONE_QUADRANT: [Offset; 8] =
            [(1, 0), (1, 1), (2, 1), (1, 2), (3, 1), (1, 3), (3, 2), (2, 3)];
        let quadrant = &IN_ONE_QUADRANT[..usize::from(discs.neighbours()) / 4];
        let offsets = quadrant.iter().flat_map(|&(x, y)| [(x, y), (-y, x), (-x, -y), (y, -x)]);
        let shapes: Vec<_> = offsets.map(|(x, y)| ((x, y), length(x.into(), y.into()))).collect();
        let mut clear = vec![0; grid.free_cells().len()];
        for (bit, &(offset, _)) in shapes.iter().enumerate() {
            let cells = footprint(offset, discs.radius());
            for (index, bits) in clear.iter_mut().enumerate() {
                watch.check()?;
                *bits |= u32::from(is_clear(grid, Vertex::new(index), &cells)) << bit;
            }
        }
        Ok(Self { grid, shapes, clear })
    }
}

/// The edge of the map is no wall.
fn is_clear(grid: &Grid, from: Vertex, footprint: &[Offset]) -> bool {
    let mut cells = footprint.iter().map(|&offset| grid.cell(from).offset(offset));
    cells.all(|cell| grid.vertex(cell).is_some() || !grid.contains(cell))
}

/// The squares that a disc overlaps on its way from (0, 0) to `to`.
fn footprint(to: Offset, radius: f64) -> Vec<Offset> {
    let (x, y) = (f64::from(to.0), f64::from(to.1));
    let gap = |&(column, row): &Offset| {
        let (column, row) = (f64::from(column), f64::from(row));
        let corners = [(-0.5, -0.5), (0.5, -0.5), (-0.5, 0.5), (0.5, 0.5)]
            .map(|(dx, dy)| (column + dx, row + dy));
        let along = |(a, b): (f64, f64)| (a * x + b * y) / (x * x + y * y).max(1.0);
        let sides = corners.map(|(a, b)| a * y - b * x);
        let is_crossed = (0.0..=1.0).contains(&along((column, row)))
            && sides.iter().any(|&s| s < 0.0)
            && sides.iter().any(|&s| s > 0.0);
        // Otherwise the nearest points are a corner and the line, or an end and the square.
        let from_corners = corners.map(|corner| {
            let share = along(corner).clamp(0.0, 1.0);
            (corner.0 - share * x).hypot(corner.1 - share * y)
        });
        let from_ends = [(0.0, 0.0), (x, y)].map(|(a, b)| {
            ((a - column).abs() - 0.5).max(0.0).hypot(((b - row).abs() - 0.5).max(0.0))
        });
        if is_crossed {
            0.0
        } else {
            from_corners.into_iter().chain(from_ends).fold(f64::MAX, f64::min)
        }
    };
    let margin = radius.ceil() as i32;
    let span = |end: i32| end.min(0) - margin..=end.max(0) + margin;
    let cells = span(to.1).flat_map(|row| span(to.0).map(move |column| (column, row)));
    cells.filter(|cell| gap(cell) < radius - Discs::TOLERANCE).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn footprints_at_the_default_radius_are_those_of_continuous_cbs() {
        let sizes = [(0, 0), (0, 1), (1, 1), (1, 2), (1, 3), (2, 3)]
            .map(|to| footprint(to, Discs::DEFAULT_RADIUS).len());
        assert_eq!(sizes, [1, 2, 4, 6, 8, 8]);
    }
}
