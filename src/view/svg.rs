//! The still: a disc on each start, a line along each path and a square on each goal.

use super::scene::{Point, Scene};
use std::io::{self, Write};

const LONGER_SIDE_PIXELS: f64 = 800.0;

pub(super) fn write(mut out: impl Write, scene: &Scene) -> io::Result<()> {
    let Scene { frame: [left, top, width, height], radius, walls, ways, way_width, .. } = scene;
    let scale = LONGER_SIDE_PIXELS / width.max(*height);
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="{left} {top} {width} {height}" width="{:.0}" height="{:.0}">"#,
        width * scale,
        height * scale
    )?;
    writeln!(out, "<title>{}</title>", escaped(&format!("{}: {}", scene.title, scene.summary)))?;
    writeln!(
        out,
        r##"<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="#fafaf7"/>"##
    )?;
    writeln!(out, r##"<path d="{walls}" fill="#3d4451" shape-rendering="crispEdges"/>"##)?;
    writeln!(
        out,
        r##"<path d="{ways}" fill="none" stroke="#b4b9c2" stroke-width="{way_width}"/>"##
    )?;
    for (number, agent) in scene.agents.iter().enumerate() {
        let (colour, name) = (&agent.colour, escaped(&agent.name));
        writeln!(
            out,
            r#"<g stroke="{colour}" stroke-width="{:.3}" stroke-linejoin="round" fill="none"><title>{name}</title>"#,
            radius / 3.5
        )?;
        // Paths along one line stay apart.
        let shift = (number * 3 % 7) as f64 * radius / 4.5 - radius / 1.5;
        let points: Vec<String> = agent
            .path
            .iter()
            .flatten()
            .map(|Point([x, y])| format!("{:.3},{:.3}", x + shift, y + shift))
            .collect();
        writeln!(out, r#"<polyline points="{}" opacity="0.8"/>"#, points.join(" "))?;
        if let Some(Point([x, y])) = agent.goal {
            writeln!(
                out,
                r#"<rect x="{:.3}" y="{:.3}" width="{side}" height="{side}"/>"#,
                x - radius,
                y - radius,
                side = 2.0 * radius
            )?;
        }
        if let Some(Point([x, y])) = agent.path.iter().flatten().next() {
            writeln!(
                out,
                r#"<circle cx="{x}" cy="{y}" r="{radius}" fill="{colour}" stroke="none"/>"#
            )?;
        }
        writeln!(out, "</g>")?;
    }
    writeln!(out, "</svg>")
}

/// XML cannot hold control characters at all.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), "\u{FFFD}")
}
