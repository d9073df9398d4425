//! The ways in which other solvers say that they found no plan.
//!
//! Invariant: only silence or plain words count. A broken plan, a crash and a claim of success
//! without a plan stay faults.

use super::minder::Exit;
use serde_json::Value;

const FLAGS: [&str; 4] = ["solved", "success", "found", "solution_found"];
const VERDICTS: [&str; 2] = ["status", "result"];
const PLANS: [&str; 5] = ["paths", "plan", "schedule", "solution", "solution_plan"];
const NOTHING: [&str; 6] = ["", "null", "none", "~", "[]", "{}"];
const DEFEATS: [&str; 11] = [
    "no solution",
    "no plan",
    "no path",
    "not solved",
    "unsolved",
    "unknown",
    "timeout",
    "timed out",
    "time limit",
    "fail",
    "planning not successful",
];
/// The exit code of `timeout`. Shells use those above it for a crash or a missing program.
const TIMED_OUT: i32 = 124;

/// Whether a run without a usable plan merely gave up. `written` is its plan file, if it made one,
/// and `complaint` the end of its standard error.
pub fn is_surrender(exit: &Exit, written: Option<&[u8]>, complaint: &str) -> bool {
    let Some(code) = exit.code.filter(|code| (0..=TIMED_OUT).contains(code)) else { return false };
    let text = written.map(|bytes| String::from_utf8_lossy(bytes).to_lowercase());
    match text.as_deref().map(|text| text.trim_start_matches('\u{FEFF}').trim()) {
        None | Some("") if code == 0 || code == TIMED_OUT => true,
        None => false,
        // A redirection leaves an empty file after a crash too.
        Some("") => complaint.is_empty() || is_defeat(&complaint.to_lowercase()),
        Some(text) => admits_defeat(text),
    }
}

fn is_defeat(words: &str) -> bool {
    let words = words.replace(['_', '-'], " ");
    // "Failed to open the map" is a fault.
    DEFEATS.iter().any(|defeat| words.starts_with(defeat))
        && (!words.starts_with("fail") || !words.contains(' '))
}

fn admits_defeat(text: &str) -> bool {
    let fields = fields(text);
    let has = |keys: &[&str], is_so: &dyn Fn(&str) -> bool| {
        fields.iter().any(|(key, value)| keys.contains(&&**key) && is_so(value))
    };
    if has(&FLAGS, &|_| true) {
        has(&FLAGS, &|value| ["0", "false", "no"].contains(&value))
    } else if has(&VERDICTS, &|_| true) {
        has(&VERDICTS, &is_defeat)
    } else {
        has(&PLANS, &|value| NOTHING.contains(&value))
            || NOTHING.contains(&text)
            || text.lines().count() == 1 && is_defeat(text)
    }
}

/// The keys of a JSON object, or of `key=value` and `key: value` lines, with their values.
fn fields(text: &str) -> Vec<(String, String)> {
    if let Ok(Value::Object(object)) = serde_json::from_str(text) {
        let word = |value: Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        return object.into_iter().map(|(key, value)| (key, word(value))).collect();
    }
    let lines = text.lines().filter(|line| !line.trim().is_empty());
    let fields = lines.clone().zip(lines.skip(1).chain([""])).filter_map(|(line, next)| {
        let (key, value) = line.split_once(['=', ':'])?;
        // A value may begin on the next line.
        let value = if value.trim().is_empty() { next } else { value };
        Some((key.trim().into(), value.trim().trim_matches(['"', '\'']).into()))
    });
    fields.collect()
}
