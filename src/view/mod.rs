//! Pictures of plans: a page that plays one, and a still for papers. Neither needs a network.

mod backdrop;
mod caption;
mod network;
mod scene;
mod svg;
mod track;

use crate::formats::WrittenPlan;
use crate::problem::{Instance, Outcome};
use backdrop::Backdrop;
use scene::Scene;
use serde::Serialize;
use std::io::{self, BufWriter, Write};

/// Writes one HTML file that plays `plan`, valid or not, and marks its first fault. Without a plan
/// it shows the starts and goals.
///
/// # Errors
/// Those of `out`.
pub fn write_html(
    out: impl Write,
    instance: &Instance,
    plan: Option<&WrittenPlan>,
) -> io::Result<()> {
    write_page(out, &Scene::of_file(instance, &Backdrop::new(instance), plan))
}

/// The same for what a run found, with its status and bound, or why no plan exists.
///
/// # Errors
/// Those of `out`.
pub fn write_outcome_html(
    out: impl Write,
    instance: &Instance,
    outcome: &Outcome,
) -> io::Result<()> {
    write_page(out, &Scene::of_outcome(instance, &Backdrop::new(instance), outcome))
}

/// Writes an SVG image of the map with every agent's start, path and goal.
///
/// # Errors
/// Those of `out`.
pub fn write_svg(
    out: impl Write,
    instance: &Instance,
    plan: Option<&WrittenPlan>,
) -> io::Result<()> {
    svg::write(out, &Scene::of_file(instance, &Backdrop::new(instance), plan))
}

/// The same for what a run found, with its status and bound, or why no plan exists.
///
/// # Errors
/// Those of `out`.
pub fn write_outcome_svg(
    out: impl Write,
    instance: &Instance,
    outcome: &Outcome,
) -> io::Result<()> {
    svg::write(out, &Scene::of_outcome(instance, &Backdrop::new(instance), outcome))
}

fn write_page(out: impl Write, scene: &Scene<'_>) -> io::Result<()> {
    let (mut out, page) = (BufWriter::new(out), include_str!("page.html"));
    write!(out, "{page}<script id=\"scene\" type=\"application/json\">")?;
    scene.serialize(&mut serde_json::Serializer::with_formatter(&mut out, JsonInHtml))?;
    let script = concat!(include_str!("draw.js"), include_str!("player.js"));
    write!(out, "</script>\n<script>\n{script}</script>\n</html>\n")?;
    out.flush()
}

/// Escapes every `<`, so that no name can end the element that holds the data.
struct JsonInHtml;

impl serde_json::ser::Formatter for JsonInHtml {
    fn write_string_fragment<W: ?Sized + Write>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        out.write_all(text.replace('<', "\\u003c").as_bytes())
    }
}
