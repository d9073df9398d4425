//! Clauses against collisions: on a site, across an edge, and with an agent parked on its goal.
//!
//! Invariant: after a flush, each pair has a clause for every collision between the nodes that its
//! two agents have, and no clause was written twice.
//!
//! Constraints (6) and (7) of Zhang et al., Multi-agent path finding with mutex propagation,
//! AIJ 2022.

use super::encoding::{Encoding, Support};
use super::{Family, Formula, Tally, agent::AgentVariables};
use crate::mdd::Reach;
use crate::pathfinding::Pair;
use crate::problem::{Site, Stopped, Time, Vertex};
use mapf_sat_encodings::at_most_one::{AtMostOne, Growing};
use mapf_sat_encodings::{ClauseSink, Lit};
use rustc_hash::FxHashMap;

/// Constraint (6) as one at-most-one for each site and time, over all agents.
#[derive(Default)]
pub(super) struct SiteTable {
    occupants: FxHashMap<(Site, Time), Growing>,
    /// How many layers of each agent are in it.
    layers: Vec<u32>,
}

impl<S: ClauseSink> Formula<'_, S> {
    pub(super) fn write_conflicts(&mut self) -> Result<(), Stopped> {
        self.write_site_table(self.options.amo)?;
        for place in 0..self.pairs.len() {
            let pair = self.pairs[place].agents;
            let layers = pair.map(|agent| self.layer_count(agent));
            if layers != self.pairs[place].conflict_layers
                && pair.iter().all(|&it| self.has_agent(it))
            {
                let old_layers = std::mem::replace(&mut self.pairs[place].conflict_layers, layers);
                self.write_pair(pair, old_layers, |_| true)?;
            }
        }
        Ok(())
    }

    /// Writes just those conflict clauses of `pair` that a model breaks.
    pub fn write_broken_conflicts(
        &mut self,
        pair: Pair,
        is_true: impl Fn(Lit) -> bool + Copy,
    ) -> Result<(), Stopped> {
        self.write_pair(pair, [0; 2], is_true)
    }

    /// Forbids the collisions that are not within `old_layers`, and all of whose literals are `is_wanted`.
    fn write_pair(
        &mut self,
        pair: Pair,
        [old_a, old_b]: [u32; 2],
        is_wanted: impl Fn(Lit) -> bool + Copy,
    ) -> Result<(), Stopped> {
        self.watch.check()?;
        let Ok([Some(a), Some(b)]) = self.agents.get_disjoint_mut(pair.map(|id| id.index())) else {
            return Ok(());
        };
        let (rules, sink) = (self.world.rules(), &mut self.sink);
        let margin = Time::from(rules.robust);
        if rules.agents_stay() {
            keep_off_goals(
                sink,
                (a, old_a),
                Side { agent: b, old_layers: old_b },
                margin,
                is_wanted,
            );
            keep_off_goals(
                sink,
                (b, old_b),
                Side { agent: a, old_layers: old_a },
                margin,
                is_wanted,
            );
        }
        let mut sides =
            [Side { agent: a, old_layers: old_a }, Side { agent: b, old_layers: old_b }];
        sides.sort_by_key(|side| side.agent.layers.reaches().len());
        let (sink, by_site) = (sink.of(Family::Conflicts), self.sites.is_some());
        match self.encoding.as_deref_mut() {
            Some(encoding) => forbid_collisions(sink, encoding, sides, margin, by_site, is_wanted),
            None => forbid_collisions(sink, &mut Support, sides, margin, by_site, is_wanted),
        }
        Ok(())
    }

    fn write_site_table(&mut self, amo: AtMostOne) -> Result<(), Stopped> {
        let Some(table) = &mut self.sites else { return Ok(()) };
        table.layers.resize(self.agents.len(), 0);
        let mut newcomers: FxHashMap<(Site, Time), Vec<Lit>> = FxHashMap::default();
        for (agent, layers) in self.agents.iter().zip(&mut table.layers) {
            let Some(agent) = agent else { continue };
            self.watch.check()?;
            let side = Side { agent, old_layers: std::mem::replace(layers, agent.layers.count()) };
            for &reach in agent.layers.reaches() {
                let site = self.world.graph().site(reach.vertex);
                for time in side.first_new(reach).max(reach.earliest)..agent.end(reach) {
                    newcomers.entry((site, time)).or_default().push(agent.at(reach, time));
                }
            }
        }
        for (place, nodes) in newcomers {
            self.watch.check()?;
            table.occupants.entry(place).or_default().extend(
                amo,
                self.sink.of(Family::Conflicts),
                &nodes,
            );
        }
        Ok(())
    }
}

/// One agent of a pair, and how many of its layers the pair's clauses already cover.
#[derive(Clone, Copy)]
struct Side<'s, 'a> {
    agent: &'s AgentVariables<'a>,
    old_layers: u32,
}

impl Side<'_, '_> {
    fn first_new(self, reach: Reach) -> Time {
        self.agent.layers.end(reach, self.old_layers)
    }

    /// This agent's vertices on the site of another's.
    fn on_site_of(self, other: Reach) -> impl Iterator<Item = Reach> {
        self.on(self.agent.layers.journey.graph.site(other.vertex))
    }

    fn on(self, site: Site) -> impl Iterator<Item = Reach> {
        let layers = &self.agent.layers;
        layers.journey.graph.vertices_on(site).filter_map(|vertex| layers.find(vertex))
    }
}

fn forbid_collisions(
    sink: &mut impl ClauseSink,
    encoding: &mut (impl Encoding + ?Sized),
    sides: [Side<'_, '_>; 2],
    margin: Time,
    has_site_table: bool,
    is_wanted: impl Fn(Lit) -> bool + Copy,
) {
    let [a, b] = sides;
    for &a_reach in a.agent.layers.reaches() {
        for b_reach in b.on_site_of(a_reach) {
            if !has_site_table {
                keep_apart(sink, encoding, sides, [a_reach, b_reach], margin, is_wanted);
            }
            // Under robustness, the clauses of `keep_apart` already forbid swaps.
            if margin == 0 {
                forbid_swaps(sink, encoding, sides, [a_reach, b_reach], is_wanted);
            }
        }
    }
}

fn keep_apart(
    sink: &mut impl ClauseSink,
    encoding: &mut (impl Encoding + ?Sized),
    [a, b]: [Side<'_, '_>; 2],
    [a_reach, b_reach]: [Reach; 2],
    margin: Time,
    is_wanted: impl Fn(Lit) -> bool + Copy,
) {
    let (a_new, b_new) = (a.first_new(a_reach), b.first_new(b_reach));
    let first =
        a_new.min(b_new.saturating_sub(margin)).max(b_reach.earliest.saturating_sub(margin));
    for a_time in
        first.max(a_reach.earliest)..a.agent.end(a_reach).min(b.agent.end(b_reach) + margin)
    {
        let first = a_time.saturating_sub(margin).max(b_reach.earliest);
        let first = if a_time < a_new { first.max(b_new) } else { first };
        for b_time in first..b.agent.end(b_reach).min(a_time + margin + 1) {
            let nodes = [a.agent.node(a_reach, a_time), b.agent.node(b_reach, b_time)];
            if nodes.iter().all(|node| is_wanted(node.lit)) {
                encoding.keep_apart(sink, nodes);
            }
        }
    }
}

/// The swaps in which `a` enters the shared site as `b` leaves it.
fn forbid_swaps(
    sink: &mut impl ClauseSink,
    encoding: &mut (impl Encoding + ?Sized),
    [a, b]: [Side<'_, '_>; 2],
    [a_to, b_from]: [Reach; 2],
    is_wanted: impl Fn(Lit) -> bool + Copy,
) {
    if b_from.earliest + 1 >= a.agent.end(a_to) || a_to.earliest > b.agent.end(b_from) {
        return;
    }
    let (a_journey, b_moves) =
        (a.agent.layers.journey, b.agent.layers.journey.moves(b_from.vertex));
    let is_elsewhere =
        |&&from: &&Vertex| a_journey.graph.site(from) != a_journey.graph.site(a_to.vertex);
    let a_sources = a_journey.moves_into(a_to.vertex).iter().filter(is_elsewhere);
    for a_from in a_sources.filter_map(|&from| a.agent.layers.find(from)) {
        for b_to in b.on_site_of(a_from).filter(|to| b_moves.contains(&to.vertex)) {
            let first = (a_from.earliest.max(b_from.earliest) + 1)
                .max(a.first_new(a_to).min(b.first_new(b_to)));
            for time in first..a.agent.end(a_to).min(b.agent.end(b_to)) {
                let [a_from, a_to] = [a.agent.node(a_from, time - 1), a.agent.node(a_to, time)];
                let [b_from, b_to] = [b.agent.node(b_from, time - 1), b.agent.node(b_to, time)];
                if ![a_from, a_to, b_from, b_to].iter().all(|node| is_wanted(node.lit)) {
                    continue;
                }
                match (&a.agent.edges, &b.agent.edges) {
                    (Some(a), Some(b)) => sink.add_clause(&[
                        !a.between(a_from.lit, a_to.lit),
                        !b.between(b_from.lit, b_to.lit),
                    ]),
                    _ => encoding.forbid_swap(sink, [[a_from, a_to], [b_from, b_to]]),
                }
            }
        }
    }
}

/// Keeps `passer` off each goal of `parked` once that agent has parked there. The clauses between the old layers of
/// the two agents exist already, so they are skipped.
fn keep_off_goals<S: ClauseSink>(
    sink: &mut Tally<S>,
    (parked, old_layers): (&mut AgentVariables<'_>, u32),
    passer: Side<'_, '_>,
    margin: Time,
    is_wanted: impl Fn(Lit) -> bool + Copy,
) {
    for (site, soonest) in parked.goal_sites() {
        let is_new = soonest >= parked.layers.shortest() + old_layers;
        for reach in passer.on(site) {
            let first = if is_new { 0 } else { passer.first_new(reach) };
            let first = first.max(reach.earliest).max(soonest.saturating_sub(margin));
            for time in first..passer.agent.end(reach) {
                let is_parked = parked.parked(sink, (site, soonest), time + margin);
                let is_passing = passer.agent.at(reach, time);
                if is_wanted(is_passing) && is_wanted(is_parked) {
                    sink.of(Family::Conflicts).add_clause(&[!is_passing, !is_parked]);
                }
            }
        }
    }
}
