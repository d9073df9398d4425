//! Rectangle conflicts (CR, R and RM): two agents cross a rectangle in step, one from side to side
//! and one from top to bottom, so all their shortest ways through it collide. A barrier on an
//! agent's far side forbids it to get there on time.
//!
//! Li, Harabor, Stuckey, Ma and Koenig, Symmetry-breaking constraints for grid-based multi-agent
//! path finding, AAAI 2019. Mirroring the map so that both agents move right and down takes the
//! place of the paper's case analysis.

use super::super::options::Rectangles;
use super::{Pair, Split, SplitKind};
use crate::mdd::Mdd;
use crate::pathfinding::Constraint;
use crate::problem::{Cell, Grid, Time, position};

/// RM tries this many first and last nodes for each agent, farthest from the collision first.
const MOST_CORNERS: usize = 4;

/// Coordinates with the collision at the origin, mirrored so that both agents' ones rise.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub origin: Cell,
    pub signs: (i32, i32),
}

impl Frame {
    pub fn local(self, cell: Cell) -> Cell {
        Cell::new((cell.x - self.origin.x) * self.signs.0, (cell.y - self.origin.y) * self.signs.1)
    }

    pub fn global(self, cell: Cell) -> Cell {
        self.origin.offset((cell.x * self.signs.0, cell.y * self.signs.1))
    }
}

struct Rectangle {
    frame: Frame,
    /// The side of the agent that crosses from left to right.
    across: usize,
    first: Cell,
    last: Cell,
    /// How many of the barriers block a whole segment.
    cardinality: usize,
}

impl Pair<'_, '_> {
    pub(super) fn rectangle(&mut self, grid: &Grid, time: Time) -> Option<Split> {
        let mdds = match self.options.rectangle {
            Rectangles::Segments => self.routes.map(|route| self.tools.mdd(route, route.cost())),
            _ => [None, None],
        };
        let origin = grid.cell(position(&self.routes[0].path, time));
        let [first, second] =
            [0, 1].map(|side| self.segments(grid, side, time, mdds[side].as_deref()));
        let pairs = first.iter().flat_map(|&a| second.iter().map(move |&b| [a, b]));
        let found = pairs.filter_map(|segments| Rectangle::between(origin, segments));
        let rectangle =
            found.max_by_key(|found| (found.cardinality, found.first.manhattan(found.last)))?;
        if self.options.rectangle == Rectangles::Cardinal && rectangle.cardinality < 2 {
            return None;
        }
        let Rectangle { frame, across, first, last, .. } = rectangle;
        let barriers = [0, 1].map(|side| {
            let border: Vec<Cell> = match side == across {
                true => (first.y..=last.y).map(|y| Cell::new(last.x, y)).collect(),
                false => (first.x..=last.x).map(|x| Cell::new(x, last.y)).collect(),
            };
            let nodes = border.into_iter().filter_map(|cell| {
                Some((grid.vertex(frame.global(cell))?, time.checked_add_signed(cell.x + cell.y)?))
            });
            // A longer path may reach a node outside the MDD without passing the segment's start.
            nodes
                .filter(|&(vertex, time)| {
                    mdds[side].as_ref().is_none_or(|mdd| mdd.contains(vertex, time))
                })
                .map(|(vertex, time)| {
                    Constraint::avoid_at(self.tools.world.graph().site(vertex), time)
                })
                .collect()
        });
        self.if_broken(Split::either(SplitKind::Rectangle, barriers))
    }

    /// Pairs of cells before and after `time` that all the agent's best paths visit, with no step
    /// to spare between them. Without an MDD only the start and the goal are known to be such.
    fn segments(&self, grid: &Grid, side: usize, time: Time, mdd: Option<&Mdd>) -> Vec<[Cell; 2]> {
        let (path, cost) = (&self.routes[side].path, self.routes[side].cost());
        let cell = |time: Time| grid.cell(position(path, time));
        let is_direct = |from: Time, to: Time| cell(from).manhattan(cell(to)) == from.abs_diff(to);
        let is_corner = |&at: &Time| {
            is_direct(at, time) && mdd.map_or(at == 0 || at == cost, |mdd| mdd.level(at).len() == 1)
        };
        let firsts = (0..=time.min(cost)).filter(is_corner).take(MOST_CORNERS);
        let lasts = (time..=cost).rev().filter(is_corner).take(MOST_CORNERS);
        let pairs = firsts.flat_map(|first| lasts.clone().map(move |last| (first, last)));
        pairs.filter(|&(a, b)| a < b && is_direct(a, b)).map(|(a, b)| [cell(a), cell(b)]).collect()
    }
}

impl Rectangle {
    fn between(origin: Cell, segments: [[Cell; 2]; 2]) -> Option<Self> {
        let sign = |coordinate: fn(Cell) -> i32| {
            let [a, b] = segments.map(|[from, to]| (coordinate(to) - coordinate(from)).signum());
            (a * b >= 0).then_some(if a + b < 0 { -1 } else { 1 })
        };
        let frame = Frame { origin, signs: (sign(|cell| cell.x)?, sign(|cell| cell.y)?) };
        let local = segments.map(|segment| segment.map(|cell| frame.local(cell)));
        let across = (0..2).find(|&side| {
            let (own, other) = (local[side][0], local[1 - side][0]);
            own != other && own.x <= other.x && own.y >= other.y
        })?;
        let ([across_from, across_to], [down_from, down_to]) = (local[across], local[1 - across]);
        let first = Cell::new(down_from.x, across_from.y);
        let last = Cell::new(across_to.x.min(down_to.x), across_to.y.min(down_to.y));
        let cardinality = usize::from(last.y == across_to.y) + usize::from(last.x == down_to.x);
        (first != last).then_some(Self { frame, across, first, last, cardinality })
    }
}
