//! The keys of the SAT solver.

use super::formula::Outside;
use crate::bounds::LagrangianMode;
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
    Shift,
    Outside(Outside),
}

impl Choice for EncodingKind {
    const ALL: &[Self] = &[Self::Support, Self::Paper, Self::Shift];

    fn name(self) -> &'static str {
        match self {
            Self::Support => "support",
            Self::Paper => "paper",
            Self::Shift => "shift",
            Self::Outside(outside) => outside.name,
        }
    }
}

choice! {
    Conflicts {
        Lazy = "lazy",
        Eager = "eager",
        Smt = "smt",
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
        /// It has no effect, and is accepted so that older specs keep working
        layers_after: u32 = 15000,
        /// Bound a group that is in many cores by the next four techniques, which certificates leave out
        group_bounds | knots: bool = true,
        /// Solve such a group by a search over its joint states
        group_search: bool = true,
        /// Solve such a group by CBS, if its agents wait long
        group_cbs: bool = true,
        /// Count how many of its agents can pass a door at a time
        doors: bool = true,
        /// Add a very long wait of one or two agents to the bound at once
        waits: bool = true,
        /// Conflicts that a group must have cost before it gets a bound, or steps that it must wait
        group_after | knot_after: u32 = 1000,
        /// In a crowd, bound the cost by prices on places and times; `first` does so before any SAT call
        lagrangian: LagrangianMode = LagrangianMode::On,
        /// How often strategy=cores may drop its counters and restart from cores of two agents
        restarts | regroups: u32 = 3,
        /// Conflicts and cores before the first restart; the wait is longer where cores are many
        restart_after | regroup_after: u32 = 1000,
        /// After a restart, replace the arrivals in each core by the latest with which it is still a core
        weaken: bool = true,
        /// Drop needless assumptions from each core, by short SAT calls
        minimise: bool = true,
        /// Let a SAT call take the collision-free start of each path as given
        presume: bool = true,
        /// Also encode pairs that repair has parted, where that needs no new MDD layer
        anticipate: bool = true,
        /// With encoding=support, add clauses that an agent passes each narrow part of its MDD
        landmarks | gates: bool = true,
        /// Node variables alone, MDD-SAT's node and edge variables, or move variables that all agents share
        encoding: EncodingKind = EncodingKind::Support,
        /// Encode a pair of agents once it collides, all pairs from the start, or single collisions as SMT-CBS does
        conflicts: Conflicts = Conflicts::Lazy,
        /// The cardinality encoding of cost bounds
        counter: counter::Kind = counter::SEQUENTIAL,
        /// The at-most-one encoding, used by encoding=paper, encoding=shift and conflicts=eager
        amo: AtMostOne = at_most_one::PAIRWISE,
    }
}

impl SatOptions {
    /// Options for a second thread. They differ, so that the two are unlikely to be slow on the same instance.
    pub fn contrasting(self) -> Self {
        let counter = counter::ALL.iter().copied().find(|kind| kind.name() != self.counter.name());
        Self { counter: counter.unwrap_or(self.counter), mutex_after: self.mutex_after / 4, ..self }
    }
}
