//! What a solver leaves for its certificate: the part of its log that its bound rests on, and what
//! the variables there mean. The formula itself can then be freed.

use super::term::{Atom, Cell, Node, Term};
use crate::problem::{Objective, Time};
use crate::sat::{formula::Meaning, oracle::Oracle};
use crate::{bounds::PriceList, pathfinding::World};
use mapf_sat_cdcl::{Log, StepId};
use mapf_sat_encodings::Lit;
use mapf_sat_encodings::counter::{Counter, Sum};
use rustc_hash::FxHashMap;

/// Why no plan costs less than a strategy's bound. Each step refutes a core.
#[derive(Clone, Debug)]
pub(in crate::sat) enum Argument {
    /// Each core adds one to the bound. It is given as its step in the log and the index of the counter over its
    /// members.
    Cores(Vec<(StepId, usize)>),
    /// Some agent, or the counter over all of them, has at least this much delay.
    Slack(StepId, u32),
    /// Some agent arrives after this time.
    Deadline(StepId, Time),
}

impl Default for Argument {
    fn default() -> Self {
        Self::Cores(Vec::new())
    }
}

/// A solver's grounds for its bound. The default shows no more than the shortest distances.
#[derive(Default)]
pub(crate) struct Evidence {
    pub(super) argument: Argument,
    pub(super) log: Log,
    /// The steps of `log` that the argument rests on, in order.
    pub(super) steps: Vec<StepId>,
    pub(super) counters: Vec<Vec<Sum>>,
    /// The grounds for a Lagrangian bound.
    pub(crate) prices: Option<PriceList>,
    /// What each variable's positive literal says.
    terms: FxHashMap<u32, Term>,
}

impl Evidence {
    /// `None` if the back end kept no log.
    pub(in crate::sat) fn gather(
        formula: &mut Oracle<'_>,
        argument: Argument,
        counters: &[Box<dyn Counter>],
    ) -> Option<Self> {
        let log = formula.backend_mut().cdcl.take_log()?;
        let steps = match &argument {
            Argument::Cores(cores) => log.trimmed(cores.iter().map(|core| core.0)),
            &Argument::Slack(step, _) | &Argument::Deadline(step, _) => log.trimmed([step]),
        };
        let mut is_used = vec![false; formula.sink.variables.iter().sum::<u64>() as usize];
        steps
            .iter()
            .flat_map(|&step| log.clause(step))
            .for_each(|lit| is_used[lit.variable() as usize] = true);
        let mut terms = FxHashMap::default();
        formula.explain(|lit, meaning| {
            let is_used = is_used[lit.variable() as usize];
            let atom = match meaning {
                Meaning::Arrived { agent, time } => Atom::Done(agent, time),
                Meaning::Parks { agent, goal, time } => Atom::Parks(agent, goal, time),
                Meaning::At { agent, vertex, time } if is_used => {
                    Atom::At(Node { agent, vertex, time })
                }
                Meaning::Move { agent, from, to, time } if is_used => {
                    Atom::Move(Node { agent, vertex: to, time }, from)
                }
                _ => return,
            };
            terms.insert(lit.variable(), atom.into());
        });
        let counters: Vec<Vec<Sum>> = counters.iter().map(|it| it.sums()).collect::<Option<_>>()?;
        for (sums, counter) in counters.iter().zip(0..) {
            for (node, sum) in sums.iter().zip(0..) {
                let Sum::Of { exceeds, .. } = node else { continue };
                for (lit, count) in
                    exceeds.iter().zip(1..).filter_map(|(&lit, count)| Some((lit?, count)))
                {
                    let atom = Atom::Cell(Cell { counter, sum, count });
                    terms.insert(lit.variable(), Term { atom, is_positive: lit.is_positive() });
                }
            }
        }
        Some(Self { argument, log, steps, counters, prices: None, terms })
    }

    /// Adds the Lagrangian bound. Unless that is the lower one, the log is dropped, since its proof would add nothing.
    pub(in crate::sat) fn with_prices(self, world: &World, prices: Option<PriceList>) -> Self {
        let of_log = world.base_cost() + self.strength();
        let suffices = prices.as_ref().is_some_and(|list| list.bound() >= of_log);
        Self { prices, ..if suffices { Self::default() } else { self } }
    }

    /// A number by which to compare two of these. The higher one proves the higher bound.
    pub(crate) fn rank(&self, world: &World) -> u64 {
        let of_prices = self.prices.as_ref().map_or(0, PriceList::bound);
        match world.rules().objective {
            Objective::Makespan => self.strength(),
            Objective::SumOfCosts => of_prices
                .max(world.base_cost() + self.strength())
                .saturating_sub(world.choice.rebate()),
        }
    }

    /// The higher, the better the bound of the log.
    pub(super) fn strength(&self) -> u64 {
        match &self.argument {
            Argument::Cores(cores) => cores.len() as u64,
            &Argument::Slack(_, delay) => delay.into(),
            &Argument::Deadline(_, time) => u64::from(time) + 1,
        }
    }

    /// The certificate's term for `lit`. A variable with no known meaning becomes `Atom::Reached`, which no axiom may
    /// contain, so the checker rejects an axiom that uses it.
    pub(super) fn term(&self, lit: Lit) -> Term {
        let term = self.terms.get(&lit.variable()).copied().unwrap_or(Atom::Reached.into());
        if lit.is_positive() { term } else { !term }
    }

    pub(super) fn clause(&self, step: StepId) -> Vec<Term> {
        self.log.clause(step).map(|lit| self.term(lit)).collect()
    }
}
