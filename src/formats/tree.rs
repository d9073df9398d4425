//! JSON and YAML as one kind of tree whose nodes know their lines, so that a reader can say where
//! a value is wrong and not only where the syntax is.
//!
//! Invariant: nesting is bounded, no key repeats in a mapping, and an alias shares its node.

use super::source::quote;
use super::{ReadError, Source};
use crate::problem::Cell;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::value::RawValue;
use std::{fmt, rc::Rc, str::FromStr};
use yaml_rust2::parser::{Event, Parser};

pub(super) const MAX_NESTING: usize = 32;
/// A tree takes many times the memory of its text.
pub(super) const MAX_TREE_BYTES: usize = 128 << 20;
/// Keeps the squares of distances exact enough for the collision tolerance.
const MAX_COORDINATE: f64 = 1e7;

#[derive(Clone)]
pub(super) struct Node<'a> {
    source: &'a Source,
    pub line: usize,
    value: Value<'a>,
}

#[derive(Clone)]
enum Value<'a> {
    Scalar(Rc<str>),
    List(Rc<[Node<'a>]>),
    /// Keys and values in turn.
    Mapping(Rc<[Node<'a>]>),
}

/// Text that begins like JSON and is not may still be YAML in flow style.
pub(super) fn parse(source: &Source) -> Result<Node<'_>, ReadError> {
    source.limit_size(MAX_TREE_BYTES)?;
    let text = source.text.trim_start();
    if !text.starts_with(['{', '[']) {
        return parse_yaml(source);
    }
    match serde_json::from_str::<&RawValue>(&source.text) {
        Ok(raw) => {
            let line_ends: Vec<usize> =
                source.text.match_indices('\n').map(|found| found.0).collect();
            from_json(source, &line_ends, raw, 0)
        }
        Err(error) if text[1..].trim_start().starts_with('"') => Err(source.json_error(&error)),
        Err(_) => parse_yaml(source),
    }
}

fn from_json<'a>(
    source: &'a Source,
    line_ends: &[usize],
    raw: &RawValue,
    depth: usize,
) -> Result<Node<'a>, ReadError> {
    let text = raw.get();
    let offset = text.as_ptr().addr() - source.text.as_ptr().addr();
    let line = 1 + line_ends.partition_point(|&end| end < offset);
    let fail = |error: serde_json::Error| source.error_at(line, error);
    let children = |raws: Vec<&RawValue>| -> Result<Vec<Node<'a>>, ReadError> {
        check_depth(source, line, depth)?;
        raws.into_iter().map(|raw| from_json(source, line_ends, raw, depth + 1)).collect()
    };
    let value = match text.as_bytes().first() {
        Some(b'[') => Value::List(children(serde_json::from_str(text).map_err(fail)?)?.into()),
        Some(b'{') => {
            mapping(children(serde_json::from_str::<Members<'_>>(text).map_err(fail)?.0)?)?
        }
        Some(b'"') => Value::Scalar(serde_json::from_str::<String>(text).map_err(fail)?.into()),
        _ => Value::Scalar(text.into()),
    };
    Ok(Node { source, line, value })
}

/// An object's keys and values in turn, in the file's order and with any repeats.
struct Members<'a>(Vec<&'a RawValue>);

impl<'a> serde::Deserialize<'a> for Members<'a> {
    fn deserialize<D: serde::Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> serde::de::Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: serde::de::MapAccess<'a>>(mut self, mut members: M) -> Result<Self, M::Error> {
        while let Some((key, value)) = members.next_entry()? {
            self.0.extend::<[&RawValue; 2]>([key, value]);
        }
        Ok(self)
    }
}

fn parse_yaml(source: &Source) -> Result<Node<'_>, ReadError> {
    let mut parser = Parser::new_from_str(&source.text);
    // For each open collection: its line, its anchor and its items so far.
    let mut open = vec![(1, 0, Vec::new())];
    let mut anchors = FxHashMap::default();
    loop {
        let (event, mark) = parser
            .next_token()
            .map_err(|error| source.error_at(error.marker().line(), error.info()))?;
        let (line, anchor, value) = match event {
            Event::StreamEnd => break,
            Event::Scalar(text, _, anchor, _) => (mark.line(), anchor, Value::Scalar(text.into())),
            Event::Alias(anchor) => {
                let value = anchors.get(&anchor).cloned();
                (
                    mark.line(),
                    0,
                    value.ok_or_else(|| {
                        source.error_at(
                            mark.line(),
                            "an alias may stand only for a value or a list of values",
                        )
                    })?,
                )
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                check_depth(source, mark.line(), open.len() - 1)?;
                open.push((mark.line(), anchor, Vec::new()));
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let (line, anchor, items) = open.pop().unwrap_or_default();
                (
                    line,
                    anchor,
                    if event == Event::SequenceEnd {
                        Value::List(items.into())
                    } else {
                        mapping(items)?
                    },
                )
            }
            _ => continue,
        };
        // Aliases of aliases could nest without limit; real files share only points.
        let is_flat =
            |items: &[Node<'_>]| items.iter().all(|item| matches!(item.value, Value::Scalar(_)));
        if anchor > 0
            && !matches!(&value, Value::List(items) | Value::Mapping(items) if !is_flat(items))
        {
            anchors.insert(anchor, value.clone());
        }
        open.last_mut()
            .into_iter()
            .for_each(|parent| parent.2.push(Node { source, line, value: value.clone() }));
    }
    match &open.pop().unwrap_or_default().2[..] {
        [] => Err(source.error("the file is empty")),
        [root] => Ok(root.clone()),
        [_, second, ..] => {
            Err(second.error("a second YAML document begins here; give one at a time"))
        }
    }
}

fn check_depth(source: &Source, line: usize, depth: usize) -> Result<(), ReadError> {
    match depth < MAX_NESTING {
        true => Ok(()),
        false => {
            Err(source
                .error_at(line, format!("this is nested deeper than the limit of {MAX_NESTING}")))
        }
    }
}

fn mapping(items: Vec<Node<'_>>) -> Result<Value<'_>, ReadError> {
    let mut keys = FxHashSet::default();
    for key in items.iter().step_by(2) {
        if !keys.insert(key.text()?) {
            return Err(key.error(format!("the key {} appears twice", quote(key.text()?))));
        }
    }
    Ok(Value::Mapping(items.into()))
}

impl<'a> Node<'a> {
    pub fn error(&self, cause: impl fmt::Display) -> ReadError {
        self.source.error_at(self.line, cause)
    }

    pub fn text(&self) -> Result<&str, ReadError> {
        match &self.value {
            Value::Scalar(text) => Ok(text),
            _ => Err(self.error("expected a name or a number here")),
        }
    }

    pub fn is_null(&self) -> bool {
        matches!(self.text(), Ok("" | "~" | "null"))
    }

    /// Null is an empty list.
    pub fn list(&self) -> Result<&[Self], ReadError> {
        match &self.value {
            Value::List(items) => Ok(items),
            _ if self.is_null() => Ok(&[]),
            _ => Err(self.error("expected a list here")),
        }
    }

    pub fn entries(&self) -> Result<&[[Self; 2]], ReadError> {
        match &self.value {
            Value::Mapping(items) => Ok(items.as_chunks().0),
            _ => Err(self.error("expected keys with values here")),
        }
    }

    /// The value of `key`, in any letter case, unless it is null.
    pub fn get(&self, key: &str) -> Option<&Self> {
        let mut entries = self.entries().ok()?.iter();
        let [_, value] = entries
            .find(|[name, _]| name.text().is_ok_and(|name| name.eq_ignore_ascii_case(key)))?;
        (!value.is_null()).then_some(value)
    }

    pub fn need(&self, key: &str) -> Result<&Self, ReadError> {
        self.entries()?;
        self.get(key).ok_or_else(|| self.error(format!("`{key}` is missing here")))
    }

    /// A misspelt key would otherwise be a different instance without a word.
    pub fn allow_only(&self, keys: &[&str]) -> Result<(), ReadError> {
        for [name, _] in self.entries()? {
            let text = name.text()?;
            if !keys.iter().any(|key| key.eq_ignore_ascii_case(text)) {
                return Err(name.error(format!(
                    "unknown key {}; the keys here are {}",
                    quote(text),
                    keys.join(", ")
                )));
            }
        }
        Ok(())
    }

    pub fn integer<N: FromStr>(&self, what: &str) -> Result<N, ReadError> {
        self.source.line(self.line).integer(self.text()?, what)
    }

    pub fn number(&self) -> Result<f64, ReadError> {
        coordinate(self.text()?).map_err(|cause| self.error(cause))
    }

    /// The place of this word among `words`.
    pub fn one_of(&self, words: &[&str]) -> Result<usize, ReadError> {
        let text = self.text()?;
        let place = words.iter().position(|word| word.eq_ignore_ascii_case(text.trim()));
        place.ok_or_else(|| {
            self.error(format!("expected {}, not {}", words.join(" or "), quote(text)))
        })
    }

    pub fn flag(&self) -> Result<bool, ReadError> {
        Ok(self.one_of(&["true", "false", "yes", "no"])? % 2 == 0)
    }

    pub fn pair(&self) -> Result<&[Self; 2], ReadError> {
        let pair = self.list().ok().and_then(|items| items.try_into().ok());
        pair.ok_or_else(|| self.error("expected a list of two here"))
    }

    pub fn cell(&self) -> Result<Cell, ReadError> {
        let [x, y] = self.pair()?;
        Ok(Cell::new(x.integer("x")?, y.integer("y")?))
    }
}

pub(super) fn coordinate(text: &str) -> Result<f64, String> {
    let number = text.trim().parse().ok().filter(|number: &f64| number.abs() <= MAX_COORDINATE);
    number.ok_or_else(|| {
        format!("expected a number of at most {MAX_COORDINATE}, not {}", quote(text))
    })
}
