//! The solvers of a sweep: ours, from specs that may have a label and alternatives, and other people's.

use super::{Case, External};
use mapf_sat::{SatCommand, SolverSpec, SpecError};
use std::str::FromStr;

/// More than this many solvers from one argument is a slip.
const MOST_IN_GRID: usize = 1000;
/// The recorded command of a suboptimal solver begins with this.
pub const SUBOPTIMAL: &str = "suboptimal: ";

#[derive(Clone)]
pub enum Contender {
    /// The solver that `solve` would choose.
    Default,
    Ours(Ours),
    External(External),
}

#[derive(Clone)]
pub struct Ours {
    label: Option<String>,
    /// As `solve --solver` takes it.
    pub text: String,
    pub sat_command: Option<SatCommand>,
    spec: Box<SolverSpec>,
}

impl Ours {
    pub fn with_sat_command(self, command: Option<&SatCommand>) -> Result<Self, SpecError> {
        let Some(command) = command else { return Ok(self) };
        let spec = self.spec.with_sat_command(command.clone())?.into();
        Ok(Self { spec, sat_command: Some(command.clone()), ..self })
    }
}

/// `[LABEL=]SPEC`, where the name and each value may be a list `a|b`. It stands for each combination.
#[derive(Clone)]
pub struct SolverGrid(pub Vec<Ours>);

impl FromStr for SolverGrid {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (label, spec) = match text.split_once('=') {
            Some((label, _)) if label.trim().is_empty() => {
                return Err("the label before = is empty".into());
            }
            Some((label, spec)) if !label.contains(':') => (Some(label.trim()), spec),
            _ => (None, text),
        };
        let (names, settings) = spec.trim().split_once(':').unwrap_or((spec.trim(), ""));
        let mut axes: Vec<Vec<String>> = vec![names.split('|').map(String::from).collect()];
        for setting in settings.split(',').filter(|_| spec.contains(':')) {
            axes.push(match setting.split_once('=') {
                Some((key, values)) => values.split('|').map(|it| format!("{key}={it}")).collect(),
                None => vec![setting.into()],
            });
        }
        let mut points: Vec<Vec<&str>> = vec![Vec::new()];
        for axis in &axes {
            if points.len() * axis.len() > MOST_IN_GRID {
                return Err(format!("this stands for more than {MOST_IN_GRID} solvers"));
            }
            let longer = points
                .iter()
                .flat_map(|point| axis.iter().map(|it| [point, &[&**it][..]].concat()));
            points = longer.collect();
        }
        let solvers = points.iter().map(|point| {
            let text = joined(point[0], &point[1..]);
            let varied = point.iter().zip(&axes).filter(|it| it.1.len() > 1).map(|it| it.0.trim());
            let label = label.map(|label| joined(label, &varied.collect::<Vec<_>>()));
            let spec = text.parse().map(Box::new).map_err(|error: SpecError| error.to_string())?;
            Ok(Ours { label, text, sat_command: None, spec })
        });
        solvers.collect::<Result<_, _>>().map(Self)
    }
}

fn joined(name: &str, settings: &[&str]) -> String {
    if settings.is_empty() { name.into() } else { format!("{name}:{}", settings.join(",")) }
}

impl Contender {
    pub fn spec(&self, case: &Case) -> Option<SolverSpec> {
        match self {
            Self::Default => Some(SolverSpec::for_rules(&case.rules)),
            Self::Ours(ours) => Some(*ours.spec.clone()),
            Self::External(_) => None,
        }
    }

    /// Empty for another solver.
    pub fn spec_text(&self, case: &Case) -> String {
        match self {
            Self::Ours(ours) => ours.text.clone(),
            _ => self.spec(case).map_or(String::new(), |spec| spec.to_string()),
        }
    }

    pub fn name(&self, case: &Case) -> String {
        match self {
            Self::External(External { name, .. }) | Self::Ours(Ours { label: Some(name), .. }) => {
                name.clone()
            }
            _ => self.spec(case).unwrap_or_default().to_string(),
        }
    }

    /// Every key with the value that takes effect, or the command.
    pub fn options(&self, case: &Case, is_certified: bool) -> String {
        let keys =
            || listed(&self.spec(case).unwrap_or_default().as_run(&case.rules, is_certified));
        let options = match self {
            Self::External(external) if external.is_suboptimal => {
                format!("{SUBOPTIMAL}{}", external.command.trim())
            }
            Self::External(external) => external.command.trim().into(),
            Self::Ours(Ours { sat_command: Some(command), .. }) => {
                format!("{},sat_command={command}", keys())
            }
            _ => keys(),
        };
        options.replace(['\r', '\n'], " ")
    }
}

pub fn listed(spec: &SolverSpec) -> String {
    let keys = spec.keys().into_iter().map(|key| format!("{}={}", key.name, key.value));
    keys.collect::<Vec<_>>().join(",")
}
