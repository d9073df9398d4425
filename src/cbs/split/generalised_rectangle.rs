//! Generalised rectangle conflicts (GR): an area of any shape, each cell of which both agents can
//! visit at one and the same time only.
//!
//! If round the area's border come one agent's entries, then the other's, then the first one's
//! barrier and the second one's, their ways to the barriers cross. They cross on a cell of the
//! area, and so collide, unless both come out of one hole in it.
//!
//! Li et al., Pairwise symmetry reasoning, AIJ 2021, section 6. An agent that starts in a hole need
//! not cross the border at all, which the paper leaves open; we then find no rectangle.

use super::{Pair, Split, SplitKind};
use crate::mdd::Mdd;
use crate::pathfinding::Constraint;
use crate::problem::{Cell, Grid, Time, Vertex, position};
use rustc_hash::FxHashMap;

/// A cell of the area and the direction, from [`Grid::SIDES`], of a neighbour outside it.
type Wall = (Cell, usize);

/// The cells of the area and their times.
struct Area(FxHashMap<Cell, Time>);

impl Pair<'_, '_> {
    pub(super) fn generalised_rectangle(&mut self, grid: &Grid, time: Time) -> Option<Split> {
        let [first, second] = self.routes.map(|route| self.tools.mdd(route, route.cost()));
        let mdds = [&*first?, &*second?];
        let area = Area::around(grid, mdds, position(&self.routes[0].path, time))?;
        let mut border = area.walk((*area.0.keys().min_by_key(|cell| (cell.y, cell.x))?, 0));
        let latest = (0..border.len()).max_by_key(|&place| area.0[&border[place].0])?;
        border.rotate_left(latest);
        if self.routes.iter().any(|route| encloses(&border, grid.cell(route.path[0]))) {
            return None;
        }
        let mut entries = area.entries(grid, mdds);
        let outer: Vec<[bool; 2]> =
            border.iter().map(|wall| entries.remove(wall).unwrap_or_default()).collect();
        while let Some(&wall) = entries.keys().next() {
            let users: Vec<_> =
                area.walk(wall).iter().filter_map(|wall| entries.remove(wall)).collect();
            if (0..2).all(|side| users.iter().any(|users| users[side])) {
                return None;
            }
        }
        let span = |side: usize| {
            Some((
                outer.iter().position(|users| users[side])?,
                outer.iter().rposition(|users| users[side])?,
            ))
        };
        let spans = [span(0)?, span(1)?];
        let leader = (0..2).find(|&side| spans[side].1 <= spans[1 - side].0)?;
        let barriers = [0, 1].map(|side| {
            let walls = if side == leader {
                &border[spans[1 - side].1..]
            } else {
                &border[..=spans[leader].0]
            };
            let mut cells: Vec<Cell> =
                walls.iter().chain(&border[..1]).map(|wall| wall.0).collect();
            cells.dedup();
            let site = |cell| Some(self.tools.world.graph().site(grid.vertex(cell)?));
            cells
                .into_iter()
                .filter_map(|cell| Some(Constraint::avoid_at(site(cell)?, area.0[&cell])))
                .collect()
        });
        self.if_broken(Split::either(SplitKind::Rectangle, barriers))
    }
}

impl Area {
    fn around(grid: &Grid, mdds: [&Mdd; 2], seed: Vertex) -> Option<Self> {
        let shared_time = |vertex| {
            mdds[0].only_time(vertex).filter(|&time| mdds[1].only_time(vertex) == Some(time))
        };
        let mut cells = FxHashMap::from_iter([(grid.cell(seed), shared_time(seed)?)]);
        let mut pending = vec![grid.cell(seed)];
        while let Some(cell) = pending.pop() {
            for next in Grid::SIDES.map(|side| cell.offset(side)) {
                if let Some(time) = grid.vertex(next).and_then(shared_time)
                    && cells.insert(next, time).is_none()
                {
                    pending.push(next);
                }
            }
        }
        (cells.len() > 1).then_some(Self(cells))
    }

    /// The closed line of walls that `start` is on, with the area on its right.
    fn walk(&self, start: Wall) -> Vec<Wall> {
        let next = |&(cell, out): &Wall| {
            let ahead = cell.offset(Grid::SIDES[(out + 1) % 4]);
            let round_the_corner = ahead.offset(Grid::SIDES[out]);
            let wall = match (self.0.contains_key(&ahead), self.0.contains_key(&round_the_corner)) {
                (false, _) => (cell, (out + 1) % 4),
                (true, false) => (ahead, out),
                (true, true) => (round_the_corner, (out + 3) % 4),
            };
            (wall != start).then_some(wall)
        };
        std::iter::successors(Some(start), next).collect()
    }

    /// Which of the agents can come in through each wall.
    fn entries(&self, grid: &Grid, mdds: [&Mdd; 2]) -> FxHashMap<Wall, [bool; 2]> {
        let mut entries = FxHashMap::default();
        for (&cell, &time) in &self.0 {
            for (out, outside) in Grid::SIDES.map(|side| cell.offset(side)).into_iter().enumerate()
            {
                if !self.0.contains_key(&outside)
                    && let Some((from, to)) = grid.vertex(outside).zip(grid.vertex(cell))
                {
                    let users = mdds.map(|mdd| mdd.has_edge(from, to, time));
                    entries.extend(users.contains(&true).then_some(((cell, out), users)));
                }
            }
        }
        entries
    }
}

/// Counts the walls that a ray from `cell` to the east goes through.
fn encloses(border: &[Wall], cell: Cell) -> bool {
    let crossed =
        border.iter().filter(|(inner, out)| out % 2 == 1 && inner.y == cell.y && inner.x > cell.x);
    crossed.count() % 2 == 1
}
