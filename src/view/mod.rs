//! Pictures of plans: a page that plays one, and a still for papers. Neither needs a network.

mod scene;
mod svg;

use crate::formats::WrittenPlan;
use crate::problem::Instance;
use scene::Scene;
use std::io::{self, Write};

/// Writes one HTML file that plays `plan`, valid or not, and marks its first fault. Without a plan
/// it shows the starts and goals.
///
/// # Errors
/// Those of `out`.
pub fn write_html(
    mut out: impl Write,
    instance: &Instance,
    plan: Option<&WrittenPlan>,
) -> io::Result<()> {
    // No `<` reaches the page, so no name can end the element that holds the data.
    let scene = serde_json::to_string(&Scene::new(instance, plan))?.replace('<', "\\u003c");
    let (page, script) = (include_str!("page.html"), include_str!("player.js"));
    write!(
        out,
        "{page}<script id=\"scene\" type=\"application/json\">{scene}</script>\n<script>\n{script}</script>\n</html>\n"
    )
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
    svg::write(out, &Scene::new(instance, plan))
}
