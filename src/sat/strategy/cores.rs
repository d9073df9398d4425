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
held: Vec<Promise>,
}

impl Cores {
    pub fn new(bound: u64) -> Self {
        Self { bound, promises: Vec::new(), counters: Vec::new(), held: Vec::new() }
    }

    fn assume<B: Backend>(
        &mut self,
        oracle: &mut Oracle<'_, B>,
        promise: Promise,
    ) -> Result<(), Stopped> {
        let lit = match promise {
            Promise::Arrives { agent, delay } => {
let formula = &mut oracle.formula;
let is_next_layer = formula.layer_count(agent) == delay && (1..=crate::tune("EAGER", 12.0) as u32).contains(&delay);
Some(if is_next_layer || !formula.uses_lemmas() { formula.arrived(agent, delay)? } else { formula.promised(agent, delay) })
}
Promise::AtMost { counter, failures } => oracle.formula.at_most(&mut *self.counters[counter], failures),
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
        // Newest first: the next core is most likely among them, and is then found early.
        let mut all: Vec<_> = self.promises.iter().rev().copied().collect();
match crate::tune("ORD", 1.0) as u32 {
1 => all.sort_by_key(|p| matches!(p.1, Promise::AtMost{..})),
2 => all.sort_by_key(|p| !matches!(p.1, Promise::AtMost{..})),
3 => all.reverse(),
_ => {}
}
all.iter().map(|p| p.0).collect()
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
if crate::tune("HOLD", 0.0) > 1.0 { self.held.push(weaker) } else { self.assume(oracle, weaker)?; }
        }
        self.counters.push(oracle.formula.options.counter.over(&failures));
        let promise = Promise::AtMost { counter: self.counters.len() - 1, failures: 1 };
if crate::tune("HOLD", 0.0) > 0.0 { self.held.push(promise); Ok(()) } else { self.assume(oracle, promise) }
    }

fn tighten(&mut self, oracle: &mut Oracle<'_, B>) -> Result<bool, Stopped> {
let before = self.promises.len();
for promise in std::mem::take(&mut self.held) { self.assume(oracle, promise)?; }
Ok(self.promises.len() > before)
}
}
