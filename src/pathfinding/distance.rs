//! Exact distances to the nearest of some ends, by breadth-first search.
//!
//! On large maps these tables are most of the work and memory of an easy instance. So they hold
//! 16 bits a vertex where that is enough, and the search has no branch that depends on the map. On a large
//! grid a table at first has only the cells near the agent's shortest paths. Few agents ever leave those.
//!
//! Invariant: every answer is exact, whatever was asked before.

use super::near::{Rows, UNKNOWN};
use super::{BreadthFirst, journey::Crossings};
use crate::problem::{FOREVER, Graph, Time, Vertex};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// On a smaller grid, tables are whole from the start.
const LARGE_GRID: usize = 5000;

/// Each vertex's predecessors, padded to four with the vertex itself, so that the search needs no branch on the
/// degree.
type Padded = Arc<[[u32; 4]]>;

/// The distance from every vertex to the end of one journey.
pub(crate) struct DistanceTable {
    /// The vertex of the first entry of `near`.
    first: usize,
    near: Box<[u16]>,
    rest: Rest,
}

/// The distances that `near` lacks.
enum Rest {
    Unreachable,
    Wide(Box<[Time]>),
    OnDemand {
        padded: Padded,
        end: Vertex,
        whole: OnceLock<Box<DistanceTable>>,
    },
    /// `own` has the distances from the vertex `first` on, and `map` those that `near` lacks before it.
    Held {
        map: Box<[Time]>,
        first: usize,
        own: Box<[Time]>,
    },
}

impl DistanceTable {
    /// [`FOREVER`] if the goal cannot be reached.
    #[inline]
    pub fn from(&self, vertex: Vertex) -> Time {
        match self.near.get(vertex.index().wrapping_sub(self.first)) {
            Some(&distance) if distance != UNKNOWN => distance.into(),
            _ => self.beyond_near(vertex),
        }
    }

    /// Drops the entries from the vertex `count` on, but for `own`. Those are where other agents are held, and together
    /// they can be far more than the map's. The table must be whole.
    pub(super) fn keeping(self, count: usize, own: Range<usize>) -> Self {
        let (first, own) = (own.start, own.map(|it| self.from(Vertex::new(it))).collect());
        let map =
            if let Rest::Wide(table) = &self.rest { table[..count].into() } else { Box::default() };
        let near = self.near[..count.min(self.near.len())].into();
        Self { first: 0, near, rest: Rest::Held { map, first, own } }
    }

    /// `crossings` lists further moves, as `[from, to]`.
    fn whole(padded: &[[u32; 4]], crossings: &[[Vertex; 2]], ends: &[Vertex]) -> Self {
        match narrow_search(padded, crossings, ends) {
            Some(near) => Self { first: 0, near, rest: Rest::Unreachable },
            None => Self::by_plain_search(padded.len(), ends, |vertex| {
                let own = padded[vertex.index()].map(|from| Vertex::new(from as usize));
                own.into_iter()
                    .chain(crossings.iter().filter(move |it| it[1] == vertex).map(|it| it[0]))
            }),
        }
    }

    fn by_plain_search<I: IntoIterator<Item = Vertex>>(
        vertices: usize,
        ends: &[Vertex],
        predecessors: impl Fn(Vertex) -> I,
    ) -> Self {
        let table = BreadthFirst::search(vertices, ends, predecessors, |_| false).distances;
        let narrow = table.iter().map(|&distance| match distance {
            FOREVER => Some(UNKNOWN),
            _ => u16::try_from(distance).ok().filter(|&distance| distance < UNKNOWN),
        });
        match narrow.collect() {
            Some(near) => Self { first: 0, near, rest: Rest::Unreachable },
            None => Self { first: 0, near: Box::default(), rest: Rest::Wide(table.into()) },
        }
    }

    #[inline(never)]
    fn beyond_near(&self, vertex: Vertex) -> Time {
        match &self.rest {
            Rest::Unreachable => FOREVER,
            Rest::Wide(table) => table[vertex.index()],
            Rest::Held { map, first, own } => {
                let known =
                    own.get(vertex.index().wrapping_sub(*first)).or(map.get(vertex.index()));
                known.copied().unwrap_or(FOREVER)
            }
            Rest::OnDemand { padded, end, whole } => {
                whole.get_or_init(|| Box::new(Self::whole(padded, &[], &[*end]))).from(vertex)
            }
        }
    }
}

/// What all tables of one graph are built from.
pub(super) struct Distances {
    /// `None` if a vertex has more than four predecessors.
    padded: Option<Padded>,
    /// Of a large grid that has all its moves.
    rows: Option<Rows>,
}

impl Distances {
    pub fn new(graph: &Graph) -> Self {
        let pad = |vertex: Vertex| {
            let from = graph.predecessors(vertex);
            let entry = |slot: usize| from.get(slot).unwrap_or(&vertex).index() as u32;
            (from.len() <= 4).then(|| std::array::from_fn(entry))
        };
        let suits_rows = graph.vertex_count() >= LARGE_GRID && graph.one_way().is_empty();
        let rows = graph.grid().filter(|_| suits_rows).map(Rows::new);
        Self { padded: graph.vertices().map(pad).collect(), rows }
    }

    /// `ends` must not list a vertex twice.
    pub fn table(
        &self,
        graph: &Graph,
        start: Vertex,
        ends: &[Vertex],
        own: Option<&Crossings>,
    ) -> DistanceTable {
        let Some(padded) = self.padded.as_ref() else {
            return DistanceTable::by_plain_search(graph.vertex_count(), ends, |vertex| {
                let own = own.and_then(|own| own.backward.get(&vertex));
                own.map_or(graph.predecessors(vertex), Vec::as_slice).iter().copied()
            });
        };
        if let (Some(rows), Some(grid), &[end], None) = (&self.rows, graph.grid(), ends, own)
            && let Some((first, near)) = rows.distances(grid, start, end)
        {
            let rest = Rest::OnDemand { padded: Arc::clone(padded), end, whole: OnceLock::new() };
            return DistanceTable { first, near, rest };
        }
        let into = own.iter().flat_map(|own| &own.backward);
        let moves = into.flat_map(|(&to, all)| {
            all[graph.predecessors(to).len()..].iter().map(move |&from| [from, to])
        });
        DistanceTable::whole(padded, &moves.collect::<Vec<_>>(), ends)
    }
}

/// `None` if some distance needs more than 16 bits.
fn narrow_search(
    predecessors: &[[u32; 4]],
    crossings: &[[Vertex; 2]],
    ends: &[Vertex],
) -> Option<Box<[u16]>> {
    let mut table = vec![UNKNOWN; predecessors.len()];
    // The spare slot takes the write that follows the last vertex.
    let mut queue = vec![0u32; predecessors.len() + 1];
    for (slot, end) in queue.iter_mut().zip(ends) {
        (table[end.index()], *slot) = (0, end.index() as u32);
    }
    let (mut head, mut tail) = (0, ends.len());
    for distance in 1..UNKNOWN {
        let level = head..tail;
        head = tail;
        for index in level {
            for neighbour in predecessors[queue[index] as usize] {
                let known = table[neighbour as usize];
                table[neighbour as usize] = known.min(distance);
                queue[tail] = neighbour;
                tail += usize::from(known == UNKNOWN);
            }
        }
        for &[from, to] in crossings {
            if table[to.index()] == distance - 1 && table[from.index()] == UNKNOWN {
                (table[from.index()], queue[tail]) = (distance, from.index() as u32);
                tail += 1;
            }
        }
        if head == tail {
            return Some(table.into());
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::{self, Layout};
    use crate::pathfinding::near::NEAR_DELAY;
    use crate::problem::{Cell, Grid, Instance};

    #[test]
    fn distances_past_sixteen_bits_are_exact() {
        for length in [1, 2, 65_534, 65_535, 65_536, 65_537, 70_000] {
            let grid = Grid::new(length + 2, 1, |cell| cell.x as usize != length).unwrap();
            let instance = Instance::on_grid(grid, &[]).unwrap();
            let table = Distances::new(instance.graph()).table(
                instance.graph(),
                Vertex::new(length.min(9) - 1),
                &[Vertex::new(0)],
                None,
            );
            assert!((0..length).all(|x| table.from(Vertex::new(x)) == x as Time));
            let cut_off = instance.graph().grid().unwrap().vertex(Cell::new(length as i32 + 1, 0));
            assert_eq!(table.from(cut_off.unwrap()), FOREVER);
        }
    }

    #[test]
    fn a_table_in_parts_equals_a_plain_search_and_has_the_shortest_paths_at_once() {
        let mut rng = fastrand::Rng::with_seed(1);
        for layout in [Layout::Random(0.0), Layout::Random(0.1), Layout::Random(0.35)].repeat(10) {
            let grid = generate::map(layout, rng.usize(120..200), 90, rng.u64(..)).unwrap();
            let instance = Instance::on_grid(grid, &[]).unwrap();
            let (graph, count) = (instance.graph(), instance.graph().vertex_count());
            let [start, end] = [(); 2].map(|()| Vertex::new(rng.usize(..count)));
            let [from_start, to_end] = [start, end].map(|source| {
                DistanceTable::by_plain_search(count, &[source], |it| graph.successors(it).to_vec())
            });
            let table = Distances::new(graph).table(graph, start, &[end], None);
            let Rest::OnDemand { whole, .. } = &table.rest else { panic!("{count} vertices") };
            let is_right = |vertex| table.from(vertex) == to_end.from(vertex);
            let is_near = |&it: &Vertex| {
                from_start.from(it) + to_end.from(it) <= to_end.from(start) + NEAR_DELAY
            };
            assert!(graph.vertices().filter(is_near).all(is_right) && whole.get().is_none());
            assert!(graph.vertices().all(is_right));
        }
    }
}
