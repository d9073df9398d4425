//! Counts and lists, as messages spell them.

/// Such as `1 step` or `2 steps`.
pub(crate) fn counted(count: impl Into<u64>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Such as `agent 7` or `agents 2, 7 and 13`. Past `most` labels it says how many more there are.
pub(crate) fn listed(
    noun: &str,
    labels: impl ExactSizeIterator<Item = String>,
    most: usize,
) -> String {
    let count = labels.len();
    let mut labels: Vec<String> = labels.take(most).collect();
    if count > most {
        labels.push(format!("{} more", count - most));
    }
    let last = labels.pop().unwrap_or_default();
    match labels.is_empty() {
        true => format!("{noun} {last}"),
        false => format!("{noun}s {} and {last}", labels.join(", ")),
    }
}
