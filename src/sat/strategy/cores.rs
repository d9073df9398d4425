//! `strategy=cores`: layers and counters grow only where an unsatisfiable core points.
//!
//! An agent's delay is the number of its false `arrived` literals. A core says that one of its assumptions must
//! be false, so the bound rises by one. Each of them is replaced by its next weaker form, and a new counter
//! assumes that no second one of them is false.
//!
//! How hard the later cores are depends on the earlier ones, which were found when most of the formula was not
//! yet written. So once cores get expensive, the reformulation *restarts*. It drops its counters, begins with the
//! best set of two-agent cores that the formula now has (`pairing`), and weakens each further core (`weakening`).
//!
//! A group bound adds its whole delay at once. At first its agents are fixed to the arrivals that it suggests.
//! If those turn up in a core, a counter lets the agents share the delay in any way.
//!
//! Invariant: each `arrived` literal is assumed, implied by one that is assumed, or an input of exactly one
//! counter. So no step of delay is counted twice.
//!
//! This is OLL: Morgado, Dodaro and Marques-Silva, Core-guided MaxSAT with soft cardinality
//! constraints, CP 2014.

use super::{Strategy, assumption::Assumption, pairing::disjoint_pairs, weakening::weaken};
use crate::bounds::{Group, GroupBound};
use crate::problem::{AgentId, Stopped};
use crate::sat::{certificate::Argument, options::SatOptions, oracle::Oracle};
use mapf_sat_cdcl::StepId;
use mapf_sat_encodings::{Lit, counter::Counter};
use rustc_hash::FxHashSet;

/// The wait before each restart is this many times the wait before the last.
const RESTART_GROWTH: f64 = 1.5;
/// A restart must find its cores anew. So with more cores than this, the wait grows in proportion to their number.
const CHEAP_RESTART_CORES: f64 = 50.0;
/// A group bound is dropped if its counter would need more variables than this.
const MOST_GROUP_COUNTER_VARIABLES: f64 = 2e6;

pub(super) struct Cores {
    /// The sum of the agents' individual costs.
    base_cost: u64,
    /// The agents that are in the formula.
    agents: Vec<AgentId>,
    assumptions: Vec<(Lit, Assumption)>,
    /// One for each core and for each group bound whose arrivals were released. Restarts remove none.
    counters: Vec<Box<dyn Counter>>,
    /// For each counter, the agents whose delays it counts, directly or through other counters.
    members: Vec<Group>,
    /// The cores found before the first restart, and those found after each. A core is its step in the proof log,
    /// if there is a log, and the index of its counter. Only the last list counts towards the bound.
    reformulations: Vec<Vec<(Option<StepId>, usize)>>,
    groups: Vec<GroupBound>,
    /// The assumptions that have become inputs of counters since the last restart. Weakening can put a late arrival
    /// here while earlier arrivals of the same agent are still assumed.
    relaxed: FxHashSet<Assumption>,
    restarts: u32,
    weakened: u64,
    /// The number of conflicts plus the number of cores since the last restart.
    effort: u64,
    rng: fastrand::Rng,
}

impl Cores {
    pub fn new(base_cost: u64, seed: u64) -> Self {
        Self {
            base_cost,
            agents: Vec::new(),
            assumptions: Vec::new(),
            counters: Vec::new(),
            members: Vec::new(),
            reformulations: vec![Vec::new()],
            groups: Vec::new(),
            relaxed: FxHashSet::default(),
            restarts: 0,
            weakened: 0,
            effort: 0,
            rng: fastrand::Rng::with_seed(seed),
        }
    }

    /// Makes the assumptions of `core`, or weaker ones, the inputs of a new counter.
    fn reformulate(&mut self, formula: &mut Oracle<'_>, core: &[Lit]) -> Result<(), Stopped> {
        let refuted: Vec<_> =
            self.assumptions.extract_if(.., |(lit, _)| core.contains(lit)).collect();
        let with_meaning = |&lit| refuted.iter().copied().find(|it| it.0 == lit);
        let mut inputs: Vec<_> = core.iter().filter_map(with_meaning).collect();
        // Before the first restart the formula knows too little about later arrivals for weakening to succeed.
        if formula.options.weaken && self.restarts > 0 {
            inputs = weaken(formula, inputs, &self.relaxed)?;
            self.weakened += u64::from(inputs.iter().any(|input| !refuted.contains(input)));
            formula.watch.post_stats(|stats| stats.count("weakened_cores", self.weakened));
        }
        self.relaxed.extend(inputs.iter().map(|&(_, assumption)| assumption));
        refuted.into_iter().try_for_each(|(_, assumption)| self.assume(formula, assumption))?;
        let lits: Vec<Lit> = inputs.iter().map(|&(lit, _)| lit).collect();
        self.count_core(formula, &lits, self.agents_of(inputs.iter()))
    }

    fn agents_of<'p>(&self, assumptions: impl Iterator<Item = &'p (Lit, Assumption)>) -> Group {
        let mut agents = Vec::new();
        for &(_, assumption) in assumptions {
            match assumption {
                Assumption::Arrives { agent, .. } => agents.push(agent),
                Assumption::AtMost { counter, .. } => agents.extend(&self.members[counter]),
                Assumption::Fixed { group } => agents.extend(&self.groups[group].agents),
            }
        }
        agents.sort_unstable();
        agents.dedup();
        agents
    }

    /// Counts `core` towards the bound, and assumes that no more than one of its literals is false.
    fn count_core(
        &mut self,
        formula: &mut Oracle<'_>,
        core: &[Lit],
        members: Group,
    ) -> Result<(), Stopped> {
        let entry = (formula.add_core(core)?, self.counters.len());
        self.reformulations.last_mut().into_iter().for_each(|cores| cores.push(entry));
        self.assume_at_most(formula, core, members, 1)
    }

    /// Assumes that at most `failures` of `lits` are false.
    fn assume_at_most(
        &mut self,
        formula: &mut Oracle<'_>,
        lits: &[Lit],
        members: Group,
        failures: usize,
    ) -> Result<(), Stopped> {
        let inputs: Vec<Lit> = lits.iter().map(|&lit| !lit).collect();
        self.counters.push(formula.options.counter.over(&inputs));
        self.members.push(members);
        self.assume(formula, Assumption::AtMost { counter: self.counters.len() - 1, failures })
    }

    fn cores(&self) -> &[(Option<StepId>, usize)] {
        self.reformulations.last().map_or(&[], Vec::as_slice)
    }

    fn is_time_to_restart(&self, options: &SatOptions) -> bool {
        let size = (self.cores().len() as f64 / CHEAP_RESTART_CORES).max(1.0);
        let wait =
            f64::from(options.restart_after.max(1)) * RESTART_GROWTH.powf(self.restarts.into());
        self.restarts < options.restarts && self.effort as f64 > wait * size
    }

    fn restart(&mut self, formula: &mut Oracle<'_>) -> Result<(), Stopped> {
        let is_free = |agent| !self.groups.iter().any(|group| group.has(agent));
        let pairs = disjoint_pairs(formula, is_free, &mut self.rng)?;
        let mut agents = self.agents.clone();
        self.rng.shuffle(&mut agents);
        agents.retain(|&agent| is_free(agent));
        self.effort = 0;
        self.assumptions.clear();
        self.reformulations.push(Vec::new());
        let assumption = |&(agent, delay)| Assumption::Arrives { agent, delay };
        self.relaxed = pairs.iter().flatten().map(assumption).collect();
        for pair in pairs {
            let core = pair.map(|(agent, delay)| formula.arrived_without_layers(agent, delay));
            self.count_core(formula, &core, pair.map(|(agent, _)| agent).into())?;
        }
        (0..self.groups.len())
            .try_for_each(|group| self.assume(formula, Assumption::Fixed { group }))?;
        agents
            .into_iter()
            .try_for_each(|agent| self.assume(formula, Assumption::Arrives { agent, delay: 0 }))
    }

    /// Replaces the fixed arrivals of a group by a counter over all of its delay.
    fn release(&mut self, formula: &mut Oracle<'_>, group: usize) -> Result<(), Stopped> {
        self.assumptions
            .retain(|(_, it)| !matches!(*it, Assumption::Fixed { group: its } if its == group));
        let GroupBound { agents, delay, .. } = self.groups[group].clone();
        if agents.len() as f64 * f64::from(delay).powi(2) > MOST_GROUP_COUNTER_VARIABLES {
            self.groups.remove(group);
            return self.restart(formula);
        }
        let mut lits = Vec::new();
        for &agent in &agents {
            lits.extend((0..delay).map(|sooner| formula.arrived_without_layers(agent, sooner)));
            self.assume(formula, Assumption::Arrives { agent, delay })?;
        }
        self.assume_at_most(formula, &lits, agents, delay as usize)
    }

    /// Assumes `assumption`, or the first of its weaker forms that is no input of a counter yet.
    fn assume(&mut self, formula: &mut Oracle<'_>, assumption: Assumption) -> Result<(), Stopped> {
        if self.relaxed.contains(&assumption) {
            return assumption.weaker().map_or(Ok(()), |weaker| self.assume(formula, weaker));
        }
        let lit = match assumption {
            Assumption::Arrives { agent, delay } => Some(formula.arrived_to_assume(agent, delay)?),
            Assumption::AtMost { counter, failures } => {
                formula.at_most(&mut *self.counters[counter], failures)
            }
            Assumption::Fixed { group } => {
                for (agent, arrival) in self.groups[group].members() {
                    let delay = arrival - formula.world.journey(agent).shortest();
                    let no_sooner = delay
                        .checked_sub(1)
                        .map(|less| !formula.arrived_without_layers(agent, less));
                    let lits =
                        no_sooner.into_iter().chain([formula.arrived_to_assume(agent, delay)?]);
                    self.assumptions.extend(lits.map(|lit| (lit, assumption)));
                }
                None
            }
        };
        self.assumptions.extend(lit.map(|lit| (lit, assumption)));
        Ok(())
    }
}

impl Strategy for Cores {
    fn bound(&self) -> u64 {
        let delays: u64 = self.groups.iter().map(|group| u64::from(group.delay)).sum();
        self.base_cost + delays + self.cores().len() as u64
    }

    fn add_agent(&mut self, formula: &mut Oracle<'_>, agent: AgentId) -> Result<(), Stopped> {
        self.agents.push(agent);
        self.assume(formula, Assumption::Arrives { agent, delay: 0 })
    }

    fn assumptions(&self) -> Vec<Lit> {
        // Arrivals come before counters, so that cores have as few counters as possible. Within each kind the
        // newest come first, since the next core is most likely among them.
        let mut assumptions: Vec<_> = self.assumptions.iter().rev().collect();
        assumptions.sort_by_key(|(_, assumption)| matches!(assumption, Assumption::AtMost { .. }));
        assumptions.iter().map(|&&(lit, _)| lit).collect()
    }

    fn relax(
        &mut self,
        formula: &mut Oracle<'_>,
        core: Vec<Lit>,
        conflicts: u64,
    ) -> Result<(), Stopped> {
        self.effort += conflicts + 1;
        // A restart probes every related pair, which needs a back end that can keep a call short.
        if formula.backend().limits_effort() && self.is_time_to_restart(&formula.options) {
            self.restarts += 1;
            formula
                .watch
                .post_stats(|stats| stats.count_as(["restarts", "regroups"], self.restarts.into()));
            return self.restart(formula);
        }
        let core = formula.minimise(core)?;
        let fixed = self.assumptions.iter().find_map(|&(lit, assumption)| match assumption {
            Assumption::Fixed { group } if core.contains(&lit) => Some(group),
            _ => None,
        });
        if let Some(group) = fixed {
            return self.release(formula, group);
        }
        self.reformulate(formula, &core)
    }

    fn agents_in(&self, core: &[Lit]) -> Vec<AgentId> {
        self.agents_of(self.assumptions.iter().filter(|(lit, _)| core.contains(lit)))
    }

    /// Adopting the group forces a restart, after which the cores among its agents no longer add to the bound. So its
    /// delay must exceed the number of those cores plus `replaced`. A core that is only partly inside the group
    /// counts as half.
    fn gains_by(&self, group: &GroupBound, replaced: u32) -> bool {
        let halves = self.cores().iter().map(|&(_, counter)| {
            let inside = || self.members[counter].iter().map(|&agent| group.has(agent));
            u32::from(inside().any(|is| is)) + u32::from(inside().all(|is| is))
        });
        group.delay > replaced + halves.sum::<u32>() / 2
    }

    fn build_on(&mut self, formula: &mut Oracle<'_>, groups: &[GroupBound]) -> Result<(), Stopped> {
        self.groups = groups.into();
        self.restart(formula)
    }

    fn argument(&self) -> (Argument, &[Box<dyn Counter>]) {
        let best = self.reformulations.iter().max_by_key(|cores| cores.len()).into_iter().flatten();
        let cores = best.filter_map(|&(step, counter)| Some((step?, counter)));
        (Argument::Cores(cores.collect()), &self.counters)
    }
}
