//! Step 3 of the main loop: adds to the formula what rules out the collisions that repair has left.
//!
//! To *encode* a pair is to add its agents' MDD layers up to their budgets, and the conflict clauses between them.
//!
//! Invariant: each round changes the formula or the assumptions, or else turns off presuming (see `warm_start`) for
//! the next SAT call. So the loop cannot get the same model for ever.
//!
//! Conflict clauses are added lazily as in Surynek, Unifying search-based and compilation-based approaches to
//! multi-agent path finding through satisfiability modulo theories, IJCAI 2019.

use super::options::Conflicts;
use super::solver::{Collisions, Solver};
use crate::bounds::{Finding, Lemma, Question};
use crate::pathfinding::Pair;
use crate::problem::Stopped;
use mapf_sat_encodings::Lit;
use std::ops::ControlFlow;

/// Once a model takes more conflicts than this, the pairs that collided in it are encoded even if repair has
/// parted them. The larger formula costs less than another model would.
const EXPENSIVE_MODEL_CONFLICTS: u64 = 100;
/// In a crowd, one round can outlast the time limit. So the bound is raised after this many pairs, then after
/// twice as many, and so on.
const PAIRS_BEFORE_FIRST_RAISE: usize = 32;
/// While most pairs get lemmas and are not encoded, the SAT calls are cheap, and it is also raised after each so many.
const PAIRS_PER_CHEAP_RAISE: usize = 128;
/// A pair that another thread has encoded is encoded here too if neither agent needs more new layers than this.
const MOST_LAYERS_FOR_SHARED_PAIR: u32 = 2;
/// When effort is counted towards a group bound, a colliding pair is worth one SAT conflict, plus one for every this
/// many MDD layers that it lacks.
const LAYERS_PER_CONFLICT: u32 = 4;

impl Solver<'_> {
    /// Breaks if the candidate plan has no collision, and so is optimal.
    pub(super) fn refine(&mut self, collisions: Collisions) -> Result<ControlFlow<()>, Stopped> {
        let Collisions { in_model, left } = collisions;
        if self.formula.options.conflicts == Conflicts::Smt {
            return self.forbid_collisions_of_model(&left);
        }
        let past = self.candidate.past_collisions(&left);
        let mut has_grown = self.rule_out_all(left)?;
        if !has_grown {
            // The search for a lemma may have repaired the last collisions.
            if self.candidate.colliding_pairs().is_empty() {
                return Ok(ControlFlow::Break(()));
            }
            // All pairs that collide now are encoded already, so repair has only moved a collision to them.
            // The pair that it came from collided in the model.
            has_grown = self.encode_cheapest(in_model.clone(), true)?;
        }
        if self.formula.options.anticipate {
            // Every second thread always prefers a larger formula to more models.
            if self.last_conflicts > EXPENSIVE_MODEL_CONFLICTS || self.member.is_odd() {
                has_grown |= self.encode_cheapest(in_model, false)?;
            }
            // Also encode the pairs in which these agents collided during repair. Otherwise the next model would
            // often avoid the present collision by bringing back one of those.
            has_grown |= self.encode_cheapest(past, false)?;
        }
        if !has_grown && !self.warm_start.may_presume {
            return Err(self.watch.post_fault("agents collide in a model that forbids it"));
        }
        self.warm_start.may_presume = has_grown;
        self.import_from_other_threads()?;
        Ok(ControlFlow::Continue(()))
    }

    /// Step 3 of SMT-CBS, which encodes no pair as a whole.
    fn forbid_collisions_of_model(&mut self, pairs: &[Pair]) -> Result<ControlFlow<()>, Stopped> {
        if pairs.is_empty() {
            return Ok(ControlFlow::Break(()));
        }
        // The back end forgets its model at the first new clause.
        let variables = 0..self.formula.sink.variables.iter().sum::<u64>() as u32;
        let model: Vec<bool> =
            variables.map(|it| self.formula.backend().is_true(Lit::positive(it))).collect();
        // A variable that is newer than the model says that an agent has parked by some later time.
        let is_true =
            |lit: Lit| model.get(lit.variable() as usize).is_none_or(|&it| it == lit.is_positive());
        let clauses_before = self.formula.sink.clauses;
        pairs.iter().try_for_each(|&pair| self.formula.write_broken_conflicts(pair, is_true))?;
        if self.formula.sink.clauses == clauses_before {
            return Err(self.watch.post_fault("agents collide in a model that forbids it"));
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Rules out the collision of each pair. Like the other methods here that return a `bool`, it returns whether the
    /// formula or the assumptions have changed.
    fn rule_out_all(&mut self, mut pairs: Vec<Pair>) -> Result<bool, Stopped> {
        // Two threads that work from opposite ends each find half of the lemmas.
        if self.member.is_odd() {
            pairs.reverse();
        }
        // `violated` collects the lemmas from other threads that our budgets violate. If one of them names both
        // agents of a pair, that pair needs no lemma or encoding of its own.
        let (mut has_grown, mut violated) = (false, Vec::<Lemma>::new());
        for (done, pair) in pairs.into_iter().enumerate() {
            let is_cheap = self.formula.pair_count() < done / 2;
            let is_due = done.is_power_of_two() || is_cheap && done % PAIRS_PER_CHEAP_RAISE == 0;
            if has_grown && done >= PAIRS_BEFORE_FIRST_RAISE && is_due {
                self.raise_bound()?;
            }
            self.bound_all_agents()?;
            for lemma in self.member.lemmas.news() {
                self.add_lemma(&lemma)?;
                if lemma.iter().all(|&(agent, cost)| self.candidate.budgets[agent.index()] < cost) {
                    violated.push(lemma);
                }
            }
            let covers = |lemma: &Lemma| pair.iter().all(|&it| lemma.iter().any(|own| own.0 == it));
            has_grown |= violated.iter().any(covers) || self.rule_out(pair)?;
        }
        Ok(has_grown)
    }

    /// Tries a group bound, then a lemma, and encodes the pair if there is neither.
    fn rule_out(&mut self, pair: Pair) -> Result<bool, Stopped> {
        let missing_layers = self.missing_layers(pair);
        if self.blame(&pair, (1 + missing_layers / LAYERS_PER_CONFLICT).into())? {
            return Ok(true);
        } else if missing_layers == 0 && self.formula.has_pair(pair) {
            return Ok(false);
        }
        self.ask(Question::Collision { pair, missing_layers })?
            .map_or_else(|| self.encode_and_share(pair), Ok)
    }

    /// Asks for a bound, and puts it to use. `None` if no technique has an answer.
    fn ask(&mut self, question: Question<'_>) -> Result<Option<bool>, Stopped> {
        match self.consult(|bounds, context| bounds.ask(question, context))? {
            None | Some(Finding::Prices(_)) => return Ok(None),
            Some(Finding::Repaired) => return Ok(Some(false)),
            Some(Finding::Group(bound)) => self.adopt(bound)?,
            Some(Finding::Lemma(lemma)) => {
                self.add_lemma(&lemma)?;
                self.member.lemmas.post(lemma);
            }
        }
        Ok(Some(true))
    }

    pub(super) fn add_lemma(&mut self, lemma: &Lemma) -> Result<(), Stopped> {
        self.add_agents(lemma.iter().map(|&(agent, _)| agent))?;
        self.formula.add_lemma(lemma);
        self.ask(Question::NewLemma(lemma)).map(drop)
    }

    pub(super) fn import_from_other_threads(&mut self) -> Result<(), Stopped> {
        self.member.lemmas.news().iter().try_for_each(|lemma| self.add_lemma(lemma))?;
        for pair in self.member.pairs.news() {
            if self.missing_layers(pair) <= MOST_LAYERS_FOR_SHARED_PAIR {
                self.encode(pair)?;
            }
        }
        Ok(())
    }

    /// Encodes those of `pairs` that need no new layer. If that adds nothing and `must_grow` is set, it also encodes
    /// the pair that needs the fewest. It stops there, since in a maze all the pairs together can need hundreds of
    /// layers.
    fn encode_cheapest(&mut self, mut pairs: Vec<Pair>, must_grow: bool) -> Result<bool, Stopped> {
        pairs.sort_by_key(|&pair| self.missing_layers(pair));
        let mut has_grown = false;
        for pair in pairs {
            if (has_grown || !must_grow) && self.missing_layers(pair) > 0 {
                break;
            }
            has_grown |= self.encode_and_share(pair)?;
        }
        Ok(has_grown)
    }

    pub(super) fn encode_and_share(&mut self, pair: Pair) -> Result<bool, Stopped> {
        if !self.formula.has_pair(pair) {
            self.member.pairs.post(pair);
        }
        self.encode(pair)
    }

    fn encode(&mut self, pair: Pair) -> Result<bool, Stopped> {
        // Without lemmas, the strategy adds each layer as soon as it assumes that arrival.
        let needs_layers = self.formula.options.lemmas && self.missing_layers(pair) > 0;
        for agent in pair {
            self.add_agents([agent])?;
            if needs_layers {
                self.formula.arrived(agent, self.candidate.delay(agent))?;
            }
        }
        Ok(self.formula.add_pair(pair) || needs_layers)
    }

    /// How many layers an agent lacks for the paths within its budget, for whichever of the two lacks more.
    fn missing_layers(&self, pair: Pair) -> u32 {
        let missing =
            |it| (self.candidate.delay(it) + 1).saturating_sub(self.formula.layer_count(it));
        missing(pair[0]).max(missing(pair[1]))
    }
}
