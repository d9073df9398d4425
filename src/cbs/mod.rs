//! Conflict-based search with heuristics, symmetry reasoning and mutex propagation.
//!
//! It shares only `pathfinding` and `mdd` with the SAT solver's formula, so their agreement is
//! evidence for both. To add a technique, add a file to `split` and a key to `options`.

mod group;
mod heuristic;
mod node;
mod options;
mod route;
mod split;
mod team;
mod toolbox;
mod tree;
mod vertex_cover;

pub(crate) use group::{GroupSearch, Verdict};
pub(crate) use options::CbsOptions;

use crate::pathfinding::World;
use crate::problem::{NoPlan, Stopped, Time, Watch};
use heuristic::Heuristic;
use options::HeuristicKind;
use route::Bans;
use split::SplitKind;
use std::rc::Rc;
use team::Team;
use toolbox::Toolbox;
use tree::{Progress, Tree};

/// Posts rising bounds and then an optimal plan. Every goal must be reachable.
pub(crate) fn solve(
    world: &World,
    options: CbsOptions,
    seed: u64,
    watch: &Watch,
) -> Result<(), Stopped> {
    let (mut tools, mut team) = (Toolbox::new(world, seed, watch), Team::new(world));
    watch.post_stats(|stats| stats.count("expanded", 0));
    plan_root(&mut tools, &mut team)?;
    // Pairs of agents say nothing about the makespan unless one of them is the last to arrive.
    let is_informed = options.heuristic != HeuristicKind::None && tools.sums_costs();
    let mut heuristic = is_informed.then(|| Heuristic::new(world, options));
    let mut tree = Tree::new(&mut tools, &mut team, options);
    tree.heuristic = heuristic.as_mut();
    loop {
        let progress = tree.step()?;
        post_stats(&tree);
        match progress {
            Progress::Bound(bound) => watch.post_bound(bound),
            Progress::Solved(cost) => {
                watch.post_bound(cost);
                watch.post_plan(world.plan(tree.team.paths()));
                return Ok(());
            }
            Progress::NoPlan => {
                watch.post_no_plan(NoPlan::all_collide(&world.instance));
                return Ok(());
            }
        }
    }
}

fn plan_root(tools: &mut Toolbox<'_>, team: &mut Team<'_>) -> Result<(), Stopped> {
    let (world, watch) = (tools.world, tools.watch);
    let agents = world.instance.agent_ids();
    let unhindered = world.base_cost();
    let free_cost = if tools.sums_costs() { 0 } else { unhindered as Time };
    watch.post_bound(unhindered);
    for agent in agents {
        watch.check()?;
        let route = tools.plan(agent, Bans::default(), &team.table, free_cost);
        team.set(agent, &Rc::new(route.ok_or_else(|| watch.post_fault("an agent has no path"))?));
    }
    Ok(())
}

fn post_stats(tree: &Tree<'_, '_>) {
    tree.tools.watch.post_stats(|stats| {
        stats.count("expanded", tree.counts.expanded);
        stats.count("generated", tree.counts.generated);
        stats.count("bypasses", tree.counts.bypasses);
        stats.count("low_level_expanded", tree.tools.search.expanded);
        stats.time("mutex_seconds", tree.tools.mutex_time);
        for ((_, name), count) in SplitKind::ALL.into_iter().zip(tree.counts.splits) {
            stats.count(name, count);
        }
    });
}

#[cfg(test)]
mod tests;
