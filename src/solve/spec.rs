//! Solver specs: `NAME` or `NAME:key=value,key=value`, where a name is a preset of options.

use super::SolveError;
use crate::cbics::{CbicsOptions, EIctsOptions, LONGEST_EDGE};
use crate::cbs::CbsOptions;
use crate::joint::{EpeaOptions, IctsOptions};
use crate::planning::PlanningOptions;
use crate::problem::options::{Key, Options};
use crate::problem::{Extension, Graph, Instance, Layout, Rules};
use crate::sat::{BackendKind, EncodingKind, SatCommand, SatOptions};
use std::{fmt, str::FromStr};

/// A named set of options.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Preset {
    /// What stands before `:` in a spec.
    pub name: &'static str,
    /// One line on what it is.
    pub about: &'static str,
    /// The name of the preset that has the same keys, all at their defaults.
    pub family: &'static str,
    /// Where it differs from that preset, as `key=value,key=value`.
    pub settings: &'static str,
}

const fn preset(
    name: &'static str,
    family: &'static str,
    settings: &'static str,
    about: &'static str,
) -> Preset {
    Preset { name, about, family, settings }
}

#[rustfmt::skip]
const PRESETS: &[Preset] = &[
    preset("sat", "sat", "", "core-guided SAT; the default"),
    preset("mdd-sat", "sat", "strategy=linear,encoding=paper,conflicts=eager,mutex=off,lemmas=off", "MDD-SAT as published"),
    preset("mdd-sat-mutex", "sat", "strategy=linear,encoding=paper,conflicts=eager,mutex=all,lemmas=off", "MDD-SAT with mutex propagation, as published"),
    preset("smt-cbs", "sat", "strategy=linear,encoding=paper,conflicts=smt,mutex=off,lemmas=off", "SMT-CBS: MDD-SAT with a conflict clause for each collision that a model has"),
    preset("cbs", "cbs", "", "conflict-based search"),
    preset("cbsh", "cbs", "priorities=on,heuristic=cg", "CBS with conflict priorities and the CG heuristic"),
    preset("cbsh2", "cbs", "priorities=on,heuristic=wdg,bypass=on", "CBS with the WDG heuristic and bypassing"),
    preset("cbsh-cr", "cbs", "priorities=on,heuristic=cg,rectangle=cr", "CBSH with cardinal rectangles"),
    preset("cbsh-r", "cbs", "priorities=on,heuristic=cg,rectangle=r", "CBSH with rectangles of whole paths"),
    preset("cbsh-rm", "cbs", "priorities=on,heuristic=cg,rectangle=rm", "CBSH with rectangles of path segments"),
    preset("cbsh-rtc", "cbs", "priorities=on,heuristic=cg,rectangle=gr,corridor=gc,target=on", "CBSH with rectangle, target and corridor reasoning"),
    preset("cbsh2-rtc", "cbs", "priorities=on,heuristic=wdg,bypass=on,rectangle=gr,corridor=gc,target=on", "CBSH2 with rectangle, target and corridor reasoning"),
    preset("cbsh-m", "cbs", "priorities=on,heuristic=cg,mutex=m", "CBSH with mutex reasoning for cardinal conflicts"),
    preset("cbsh-ms", "cbs", "priorities=on,heuristic=cg,mutex=ms", "the same for semi-cardinal conflicts too"),
    preset("cbsh-m-l", "cbs", "priorities=on,heuristic=cg,mutex=m,largest=on", "cbsh-m, largest cost increase first"),
    preset("cbsh-ms-l", "cbs", "priorities=on,heuristic=cg,mutex=ms,largest=on", "cbsh-ms, largest cost increase first"),
    preset("epea", "epea", "", "EPEA* over joint states, with independence detection"),
    preset("icts", "icts", "", "increasing cost tree search, with pairwise pruning and independence detection"),
    preset("cbics", "cbics", "", "conflict-based increasing cost search; the default in continuous time"),
    preset("cbs-bc", "cbics", "splits=cbs,timing=instants", "CBS with biclique constraints"),
    preset("cbs-mp-bc", "cbics", "splits=mutex,timing=instants", "the same with mutex propagation"),
    preset("e-icts", "e-icts", "", "increasing cost tree search, extended to continuous time"),
];

#[derive(Clone, Copy, Debug)]
pub(crate) enum Algorithm {
    Sat(SatOptions),
    Cbs(CbsOptions),
    Epea(EpeaOptions),
    Icts(IctsOptions),
    Cbics(CbicsOptions),
    EIcts(EIctsOptions),
}

impl Algorithm {
    fn options(&mut self) -> &mut dyn Options {
        match self {
            Self::Sat(options) => options,
            Self::Cbs(options) => options,
            Self::Epea(options) => options,
            Self::Icts(options) => options,
            Self::Cbics(options) => options,
            Self::EIcts(options) => options,
        }
    }

    /// What thread number `member` runs. The first has this algorithm, and each has its own seed.
    pub fn portfolio_member(self, member: usize, must_certify: bool) -> Option<Self> {
        match (self, member % 4) {
            _ if member == 0 => Some(self),
            (Self::Epea(_) | Self::Icts(_) | Self::Cbics(_) | Self::EIcts(_), _) => None,
            (Self::Sat(options), 1) => Some(Self::Sat(options.contrasting())),
            (Self::Sat(_), 2) if !must_certify => Some(Self::Cbs(CbsOptions::strongest())),
            (Self::Cbs(_), 1) => Some(Self::Sat(SatOptions::default())),
            _ => Some(self),
        }
    }
}

/// A solver and its options. Parse one from text; it prints as it was written.
///
/// ```
/// let spec: mapf_sat::SolverSpec = "sat:mutex=off,counter=totalizer".parse()?;
/// assert_eq!(spec.to_string(), "sat:mutex=off,counter=totalizer");
/// # Ok::<(), mapf_sat::SpecError>(())
/// ```
#[derive(Clone, Debug)]
pub struct SolverSpec {
    pub(super) text: String,
    /// Whether the caller has supplied an encoding, an at-most-one, a counter or a SAT command.
    pub(super) has_outside_parts: bool,
    pub(super) sat_command: Option<SatCommand>,
    pub(crate) algorithm: Algorithm,
    pub(crate) planning: PlanningOptions,
}

/// Why a text is not a solver spec.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SpecError(pub(super) String);

impl SolverSpec {
    /// Every name that a spec can begin with.
    pub fn presets() -> &'static [Preset] {
        PRESETS
    }

    /// Every key of this solver, with its value in this spec. [`Self::as_run`] says which values take effect.
    pub fn keys(&self) -> Vec<Key> {
        [{ self.algorithm }.options().keys(), self.planning.keys()].concat()
    }

    /// The default solver under some rules: `cbics` in continuous time, and otherwise `sat`.
    pub fn for_rules(rules: &Rules) -> Self {
        match rules.discs {
            Some(_) => Self {
                text: "cbics".into(),
                algorithm: Algorithm::Cbics(CbicsOptions::default()),
                ..Self::default()
            },
            None => Self::default(),
        }
    }

    /// Checks that this solver can honour the rules of `instance`.
    ///
    /// # Errors
    /// [`SolveError::Unsupported`] if it cannot.
    pub fn accepts(&self, instance: &Instance) -> Result<(), SolveError> {
        let unhonoured = match self.algorithm {
            Algorithm::Sat(SatOptions { encoding: EncodingKind::Outside(its), .. }) => {
                extras(instance, its.honours)
            }
            Algorithm::Epea(_) | Algorithm::Icts(_) => {
                let timed = [Extension::Traffic, Extension::Deadlines, Extension::ClosedPlaces];
                let timed = instance.extensions().filter(|it| timed.contains(&it.0));
                timed.map(|it| it.1).collect::<Vec<_>>().join(", ")
            }
            _ => String::new(),
        };
        let (discs, extras) = (instance.rules().discs, extras(instance, &[]));
        let is_timed = matches!(self.algorithm, Algorithm::Cbics(_) | Algorithm::EIcts(_));

        let refusal = match discs {
            _ if instance.rules().turns
                && !matches!(instance.graph().layout, Layout::Turning(_)) =>
            {
                "turns are a rule for grids; no solver handles them on a graph or a railway".into()
            }
            None if let Some(agent) =
                instance.agent_ids().find_map(|it| vanishes_while_held(instance, it.index())) =>
            {
                agent
            }
            Some(_) if !extras.is_empty() => {
                format!("no solver handles {extras} in continuous time; sat does in unit time")
            }
            Some(_) if let Some(fault) = unfit_for_discs(instance.graph()) => fault,
            Some(discs) if !is_timed => format!(
                "{self} cannot plan for discs in continuous time (radius {:.3}); use cbics",
                discs.radius()
            ),
            None if is_timed && !extras.is_empty() => {
                format!("{self} does not handle {extras}; use sat or cbsh2-rtc")
            }
            None if !unhonoured.is_empty() => {
                format!("{self} does not handle {unhonoured}; use sat or cbsh2-rtc")
            }
            _ => return Ok(()),
        };
        Err(SolveError::Unsupported(refusal))
    }

    /// Checks that this solver can write a certificate for `instance`.
    ///
    /// # Errors
    /// [`SolveError::Unsupported`] if it cannot.
    pub fn certifies(&self, instance: &Instance) -> Result<(), SolveError> {
        let able = "sat, mdd-sat and mdd-sat-mutex";
        Err(SolveError::Unsupported(match self.algorithm {
            _ if instance.rules().discs.is_some() => {
                format!("no solver writes a certificate in continuous time; {able} do in unit time")
            }
            _ if self.has_outside_parts => {
                format!(
                    "{self} cannot write a certificate; {able} can with their own encodings and back end"
                )
            }
            Algorithm::Sat(options) if options.backend == BackendKind::Sparse => {
                return self.accepts(instance);
            }
            Algorithm::Sat(_) => {
                format!("{self} cannot write a certificate; {able} can with backend=sparse")
            }
            _ => format!("{self} cannot write a certificate; {able} can"),
        }))
    }

    pub(crate) fn without_improver(self) -> Self {
        Self { planning: PlanningOptions { anytime: false, ..self.planning }, ..self }
    }

    fn set(&mut self, setting: &str) -> Result<(), SpecError> {
        let (name, value) = setting.split_once('=').unwrap_or((setting, ""));
        let (name, value) = (name.trim(), value.trim());
        self.algorithm
            .options()
            .set(name, value)
            .or_else(|| self.planning.set(name, value))
            .ok_or_else(|| {
                let keys = self.keys();
                SpecError(match keys.iter().find(|key| key.name == name) {
                    Some(key) => {
                        format!("{name} cannot be {value:?}; write {name}={}", key.accepted)
                    }
                    None => format!(
                        "this solver has no key {name:?}; its keys are {}",
                        list(keys.iter().map(|key| key.name))
                    ),
                })
            })
    }
}

/// What an instance asks for beyond the classic problem and `honoured`.
fn extras(instance: &Instance, honoured: &[Extension]) -> String {
    let extras = instance.extensions().filter(|(it, _)| !honoured.contains(it));
    extras.map(|(_, words)| words).collect::<Vec<_>>().join(", ")
}

/// The refusal for an agent that could arrive, and so vanish, where it must still stand. No plan can say that it stays
/// there for a while, since a path ends at its last arrival.
fn vanishes_while_held(instance: &Instance, agent: usize) -> Option<String> {
    (instance.has_holds() && !instance.rules().agents_stay()).then_some(())?;
    let (stops, start) =
        (instance.stops(agent), instance.graph().site(instance.agents()[agent].start));
    let is_goal = |site| instance.goals(agent).binary_search(&site).is_ok();
    let (site, what) = match stops.last().zip(instance.dwells(agent).last()) {
        Some((&stop, 1..)) if is_goal(stop) => (stop, "its dwell there is over"),
        _ if instance.start_time(agent) > 0
            && is_goal(start)
            && stops.iter().all(|&it| it == start) =>
        {
            (start, "its start time")
        }
        _ => return None,
    };
    Some(format!(
        "agent {} may end on {}, and would vanish there before {what}; no solver handles that, but they do if agents stay at their goals",
        instance.label(agent),
        instance.graph().describe_site(site)
    ))
}

fn unfit_for_discs(graph: &Graph) -> Option<String> {
    if graph.grid().is_some() {
        return None;
    } else if graph.vertices().any(|vertex| graph.point(vertex).is_none()) {
        let refusal = "continuous time needs coordinates for every vertex; sat solves this graph in unit time";
        return Some(refusal.into());
    }
    let mut edges =
        graph.vertices().flat_map(|from| graph.successors(from).iter().map(move |&to| [from, to]));
    edges.find_map(|ends| {
        let (a, b) = (graph.point(ends[0])?, graph.point(ends[1])?);
        let length = Some((a[0] - b[0]).hypot(a[1] - b[1])).filter(|&length| length > LONGEST_EDGE)?;
        let [from, to] = ends.map(|vertex| graph.describe(vertex));
        Some(format!(
            "the edge from {from} to {to} is {length:.1} long, and in continuous time an edge may be at most {LONGEST_EDGE} long; scale the coordinates and the radius down"
        ))
    })
}

fn list<'a>(names: impl Iterator<Item = &'a str>) -> String {
    names.collect::<Vec<_>>().join(", ")
}

impl Default for SolverSpec {
    fn default() -> Self {
        Self {
            text: "sat".to_owned(),
            has_outside_parts: false,
            sat_command: None,
            algorithm: Algorithm::Sat(SatOptions::default()),
            planning: PlanningOptions::default(),
        }
    }
}

impl FromStr for SolverSpec {
    type Err = SpecError;

    fn from_str(text: &str) -> Result<Self, SpecError> {
        let text = text.trim();
        let (name, settings) = text.split_once(':').unwrap_or((text, ""));
        let preset = PRESETS.iter().find(|preset| preset.name == name).ok_or_else(|| {
            let names = list(PRESETS.iter().map(|preset| preset.name));
            SpecError(format!("there is no solver {name:?}; the solvers are {names}"))
        })?;
        let algorithm = match preset.family {
            "cbs" => Algorithm::Cbs(CbsOptions::default()),
            "epea" => Algorithm::Epea(EpeaOptions::default()),
            "icts" => Algorithm::Icts(IctsOptions::default()),
            "cbics" => Algorithm::Cbics(CbicsOptions::default()),
            "e-icts" => Algorithm::EIcts(EIctsOptions::default()),
            _ => Algorithm::Sat(SatOptions::default()),
        };
        let mut spec = Self { text: text.to_owned(), algorithm, ..Self::default() };
        let settings = preset.settings.split(',').chain(settings.split(','));
        settings
            .filter(|setting| !setting.trim().is_empty())
            .try_for_each(|setting| spec.set(setting))?;
        if matches!(spec.algorithm, Algorithm::Sat(sat) if sat.backend == BackendKind::Cadical)
            && !cfg!(feature = "cadical")
        {
            return Err(SpecError(
                "this build lacks the `cadical` feature; use backend=sparse".into(),
            ));
        }
        Ok(spec)
    }
}

impl fmt::Display for SolverSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.sat_command {
            Some(command) => f.pad(&format!("{} via {}", self.text, command.name())),
            None => f.pad(&self.text),
        }
    }
}
