//! Forward mutex propagation between two agents' MDDs.
//!
//! Invariant (Theorem 1): two nodes of one level are mutex exactly when the agents cannot reach
//! them together without a vertex or swap collision. Stricter rules only add collisions, so the
//! mutexes hold under them too. The paper queues single mutexes; here a level is a bit matrix and
//! "every pair of incoming edges is mutex" is two rounds of row intersections.
//!
//! Zhang, Li, Surynek, Kumar and Koenig, Multi-agent path finding with mutex propagation,
//! AIJ 2022, section 3.

use super::{Mdd, bit_matrix::BitMatrix, levels::Edge};
use crate::pathfinding::DistanceTable;
use crate::problem::{Graph, Site, Stopped, Time, Vertex, Watch};

/// The most bits in the matrix of one level, which is allocated at once.
const MOST_LEVEL_BITS: usize = 1 << 28;

/// The mutexes between two MDDs, up to the last level of the shorter.
pub(crate) struct Mutexes<'a> {
    mdds: [&'a Mdd; 2],
    /// Rows are the first MDD's nodes. `None` where a level has no mutex.
    levels: Vec<Option<BitMatrix>>,
}

impl<'a> Mutexes<'a> {
    /// Whether the levels are narrow enough for [`Self::propagate`].
    pub fn are_affordable([first, second]: [&Mdd; 2]) -> bool {
        let width = |mdd: &Mdd, time| mdd.level(time - 1).len().max(mdd.level(time).len());
        let fits = |rows: usize, columns| rows.saturating_mul(columns) <= MOST_LEVEL_BITS;
        fits(first.node_count(), second.node_count())
            || (1..=first.depth().min(second.depth()))
                .all(|time| fits(width(first, time), width(second, time)))
    }

    pub fn propagate(graph: &Graph, mdds: [&'a Mdd; 2], watch: &Watch) -> Result<Self, Stopped> {
        let mut mutexes = Self { mdds, levels: vec![None] };
        let mut before = sorted_by_site(graph, mdds[1].level(0));
        for time in 1..=mdds[0].depth().min(mdds[1].depth()) {
            watch.check()?;
            let now = sorted_by_site(graph, mdds[1].level(time));
            let level = mutexes.next_level(graph, time, &before, &now);
            mutexes.levels.push(level);
            before = now;
        }
        Ok(mutexes)
    }

    /// `before` and `now` index the second MDD's levels `time - 1` and `time`.
    fn next_level(
        &self,
        graph: &Graph,
        time: Time,
        before: &SiteIndex,
        now: &SiteIndex,
    ) -> Option<BitMatrix> {
        let [first, second] = self.mdds;
        let (rows, columns) = (first.level(time).len(), second.level(time).len());
        let forward = |edge: &Edge| (edge.from, edge.to);
        let mut level = self.levels[time as usize - 1].as_ref().map(|previous| {
            let half = previous.intersect_rows(rows, first.edges_into(time).iter().map(forward));
            let links = second.edges_into(time).iter().map(forward);
            half.transposed().intersect_rows(columns, links).transposed()
        });
        let mut mark = |row: usize, column: u32| {
            level.get_or_insert_with(|| BitMatrix::empty(rows, columns)).set(row, column as usize);
        };
        for (row, &vertex) in first.level(time).iter().enumerate() {
            nodes_on(now, graph.site(vertex)).for_each(|column| mark(row, column));
        }
        // A swap matters only if every other way into the same two nodes is mutex already.
        let mut incoming = None;
        for edge in first.edges_into(time) {
            let from = graph.site(first.level(time - 1)[edge.from as usize]);
            let to = graph.site(first.level(time)[edge.to as usize]);
            if from != to && nodes_on(before, to).next().is_some() {
                for column in nodes_on(now, from) {
                    let incoming =
                        incoming.get_or_insert_with(|| self.mdds.map(|mdd| by_target(mdd, time)));
                    if self.all_ways_in_collide(graph, time, incoming, [edge.to, column]) {
                        mark(edge.to as usize, column);
                    }
                }
            }
        }
        level.filter(|level| !level.is_empty())
    }

    fn all_ways_in_collide(
        &self,
        graph: &Graph,
        time: Time,
        incoming: &[Vec<Edge>; 2],
        nodes: [u32; 2],
    ) -> bool {
        let sources = |side: usize| {
            let first = incoming[side].partition_point(|edge| edge.to < nodes[side]);
            incoming[side][first..]
                .iter()
                .take_while(move |edge| edge.to == nodes[side])
                .map(|edge| edge.from)
        };
        let site = |side: usize, time: Time, node: u32| {
            graph.site(self.mdds[side].level(time)[node as usize])
        };
        sources(0).all(|row| {
            sources(1).all(|column| {
                self.are_mutex(time - 1, row as usize, column as usize)
                    || site(0, time - 1, row) == site(1, time, nodes[1])
                        && site(1, time - 1, column) == site(0, time, nodes[0])
            })
        })
    }

    /// The last level that both MDDs have.
    pub fn depth(&self) -> Time {
        self.levels.len() as Time - 1
    }

    /// Nodes are given by their places in level `time` of the first and the second MDD.
    #[inline]
    pub fn are_mutex(&self, time: Time, first: usize, second: usize) -> bool {
        self.levels[time as usize].as_ref().is_some_and(|level| level.get(first, second))
    }

    pub fn any_at(&self, time: Time) -> bool {
        self.levels[time as usize].is_some()
    }

    /// For each node of one MDD's level, whether it is mutex with the whole of the other's.
    pub fn pruned(&self, time: Time, side: usize) -> Vec<bool> {
        let [own, other] = [side, 1 - side].map(|side| self.mdds[side].level(time).len());
        let is_mutex =
            |a, b| if side == 0 { self.are_mutex(time, a, b) } else { self.are_mutex(time, b, a) };
        (0..own).map(|node| (0..other).all(|other| is_mutex(node, other))).collect()
    }

    /// The pruned nodes that can be reached from one that is not, as times and places.
    pub fn first_pruned(&self, side: usize) -> Vec<(Time, usize)> {
        let (mut first, mut before) = (Vec::new(), vec![false]);
        for time in 1..=self.depth() {
            let pruned = self.pruned(time, side);
            let mut is_first = vec![false; pruned.len()];
            for edge in self.mdds[side].edges_into(time) {
                is_first[edge.to as usize] |=
                    pruned[edge.to as usize] && !before[edge.from as usize];
            }
            first.extend((0..pruned.len()).filter(|&at| is_first[at]).map(|at| (time, at)));
            before = pruned;
        }
        first
    }

    /// The second MDD's moves into level `time` that are mutex with all the first one's edges.
    pub fn pruned_moves(&self, graph: &Graph, time: Time) -> impl Iterator<Item = [Site; 2]> {
        let sites = move |side: usize, edge: &Edge| {
            [(time - 1, edge.from), (time, edge.to)]
                .map(|(time, node)| graph.site(self.mdds[side].level(time)[node as usize]))
        };
        self.mdds[1].edges_into(time).iter().filter_map(move |edge| {
            let [from, to] = sites(1, edge);
            let is_pruned = self.mdds[0].edges_into(time).iter().all(|own| {
                self.are_mutex(time - 1, own.from as usize, edge.from as usize)
                    || sites(0, own)[1] == to
                    || sites(0, own) == [to, from]
            });
            (is_pruned && from != to).then_some([from, to])
        })
    }

    /// Every mutex at `time`.
    pub fn at(&self, time: Time) -> impl Iterator<Item = [Vertex; 2]> {
        self.places_at(time).map(move |places| self.vertices(time, places))
    }

    /// The mutexes at `time` that no later ones stand in for: those on a goal, and those from
    /// which the agents can step towards their goals onto a pair that is not mutex.
    pub fn frontier_at(
        &self,
        time: Time,
        to_goal: [&DistanceTable; 2],
    ) -> impl Iterator<Item = [Vertex; 2]> {
        let goalward = |side: usize| {
            let mdd = self.mdds[side];
            let left =
                move |time: Time, node: u32| to_goal[side].from(mdd.level(time)[node as usize]);
            let edges = mdd.edges_into(time + 1).iter();
            edges
                .filter(move |edge| left(time + 1, edge.to) < left(time, edge.from))
                .map(|edge| (edge.to, edge.from))
        };
        let later = self.levels.get(time as usize + 1).and_then(Option::as_ref);
        let covered = later.filter(|_| self.any_at(time)).map(|later| {
            let [rows, columns] = self.mdds.map(|mdd| mdd.level(time).len());
            let half = later.intersect_rows(rows, goalward(0));
            half.transposed().intersect_rows(columns, goalward(1))
        });
        self.places_at(time).filter_map(move |(row, column)| {
            let [first, second] = self.vertices(time, (row, column));
            let is_covered = covered.as_ref().is_some_and(|covered| covered.get(column, row));
            let is_home = to_goal[0].from(first) == 0 || to_goal[1].from(second) == 0;
            (!is_covered || is_home).then_some([first, second])
        })
    }

    fn places_at(&self, time: Time) -> impl Iterator<Item = (usize, usize)> {
        self.levels[time as usize].iter().flat_map(BitMatrix::pairs)
    }

    fn vertices(&self, time: Time, (row, column): (usize, usize)) -> [Vertex; 2] {
        [self.mdds[0].level(time)[row], self.mdds[1].level(time)[column]]
    }
}

/// A level's `(site, place)` pairs, sorted.
type SiteIndex = Vec<(Site, u32)>;

fn sorted_by_site(graph: &Graph, level: &[Vertex]) -> SiteIndex {
    let mut index: SiteIndex = level.iter().map(|&vertex| graph.site(vertex)).zip(0..).collect();
    index.sort_unstable();
    index
}

fn nodes_on(index: &SiteIndex, site: Site) -> impl Iterator<Item = u32> {
    let first = index.partition_point(|entry| entry.0 < site);
    index[first..].iter().take_while(move |entry| entry.0 == site).map(|entry| entry.1)
}

fn by_target(mdd: &Mdd, time: Time) -> Vec<Edge> {
    let mut edges = mdd.edges_into(time).to_vec();
    edges.sort_unstable_by_key(|edge| edge.to);
    edges
}
