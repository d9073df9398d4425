//! Proofs of lemmas. The search that finds a lemma leaves no proof, but the final bound rests on only a few lemmas.
//! Each of those is proven afterwards, by the SAT solver on a formula of just the lemma's agents. If that formula is
//! large or slow to refute, the agents' MDDs are pruned by mutexes. Pruning usually proves the lemma by itself, and
//! otherwise helps the solver.

use super::counters::Counters;
use super::evidence::{Argument, Evidence};
use super::proof_writer::Fact;
use super::pruning::MutexPruning;
use super::pruning_proof::PruningProof;
use super::term::{Atom, Node, Term, done};
use super::{Facts, Translator, Unproven, WriteError};
use crate::mdd::Layers;
use crate::pathfinding::Constraints;
use crate::problem::{AgentId, Stopped, Time, Watch};
use crate::sat::backend::{Answer, Backend, Effort};
use crate::sat::{Formula, SatOptions};
use mapf_sat_encodings::ClauseSink;

/// The SAT solver gets this many conflicts before mutex pruning is tried. On open maps most lemmas come from
/// rectangle conflicts, which mutexes settle at once and which are very hard without them.
const CONFLICTS_BEFORE_PRUNING: u32 = 50;
/// With more MDD nodes than this, pruning is tried before any formula is built. It needs far less memory than the
/// formula, but its proof is longer.
const NODES_BEFORE_PRUNING: u64 = 1_000_000;
/// The conflicts in one SAT call. Between calls, progress is reported and the limits are checked.
const CONFLICTS_PER_CALL: u32 = 2000;
/// About what a node takes with its clauses.
const BYTES_PER_NODE: u64 = 200;

/// Not all of these agents are done by these times.
pub(super) type Deadlines = Vec<(AgentId, Time)>;

/// The lemma that `clause` is, if it is one.
pub(super) fn as_lemma(clause: &[Term]) -> Option<Deadlines> {
    let deadline = |term: &Term| match term.atom {
        Atom::Done(agent, time) if !term.is_positive => Some((agent, time)),
        _ => None,
    };
    clause.iter().map(deadline).collect()
}

enum Attempt<'a> {
    Refuted(Box<Evidence>, Option<MutexPruning<'a>>),
    Emptied(MutexPruning<'a>, (AgentId, Time)),
    HasPlan,
    GivenUp,
}

impl<'a> Translator<'a> {
    /// `None` if `most_conflicts` or the limits on writing do not allow its proof.
    pub(super) fn lemma(
        &mut self,
        lemma: &Deadlines,
        most_conflicts: u64,
    ) -> Result<Option<Fact>, WriteError> {
        let clause: Vec<Term> = lemma.iter().map(|&(agent, time)| !done(agent, time)).collect();
        if let [(agent, time)] = lemma[..]
            && let journey = self.world.journey(agent)
            && journey
                .parks_on()
                .is_some_and(|goal| time < journey.open_for_good(Constraints::NONE, goal))
        {
            return Ok(Some(self.proof.axiom(&clause)));
        }
        let own = |agent| lemma.iter().find(|own| own.0 == agent).map(|own| own.1);
        let implies = |proven: &&(Deadlines, Fact)| {
            proven.0.iter().all(|&(agent, time)| own(agent).is_some_and(|own| own <= time))
        };
        if let Some((stronger, fact)) = self.lemmas.iter().find(implies) {
            let sooner = stronger.iter().filter_map(|&(agent, time)| {
                Some((agent, own(agent).filter(|&own| own < time)?, time))
            });
            let hints = sooner.map(|(agent, own, time)| {
                self.proof.axiom(&[!done(agent, own), done(agent, time)])
            });
            let hints: Vec<Fact> = hints.chain([*fact]).collect();
            return Ok(Some(self.proof.derive(&clause, &hints)));
        }
        let (evidence, pruning) =
            match self.attempt(lemma, most_conflicts).unwrap_or(Attempt::GivenUp) {
                Attempt::Refuted(evidence, pruning) => (evidence, pruning),
                Attempt::Emptied(pruning, (agent, deadline)) => {
                    let fact = PruningProof::new(self, &pruning).conclude(agent, deadline)?;
                    self.lemmas.push((lemma.clone(), fact));
                    return Ok(Some(fact));
                }
                Attempt::HasPlan => return Err(Unproven(clause).into()),
                Attempt::GivenUp => return Ok(None),
            };
        let mut facts = Facts::default();
        if let Some(pruning) = &pruning {
            let mut prover = PruningProof::new(self, pruning);
            for &step in
                evidence.steps.iter().filter(|&&it| evidence.log.hints(it).next().is_none())
            {
                let mut terms = evidence.clause(step);
                terms.retain(|term| !clause.contains(term));
                if let [Term { atom: Atom::At(node), is_positive: false }] = terms[..]
                    && pruning.pruned.contains_key(&node)
                    && evidence.clause(step).len() > clause.len()
                {
                    facts.set(step, Some(prover.dead(node)?));
                }
            }
        }
        let facts = self.translate(&evidence, &Counters::default(), facts)?;
        let core = evidence
            .steps
            .last()
            .and_then(|&step| as_lemma(&evidence.clause(step)).zip(facts.of(step)));
        self.lemmas.extend(core.clone());
        Ok(core.map(|core| core.1))
    }

    fn attempt(&mut self, lemma: &Deadlines, most_conflicts: u64) -> Result<Attempt<'a>, Stopped> {
        let delay = |&(agent, time): &(AgentId, Time)| time - self.world.journey(agent).shortest();
        let nodes = lemma.iter().map(|member| {
            let mut layers = Layers::new(self.world.journey(member.0));
            let sizes = (0..=delay(member)).map(|_| {
                layers.grow();
                layers.reaches().len() as u64
            });
            sizes.sum::<u64>()
        });
        let nodes: u64 = nodes.sum();
        if nodes > self.most_bytes / BYTES_PER_NODE || !(self.may_go_on)(self.proof.bytes()) {
            return Ok(Attempt::GivenUp);
        }
        let watch = Watch::default();
        let pruning = || MutexPruning::of(self.world, lemma, &watch);
        let mut early = (nodes > NODES_BEFORE_PRUNING).then(pruning).transpose()?;
        if let Some(pruning @ MutexPruning { emptied: Some(member), .. }) = early {
            return Ok(Attempt::Emptied(pruning, member));
        }
        let mut formula =
            Formula::new(Backend::logging(&watch), self.world, SatOptions::default(), &watch);
        let in_time = lemma.iter().map(|member| formula.arrived(member.0, delay(member)));
        let in_time = in_time.collect::<Result<Vec<_>, _>>()?;
        for (index, &(agent, _)) in lemma.iter().enumerate() {
            lemma[..index].iter().for_each(|&(other, _)| _ = formula.add_pair([agent, other]));
        }
        formula.flush()?;
        let mut effort = Effort::conflicts(CONFLICTS_BEFORE_PRUNING);
        let mut applied_pruning = None;
        loop {
            match formula.backend_mut().solve(&in_time, &[], effort)? {
                Answer::Satisfiable => return Ok(Attempt::HasPlan),
                Answer::Core(_) => break,
                Answer::Undecided
                    if formula.cdcl().conflicts() < most_conflicts
                        && (self.may_go_on)(self.proof.bytes()) => {}
                Answer::Undecided => return Ok(Attempt::GivenUp),
            }
            if applied_pruning.is_none() {
                let pruning = early.take().map_or_else(pruning, Ok)?;
                if let Some(member) = pruning.emptied {
                    return Ok(Attempt::Emptied(pruning, member));
                }
                for &Node { agent, vertex, time } in pruning.pruned.keys() {
                    let lits = in_time.iter().copied().chain(formula.node(agent, vertex, time));
                    formula.sink.add_clause(&lits.map(|lit| !lit).collect::<Vec<_>>());
                }
                if pruning.has_tried_all_pairs {
                    formula.write_mutexes_in(u32::MAX)?;
                }
                applied_pruning = Some(pruning);
            }
            effort.conflicts = Some(CONFLICTS_PER_CALL);
        }
        let core = formula.cdcl().last_core().map(|step| Argument::Cores(vec![(step, 0)]));
        let evidence = core.and_then(|core| Evidence::gather(&mut formula, core, &[]));
        Ok(evidence.map_or(Attempt::GivenUp, |evidence| {
            Attempt::Refuted(evidence.into(), applied_pruning)
        }))
    }
}
