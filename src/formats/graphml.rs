//! Continuous-CBS's roadmaps, in GraphML. A node holds its coordinates as `i,j`, and an edge takes
//! as long as it is long, whatever its weight.

use super::keys::Role::{Harmless, Label, Repeated, Section, Unsupported, Value};
use super::keys::{self, Key, Strangers};
use super::roster::RoadmapBuilder;
use super::tree::{Node, coordinate};
use super::xml::{self, Element};
use super::{ReadError, Source};
use crate::problem::Vertex;

const NODE: &[Key<'_>] = &[("id", Label), ("coords", Value), ("desc", Harmless)];
const EDGE: &[Key<'_>] = &[
    ("source", Label),
    ("target", Value),
    ("directed", Value),
    ("weight", Label),
    ("id", Harmless),
    ("desc", Harmless),
];
const GRAPH: &[Key<'_>] = &[
    ("edgedefault", Value),
    ("node", Repeated(NODE)),
    ("edge", Repeated(EDGE)),
    ("hyperedge", Unsupported(None, "write it as edges")),
    ("id", Harmless),
    ("desc", Harmless),
    ("parse.nodeids", Harmless),
    ("parse.edgeids", Harmless),
    ("parse.order", Harmless),
    ("parse.nodes", Harmless),
    ("parse.edges", Harmless),
];
const GRAPHML: &[Key<'_>] = &[
    ("graph", Section(GRAPH)),
    ("key", Harmless),
    ("desc", Harmless),
    ("schemaLocation", Harmless),
];

/// Continuous-CBS reads a node's first child, whatever that is called.
fn coordinates_by_place(element: Element<'_>) -> Option<&'static str> {
    let node = element.parent().filter(|it| keys::is_same(it.tag_name().name(), "node"))?;
    let (i, _) = element.text()?.split_once(',')?;
    (node.first_element_child() == Some(element) && coordinate(i).is_ok()).then_some("coords")
}

pub(super) fn read(source: &Source) -> Result<RoadmapBuilder, ReadError> {
    let root = xml::parse(source, coordinates_by_place)?;
    let is_bare = root.get("graph").is_none() && root.get("node").is_some();
    keys::audit(&root, if is_bare { GRAPH } else { GRAPHML }, "key", Strangers::Warn)?;
    let graph = root.get("graph").or(is_bare.then_some(&root));
    let graph = graph
        .ok_or_else(|| source.error("the task is for a GraphML `graph`, and this has none"))?;
    let default = graph.get("edgedefault").map(|it| it.one_of(&["directed", "undirected"]));
    let is_directed = default.transpose()? != Some(1);
    let (mut builder, mut points) = (RoadmapBuilder::default(), Vec::new());
    for node in graph.all("node") {
        let point = point(node)?;
        builder
            .add_vertex(node.need("id")?.text()?, Some(point))
            .map_err(|cause| node.error(cause))?;
        points.push(point);
    }
    let is_weight =
        |key: &&Node<'_>| key.get("attr.name").is_some_and(|it| it.text() == Ok("weight"));
    let default_weight = root.all("key").find(is_weight).and_then(|key| key.get("default"));
    // Continuous-CBS's own roadmaps give every edge the weight 1, which means nothing.
    let (mut are_all_one, mut first_unlike) = (true, None);
    for edge in graph.all("edge") {
        let end = |key| builder.vertex(edge.need(key)?.text()?).map_err(|cause| edge.error(cause));
        let ends: [Vertex; 2] = [end("source")?, end("target")?];
        let is_directed = edge.get("directed").map_or(Ok(is_directed), Node::flag)?;
        builder.add_edge(ends, 1, is_directed).map_err(|error| edge.error(error))?;
        if let Some(weight) = edge.get("weight").or(default_weight) {
            let [a, b] = ends.map(|end| points[end.index()]);
            let (length, stated) = ((a[0] - b[0]).hypot(a[1] - b[1]), weight.number().ok());
            are_all_one &= stated == Some(1.0);
            if stated.is_none_or(|stated| (stated - length).abs() > 1e-3 * length.max(1.0)) {
                first_unlike.get_or_insert(weight.line);
            }
        }
    }
    if let Some(line) = first_unlike.filter(|_| !are_all_one) {
        let message = "the weights differ from the edges' lengths and are not used: as in Continuous-CBS, an edge takes as long as it is long";
        source.warn(line, "weight", message.into());
    }
    Ok(builder)
}

fn point(node: &Node<'_>) -> Result<[f64; 2], ReadError> {
    let text = node.get("coords").and_then(|coords| coords.text().ok()?.split_once(','));
    let (i, j) =
        text.ok_or_else(|| node.error("a node's first child must hold its coordinates as `i,j`"))?;
    let [x, y] = [j, i].map(|text| coordinate(text).map_err(|cause| node.error(cause)));
    Ok([x?, y?])
}
