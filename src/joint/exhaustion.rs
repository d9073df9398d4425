//! Tries every arrangement of a few agents.
//!
//! Without traffic or deadlines, time does not matter to whether a plan exists. Any joint step is a sequence of
//! moves by one agent onto a free site, and of rotations of a full cycle; robustness forbids only the rotations,
//! since agents can wait between moves. An agent that may vanish loses nothing by doing so at once.

use super::mover::{Mover, Scope, Spots, StanceId};
use super::states::{StateId, States};
use super::traffic::exhaust_among_traffic;
use crate::pathfinding::{Journey, World};
use crate::problem::{AgentId, FOREVER, Instance, NoPlan, Stopped, Time, Watch};
use std::{cmp::Reverse, collections::BinaryHeap, ops::ControlFlow};

/// No search tries more arrangements than this.
pub(super) const MOST_ARRANGEMENTS: usize = 8_000_000;
/// About what an arrangement takes, with the spare room of its arrays.
pub(crate) const STATE_BYTES: usize = 64;
/// For each arrangement that it may try, a search may make this many joint steps, and try this many
/// moves in looking for them. Where many agents are all next to each other, one has countless rotations.
pub(super) const STEPS_EACH: u64 = 32;
const TRIES_EACH: u64 = 512;
/// Among traffic, a state holds this many past steps of each agent at most. Under a greater robustness the
/// search lets agents come this close to one another, which can only add plans.
const MOST_MARGIN: Time = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Stuck,
    Solvable,
    Undecided,
}

/// Why `stuck` have no plan. It names only those whom `judge` cannot do without.
pub(crate) fn blame(
    instance: &Instance,
    mut stuck: Vec<AgentId>,
    mut judge: impl FnMut(&[AgentId]) -> Result<Verdict, Stopped>,
) -> Result<NoPlan, Stopped> {
    for index in (0..stuck.len()).rev() {
        let left_out = stuck.remove(index);
        if judge(&stuck)? != Verdict::Stuck {
            stuck.insert(index, left_out);
        }
    }
    if let [agent] = stuck[..] {
        return Ok(super::stuck_alone(&World::new(instance), agent));
    }
    let under = NoPlan::suspect_rule(instance);
    let what = format!("cannot all reach their goals{under}: every way to move them was tried");
    Ok(NoPlan::among(instance, stuck.into_iter().map(AgentId::index).collect(), &what))
}

/// Whether these agents alone have a plan, if that shows within `patience` arrangements.
pub(super) fn exhaust<'a>(
    instance: &Instance,
    journeys: impl Iterator<Item = Journey<'a>>,
    patience: usize,
    watch: &Watch,
) -> Result<Verdict, Stopped> {
    let journeys: Vec<_> = journeys.collect();
    let mut verdict = exhaust_without_traffic(instance, &journeys, patience, watch)?;
    if !journeys.iter().any(|it| it.has_traffic() || it.deadline < FOREVER) {
        return Ok(verdict);
    }
    // Up to a margin of 1, states hold no past steps and are far fewer, so that is tried first.
    let margin = Time::from(instance.rules().robust).min(MOST_MARGIN);
    if verdict != Verdict::Stuck {
        verdict = exhaust_among_traffic(&journeys, margin.min(1), patience, watch)?;
    }
    if verdict != Verdict::Stuck && margin > 1 {
        verdict = exhaust_among_traffic(&journeys, margin, patience, watch)?;
    }
    Ok(verdict)
}

/// The arrangements nearest to the goals come first, so a puzzle that has a solution is soon over.
fn exhaust_without_traffic(
    instance: &Instance,
    journeys: &[Journey<'_>],
    patience: usize,
    watch: &Watch,
) -> Result<Verdict, Stopped> {
    let mut spots = Spots::default();
    let mut movers: Vec<_> =
        journeys.iter().map(|&journey| Mover::new(journey, Scope::Free, 0, &mut spots)).collect();
    if movers.iter().any(|mover| !mover.journey.is_possible()) {
        return Ok(Verdict::Stuck);
    }
    let mut search = Search {
        states: States::new(movers.len(), Mover::greatest_of(&movers)),
        open: BinaryHeap::new(),
        stances: vec![0; movers.len()],
        occupants: Vec::new(),
        chain: Vec::new(),
        may_rotate: instance.rules().robust == 0,
        patience,
        steps_left: patience as u64 * STEPS_EACH + 1,
        tries_left: patience as u64 * TRIES_EACH + 1,
        watch,
    };
    _ = search.visit(&movers);
    while let Some((Reverse(left), state)) = search.open.pop() {
        if left == 0 {
            return Ok(Verdict::Solvable);
        }
        for (agent, mover) in movers.iter_mut().enumerate() {
            search.stances[agent] = search.states.get(state, agent);
            mover.work_out_moves(search.stances[agent], &mut spots);
        }
        search.occupants.resize(spots.count(), None);
        if search.expand(&movers).is_break() {
            return watch.check().map(|()| Verdict::Undecided);
        }
    }
    Ok(Verdict::Stuck)
}

struct Search<'a> {
    states: States,
    open: BinaryHeap<(Reverse<u32>, StateId)>,
    /// The arrangement in hand, with the moves of `chain` made.
    stances: Vec<StanceId>,
    /// Who is on each spot before those moves.
    occupants: Vec<Option<usize>>,
    /// Agents each of whom moves onto the next one's site.
    chain: Vec<usize>,
    may_rotate: bool,
    patience: usize,
    steps_left: u64,
    tries_left: u64,
    watch: &'a Watch,
}

impl Search<'_> {
    fn expand(&mut self, movers: &[Mover<'_>]) -> ControlFlow<()> {
        self.mark_occupants(movers, Some);
        for agent in 0..movers.len() {
            if is_present(&movers[agent], self.stances[agent]) {
                self.push(movers, agent)?;
            }
        }
        self.mark_occupants(movers, |_| None);
        ControlFlow::Continue(())
    }

    fn mark_occupants(&mut self, movers: &[Mover<'_>], mark: impl Fn(usize) -> Option<usize>) {
        for (agent, (mover, &stance)) in movers.iter().zip(&self.stances).enumerate() {
            if is_present(mover, stance) {
                self.occupants[mover.stance(stance).spot.index()] = mark(agent);
            }
        }
    }

    /// Adds `agent` to the chain and tries its moves. A cycle is followed from its lowest agent only.
    fn push(&mut self, movers: &[Mover<'_>], agent: usize) -> ControlFlow<()> {
        self.chain.push(agent);
        let (here, first) = (self.stances[agent], self.chain[0]);
        for step in movers[agent].moves(here).iter().filter(|step| step.to != here) {
            self.tries_left -= 1;
            go_on_if(self.tries_left > 0 && self.watch.check().is_ok())?;
            self.stances[agent] = step.to;
            match self.occupants[step.spot.index()] {
                other if other.is_none_or(|it| it == agent) && self.chain.len() == 1 => {
                    self.visit(movers)?
                }
                Some(other) if other == first && self.chain.len() > 2 => self.visit(movers)?,
                Some(other) if self.may_rotate && other > first && !self.chain.contains(&other) => {
                    self.push(movers, other)?;
                }
                _ => {}
            }
        }
        self.stances[agent] = here;
        self.chain.pop();
        ControlFlow::Continue(())
    }

    fn visit(&mut self, movers: &[Mover<'_>]) -> ControlFlow<()> {
        self.steps_left -= 1;
        if let (state, true) = self.states.add(self.stances.iter().copied()) {
            let left = movers.iter().zip(&self.stances).map(|(mover, &at)| mover.stance(at).left);
            self.open.push((Reverse(left.fold(0, u32::saturating_add)), state));
        }
        go_on_if(self.states.len() <= self.patience && self.steps_left > 0)
    }
}

fn is_present(mover: &Mover<'_>, stance: StanceId) -> bool {
    mover.journey.stays || !mover.journey.is_goal(mover.stance(stance).pose.vertex)
}

pub(super) fn go_on_if(condition: bool) -> ControlFlow<()> {
    if condition { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
}
