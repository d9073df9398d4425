//! What a sweep makes of a table that has rows already, and which of them `report` counts.

use crate::support;

use support::program::Sandbox;
use support::results::{column, rows};

const SWEEP: &str = "bench ring.scen --solver sat --solver cbsh -o out.csv";
const STORED_SWEEP: &str =
    "bench grid.json graph.json railway.json --solver sat --solver cbsh2-rtc -o results.csv";

/// The way across costs 2 if the middle is `.`, and 4 if it is `@`.
fn ring(sandbox: &Sandbox, folder: &str, middle: char) {
    sandbox.write(&format!("{folder}/ring.scen"), "version 1\n0\tring.map\t3\t2\t0\t0\t2\t0\t2\n");
    sandbox.write(
        &format!("{folder}/ring.map"),
        format!("type octile\nheight 2\nwidth 3\nmap\n.{middle}.\n...\n"),
    );
}

fn stored(version: u32) -> Sandbox {
    let (sandbox, stored) = (Sandbox::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored"));
    for (version, name) in
        [(1, "grid.json"), (1, "graph.json"), (1, "railway.json"), (version, "results.csv")]
    {
        sandbox.write(name, std::fs::read(format!("{stored}/{version}/{name}")).unwrap());
    }
    sandbox
}

#[test]
fn an_edit_is_run_again_and_the_stale_rows_do_not_count() {
    let sandbox = Sandbox::new();
    ring(&sandbox, ".", '.');
    sandbox.run(SWEEP).expect(0, &[]);
    sandbox.write(
        "ring.map",
        format!("\u{FEFF}{}\n", sandbox.read("ring.map").replace('\n', " \r\n")),
    );
    sandbox.run(SWEEP).expect(0, &[]);
    ring(&sandbox, ".", '@');
    sandbox.run(SWEEP).expect(0, &[]);
    assert_eq!(column(&sandbox, "out.csv", "cost"), ["2", "2", "4", "4"]);
    sandbox.run("report out.csv").expect(0, &["1/1", "2 of 4 rows"]);

    ring(&sandbox, ".", '.');
    sandbox.run(SWEEP).expect(0, &[]);
    assert_eq!(column(&sandbox, "out.csv", "cost")[4..], ["2", "2"]);
    sandbox.run("report out.csv").expect(0, &["1/1", "2 of 6 rows"]);

    sandbox.write("ring.scen", sandbox.read("ring.scen").replace("\t2\t0\t2\n", "\t1\t0\t1\n"));
    sandbox.run("bench ring.scen -o new.csv").expect(0, &[]);
    let report = sandbox.run("report new.csv out.csv").expect(0, &["1/1", "6 of 7 rows"]);
    assert!(!report.out.contains("cbsh"), "{}", report.out);
}

#[test]
fn one_name_in_two_folders_is_two_instances() {
    let sandbox = Sandbox::new();
    for (folder, middle) in [("a", '.'), ("b", '@')] {
        ring(&sandbox, folder, middle);
        sandbox.write(&format!("{folder}/suite.csv"), "scenario,agents\nring.scen,1\n");
    }
    for _ in 0..2 {
        sandbox.run("bench a/suite.csv b/suite.csv -o out.csv").expect(0, &["2/2"]);
    }
    assert_eq!(column(&sandbox, "out.csv", "cost"), ["2", "4"]);
    sandbox.run("report out.csv").expect(0, &["2/2"]);
}

#[test]
#[cfg(unix)]
fn an_edit_during_the_sweep_is_not_stored_as_an_answer() {
    let sandbox = Sandbox::new();
    ring(&sandbox, ".", '.');
    ring(&sandbox, "new", '@');
    sandbox
        .run("bench ring.scen --external 'e=sh -c \"cp new/ring.map .\" {plan}' -o out.csv")
        .expect(1, &["edited during"]);
}

#[test]
fn stored_tables_resume_and_then_notice_edits() {
    for version in [1, 2] {
        let sandbox = stored(version);
        sandbox.write("old.csv", sandbox.read("results.csv"));
        sandbox.run("report results.csv").expect(0, &["3/3"]);
        sandbox.run(STORED_SWEEP).expect(0, &["3/3"]);
        assert_eq!(rows(&sandbox, "results.csv").len(), 6);
        for (old, new) in rows(&sandbox, "old.csv").iter().zip(rows(&sandbox, "results.csv")) {
            assert!(old.iter().all(|(name, cell)| new[name] == *cell), "{old:?} became {new:?}");
        }
        sandbox.write("grid.json", r#"{"version": 1, "grid": ["..", ".."], "rules": {"robust": 1}, "agents": [{"start": [0, 0], "goal": [1, 0]}, {"start": [0, 1], "goal": [1, 1]}]}"#);
        sandbox.run(STORED_SWEEP).expect(0, &["3/3"]);
        assert_eq!(column(&sandbox, "results.csv", "cost")[6..], ["2", "2"]);
        assert!(!sandbox.run("report results.csv").out.contains("options="));
        sandbox.run(&STORED_SWEEP.replace("results.csv", "fresh.csv")).expect(0, &[]);
        for tables in ["results.csv", "results.csv old.csv", "fresh.csv old.csv"] {
            sandbox.run(&format!("report {tables}")).expect(0, &["3/3"]);
        }
    }
}

#[test]
fn a_table_that_is_torn_anywhere_in_its_header_or_last_line_resumes() {
    for version in [1, 2] {
        let sandbox = stored(version);
        let whole = sandbox.read("results.csv");
        let (header, last) = (whole.find('\n').unwrap(), whole.trim_end().rfind('\n').unwrap());
        let ends =
            [header - 1, header, header + 1, whole.len() - 19, whole.len() - 2, whole.len() - 1];
        for length in (1..header).chain(last..whole.len()).step_by(61).chain(ends) {
            sandbox.write("results.csv", &whole[..length]).run(STORED_SWEEP).expect(0, &["3/3"]);
            assert_eq!(
                column(&sandbox, "results.csv", "cost"),
                ["9", "9", "7", "7", "7", "7"],
                "{length}"
            );
        }
    }
}

#[test]
fn a_table_resumes_as_a_spreadsheet_saved_it_with_the_users_own_columns() {
    const NOTE: &str = "slow; \"why\",\nthough? é";
    for (version, delimiter, is_utf16) in
        [(1, b',', false), (1, b';', false), (2, b';', false), (2, b'\t', true)]
    {
        let sandbox = stored(version);
        let mut writer = csv::WriterBuilder::new();
        writer
            .delimiter(delimiter)
            .terminator(csv::Terminator::CRLF)
            .quote_style(csv::QuoteStyle::Always);
        let mut writer = writer.from_writer(Vec::from("\u{FEFF}My runs\r\n"));
        let table =
            csv::ReaderBuilder::new().has_headers(false).from_path(sandbox.path("results.csv"));
        for (index, record) in table.unwrap().records().take(6).enumerate() {
            let mut cells: Vec<String> = record
                .unwrap()
                .iter()
                .map(|cell| cell.replace("lower_bound", "Lower Bound"))
                .collect();
            cells.swap(0, 3);
            cells.insert(0, if index == 0 { "Who" } else { "me" }.into());
            cells.push(if index == 0 { "Note" } else { NOTE }.into());
            writer.write_record(cells).unwrap();
        }
        let saved = String::from_utf8(writer.into_inner().unwrap()).unwrap();
        let utf16 = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
        sandbox.write("results.csv", if is_utf16 { utf16 } else { Vec::from(saved.trim_end()) });
        sandbox.run("report results.csv").expect(0, &["3/3", "2/2"]);
        for _ in 0..2 {
            sandbox.run(STORED_SWEEP).expect(0, &["3/3"]);
        }
        let resumed = sandbox.read("results.csv");
        let table = resumed.strip_prefix("\u{FEFF}My runs\r\n").unwrap();
        let mut table =
            csv::ReaderBuilder::new().delimiter(delimiter).from_reader(table.as_bytes());
        let rows: Vec<std::collections::HashMap<String, String>> =
            table.deserialize().map(Result::unwrap).collect();
        let cells: Vec<_> =
            rows.iter().map(|row| [&*row["Who"], &row["Lower Bound"], &row["Note"]]).collect();
        let noted = ["9", "9", "7", "7", "7"].map(|bound| ["me", bound, NOTE]);
        assert_eq!((&cells[..5], &cells[5..]), (&noted[..], &[["", "7", ""]][..]));
    }
}

#[test]
fn a_table_of_a_later_format_is_left_alone() {
    let sandbox = stored(2);
    let later = sandbox.read("results.csv").trim_end().replace("results-2", "results-3");
    sandbox
        .write("results.csv", &later)
        .run(STORED_SWEEP)
        .expect(2, &["results.csv:2", "results-3"]);
    assert_eq!(sandbox.read("results.csv"), later);
}

#[test]
#[cfg(unix)]
fn errors_are_run_again_on_request() {
    let sandbox = Sandbox::new();
    ring(&sandbox, ".", '.');
    let sweep = "bench ring.scen --solver sat --external 'peer=cp plan {plan}' -o out.csv";
    sandbox.run(sweep).expect(1, &["FAULT"]);
    sandbox.write("plan", "Agent 0: (0,0)->(0,1)->(0,2)->\n").run(sweep).expect(1, &["FAULT"]);
    for flag in ["--retry-errors", "--retry-errors", ""] {
        sandbox.run(&format!("{sweep} {flag}")).expect(0, &[]);
    }
    assert_eq!(column(&sandbox, "out.csv", "status"), ["optimal", "error", "optimal"]);
    sandbox.run("report out.csv").expect(0, &["1/1", "1 of 3 rows"]);

    let table = sandbox.read("out.csv");
    let mut lines: Vec<&str> = table.split_inclusive('\n').collect();
    lines[1..].reverse();
    sandbox.write("out.csv", lines.concat()).run(sweep).expect(0, &[]);
    sandbox.run("report out.csv").expect(0, &["1/1", "1 of 3 rows"]);
}

#[test]
fn a_row_with_another_value_of_a_key_is_another_run() {
    let sandbox = stored(1);
    sandbox.write("results.csv", sandbox.read("results.csv").replace("lemmas=on", "lemmas=off"));
    sandbox.run(STORED_SWEEP).expect(0, &[]);
    assert_eq!(column(&sandbox, "results.csv", "solver")[6..], ["sat"; 3]);
}
