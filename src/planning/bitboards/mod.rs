//! The cheapest path among fixed others on a grid, by a flood fill over time that moves 64 cells at once.
//!
//! In a crowd, safe intervals are short and many, and this is far quicker than a search over them. An agent that turns
//! has a word for each heading, and one with stops has a copy of the tiles for each number of stops made. A
//! held agent has no bits of its own: a dwell is a leap over several times, into the next copy.
//!
//! A beam search keeps only the reached tiles that are nearest to the goal. It can miss a path that needs a long way
//! round, but is several times quicker when the limit on the path's cost is far above the agent's distance.
//!
//! Invariant: a bit of the flood is set only if the agent can be in that state at that time without a collision.

mod board;

use super::obstacles::{Breadth, Obstacles};
use crate::pathfinding::{Constraints, Journey, World};
use crate::problem::{AgentId, Layout, Path, Site, Time, Vertex};
use board::{Board, Place};
use fastrand::Rng;
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;

const WEST_EDGE: u64 = 0x0101_0101_0101_0101;
const EAST_EDGE: u64 = WEST_EDGE << 7;
/// A beam keeps the blocks that have a cell at most this much further from the goal than the front. The front is
/// measured by each block's farthest cell, since its nearest one may lie behind a wall.
const BEAM_WIDTH: Time = 8;

/// An empty table for paths that cost less than `horizon`. `None` unless the map is a grid and a [`Board`] suits it.
pub(super) fn new(
    world: &World,
    horizon: Time,
    most_bytes: u64,
) -> Option<Box<dyn Obstacles + '_>> {
    let board = |grid| Board::new(world, grid, horizon, most_bytes);
    Some(match &world.instance.graph().layout {
        Layout::Grid(grid) => Box::new(Bitboards::<1>::new(world, board(grid)?, horizon)),
        Layout::Turning(grid) => Box::new(Bitboards::<4>::new(world, board(grid)?, horizon)),
        _ => return None,
    })
}

/// Where a vertex of the world is in the flood.
#[derive(Clone, Copy)]
struct State {
    /// A block is the copy of a tile for one number of stops made. Its index is `stops * tile_count + tile`.
    block: u32,
    heading: u8,
    bit: u8,
}

/// `H` is the number of headings.
struct Bitboards<'a, const H: usize> {
    world: &'a World,
    board: Board<'a>,
    horizon: Time,
    /// By vertex.
    states: Vec<State>,
    /// By block, its tile.
    tile_of: Vec<u32>,
    parking_times: Vec<Time>,
    /// By agent, then block: the least and the greatest distance from the block to the agent's goal. Empty until it
    /// is needed.
    distances: Vec<Box<[[u16; 2]]>>,
    /// The result of the last flood, in order of time. Each entry is a block, and for each heading the cells of it that
    /// the agent can be on. The entries of one time are called a level.
    reached: Vec<(u32, [u64; H])>,
    /// Where each time begins in `reached`.
    levels: Vec<usize>,
    /// Scratch space for [`Self::advance`]: by block, the cells that one step leads to. `touched` lists the blocks that
    /// have such cells, so that only they need be read and cleared. All are zero between steps.
    spilt: Vec<[u64; H]>,
    touched: Vec<u32>,
}

impl<const H: usize> Obstacles for Bitboards<'_, H> {
    fn insert(&mut self, _: AgentId, path: &[Vertex]) {
        let sites = path.iter().map(|&vertex| self.world.graph().site(vertex));
        self.board.toggle(sites, self.world.rules().agents_stay());
    }

    fn remove(&mut self, agent: AgentId, path: &[Vertex]) {
        self.insert(agent, path);
    }

    fn find(
        &mut self,
        agent: AgentId,
        journey: Journey<'_>,
        max_cost: Time,
        breadth: Breadth,
        rng: &mut Rng,
    ) -> Option<Path> {
        self.board.toggle_start(&self.world.instance, agent);
        let path = self.cheapest_path(agent, journey, max_cost, breadth, rng);
        self.board.toggle_start(&self.world.instance, agent);
        path
    }
}

impl<'a, const H: usize> Bitboards<'a, H> {
    /// The agent's own start must not be reserved.
    fn cheapest_path(
        &mut self,
        agent: AgentId,
        journey: Journey<'_>,
        max_cost: Time,
        breadth: Breadth,
        rng: &mut Rng,
    ) -> Option<Path> {
        let max_cost = max_cost.min(self.horizon - 1).min(journey.deadline);
        let soonest = journey.parks_on().map_or(0, |goal| self.earliest_end(journey, goal));
        let soonest = soonest.max(journey.shortest());
        let start = self.board.places[journey.graph.site(journey.start).index()];
        if soonest > max_cost || self.board.open(start.tile, 0) >> start.bit & 1 == 0 {
            return None;
        } else if self.distances[agent.index()].is_empty() {
            self.distances[agent.index()] = self.distances_of_blocks(journey);
        }
        let width = if breadth == Breadth::Beam { BEAM_WIDTH } else { max_cost };
        let (end, cost) = self.flood(agent, journey, soonest..=max_cost, width)?;
        let path = self.trace_back(agent, journey, end, cost, rng);
        if !self.world.instance.has_holds() {
            return Some(path);
        }
        let unstaged: Path = path.iter().map(|&vertex| self.world.state(vertex).vertex).collect();
        Some(self.world.path_of(agent, &unstaged))
    }

    fn new(world: &'a World, board: Board<'a>, horizon: Time) -> Self {
        let (tiles, stages) = (board.tiles.len() as u32, world.instance.most_stops() + 1);
        let state = |vertex: Vertex| {
            let Place { tile, bit } = board.places[world.graph().site(vertex).index()];
            let own = world.state(vertex);
            State {
                block: tile + tiles * own.stops as u32,
                heading: (own.vertex.index() % H) as u8,
                bit: bit as u8,
            }
        };
        let tile_of = Vec::from_iter(0..tiles).repeat(stages);
        Self {
            world,
            horizon,
            states: world.graph().vertices().map(state).collect(),
            parking_times: super::parking_times(world),
            distances: vec![Box::default(); world.agent_count()],
            reached: Vec::new(),
            levels: Vec::new(),
            spilt: vec![[0; H]; tile_of.len()],
            touched: vec![0; 2 * tile_of.len() + 1],
            tile_of,
            board,
        }
    }

    /// The first time at which a path may end on `goal`.
    fn earliest_end(&self, journey: Journey<'_>, goal: Site) -> Time {
        let stay = || self.board.vacated(goal).max(journey.open_for_good(Constraints::NONE, goal));
        if journey.stays { stay() } else { 0 }
    }

    fn distances_of_blocks(&self, journey: Journey<'_>) -> Box<[[u16; 2]]> {
        let mut distances = vec![[u16::MAX, 0]; self.tile_of.len()];
        for (vertex, state) in
            journey.graph.vertices().zip(&self.states).take_while(|it| !self.world.is_held(it.0))
        {
            let [least, most] = &mut distances[state.block as usize];
            let left = u16::try_from(journey.left(vertex)).unwrap_or(u16::MAX);
            (*least, *most) = (left.min(*least), left.max(*most));
        }
        distances.into()
    }

    fn has(level: &[(u32, [u64; H])], State { block, heading, bit }: State) -> bool {
        level
            .iter()
            .find(|it| it.0 == block)
            .is_some_and(|it| it.1[usize::from(heading) % H] >> bit & 1 == 1)
    }

    /// Floods from the start until the agent can end its path at a time within `costs`, and returns that vertex and
    /// time. `width` is the width of the beam (see [`BEAM_WIDTH`]).
    fn flood(
        &mut self,
        agent: AgentId,
        journey: Journey<'_>,
        costs: RangeInclusive<Time>,
        width: Time,
    ) -> Option<(Vertex, Time)> {
        let (start, mut cells) = (self.states[journey.start.index()], [0; H]);
        cells[usize::from(start.heading)] = 1 << start.bit;
        self.reached.clear();
        self.reached.push((start.block, cells));
        self.levels.clear();
        self.levels.push(0);
        let mut earliest_ends = FxHashMap::default();
        // The agent may be in the middle of a dwell while a level is empty.
        let dwells = self.world.instance.dwells(agent.index());
        let (longest_dwell, mut last_alive) = (dwells.iter().copied().max().unwrap_or(0), 0);
        for time in 0..=*costs.end() {
            let level = self.levels[time as usize]..self.reached.len();
            self.levels.push(level.end);
            last_alive = if level.is_empty() { last_alive } else { time };
            if time >= *costs.start()
                && let Some(end) = self.end_among(
                    agent,
                    journey,
                    &self.reached[level.clone()],
                    time,
                    &mut earliest_ends,
                )
            {
                return Some((end, time));
            } else if level.is_empty() && time >= last_alive + longest_dwell || time == *costs.end()
            {
                break;
            }
            let distances = &self.distances[agent.index()];
            let front =
                self.reached[level.clone()].iter().map(|it| distances[it.0 as usize][1]).min();
            let farthest =
                (Time::from(front.unwrap_or(u16::MAX)) + width).min(costs.end() - time - 1);
            self.advance(agent, level, time as usize + 1, farthest);
        }
        None
    }

    /// A vertex of `level` on which the agent's path may end at `time`. `earliest_ends` keeps what
    /// [`Self::earliest_end`] has said in this flood.
    fn end_among(
        &self,
        agent: AgentId,
        journey: Journey<'_>,
        level: &[(u32, [u64; H])],
        time: Time,
        earliest_ends: &mut FxHashMap<Site, Time>,
    ) -> Option<Vertex> {
        let is_reached = |end: &Vertex| Self::has(level, self.states[end.index()]);
        if !journey.has_choice() {
            return journey.ends().iter().copied().find(is_reached);
        }
        // There may be thousands of goals, so go by the cells that were reached, in blocks that have a goal.
        let distances = &self.distances[agent.index()];
        for &(block, cells) in level.iter().filter(|it| distances[it.0 as usize][0] == 0) {
            for (heading, mut cells) in cells.into_iter().enumerate() {
                while cells != 0 {
                    let site =
                        self.board.site(self.tile_of[block as usize], cells.trailing_zeros());
                    let stops = block as usize / self.board.tiles.len();
                    let end = self.world.staged(Vertex::new(site.index() * H + heading), stops);
                    let earliest = || self.earliest_end(journey, site);
                    if journey.is_goal(end)
                        && *earliest_ends.entry(site).or_insert_with(earliest) <= time
                    {
                        return Some(end);
                    }
                    cells &= cells - 1;
                }
            }
        }
        None
    }

    /// Appends the level of `time`, which follows `level`. Blocks over `farthest` steps from the goal are left out.
    #[inline]
    fn advance(
        &mut self,
        agent: AgentId,
        level: std::ops::Range<usize>,
        time: usize,
        farthest: Time,
    ) {
        let Self { board, reached, levels, spilt, touched, tile_of, .. } = self;
        let instance = &self.world.instance;
        let has_started = time > instance.start_time(agent.index()) as usize;
        let mut count = 0;
        let mut spill = |spilt: &mut [[u64; H]], block: u32, cells: [u64; H]| {
            let old = spilt[block as usize];
            (spilt[block as usize], touched[count]) =
                (std::array::from_fn(|it| old[it] | cells[it]), block);
            count += usize::from((any(old) == 0) & (any(cells) != 0));
        };
        for &(block, cells) in &reached[level] {
            if !has_started {
                spill(spilt, block, cells);
                continue;
            }
            let tile = tile_of[block as usize];
            let (swaps, no_exit) =
                (board.entered_from(tile, time), board.tiles[tile as usize].no_exit);
            let [north, east, south, west] =
                std::array::from_fn(|side| cells[side % H] & !(swaps[side] | no_exit[side]));
            let within =
                [north >> 8, (east & !EAST_EDGE) << 1, south << 8, (west & !WEST_EDGE) >> 1];
            let across =
                [north << 56, (east & EAST_EDGE) >> 7, south >> 56, (west & WEST_EDGE) << 7];
            // An agent can wait, or make a quarter turn either way.
            let mut own: [u64; H] =
                std::array::from_fn(|it| cells[it] | cells[(it + 1) % H] | cells[(it + 3) % H]);
            (0..4).for_each(|side| own[side % H] |= within[side]);
            spill(spilt, block, own);
            for (side, beside) in board.tiles[tile as usize].beside.into_iter().enumerate() {
                let cells = std::array::from_fn(|it| if it == side % H { across[side] } else { 0 });
                spill(spilt, block - tile + beside, cells);
            }
        }
        // An agent that steps onto its next stop has made that stop, so its bit moves to the next copy of the tiles.
        let tiles = board.tiles.len() as u32;
        let stops = instance.stops(agent.index()).iter().zip(instance.dwells(agent.index()));
        for ((stop, &dwell), made) in stops.zip(0..) {
            let Place { tile, bit } = board.places[stop.index()];
            let block = made * tiles + tile;
            if dwell > 0 {
                // It must have been there when the dwell began, and the stop must have been open ever since.
                if let Some(began) = time.checked_sub(dwell as usize)
                    && let Some((_, cells)) =
                        reached[levels[began]..levels[began + 1]].iter().find(|it| it.0 == block)
                    && any(*cells) >> bit & 1 == 1
                    && (began + 1..time).all(|then| board.open(tile, then) >> bit & 1 == 1)
                {
                    spill(spilt, block + tiles, cells.map(|cells| cells & 1 << bit));
                }
                continue;
            }
            let there = spilt[block as usize].map(|cells| cells & 1 << bit);
            spilt[block as usize].iter_mut().for_each(|cells| *cells &= !(1 << bit));
            spill(spilt, block + tiles, there);
        }
        let distances = &self.distances[agent.index()];
        for &block in &touched[..count] {
            let cells = std::mem::replace(&mut spilt[block as usize], [0; H]);
            if Time::from(distances[block as usize][0]) <= farthest {
                let open = board.open(tile_of[block as usize], time);
                if any(cells) & open != 0 {
                    reached.push((block, cells.map(|cells| cells & open)));
                }
            }
        }
    }

    /// Follows the last flood backwards from `end` to make a path. Where it can, it avoids goals on which their agents
    /// could have parked by then. Other ties go by a style that is chosen at random for the whole path: wait early,
    /// wait late, or move at random. Each style leaves room for the other agents in different places.
    ///
    /// The path shows a dwell as waits before the stop is made, and has no vertex on which the agent is held.
    fn trace_back(
        &self,
        agent: AgentId,
        journey: Journey<'_>,
        end: Vertex,
        cost: Time,
        rng: &mut Rng,
    ) -> Path {
        let (mut path, style) = (vec![end; cost as usize + 1], rng.u8(..3));
        let (start_time, mut time) =
            (self.world.instance.start_time(agent.index()) as usize, cost as usize);
        while time > start_time {
            let (here, level) =
                (path[time], &self.reached[self.levels[time - 1]..self.levels[time]]);
            let (site, own_block) = (journey.graph.site(here), self.states[here.index()].block);
            let own =
                level.iter().position(|it| it.0 == own_block).map_or(&[][..], |at| &level[at..=at]);
            let leads_here = |&from: &Vertex| {
                let (state, from) = (self.states[from.index()], journey.graph.site(from));
                let swaps = || {
                    let entered = self.board.entered_from(self.tile_of[state.block as usize], time);
                    entered[self.board.side_towards(from, site)] >> state.bit & 1 == 1
                };
                Self::has(if state.block == own_block { own } else { level }, state)
                    && (from == site || !swaps())
            };
            let sources =
                journey.moves_into(here).iter().copied().filter(|&it| !self.world.is_held(it));
            let sources = sources.chain([here]).filter(leads_here);
            let mut noise = rng.u64(..);
            let rank = |&from: &Vertex| {
                noise = noise.rotate_left(8);
                let liking = match style {
                    0 => !journey.left(from),
                    1 => u32::from(from != here),
                    _ => 0,
                };
                (
                    self.parking_times[journey.graph.site(from).index()] < time as Time,
                    liking,
                    noise as u8,
                )
            };
            let (from, steps) = sources
                .min_by_key(rank)
                .map_or_else(|| self.before_dwell(agent, here), |from| (from, 1));
            path[time - steps..time].fill(from);
            time -= steps;
        }
        let start = path[time];
        path[..time].fill(start);
        path
    }

    /// Where the dwell began that has brought the agent to `vertex`, and how long it took.
    fn before_dwell(&self, agent: AgentId, vertex: Vertex) -> (Vertex, usize) {
        let state = self.world.state(vertex);
        let dwell = self.world.instance.dwells(agent.index())[state.stops - 1];
        (self.world.staged(state.vertex, state.stops - 1), dwell as usize)
    }
}

/// The cells with any heading.
#[inline]
fn any<const H: usize>(cells: [u64; H]) -> u64 {
    cells.into_iter().fold(0, |all, cells| all | cells)
}
