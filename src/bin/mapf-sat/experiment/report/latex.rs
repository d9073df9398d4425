//! The report as a table for a paper. It needs only the package booktabs.
//!
//! Invariant: users' text reaches the file only through [`escaped`].

use super::{Summary, scores, tables};
use std::io::{self, Write};

pub fn write(out: &mut dyn Write, summary: &Summary<'_>) -> io::Result<()> {
    let lines = scores::lines(summary);
    let measures = tables::measures(summary, &lines);
    writeln!(out, "% It needs \\usepackage{{booktabs}}.\n\\begin{{table*}}\n\\centering\\small")?;
    // Each measure has a column for its value and one for its interval, so that the values line up.
    writeln!(out, "\\begin{{tabular}}{{ll{}}}\n\\toprule", "r@{\\,}l".repeat(measures.len()))?;
    let headers =
        measures.iter().map(|it| format!(" & \\multicolumn{{2}}{{c}}{{{}}}", escaped(&it.header)));
    writeln!(out, "{} & solver{} \\\\", summary.by.name(), headers.collect::<String>())?;
    // With one group, the line for all would repeat it.
    for (group, scores) in &lines[..if lines.len() == 2 { 1 } else { lines.len() }] {
        writeln!(out, "\\midrule")?;
        for (index, score) in scores.iter().filter(|score| score.runs > 0).enumerate() {
            write!(
                out,
                "{} & {}",
                escaped(if index == 0 { group } else { "" }),
                escaped(score.solver)
            )?;
            for (value, interval) in measures.iter().map(|it| it.cell(score)) {
                write!(
                    out,
                    " & {} & {{\\scriptsize {interval}}}",
                    if value == "-" { "--" } else { &value }
                )?;
            }
            writeln!(out, " \\\\")?;
        }
    }
    let mut caption = tables::times_legend(summary).replace('\n', " ");
    for (lines, what) in
        [(&summary.faults, "Faults and contradictions"), (&summary.missing, "Missing runs")]
    {
        if !lines.is_empty() {
            caption += &format!(" {what}: {}.", lines.len());
        }
    }
    writeln!(
        out,
        "\\bottomrule\n\\end{{tabular}}\n\\caption{{{}}}\n\\end{{table*}}",
        escaped(&caption)
    )
}

fn escaped(text: &str) -> String {
    let spelt = |c: char| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '<' => "\\textless{}".into(),
        '>' => "\\textgreater{}".into(),
        '|' => "\\textbar{}".into(),
        // At the start of a row these would be arguments of the line break before them.
        '[' | ']' | '*' => format!("{{{c}}}"),
        _ if c.is_control() => " ".into(),
        _ => c.into(),
    };
    text.chars().map(spelt).collect::<String>().replace("--", "-{}-")
}
