//! Pictures of plans: a page that plays one, and a still for papers. Neither needs a network.

mod backdrop;
mod caption;
mod colours;
mod delays;
mod fault;
mod lifelong;
mod network;
mod scene;
mod svg;
mod track;

use crate::check::validate::lifelong::replay;
use crate::explain::Explanation;
use crate::formats::WrittenPlan;
use crate::problem::{Instance, LifelongProblem, LifelongRun, Limits, Outcome};
use backdrop::Backdrop;
use scene::Scene;
use serde::Serialize;
use std::io::{self, BufWriter, Write};

/// Writes one HTML file that plays `plan`, valid or not, and marks its first fault. Without a plan
/// it shows the starts and goals. Delays are shown if they take only a moment to work out.
///
/// # Errors
/// Those of `out`.
pub fn write_html(
    out: impl Write,
    instance: &Instance,
    plan: Option<&WrittenPlan>,
) -> io::Result<()> {
    let valid =
        plan.filter(|_| is_quick_to_explain(instance)).and_then(|it| it.check(instance).ok());
    match valid.and_then(|valid| Explanation::of_plan(instance, &valid, &Limits::default()).ok()) {
        Some(explanation) => write_explained_html(out, &explanation, plan),
        None => write_page(out, &Scene::of_file(instance, &Backdrop::new(instance), plan), None),
    }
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
    let explained = is_quick_to_explain(instance)
        .then(|| Explanation::of_outcome(instance, outcome, &Limits::default()));
    let (backdrop, explanation) = (Backdrop::new(instance), explained.and_then(Result::ok));
    write_page(out, &Scene::of_outcome(instance, &backdrop, outcome), explanation.as_ref())
}

/// The same for a plan that has been explained, with its delays and groups. `written` is the file that the plan came
/// from, if any, whose claims the page then quotes.
///
/// # Errors
/// Those of `out`.
pub fn write_explained_html(
    out: impl Write,
    explanation: &Explanation,
    written: Option<&WrittenPlan>,
) -> io::Result<()> {
    let Explanation { instance, status, lower_bound, reason, plan, .. } = explanation;
    let backdrop = Backdrop::new(instance);
    if written.is_some() {
        return write_page(out, &Scene::of_file(instance, &backdrop, written), Some(explanation));
    }
    let (status, lower_bound, reason, plan) = (*status, *lower_bound, reason.clone(), plan.clone());
    let outcome = Outcome { status, lower_bound, reason, plan, ..Outcome::default() };
    write_page(out, &Scene::of_outcome(instance, &backdrop, &outcome), Some(explanation))
}

/// The same for a lifelong run, valid or not, with each robot's next stop. Of a very large run the page has the first steps.
///
/// # Errors
/// Those of `out`.
pub fn write_lifelong_html(
    out: impl Write,
    problem: &LifelongProblem,
    run: &LifelongRun,
) -> io::Result<()> {
    let (replay, backdrop) = (replay(problem, run), Backdrop::new(&problem.instance));
    let shown = lifelong::shown_part(&replay);
    write_page(
        out,
        &lifelong::scene(&problem.instance, &backdrop, &replay, &shown, run.steps()),
        None,
    )
}

/// An explanation needs a search of the map for each agent and stop.
fn is_quick_to_explain(instance: &Instance) -> bool {
    let vertices = instance.graph().vertex_count() as u64 * (instance.most_stops() as u64 + 1);
    vertices * instance.agents().len() as u64 <= 1 << 24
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

/// In the order in which they run.
const SCRIPTS: [&str; 9] = [
    include_str!("page/scene.js"),
    include_str!("page/camera.js"),
    include_str!("page/paint.js"),
    include_str!("page/map.js"),
    include_str!("page/agents.js"),
    include_str!("page/clock.js"),
    include_str!("page/panel.js"),
    include_str!("page/pointer.js"),
    include_str!("page/controls.js"),
];

fn write_page(
    out: impl Write,
    scene: &Scene<'_>,
    explanation: Option<&Explanation>,
) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    out.write_all(include_bytes!("page/page.html"))?;
    write_data(&mut out, "scene", scene)?;
    write_data(&mut out, "delays", &explanation.map(|it| delays::Delays::new(it, scene.backdrop)))?;
    // A page that is opened from a file cannot import, so the modules are joined into one script.
    writeln!(out, "<script>\n\"use strict\";")?;
    for line in
        SCRIPTS.iter().flat_map(|script| script.lines()).filter(|line| !line.starts_with("import "))
    {
        writeln!(out, "{}", line.strip_prefix("export ").unwrap_or(line))?;
    }
    writeln!(out, "</script>\n</html>")?;
    out.flush()
}

fn write_data(mut out: impl Write, id: &str, data: &impl Serialize) -> io::Result<()> {
    write!(out, "<script id=\"{id}\" type=\"application/json\">")?;
    data.serialize(&mut serde_json::Serializer::with_formatter(&mut out, JsonInHtml))?;
    writeln!(out, "</script>")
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
