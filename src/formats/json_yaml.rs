//! JSON and YAML text as trees.
//!
//! Invariant: no key repeats in a mapping, and an alias shares its node.

use super::source::quote;
use super::tree::{MAX_NESTING, MAX_TREE_BYTES, Node};
use super::{ReadError, Source};
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::value::RawValue;
use std::fmt;
use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::scanner::TScalarStyle;

/// YAML's key for "and the keys of that mapping". In quotes it is a key like any other.
const MERGE: &str = "<<";
const MOST_MERGED: usize = 32;

/// The one document of a file.
pub(super) fn parse(source: &Source) -> Result<Node<'_>, ReadError> {
    match &parse_all(source)?[..] {
        [] => Err(source.error("the file is empty")),
        [root] => Ok(root.clone()),
        [_, second, ..] => {
            Err(second.error("a second YAML document begins here; give one at a time"))
        }
    }
}

/// The documents that are not empty. Text that begins like JSON and is not may still be YAML in
/// flow style.
pub(super) fn parse_all(source: &Source) -> Result<Vec<Node<'_>>, ReadError> {
    source.limit_size(MAX_TREE_BYTES)?;
    if !source.text.trim_start().starts_with(['{', '[']) {
        return parse_yaml(source);
    }
    match parse_json(source, &[]) {
        Err(_) if !begins_like_json(&source.text) => parse_yaml(source),
        parsed => parsed.map(|root| vec![root]),
    }
}

fn begins_like_json(text: &str) -> bool {
    let text = text.trim_start();
    text.starts_with(['{', '[']) && text[1..].trim_start().starts_with('"')
}

/// The values of the keys `left_out` become null, so they may be of any size.
pub(super) fn parse_json<'a>(source: &'a Source, left_out: &[&str]) -> Result<Node<'a>, ReadError> {
    let raw = serde_json::from_str(&source.text).map_err(|error| source.json_error(&error))?;
    let line_ends = source.text.match_indices('\n').map(|found| found.0).collect();
    Json { source, line_ends, left_out }.convert(raw, 0)
}

/// Turns the comments that people put into JSON into blanks. Other text is left alone.
pub(super) fn blank_comments(source: &mut Source) {
    if !source.text.trim_start().starts_with(['{', '[', '/', '#']) {
        return;
    }
    let (mut plain, mut rest) = (String::new(), source.text.as_str());
    while let Some(start) = rest.find(['"', '/', '#']) {
        let (before, from) = rest.split_at(start);
        let mut is_escaped = false;
        let (end, is_comment) = if let Some(string) = from.strip_prefix('"') {
            let end = string.find(|c| {
                let is_end = c == '"' && !is_escaped;
                is_escaped = c == '\\' && !is_escaped;
                is_end
            });
            (end.map(|end| end + 2), false)
        } else if let Some(comment) = from.strip_prefix("/*") {
            (comment.find("*/").map(|end| end + 4), true)
        } else if from.starts_with("//") || from.starts_with('#') {
            (from.find('\n').or(Some(from.len())), true)
        } else {
            (Some(1), false)
        };
        let Some(end) = end else { break };
        plain += before;
        match is_comment {
            true => plain.extend(from[..end].chars().map(|c| if c == '\n' { c } else { ' ' })),
            false => plain += &from[..end],
        }
        rest = &from[end..];
    }
    plain += rest;
    let is_list_of_objects = || plain.trim_start().strip_prefix('[').is_some_and(begins_like_json);
    // After `#`, what is no JSON may be YAML.
    let is_yaml = || {
        source.text.trim_start().starts_with('#')
            && serde_json::from_str::<&RawValue>(&plain).is_err()
    };
    if (begins_like_json(&plain) || is_list_of_objects()) && !is_yaml() {
        source.text = plain;
    }
}

struct Json<'a, 'b> {
    source: &'a Source,
    line_ends: Vec<usize>,
    left_out: &'b [&'b str],
}

impl<'a> Json<'a, '_> {
    fn convert(&self, raw: &RawValue, depth: usize) -> Result<Node<'a>, ReadError> {
        let (source, text) = (self.source, raw.get());
        let offset = text.as_ptr().addr() - source.text.as_ptr().addr();
        let line = 1 + self.line_ends.partition_point(|&end| end < offset);
        let fail = |error: serde_json::Error| source.error_at(line, error);
        if text.len() > MAX_TREE_BYTES && (depth > 0 || self.left_out.is_empty()) {
            source.limit_size(MAX_TREE_BYTES)?;
        } else if text.starts_with(['[', '{']) {
            check_depth(source, line, depth)?;
        }
        match text.as_bytes().first() {
            Some(b'[') => {
                let items: Vec<&RawValue> = serde_json::from_str(text).map_err(fail)?;
                let items = items.into_iter().map(|raw| self.convert(raw, depth + 1));
                Ok(Node::sequence(source, line, items.collect::<Result<_, _>>()?))
            }
            Some(b'{') => {
                let mut items = Vec::new();
                for [key, value] in serde_json::from_str::<Members<'_>>(text).map_err(fail)?.0 {
                    let key = self.convert(key, depth + 1)?;
                    let value = match depth == 0 && self.left_out.contains(&key.text()?) {
                        true => Node::scalar(source, key.line, ""),
                        false => self.convert(value, depth + 1)?,
                    };
                    items.extend([key, value]);
                }
                mapping(source, line, items)
            }
            Some(b'"') => {
                Ok(Node::quoted(source, line, &serde_json::from_str::<String>(text).map_err(fail)?))
            }
            _ => Ok(Node::scalar(source, line, text)),
        }
    }
}

/// An object's keys and values, in the file's order and with any repeats.
struct Members<'a>(Vec<[&'a RawValue; 2]>);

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
            self.0.push([key, value]);
        }
        Ok(self)
    }
}

fn parse_yaml(source: &Source) -> Result<Vec<Node<'_>>, ReadError> {
    let mut parser = Parser::new_from_str(&source.text);
    // For each open collection: its line, its anchor and its items so far.
    let mut open = vec![(1, 0, Vec::new())];
    let mut anchors: FxHashMap<usize, Node<'_>> = FxHashMap::default();
    loop {
        let (event, mark) = parser
            .next_token()
            .map_err(|error| source.error_at(error.marker().line(), error.info()))?;
        let (anchor, node) = match event {
            Event::StreamEnd => break,
            Event::Scalar(text, style, anchor, tag) => {
                let is_plain =
                    style == TScalarStyle::Plain && tag.is_none_or(|it| it.suffix != "str");
                let node = if is_plain { Node::scalar } else { Node::quoted };
                (anchor, node(source, mark.line(), &text))
            }
            Event::Alias(anchor) => {
                let cause = "an alias may stand only for a value or a list of values";
                let node = anchors.get(&anchor).ok_or_else(|| source.error_at(mark.line(), cause));
                let mut node = node?.clone();
                node.line = mark.line();
                (0, node)
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                check_depth(source, mark.line(), open.len() - 1)?;
                open.push((mark.line(), anchor, Vec::new()));
                continue;
            }
            Event::SequenceEnd => {
                let (line, anchor, items) = open.pop().unwrap_or_default();
                (anchor, Node::sequence(source, line, items))
            }
            Event::MappingEnd => {
                let (line, anchor, items) = open.pop().unwrap_or_default();
                (anchor, mapping(source, line, items)?)
            }
            _ => continue,
        };
        // Aliases of aliases could nest without limit; real files share only points.
        if anchor > 0 && !node.parts().iter().any(Node::has_parts) {
            anchors.insert(anchor, node.clone());
        }
        open.last_mut().into_iter().for_each(|parent| parent.2.push(node.clone()));
    }
    let mut documents = open.pop().unwrap_or_default().2;
    documents.retain(|document| !document.is_null());
    Ok(documents)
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

fn mapping<'a>(
    source: &'a Source,
    line: usize,
    items: Vec<Node<'a>>,
) -> Result<Node<'a>, ReadError> {
    let (mut keys, mut kept) = (FxHashSet::default(), Vec::with_capacity(items.len()));
    let mut merged: &[Node<'a>] = &[];
    for [key, value] in items.as_chunks().0 {
        if !keys.insert(key.text()?) {
            return Err(key.error(format!("the key {} appears twice", quote(key.text()?))));
        } else if key.text()? == MERGE && !key.is_quoted() && value.has_parts() {
            merged = value.list().unwrap_or(std::slice::from_ref(value));
        } else {
            kept.extend([key.clone(), value.clone()]);
        }
    }
    for other in merged {
        // Many merges of a large mapping would multiply the file's size.
        if other.entries()?.len() > MOST_MERGED {
            return Err(other.error(format!("`{MERGE}` may merge at most {MOST_MERGED} keys")));
        }
        for entry in other.entries()? {
            if keys.insert(entry[0].text()?) {
                kept.extend_from_slice(entry);
            }
        }
    }
    Ok(Node::mapping(source, line, kept))
}
