//! A plan on a plain grid as bit sets, and the soonest path through it.
//!
//! A word is a tile of 8 by 8 cells at one time, so the cells that an agent can have reached advance 64
//! at once. In a crowd, where safe intervals are short and many, that is far quicker than a search
//! over them.
//!
//! Invariant: no two paths in the table collide, so a bit has one owner; all end before the horizon.

use super::obstacles::Obstacles;
use crate::pathfinding::{Journey, World};
use crate::problem::{AgentId, Grid, Path, Time, Vertex, arrival};
use fastrand::Rng;
use rustc_hash::FxHashMap;

const WEST_EDGE: u64 = 0x0101_0101_0101_0101;
const EAST_EDGE: u64 = WEST_EDGE << 7;
/// The first flood strays this far from the shortest ways, and each later one four times as far.
const FIRST_LEEWAY: Time = 4;
/// On a map with no more tiles than this, leeway saves less than a second flood costs.
const FEW_TILES: usize = 20;

/// One tile at one time.
#[derive(Clone, Copy, Default)]
struct Slice {
    taken: u64,
    /// For each cell that has just been entered, the two bits of the side that it was entered from.
    side: [u64; 2],
}

impl Slice {
    /// The cells that an agent cannot have left by each of [`Grid::SIDES`], since that is a swap.
    #[inline]
    fn entered_from(self) -> [u64; 4] {
        let [low, high] = self.side;
        [self.taken & !low & !high, low & !high, high & !low, low & high]
    }
}

#[derive(Clone, Copy, Default)]
struct Tile {
    free: u64,
    /// By side. Tile 0 has no cell, and stands for all that is off the map.
    beside: [u32; 4],
}

/// A cell's tile and bit.
#[derive(Clone, Copy)]
struct Place {
    tile: u32,
    bit: u32,
}

pub(super) struct Bitboards<'a> {
    world: &'a World,
    grid: &'a Grid,
    tiles: Vec<Tile>,
    /// By vertex.
    places: Vec<Place>,
    goal_times: Vec<Time>,
    horizon: usize,
    /// By tile, then time.
    slices: Vec<Slice>,
    /// By agent, then tile: the least distance to its goal. Empty until it is needed.
    nearest: Vec<Box<[u16]>>,
    flood: Flood,
}

/// The cells that an agent can be on, time after time.
#[derive(Default)]
struct Flood {
    reached: Vec<(u32, u64)>,
    /// Where each time's tiles begin in `reached`.
    levels: Vec<usize>,
    /// By tile; zero between steps.
    spilt: Vec<u64>,
    touched: Vec<u32>,
}

impl Obstacles for Bitboards<'_> {
    fn insert(&mut self, _: AgentId, path: &[Vertex]) {
        self.toggle(path);
    }

    fn remove(&mut self, _: AgentId, path: &[Vertex]) {
        self.toggle(path);
    }

    fn find(&mut self, agent: AgentId, max_cost: Time, rng: &mut Rng) -> Option<Path> {
        let (journey, max_cost) =
            (self.world.journey(agent), max_cost.min(self.horizon as Time - 1));
        let Place { tile, bit } = self.places[journey.ends()[0].index()];
        let visits = &self.slices[tile as usize * self.horizon..][..self.horizon];
        let vacated = visits.iter().rposition(|it| it.taken >> bit & 1 == 1).map_or(0, |it| it + 1);
        let soonest = journey.shortest().max(vacated as Time);
        if soonest > max_cost {
            return None;
        } else if self.nearest[agent.index()].is_empty() {
            self.nearest[agent.index()] = self.nearest_in_tiles(journey);
        }
        let mut leeway = if self.tiles.len() <= FEW_TILES { max_cost } else { FIRST_LEEWAY };
        loop {
            // No path that the leeway cuts off costs less than this.
            let cut_off = soonest.max(journey.shortest() + leeway + 1);
            match self.flood(agent, soonest..=max_cost.min(cut_off), leeway) {
                Some(cost) => return Some(self.trace_back(journey, cost, rng)),
                None if journey.shortest() + leeway >= max_cost => return None,
                None => leeway *= 4,
            }
        }
    }
}

impl<'a> Bitboards<'a> {
    /// An empty table for paths that cost less than `horizon`. `None` if the rules are more than bits
    /// can hold, or it would take more than `most_bytes`.
    pub fn new(world: &'a World, horizon: Time, most_bytes: u64) -> Option<Self> {
        let has_choice = world.instance.agent_ids().any(|agent| world.journey(agent).has_choice());
        let grid = world.graph().grid().filter(|_| super::is_plain(world) && !has_choice)?;
        let mut numbers = FxHashMap::default();
        let (mut tiles, mut places) = (vec![Tile::default()], Vec::new());
        for cell in grid.free_cells() {
            let tile = *numbers.entry((cell.x / 8, cell.y / 8)).or_insert_with(|| {
                tiles.push(Tile::default());
                tiles.len() as u32 - 1
            });
            let bit = (cell.y % 8 * 8 + cell.x % 8) as u32;
            tiles[tile as usize].free |= 1 << bit;
            places.push(Place { tile, bit });
        }
        for (&(x, y), &tile) in &numbers {
            tiles[tile as usize].beside =
                Grid::SIDES.map(|(dx, dy)| numbers.get(&(x + dx, y + dy)).copied().unwrap_or(0));
        }
        let (horizon, count) = (horizon as usize, tiles.len());
        let bytes = count as u64 * (horizon * size_of::<Slice>() + 2 * world.agent_count()) as u64;
        (bytes <= most_bytes).then(|| Self {
            world,
            grid,
            tiles,
            places,
            goal_times: super::goal_times(world),
            horizon,
            slices: vec![Slice::default(); count * horizon],
            nearest: vec![Box::default(); world.agent_count()],
            flood: Flood { spilt: vec![0; count], touched: vec![0; count + 1], ..Flood::default() },
        })
    }

    /// Puts `path` into the table, or takes it out again.
    fn toggle(&mut self, path: &[Vertex]) {
        let mut before = path[0];
        for (time, &vertex) in path.iter().enumerate() {
            let (Place { tile, bit }, side) =
                (self.places[vertex.index()], self.side_towards(vertex, before) as u64);
            let slice = &mut self.slices[tile as usize * self.horizon + time];
            slice.taken ^= 1 << bit;
            slice.side[0] ^= (side & 1) << bit;
            slice.side[1] ^= (side >> 1) << bit;
            before = vertex;
        }
        let Place { tile, bit } = self.places[before.index()];
        let parked = &mut self.slices[tile as usize * self.horizon..][path.len()..self.horizon];
        parked.iter_mut().for_each(|slice| slice.taken ^= 1 << bit);
    }

    /// An index into [`Grid::SIDES`]; 0 for a wait.
    #[inline]
    fn side_towards(&self, from: Vertex, to: Vertex) -> usize {
        let (from, to) = (self.grid.cell(from), self.grid.cell(to));
        usize::from(to.x > from.x) + 2 * usize::from(to.y > from.y) + 3 * usize::from(to.x < from.x)
    }

    fn nearest_in_tiles(&self, journey: Journey<'_>) -> Box<[u16]> {
        let mut nearest = vec![u16::MAX; self.tiles.len()];
        for (vertex, place) in journey.graph.vertices().zip(&self.places) {
            let least = &mut nearest[place.tile as usize];
            *least = journey.left(vertex).min((*least).into()) as u16;
        }
        nearest.into()
    }

    /// The first of `costs` at which the agent can be on its goal, if it keeps within `leeway` of where it
    /// would be with nobody in its way.
    fn flood(
        &mut self,
        agent: AgentId,
        costs: std::ops::RangeInclusive<Time>,
        leeway: Time,
    ) -> Option<Time> {
        let (journey, nearest) = (self.world.journey(agent), &self.nearest[agent.index()]);
        let [start, goal] = [journey.start, journey.ends()[0]].map(|it| self.places[it.index()]);
        let Flood { reached, levels, spilt, touched } = &mut self.flood;
        reached.clear();
        reached.push((start.tile, 1 << start.bit));
        levels.clear();
        levels.push(0);
        let shortest = journey.shortest();
        for time in 0..=*costs.end() {
            let level = &reached[levels[time as usize]..];
            levels.push(reached.len());
            let has_goal =
                |&(tile, cells): &(u32, u64)| tile == goal.tile && cells >> goal.bit & 1 == 1;
            if time >= *costs.start() && level.iter().any(has_goal) {
                return Some(time);
            } else if level.is_empty() || time == *costs.end() {
                break;
            }
            let slice = |tile: u32| self.slices[tile as usize * self.horizon + time as usize + 1];
            let mut count = 0;
            let mut spill = |tile: u32, cells: u64| {
                let old = spilt[tile as usize];
                (spilt[tile as usize], touched[count]) = (old | cells, tile);
                count += usize::from((old == 0) & (cells != 0));
            };
            for &(tile, cells) in level {
                let [north, east, south, west] = slice(tile).entered_from().map(|it| cells & !it);
                let sideways = (east & !EAST_EDGE) << 1 | (west & !WEST_EDGE) >> 1;
                spill(tile, cells | north >> 8 | south << 8 | sideways);
                let beside = self.tiles[tile as usize].beside;
                spill(beside[0], north << 56);
                spill(beside[1], (east & EAST_EDGE) >> 7);
                spill(beside[2], south >> 56);
                spill(beside[3], (west & WEST_EDGE) << 7);
            }
            let farthest = (shortest.saturating_sub(time + 1) + leeway).min(costs.end() - time - 1);
            for &tile in &touched[..count] {
                let cells = std::mem::take(&mut spilt[tile as usize]);
                if Time::from(nearest[tile as usize]) <= farthest {
                    let cells = cells & self.tiles[tile as usize].free & !slice(tile).taken;
                    if cells != 0 {
                        reached.push((tile, cells));
                    }
                }
            }
        }
        None
    }

    /// One of the paths that the last flood found. It keeps off goals that their agents could be on.
    /// Paths that wait early, that wait where they must and that wander all help in their turn.
    fn trace_back(&self, journey: Journey<'_>, cost: Time, rng: &mut Rng) -> Path {
        let Flood { reached, levels, .. } = &self.flood;
        let mut path = vec![journey.ends()[0]; cost as usize + 1];
        let style = rng.u8(..3);
        for time in (1..=arrival(&path) as usize).rev() {
            let (here, level) = (path[time], &reached[levels[time - 1]..levels[time]]);
            let cells_of = |tile| level.iter().find(|it| it.0 == tile).map_or(0, |it| it.1);
            let own_tile = self.places[here.index()].tile;
            let (own_cells, mut noise) = (cells_of(own_tile), rng.u64(..));
            let leads_here = |&from: &Vertex| {
                let Place { tile, bit } = self.places[from.index()];
                let cells = if tile == own_tile { own_cells } else { cells_of(tile) };
                let swaps = || {
                    let slice = self.slices[tile as usize * self.horizon + time];
                    slice.entered_from()[self.side_towards(from, here)]
                };
                cells >> bit & 1 == 1 && (from == here || swaps() >> bit & 1 == 0)
            };
            let sources = journey.moves_into(here).iter().copied().chain([here]).filter(leads_here);
            let rank = |&from: &Vertex| {
                noise = noise.rotate_left(8);
                let liking = match style {
                    0 => !journey.left(from),
                    1 => u32::from(from != here),
                    _ => 0,
                };
                (self.goal_times[from.index()] < time as Time, liking, noise as u8)
            };
            path[time - 1] = sources.min_by_key(rank).unwrap_or(here);
        }
        path
    }
}
