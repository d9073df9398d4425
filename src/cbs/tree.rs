//! The high level: best-first search of the constraint tree, for all agents or for two.
//!
//! Invariant: every plan that obeys the root's constraints obeys those of some open node and costs
//! at least that node's bound. So the first node without a collision is optimal.
//!
//! Sharon, Stern, Felner and Sturtevant, Conflict-based search for optimal multi-agent
//! pathfinding, AIJ 2015; priorities and bypassing: Boyarski et al., ICBS, IJCAI 2015.

use super::heuristic::Heuristic;
use super::node::{Clash, Node};
use super::options::CbsOptions;
use super::route::Route;
use super::split::{Pair, Split, SplitKind};
use super::team::{Slot, Team};
use super::toolbox::Toolbox;
use crate::pathfinding::Constraint;
use crate::problem::{FOREVER, Stopped, Time};
use std::{collections::BTreeMap, rc::Rc};

pub(super) enum Progress {
    /// The team holds an optimal plan of this cost.
    Solved(u64),
    /// No plan costs less than this.
    Bound(u64),
    NoPlan,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    pub expanded: u64,
    pub generated: u64,
    pub bypasses: u64,
    pub splits: [u64; SplitKind::ALL.len()],
}

pub(super) struct Tree<'t, 'a> {
    pub tools: &'t mut Toolbox<'a>,
    pub team: &'t mut Team<'a>,
    pub heuristic: Option<&'t mut Heuristic<'a>>,
    pub counts: Counts,
    options: CbsOptions,
    /// If there is one for each slot, a node's bound is its greatest overrun rather than its cost.
    budgets: &'t [Time],
    open: Open,
}

/// By bound, then collisions, then newest.
type Open = BTreeMap<(u64, u32, u64), Node>;

/// A tree without its tools, to be resumed with the same team.
pub(super) struct Paused(Open, Counts);

impl Paused {
    pub fn bound(&self) -> Option<u64> {
        self.0.first_key_value().map(|(key, _)| key.0)
    }
}

/// The routes that a child has replaced so far.
type Replaced = Vec<(Slot, Rc<Route>)>;

impl<'t, 'a> Tree<'t, 'a> {
    /// A tree whose root has `team`'s routes.
    pub fn new(tools: &'t mut Toolbox<'a>, team: &'t mut Team<'a>, options: CbsOptions) -> Self {
        Self::within(tools, team, options, &[])
    }

    /// One that seeks the least overrun of `budgets`, which the root must keep.
    pub fn within(
        tools: &'t mut Toolbox<'a>,
        team: &'t mut Team<'a>,
        options: CbsOptions,
        budgets: &'t [Time],
    ) -> Self {
        let cost = tools.world.rules().total(team.slots().map(|slot| team.route(slot).cost()));
        let mut root = Node::root(team, cost, tools.watch);
        root.bound = if budgets.is_empty() { cost } else { 0 };
        let (counts, open) = Default::default();
        let mut tree = Self { tools, team, heuristic: None, counts, options, budgets, open };
        tree.push(root);
        tree
    }

    pub fn pause(self) -> Paused {
        Paused(self.open, self.counts)
    }

    pub fn resume(
        tools: &'t mut Toolbox<'a>,
        team: &'t mut Team<'a>,
        options: CbsOptions,
        Paused(open, counts): Paused,
    ) -> Self {
        Self { tools, team, heuristic: None, counts, options, budgets: &[], open }
    }

    /// Shows `visit` the routes of each open node.
    pub fn visit_open(&mut self, mut visit: impl FnMut(&Team<'a>)) {
        for node in self.open.values() {
            node.load_into(self.team);
            visit(self.team);
        }
    }

    /// Deals with the best open node.
    pub fn step(&mut self) -> Result<Progress, Stopped> {
        self.tools.watch.check()?;
        let Some((key, mut node)) = self.open.pop_first() else { return Ok(Progress::NoPlan) };
        node.load_into(self.team);
        if node.clashes.is_empty() {
            let cost = node.cost;
            self.open.insert(key, node);
            return Ok(Progress::Solved(cost));
        }
        match self.heuristic.as_mut().filter(|_| !node.is_estimated) {
            Some(heuristic) => {
                if let Some(more) = heuristic.estimate(self.tools, self.team, &node.clashes)? {
                    (node.bound, node.is_estimated) = (node.bound.max(node.cost + more), true);
                    self.open.insert((node.bound, key.1, key.2), node);
                }
            }
            None => self.expand(node)?,
        }
        Ok(self.open.first_key_value().map_or(Progress::NoPlan, |(key, _)| Progress::Bound(key.0)))
    }

    fn push(&mut self, node: Node) {
        self.counts.generated += 1;
        self.open.insert((node.bound, node.collisions(), !self.counts.generated), node);
    }

    fn expand(&mut self, mut node: Node) -> Result<(), Stopped> {
        let (slots, split) = self.choose(&node)?;
        self.counts.expanded += 1;
        self.counts.splits[split.kind as usize] += 1;
        let mut children = Vec::new();
        for (branch, raises) in split.branches.iter().zip(split.raises()) {
            let mut replaced = Replaced::new();
            let child = self.branch(&node, slots, branch, raises, &mut replaced);
            replaced.iter().for_each(|(slot, route)| self.team.set(*slot, route));
            let Some(child) = child else { continue };
            if self.options.bypass
                && child.cost == node.cost
                && child.collisions() < node.collisions()
            {
                self.counts.bypasses += 1;
                node.adopt(child, self.team);
                self.push(node);
                return Ok(());
            }
            children.push(child);
        }
        children.into_iter().for_each(|child| self.push(child));
        Ok(())
    }

    fn choose(&mut self, node: &Node) -> Result<([Slot; 2], Split), Stopped> {
        let Self { tools, team, options, .. } = self;
        let deadline = (!tools.sums_costs()).then_some(node.cost as Time);
        let mut analyse =
            |clash: &Clash| Pair::of(tools, team, clash.slots, *options, deadline).split();
        let chosen = if options.priorities {
            for clash in node.clashes.iter().filter(|clash| clash.split.get().is_none()) {
                _ = clash.split.set(analyse(clash)?);
            }
            let weight = |clash: &Clash| clash.weight.get().copied().filter(|_| options.heaviest);
            let splits = node.clashes.iter().filter_map(|c| Some((c, c.split.get()?.as_ref()?)));
            let best =
                splits.max_by_key(|(clash, split)| split.priority(options.largest, weight(clash)));
            best.map(|(clash, split)| (clash.slots, split.clone()))
        } else {
            // Not stored: the other clashes would be shared before they are worked out.
            analyse(&node.clashes[0])?.map(|split| (node.clashes[0].slots, split))
        };
        chosen.ok_or_else(|| self.tools.watch.post_fault("a collision has no split"))
    }

    /// `raises` says that the branch is known to raise the cost.
    fn branch(
        &mut self,
        parent: &Node,
        slots: [Slot; 2],
        branch: &[Vec<Constraint>; 2],
        raises: bool,
        replaced: &mut Replaced,
    ) -> Option<Node> {
        let free_cost = if self.tools.sums_costs() { 0 } else { parent.cost as Time };
        let mut breakers =
            slots.into_iter().zip(branch).filter(|(slot, list)| self.breaks(*slot, list));
        // If it is clear who pays, its search need not refute the old cost once more.
        let payer = match (breakers.next(), breakers.next()) {
            (Some((slot, _)), None) if raises && self.tools.sums_costs() => Some(slot),
            _ => None,
        };
        for (slot, constraints) in
            slots.into_iter().zip(branch).filter(|(_, list)| !list.is_empty())
        {
            let free_cost =
                if payer == Some(slot) { self.team.route(slot).cost() + 1 } else { free_cost };
            self.constrain(slot, constraints, free_cost, replaced)?;
        }
        while let Some((slot, closure)) = replaced.iter().find_map(|&(slot, _)| self.trespass(slot))
        {
            self.constrain(slot, &[closure], free_cost, replaced)?;
        }
        let costs = replaced
            .iter()
            .map(|(slot, old)| [old, self.team.route(*slot)].map(|r| u64::from(r.cost())));
        let cost = costs.fold(parent.cost, |cost, [old, new]| match self.tools.sums_costs() {
            true => cost + new - old,
            false => cost.max(new),
        });
        let overruns = replaced.iter().filter_map(|&(slot, _)| {
            Some(self.team.route(slot).cost().saturating_sub(*self.budgets.get(slot.index())?))
        });
        let bound = overruns.max().map_or(cost, u64::from);
        Some(parent.child(self.team, replaced, cost, bound, self.tools.watch))
    }

    fn breaks(&self, slot: Slot, constraints: &[Constraint]) -> bool {
        let route = self.team.route(slot);
        let journey = self.tools.world.journey(route.agent);
        constraints.iter().any(|constraint| constraint.is_broken_by(journey, &route.path))
    }

    /// `None` if no path obeys the new constraints.
    fn constrain(
        &mut self,
        slot: Slot,
        constraints: &[Constraint],
        free_cost: Time,
        replaced: &mut Replaced,
    ) -> Option<()> {
        let old = Rc::clone(self.team.route(slot));
        if replaced.iter().all(|&(known, _)| known != slot) {
            replaced.push((slot, Rc::clone(&old)));
        }
        let bans = old.bans.with(constraints);
        if self.breaks(slot, constraints) {
            self.team.replan(slot, |others| self.tools.plan(old.agent, bans, others, free_cost))
        } else {
            self.team.set(slot, &Rc::new(Route { bans, ..Route::clone(&old) }));
            Some(())
        }
    }

    /// An agent with a greatest cost closes its goal to all others from then on. The constraint is
    /// given only to an agent that breaks it, so the others keep their cached MDDs and weights.
    /// Finds such an agent and constraint among the collisions of `slot`.
    fn trespass(&self, slot: Slot) -> Option<(Slot, Constraint)> {
        let world = self.tools.world;
        self.team.collisions(slot).into_iter().find_map(|collision| {
            [[slot, collision.other], [collision.other, slot]].into_iter().find_map(
                |[parked, passer]| {
                    let (owner, route) = (self.team.route(parked), self.team.route(passer));
                    let from = owner.bans.max_cost?.saturating_sub(self.tools.margin());
                    let site = world.journey(owner.agent).parks_on()?;
                    let closure = Constraint::Avoid { site, from, until: FOREVER };
                    let is_broken = site == collision.site
                        && closure.is_broken_by(world.journey(route.agent), &route.path);
                    is_broken.then_some((passer, closure))
                },
            )
        })
    }
}
