//! The still: a disc on each start, a line along each path, a diamond on each stop, a square on
//! each goal and a cross on each closed place, above a caption.
//!
//! Invariant: users' text reaches the file only through [`escaped`].

use super::backdrop::{Backdrop, Point};
use super::scene::{self, ClosedPlace, Figure, Scene};
use std::f64::consts::FRAC_PI_4;
use std::io::{self, BufWriter, Write};

const LONGER_SIDE_PIXELS: f64 = 800.0;
const TEXT_PIXELS: f64 = 13.0;
/// Numbers in smaller marks could not be read.
const LEAST_NUMBERED_PIXELS: f64 = 6.0;
/// So that a narrow map still has room for its caption.
const LEAST_WIDTH_PIXELS: f64 = 480.0;
const INK: &str = "#1f2430";
const GREY: &str = "#858b95";
const RED: &str = "#c81e1e";
const PAPER: &str = "#fafaf7";

struct Pen<W> {
    out: W,
    /// The length of a pixel, and the radius of a mark.
    pixel: f64,
    radius: f64,
}

pub(super) fn write(out: impl Write, scene: &Scene<'_>) -> io::Result<()> {
    let Backdrop { frame: [left, top, width, height], radius, least_pixels, .. } = *scene.backdrop;
    let pixel = width.max(height) / LONGER_SIDE_PIXELS;
    let mut pen = Pen { out: BufWriter::new(out), pixel, radius: radius.max(least_pixels * pixel) };
    let (across, pitch) = (width.max(LEAST_WIDTH_PIXELS * pixel), 1.4 * TEXT_PIXELS * pixel);
    let caption = caption(scene, (across / pixel / (0.56 * TEXT_PIXELS)) as usize);
    let down = height + pitch * (caption.len() as f64 + 0.6);
    writeln!(
        pen.out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="{left} {top} {across} {down}" width="{:.0}" height="{:.0}" font-family="sans-serif" font-size="10" stroke-linejoin="round">"#,
        across / pixel,
        down / pixel
    )?;
    writeln!(
        pen.out,
        "<title>{}</title>",
        escaped(&format!("{}: {}", scene.title, scene.summary))
    )?;
    writeln!(
        pen.out,
        r##"<rect x="{left}" y="{top}" width="{across}" height="{down}" fill="#fff"/>"##
    )?;
    pen.backdrop(scene.backdrop)?;
    pen.traffic(scene)?;
    scene.closed.iter().try_for_each(|place| pen.closed(place))?;
    scene.common_goals.iter().try_for_each(|&goal| pen.other_goal(goal, GREY))?;
    scene.agents.iter().enumerate().try_for_each(|(number, agent)| pen.way(number, agent))?;
    scene.agents.iter().try_for_each(|agent| pen.goal(agent))?;
    for (agent, label) in scene.agents.iter().zip(scene::labels(&scene.agents, |it| it.entry)) {
        pen.start(agent, &label, radius)?;
    }
    scene.agents.iter().try_for_each(|agent| pen.stops(agent))?;
    for &place in scene.fault.iter().flat_map(|fault| &fault.places) {
        let style =
            format!(r#"class="fault" fill="none" stroke="{RED}" stroke-width="{}""#, 3.0 * pixel);
        pen.disc(place, pen.radius + 8.0 * pixel, &style)?;
    }
    for (line, text) in caption.iter().enumerate() {
        let at = Point([left + 4.0 * pixel, top + height + pitch * (line as f64 + 0.8)]);
        pen.text(at, TEXT_PIXELS * pixel, "start", INK, text)?;
    }
    writeln!(pen.out, "</svg>")?;
    pen.out.flush()
}

/// In lines of about `length` characters.
fn caption(scene: &Scene<'_>, length: usize) -> Vec<String> {
    let fault = scene.fault.as_ref().map(|fault| fault.message.clone()).unwrap_or_default();
    let outcome =
        [&scene.summary[..], &scene.status, &fault].into_iter().filter(|it| !it.is_empty());
    let mut lines: Vec<String> = Vec::new();
    for sentence in [&outcome.collect::<Vec<_>>().join("; "), &scene.rules] {
        for (index, word) in sentence.split(' ').enumerate() {
            match lines.last_mut().filter(|line| index > 0 && line.len() + word.len() < length) {
                Some(line) => *line += &format!(" {word}"),
                None => lines.push(word.into()),
            }
        }
    }
    lines
}

impl<W: Write> Pen<W> {
    fn backdrop(&mut self, backdrop: &Backdrop) -> io::Result<()> {
        let Backdrop { frame: [left, top, width, height], walls, ways, .. } = backdrop;
        let line = backdrop.way_width.max(self.pixel / 2.0);
        writeln!(
            self.out,
            r#"<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="{PAPER}"/>"#
        )?;
        writeln!(self.out, r##"<path d="{walls}" fill="#3d4451" shape-rendering="crispEdges"/>"##)?;
        writeln!(
            self.out,
            r##"<path d="{ways}" fill="none" stroke="#b4b9c2" stroke-width="{line}"/>"##
        )?;
        for &place in &backdrop.lane_places {
            self.disc(
                place,
                1.6 * line,
                &format!(
                    r##"class="lane" fill="{PAPER}" stroke="#b4b9c2" stroke-width="{}""##,
                    line / 1.5
                ),
            )?;
        }
        for junction in &backdrop.junctions {
            self.disc(junction.at, 2.0 * line, &format!(r#"fill="{GREY}""#))?;
            let ([x, y], [dx, dy]) = (junction.at.0, junction.side.0);
            let reach = 1.5 * self.radius + TEXT_PIXELS * self.pixel / 2.0;
            let anchor = ["end", "middle", "start"][usize::from(dx > -0.2) + usize::from(dx > 0.2)];
            if backdrop.has_labels {
                let at = Point([x + dx * reach, y + dy * reach]);
                self.text(at, TEXT_PIXELS * self.pixel, anchor, INK, &junction.name)?;
            }
        }
        Ok(())
    }

    fn traffic(&mut self, scene: &Scene<'_>) -> io::Result<()> {
        for vehicle in &scene.traffic {
            writeln!(
                self.out,
                r#"<g class="traffic"><title>{}, from time {}</title>"#,
                escaped(&vehicle.name),
                vehicle.from
            )?;
            let style = format!(
                r#"stroke="{GREY}" stroke-width="{}" stroke-linecap="round" opacity="0.3""#,
                1.4 * self.radius
            );
            self.line(vehicle.path.iter().copied(), 0.0, &style)?;
            for &place in vehicle
                .path
                .first()
                .into_iter()
                .chain(vehicle.path.last().filter(|_| vehicle.stays))
            {
                self.square(
                    place,
                    self.radius,
                    &format!(r#"fill="{GREY}" rx="{}""#, self.radius / 3.0),
                )?;
            }
            writeln!(self.out, "</g>")?;
        }
        Ok(())
    }

    fn closed(&mut self, place: &ClosedPlace) -> io::Result<()> {
        let (Some(Point([x, y])), radius) = (place.at, self.radius) else { return Ok(()) };
        writeln!(
            self.out,
            r#"<path class="closed" transform="translate({x} {y}) scale({radius})" d="M-1 -1L1 1M-1 1L1 -1" stroke="{INK}" stroke-width=".3"><title>{}</title></path>"#,
            escaped(&place.name)
        )
    }

    fn way(&mut self, number: usize, agent: &Figure<'_>) -> io::Result<()> {
        agent.other_goals.iter().try_for_each(|&goal| self.other_goal(goal, &agent.colour))?;
        // Paths along one line stay apart.
        let shift = (number * 3 % 7) as f64 * self.radius / 4.5 - self.radius / 1.5;
        writeln!(self.out, "<g><title>{}</title>", escaped(&agent.name))?;
        self.line(
            agent.path.points().flatten(),
            shift,
            &format!(r#"{} opacity="0.8""#, self.stroke(&agent.colour)),
        )?;
        writeln!(self.out, "</g>")
    }

    fn other_goal(&mut self, at: Point, colour: &str) -> io::Result<()> {
        let style =
            format!(r#"class="other-goal" {} fill="none" opacity="0.3""#, self.stroke(colour));
        self.square(at, self.radius, &style)
    }

    fn goal(&mut self, agent: &Figure<'_>) -> io::Result<()> {
        let Some(goal) = agent.goal else { return Ok(()) };
        self.square(
            goal,
            self.radius,
            &format!(r#"class="goal" {} fill="{PAPER}""#, self.stroke(&agent.colour)),
        )?;
        self.number(goal, self.radius, INK, &agent.goal_label)
    }

    /// A disc that is too small to see, of radius `real`, lies in a paler one.
    fn start(&mut self, agent: &Figure<'_>, label: &str, real: f64) -> io::Result<()> {
        let (Some(at @ Point([x, y])), radius) = (agent.entry, self.radius) else { return Ok(()) };
        writeln!(
            self.out,
            r#"<g fill="{}"><title>{}</title>"#,
            agent.colour,
            escaped(&[std::slice::from_ref(&agent.name), &agent.terms].concat().join("; "))
        )?;
        if let Some(&quarters) = agent.headings.first() {
            let place =
                format!("translate({x} {y}) rotate({}) scale({radius})", 90 * u16::from(quarters));
            writeln!(
                self.out,
                r#"<path class="heading" transform="{place}" d="M-.7 -.7L0 -1.45L.7 -.7z" fill="{INK}"/>"#
            )?;
        }
        if real < radius {
            self.disc(at, radius, r#"opacity="0.7""#)?;
        }
        self.disc(at, real, "")?;
        self.number(at, radius, agent.ink, label)?;
        writeln!(self.out, "</g>")
    }

    fn stops(&mut self, agent: &Figure<'_>) -> io::Result<()> {
        for &(Point([x, y]), before, ref label) in &agent.stops {
            let (sine, cosine) = (FRAC_PI_4 * (2.0 * before as f64 - 1.0)).sin_cos();
            let (reach, size) =
                (if before == 0 { 0.0 } else { 1.3 * self.radius }, 0.8 * self.radius);
            let (x, y) = (x + sine * reach, y - cosine * reach);
            let place = format!("translate({x} {y}) scale({size})");
            writeln!(
                self.out,
                r#"<path class="stop" transform="{place}" d="M0 -1L1 0L0 1L-1 0z" fill="{PAPER}" stroke="{}" stroke-width=".22"/>"#,
                agent.colour
            )?;
            self.number(Point([x, y]), size, INK, label)?;
        }
        Ok(())
    }

    fn stroke(&self, colour: &str) -> String {
        format!(
            r#"stroke="{colour}" stroke-width="{}""#,
            (self.radius / 3.5).min(4.0 * self.pixel) as f32
        )
    }

    /// Waits add nothing to a line, so they are left out.
    fn line(
        &mut self,
        points: impl Iterator<Item = Point>,
        shift: f64,
        style: &str,
    ) -> io::Result<()> {
        write!(self.out, r#"<polyline points=""#)?;
        let mut last = None;
        for point @ Point([x, y]) in points {
            let separator = if last.is_some() { " " } else { "" };
            if last.replace(point) != Some(point) {
                write!(self.out, "{separator}{},{}", (x + shift) as f32, (y + shift) as f32)?;
            }
        }
        writeln!(self.out, r#"" fill="none" {style}/>"#)
    }

    fn disc(&mut self, Point([x, y]): Point, radius: f64, style: &str) -> io::Result<()> {
        writeln!(self.out, r#"<circle cx="{x}" cy="{y}" r="{}" {style}/>"#, radius as f32)
    }

    fn square(&mut self, Point([x, y]): Point, half: f64, style: &str) -> io::Result<()> {
        let [x, y, side] = [x - half, y - half, 2.0 * half].map(|it| it as f32);
        writeln!(self.out, r#"<rect x="{x}" y="{y}" width="{side}" height="{side}" {style}/>"#)
    }

    /// In a mark of this radius.
    fn number(&mut self, at: Point, radius: f64, colour: &str, text: &str) -> io::Result<()> {
        if text.is_empty() || radius < LEAST_NUMBERED_PIXELS * self.pixel {
            return Ok(());
        }
        self.text(
            at,
            radius * (2.6 / text.chars().count() as f64).min(1.15),
            "middle",
            colour,
            text,
        )
    }

    /// Scaled, since some programs will not set type that is a fraction of a unit high.
    fn text(
        &mut self,
        Point([x, y]): Point,
        size: f64,
        anchor: &str,
        colour: &str,
        text: &str,
    ) -> io::Result<()> {
        let [x, y, scale] = [x, y + 0.35 * size, size / 10.0].map(|it| it as f32);
        let place = format!("translate({x} {y}) scale({scale})");
        writeln!(
            self.out,
            r#"<text transform="{place}" text-anchor="{anchor}" fill="{colour}">{}</text>"#,
            escaped(text)
        )
    }
}

/// XML cannot hold control characters at all.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), "\u{FFFD}")
}
