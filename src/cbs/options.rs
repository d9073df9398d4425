//! The keys of conflict-based search. The defaults are plain CBS.

use crate::problem::options::{choice, options};

choice! {
    HeuristicKind {
        None = "none",
        Cg = "cg",
        Dg = "dg",
        Wdg = "wdg",
    }
}

choice! {
    Rectangles {
        Off = "off",
        Cardinal = "cr",
        WholePaths = "r",
        Segments = "rm",
        Generalised = "gr",
    }
}

choice! {
    Corridors {
        Off = "off",
        Basic = "c",
        Pseudo = "pc",
        StartsAndTargets = "stc",
        Generalised = "gc",
    }
}

choice! {
    MutexReasoning {
        Off = "off",
        Cardinal = "m",
        SemiCardinal = "ms",
    }
}

choice! {
    Order {
        RtcFirst = "rtc-first",
        MutexFirst = "mutex-first",
    }
}

options! {
    CbsOptions {
        /// Split cardinal conflicts first, then semi-cardinal ones
        priorities: bool = false,
        /// The high-level heuristic: cardinal, dependency or weighted dependency graph
        heuristic: HeuristicKind = HeuristicKind::None,
        /// Adopt a child's paths instead of splitting when they cost the same and collide less
        bypass: bool = false,
        /// Rectangle reasoning: cardinal, whole paths, path segments, or generalised
        rectangle: Rectangles = Rectangles::Off,
        /// Corridor reasoning: basic, with pseudo-corridors, with starts and targets inside, or all
        corridor: Corridors = Corridors::Off,
        /// Target reasoning
        target: bool = false,
        /// Mutex reasoning for cardinal conflicts, or for semi-cardinal ones too
        mutex: MutexReasoning = MutexReasoning::Off,
        /// Among splits of one kind, favour the pairs to which the heuristic gives a great weight
        heaviest: bool = false,
        /// Among mutex splits, take the one that raises the cost most
        largest: bool = false,
        /// Whether rectangle, target and corridor reasoning or mutex reasoning is tried first
        order: Order = Order::RtcFirst,
    }
}

impl CbsOptions {
    /// Everything but mutex reasoning: CBSH2-RTC.
    pub fn strongest() -> Self {
        Self {
            priorities: true,
            heuristic: HeuristicKind::Wdg,
            bypass: true,
            rectangle: Rectangles::Generalised,
            corridor: Corridors::Generalised,
            target: true,
            ..Self::default()
        }
    }
}
