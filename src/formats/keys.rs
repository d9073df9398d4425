//! The account of a file's keys, be they YAML's or JSON's, XML's elements and attributes, or a
//! table's columns. A reader declares the keys that it reads, and [`audit`] judges all others.
//!
//! Invariant: no key is dropped in silence. One that may well be meant to shape the problem is
//! refused, since an "optimal" without it would answer another question. Any other is a warning.

use super::source::quote;
use super::tree::Node;
use super::xml::TEXT;
use super::{ReadError, Source};
use crate::problem::Discs;
use rustc_hash::{FxHashMap, FxHashSet};

/// A refusal names this many keys at most.
const MOST_NAMED: usize = 4;
/// Comparing spellings takes time, and nobody reads more warnings than this.
const MOST_UNKNOWN: usize = 1000;

/// A key that a format knows at some place.
pub(super) type Key<'a> = (&'a str, Role<'a>);

#[derive(Clone, Copy)]
pub(super) enum Role<'a> {
    /// It is read, and has no keys inside.
    Value,
    /// The same, and its value is a list.
    List,
    /// As `Value`, but so common a word that elsewhere it need not be this key.
    Label,
    /// It is read, and its value, or each item of its list, has these keys.
    Section(&'a [Key<'a>]),
    /// As `Section`, but the value or an item may also be a plain one, without keys.
    Items(&'a [Key<'a>]),
    /// As `Section`, and it may stand many times, as XML elements do.
    Repeated(&'a [Key<'a>]),
    /// It is read; its own keys are the user's names, and their values have these keys.
    Named(&'a [Key<'a>]),
    /// The format's own tools write it, and it cannot matter here.
    Harmless,
    /// It is not read, and is no slip for a key that it resembles.
    Unused,
    /// It would change the problem unless it is empty or has this value; and what to do about it.
    Unsupported(Option<f64>, &'a str),
}

/// What becomes of a key that is neither known nor like one that is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Strangers {
    Warn,
    /// In our own instances, where it may be a later release's.
    Refuse,
    /// As `Warn`, in other tools' plans. They pose no problem, so no key can change it.
    Describe,
}

const NO_TRAFFIC: Role<'_> =
    Role::Unsupported(None, "give it as `traffic`, at the top of a JSON or YAML instance");
const ONE_SPEED: Role<'_> = Role::Unsupported(Some(1.0), "every agent has speed 1 here");
const ONE_GOAL: Role<'_> = Role::Unsupported(
    None,
    "give an agent `goals` to choose from or `via` for stops, in a JSON or YAML instance",
);
pub(super) const USE_RADIUS: Role<'_> =
    Role::Unsupported(Some(Discs::DEFAULT_RADIUS), "remove it and use --radius");
const NO_TIMES: &str = "give an agent `start_time` and `deadline`, in a JSON or YAML instance";
pub(super) const START_TIME: Key<'_> = ("start_time", Role::Unsupported(Some(0.0), NO_TIMES));
pub(super) const RELEASE_TIME: Key<'_> = ("release_time", START_TIME.1);
pub(super) const DEADLINE: Key<'_> = ("deadline", Role::Unsupported(None, NO_TIMES));
const USE_AT_GOAL: Role<'_> = Role::Unsupported(Some(0.0), "remove it and use --at-goal vanish");

/// What other tools and people write to change a problem, in any format and at any depth.
const CHANGES: &[Key<'_>] = &[
    ("dynamic_obstacles", NO_TRAFFIC),
    ("moving_obstacles", NO_TRAFFIC),
    ("traffic", NO_TRAFFIC),
    ("movespeed", ONE_SPEED),
    ("speed", ONE_SPEED),
    ("max_speed", ONE_SPEED),
    ("velocity", ONE_SPEED),
    ("potentialGoals", ONE_GOAL),
    ("goals", ONE_GOAL),
    ("via", ONE_GOAL),
    ("waypoints", ONE_GOAL),
    ("one_way", Role::Unsupported(None, "give it at the top of a JSON or YAML instance")),
    ("turns", Role::Unsupported(Some(0.0), "remove it and use --turns")),
    ("any_goal", Role::Unsupported(Some(0.0), "remove it and use --any-goal")),
    ("disappear_at_goal", USE_AT_GOAL),
    ("vanish", USE_AT_GOAL),
    ("connectedness", Role::Unsupported(Some(2.0), "remove it and use --neighbours")),
    ("allow_diagonal", Role::Unsupported(Some(0.0), "remove it and use --neighbours 8")),
    ("agent_size", USE_RADIUS),
    ("rules", Role::Unsupported(None, "remove it and give the rules as flags")),
    ("objective", Role::Unsupported(None, "remove it and use --objective")),
    ("robust", Role::Unsupported(Some(0.0), "remove it and use --robust")),
    ("at_goal", Role::Unsupported(None, "remove it and use --at-goal")),
    ("neighbours", Role::Unsupported(Some(4.0), "remove it and use --neighbours")),
    ("radius", USE_RADIUS),
];

/// The words with which a key of [`CHANGES`] asks for what holds anyway.
const USUAL: &[(&str, &[&str])] =
    &[("objective", &["sum_of_costs", "soc", "flowtime"]), ("at_goal", &["stay"])];

/// Sections that tell of a problem or its picture. A `radius` or a `speed` in them poses nothing.
#[rustfmt::skip]
const DESCRIPTIONS: &[&str] = &[
    "meta", "metadata", "info", "notes", "stats", "statistics", "display", "style", "viz",
    "visualization", "visualisation", "animation", "plot", "render",
];

/// Other words for a key, which no comparison of spellings would find.
const SYNONYMS: &[(&str, &[&str])] = &[
    (
        "obstacles",
        &[
            "walls",
            "wall",
            "blocked",
            "barriers",
            "static_obstacles",
            "obstacle_list",
            "blocked_cells",
        ],
    ),
    ("edges", &["links", "arcs"]),
    ("robust", &["k_robust"]),
];

fn letters(key: &str) -> impl Iterator<Item = char> {
    key.chars().filter(|c| !matches!(c, '_' | '-' | ' ')).map(|c| c.to_ascii_lowercase())
}

/// Whether a file's key is the `known` one: `Lower Bound` and `lowerBound` are `lower_bound`.
pub(super) fn is_same(written: &str, known: &str) -> bool {
    letters(written).eq(letters(known))
        || known == "neighbours" && letters(written).eq("neighbors".chars())
}

/// How many slips lie between the two, if `written` is likely a slip for `known`.
pub(super) fn slips(written: &str, known: &str) -> Option<usize> {
    let is_synonym = |(key, words): &(&str, &[&str])| {
        *key == known && words.iter().any(|word| is_same(written, word))
    };
    if SYNONYMS.iter().any(is_synonym) {
        return Some(1);
    }
    let (plain, meant): (String, String) =
        (letters(written).take(64).collect(), letters(known).collect());
    let distance = strsim::osa_distance(&plain, &meant);
    let allowed = match meant.len() {
        0..=2 => 0,
        // `gap` is no slip for `map`.
        3 if plain.chars().skip(1).eq(meant.chars().skip(1)) => 0,
        3..=6 => 1,
        _ => 2,
    };
    // `robustness` is `robust`, but `start_time` and `startTime` are something else than `start`.
    let is_one_word = !written.contains(['_', '-', ' '])
        && !written
            .as_bytes()
            .windows(2)
            .any(|w| w[0].is_ascii_lowercase() && w[1].is_ascii_uppercase());
    let is_longer_form = is_one_word && meant.len() >= 6 && plain.starts_with(&meant);
    let is_cut_short = plain.len() >= 3 && !known.contains('_') && meant.starts_with(&plain);
    (distance <= allowed || is_longer_form || is_cut_short).then_some(distance)
}

/// Whether a slip may as well be a word of its own, as `scen` and `weight` are beside `scenario` and
/// `height`.
fn is_other_word(written: &str, known: &str) -> bool {
    let [plain, meant] = [written, known].map(|key| letters(key).collect::<String>());
    let has_other_initial = plain.chars().skip(1).eq(meant.chars().skip(1));
    has_other_initial
        || plain.strip_suffix("id") == Some(&meant)
        || plain.len().abs_diff(meant.len()) > 2
}

/// Whether a key of [`CHANGES`] asks for what holds anyway.
fn asks_nothing(name: &str, value: &Node<'_>, neutral: Option<f64>) -> bool {
    let words = USUAL.iter().find(|usual| is_same(name, usual.0)).map_or(&[][..], |usual| usual.1);
    value.says_only(neutral, words)
}

/// Judges every key of `root` against `keys`. `noun` is what the format calls a key. Warnings are
/// left with `root`'s source.
pub(super) fn audit(
    root: &Node<'_>,
    keys: &[Key<'_>],
    noun: &str,
    strangers: Strangers,
) -> Result<(), ReadError> {
    let mut audit = Audit {
        source: root.source,
        top: keys,
        noun,
        strangers,
        in_place: FxHashMap::default(),
        pending: Vec::new(),
        unknown: Vec::new(),
        judged: FxHashSet::default(),
        refusals: Vec::new(),
    };
    audit.section(root, keys);
    for stranger in std::mem::take(&mut audit.pending) {
        audit.stranger(stranger);
    }
    for (value, is_description) in std::mem::take(&mut audit.unknown) {
        audit.inside_unknown(value, is_description);
    }
    audit.refusals.sort_by_key(|refusal| refusal.line);
    let mut refusals = audit.refusals.into_iter().take(MOST_NAMED);
    let Some(mut first) = refusals.next() else { return Ok(()) };
    for ReadError { line, cause, .. } in refusals {
        first.cause += &format!("\n  and in line {}: {cause}", line.unwrap_or(1));
    }
    Err(first)
}

/// A key that its section does not know.
struct Stranger<'a> {
    name: &'a str,
    line: usize,
    value: &'a Node<'a>,
    /// The section's keys.
    keys: &'a [Key<'a>],
}

struct Audit<'a> {
    source: &'a Source,
    top: &'a [Key<'a>],
    noun: &'a str,
    strangers: Strangers,
    /// The known keys that stood where they belong, with a value, and whether that had parts.
    in_place: FxHashMap<&'a str, bool>,
    /// They are judged once `in_place` is complete.
    pending: Vec<Stranger<'a>>,
    /// The values of the keys that were warned of, and whether each is one of [`DESCRIPTIONS`].
    unknown: Vec<(&'a Node<'a>, bool)>,
    /// What has been said, so that a key of every agent is named once.
    judged: FxHashSet<String>,
    refusals: Vec<ReadError>,
}

impl<'a> Audit<'a> {
    fn section(&mut self, node: &'a Node<'a>, keys: &'a [Key<'a>]) {
        node.list().unwrap_or_default().iter().for_each(|item| self.section(item, keys));
        let mut seen: Vec<&str> = Vec::new();
        for (name, line, value) in node.keys() {
            let Some(&(known, role)) = keys.iter().find(|key| is_same(name, key.0)) else {
                self.pending.push(Stranger { name, line, value, keys });
                continue;
            };
            if !seen.contains(&known) {
                seen.push(known);
            } else if !matches!(role, Role::Repeated(_) | Role::Harmless | Role::Unused) {
                self.refuse(name, line, "appears twice".into());
            }
            if !value.says_only(None, &[]) {
                *self.in_place.entry(known).or_default() |= value.has_parts();
            }
            match role {
                Role::Section(inner) | Role::Repeated(inner)
                    if value.text().is_ok() && !value.is_null() && inner[0].0 != TEXT =>
                {
                    self.refuse(
                        name,
                        line,
                        format!("should have keys inside, such as `{}`", inner[0].0),
                    );
                }
                Role::Value | Role::List | Role::Label => self.section(value, &[]),
                Role::Section(inner) | Role::Items(inner) | Role::Repeated(inner) => {
                    self.section(value, inner)
                }
                Role::Named(inner) => value.keys().for_each(|named| self.section(named.2, inner)),
                Role::Harmless => {}
                Role::Unused => self.warn(name, line, value, keys),
                Role::Unsupported(..) => self.unsupported(name, line, value, role),
            }
        }
    }

    fn stranger(&mut self, Stranger { name, line, value, keys }: Stranger<'a>) {
        if self.judged.len() > MOST_UNKNOWN {
            let cause = format!("comes after more than {MOST_UNKNOWN} unknown ones");
            if self.refusals.is_empty() {
                self.refuse(name, line, cause);
            }
            return;
        }
        let is_it = |key: &Key<'_>| is_same(name, key.0);
        let is_like = |key: &Key<'_>| slips(name, key.0).is_some();
        let may_be = |key: &Key<'_>| self.may_be(name, value, key);
        let read = keys.iter().filter(|key| is_read(key.1));
        let nearest = read.filter_map(|key| Some((slips(name, key.0)?, key)));
        let nearest = nearest.filter(|it| may_be(it.1)).map(|(slips, key)| (slips, key.0)).min();
        let changes = if self.strangers == Strangers::Describe { &[] } else { CHANGES };
        if let Some((place, key)) = home(self.top, &is_it) {
            match may_be(key) {
                true => self.refuse(name, line, format!("belongs {}", describe(&place))),
                false => self.warn(name, line, value, keys),
            }
        } else if let Some(change) = changes.iter().find(|key| is_it(key)) {
            self.unsupported(name, line, value, change.1);
        } else if let Some((_, meant)) = nearest {
            self.refuse(name, line, format!("is unknown; did you mean `{meant}`?"));
        } else if let Some((place, (meant, _))) =
            home(self.top, &|key| value.has_parts() && is_like(key) && may_be(key))
        {
            let place = describe(&place);
            self.refuse(name, line, format!("is unknown; did you mean `{meant}` {place}?"));
        } else if let Some(&(_, role)) = keys.iter().chain(changes).find(|key| {
            matches!(key.1, Role::Unsupported(neutral, _) if !asks_nothing(key.0, value, neutral))
                && key.0.len() > 5
                && is_like(key)
                && may_be(key)
        }) {
            self.unsupported(name, line, value, role);
        } else {
            self.warn(name, line, value, keys);
        }
    }

    /// Whether leaving out `name`, which is like the known key or is that key astray, could lose
    /// what was meant for it. `edges: 7` is a count, and `goal: be quick` beside real goals a remark.
    fn may_be(&self, name: &str, value: &Node<'_>, &(known, role): &Key<'_>) -> bool {
        let neutral = CHANGES.iter().find_map(|change| match *change {
            (key, Role::Unsupported(neutral, _)) if key == known => neutral,
            _ => None,
        });
        let (in_place, is_scalar) = (self.in_place.get(known), value.text().is_ok());
        let takes_parts =
            matches!(role, Role::List | Role::Section(_) | Role::Items(_) | Role::Named(_));
        let is_count = takes_parts && value.number().is_ok();
        // A `path` that is no list is a file's, and a section `viz` is no slip for `via`.
        let is_remark = is_scalar && (in_place == Some(&true) || known == "path")
            || value.entries().is_ok() && DESCRIPTIONS.iter().any(|word| is_same(name, word));
        let is_own_word = in_place.is_some()
            && !is_same(name, known)
            && is_other_word(name, known)
            && !value.parts().iter().any(Node::has_parts)
            && !(takes_parts && value.has_parts());
        self.strangers == Strangers::Refuse
            || !(asks_nothing(known, value, neutral) || is_count || is_remark || is_own_word)
    }

    /// An unknown key must not hide one that the problem lacks, nor one more of a repeated one.
    fn inside_unknown(&mut self, node: &Node<'_>, is_description: bool) {
        let items = node.list().unwrap_or_default();
        items.iter().for_each(|item| self.inside_unknown(item, is_description));
        for (name, line, value) in node.keys().filter(|key| !is_description || key.2.has_parts()) {
            let is_it = |key: &Key<'_>| is_same(name, key.0);
            let is_lost = |key: &Key<'_>| {
                (!self.in_place.contains_key(key.0) || matches!(key.1, Role::Repeated(_)))
                    && self.may_be(name, value, key)
            };
            match (home(self.top, &is_it), CHANGES.iter().find(|key| is_it(key))) {
                (Some((place, key)), _) if is_lost(key) => {
                    self.refuse(name, line, format!("belongs {}", describe(&place)));
                }
                (None, Some(change)) if self.strangers != Strangers::Describe => {
                    self.unsupported(name, line, value, change.1);
                }
                _ => self.inside_unknown(value, is_description),
            }
        }
    }

    fn unsupported(&mut self, name: &str, line: usize, value: &Node<'_>, role: Role<'_>) {
        if let Role::Unsupported(neutral, advice) = role
            && !asks_nothing(name, value, neutral)
        {
            self.refuse(name, line, format!("would change the problem and is not read; {advice}"));
        }
    }

    fn warn(&mut self, name: &str, line: usize, value: &'a Node<'a>, keys: &[Key<'_>]) {
        if self.strangers == Strangers::Refuse {
            let known: Vec<&str> = keys.iter().filter(|k| is_read(k.1)).map(|k| k.0).collect();
            let known = match known.join(", ") {
                none if none.is_empty() => "no key belongs here".into(),
                known => format!("the keys here are {known}"),
            };
            return self.refuse(name, line, format!("is unknown; {known}"));
        }
        let message = format!("the {} {} is not used", self.noun, quote(name));
        if self.judged.insert(message.clone()) {
            self.source.warn(line, name, message);
        }
        if value.has_parts() {
            self.unknown.push((value, DESCRIPTIONS.iter().any(|word| is_same(name, word))));
        }
    }

    fn refuse(&mut self, name: &str, line: usize, predicate: String) {
        let cause = format!("the {} {} {predicate}", self.noun, quote(name));
        if self.judged.insert(cause.clone()) {
            self.refusals.push(self.source.error_at(line, cause));
        }
    }
}

fn is_read(role: Role<'_>) -> bool {
    !matches!(role, Role::Harmless | Role::Unused | Role::Unsupported(..))
}

/// The sections around the key that `is_it`, from the innermost, and that key. Labels and the
/// single letters of coordinates have no home.
fn home<'a>(
    keys: &'a [Key<'a>],
    is_it: &dyn Fn(&Key<'_>) -> bool,
) -> Option<(Vec<&'a str>, &'a Key<'a>)> {
    let has_home =
        |key: &&Key<'_>| is_read(key.1) && !matches!(key.1, Role::Label) && key.0.len() > 1;
    let deeper = keys.iter().find_map(|&(section, role)| {
        let (Role::Section(inner)
        | Role::Items(inner)
        | Role::Repeated(inner)
        | Role::Named(inner)) = role
        else {
            return None;
        };
        let (mut place, key) = home(inner, is_it)?;
        place.push(section);
        Some((place, key))
    });
    deeper.or_else(|| Some((Vec::new(), keys.iter().filter(has_home).find(|key| is_it(key))?)))
}

fn describe(place: &[&str]) -> String {
    place.first().map_or("at the top level".into(), |section| format!("under `{section}`"))
}
