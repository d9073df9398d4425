//! The report as a table for a paper. It needs only the package booktabs.
//!
//! Invariant: users' text reaches the file only through [`escaped`].

use super::{Summary, scores, tables};
use std::io::{self, Write};

pub fn write(out: &mut dyn Write, summary: &Summary<'_>) -> io::Result<()> {
    let lines = scores::lines(summary);
    let measures = tables::measures(summary, &lines);
    writeln!(out, "% It needs \\usepackage{{booktabs}}.\n\\begin{{table}}")?;
    writeln!(out, "\\centering\\footnotesize\\setlength{{\\tabcolsep}}{{3pt}}")?;
    // Long names wrap, and intervals stand below their values, so that the table fits the width of an article.
    let (count, width) = (measures.len(), 0.95 - 0.12 * measures.len() as f64);
    writeln!(
        out,
        "\\begin{{tabular}}{{p{{{width:.2}\\linewidth}}{}}}\n\\toprule",
        "r".repeat(count)
    )?;
    let stacked =
        |header: &str| escaped(header).replacen(' ', "\\\\", if header.len() > 9 { 2 } else { 0 });
    let headers =
        measures.iter().map(|it| format!(" & \\shortstack[r]{{{}}}", stacked(&it.header)));
    writeln!(out, "solver{} \\\\", headers.collect::<String>())?;
    for (group, scores) in scores::without_repeat(&lines) {
        let heading = format!("{}: {}", summary.by.name(), escaped(group));
        writeln!(
            out,
            "\\midrule\n\\multicolumn{{{}}}{{l}}{{\\textit{{{heading}}}}} \\\\",
            count + 1
        )?;
        for score in scores.iter().filter(|score| score.runs > 0) {
            let cells: Vec<_> = measures.iter().map(|it| it.cell(score)).collect();
            let name = escaped(score.solver)
                .replace(':', ":\\allowbreak{}")
                .replace(',', ",\\allowbreak{}");
            let values =
                cells.iter().map(|it| format!(" & {}", if it.0 == "-" { "--" } else { &it.0 }));
            let intervals = cells.iter().map(|it| format!(" & {{\\tiny {}}}", it.1));
            writeln!(out, "\\raggedright {name}{} \\\\[-2pt]", values.collect::<String>())?;
            writeln!(out, "{} \\\\", intervals.collect::<String>())?;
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
        "\\bottomrule\n\\end{{tabular}}\n\\caption{{{}}}\n\\end{{table}}",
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
