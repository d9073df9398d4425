//! The two ways to split a node. Invariant: each plan of the node is a plan of one of its children.
//!
//! In a disjunctive split the paper also raises an agent's cost range to the least that it has on
//! the frontier. The agent may cost less than that where its partner costs much more, so that rule
//! loses plans and is left out.

use super::action::{Ticks, cost};
use super::brief::{Ban, Brief};
use super::node::{Conflict, Node, Pair};
use super::single::{self, Others};
use super::{moves::Terrain, pairwise::Frontier};
use crate::problem::{Stopped, Watch};
use std::rc::Rc;

/// Whether a conjunctive split would tell either agent anything new.
pub(super) fn narrows(node: &Node, pair: Pair, frontier: &Frontier) -> bool {
    frontier.options.iter().any(|option| {
        (0..2).any(|side| {
            let brief = &node.briefs[pair[side]];
            option.least[side] > brief.least
                || option.most[side] < brief.most
                || brief
                    .allowed
                    .as_ref()
                    .is_none_or(|allowed| option.allowed[side].len() < allowed.len())
        })
    })
}

/// A child for each option, in which both agents get its constraints, and one for all higher sums.
pub(super) fn conjunctive(
    terrain: &Terrain<'_>,
    node: &Node,
    pair: Pair,
    frontier: &Frontier,
) -> Vec<Node> {
    let child = |option: usize, least_sum: Ticks| {
        let mut child = node.clone();
        (0..2).for_each(|side| {
            child.set_path(
                &terrain.body,
                pair[side],
                Rc::clone(&frontier.options[option].paths[side]),
            )
        });
        let facts = child.pairs.entry(pair).or_default();
        (facts.least_sum, facts.frontier) = (least_sum, None);
        child
    };
    let limited = frontier.options.iter().enumerate().map(|(index, option)| {
        let mut child = child(index, frontier.sum);
        for (side, agent) in pair.into_iter().enumerate() {
            let allowed = Some(Rc::clone(&option.allowed[side]));
            child.set_brief(
                agent,
                Brief {
                    least: option.least[side],
                    most: option.most[side],
                    bans: Vec::new(),
                    allowed,
                    ..*node.briefs[agent]
                },
            );
        }
        child
    });
    limited.chain([child(0, frontier.next_sum)]).collect()
}

/// In each child one agent may not start its action now, nor later while it would still collide.
///
/// Andreychuk, Yakovlev, Atzmon and Stern, Multi-agent pathfinding with continuous time, IJCAI 2019.
pub(super) fn disjunctive(
    terrain: &Terrain<'_>,
    node: &Node,
    conflict: Conflict,
    watch: &Watch,
) -> Result<Vec<Node>, Stopped> {
    let mut children = Vec::new();
    for (side, agent) in conflict.pair.into_iter().enumerate() {
        let (first, mut brief) = (conflict.actions[side], Brief::clone(&node.briefs[agent]));
        brief.bans.push(Ban {
            first,
            delay: terrain.body.longest_colliding_delay(first, conflict.actions[1 - side]),
        });
        let mut child = node.clone();
        child.set_brief(agent, brief);
        children.extend(replan(terrain, &mut child, agent, watch)?.then_some(child));
    }
    Ok(children)
}

/// Gives `agent` a cheapest path, and says whether it has one.
pub(super) fn replan(
    terrain: &Terrain<'_>,
    node: &mut Node,
    agent: usize,
    watch: &Watch,
) -> Result<bool, Stopped> {
    let found = single::find(
        terrain,
        &node.briefs[agent],
        &node.paths_without(&[agent]),
        Others::BreakTies,
        watch,
    )?;
    let Some(path) = found else { return Ok(false) };
    if cost(&path) > node.briefs[agent].least {
        node.set_brief(agent, Brief { least: cost(&path), ..Brief::clone(&node.briefs[agent]) });
    }
    node.set_path(&terrain.body, agent, path);
    Ok(true)
}
