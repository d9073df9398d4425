//! Exact distances to a goal, by breadth-first search.
//!
//! On large maps these tables are most of the work and memory of an easy instance. So they hold
//! 16 bits a vertex where that is enough, and the search has no branch that depends on the map.

use crate::problem::{AgentId, FOREVER, Graph, Instance, Time, Vertex};
use std::sync::OnceLock;

/// The distance from every vertex to one goal.
pub(crate) enum DistanceTable {
    Narrow(Box<[u16]>),
    Wide(Box<[Time]>),
}

impl DistanceTable {
    /// [`FOREVER`] if the goal cannot be reached.
    #[inline]
    pub fn from(&self, vertex: Vertex) -> Time {
        match self {
            Self::Narrow(table) => match table[vertex.index()] {
                u16::MAX => FOREVER,
                distance => distance.into(),
            },
            Self::Wide(table) => table[vertex.index()],
        }
    }
}

/// Each agent's table, built when first asked for.
pub(crate) struct Distances {
    /// Each vertex's predecessors padded with itself, if none has more than four.
    padded: Option<Vec<[u32; 4]>>,
    tables: Vec<OnceLock<DistanceTable>>,
}

impl Distances {
    pub fn new(instance: &Instance) -> Self {
        let graph = instance.graph();
        let pad = |vertex: Vertex| {
            let from = graph.predecessors(vertex);
            let entry = |slot: usize| from.get(slot).unwrap_or(&vertex).index() as u32;
            (from.len() <= 4).then(|| std::array::from_fn(entry))
        };
        let tables = instance.agent_ids().map(|_| OnceLock::new()).collect();
        Self { padded: graph.vertices().map(pad).collect(), tables }
    }

    pub fn to_goal(&self, instance: &Instance, agent: AgentId) -> &DistanceTable {
        self.tables[agent.index()]
            .get_or_init(|| self.table(instance.graph(), instance.agent(agent).goal))
    }

    pub fn table(&self, graph: &Graph, goal: Vertex) -> DistanceTable {
        match self.padded.as_deref().and_then(|padded| narrow_search(padded, goal)) {
            Some(table) => DistanceTable::Narrow(table),
            None => DistanceTable::Wide(wide_search(graph, goal)),
        }
    }
}

/// `None` if some distance needs more than 16 bits.
fn narrow_search(predecessors: &[[u32; 4]], goal: Vertex) -> Option<Box<[u16]>> {
    let mut table = vec![u16::MAX; predecessors.len()];
    // The spare slot takes the write that follows the last vertex.
    let mut queue = vec![0u32; predecessors.len() + 1];
    table[goal.index()] = 0;
    queue[0] = goal.index() as u32;
    let (mut head, mut tail) = (0, 1);
    for distance in 1..u16::MAX {
        let level = head..tail;
        head = tail;
        for index in level {
            for neighbour in predecessors[queue[index] as usize] {
                let known = table[neighbour as usize];
                table[neighbour as usize] = known.min(distance);
                queue[tail] = neighbour;
                tail += usize::from(known == u16::MAX);
            }
        }
        if head == tail {
            return Some(table.into());
        }
    }
    None
}

fn wide_search(graph: &Graph, goal: Vertex) -> Box<[Time]> {
    let mut table = vec![FOREVER; graph.vertex_count()];
    table[goal.index()] = 0;
    let mut queue = std::collections::VecDeque::from([goal]);
    while let Some(vertex) = queue.pop_front() {
        for &neighbour in graph.predecessors(vertex) {
            if table[neighbour.index()] == FOREVER {
                table[neighbour.index()] = table[vertex.index()] + 1;
                queue.push_back(neighbour);
            }
        }
    }
    table.into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::{Cell, Grid};

    #[test]
    fn distances_past_sixteen_bits_are_exact() {
        for length in [1, 2, 65_534, 65_535, 65_536, 65_537, 70_000] {
            let grid = Grid::new(length + 2, 1, |cell| cell.x as usize != length).unwrap();
            let instance = Instance::on_grid(grid, &[]).unwrap();
            let table = Distances::new(&instance).table(instance.graph(), Vertex::new(0));
            assert!((0..length).all(|x| table.from(Vertex::new(x)) == x as Time));
            let cut_off = instance.graph().grid().unwrap().vertex(Cell::new(length as i32 + 1, 0));
            assert_eq!(table.from(cut_off.unwrap()), FOREVER);
        }
    }
}
