//! One kind of tree for every format with keys. Its nodes know their lines, so that a reader can say
//! where a value is wrong and not only where the syntax is.
//!
//! Invariant: nesting is bounded, and clones share their children.

use super::keys::is_same;
use super::source::quote;
use super::{ReadError, Source};
use crate::problem::Cell;
use std::{fmt, rc::Rc, str::FromStr};

pub(super) const MAX_NESTING: usize = 32;
/// A tree takes many times the memory of its text.
pub(super) const MAX_TREE_BYTES: usize = 128 << 20;
/// Keeps the squares of distances exact enough for the collision tolerance.
const MAX_COORDINATE: f64 = 1e7;

#[derive(Clone)]
pub(super) struct Node<'a> {
    pub source: &'a Source,
    pub line: usize,
    value: Value<'a>,
}

#[derive(Clone)]
enum Value<'a> {
    /// Text without quotes, which may stand for null.
    Scalar(Rc<str>),
    /// Text in quotes, which stands for itself: `"null"` is a name.
    Quoted(Rc<str>),
    List(Rc<[Node<'a>]>),
    /// Keys and values in turn.
    Mapping(Rc<[Node<'a>]>),
}

impl<'a> Node<'a> {
    pub fn scalar(source: &'a Source, line: usize, text: &str) -> Self {
        Self { source, line, value: Value::Scalar(text.into()) }
    }

    pub fn quoted(source: &'a Source, line: usize, text: &str) -> Self {
        Self { source, line, value: Value::Quoted(text.into()) }
    }

    pub fn sequence(source: &'a Source, line: usize, items: Vec<Self>) -> Self {
        Self { source, line, value: Value::List(items.into()) }
    }

    /// `items` are keys and values in turn.
    pub fn mapping(source: &'a Source, line: usize, items: Vec<Self>) -> Self {
        Self { source, line, value: Value::Mapping(items.into()) }
    }

    /// A list's items, or a mapping's keys and values.
    pub fn parts(&self) -> &[Self] {
        match &self.value {
            Value::Scalar(_) | Value::Quoted(_) => &[],
            Value::List(parts) | Value::Mapping(parts) => parts,
        }
    }

    pub fn has_parts(&self) -> bool {
        !self.parts().is_empty()
    }

    /// Whether all that it holds is empty, `neutral` or one of `words`; false counts as 0.
    pub fn says_only(&self, neutral: Option<f64>, words: &[&str]) -> bool {
        match &self.value {
            Value::Scalar(text) | Value::Quoted(text) => {
                let number = || self.number().or_else(|_| self.flag().map(f64::from));
                self.is_null()
                    || words.iter().any(|word| is_same(text, word))
                    || neutral.is_some_and(|a| number().is_ok_and(|b| (a - b).abs() < 1e-4))
            }
            Value::List(items) => items.iter().all(|item| item.says_only(neutral, words)),
            Value::Mapping(_) => self.keys().all(|(.., value)| value.says_only(neutral, words)),
        }
    }

    pub fn error(&self, cause: impl fmt::Display) -> ReadError {
        self.source.error_at(self.line, cause)
    }

    pub fn text(&self) -> Result<&str, ReadError> {
        match &self.value {
            Value::Scalar(text) | Value::Quoted(text) => Ok(text),
            _ => Err(self.error("expected a name or a number here")),
        }
    }

    /// The name of a vertex. Null is refused, or all missing names would become one vertex.
    pub fn name(&self) -> Result<&str, ReadError> {
        match self.is_null() && !self.is_quoted() {
            true => Err(self.error("expected a name here, not null; put such a name in quotes")),
            false => self.text(),
        }
    }

    pub fn is_quoted(&self) -> bool {
        matches!(self.value, Value::Quoted(_))
    }

    /// Whether it is null or empty text, either of which leaves an optional key unset.
    pub fn is_null(&self) -> bool {
        match &self.value {
            Value::Scalar(text) => matches!(&**text, "" | "~" | "null"),
            Value::Quoted(text) => text.is_empty(),
            _ => false,
        }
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

    /// A mapping's keys, each with its line and value.
    pub fn keys(&self) -> impl Iterator<Item = (&str, usize, &Self)> {
        let entries =
            if let Value::Mapping(items) = &self.value { items.as_chunks().0 } else { &[] };
        entries.iter().filter_map(|[key, value]| Some((key.text().ok()?, key.line, value)))
    }

    /// Every value of `key`, however that is spelt.
    pub fn all(&self, key: &str) -> impl Iterator<Item = &Self> {
        self.keys().filter(move |found| is_same(found.0, key)).map(|found| found.2)
    }

    /// The value of `key`, unless it is null.
    pub fn get(&self, key: &str) -> Option<&Self> {
        self.given(key).filter(|it| !it.is_null())
    }

    /// The same, but `""` is a value too, since a vertex may have that name.
    pub fn given(&self, key: &str) -> Option<&Self> {
        self.keys()
            .find(|found| is_same(found.0, key))
            .map(|found| found.2)
            .filter(|it| it.is_quoted() || !it.is_null())
    }

    pub fn need(&self, key: &str) -> Result<&Self, ReadError> {
        if !self.is_null() {
            self.entries()?;
        }
        self.given(key).ok_or_else(|| self.error(format!("`{key}` is missing here")))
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
        let place = words.iter().position(|word| is_same(text, word));
        place.ok_or_else(|| {
            self.error(format!("expected {}, not {}", words.join(" or "), quote(text)))
        })
    }

    pub fn flag(&self) -> Result<bool, ReadError> {
        Ok(self.one_of(&["true", "false", "yes", "no", "1", "0"])? % 2 == 0)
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
