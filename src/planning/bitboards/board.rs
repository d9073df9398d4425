//! Where the agents and the traffic are at each time, on a grid that is cut into tiles of 8 by 8 cells.
//!
//! Invariant: no two paths on the board collide, so each bit has one owner and is set and cleared by exclusive or.

use crate::pathfinding::World;
use crate::problem::{AgentId, Grid, Instance, Site, Time};
use rustc_hash::FxHashMap;

/// The largest robustness for which bitboards are used. Under robustness `k`, each look at a tile also reads the `k`
/// times before and after it, so with a larger one safe intervals are quicker.
const MOST_ROBUSTNESS: usize = 8;

/// One tile at one time, with a bit for each cell.
#[derive(Clone, Copy, Default)]
struct Slice {
    taken: u64,
    /// For each taken cell, the side that it has just been entered from, as an index into [`Grid::SIDES`]. The first
    /// word has the low bits and the second the high bits. A wait is stored as side 0. That is harmless, because no
    /// other agent can have just left a cell on which one has waited.
    side: [u64; 2],
}

/// The same for the traffic and the closures. Vehicles may run into each other, so a cell can be entered from several sides.
#[derive(Clone, Copy, Default)]
struct TrafficSlice {
    taken: u64,
    entered_from: [u64; 4],
    /// These have no margin of robustness.
    closed: u64,
    /// The starts on which agents stand until their start times, with the margin. So others keep clear of an agent that
    /// has no path yet.
    reserved: u64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Tile {
    pub free: u64,
    /// The neighbouring tile on each side. Where there is none this is tile 0, a dummy that has no free cell.
    pub beside: [u32; 4],
    /// For each side, the cells that one-way aisles forbid to leave that way.
    pub no_exit: [u64; 4],
}

/// A cell's tile and bit.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub tile: u32,
    pub bit: u32,
}

pub(super) struct Board<'a> {
    grid: &'a Grid,
    pub tiles: Vec<Tile>,
    /// By site.
    pub places: Vec<Place>,
    /// By tile, then bit. The entries for blocked cells are meaningless.
    sites: Vec<[Site; 64]>,
    robustness: usize,
    /// The number of time steps on the board. Each tile has one slice for each of them.
    times: usize,
    /// By tile, then time.
    slices: Vec<Slice>,
    /// In the same order. It is empty if there is no traffic, closure or hold.
    traffic: Vec<TrafficSlice>,
}

impl<'a> Board<'a> {
    /// A board that holds only the traffic, for paths that cost less than `horizon`. `None` if it would take over
    /// `most_bytes`, or if the robustness is too large.
    pub fn new(world: &World, grid: &'a Grid, horizon: Time, most_bytes: u64) -> Option<Self> {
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
        let robustness =
            Some(usize::from(world.rules().robust)).filter(|&it| it <= MOST_ROBUSTNESS)?;
        let times = horizon as usize + robustness;
        let count = tiles.len() * times;
        let traffic_count =
            if world.instance.has_barred_times() || world.instance.has_holds() { count } else { 0 };
        if (count * size_of::<Slice>() + traffic_count * size_of::<TrafficSlice>()) as u64
            > most_bytes
        {
            return None;
        }
        let mut sites = vec![[Site::default(); 64]; tiles.len()];
        for (site, place) in places.iter().enumerate() {
            sites[place.tile as usize][place.bit as usize] = Site::new(site);
        }
        let mut board = Self {
            grid,
            tiles,
            places,
            sites,
            robustness,
            times,
            slices: vec![Slice::default(); count],
            traffic: vec![TrafficSlice::default(); traffic_count],
        };
        for vehicle in world.instance.traffic() {
            let parked = vehicle.path.last().filter(|_| vehicle.stays).into_iter().cycle();
            let mut before = vehicle.path[0];
            for (&site, time) in vehicle.path.iter().chain(parked).zip(vehicle.from as usize..times)
            {
                let Place { tile, bit } = board.places[site.index()];
                let side = board.side_towards(site, before);
                let slice = &mut board.traffic[tile as usize * times + time];
                slice.taken |= 1 << bit;
                slice.entered_from[side] |= u64::from(site != before) << bit;
                before = site;
            }
        }
        for closure in world.instance.closures() {
            let Place { tile, bit } = board.places[closure.site.index()];
            let slices = board.traffic[tile as usize * times..][..times].iter_mut();
            let count = closure.until.map_or(times, |until| until as usize + 1);
            slices
                .take(count)
                .skip(closure.from as usize)
                .for_each(|slice| slice.closed |= 1 << bit);
        }
        for step in world.instance.graph().one_way().iter().flat_map(|path| path.windows(2)) {
            let [to, from] = [step[0], step[1]]
                .map(|cell| Site::new(grid.vertex(cell).unwrap_or_default().index()));
            let (Place { tile, bit }, side) =
                (board.places[from.index()], board.side_towards(from, to));
            board.tiles[tile as usize].no_exit[side] |= 1 << bit;
        }
        world.instance.agent_ids().for_each(|agent| board.toggle_start(&world.instance, agent));
        Some(board)
    }

    /// Reserves the agent's start until its start time, or frees it again.
    pub fn toggle_start(&mut self, instance: &Instance, agent: AgentId) {
        if let until @ 1.. = instance.start_time(agent.index()) as usize {
            let Place { tile, bit } =
                self.places[instance.graph().site(instance.agent(agent).start).index()];
            let slices = self.traffic[tile as usize * self.times..][..self.times].iter_mut();
            slices.take(until + self.robustness + 1).for_each(|slice| slice.reserved ^= 1 << bit);
        }
    }

    /// Puts a path on the board, or takes it off again.
    pub fn toggle(&mut self, path: impl Iterator<Item = Site>, stays: bool) {
        let mut last = None;
        for (time, site) in path.enumerate() {
            self.toggle_step(last.map_or(site, |(_, before)| before), site, time);
            last = Some((time, site));
        }
        if let Some((arrival, goal)) = last.filter(|_| stays) {
            let Place { tile, bit } = self.places[goal.index()];
            let parked = &mut self.slices[tile as usize * self.times..][arrival + 1..self.times];
            parked.iter_mut().for_each(|slice| slice.taken ^= 1 << bit);
        }
    }

    #[inline]
    fn toggle_step(&mut self, before: Site, site: Site, time: usize) {
        let (Place { tile, bit }, side) =
            (self.places[site.index()], self.side_towards(site, before) as u64);
        let slice = &mut self.slices[tile as usize * self.times + time];
        slice.taken ^= 1 << bit;
        slice.side[0] ^= (side & 1) << bit;
        slice.side[1] ^= (side >> 1) << bit;
    }

    /// The side of `from` on which its neighbour `to` lies, as an index into [`Grid::SIDES`]. It is 0 if `from == to`.
    #[inline]
    pub fn side_towards(&self, from: Site, to: Site) -> usize {
        let [from, to] = [from, to].map(|site| self.grid.free_cells()[site.index()]);
        usize::from(to.x > from.x) + 2 * usize::from(to.y > from.y) + 3 * usize::from(to.x < from.x)
    }

    pub fn site(&self, tile: u32, bit: u32) -> Site {
        self.sites[tile as usize][bit as usize]
    }

    /// For each of [`Grid::SIDES`], the cells that are entered from that side at `time`. An agent that left such a cell
    /// towards that side in the same step would be in a swap conflict.
    #[inline]
    pub fn entered_from(&self, tile: u32, time: usize) -> [u64; 4] {
        let index = tile as usize * self.times + time;
        let Slice { taken, side: [low, high] } = self.slices[index];
        let own = [taken & !low & !high, low & !high, high & !low, low & high];
        self.traffic
            .get(index)
            .map_or(own, |it| std::array::from_fn(|side| own[side] | it.entered_from[side]))
    }

    /// The free cells of `tile` that are not closed or reserved at `time`, and that no path or vehicle takes then or within the margin
    /// of robustness round it.
    #[inline]
    pub fn open(&self, tile: u32, time: usize) -> u64 {
        let taken_at = |time: usize| {
            let index = tile as usize * self.times + time;
            self.slices[index].taken | self.traffic.get(index).map_or(0, |it| it.taken)
        };
        let mut taken = taken_at(time);
        for margin in 1..self.robustness + 1 {
            taken |= taken_at(time.saturating_sub(margin)) | taken_at(time + margin);
        }
        let closed = self
            .traffic
            .get(tile as usize * self.times + time)
            .map_or(0, |it| it.closed | it.reserved);
        self.tiles[tile as usize].free & !taken & !closed
    }

    /// The first time from which the paths on the board let another agent stay on `site`.
    pub fn vacated(&self, site: Site) -> Time {
        let Place { tile, bit } = self.places[site.index()];
        let slices = &self.slices[tile as usize * self.times..][..self.times];
        let last = slices.iter().rposition(|slice| slice.taken >> bit & 1 == 1);
        last.map_or(0, |last| last + self.robustness + 1) as Time
    }
}
