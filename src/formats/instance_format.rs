//! Tells the format of an instance by its content, and hands it to that format's reader.

use super::source::quote;
use super::{ReadError, ReadOptions, Source, bgu, ccbs_xml, json_instance, json_yaml, map_search};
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
    /// JSON or YAML.
    Tree,
}

impl InstanceFormat {
    fn of(source: &Source) -> Result<Self, ReadError> {
        let first = source.statements().next().ok_or_else(|| source.error("the file is empty"))?;
        let has_key = first.text.contains(':')
            && !first.text.trim_start_matches('"').starts_with(char::is_numeric);
        if xml::is_xml(source) {
            Ok(Self::Xml)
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
            let text = quote(first.text);
            Err(first.error(format!("no instance begins with {text}; expected a scenario, an agent file, JSON, YAML or XML, and a comment begins with #")))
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
            Self::Tree => match json_yaml::parse(source)? {
                root if root.get("agents").is_none()
                    && root.get("paths").or(root.get("schedule")).is_some() =>
                {
                    Err(root.error(PLAN_AS_INSTANCE))
                }
                root if json_instance::is_instance(&root) => {
                    json_instance::read(source, &root, options)
                }
                root => yaml_instance::read(source, &root, options),
            },
        }
    }
}

pub(super) fn read(mut source: Source, options: &ReadOptions) -> Result<Instance, ReadError> {
    json_yaml::blank_comments(&mut source);
    let read = match InstanceFormat::of(&source).and_then(|format| format.read(&source, options)) {
        Err(error) if options.accept_bare_map && error.cause == MAP_AS_INSTANCE => {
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
        InstanceFormat::Course | InstanceFormat::Bgu | InstanceFormat::Tree => Ok(None),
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
    } else if rows_columns::is_map(source) {
        rows_columns::read_map(source)
    } else {
        movingai_map::read(source)
    }
}
