//! Lower bounds that are found outside the formula.
//!
//! A core raises the bound by one step. Where a few agents must lose many steps, a search or a count over just
//! those agents is far quicker. Every [`Technique`] here states one of three kinds of fact:
//!
//! - a [`Lemma`]: these agents cannot all arrive before these times;
//! - a [`GroupBound`]: these agents lose at least this many steps together;
//! - a [`PriceList`]: no plan costs less than these prices show.
//!
//! To add a technique, write a file that implements the trait, and add a line to [`Bounds::new`].
//!
//! Invariant: every finding holds in every valid plan, whatever the candidate plan and the formula are.

mod assignment;
mod doors;
mod effort;
mod flow;
mod goals;
mod group;
mod group_cbs;
mod group_search;
mod lagrangian;
mod lemmas;
mod long_waits_cbs;
mod waits;

pub(crate) use goals::{assign_goals, suggest_goals};
pub(crate) use group::{DisjointBounds, Group, GroupBound};
pub(crate) use lagrangian::{LagrangianMode, PairRow, PriceList, PricedRow, STEP};

use crate::pathfinding::{CandidatePlan, Pair, World};
use crate::problem::{AgentId, Stopped, Time, Watch};
use effort::Efforts;

/// A list of `(agent, cost)`. In every plan, at least one of these agents has its listed cost or more.
pub(crate) type Lemma = Vec<(AgentId, Time)>;

/// The occasions on which a solver asks for a bound. A technique ignores those that it has no use for.
#[derive(Clone, Copy)]
pub(crate) enum Question<'q> {
    /// Repair has left this pair colliding. To encode it, one of its agents would need this many more MDD layers.
    Collision { pair: Pair, missing_layers: u32 },
    /// The SAT solver has worked hard on this group. A technique may spend about `work` on it, counted over all
    /// questions about the group, in the units of `JointSearch::work`.
    HardGroup { group: &'q [AgentId], work: u64 },
    /// This lemma has just been added to the formula.
    NewLemma(&'q Lemma),
    /// The solver is between two pieces of its own work, and has reached this bound. A technique for all agents at
    /// once may take as much time now as its gains justify.
    AllAgents { bound: u64 },
}

pub(crate) enum Finding {
    Lemma(Lemma),
    Group(GroupBound),
    Prices(PriceList),
    /// There is no new bound, but the technique has changed the candidate plan so that the pair no longer collides.
    Repaired,
}

/// What a technique may know of the solver that asks.
pub(crate) struct Context<'c, 'a> {
    pub candidate: &'c mut CandidatePlan<'a>,
    /// The group bounds that the solver's lower bound now includes.
    pub adopted: &'c DisjointBounds,
    /// Lists the pairs that have been in each other's way, which are those with conflict clauses or a lemma.
    pub related_pairs: &'c dyn Fn() -> Vec<Pair>,
    /// The SAT solver's propagations so far, as a measure of its time.
    pub propagations: u64,
}

trait Technique {
    fn answer(
        &mut self,
        question: Question<'_>,
        context: &mut Context<'_, '_>,
    ) -> Result<Option<Finding>, Stopped>;
}

/// Which techniques to use.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub lemmas: bool,
    pub group_cbs: bool,
    pub group_search: bool,
    pub doors: bool,
    pub waits: bool,
    pub lagrangian: LagrangianMode,
    /// The memory that the Lagrangian bound may take.
    pub bytes: u64,
    /// A group counts as hard once it has cost this many conflicts. `waits` uses the same number as a threshold in
    /// steps: it reports only longer delays.
    pub group_after: u32,
    /// Whether lemmas will have to be proven in a certificate.
    pub is_certified: bool,
    pub seed: u64,
}

pub(crate) struct Bounds<'a> {
    /// They are asked in this order, and the first finding is the answer.
    techniques: Vec<Box<dyn Technique + 'a>>,
    efforts: Efforts<'a>,
}

impl<'a> Bounds<'a> {
    pub fn new(world: &'a World, settings: Settings, watch: &'a Watch) -> Self {
        let Settings { group_after, is_certified, seed, .. } = settings;
        let techniques = [
            settings.lemmas.then(|| boxed(lemmas::Lemmas::new(world, seed, is_certified, watch))),
            settings.group_cbs.then(|| boxed(group_cbs::GroupCbs::new(world, group_after, watch))),
            long_waits_cbs::LongWaitsCbs::new(world, watch)
                .filter(|_| settings.group_cbs)
                .map(boxed),
            settings.group_search.then(|| boxed(group_search::GroupSearches::new(world, watch))),
            settings.doors.then(|| boxed(doors::Doors::new(world, watch))),
            settings.waits.then(|| boxed(waits::Waits::new(world, group_after))),
            lagrangian::Lagrangian::new(world, settings.lagrangian, settings.bytes, watch)
                .map(boxed),
        ];
        let techniques = techniques.into_iter().flatten().collect();
        Self { techniques, efforts: Efforts::new(world, group_after) }
    }

    pub fn ask(
        &mut self,
        question: Question<'_>,
        context: &mut Context<'_, '_>,
    ) -> Result<Option<Finding>, Stopped> {
        let mut answers = self.techniques.iter_mut().map(|it| it.answer(question, context));
        answers.find_map(Result::transpose).transpose()
    }

    /// Records that `agents` have cost the SAT solver this many conflicts, and asks about each group that this
    /// makes hard enough.
    pub fn blame(
        &mut self,
        agents: &[AgentId],
        conflicts: u64,
        context: &mut Context<'_, '_>,
    ) -> Result<Option<Finding>, Stopped> {
        for (agents, conflicts) in self.efforts.accountable(agents, conflicts) {
            let Some((group, work)) = self.efforts.record(agents, conflicts, context) else {
                continue;
            };
            if let Some(finding) = self.ask(Question::HardGroup { group: &group, work }, context)? {
                if matches!(&finding, Finding::Group(bound) if bound.plan().is_some()) {
                    self.efforts.mark_solved(group);
                }
                return Ok(Some(finding));
            }
        }
        Ok(None)
    }
}

fn boxed<'a>(technique: impl Technique + 'a) -> Box<dyn Technique + 'a> {
    Box::new(technique)
}

#[cfg(test)]
mod tests;
