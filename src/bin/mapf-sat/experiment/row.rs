//! One run, as a line of results.csv. docs/formats.md describes the columns.

use super::{audit::Audit, rules};
use mapf_sat::formats::{ReadError, TableRow};
use mapf_sat::{Cost, Rules};
use serde_json::{Map, Value};
use std::{fmt, path::PathBuf};

/// The last cell of every row, so it also shows that the row is whole. Columns are found by name
/// and added when absent, so a new one that may be empty needs no new version.
pub const FORMAT: &str = "mapf-sat-results-2";
/// Its rows have no digest.
const FIRST_FORMAT: &str = "mapf-sat-results-1";
pub const DIGEST: &str = "instance_digest";
pub const NEEDED: [&str; 5] = ["scenario", "agents", "solver", "status", "seconds"];
/// Statistics that have a column as well as their place in `stats`.
const MAIN_STATS: [&str; 7] = [
    "variables",
    "clauses",
    "mutex_clauses",
    "sat_calls",
    "sat_seconds",
    "mutex_seconds",
    "expanded",
];
/// Two runs of one solver on one instance are the same run if these agree too.
const SETTINGS: [&str; 7] =
    ["options", "seed", "threads", "time_limit", "memory_limit", "gap", "certify"];

#[derive(Clone, Debug, Default)]
pub struct Row {
    pub scenario: String,
    pub agents: usize,
    /// The argument of `--only`, if there was one.
    pub only: String,
    /// Its label, or else its spec.
    pub solver: String,
    /// Empty for another solver, and in older rows.
    pub spec: String,
    /// A solver's status, or `error`.
    pub status: String,
    pub cost: Option<Cost>,
    pub lower_bound: Option<Cost>,
    pub sum_of_distances: Option<Cost>,
    /// The limit that ended the run, if one did and that is known.
    pub stopped_by: String,
    /// The wall time of the whole process.
    pub seconds: f64,
    pub peak_bytes: u64,
    pub map: String,
    /// The map's file, if it is not the scenario's own.
    pub stated_map: String,
    /// Of the scenario and its map; empty if it was not recorded.
    pub digest: String,
    /// Under [`rules::COLUMNS`].
    pub rules: rules::Cells,
    /// Under [`SETTINGS`].
    pub settings: [String; 7],
    /// Says nothing unless a certificate was asked for.
    pub audit: Audit,
    /// What went wrong, if anything.
    pub fault: String,
    pub stats: Map<String, Value>,
    /// The files that were kept of it, from `folder`.
    pub plan: String,
    pub trace: String,
    /// That of the table which it was read from.
    pub folder: PathBuf,
    pub suite: String,
    pub protocol: String,
    pub shard: String,
    pub version: String,
    /// In seconds of Unix time; 0 if unknown.
    pub recorded_at: f64,
}

/// The names of an instance's files, and which of their agents were selected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Source<'a> {
    pub scenario: &'a str,
    pub map: &'a str,
    pub only: &'a str,
}

/// What tells one instance from another.
pub type Question<'a> = (Source<'a>, usize, &'a rules::Cells, &'a str);

impl Row {
    pub fn is_proven(&self) -> bool {
        self.fault.is_empty() && (self.status == "optimal" || self.status == "unsolvable")
    }

    /// Whether it did what was asked of it: it has a proof, or a plan within `--gap`.
    pub fn is_solved(&self) -> bool {
        let is_close = self.remaining_gap().is_some_and(|left| left <= self.gap() + 1e-9);
        let is_within_gap = self.gap() > 0.0 && (self.stopped_by == "gap" || is_close);
        self.is_proven() || self.fault.is_empty() && self.status == "feasible" && is_within_gap
    }

    /// How much more than its bound its plan costs, in percent.
    pub fn remaining_gap(&self) -> Option<f64> {
        let (cost, bound) = (self.cost?.value(), self.lower_bound?.value());
        if cost <= bound {
            Some(0.0)
        } else {
            (bound > 0.0).then(|| 100.0 * (cost - bound) / bound)
        }
    }

    /// The one that was asked for, in percent.
    pub fn gap(&self) -> f64 {
        self.settings[5].parse().unwrap_or(0.0)
    }

    pub fn time_limit(&self) -> Option<f64> {
        self.settings[3].parse().ok().filter(|&seconds| seconds > 0.0)
    }

    pub fn seed(&self) -> &str {
        &self.settings[1]
    }

    pub fn is_external(&self) -> bool {
        self.options().contains("{plan}")
    }

    /// Whether its failure settles the same instance with that many agents, as under the benchmark's
    /// protocol.
    pub fn rules_out(&self, agents: usize) -> bool {
        self.protocol == "until-failure" && self.agents < agents && !self.is_solved()
    }

    pub fn wants_certificate(&self) -> bool {
        self.settings[6] == yes_or_no(true)
    }

    /// Whether it is proven, and `verify` agreed.
    pub fn is_certified(&self) -> bool {
        self.is_proven() && self.audit.is_certified
    }

    pub fn is_error(&self) -> bool {
        self.status == "error"
    }

    pub fn options(&self) -> &str {
        &self.settings[0]
    }

    pub fn set_options(&mut self, options: &str) {
        self.settings[0] = options.into();
    }

    pub fn source(&self) -> Source<'_> {
        Source { scenario: &self.scenario, map: &self.stated_map, only: &self.only }
    }

    pub fn question(&self) -> Question<'_> {
        (self.source(), self.agents, &self.rules, &self.digest)
    }

    pub fn identity(&self) -> (Question<'_>, &str, &[String; 7]) {
        (self.question(), &self.solver, &self.settings)
    }

    pub fn stat(&self, name: &str) -> Option<f64> {
        self.stats.get(name)?.as_f64()
    }

    pub fn named_settings(&self) -> impl Iterator<Item = (&str, &str)> {
        SETTINGS.into_iter().zip(self.settings.iter().map(String::as_str))
    }

    /// The flags for those of its rules that are not the default, each after a space.
    pub fn rule_flags(&self) -> String {
        rules::unusual_flags(&self.rules)
    }

    /// As the arguments of `solve`.
    pub fn instance_name(&self) -> String {
        instance_name(self.source(), self.agents, &self.rules)
    }

    /// Each column's name and cell.
    pub fn cells(&self) -> Vec<(&'static str, String)> {
        let cost = |cost: Option<Cost>| cost.map_or(String::new(), |cost| cost.to_string());
        let mut cells = vec![
            ("scenario", self.scenario.clone()),
            ("agents", self.agents.to_string()),
            ("solver", self.solver.clone()),
            ("status", self.status.clone()),
            ("cost", cost(self.cost)),
            ("lower_bound", cost(self.lower_bound)),
            ("seconds", self.seconds.to_string()),
            ("peak_bytes", self.peak_bytes.to_string()),
            ("map", self.map.clone()),
            ("fault", self.fault.clone()),
        ];
        cells.extend(rules::COLUMNS.into_iter().zip(self.rules.clone()));
        cells.extend(SETTINGS.into_iter().zip(self.settings.clone()));
        let Audit { is_certified, bytes, seconds } = self.audit;
        cells.extend([
            (
                "certified",
                if self.wants_certificate() { yes_or_no(is_certified) } else { "" }.into(),
            ),
            ("certificate_bytes", bytes.map_or(String::new(), |bytes| bytes.to_string())),
            ("verify_seconds", seconds.map_or(String::new(), |seconds| seconds.to_string())),
        ]);
        cells.extend(
            MAIN_STATS.map(|name| {
                (name, self.stat(name).map_or(String::new(), |value| value.to_string()))
            }),
        );
        cells.push(("stats", Value::from(self.stats.clone()).to_string()));
        let origin = [
            ("stopped_by", &*self.stopped_by),
            ("sum_of_distances", &cost(self.sum_of_distances)),
            ("spec", &self.spec),
            ("only", &self.only),
            ("plan", &self.plan),
            ("trace", &self.trace),
            ("suite", &self.suite),
            ("protocol", &self.protocol),
            ("shard", &self.shard),
            ("version", &self.version),
            ("stated_map", &self.stated_map),
            (DIGEST, &self.digest),
            ("recorded_at", &format!("{:.3}", self.recorded_at)),
            ("format", FORMAT),
        ];
        cells.extend(origin.map(|(name, cell)| (name, cell.into())));
        cells.into_iter().map(|(name, cell)| (name, guarded(cell))).collect()
    }

    pub fn parse(row: TableRow<'_>) -> Result<Self, ReadError> {
        let text = |column: &str| unguard(row.word(column));
        // Rules and settings are compared as text, so each value must have one spelling.
        let plain = |column: &str| unguard(&row.plain(column));
        let status: String = row.need("status")?;
        if !["", FIRST_FORMAT, FORMAT].contains(&&*text("format").to_ascii_lowercase()) {
            return Err(row.error(format!(
                "this program reads formats up to {FORMAT}, not {:?}",
                text("format")
            )));
        } else if !["optimal", "feasible", "unsolvable", "unknown", "error"].contains(&&*status) {
            return Err(row.error(format!("{status:?} is no status")));
        }
        let stats = Some(text("stats"))
            .filter(|stats| !stats.is_empty())
            .map(|stats| serde_json::from_str(&stats));
        let or = |cell: String, default: &str| if cell.is_empty() { default.into() } else { cell };
        let (scenario, mut rules) = (text("scenario"), rules::cells(&Rules::default()));
        for (rule, column) in rules.iter_mut().zip(rules::COLUMNS) {
            *rule = match column {
                "radius" => row.value(column)?.map_or(String::new(), rules::radius_cell),
                "turns" | "any_goal" => yes_or_no(rules::switch(row, column)? == Some(true)).into(),
                _ => or(plain(column).to_ascii_lowercase(), rule),
            };
        }
        let is_yes = |column: &str| text(column).eq_ignore_ascii_case(yes_or_no(true));
        let row = Self {
            only: text("only"),
            spec: text("spec"),
            sum_of_distances: row.value::<f64>("sum_of_distances")?.map(Cost::from),
            stopped_by: text("stopped_by").to_ascii_lowercase(),
            plan: text("plan"),
            trace: text("trace"),
            folder: PathBuf::new(),
            agents: row.need("agents")?,
            solver: text("solver"),
            status,
            cost: row.value::<f64>("cost")?.map(Cost::from),
            lower_bound: row.value::<f64>("lower_bound")?.map(Cost::from),
            seconds: row.need("seconds")?,
            peak_bytes: row.value::<f64>("peak_bytes")?.unwrap_or(0.0) as u64,
            map: or(text("map"), &scenario),
            rules,
            settings: SETTINGS.map(|column| match column {
                "certify" => yes_or_no(is_yes(column)).into(),
                _ => plain(column),
            }),
            audit: Audit {
                is_certified: is_yes("certified"),
                bytes: row.value::<f64>("certificate_bytes")?.map(|bytes| bytes as u64),
                seconds: row.value("verify_seconds")?,
            },
            fault: text("fault"),
            stats: stats
                .transpose()
                .map_err(|error| row.error(format!("the column stats is no JSON object: {error}")))?
                .unwrap_or_default(),
            suite: text("suite"),
            protocol: text("protocol"),
            shard: text("shard"),
            version: text("version"),
            stated_map: text("stated_map"),
            digest: text(DIGEST).to_ascii_lowercase(),
            recorded_at: row.value("recorded_at")?.unwrap_or(0.0),
            scenario,
        };
        Ok(row.with_gap_heeded())
    }

    /// Older rows call another solver's bare plan optimal even if it was only asked to come within a gap.
    fn with_gap_heeded(self) -> Self {
        if self.is_external()
            && self.gap() > 0.0
            && self.status == "optimal"
            && self.stats.is_empty()
        {
            return Self {
                status: "feasible".into(),
                stopped_by: "gap".into(),
                lower_bound: None,
                ..self
            };
        }
        self
    }
}

/// Spreadsheets would respell `true` and `false`.
pub fn yes_or_no(answer: bool) -> &'static str {
    if answer { "yes" } else { "no" }
}

pub fn instance_name(source: Source<'_>, agents: usize, rules: &rules::Cells) -> String {
    let flag = |name, value: &str| {
        if value.is_empty() { String::new() } else { format!(" --{name} {value}") }
    };
    let (map, only) = (flag("map", source.map), flag("only", source.only));
    format!("{}{map} -k {agents}{only}{}", source.scenario, rules::unusual_flags(rules))
}

/// A leading `'` keeps a spreadsheet from taking the cell for a formula. Text that has one already
/// gets another, so that reading can undo it.
fn needs_guard(cell: &str) -> bool {
    cell.trim_start().starts_with(['=', '+', '-', '@', '\'']) || cell.starts_with(['\t', '\r'])
}

pub fn guarded(cell: String) -> String {
    if needs_guard(&cell) { format!("'{cell}") } else { cell }
}

fn unguard(cell: &str) -> String {
    cell.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(cell).into()
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}: {}", self.instance_name(), self.solver, self.status)?;
        self.cost.map_or(Ok(()), |cost| write!(f, " {cost}"))?;
        write!(f, " in {:.3} s", self.seconds)?;
        if self.wants_certificate() {
            f.write_str(if self.audit.is_certified { ", certified" } else { ", not certified" })?;
        }
        if self.fault.is_empty() { Ok(()) } else { write!(f, ": {}", self.fault) }
    }
}
