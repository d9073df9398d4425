//! `strategy=cores`: layers and counters grow only where an unsatisfiable core points.
//!
//! An agent's delay is the number of its false `arrived` literals. A core says that one of its
//! literals must fail, so the bound rises by one; each member gives way to its next weaker form,
//! and a new counter allows no second member to fail.
//!
//! This is OLL: Morgado, Dodaro and Marques-Silva, Core-guided MaxSAT with soft cardinality
//! constraints, CP 2014.

use super::Strategy;
use crate::problem::{AgentId, Stopped};
use crate::sat::{backend::Backend, formula::Family, oracle::Oracle};
use mapf_sat_encodings::{ClauseSink, Lit, counter::Counter};

/// With lemmas, an agent that has layers gets one with each core up to this delay. Beyond it, it gets
/// them only when repair cannot keep its promise.
const MOST_EAGER_DELAY: u32 = 12;

/// What an assumption says.
#[derive(Clone, Copy)]
enum Promise {
    Arrives { agent: AgentId, delay: u32 },
    AtMost { counter: usize, failures: usize },
}

pub(super) struct Cores {
    bound: u64,
    promises: Vec<(Lit, Promise)>,
    counters: Vec<Box<dyn Counter>>,
}

impl Cores {
    pub fn new(bound: u64) -> Self {
        Self { bound, promises: Vec::new(), counters: Vec::new() }
    }

    fn assume<B: Backend>(
        &mut self,
        oracle: &mut Oracle<'_, B>,
        promise: Promise,
    ) -> Result<(), Stopped> {
        let lit = match promise {
            Promise::Arrives { agent, delay } => {
                let formula = &mut oracle.formula;
                let is_next_layer =
                    formula.layer_count(agent) == delay && (1..=MOST_EAGER_DELAY).contains(&delay);
                Some(if is_next_layer || !formula.uses_lemmas() {
                    formula.arrived(agent, delay)?
                } else {
                    formula.promised(agent, delay)
                })
            }
            Promise::AtMost { counter, failures } => {
                oracle.formula.at_most(&mut *self.counters[counter], failures)
            }
        };
        self.promises.extend(lit.map(|lit| (lit, promise)));
        Ok(())
    }
}

impl<B: Backend> Strategy<B> for Cores {
    fn bound(&self) -> u64 {
        self.bound
    }

    fn admit(&mut self, oracle: &mut Oracle<'_, B>, agent: AgentId) -> Result<(), Stopped> {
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
        let core = oracle.shrink(core)?;
        self.bound += 1;
        let failures: Vec<Lit> = core.iter().map(|&lit| !lit).collect();
        oracle.formula.sink.of(Family::Cost).add_clause(&failures);
        let broken: Vec<_> = self.promises.extract_if(.., |(lit, _)| core.contains(lit)).collect();
        for (_, promise) in broken {
            let weaker = match promise {
                Promise::Arrives { agent, delay } => Promise::Arrives { agent, delay: delay + 1 },
                Promise::AtMost { counter, failures } => {
                    Promise::AtMost { counter, failures: failures + 1 }
                }
            };
            self.assume(oracle, weaker)?;
        }
        self.counters.push(oracle.formula.options.counter.over(&failures));
        self.assume(oracle, Promise::AtMost { counter: self.counters.len() - 1, failures: 1 })
    }
}
