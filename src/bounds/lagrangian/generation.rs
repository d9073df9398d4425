//! Column generation: each round gives every agent a cheaper path, and then updates the weights and prices.
//!
//! Invariant: a round returns a price list only if it has solved every agent's pricing problem exactly, under one and
//! the same set of prices.

use super::cost_to_go::{BATCH, CostToGo, Lanes};
use super::prices::{Price, PriceList, Prices, STEP};
use super::pricing::{Pricing, Problem};
use super::{master::Master, rows::Layers, separation};
use crate::pathfinding::World;
use crate::problem::{AgentId, Path, Time, Watch};

/// How often a round reweighs each agent's columns.
const PASSES: u32 = 2;
/// Three floats in the master problem, and a price.
const BYTES_PER_ROW: usize = 14;
/// A batch's table reaches this many steps past its latest column.
const SPARE_DEPTH: Time = 2;

pub(super) struct ColumnGeneration<'a> {
    master: Master<'a>,
    table: CostToGo,
    pricing: Pricing,
    /// By agent: what its cheapest path cost more than the table's estimate, last time.
    tolls: Vec<Price>,
}

impl<'a> ColumnGeneration<'a> {
    /// About the memory that each step of the horizon takes: a layer of the table, and a layer of rows.
    pub fn bytes_per_step(world: &World) -> u64 {
        let (graph, map) = (world.graph(), world.instance.graph());
        let moves: usize = map.vertices().map(|vertex| map.successors(vertex).len()).sum();
        let rows = graph.site_count() + moves / 2 + world.agent_count();
        (graph.vertex_count() * size_of::<Lanes>() + rows * BYTES_PER_ROW) as u64
    }

    /// `first_path` gives a path for each agent.
    pub fn new(
        world: &'a World,
        horizon: Time,
        first_path: impl Fn(AgentId) -> Path,
        watch: &'a Watch,
    ) -> Self {
        let mut master = Master::new(Layers::new(world, horizon, watch));
        world.instance.agent_ids().for_each(|agent| master.add_column(agent, first_path(agent)));
        let (table, pricing) = Default::default();
        let mut generation =
            Self { master, table, pricing, tolls: vec![STEP; world.agent_count()] };
        generation.update_prices();
        generation
    }

    /// What the weighted paths cost, without prices.
    pub fn cost(&self) -> f64 {
        let columns = self.master.columns.iter().flatten();
        columns.map(|it| f64::from(it.weight) * f64::from(it.cost)).sum()
    }

    /// A round that is not exact takes about half as long, and gives no bound.
    pub fn round(&mut self, is_exact: bool) -> Option<PriceList> {
        let Self { master, table, pricing, tolls } = self;
        let prices = Prices::round(master)?;
        let columns = |agent: AgentId| master.columns[agent.index()].iter();
        let latest = |&agent: &AgentId| columns(agent).map(|it| it.cost).max().unwrap_or(0);
        let mut agents: Vec<_> = master.layers.world.instance.agent_ids().collect();
        // Agents that arrive at about the same time share a table, so that most tables are shallow.
        agents.sort_by_cached_key(latest);
        let (mut least_costs, mut paths) = (vec![0; agents.len()], Vec::new());
        for agents in agents.chunks(BATCH) {
            let batch: Vec<_> = agents.iter().map(|&agent| prices.of_agent(agent)).collect();
            let depth = latest(&agents[agents.len() - 1]) + SPARE_DEPTH;
            table.fill(&prices, &batch, depth.min(master.layers.horizon), !is_exact);
            for (lane, (&agent, own)) in agents.iter().zip(&batch).enumerate() {
                master.layers.watch.check_or_unwind();
                if !is_exact {
                    paths.push((agent, table.descend(&prices, own, lane)));
                    continue;
                }
                let known = columns(agent).map(|it| prices.of_column(agent, it)).min().unwrap_or(0);
                let problem = Problem { prices: &prices, own, table, lane };
                let (cost, path) = pricing.cheapest(&problem, known, &mut tolls[agent.index()]);
                least_costs[agent.index()] = cost;
                paths.extend(path.map(|path| (agent, path)));
            }
        }
        let list = is_exact.then(|| prices.to_list(least_costs));
        paths.into_iter().for_each(|(agent, path)| master.add_column(agent, path));
        self.update_prices();
        list
    }

    fn update_prices(&mut self) {
        let master = &mut self.master;
        master.drop_unused();
        let overused = [separation::target_rows(master), separation::corridor_rows(master)];
        overused.into_iter().flatten().for_each(|(row, usage)| master.add_pair_row(row, usage));
        let agents = master.layers.world.instance.agent_ids();
        agents.clone().for_each(|agent| master.find_distinct_rows(agent));
        master.update_multipliers();
        for _ in 0..PASSES {
            agents.clone().for_each(|agent| master.reweigh(agent));
        }
    }
}
