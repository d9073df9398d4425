//! Paths that others must keep clear of, and the cheapest way among them.
//!
//! Invariant: no two paths in a table collide.

use super::{Task, bitboards};
use crate::pathfinding::{ConflictAvoidanceTable, Journey, Query, Search, World};
use crate::problem::{AgentId, Path, Time, Vertex, Watch};
use fastrand::Rng;

/// Beyond this, bitboards no longer fit in any cache and safe intervals are quicker.
const MOST_BITBOARD_BYTES: u64 = 256 << 20;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Breadth {
    /// The search may miss the cheapest path, or any, where that saves time.
    Beam,
    Full,
}

pub(super) trait Obstacles {
    fn insert(&mut self, agent: AgentId, path: &[Vertex]);

    /// `path` must be the one that was inserted for `agent`.
    fn remove(&mut self, agent: AgentId, path: &[Vertex]);

    /// A cheapest path that collides with none in the table, if one costs at most `max_cost`. `rng`
    /// chooses among equals.
    fn find(
        &mut self,
        agent: AgentId,
        journey: Journey<'_>,
        max_cost: Time,
        breadth: Breadth,
        rng: &mut Rng,
    ) -> Option<Path>;
}

/// The quickest table that suits the world, holding `paths`. It may refuse new paths that cost `horizon` or more.
pub(super) fn of<'a>(
    world: &'a World,
    paths: &[Path],
    horizon: Time,
    task: &Task,
    watch: &Watch,
) -> Box<dyn Obstacles + 'a> {
    bitboards(world, paths, horizon, task)
        .unwrap_or_else(|| filled(Box::new(Intervals::new(world, watch)), paths))
}

/// Like [`of`], but returns `None` rather than safe intervals where bitboards are turned off or do not apply.
pub(super) fn bitboards<'a>(
    world: &'a World,
    paths: &[Path],
    horizon: Time,
    task: &Task,
) -> Option<Box<dyn Obstacles + 'a>> {
    let is_wanted = task.options.bitboards && !task.is_huge;
    let empty = is_wanted
        .then(|| bitboards::new(world, horizon, MOST_BITBOARD_BYTES.min(task.bytes / 2)))??;
    Some(filled(empty, paths))
}

fn filled<'a>(mut table: Box<dyn Obstacles + 'a>, paths: &[Path]) -> Box<dyn Obstacles + 'a> {
    paths.iter().enumerate().for_each(|(agent, path)| table.insert(AgentId::new(agent), path));
    table
}

/// Safe intervals, which suit any graph and rules.
pub(super) struct Intervals<'a> {
    table: ConflictAvoidanceTable<'a>,
    search: Search,
}

impl<'a> Intervals<'a> {
    pub fn new(world: &'a World, watch: &Watch) -> Self {
        Self { table: ConflictAvoidanceTable::new(world), search: Search::new(watch) }
    }
}

impl Obstacles for Intervals<'_> {
    fn insert(&mut self, agent: AgentId, path: &[Vertex]) {
        self.table.insert(agent, path);
    }

    fn remove(&mut self, agent: AgentId, path: &[Vertex]) {
        self.table.remove(agent, path);
    }

    fn find(
        &mut self,
        _: AgentId,
        journey: Journey<'_>,
        max_cost: Time,
        _: Breadth,
        rng: &mut Rng,
    ) -> Option<Path> {
        let query = Query::new(journey, &self.table);
        self.search.find(&Query { max_cost, max_penalty: 0, salt: rng.u32(..), ..query })
    }
}
