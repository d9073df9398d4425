//! Continuous-CBS's XML: grids, GraphML roadmaps, and tasks on either. `i` is the row and `j` the
//! column. A task names roadmap vertices by their order in the file, and edge weights are ignored.
//!
//! Andreychuk, Yakovlev, Atzmon and Stern, Multi-agent pathfinding with continuous time, IJCAI 2019.

use super::roster::{Entry, RoadmapDraft, Roster};
use super::source::Line;
use super::tree::{MAX_NESTING, MAX_TREE_BYTES, coordinate};
use super::{ReadError, ReadOptions, Source, map_search};
use crate::problem::{Agent, Cell, Discs, Grid, Instance, Rules, Vertex};
use roxmltree::{Document, Node};

pub(super) fn is_xml(source: &Source) -> bool {
    source.text.trim_start().starts_with('<')
}

struct Xml<'a> {
    source: &'a Source,
    document: Document<'a>,
    /// Where the text that was parsed begins, and where each line ends.
    skipped: usize,
    line_ends: Vec<usize>,
}

impl<'a> Xml<'a> {
    fn parse(source: &'a Source) -> Result<Self, ReadError> {
        source.limit_size(MAX_TREE_BYTES)?;
        check_nesting(source)?;
        let skipped = source.text.len() - source.text.trim_start().len();
        let line_ends: Vec<usize> = source.text.match_indices('\n').map(|found| found.0).collect();
        let blank_lines = line_ends.partition_point(|&end| end < skipped);
        let document = Document::parse(&source.text[skipped..])
            .map_err(|error| source.error_at(error.pos().row as usize + blank_lines, error))?;
        Ok(Self { source, document, skipped, line_ends })
    }

    fn all(&self, tag: &str) -> impl Iterator<Item = Node<'_, 'a>> {
        self.document
            .descendants()
            .filter(move |node| node.tag_name().name().eq_ignore_ascii_case(tag))
    }

    fn line(&self, node: Node<'_, '_>) -> Line<'a> {
        self.source.line(
            1 + self.line_ends.partition_point(|&end| end < node.range().start + self.skipped),
        )
    }

    fn attribute<'n>(&self, node: Node<'n, 'a>, name: &str) -> Result<&'n str, ReadError> {
        let found = node.attributes().find(|attribute| attribute.name().eq_ignore_ascii_case(name));
        found
            .map(|found| found.value().trim())
            .ok_or_else(|| self.line(node).error(format!("`{name}` is missing here")))
    }

    fn integer<N: std::str::FromStr>(
        &self,
        node: Node<'_, 'a>,
        name: &str,
    ) -> Result<N, ReadError> {
        self.line(node).integer(self.attribute(node, name)?, name)
    }

    fn roster<'n, T>(
        &'n self,
        options: &ReadOptions,
        ends: impl Fn(Node<'n, 'a>) -> Result<T, ReadError>,
    ) -> Result<Roster<'a, T>, ReadError> {
        let agents = self.document.root_element().children().filter(Node::is_element);
        let entries = agents
            .map(|node| Ok(Entry { line: self.line(node).number, name: None, ends: ends(node)? }));
        Roster::new(self.source, entries.collect::<Result<_, _>>()?, options)
    }
}

/// The parser recurses, so depth is counted before it runs. Comments and quoted values can only
/// make this count too high: end tags inside them are not subtracted.
fn check_nesting(source: &Source) -> Result<(), ReadError> {
    let (mut rest, mut depth) = (source.text.as_str(), 0usize);
    while let Some(start) = rest.find('<') {
        rest = &rest[start..];
        let closer = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")]
            .into_iter()
            .find(|pair| rest.starts_with(pair.0));
        let mut quote = None;
        let end = match closer {
            Some((opener, closer)) => {
                rest[opener.len()..].find(closer).map(|end| end + opener.len())
            }
            None => rest.find(|c| {
                quote = if quote == Some(c) {
                    None
                } else {
                    quote.or(matches!(c, '"' | '\'').then_some(c))
                };
                c == '>' && quote.is_none()
            }),
        };
        let Some(end) = end else { break };
        if rest.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if closer.is_none() && !rest[..end].ends_with('/') {
            depth += 1;
        }
        if depth > MAX_NESTING {
            let line = 1 + source.text[..source.text.len() - rest.len()].matches('\n').count();
            return Err(source
                .error_at(line, format!("this is nested deeper than the limit of {MAX_NESTING}")));
        }
        rest = &rest[end..];
    }
    Ok(())
}

pub(super) fn read_instance(source: &Source, options: &ReadOptions) -> Result<Instance, ReadError> {
    let task = Xml::parse(source)?;
    if task.all("grid").chain(task.all("graph")).next().is_some() {
        return Err(source.error_at(1, super::MAP_AS_INSTANCE));
    }
    let map_path = map_search::unnamed(source, options)?;
    if task.document.root_element().children().all(|node| task.attribute(node, "start_id").is_err())
    {
        let cell = |node, end| {
            Ok(Cell::new(
                task.integer(node, &format!("{end}_j"))?,
                task.integer(node, &format!("{end}_i"))?,
            ))
        };
        let roster =
            task.roster(options, |node| Ok((cell(node, "start")?, cell(node, "goal")?)))?;
        return roster.on_grid(super::read_grid(&map_path)?);
    }
    let draft = read_roadmap(&Xml::parse(&Source::read(&map_path)?)?)?;
    let vertex = |node, name| match task.integer(node, name)? {
        index if index < draft.vertex_count() => Ok(Vertex::new(index)),
        index => Err(task.line(node).error(format!(
            "{name} is {index} but the roadmap has {} vertices",
            draft.vertex_count()
        ))),
    };
    let roster = task.roster(options, |node| {
        Ok(Agent { start: vertex(node, "start_id")?, goal: vertex(node, "goal_id")? })
    })?;
    Ok(draft
        .with_agents(roster)?
        .with_rules(Rules { discs: Some(Discs::default()), ..Rules::default() }))
}

fn read_roadmap(xml: &Xml<'_>) -> Result<RoadmapDraft, ReadError> {
    let graph = xml
        .all("graph")
        .next()
        .ok_or_else(|| xml.source.error("the task is for a GraphML roadmap, and this is none"))?;
    let is_directed = xml.attribute(graph, "edgedefault") != Ok("undirected");
    let mut draft = RoadmapDraft::default();
    for node in xml.all("node") {
        let line = xml.line(node);
        let text = node.first_element_child().and_then(|data| data.text()?.split_once(','));
        let (i, j) = text
            .ok_or_else(|| line.error("a node's first child must hold its coordinates as `i,j`"))?;
        let [x, y] = [j, i].map(|text| coordinate(text).map_err(|cause| line.error(cause)));
        draft
            .add_vertex(xml.attribute(node, "id")?, Some([x?, y?]))
            .map_err(|cause| line.error(cause))?;
    }
    for edge in xml.all("edge") {
        let end = |name| {
            draft.vertex(xml.attribute(edge, name)?).map_err(|cause| xml.line(edge).error(cause))
        };
        let ends = [end("source")?, end("target")?];
        draft.add_edge(ends, is_directed);
    }
    Ok(draft)
}

pub(super) fn read_map(source: &Source) -> Result<Grid, ReadError> {
    let xml = Xml::parse(source)?;
    let size = |tag| {
        let node = xml
            .all(tag)
            .next()
            .ok_or_else(|| source.error(format!("this is not a grid map: it has no <{tag}>")))?;
        xml.line(node).integer::<usize>(node.text().unwrap_or_default().trim(), tag)
    };
    let (width, height) = (size("width")?, size("height")?);
    Grid::area(width, height).map_err(|error| source.error(error))?;
    let mut free = Vec::new();
    for row in xml.all("row") {
        let (line, cells) = (xml.line(row), row.text().unwrap_or_default().split_whitespace());
        if cells.clone().count() != width {
            return Err(line.error(format!(
                "this row has {} cells but the map's width is {width}",
                cells.count()
            )));
        }
        for cell in cells {
            free.push(line.integer::<i32>(cell, "cell")? != 1);
        }
    }
    if free.len() != width * height {
        return Err(source
            .error(format!("the map has {} rows but its height is {height}", free.len() / width)));
    }
    Grid::new(width, height, |cell| free[cell.y as usize * width + cell.x as usize])
        .map_err(|error| source.error(error))
}
