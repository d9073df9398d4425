//! The keys of the SAT solver.

use super::formula::Outside;
use crate::problem::options::{Choice, choice, options};
use mapf_sat_encodings::at_most_one::{self, AtMostOne};
use mapf_sat_encodings::counter;

impl Choice for AtMostOne {
    const ALL: &[Self] = at_most_one::ALL;

    fn name(self) -> &'static str {
        self.name()
    }
}

impl Choice for counter::Kind {
    const ALL: &[Self] = counter::ALL;

    fn name(self) -> &'static str {
        self.name()
    }
}

choice! {
    Strategy {
        Cores = "cores",
        Linear = "linear",
    }
}

choice! {
    BackendKind {
        Sparse = "sparse",
        Cadical = "cadical",
        Varisat = "varisat",
    }
}

choice! {
    MutexClauses {
        Off = "off",
        Frontier = "frontier",
        All = "all",
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum EncodingKind {
    Support,
    Paper,
    Outside(Outside),
}

impl Choice for EncodingKind {
    const ALL: &[Self] = &[Self::Support, Self::Paper];

    fn name(self) -> &'static str {
        match self {
            Self::Support => "support",
            Self::Paper => "paper",
            Self::Outside(outside) => outside.name,
        }
    }
}

choice! {
    Conflicts {
        Lazy = "lazy",
        Eager = "eager",
    }
}

options! {
    SatOptions {
        /// Grow the formula where cores point, or for all agents at once
        strategy: Strategy = Strategy::Cores,
        /// The SAT solver
        backend: BackendKind = BackendKind::Sparse,
        /// Which mutexes become clauses
        mutex: MutexClauses = MutexClauses::Frontier,
        /// Conflicts in one SAT call before frontier mutexes are added
        mutex_after: u32 = 1000,
        /// Let a short search over a few agents rule out costs before their MDDs are encoded
        lemmas: bool = true,
        /// With lemmas, conflicts in a run before each core gives its agents their next layers
        layers_after: u32 = 15000,
        /// Bound a group that cores keep blaming by a search over its joint states, by CBS, or by counting at doors
        knots: bool = true,
        /// Conflicts that a group must have cost before that, or steps that it must wait
        knot_after: u32 = 1000,
        /// How often strategy=cores may drop its counters and begin again from pairs of agents
        regroups: u32 = 3,
        /// Conflicts and cores before the first of those, or more where cores are many
        regroup_after: u32 = 1000,
        /// From then on, let each core take the latest arrivals with which it is still a core
        weaken: bool = true,
        /// With encoding=support, say that an agent passes the narrow parts of its MDD
        gates: bool = true,
        /// Node variables alone, or the paper's node and edge variables
        encoding: EncodingKind = EncodingKind::Support,
        /// Encode a pair of agents once it collides, or all pairs from the start
        conflicts: Conflicts = Conflicts::Lazy,
        /// The cardinality encoding of cost bounds
        counter: counter::Kind = counter::SEQUENTIAL,
        /// The at-most-one encoding, used by encoding=paper and conflicts=eager
        amo: AtMostOne = at_most_one::PAIRWISE,
    }
}

impl SatOptions {
    /// Whether the formula grows only where cores point.
    pub fn is_core_guided(&self) -> bool {
        self.conflicts == Conflicts::Lazy && self.strategy == Strategy::Cores
    }

    /// The same without what a certificate cannot show: knots, and helpers of an at-most-one or of a
    /// counter that does not say what they mean.
    pub fn certifiable(self) -> Self {
        let counter = Some(self.counter).filter(|kind| kind.over(&[]).sums().is_some());
        let counter = counter.unwrap_or(counter::SEQUENTIAL);
        Self { knots: false, amo: at_most_one::PAIRWISE, counter, ..self }
    }

    /// Settings that go wrong on other instances than these do, for a second thread.
    pub fn contrasting(self) -> Self {
        let counter = counter::ALL.iter().copied().find(|kind| kind.name() != self.counter.name());
        Self { counter: counter.unwrap_or(self.counter), mutex_after: self.mutex_after / 4, ..self }
    }
}
