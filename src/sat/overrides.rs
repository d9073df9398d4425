//! The keys that another key, a rule or a certificate overrides.
//!
//! Invariant: the solver runs with [`SatOptions::as_run`], and reads each key at its face value. So what a result
//! records of its keys is what ran.

use super::options::{BackendKind, Conflicts, EncodingKind, SatOptions, Strategy};
use crate::problem::options::Options;
use crate::problem::{Objective, Rules};

/// What decides, beside the keys themselves, which of them take effect.
#[derive(Clone, Copy, Default)]
pub(crate) struct Circumstances {
    pub objective: Objective,
    pub is_certified: bool,
    pub has_sat_command: bool,
}

impl Circumstances {
    pub fn of(rules: &Rules) -> Self {
        Self { objective: rules.objective, ..Self::default() }
    }
}

/// These work on the budgets and cores of a formula that grows a pair at a time.
const NEED_LAZY_CORES: &str = "lemmas=off,group_bounds=off,lagrangian=off";
const NEED_CORES: &str = "restarts=0,weaken=off";
/// These need a SAT solver that can be held to a number of conflicts.
const NEED_SHORT_CALLS: &str = "group_bounds=off,minimise=off";
const GROUP_TECHNIQUES: &str = "group_search=off,group_cbs=off,doors=off,waits=off";

/// Whether it applies, its cause in the user's words, and the settings that it forces.
type Override = (fn(&SatOptions, Circumstances) -> bool, &'static str, &'static str);

/// They apply in this order, and each sees what the earlier ones have set.
#[rustfmt::skip]
const OVERRIDES: &[Override] = &[
    // A certificate can prove neither group bounds nor clauses over helper variables of unknown meaning.
    (|_, run| run.is_certified, "a certificate", "group_bounds=off,amo=pairwise"),
    (|it, run| run.is_certified && it.counter.over(&[]).sums().is_none(), "a certificate", "counter=sequential"),
    (|it, run| run.is_certified && matches!(it.encoding, EncodingKind::Shift), "a certificate", "encoding=support"),
    (|it, _| it.strategy == Strategy::Linear, "strategy=linear", NEED_LAZY_CORES),
    (|it, _| it.strategy == Strategy::Linear, "strategy=linear", NEED_CORES),
    (|it, _| it.conflicts == Conflicts::Eager, "conflicts=eager", NEED_LAZY_CORES),
    (|it, _| it.conflicts == Conflicts::Smt, "conflicts=smt", NEED_LAZY_CORES),
    (|it, _| it.conflicts == Conflicts::Smt, "conflicts=smt", "mutex=off,presume=off,anticipate=off,restarts=0"),
    (|_, run| run.objective == Objective::Makespan, "the makespan", "lemmas=off,lagrangian=off"),
    (|_, run| run.objective == Objective::Makespan, "the makespan", NEED_CORES),
    // In these encodings a true node needs further true variables, such as edges, which presuming would skip.
    (|it, _| matches!(it.encoding, EncodingKind::Paper), "encoding=paper", "landmarks=off,presume=off"),
    (|it, _| matches!(it.encoding, EncodingKind::Shift), "encoding=shift", "landmarks=off,presume=off"),
    (|it, _| matches!(it.encoding, EncodingKind::Outside(_)), "your encoding", "presume=off"),
    (|it, _| it.backend == BackendKind::Cadical, "backend=cadical", "presume=off"),
    (|it, _| it.backend == BackendKind::Varisat, "backend=varisat", "presume=off"),
    (|it, _| it.backend == BackendKind::Varisat, "backend=varisat", NEED_SHORT_CALLS),
    (|_, run| run.has_sat_command, "a SAT command", "presume=off"),
    (|_, run| run.has_sat_command, "a SAT command", NEED_SHORT_CALLS),
    (|it, _| !it.group_bounds, "group_bounds=off", GROUP_TECHNIQUES),
];

impl SatOptions {
    pub fn as_run(self, circumstances: Circumstances) -> Self {
        self.overridden(circumstances, |_, _| {})
    }

    /// As [`Self::as_run`]. `changed` gets the cause and the `key=value` of each setting that changes a value.
    pub fn overridden(
        mut self,
        circumstances: Circumstances,
        mut changed: impl FnMut(&'static str, &'static str),
    ) -> Self {
        for &(applies, cause, settings) in OVERRIDES {
            if !applies(&self, circumstances) {
                continue;
            }
            for setting in settings.split(',') {
                let (name, value) = setting.split_once('=').unwrap_or_default();
                if !self.keys().iter().any(|key| key.name == name && key.value == value) {
                    let is_known = self.set(name, value).is_some();
                    debug_assert!(is_known, "{setting}");
                    changed(cause, setting);
                }
            }
        }
        self
    }
}
