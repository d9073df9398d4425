//! Answers. Running out of time and proving that no plan exists are answers too, not errors.

use super::{AgentId, Cost, Instance, Plan, StoppedBy};
use serde::{Deserialize, Serialize, Serializer};
use std::{collections::BTreeMap, fmt, time::Duration};

/// How much a run established.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// There is a plan, and none is cheaper.
    Optimal,
    /// There is a plan, not proven best.
    Feasible,
    /// No plan exists.
    Unsolvable,
    /// There is neither a plan nor a proof that none exists.
    #[default]
    Unknown,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::Unsolvable => "unsolvable",
            Self::Unknown => "unknown",
        })
    }
}

/// What a run found. The default is nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// How much was established.
    pub status: Status,
    /// The best plan found. It has passed the validator.
    pub plan: Option<Plan>,
    /// That plan's cost under the instance's objective.
    pub cost: Option<Cost>,
    /// No plan costs less than this.
    pub lower_bound: Cost,
    /// What the agents would cost together if each were alone on the map, without even traffic. `None` if some agent
    /// cannot reach its goal, or the run ended before all distances were known.
    pub sum_of_distances: Option<Cost>,
    /// The bound, and so optimality, is proven only among plans whose waits last whole units. That is
    /// so in continuous time, unless the bound is what the agents would cost if each were alone.
    pub assumes_whole_waits: bool,
    /// Why no plan exists, if that was proven.
    pub reason: Option<NoPlan>,
    /// What ended the run, unless a proof did.
    pub stopped_by: Option<StoppedBy>,
    /// The spec of the solver.
    pub solver: String,
    /// The wall time of the run.
    pub elapsed: Duration,
    /// The solver's effort.
    pub stats: Stats,
    /// Every rise of the bound and every fall of the cost during the search, in order.
    pub trace: Vec<Improvement>,
}

/// What a run knew just after its bound had risen or its cost had fallen.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Improvement {
    /// The wall time of the run so far.
    pub elapsed: Duration,
    /// No plan costs less than this.
    pub lower_bound: Cost,
    /// The cost of the best plan so far.
    pub cost: Option<Cost>,
}

/// Why no plan exists. It prints as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NoPlan {
    agents: Vec<usize>,
    sentence: String,
}

impl NoPlan {
    /// The sentence is the agents' labels and then `predicate`.
    pub(crate) fn among(instance: &Instance, mut agents: Vec<usize>, predicate: &str) -> Self {
        const MOST_NAMED: usize = 12;
        agents.sort_unstable();
        let labels = agents.iter().map(|&agent| instance.label(agent));
        let sentence = format!("{} {predicate}", super::listed("agent", labels, MOST_NAMED));
        Self { agents, sentence }
    }

    /// The same for the instance of which `subset` was solved.
    pub(crate) fn in_whole(self, subset: &[usize]) -> Self {
        Self { agents: self.agents.iter().map(|&agent| subset[agent]).collect(), ..self }
    }

    /// For a search that has run out of plans to try.
    pub(crate) fn all_collide(instance: &Instance) -> Self {
        Self::collide(instance, instance.agent_ids())
    }

    /// The same for a search over some of the agents.
    pub(crate) fn collide(instance: &Instance, agents: impl IntoIterator<Item = AgentId>) -> Self {
        let predicate = format!("collide however they move{}", Self::suspect_rule(instance));
        Self::among(instance, agents.into_iter().map(AgentId::index).collect(), &predicate)
    }

    /// A phrase for the setting that may be to blame; empty if there is none.
    pub(crate) fn suspect_rule(instance: &Instance) -> String {
        let phrases = [
            (!instance.traffic().is_empty(), " among the traffic"),
            (!instance.closures().is_empty(), " round the closed places"),
            (instance.has_deadlines(), " within the deadlines"),
        ];
        let traffic: String = phrases.iter().filter(|it| it.0).map(|it| it.1).collect();
        match (instance.rules().discs, instance.rules().robust) {
            (Some(discs), _) => format!(" as discs of radius {}", discs.radius()),
            (None, 0) => traffic,
            (None, robust) => format!("{traffic} with robustness {robust}"),
        }
    }

    /// Agents that have no plan even with all others taken away.
    pub fn agents(&self) -> &[usize] {
        &self.agents
    }
}

impl fmt::Display for NoPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.sentence)
    }
}

/// Named measures of effort, such as `sat_calls`. Names that end in `_seconds` are times.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stats(BTreeMap<&'static str, f64>);

impl Stats {
    /// The measure of that name, if the solver reports it.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.0.get(name).copied()
    }

    /// Every measure, in order of name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, f64)> {
        self.0.iter().map(|(&name, &value)| (name, value))
    }

    pub(crate) fn count(&mut self, name: &'static str, count: u64) {
        self.0.insert(name, count as f64);
    }

    /// For a measure that has a released name beside its standard one.
    pub(crate) fn count_as(&mut self, names: [&'static str; 2], count: u64) {
        names.into_iter().for_each(|name| self.count(name, count));
    }

    pub(crate) fn time(&mut self, name: &'static str, time: Duration) {
        self.0.insert(name, time.as_micros() as f64 / 1e6);
    }
}

impl Serialize for Stats {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // Cost writes whole numbers without a fraction, which is what counts need.
        serializer.collect_map(self.iter().map(|(name, value)| (name, Cost::from(value))))
    }
}
