//! Turns a solver's log into a certificate: axioms, and a pseudo-Boolean proof of the bound from them.
//! docs/certificates.md has the format.
//!
//! Each clause that the SAT solver derived becomes one step of the proof. Each clause that came from the formula is
//! classified by the kinds of its literals. It is either an axiom, or a submodule derives it from axioms.
//!
//! Invariant: the proof rests on the axioms alone, and this code need not be trusted. A wrong clause gets either no
//! proof or one that the checker rejects.

mod bound;
mod counters;
mod evidence;
mod lemmas;
mod movement;
mod mutexes;
mod price_list;
mod proof_writer;
mod pruning;
mod pruning_proof;
mod term;

pub(super) use evidence::Argument;
pub(crate) use evidence::Evidence;
pub(crate) use price_list::write_prices;
pub(crate) use term::place_name;

use crate::pathfinding::World;
use bound::Outline;
use counters::Counters;
use mapf_sat_cdcl::StepId;
use mutexes::{mutex, share_site};
use proof_writer::{Fact, ProofWriter};
use rustc_hash::FxHashMap;
use std::io::{self, Write};
use term::{Atom, Term};

/// Steps between two reports of progress.
const STEPS_PER_REPORT: usize = 4096;
/// A lemma whose proof needs more conflicts than this is put off until the others are proven, in case time runs out.
const EASY_LEMMA_CONFLICTS: u64 = 10_000;

#[derive(Debug, thiserror::Error)]
pub(crate) enum WriteError {
    #[error(transparent)]
    Io(#[from] io::Error),
    /// A fault of the solver's.
    #[error("the solver relied on a clause that does not follow from the axioms: {0}")]
    Unsound(String),
    #[error("{0}")]
    Contradiction(String),
}

/// A clause that could not be derived from the axioms in the way that its literals suggest.
struct Unproven(Vec<Term>);

impl From<Unproven> for WriteError {
    fn from(Unproven(clause): Unproven) -> Self {
        Self::Unsound(format!("{clause:?}"))
    }
}

/// Where a certificate goes, and what writing it may spend.
pub(crate) struct Output<'a> {
    pub formula: &'a mut dyn Write,
    pub proof: &'a mut dyn Write,
    /// The memory that the proof of one lemma may take.
    pub most_bytes: u64,
    /// Called with the number of bytes written so far. Once it returns false, the search for proofs of lemmas ends,
    /// and the cores that need an unproven lemma are left out of the bound.
    pub may_go_on: &'a mut dyn FnMut(u64) -> bool,
}

/// Writes the axioms and the proof, and returns the lower bound that they prove. Returns `None` if the evidence adds
/// nothing to the shortest distances, since a stopped run may not have computed all of those.
pub(crate) fn write<'a>(
    world: &'a World,
    evidence: &Evidence,
    output: Output<'a>,
) -> Result<Option<u64>, WriteError> {
    let outline = Outline::of(world, evidence);
    let mut translator = Translator {
        world,
        proof: ProofWriter::new(world, &outline.objective, output.formula, output.proof),
        most_bytes: output.most_bytes,
        may_go_on: output.may_go_on,
        movement: movement::Movement::default(),
        exclusions: mutexes::Exclusions::default(),
        lemmas: Vec::new(),
    };
    let terms = evidence.steps.iter().flat_map(|&step| evidence.clause(step));
    let counters =
        Counters::define(&mut translator.proof, evidence, terms.chain(outline.cells.clone()));
    let facts = translator.translate(evidence, &counters, Facts::default())?;
    let (delay, fact) = translator.bound(evidence, &outline, &counters, &facts);
    translator.proof.conclude(delay, fact)?;
    Ok((evidence.strength() > 0)
        .then(|| (world.base_cost() + delay as u64).saturating_sub(world.choice.rebate())))
}

struct Translator<'a> {
    world: &'a World,
    proof: ProofWriter<'a>,
    most_bytes: u64,
    may_go_on: &'a mut dyn FnMut(u64) -> bool,
    movement: movement::Movement<'a>,
    exclusions: mutexes::Exclusions,
    /// Those that have been proven.
    lemmas: Vec<(lemmas::Deadlines, Fact)>,
}

/// For each step of a log, a fact that implies its clause, unless it rests on an unproven lemma.
#[derive(Default)]
struct Facts(FxHashMap<usize, Fact>);

impl Facts {
    fn of(&self, step: StepId) -> Option<Fact> {
        self.0.get(&step.index()).copied()
    }

    fn set(&mut self, step: StepId, fact: Option<Fact>) {
        self.0.extend(fact.map(|fact| (step.index(), fact)));
    }
}

impl Translator<'_> {
    /// Proves the steps of `evidence`. Clauses of the formula that already have an entry in `facts` are not proven
    /// again.
    fn translate(
        &mut self,
        evidence: &Evidence,
        counters: &Counters,
        mut facts: Facts,
    ) -> Result<Facts, WriteError> {
        let (log, mut lemmas) = (&evidence.log, Vec::new());
        let (given, derived): (Vec<StepId>, Vec<StepId>) =
            evidence.steps.iter().partition(|&&step| log.hints(step).next().is_none());
        for (index, step) in given.into_iter().enumerate() {
            self.check_in(index)?;
            let clause = evidence.clause(step);
            match lemmas::as_lemma(&clause) {
                _ if facts.of(step).is_some() => {}
                Some(lemma) => lemmas.push((step, lemma)),
                None => facts.set(step, Some(self.justify(&clause, counters)?)),
            }
        }
        // Prove the latest lemmas first, since a later lemma about the same agents often implies an earlier one.
        for most_conflicts in [EASY_LEMMA_CONFLICTS, u64::MAX] {
            for (step, lemma) in lemmas.iter().rev() {
                if facts.of(*step).is_none() {
                    facts.set(*step, self.lemma(lemma, most_conflicts)?);
                }
            }
        }
        for (index, step) in derived.into_iter().enumerate() {
            self.check_in(index)?;
            let hints: Option<Vec<Fact>> = log.hints(step).map(|hint| facts.of(hint)).collect();
            facts.set(step, hints.map(|hints| self.proof.derive(&evidence.clause(step), &hints)));
        }
        Ok(facts)
    }

    fn check_in(&mut self, steps: usize) -> io::Result<()> {
        if steps.is_multiple_of(STEPS_PER_REPORT) {
            (self.may_go_on)(self.proof.bytes());
        }
        self.proof.check()
    }

    /// A fact that implies `clause`, which the formula gave and which is no lemma.
    fn justify(&mut self, clause: &[Term], counters: &Counters) -> Result<Fact, Unproven> {
        let has = |is_it: fn(Atom) -> bool| clause.iter().any(|term| is_it(term.atom));
        if has(|atom| matches!(atom, Atom::Cell(_))) {
            return counters
                .clause(&mut self.proof, clause)
                .ok_or_else(|| Unproven(clause.to_vec()));
        } else if has(|atom| matches!(atom, Atom::Move(..))) {
            return Ok(self.edge_clause(clause));
        } else if has(|atom| matches!(atom, Atom::Parks(..))) {
            return Ok(self.proof.axiom(clause));
        }
        let atoms = |is_positive| -> Vec<Atom> {
            clause
                .iter()
                .filter(|term| term.is_positive == is_positive)
                .map(|term| term.atom)
                .collect()
        };
        match (&atoms(false)[..], &atoms(true)[..]) {
            (&[Atom::At(a), Atom::At(b)], [])
                if a.agent != b.agent
                    && a.time == b.time
                    && !share_site(self.world.graph(), a, b) =>
            {
                mutex(self, a, b)
            }
            (&[Atom::At(node)], before)
                if self.before(node).into_iter().all(|it| before.contains(&Atom::At(it))) =>
            {
                Ok(self.came_from(node))
            }
            (&[Atom::Done(agent, time)], landmark)
                if landmark.iter().all(|atom| matches!(atom, Atom::At(_))) =>
            {
                self.landmark(clause, agent, time)
            }
            _ => Ok(self.proof.axiom(clause)),
        }
    }
}
