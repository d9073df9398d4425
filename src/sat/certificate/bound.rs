//! The last steps: from a strategy's refuted cores to a bound on the objective.
//!
//! Cores: Berg, Bogaerts, Nordström, Oertel and Vandesande, Certified core-guided MaxSAT solving,
//! CADE 2023.

use super::counters::Counters;
use super::evidence::{Argument, Evidence};
use super::proof_writer::{Fact, Op};
use super::term::{Atom, Term, done};
use super::{Facts, Translator};
use crate::pathfinding::World;
use crate::problem::{AgentId, Time};
use mapf_sat_cdcl::StepId;
use rustc_hash::FxHashSet;

/// The objective, and the counter cells that the proof's last steps use. They are worked out in advance, since both
/// are written at the start of the certificate.
pub(super) struct Outline {
    pub objective: Vec<Term>,
    /// The counters whose cells stand in later cores.
    reused: FxHashSet<usize>,
    /// The cells that the last steps use: those that appear in later cores, and the "at least one" cell at the root
    /// of each reused counter.
    pub cells: Vec<Term>,
}

/// The terms that are true if `agent` is not done at `time`.
fn delays(world: &World, agent: AgentId, time: Time) -> impl Iterator<Item = Term> {
    (world.journey(agent).shortest()..=time).map(move |time| !done(agent, time))
}

impl Outline {
    pub fn of(world: &World, evidence: &Evidence) -> Self {
        let (mut terms, mut reused) = (Vec::new(), FxHashSet::default());
        match &evidence.argument {
            Argument::Cores(cores) => {
                for &(step, counter) in cores.iter().rev() {
                    let first = terms.len();
                    if reused.contains(&counter) {
                        terms.extend(evidence.inputs_under(evidence.root(counter)));
                        terms.push(Atom::Cell(evidence.root(counter)).into());
                    } else {
                        terms.extend(evidence.clause(step));
                    }
                    reused.extend(terms[first..].iter().filter_map(|term| match term.atom {
                        Atom::Cell(cell) => Some(cell.counter as usize),
                        _ => None,
                    }));
                }
            }
            &Argument::Slack(step, _) => {
                for term in evidence.clause(step) {
                    match term.atom {
                        Atom::Done(agent, time) => terms.extend(delays(world, agent, time)),
                        Atom::Cell(cell) => terms.extend(evidence.inputs_under(cell)),
                        _ => {}
                    }
                }
            }
            &Argument::Deadline(_, last) => {
                terms.extend(
                    (world.base_cost() as Time..=last).map(|time| !Term::from(Atom::All(time))),
                );
            }
        }
        terms.sort_unstable();
        terms.dedup();
        let (cells, objective) =
            terms.into_iter().partition(|term| matches!(term.atom, Atom::Cell(_)));
        Self { objective, reused, cells }
    }
}

impl Translator<'_> {
    /// Returns a lower bound on the objective and the fact that proves it. A core that rests on an unproven lemma has
    /// no fact, and adds nothing to the bound.
    pub(super) fn bound(
        &mut self,
        evidence: &Evidence,
        outline: &Outline,
        counters: &Counters,
        facts: &Facts,
    ) -> (usize, Fact) {
        let proven = |step: StepId| Some((evidence.clause(step), facts.of(step)?));
        let bound = match &evidence.argument {
            Argument::Cores(cores) => {
                let mut sum = Vec::new();
                for &(step, counter) in cores {
                    if !outline.reused.contains(&counter) {
                        sum.extend(facts.of(step));
                        continue;
                    }
                    let root = evidence.root(counter);
                    sum.push(counters.conserve(&mut self.proof, evidence, root));
                    sum.extend(facts.of(step).map(|core| {
                        let hints = [counters.silence(evidence, root), vec![core]].concat();
                        self.proof.derive(&[Atom::Cell(root).into()], &hints)
                    }));
                }
                Some((
                    cores.iter().filter_map(|core| facts.of(core.0)).count(),
                    self.proof.add_up(&sum),
                ))
            }
            &Argument::Slack(step, delay) => proven(step).map(|core| {
                (
                    delay as usize,
                    self.slack(evidence, &outline.objective, counters, core, delay as usize),
                )
            }),
            &Argument::Deadline(step, _) => proven(step).map(|(clause, core)| {
                let each = outline.objective.iter().map(|&late| {
                    let mut hints: Vec<Fact> =
                        clause.iter().map(|&term| self.proof.axiom(&[late, !term])).collect();
                    hints.push(core);
                    self.proof.derive(&[late], &hints)
                });
                let each: Vec<Fact> = each.collect();
                (each.len(), self.proof.add_up(&each))
            }),
        };
        bound.unwrap_or_else(|| (0, self.proof.add_up(&[])))
    }

    /// Proves that the objective is at least `delay`, by cases: some literal of the core's clause is true, and any
    /// one of them makes `delay` terms of the objective true.
    fn slack(
        &mut self,
        evidence: &Evidence,
        objective: &[Term],
        counters: &Counters,
        (clause, core): (Vec<Term>, Fact),
        delay: usize,
    ) -> Fact {
        let reached = Term::from(Atom::Reached);
        let [forward, backward] = self.proof.define(reached, delay, objective);
        let mut cases = Vec::new();
        for term in clause {
            let hints: Vec<Fact> = match term.atom {
                Atom::Done(agent, time) => {
                    let sooner = delays(self.world, agent, time).filter(|&sooner| sooner != term);
                    sooner
                        .map(|sooner| self.proof.axiom(&[sooner, !term]))
                        .chain([backward])
                        .collect()
                }
                Atom::Cell(cell) => {
                    let conserved = counters.conserve(&mut self.proof, evidence, cell);
                    let total = self.proof.add_up(&[conserved, backward]);
                    counters.descents(cell).chain([total]).collect()
                }
                _ => Vec::new(),
            };
            cases.push(self.proof.derive(&[!term, reached], &hints));
        }
        cases.push(core);
        let is_reached = self.proof.derive(&[reached], &cases);
        self.proof.calculate(&[Op::Take(is_reached), Op::Times(delay), Op::Take(forward), Op::Add])
    }
}
