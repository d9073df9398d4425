//! Files of tools whose problems we cannot pose, and files that fit no format at all.
//!
//! Without this, such a file would get the error of whichever reader it resembles most, which would
//! send the user looking for a mistake that is not there.

use super::source::Line;
use super::tree::Node;
use super::{ReadError, Source};

/// For each tool: keys at the top of its JSON or YAML, and why its problem is not read.
const TREES: &[(&[&str], &str)] = &[
    (
        &["mapFile", "agentFile"],
        "this is a League of Robot Runners problem. Its robots get one task after another, \
         but an instance needs a goal for each agent; run it with `simulate`",
    ),
    (
        &["RECT_OBSTACLES"],
        "this is a scenario of cbs-mapf. Its robots have a size and move among rectangles, \
         but an instance needs a grid or a graph",
    ),
    (
        &["occupancy", "cell_size"],
        "this is a scenario of Open-RMF's mapf. Its robots have a speed and a rate of turn, \
         which an instance cannot state",
    ),
];

pub(super) fn refuse_known_tree(root: &Node<'_>) -> Result<(), ReadError> {
    let has_all = |keys: &[&str]| keys.iter().all(|key| root.all(key).next().is_some());
    TREES.iter().find(|tool| has_all(tool.0)).map_or(Ok(()), |tool| Err(root.error(tool.1)))
}

pub(super) fn refuse_known_text(source: &Source) -> Result<(), ReadError> {
    let facts = source.statements().find(|line| !line.text.starts_with('%'));
    match facts.filter(|line| line.text.replace(' ', "").starts_with("init(object(")) {
        Some(line) => Err(line.error(
            "this is an instance of asprilo. It has orders and shelves, \
             but an instance needs a goal for each agent",
        )),
        None => Ok(()),
    }
}

/// `sign` says what was found in place of an instance.
pub(super) fn fits_no_format(line: Line<'_>, sign: &str) -> ReadError {
    line.error(format!(
        "this file is in none of the instance formats, since {sign}. They are: our JSON, a MovingAI \
         scenario, libMultiRobotPlanning YAML, Continuous-CBS XML, and the files of CBSH2-RTC, pibt2, \
         BGU, boOX and the USC course project"
    ))
}
