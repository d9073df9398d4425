//! Our result object, which is also our plan file. docs/formats.md describes its fields.

use super::keys::Role::{Harmless, Label, Value};
use super::keys::{self, Key, Strangers};
use super::tree::Node;
use super::written_plan::{Place, WrittenPlan};
use super::{ReadError, Source, json_yaml, rules};
use crate::problem::{
    Cost, Graph, Heading, Instance, NoPlan, Outcome, Plan, Rules, Stats, Status, StoppedBy, Vertex,
    Warning,
};
use serde::de::{Error, MapAccess, SeqAccess, Visitor, value::MapAccessDeserializer};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

const VERSION: u32 = 1;
/// A certificate has the lower version unless it has a price list, so that older checkers read what they can.
const CERTIFICATE_VERSION: u32 = 1;
const PRICE_LIST_VERSION: u32 = 2;
const KEYS: &[Key<'_>] = &[
    ("version", Label),
    ("paths", Value),
    ("sum_of_costs", Value),
    ("makespan", Value),
    rules::KEY,
    ("status", Harmless),
    ("cost", Harmless),
    ("lower_bound", Harmless),
    ("sum_of_distances", Harmless),
    ("assumes_whole_waits", Harmless),
    ("reason", Harmless),
    ("stuck_agents", Harmless),
    ("stopped_by", Harmless),
    ("solver", Harmless),
    ("seconds", Harmless),
    ("warnings", Harmless),
    ("stats", Harmless),
    ("certificate", Harmless),
];

/// `[x, y]`, `[x, y, t]`, `[x, y, heading]`, a vertex's name, a place on a lane, or null off the map.
struct Step {
    place: Place,
    time: Option<f64>,
}

impl Serialize for Step {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.place {
            Place::Point(point) => {
                serializer.collect_seq(point.iter().chain(&self.time).map(|&n| Cost::from(n)))
            }
            Place::Facing([x, y], heading) => {
                (Cost::from(*x), Cost::from(*y), heading.name()).serialize(serializer)
            }
            Place::OnLane(place) => place.serialize(serializer),
            Place::Named(name) => serializer.serialize_str(name),
            Place::OffMap => serializer.serialize_unit(),
        }
    }
}

impl<'de> Deserialize<'de> for Step {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(StepVisitor)
    }
}

struct StepVisitor;

impl<'de> Visitor<'de> for StepVisitor {
    type Value = Step;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(
            "[x, y], [x, y, t], [x, y, heading], a vertex's name, a place on a lane or null",
        )
    }

    fn visit_unit<E>(self) -> Result<Step, E> {
        Ok(Step { place: Place::OffMap, time: None })
    }

    fn visit_str<E>(self, name: &str) -> Result<Step, E> {
        Ok(Step { place: Place::Named(name.into()), time: None })
    }

    fn visit_u64<E: Error>(self, name: u64) -> Result<Step, E> {
        self.visit_str(&name.to_string())
    }

    fn visit_i64<E: Error>(self, name: i64) -> Result<Step, E> {
        self.visit_str(&name.to_string())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut numbers: A) -> Result<Step, A::Error> {
        let point = numbers.next_element()?.zip(numbers.next_element()?);
        let (x, y) = point.ok_or_else(|| A::Error::custom("a step needs both x and y"))?;
        match numbers.next_element::<serde_json::Value>()? {
            None => Ok(Step { place: Place::Point([x, y]), time: None }),
            Some(third) if let Some(time) = third.as_f64() => {
                Ok(Step { place: Place::Point([x, y]), time: Some(time) })
            }
            Some(third) => {
                let heading = Heading::ALL
                    .into_iter()
                    .find(|it| keys::is_same(third.as_str().unwrap_or(""), it.name()));
                let expected = || {
                    A::Error::custom("after x and y comes a time, or north, east, south or west")
                };
                Ok(Step { place: Place::Facing([x, y], heading.ok_or_else(expected)?), time: None })
            }
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Step, A::Error> {
        let place = Deserialize::deserialize(MapAccessDeserializer::new(fields))?;
        Ok(Step { place: Place::OnLane(place), time: None })
    }
}

/// A vertex as a plan in unit time has it.
pub(crate) fn step_as_json(graph: &Graph, vertex: Vertex) -> serde_json::Value {
    serde_json::json!(Step { place: Place::of(graph, vertex), time: None })
}

/// One agent's path. Each step is made only as it is written, since there may be millions.
struct Steps<'a> {
    instance: &'a Instance,
    plan: &'a Plan,
    agent: usize,
}

impl Serialize for Steps<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { instance, plan, agent } = *self;
        serializer.collect_seq(plan.paths()[agent].iter().enumerate().map(|(step, &vertex)| Step {
            place: Place::in_plan(instance.graph(), plan, vertex),
            time: plan.times().map(|times| times[agent][step]),
        }))
    }
}

#[derive(Serialize)]
struct Written<'a> {
    version: u32,
    status: Status,
    cost: Option<Cost>,
    lower_bound: Cost,
    sum_of_distances: Option<Cost>,
    #[serde(skip_serializing_if = "Option::is_none")]
    assumes_whole_waits: Option<bool>,
    sum_of_costs: Option<Cost>,
    makespan: Option<Cost>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stuck_agents: Option<&'a [usize]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stopped_by: Option<StoppedBy>,
    solver: &'a str,
    seconds: f64,
    rules: &'a Rules,
    warnings: &'a [Warning],
    paths: Option<Vec<Steps<'a>>>,
    stats: &'a Stats,
    #[serde(skip_serializing_if = "Option::is_none")]
    certificate: Option<CertificateStamp>,
}

/// What marks the result in a certificate's folder.
#[derive(Serialize)]
struct CertificateStamp {
    version: u32,
    agents: usize,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    prices: BTreeMap<String, u32>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    rivals: Vec<usize>,
}

pub(super) fn write(out: impl Write, instance: &Instance, outcome: &Outcome) -> io::Result<()> {
    write_stamped(out, instance, outcome, None)
}

/// The `result.json` of a certificate.
pub(crate) fn write_certified_result(
    out: impl Write,
    instance: &Instance,
    outcome: &Outcome,
    prices: BTreeMap<String, u32>,
    rivals: Vec<usize>,
    has_price_list: bool,
) -> io::Result<()> {
    let stamp = CertificateStamp {
        version: if has_price_list { PRICE_LIST_VERSION } else { CERTIFICATE_VERSION },
        agents: instance.agents().len(),
        prices,
        rivals,
    };
    write_stamped(out, instance, outcome, Some(stamp))
}

fn write_stamped(
    mut out: impl Write,
    instance: &Instance,
    outcome: &Outcome,
    certificate: Option<CertificateStamp>,
) -> io::Result<()> {
    let plan = outcome.plan.as_ref();
    let paths = plan
        .map(|plan| (0..plan.paths().len()).map(|agent| Steps { instance, plan, agent }).collect());
    let written = Written {
        version: VERSION,
        status: outcome.status,
        cost: outcome.cost,
        lower_bound: outcome.lower_bound,
        sum_of_distances: outcome.sum_of_distances,
        assumes_whole_waits: instance.rules().discs.map(|_| outcome.assumes_whole_waits),
        sum_of_costs: plan.map(Plan::sum_of_costs),
        makespan: plan.map(Plan::makespan),
        reason: outcome.reason.as_ref().map(ToString::to_string),
        stuck_agents: outcome.reason.as_ref().map(NoPlan::agents),
        stopped_by: outcome.stopped_by,
        solver: &outcome.solver,
        seconds: outcome.elapsed.as_micros() as f64 / 1e6,
        rules: instance.rules(),
        warnings: instance.warnings(),
        paths,
        stats: &outcome.stats,
        certificate,
    };
    serde_json::to_writer(&mut out, &written)?;
    writeln!(out)
}

/// The paths are read apart from the other keys, since a tree of them would be large.
#[derive(Deserialize)]
struct Paths {
    paths: Option<Vec<Vec<Step>>>,
}

pub(super) fn is_result(root: &Node<'_>) -> bool {
    root.get("status").and(root.get("version")).or(root.get("paths")).is_some()
}

pub(super) fn read(source: &Source) -> Result<WrittenPlan, ReadError> {
    let root = read_keys(source)?;
    let plan = read_paths(source)?
        .ok_or_else(|| source.error("this result holds no plan: it has no `paths`"))?;
    Ok(WrittenPlan {
        sum_of_costs: read_cost(&root, "sum_of_costs")?,
        makespan: read_cost(&root, "makespan")?,
        rules: read_rules(&root)?,
        claim: read_status(&root).ok().zip(read_cost(&root, "lower_bound").ok().flatten()),
        ..plan
    })
}

/// What the `result.json` of a certificate says. None of it is checked yet.
pub(crate) struct CertifiedResult {
    pub status: Status,
    pub plan: Option<WrittenPlan>,
    pub cost: Option<Cost>,
    pub sum_of_costs: Option<Cost>,
    pub makespan: Option<Cost>,
    pub lower_bound: Option<Cost>,
    pub rules: Option<Rules>,
    pub agents: Option<usize>,
    pub stuck_agents: Vec<usize>,
    pub prices: Vec<(String, u32)>,
    pub rivals: Vec<usize>,
    pub has_price_list: bool,
}

pub(crate) fn read_certified_result(
    path: &Path,
) -> Result<(CertifiedResult, Vec<Warning>), ReadError> {
    let source = Source::read(path)?;
    source.conclude(read_claims(&source))
}

fn read_claims(source: &Source) -> Result<CertifiedResult, ReadError> {
    let root = read_keys(source)?;
    // Other readers might take the second of two values for the claim.
    if let Some((key, again)) = KEYS.iter().find_map(|key| Some((key.0, root.all(key.0).nth(1)?))) {
        return Err(again.error(format!("`{key}` is given twice")));
    }
    let stamp = root.get("certificate");
    let version =
        stamp.map_or(Ok(CERTIFICATE_VERSION), |it| it.need("version")?.integer("version"))?;
    if let Some(stamp) =
        stamp.filter(|_| !(CERTIFICATE_VERSION..=PRICE_LIST_VERSION).contains(&version))
    {
        return Err(stamp.error(format!(
            "the certificate has format version {version}; this program reads {CERTIFICATE_VERSION} and {PRICE_LIST_VERSION}"
        )));
    }
    let agents = stamp.and_then(|stamp| stamp.get("agents"));
    let numbers = |list: Option<&Node<'_>>| -> Result<Vec<usize>, ReadError> {
        list.map_or(Ok(&[][..]), Node::list)?.iter().map(|agent| agent.integer("agent")).collect()
    };
    let prices = stamp.and_then(|stamp| stamp.get("prices")).map_or(Ok(&[][..]), Node::entries)?;
    let prices =
        prices.iter().map(|[goal, price]| Ok((goal.text()?.into(), price.integer("price")?)));
    Ok(CertifiedResult {
        status: read_status(&root)?,
        plan: read_paths(source)?,
        cost: read_cost(&root, "cost")?,
        sum_of_costs: read_cost(&root, "sum_of_costs")?,
        makespan: read_cost(&root, "makespan")?,
        lower_bound: read_cost(&root, "lower_bound")?,
        rules: read_rules(&root)?,
        agents: agents.map(|agents| agents.integer("number of agents")).transpose()?,
        stuck_agents: numbers(root.get("stuck_agents"))?,
        prices: prices.collect::<Result<_, ReadError>>()?,
        rivals: numbers(stamp.and_then(|stamp| stamp.get("rivals")))?,
        has_price_list: version == PRICE_LIST_VERSION,
    })
}

/// All but the paths.
fn read_keys(source: &Source) -> Result<Node<'_>, ReadError> {
    let root = json_yaml::parse_json(source, &["paths"])?;
    let version =
        root.get("version").map(|version| version.integer::<u32>("version")).transpose()?;
    if let Some(version) = version.filter(|&version| version != VERSION) {
        return Err(source.error(format!(
            "the plan has format version {version}; this program reads {VERSION}"
        )));
    }
    keys::audit(&root, KEYS, "key", Strangers::Warn)?;
    if let Some(respelt) = root.get("paths") {
        return Err(respelt.error("write the key `paths` in lower case"));
    }
    Ok(root)
}

fn read_status(root: &Node<'_>) -> Result<Status, ReadError> {
    let status = root.need("status")?.one_of(&["optimal", "feasible", "unsolvable", "unknown"])?;
    Ok([Status::Optimal, Status::Feasible, Status::Unsolvable, Status::Unknown][status])
}

fn read_cost(root: &Node<'_>, key: &str) -> Result<Option<Cost>, ReadError> {
    let Some(cost) = root.get(key) else { return Ok(None) };
    let number =
        cost.text().ok().and_then(|text| text.parse::<f64>().ok()).filter(|n| n.is_finite());
    let number = number.ok_or_else(|| cost.error(format!("`{key}` should be a number")))?;
    Ok(Some(number.into()))
}

fn read_rules(root: &Node<'_>) -> Result<Option<Rules>, ReadError> {
    root.get("rules").map(|_| rules::read(root, Rules::default())).transpose()
}

fn read_paths(source: &Source) -> Result<Option<WrittenPlan>, ReadError> {
    let read: Paths =
        serde_json::from_str(&source.text).map_err(|error| source.json_error(&error))?;
    let Some(paths) = read.paths else { return Ok(None) };
    let times: Option<Vec<Vec<f64>>> =
        paths.iter().map(|path| path.iter().map(|step| step.time).collect()).collect();
    let has_times = paths.iter().flatten().any(|step| step.time.is_some());
    if has_times && times.is_none() {
        return Err(source.error("some steps of this plan have a time and others have none"));
    }
    let places = paths.into_iter().map(|path| path.into_iter().map(|step| step.place).collect());
    Ok(Some(WrittenPlan {
        times: times.filter(|_| has_times),
        ..WrittenPlan::new(places.collect())
    }))
}
