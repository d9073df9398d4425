//! `strategy=cores`: layers and counters grow only where an unsatisfiable core points.
//!
//! An agent's delay is the number of its false `arrived` literals. A core says that one of its
//! literals must fail, so the bound rises by one; each member gives way to its next weaker form,
//! and a new counter allows no second member to fail.
//!
//! How hard later cores are depends on the earlier ones, which were chosen when most of the formula
//! was yet to be written. So once cores get dear it *regroups*: it drops its counters, starts from
//! the best set of two-agent cores that the formula now has, and climbs back with *weakened* cores.
//!
//! A knot is worth its whole delay at once. Its agents are first *pinned* to the arrivals that it
//! suggests; if those are in a core, a counter lets them share the delay in any way.
//!
//! Invariant: each `arrived` literal is assumed, implied by one that is, or input to one counter.
//!
//! This is OLL: Morgado, Dodaro and Marques-Silva, Core-guided MaxSAT with soft cardinality
//! constraints, CP 2014.

use super::{Strategy, pairing::disjoint_pairs, promise::Promise, weakening::weaken};
use crate::problem::{AgentId, Stopped};
use crate::sat::knots::{Group, Knot};
use crate::sat::{backend::Backend, certificate::Argument, options::SatOptions, oracle::Oracle};
use mapf_sat_cdcl::StepId;
use mapf_sat_encodings::{Lit, counter::Counter};
use rustc_hash::FxHashSet;

/// Beyond this delay, even a hard run writes layers only when repair cannot keep a promise.
const MOST_EAGER_DELAY: u32 = 12;

/// Each regrouping waits this much longer than the last.
const REGROUP_GROWTH: f64 = 1.5;
/// Past this many cores, the wait grows with the climb that would have to be repeated.
const SHORT_CLIMB: f64 = 50.0;

/// A knot whose counter would be larger is given up rather than unpinned.
const MOST_KNOT_CELLS: f64 = 2e6;

pub(super) struct Cores {
    /// The cost of the agents' shortest paths.
    floor: u64,
    agents: Vec<AgentId>,
    promises: Vec<(Lit, Promise)>,
    /// One for each core and unpinned knot, from the start.
    counters: Vec<Box<dyn Counter>>,
    /// The agents whose delays each counter rests on.
    members: Vec<Group>,
    /// The cores of each grouping: the step in the log, if there is one, and the counter. The last
    /// grouping's cores and the knots make the bound.
    groupings: Vec<Vec<(Option<StepId>, usize)>>,
    knots: Vec<Knot>,
    /// The promises that the last grouping's cores have put in counters, not always in their order.
    spent: FxHashSet<Promise>,
    regroups: u32,
    weakened: u64,
    /// Conflicts and cores since the last regrouping.
    effort: u64,
    rng: fastrand::Rng,
}

impl Cores {
    pub fn new(floor: u64, seed: u64) -> Self {
        Self {
            floor,
            agents: Vec::new(),
            promises: Vec::new(),
            counters: Vec::new(),
            members: Vec::new(),
            groupings: vec![Vec::new()],
            knots: Vec::new(),
            spent: FxHashSet::default(),
            regroups: 0,
            weakened: 0,
            effort: 0,
            rng: fastrand::Rng::with_seed(seed),
        }
    }

    /// Gives the promises of `core`, or weaker ones, to a new counter.
    fn spend<B: Backend>(
        &mut self,
        oracle: &mut Oracle<'_, B>,
        core: &[Lit],
    ) -> Result<(), Stopped> {
        let broken: Vec<_> = self.promises.extract_if(.., |(lit, _)| core.contains(lit)).collect();
        let with_promise = |&lit| broken.iter().copied().find(|it| it.0 == lit);
        let mut inputs: Vec<_> = core.iter().filter_map(with_promise).collect();
        // On the first climb, the formula has yet to learn of later arrivals.
        if oracle.formula.options.weaken && self.regroups > 0 {
            inputs = weaken(oracle, inputs, &self.spent)?;
            self.weakened += u64::from(inputs.iter().any(|input| !broken.contains(input)));
            oracle.formula.watch.post_stats(|stats| stats.count("weakened_cores", self.weakened));
        }
        self.spent.extend(inputs.iter().map(|&(_, promise)| promise));
        broken.into_iter().try_for_each(|(_, promise)| self.assume(oracle, promise))?;
        let lits: Vec<Lit> = inputs.iter().map(|&(lit, _)| lit).collect();
        self.count(oracle, &lits, self.agents_of(inputs.iter()))
    }

    fn agents_of<'p>(&self, promises: impl Iterator<Item = &'p (Lit, Promise)>) -> Group {
        let mut agents = Vec::new();
        for &(_, promise) in promises {
            match promise {
                Promise::Arrives { agent, .. } => agents.push(agent),
                Promise::AtMost { counter, .. } => agents.extend(&self.members[counter]),
                Promise::Pinned { knot } => agents.extend(self.knots[knot].agents()),
            }
        }
        agents.sort_unstable();
        agents.dedup();
        agents
    }

    /// Takes note that one literal of `core` fails, and assumes that no second one does.
    fn count<B: Backend>(
        &mut self,
        oracle: &mut Oracle<'_, B>,
        core: &[Lit],
        members: Group,
    ) -> Result<(), Stopped> {
        let entry = (oracle.rule_out(core)?, self.counters.len());
        self.groupings.last_mut().into_iter().for_each(|cores| cores.push(entry));
        self.allow(oracle, core, members, 1)
    }

    /// Assumes that at most `failures` of `lits` fail.
    fn allow<B: Backend>(
        &mut self,
        oracle: &mut Oracle<'_, B>,
        lits: &[Lit],
        members: Group,
        failures: usize,
    ) -> Result<(), Stopped> {
        let inputs: Vec<Lit> = lits.iter().map(|&lit| !lit).collect();
        self.counters.push(oracle.formula.options.counter.over(&inputs));
        self.members.push(members);
        self.assume(oracle, Promise::AtMost { counter: self.counters.len() - 1, failures })
    }

    fn cores(&self) -> &[(Option<StepId>, usize)] {
        self.groupings.last().map_or(&[], Vec::as_slice)
    }

    fn is_time_to_regroup(&self, options: &SatOptions) -> bool {
        let climb = (self.cores().len() as f64 / SHORT_CLIMB).max(1.0);
        let wait =
            f64::from(options.regroup_after.max(1)) * REGROUP_GROWTH.powf(self.regroups.into());
        self.regroups < options.regroups && self.effort as f64 > wait * climb
    }

    fn regroup<B: Backend>(&mut self, oracle: &mut Oracle<'_, B>) -> Result<(), Stopped> {
        let is_free = |agent| !self.knots.iter().any(|knot| knot.has(agent));
        let pairs = disjoint_pairs(oracle, is_free, &mut self.rng)?;
        let mut agents = self.agents.clone();
        self.rng.shuffle(&mut agents);
        agents.retain(|&agent| is_free(agent));
        self.effort = 0;
        self.promises.clear();
        self.groupings.push(Vec::new());
        let promise = |&(agent, delay)| Promise::Arrives { agent, delay };
        self.spent = pairs.iter().flatten().map(promise).collect();
        for pair in pairs {
            let core = pair.map(|(agent, delay)| oracle.formula.promised(agent, delay));
            self.count(oracle, &core, pair.map(|(agent, _)| agent).into())?;
        }
        (0..self.knots.len()).try_for_each(|knot| self.assume(oracle, Promise::Pinned { knot }))?;
        agents
            .into_iter()
            .try_for_each(|agent| self.assume(oracle, Promise::Arrives { agent, delay: 0 }))
    }

    fn unpin<B: Backend>(
        &mut self,
        oracle: &mut Oracle<'_, B>,
        knot: usize,
    ) -> Result<(), Stopped> {
        self.promises
            .retain(|(_, it)| !matches!(*it, Promise::Pinned { knot: its } if its == knot));
        let (agents, delay): (Group, _) =
            (self.knots[knot].agents().collect(), self.knots[knot].delay);
        if agents.len() as f64 * f64::from(delay).powi(2) > MOST_KNOT_CELLS {
            self.knots.remove(knot);
            return self.regroup(oracle);
        }
        let mut lits = Vec::new();
        for &agent in &agents {
            lits.extend((0..delay).map(|sooner| oracle.formula.promised(agent, sooner)));
            self.assume(oracle, Promise::Arrives { agent, delay })?;
        }
        self.allow(oracle, &lits, agents, delay as usize)
    }

    /// Assumes `promise`, or the first of its weaker forms that is not spent.
    fn assume<B: Backend>(
        &mut self,
        oracle: &mut Oracle<'_, B>,
        promise: Promise,
    ) -> Result<(), Stopped> {
        if self.spent.contains(&promise) {
            return promise.weaker().map_or(Ok(()), |weaker| self.assume(oracle, weaker));
        }
        let lit = match promise {
            Promise::Arrives { agent, delay } if is_layer_due(oracle, agent, delay) => {
                Some(oracle.formula.arrived(agent, delay)?)
            }
            Promise::Arrives { agent, delay } => Some(oracle.formula.in_time(agent, delay)?),
            Promise::AtMost { counter, failures } => {
                oracle.formula.at_most(&mut *self.counters[counter], failures)
            }
            Promise::Pinned { knot } => {
                for &(agent, arrival) in &self.knots[knot].arrivals {
                    let formula = &mut oracle.formula;
                    let delay = arrival - formula.world.journey(agent).shortest();
                    let no_sooner = delay.checked_sub(1).map(|less| !formula.promised(agent, less));
                    let lits = no_sooner.into_iter().chain([formula.in_time(agent, delay)?]);
                    self.promises.extend(lits.map(|lit| (lit, promise)));
                }
                None
            }
        };
        self.promises.extend(lit.map(|lit| (lit, promise)));
        Ok(())
    }
}

/// In a hard run, a layer that may never be needed costs less than the model that would ask for it.
fn is_layer_due<B: Backend>(oracle: &Oracle<'_, B>, agent: AgentId, delay: u32) -> bool {
    oracle.formula.sink.inner.conflicts() >= u64::from(oracle.formula.options.layers_after)
        && oracle.formula.layer_count(agent) == delay
        && (1..=MOST_EAGER_DELAY).contains(&delay)
}

impl<B: Backend> Strategy<B> for Cores {
    fn bound(&self) -> u64 {
        let tied: u64 = self.knots.iter().map(|knot| u64::from(knot.delay)).sum();
        self.floor + tied + self.cores().len() as u64
    }

    fn admit(&mut self, oracle: &mut Oracle<'_, B>, agent: AgentId) -> Result<(), Stopped> {
        self.agents.push(agent);
        self.assume(oracle, Promise::Arrives { agent, delay: 0 })
    }

    fn assumptions(&self) -> Vec<Lit> {
        // Agents before counters, which keeps cores simple. Among each the newest come first, since the
        // next core is most likely among them.
        let mut promises: Vec<_> = self.promises.iter().rev().collect();
        promises.sort_by_key(|(_, promise)| matches!(promise, Promise::AtMost { .. }));
        promises.iter().map(|&&(lit, _)| lit).collect()
    }

    fn relax(&mut self, oracle: &mut Oracle<'_, B>, core: Vec<Lit>) -> Result<(), Stopped> {
        self.effort += oracle.last_conflicts + 1;
        // Regrouping asks about every pair, which only short probes can afford.
        if B::LIMITS_EFFORT && self.is_time_to_regroup(&oracle.formula.options) {
            self.regroups += 1;
            oracle.formula.watch.post_stats(|stats| stats.count("regroups", self.regroups.into()));
            return self.regroup(oracle);
        }
        let core = oracle.shrink(core)?;
        let pinned = self.promises.iter().find_map(|&(lit, promise)| match promise {
            Promise::Pinned { knot } if core.contains(&lit) => Some(knot),
            _ => None,
        });
        if let Some(knot) = pinned {
            return self.unpin(oracle, knot);
        }
        self.spend(oracle, &core)
    }

    fn blame(&self, core: &[Lit]) -> Vec<AgentId> {
        self.agents_of(self.promises.iter().filter(|(lit, _)| core.contains(lit)))
    }

    /// A core that is partly about the knot's agents counts half.
    fn gains_by(&self, knot: &Knot, replaced: u32) -> bool {
        let halves = self.cores().iter().map(|&(_, counter)| {
            let inside = || self.members[counter].iter().map(|&agent| knot.has(agent));
            u32::from(inside().any(|is| is)) + u32::from(inside().all(|is| is))
        });
        knot.delay > replaced + halves.sum::<u32>() / 2
    }

    fn rest_on(&mut self, oracle: &mut Oracle<'_, B>, knots: &[Knot]) -> Result<(), Stopped> {
        self.knots = knots.into();
        self.regroup(oracle)
    }

    fn argument(&self) -> (Argument, &[Box<dyn Counter>]) {
        let best = self.groupings.iter().max_by_key(|cores| cores.len()).into_iter().flatten();
        let cores = best.filter_map(|&(step, counter)| Some((step?, counter)));
        (Argument::Cores(cores.collect()), &self.counters)
    }
}
