//! The constraints that carry prices. Each is a *row* of the linear programme, and says "at most one agent does this".
//!
//! - A *site row*: at most one agent is on this site at this time. Under `--robust`, at this time or the next.
//! - An *edge row*: at most one agent crosses this edge, in either direction, between this time and the next.
//! - A [`PairRow`]: two given agents cannot both do certain things.
//!
//! Invariant: a path uses each row at most once, so its price is a sum over its steps and its arrival.

use crate::pathfinding::{Journey, World};
use crate::problem::{AgentId, FOREVER, Site, Time, Vertex, Watch, arrival};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The site and edge rows come first, one layer for each time. The pair rows follow.
pub(super) type RowId = u32;

/// A step that brings an agent nearer to its end than it has ever been. An agent makes one such step for each
/// distance. So a row about one is never used twice, even by a path that comes back to the same vertex.
#[derive(Clone, Copy)]
pub(super) struct Advance {
    pub from: Vertex,
    pub to: Vertex,
    /// When the agent is on `to`.
    pub time: Time,
}

/// The advances of `path`, in order.
pub(super) fn advances(journey: Journey<'_>, path: &[Vertex]) -> Vec<Advance> {
    let mut nearest = journey.shortest();
    let steps = path.windows(2).zip(1..);
    let steps = steps.map(|(step, time)| Advance { from: step[0], to: step[1], time });
    steps.filter(|step| (journey.left(step.to) < nearest).then(|| nearest -= 1).is_some()).collect()
}

/// The advances onto `to` at the times `first` to `last`, and from `from` if that is given.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub from: Option<Vertex>,
    pub to: Vertex,
    pub first: Time,
    pub last: Time,
}

impl Window {
    pub fn has(&self, advance: Advance) -> bool {
        self.to == advance.to
            && (self.first..=self.last).contains(&advance.time)
            && self.from.is_none_or(|from| from == advance.from)
    }
}

/// What an agent does to use a pair row.
#[derive(Clone, Copy)]
pub(super) enum Event {
    ArrivesBy(Time),
    Advances(Window),
}

/// These are the goal and corridor conflicts of Lam, Le Bodic, Harabor and Stuckey, Branch-and-cut-and-price for
/// multi-agent path finding, Computers & Operations Research 2022, restricted to advances.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum PairRow {
    /// `owner` cannot have arrived for good by `time` if `visitor` advances onto `vertex`, which is on the owner's
    /// goal, at that time or later.
    Target { owner: AgentId, visitor: AgentId, vertex: Vertex, time: Time },
    /// The first agent cannot advance out of the corridor's last end, and the second out of its first, both within
    /// the corridor's length of steps from `time`. They would have had to pass each other inside.
    Corridor { agents: [AgentId; 2], vertices: Arc<[Vertex]>, time: Time },
}

impl PairRow {
    pub(super) fn events(&self) -> [(AgentId, Event); 2] {
        let advances = |from, to, first, last| Event::Advances(Window { from, to, first, last });
        match *self {
            Self::Target { owner, visitor, vertex, time } => {
                [(owner, Event::ArrivesBy(time)), (visitor, advances(None, vertex, time, FOREVER))]
            }
            Self::Corridor { agents, ref vertices, time } => {
                let length = vertices.len() - 1;
                let leaves = |inner: usize, end: usize| {
                    advances(Some(vertices[inner]), vertices[end], time, time + length as Time)
                };
                [(agents[0], leaves(length - 1, length)), (agents[1], leaves(1, 0))]
            }
        }
    }
}

/// Numbers the site and edge rows.
pub(super) struct Layers<'a> {
    pub world: &'a World,
    /// Long loops poll it, so that the scheduler can pause them at the end of a time slice.
    pub watch: &'a Watch,
    /// Only earlier times have rows.
    pub horizon: Time,
    /// The two sites of each edge row. There are none under `--robust`, since the site rows then forbid swaps.
    pub edges: Vec<[Site; 2]>,
    /// A layer has the sites, the edges, and last a row that no path uses, whose price stays 0.
    pub width: usize,
    /// For each move of the world's graph, in order: the row that it uses besides that of the site which it leaves.
    move_rows: Vec<RowId>,
    first_moves: Vec<u32>,
}

impl<'a> Layers<'a> {
    pub fn new(world: &'a World, horizon: Time, watch: &'a Watch) -> Self {
        let graph = world.graph();
        let (mut numbers, mut edges) = (FxHashMap::default(), Vec::new());
        let (mut move_rows, mut first_moves) = (Vec::new(), Vec::new());
        for vertex in graph.vertices() {
            first_moves.push(move_rows.len() as u32);
            for &next in graph.successors(vertex) {
                let (from, to) = (graph.site(vertex), graph.site(next));
                move_rows.push((from != to).then(|| {
                    if world.rules().robust > 0 {
                        return to.index();
                    }
                    *numbers.entry([from.min(to), from.max(to)]).or_insert_with(|| {
                        edges.push([from, to]);
                        graph.site_count() + edges.len() - 1
                    })
                }));
            }
        }
        first_moves.push(move_rows.len() as u32);
        let unused = graph.site_count() + edges.len();
        let move_rows = move_rows.into_iter().map(|row| row.unwrap_or(unused) as RowId).collect();
        Self { world, watch, horizon, edges, width: unused + 1, move_rows, first_moves }
    }

    pub fn row_count(&self) -> usize {
        self.width * self.horizon as usize
    }

    /// The part of `values`, which has one for each row, that belongs to `time`.
    #[inline]
    pub fn at<'v, T>(&self, values: &'v [T], time: Time) -> &'v [T] {
        &values[time as usize * self.width..][..self.width]
    }

    /// Pairs each of the `moves` from `vertex` with its row within a layer. An agent's own moves beyond the
    /// graph's stay on their site, and so use no row.
    #[inline]
    pub fn with_rows(
        &self,
        vertex: Vertex,
        moves: &[Vertex],
    ) -> impl Iterator<Item = (Vertex, usize)> {
        let [first, end] = [0, 1].map(|next| self.first_moves[vertex.index() + next] as usize);
        let (rows, unused) = (&self.move_rows[first..end], self.width - 1);
        moves
            .iter()
            .enumerate()
            .map(move |(at, &to)| (to, rows.get(at).map_or(unused, |&row| row as usize)))
    }

    /// The site and edge rows that `path` uses.
    pub fn used_by(&self, journey: Journey<'_>, path: &[Vertex]) -> Vec<RowId> {
        let at = |time: Time| path[time.min(arrival(path)) as usize];
        let end = if journey.stays { FOREVER } else { arrival(path) + 1 };
        let mut rows = Vec::with_capacity(path.len() + self.horizon as usize);
        for time in 0..end.min(self.horizon) {
            let (from, to, first) = (at(time), at(time + 1), time as usize * self.width);
            rows.push((first + journey.graph.site(from).index()) as RowId);
            if journey.graph.site(from) != journey.graph.site(to) {
                let step = self.with_rows(from, journey.moves(from)).find(|step| step.0 == to);
                rows.extend(step.map(|(_, row)| (first + row) as RowId));
            }
        }
        rows
    }
}
