//! Our own instances: a `grid`, a `graph` or a `railway`, with `agents` and perhaps `rules`.
//! docs/formats.md describes the fields.

use super::tree::Node;
use super::yaml_instance::{read_on_grid, read_roadmap, roster};
use super::{ReadError, ReadOptions, Source, movingai_map};
use crate::problem::{AtGoal, Discs, Grid, HEADINGS, Instance, Objective, Railway, Rules, Train};

const VERSION: u32 = 1;
pub(super) const KINDS: [&str; 3] = ["grid", "graph", "railway"];

pub(super) fn read(
    source: &Source,
    root: &Node<'_>,
    options: &ReadOptions,
) -> Result<Instance, ReadError> {
    let version = root.need("version")?;
    if version.integer::<u32>("version")? != VERSION {
        return Err(
            version.error(format!("this program reads version {VERSION} of the instance format"))
        );
    }
    root.allow_only(&["version", "comment", "grid", "graph", "railway", "agents", "rules"])?;
    let agent_keys = ["name", "start", "goal", "heading", "earliest_departure"];
    for agent in root.need("agents")?.list()? {
        agent.allow_only(&agent_keys[..if root.get("railway").is_some() { 5 } else { 3 }])?;
    }
    let instance = match KINDS.map(|kind| root.get(kind)) {
        [Some(rows), None, None] => read_on_grid(source, root, read_grid(source, rows)?, options)?,
        [None, Some(graph), None] => {
            graph.allow_only(&["directed", "vertices", "edges"])?;
            read_roadmap(
                source,
                root,
                graph,
                graph.get("directed").map_or(Ok(false), Node::flag)?,
                options,
            )?
        }
        [None, None, Some(rows)] => read_railway(source, root, rows, options)?,
        _ => return Err(root.error("an instance has exactly one of `grid`, `graph` and `railway`")),
    };
    let rules = root
        .get("rules")
        .map_or(Ok(*instance.rules()), |rules| read_rules(rules, *instance.rules()))?;
    Ok(instance.with_rules(rules))
}

fn read_grid(source: &Source, rows: &Node<'_>) -> Result<Grid, ReadError> {
    let lines = rows.list()?.iter().map(|row| Ok(source.line(row.line).with_text(row.text()?)));
    let lines: Vec<_> = lines.collect::<Result<_, ReadError>>()?;
    let (width, height) = (lines.first().map_or(0, |line| line.text.chars().count()), lines.len());
    movingai_map::read_rows(source, lines.into_iter(), width, height)
}

fn read_railway(
    source: &Source,
    root: &Node<'_>,
    rows: &Node<'_>,
    options: &ReadOptions,
) -> Result<Instance, ReadError> {
    let width = rows.list()?.first().map_or(Ok(0), |row| row.list().map(<[_]>::len))?;
    Grid::area(width, rows.list()?.len()).map_err(|error| rows.error(error))?;
    let mut tracks = Vec::new();
    for row in rows.list()? {
        if row.list()?.len() != width {
            return Err(row.error(format!(
                "this row has {} cells but the first has {width}",
                row.list()?.len()
            )));
        }
        for cell in row.list()? {
            tracks.push(cell.integer("track code")?);
        }
    }
    let train = |agent: &Node<'_>| {
        Ok(Train {
            start: agent.need("start")?.cell()?,
            heading: agent.need("heading")?.one_of(&HEADINGS)?,
            goal: agent.need("goal")?.cell()?,
            earliest_departure: agent
                .get("earliest_departure")
                .map_or(Ok(0), |time| time.integer("earliest departure"))?,
        })
    };
    roster(source, root, options, train)?.build(|trains| Railway::instance(width, &tracks, trains))
}

fn read_rules(node: &Node<'_>, mut rules: Rules) -> Result<Rules, ReadError> {
    node.allow_only(&["objective", "robust", "at_goal", "neighbours", "radius"])?;
    if let Some(objective) = node.get("objective") {
        rules.objective = [Objective::SumOfCosts, Objective::Makespan]
            [objective.one_of(&["sum-of-costs", "makespan"])?];
    }
    if let Some(at_goal) = node.get("at_goal") {
        rules.at_goal = [AtGoal::Stay, AtGoal::Vanish][at_goal.one_of(&["stay", "vanish"])?];
    }
    rules.robust = node.get("robust").map_or(Ok(0), |robust| robust.integer("robustness"))?;
    let neighbours =
        node.get("neighbours").map_or(Ok(4), |count| count.integer("number of neighbours"))?;
    let radius = node.get("radius").map(Node::number).transpose()?;
    if neighbours != 4 || radius.is_some() {
        let discs = Discs::new(neighbours, radius.unwrap_or(Discs::DEFAULT_RADIUS));
        rules.discs = Some(discs.map_err(|error| node.error(error))?);
    }
    Ok(rules)
}
