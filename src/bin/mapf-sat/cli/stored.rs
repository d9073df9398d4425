//! What a file holds that a command is about to replace.
//!
//! A plan may replace a plan, as when a command is run again. But a plan in place of an instance, or a
//! page in place of a table of results, is a slip in `-o` that would cost the user their work. Only
//! the start of the file is read, so the check is quick at any size.

use crate::experiment::from_utf16;
use mapf_sat::formats::Table;
use std::{fs::File, io::Read, path::Path};

const HEAD_BYTES: u64 = 64 << 10;
const CERTIFICATE_FILES: [&str; 3] = ["formula.opb", "proof.pbp", "result.json"];

#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    /// A suite, or the results of `bench`.
    Table,
    /// An instance or a map.
    Instance,
    Plan,
    Certificate,
    /// A picture, a formula, or something that we do not know.
    Other,
}

impl Content {
    /// Why this may not replace the regular file at `path`, if it may not.
    pub fn objection(self, path: &Path) -> Option<String> {
        let held = match Self::of_file(path).filter(|&held| held != self)? {
            Self::Table => "a suite or a table of results",
            Self::Instance => "an instance or a map",
            Self::Plan => "a plan",
            Self::Certificate => "part of a certificate",
            Self::Other => return None,
        };
        Some(format!(
            "it holds {held}, which would be lost; choose another name, or remove it first"
        ))
    }

    fn of_file(path: &Path) -> Option<Self> {
        let mut head = Vec::new();
        File::open(path).ok()?.take(HEAD_BYTES).read_to_end(&mut head).ok()?;
        let certificate = CERTIFICATE_FILES.map(|name| path.with_file_name(name));
        if certificate.iter().any(|it| it == path) && certificate.iter().all(|it| it.is_file()) {
            return Some(Self::Certificate);
        }
        let head = from_utf16(&head).unwrap_or(head);
        Some(Self::of_text(
            String::from_utf8_lossy(&head).trim_start_matches('\u{FEFF}').trim_start(),
        ))
    }

    fn of_text(text: &str) -> Self {
        let lines = || text.split(['\r', '\n']).filter(|it| !it.is_empty() && !it.starts_with('#'));
        let begins = |words: &[&str]| {
            lines().next().is_some_and(|line| words.iter().any(|word| line.starts_with(word)))
        };
        let has_key = |keys: &[&str]| {
            keys.iter().any(|key| match begins(&["{", "[{"]) {
                true => text
                    .split(&format!("\"{key}\""))
                    .skip(1)
                    .any(|rest| rest.trim_start().starts_with(':')),
                false => {
                    lines().any(|line| line.strip_prefix(key).is_some_and(|it| it.starts_with(':')))
                }
            })
        };
        let is_header = |line: &str| {
            Table::from_bytes(Path::new(""), line.into(), &["scenario", "agents"]).is_ok()
        };
        // Reports and schedules have a key `agents` too.
        if text.contains(crate::experiment::report::data::FORMAT)
            || begins(&[r#"{"version":1,"agents":[["#])
        {
            Self::Other
        } else if begins(&["<"]) {
            let is_task = ["<agent ", "<grid", "<graphml"].iter().any(|tag| text.contains(tag));
            if is_task { Self::Instance } else { Self::Other }
        } else if has_key(&[
            "paths",
            "actionModel",
            "schedule",
            "solution_plan",
            "solution_cost",
            "lower_bound",
            "flip_up_down",
        ]) || begins(&["Agent 0:", "0:("])
        {
            Self::Plan
        } else if has_key(&["agents", "grid", "graph", "railway", "map", "roadmap", "mapFile"])
            || begins(&["type octile", "version 1", "map_file="])
        {
            Self::Instance
        } else if lines().take(5).any(is_header) {
            Self::Table
        } else {
            Self::Other
        }
    }
}
