//! Paths that others must keep clear of, and the cheapest way among them.
//!
//! Invariant: no two paths in a table collide.

use crate::pathfinding::{ConflictAvoidanceTable, Query, Search, World};
use crate::problem::{AgentId, Path, Time, Vertex, Watch};
use fastrand::Rng;

pub(super) trait Obstacles {
    fn insert(&mut self, agent: AgentId, path: &[Vertex]);

    /// `path` must be the one that was inserted for `agent`.
    fn remove(&mut self, agent: AgentId, path: &[Vertex]);

    /// A cheapest path that collides with none in the table, if one costs at most `max_cost`. `rng`
    /// chooses among equals.
    fn find(&mut self, agent: AgentId, max_cost: Time, rng: &mut Rng) -> Option<Path>;
}

/// The table for any graph and rules.
pub(super) struct Intervals<'a> {
    world: &'a World,
    table: ConflictAvoidanceTable<'a>,
    search: Search,
}

impl<'a> Intervals<'a> {
    pub fn new(world: &'a World, watch: &Watch) -> Self {
        Self { world, table: ConflictAvoidanceTable::new(world), search: Search::new(watch) }
    }
}

impl Obstacles for Intervals<'_> {
    fn insert(&mut self, agent: AgentId, path: &[Vertex]) {
        self.table.insert(agent, path);
    }

    fn remove(&mut self, agent: AgentId, path: &[Vertex]) {
        self.table.remove(agent, path);
    }

    fn find(&mut self, agent: AgentId, max_cost: Time, rng: &mut Rng) -> Option<Path> {
        let query = Query::new(self.world.journey(agent), &self.table);
        self.search.find(&Query { max_cost, max_penalty: 0, salt: rng.u32(..), ..query })
    }
}
