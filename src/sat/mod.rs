//! The SAT solver: a formula that grows until a plan within its bound has no collision.
//!
//! 1. Give each agent a path within its budget, at first its shortest cost.
//! 2. Repair collisions within the budgets. If none is left, the plan costs the bound: optimal.
//! 3. For each pair that still collides, find a lemma that rules out its budgets, or else put both
//!    agents' layers and their conflicts in the formula.
//! 4. Solve. Each core raises the bound and relaxes the assumptions, until there is a model. Agents
//!    that cores keep blaming may become a knot, which raises it by many steps at once.
//! 5. Take budgets and paths from the model, and go to 2.
//!
//! With `conflicts=eager` all pairs are linked at the start, and the first model is the plan.

mod backend;
pub(crate) mod certificate;
mod draft;
mod exchange;
mod formula;
mod knots;
mod lemmas;
mod options;
mod oracle;
mod strategy;
mod traces;
mod whole;

pub(crate) use exchange::Exchange;
pub use formula::{Encoding, Node};
pub(crate) use formula::{Family, Formula, Meaning, Outside};
pub(crate) use options::{BackendKind, EncodingKind, SatOptions};
pub(crate) use whole::Whole;

use crate::pathfinding::World;
use crate::problem::{AgentId, NoPlan, Objective, Stopped, Time, Watch};
use backend::{Answer, Backend};
use certificate::Evidence;
use draft::Draft;
use exchange::Seat;
use knots::{Knot, Knots};
use lemmas::{Finding, Lemma, Lemmas};
use options::Conflicts;
use oracle::Oracle;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use strategy::Strategy;
use traces::Traces;

/// Once a model takes more conflicts than this, pairs are linked even if repair could part them:
/// that costs less than another model.
const DEAR_MODEL_CONFLICTS: u64 = 100;
/// A call is broken off after this many conflicts, then twice as many, to give knots their turn.
const FIRST_PAUSE_CONFLICTS: u32 = 2000;
/// In a crowd a round can outlast the run. So the bound takes in what is known after this many pairs,
/// and after twice as many.
const FIRST_CLIMB: usize = 32;
/// Another solver's link is taken over if neither agent needs more new layers for it than this.
const MOST_ADOPTED_LAYERS: u32 = 2;

/// Posts rising bounds and then an optimal plan. Every goal must be reachable.
pub(crate) fn solve(
    world: &World,
    options: SatOptions,
    seed: u64,
    exchange: &Exchange,
    watch: &Watch,
) -> Result<(), Stopped> {
    let seat = Seat::at(exchange);
    match options.backend {
        BackendKind::Sparse => {
            Solver::new(backend::Sparse::new(watch), world, options, seed, seat, watch).run()
        }
        #[cfg(feature = "cadical")]
        BackendKind::Cadical => {
            Solver::new(backend::Cadical::new(watch), world, options, seed, seat, watch).run()
        }
        #[cfg(not(feature = "cadical"))]
        BackendKind::Cadical => Err(watch.post_fault("this build has no CaDiCaL")),
        BackendKind::Varisat => {
            Solver::new(backend::Varisat::new(watch), world, options, seed, seat, watch).run()
        }
    }
}

/// Does as [`solve`] with our own back end, and gives the grounds for its bound however it ends.
pub(crate) fn solve_with_evidence(
    world: &World,
    options: SatOptions,
    seed: u64,
    exchange: &Exchange,
    watch: &Watch,
) -> Option<Evidence> {
    let (backend, seat) = (backend::Sparse::logging(watch), Seat::at(exchange));
    let mut solver = Solver::new(backend, world, options.certifiable(), seed, seat, watch);
    match catch_unwind(AssertUnwindSafe(|| solver.run())) {
        Err(cause) if !cause.is::<Stopped>() => resume_unwind(cause),
        _ => {
            let (argument, counters) = solver.strategy.argument();
            Evidence::gather(&mut solver.oracle.formula, argument, counters)
        }
    }
}

struct Solver<'a, B> {
    world: &'a World,
    watch: &'a Watch,
    oracle: Oracle<'a, B>,
    strategy: Box<dyn Strategy<B>>,
    draft: Draft<'a>,
    traces: Traces,
    lemmas: Option<Lemmas<'a>>,
    knots: Option<Knots<'a>>,
    /// The agents of the last core. A call without a core is put down to them too.
    blamed: Vec<AgentId>,
    seat: Seat<'a>,
}

impl<'a, B: Backend> Solver<'a, B> {
    fn new(
        backend: B,
        world: &'a World,
        options: SatOptions,
        seed: u64,
        seat: Seat<'a>,
        watch: &'a Watch,
    ) -> Self {
        let draft = Draft::new(world, seed, watch);
        let bound = world.base_cost();
        let oracle = Oracle::new(Formula::new(backend, world, options, watch));
        oracle.post_stats();
        let lemmas = oracle
            .formula
            .uses_lemmas()
            .then(|| Lemmas::new(world, seed, oracle.is_logging, watch));
        let strategy = strategy::choose(world, options.strategy, bound, seed);
        let knots = (options.knots && options.is_core_guided() && B::LIMITS_EFFORT)
            .then(|| Knots::new(world, options.knot_after, watch));
        let traces = Traces::new(world.agent_count());
        Self {
            world,
            watch,
            oracle,
            strategy,
            draft,
            traces,
            lemmas,
            knots,
            blamed: Vec::new(),
            seat,
        }
    }

    fn run(&mut self) -> Result<(), Stopped> {
        self.watch.post_bound(self.strategy.bound());
        if self.oracle.formula.options.conflicts == Conflicts::Eager {
            self.world.instance.agent_ids().try_for_each(|agent| self.admit(agent))?;
            self.oracle.formula.link_all()?;
            self.find_model()?;
        } else {
            let least = self.world.least_costs(self.watch)?;
            self.draft.budgets.clone_from(&least);
            self.share_deadline();
            self.draft.plan_all(&mut self.seat)?;
            self.allow_for_traffic(least)?;
        }
        loop {
            let before = self.draft.colliding_pairs();
            let left = self.draft.repair(self.knots.as_ref().map_or(&[], |knots| &knots.tied))?;
            let rivalries = self.draft.rivalries(&left);
            let mut has_grown = self.settle_all(left)?;
            // The search for a lemma can part a pair too.
            if !has_grown && self.draft.colliding_pairs().is_empty() {
                self.watch.post_plan(self.draft.plan());
                return Ok(());
            }
            // If the model kept linked pairs apart, some pair that collided in it is not linked.
            if !has_grown {
                has_grown = self.link_cheapest(before.clone())?;
            }
            // Every second solver of a portfolio trades a larger formula for fewer models.
            if self.oracle.last_conflicts > DEAR_MODEL_CONFLICTS || self.seat.is_odd() {
                has_grown |= self.link_cheaply(before)?;
            }
            // An agent that is parted from one rival would only run into the next.
            has_grown |= self.link_cheaply(rivalries)?;
            if !has_grown && !self.traces.may_presume {
                return Err(self.watch.post_fault("agents collide in a model that forbids it"));
            }
            self.traces.may_presume = has_grown;
            self.catch_up()?;
            self.find_model()?;
        }
    }

    /// Brings the bound up to the budgets of the agents that traffic holds up.
    fn allow_for_traffic(&mut self, least: Vec<Time>) -> Result<(), Stopped> {
        let costs = self.world.instance.agent_ids().zip(least);
        let late: Lemma =
            costs.filter(|&(it, cost)| cost > self.world.journey(it).shortest()).collect();
        late.iter().try_for_each(|&member| self.write_lemma(&vec![member]))?;
        if late.is_empty() { Ok(()) } else { self.find_model() }
    }

    fn admit(&mut self, agent: AgentId) -> Result<(), Stopped> {
        match self.oracle.formula.has_agent(agent) {
            true => Ok(()),
            false => self.strategy.admit(&mut self.oracle, agent),
        }
    }

    /// The most layers that either agent lacks for the paths within its budget.
    fn missing_layers(&self, pair: [AgentId; 2]) -> u32 {
        let [a, b] = pair.map(|agent| {
            (self.draft.delay(agent) + 1).saturating_sub(self.oracle.formula.layer_count(agent))
        });
        a.max(b)
    }

    /// Answers the collisions that repair has left. Says whether the formula has grown.
    fn settle_all(&mut self, mut pairs: Vec<[AgentId; 2]>) -> Result<bool, Stopped> {
        // Two solvers that work from opposite ends each find half of the lemmas.
        if self.seat.is_odd() {
            pairs.reverse();
        }
        let (mut has_grown, mut broken) = (false, Vec::new());
        for (settled, pair) in pairs.into_iter().enumerate() {
            if has_grown && settled >= FIRST_CLIMB && settled.is_power_of_two() {
                self.climb()?;
            }
            for lemma in self.seat.lemmas.news() {
                self.write_lemma(&lemma)?;
                if lemma.iter().all(|&(agent, cost)| self.draft.budgets[agent.index()] < cost) {
                    broken.push(lemma.iter().map(|&(agent, _)| agent).collect::<Vec<_>>());
                }
            }
            let is_answered = broken.iter().any(|group| pair.iter().all(|a| group.contains(a)));
            has_grown |= is_answered || self.settle(pair)?;
        }
        Ok(has_grown)
    }

    fn settle(&mut self, pair: [AgentId; 2]) -> Result<bool, Stopped> {
        let missing = self.missing_layers(pair);
        if self.charge(&pair, (1 + missing / 4).into())? {
            return Ok(true);
        }
        let finding = match &mut self.lemmas {
            Some(lemmas) if missing > 0 || !self.oracle.formula.is_linked(pair) => {
                lemmas.examine(pair, missing, &mut self.draft)?
            }
            _ => Finding::Nothing,
        };
        match finding {
            Finding::Nothing => self.encode(pair),
            Finding::Resolved => Ok(false),
            Finding::Lemma(lemma) => {
                self.write_lemma(&lemma)?;
                self.seat.lemmas.post(lemma);
                Ok(true)
            }
        }
    }

    fn write_lemma(&mut self, lemma: &Lemma) -> Result<(), Stopped> {
        let mut too_little = Vec::new();
        for &(agent, cost) in lemma {
            self.admit(agent)?;
            too_little.push((agent, cost - 1 - self.world.journey(agent).shortest()));
        }
        self.oracle.formula.rule_out(&too_little);
        let knot = self.knots.as_mut().and_then(|knots| knots.learn(lemma));
        knot.map_or(Ok(()), |knot| self.tie(&knot))
    }

    /// Takes over the lemmas that other solvers have found, and the cheaper of their links.
    fn catch_up(&mut self) -> Result<(), Stopped> {
        self.seat.lemmas.news().iter().try_for_each(|lemma| self.write_lemma(lemma))?;
        for pair in self.seat.links.news() {
            if self.missing_layers(pair) <= MOST_ADOPTED_LAYERS {
                self.write_link(pair)?;
            }
        }
        Ok(())
    }

    /// Encodes those of `pairs` that need no new layer. Says whether the formula has grown.
    fn link_cheaply(&mut self, pairs: Vec<[AgentId; 2]>) -> Result<bool, Stopped> {
        let mut has_grown = false;
        for pair in pairs {
            has_grown |= self.missing_layers(pair) == 0 && self.encode(pair)?;
        }
        Ok(has_grown)
    }

    /// Does as [`Self::link_cheaply`], but if nothing of that is new, goes on to the pair that
    /// needs the fewest layers. In a maze, all pairs together can need hundreds.
    fn link_cheapest(&mut self, mut pairs: Vec<[AgentId; 2]>) -> Result<bool, Stopped> {
        pairs.sort_by_key(|&pair| self.missing_layers(pair));
        let mut has_grown = false;
        for pair in pairs {
            if has_grown && self.missing_layers(pair) > 0 {
                break;
            }
            has_grown |= self.encode(pair)?;
        }
        Ok(has_grown)
    }

    /// Does as [`Self::write_link`], and tells the other solvers.
    fn encode(&mut self, pair: [AgentId; 2]) -> Result<bool, Stopped> {
        if !self.oracle.formula.is_linked(pair) {
            self.seat.links.post(pair);
        }
        self.write_link(pair)
    }

    /// Forbids all collisions of the pair within its budgets. Says whether any of that is new.
    fn write_link(&mut self, pair: [AgentId; 2]) -> Result<bool, Stopped> {
        // Without lemmas, the strategy sees to the layers.
        let deepens = self.lemmas.is_some() && self.missing_layers(pair) > 0;
        for agent in pair {
            self.admit(agent)?;
            if deepens {
                self.oracle.formula.arrived(agent, self.draft.delay(agent))?;
            }
        }
        Ok(self.oracle.formula.link(pair[0], pair[1]) || deepens)
    }

    /// Puts work that is worth `conflicts` down to `agents`. Says whether that gave news.
    fn charge(&mut self, agents: &[AgentId], conflicts: u64) -> Result<bool, Stopped> {
        let Some(knots) = self.knots.as_mut().filter(|_| agents.len() > 1) else {
            return Ok(false);
        };
        let propagations = self.oracle.formula.sink.inner.propagations();
        let related = || self.oracle.formula.related_pairs();
        let Some(knot) = knots.charge(agents, conflicts, propagations, related, &self.draft)?
        else {
            return Ok(false);
        };
        if self.strategy.gains_by(&knot, knots.delay_replaced_by(&knot)) {
            self.tie(&knot)?;
        } else if knot.paths.is_empty() {
            return Ok(false);
        }
        // The next model brings their paths and budgets into line.
        knot.agents().try_for_each(|agent| self.admit(agent))?;
        knot.agents().zip(knot.paths.clone()).for_each(|(it, path)| self.draft.set_path(it, path));
        if self.draft.colliding_pairs().is_empty() {
            self.watch.post_plan(self.draft.plan());
        }
        Ok(true)
    }

    fn tie(&mut self, knot: &Knot) -> Result<(), Stopped> {
        let Some(knots) = &mut self.knots else { return Ok(()) };
        knots.tie(knot.clone());
        let tied = knots.tied.clone();
        knot.agents().try_for_each(|agent| self.admit(agent))?;
        self.strategy.rest_on(&mut self.oracle, &tied)?;
        self.watch.post_bound(self.strategy.bound());
        Ok(())
    }

    /// Raises the bound until the formula has a model.
    fn climb(&mut self) -> Result<(), Stopped> {
        self.traces.suggest(&mut self.oracle.formula, &mut self.draft);
        let mut patience = FIRST_PAUSE_CONFLICTS;
        loop {
            let pause = self.knots.is_some().then_some(patience);
            let (assumptions, presumed) = (self.strategy.assumptions(), self.traces.presumed());
            let conflicts = match self.oracle.refute(&assumptions, &presumed, pause)? {
                Answer::Satisfiable => break,
                Answer::Core(core) if core.is_empty() => return Err(self.post_refutation()),
                Answer::Core(core) => {
                    self.blamed = self.strategy.blame(&core);
                    self.strategy.relax(&mut self.oracle, core)?;
                    self.watch.post_bound(self.strategy.bound());
                    self.oracle.last_conflicts + 1
                }
                Answer::Undecided => {
                    let conflicts = patience.into();
                    patience = patience.saturating_mul(2);
                    conflicts
                }
            };
            if self.charge(&self.blamed.clone(), conflicts)? {
                self.traces.suggest(&mut self.oracle.formula, &mut self.draft);
            }
        }
        Ok(())
    }

    /// The formula has no model under any assumptions. Every plan would be one, so no plan exists. But only
    /// traffic can bring that about: without it, all agents waiting for ever is a model.
    fn post_refutation(&self) -> Stopped {
        let instance = &self.world.instance;
        if instance.traffic().is_empty() {
            return self.watch.post_fault("the formula is unsatisfiable at any cost");
        }
        let encoded = instance.agent_ids().filter(|&agent| self.oracle.formula.has_agent(agent));
        self.watch.post_no_plan(NoPlan::collide(instance, encoded));
        Stopped
    }

    /// Does as [`Self::climb`], and copies the model into the draft.
    fn find_model(&mut self) -> Result<(), Stopped> {
        self.climb()?;
        for agent in self.world.instance.agent_ids() {
            self.watch.check()?;
            if self.oracle.formula.has_agent(agent) {
                self.traces
                    .follow(agent, &self.oracle.formula, &mut self.draft)
                    .ok_or_else(|| self.watch.post_fault("a model lacks a path"))?;
            }
        }
        self.share_deadline();
        Ok(())
    }

    /// Under the makespan objective, any agent may take as long as the bound.
    fn share_deadline(&mut self) {
        if self.world.rules().objective == Objective::Makespan {
            let deadline = self.strategy.bound() as Time;
            self.draft.budgets.iter_mut().for_each(|budget| *budget = deadline.max(*budget));
        }
    }
}

#[cfg(test)]
mod tests;
