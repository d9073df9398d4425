//! Tells the format of an instance by its content, and hands it to that format's reader.

use super::source::quote;
use super::{ReadError, ReadOptions, Source, bgu, ccbs_xml, json_instance, json_yaml, map_search};
use super::{boox, foreign, keys, rhcr, tree::Node};
use super::{movingai_map, movingai_scenario, pibt, rows_columns, xml, yaml_instance};
use crate::problem::{Grid, Instance};
use std::path::{Path, PathBuf};

pub(super) const MAP_AS_INSTANCE: &str =
    "this is a map; give the scenario as the instance, and the map with --map";
pub(super) const PLAN_AS_INSTANCE: &str =
    "this is a plan; give its instance here, and the plan with --plan";

enum InstanceFormat {
    MovingAi,
    AgentFile,
    Pibt,
    Xml,
    Course,
    Bgu,
    Boox,
    /// JSON or YAML.
    Tree,
}

impl InstanceFormat {
    fn of(source: &Source) -> Result<Self, ReadError> {
        let first = source.statements().next().ok_or_else(|| source.error("the file is empty"))?;
        let has_key = first.text.contains(':')
            && !first.text.trim_start_matches('"').starts_with(char::is_numeric);
        foreign::refuse_known_text(source)?;
        if xml::is_xml(source) {
            Ok(Self::Xml)
        } else if boox::is_instance(source) {
            Ok(Self::Boox)
        } else if rhcr::is_map(source) {
            Err(first.error(format!("RHCR draws its tasks at random, so {MAP_AS_INSTANCE}")))
        } else if bgu::is_instance(source) {
            Ok(Self::Bgu)
        } else if rows_columns::is_map_with_agents(source) {
            Ok(Self::Course)
        } else if movingai_map::is_map(source) || rows_columns::is_map(source) {
            Err(first.error(MAP_AS_INSTANCE))
        } else if rows_columns::is_agent_file(source) {
            Ok(Self::AgentFile)
        } else if pibt::is_instance(source) {
            Ok(Self::Pibt)
        } else if has_key
            || first.text.starts_with(['{', '[', '%'])
            || first.text.starts_with("---")
        {
            Ok(Self::Tree)
        } else if movingai_scenario::is_scenario(first) {
            Ok(Self::MovingAi)
        } else {
            let sign = format!(
                "no instance begins with {}, and a comment begins with #",
                quote(first.text)
            );
            Err(foreign::fits_no_format(first, &sign))
        }
    }

    fn read(self, source: &Source, options: &ReadOptions) -> Result<Instance, ReadError> {
        match self {
            Self::MovingAi => movingai_scenario::read(source, options),
            Self::AgentFile => rows_columns::read_agent_file(source, options),
            Self::Pibt => pibt::read(source, options),
            Self::Xml => ccbs_xml::read_instance(source, options),
            _ if options.map.is_some() => {
                Err(source.error("this instance has its map inside; leave out --map"))
            }
            Self::Course => rows_columns::read_map_with_agents(source, options),
            Self::Bgu => bgu::read(source, options),
            Self::Boox => boox::read(source, options),
            Self::Tree => read_tree(source, &json_yaml::parse(source)?, options),
        }
    }
}

fn read_tree(
    source: &Source,
    root: &Node<'_>,
    options: &ReadOptions,
) -> Result<Instance, ReadError> {
    foreign::refuse_known_tree(root)?;
    // A slip of the pen must not make one of our files a stranger's.
    let has = |known: &str| root.keys().any(|(key, ..)| keys::slips(key, known).is_some());
    let maps = ["map", "roadmap", "grid", "graph", "railway", "dimensions", "edges"];
    let agents = root.get("agents").and_then(|agents| agents.list().ok()).unwrap_or_default();
    let lists_agents =
        agents.iter().any(|agent| agent.get("start").and(agent.get("goal")).is_some());
    let signs = [maps.into_iter().any(has), has("agents"), has("version"), lists_agents];
    let has_own_map = root.get("map").is_some_and(|map| map.get("dimensions").is_some());
    if root.get("agents").is_none() && root.get("paths").or(root.get("schedule")).is_some() {
        Err(root.error(PLAN_AS_INSTANCE))
    } else if signs.into_iter().filter(|&sign| sign).count() < 2 && !has_own_map {
        let keys: Vec<String> = root.keys().take(6).map(|key| quote(key.0)).collect();
        let found = if keys.is_empty() { "none".into() } else { keys.join(", ") };
        let sign = format!(
            "it does not have both a map and agents under keys that we know (it has {found})"
        );
        Err(foreign::fits_no_format(source.line(root.line), &sign))
    } else if json_instance::is_instance(root) {
        json_instance::read(source, root, options)
    } else {
        yaml_instance::read(source, root, options)
    }
}

pub(super) fn read(mut source: Source, options: &ReadOptions) -> Result<Instance, ReadError> {
    json_yaml::blank_comments(&mut source);
    let read = match InstanceFormat::of(&source).and_then(|format| format.read(&source, options)) {
        Err(error) if options.accept_bare_map && error.cause.ends_with(MAP_AS_INSTANCE) => {
            super::bare_map::read(&source)
        }
        read => read,
    };
    let (instance, warnings) = source.conclude(read)?;
    let title = source.path.file_stem().unwrap_or_default().to_string_lossy();
    Ok(instance.with_warnings(warnings).with_title(&title))
}

pub(super) fn locate_map(
    mut source: Source,
    options: &ReadOptions,
) -> Result<Option<PathBuf>, ReadError> {
    json_yaml::blank_comments(&mut source);
    match InstanceFormat::of(&source)? {
        InstanceFormat::MovingAi => movingai_scenario::locate_map(&source, options).map(Some),
        InstanceFormat::Pibt => pibt::locate_map(&source, options).map(Some),
        InstanceFormat::AgentFile | InstanceFormat::Xml => {
            map_search::unnamed(&source, options).map(Some)
        }
        InstanceFormat::Course
        | InstanceFormat::Bgu
        | InstanceFormat::Boox
        | InstanceFormat::Tree => Ok(None),
    }
}

/// The map that `instance` has in another file.
pub(super) fn read_grid(instance: &Source, path: &Path) -> Result<Grid, ReadError> {
    instance.with_companion(path, parse_grid)
}

pub(super) fn parse_grid(source: &Source) -> Result<Grid, ReadError> {
    if source.lines().next().is_none() {
        Err(source.error("the file is empty"))
    } else if xml::is_xml(source) {
        ccbs_xml::read_map(source)
    } else if rhcr::is_map(source) {
        rhcr::read_map(source)
    } else if rows_columns::is_map(source) {
        rows_columns::read_map(source, source.lines())
    } else {
        movingai_map::read(source)
    }
}
