//! Instances and plans in every format: as people save them, broken, and stored by each release.

use crate::support;

use mapf_sat::formats::{self, ReadOptions};
use proptest::prelude::*;
use serde_json::json;
use support::program::Sandbox;

const MAP: &str = "type octile\nheight 2\nwidth 4\nmap\n....\n@T.G\n";
const SCENARIO: &str =
    "version 1\n0\thall.map\t4\t2\t0\t0\t3\t1\t3.4\n0\thall.map\t4\t2\t3\t0\t1\t0\t2\n";

/// One instance, not square, in each format: its file and its map's, with their texts.
#[rustfmt::skip]
const HALLS: [&[(&str, &str)]; 8] = [
    &[("hall.scen", SCENARIO), ("hall.map", MAP)],
    &[("hall.agents", "2\n0,0,1,3\n0,3,0,1\n"), ("hall.map", "2,4\n....\n@@..\n")],
    &[("hall.yaml", "map:\n  dimensions: [4, 2]\n  obstacles:\n  - [0, 1]\n  - !!python/tuple [1, 1]\nagents:\n- {name: a, start: [0, 0], goal: [3, 1]}\n- name: b\n  start: [3, 0]\n  goal: [1, 0]\n")],
    &[("hall.json", "{\"version\": 1,\n\"grid\": [\"....\", \"@@..\"],\n\"agents\": [{\"start\": [0, 0], \"goal\": [3, 1]},\n{\"start\": [3, 0], \"goal\": [1, 0]}]}\n")],
    &[("hall_task.xml", "<root>\n<agent start_i=\"0\" start_j=\"0\" goal_i=\"1\" goal_j=\"3\"/>\n<agent start_i=\"0\" start_j=\"3\" goal_i=\"0\" goal_j=\"1\"/>\n</root>\n"),
      ("hall_map.xml", "<root><map><width>4</width><height>2</height>\n<grid><row>0 0 0 0</row>\n<row>1 1 0 0</row></grid></map></root>\n")],
    &[("course.txt", "2 4\n. . . .\n@ @ . .\n2\n0 0 1 3\n0 3 0 1\n")],
    &[("bgu.txt", "7,hall\nGrid:\n2,4\n....\n@@..\nAgents:\n2\n0,1,3,0,0,#the first\n1,0,1,0,3\n")],
    &[("pibt.txt", "# two carts\nmap_file=hall.map\nagents=2\nseed=1\nrandom_problem=0\n0,0,3,1\n3,0,1,0\n"), ("hall.map", MAP)],
];
const PLAN_FORMATS: [&str; 6] =
    ["json", "cbsh", "visualizer", "yaml", "tracker", "tracker-unflipped"];

fn hall() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("hall.scen", SCENARIO).write("hall.map", MAP);
    sandbox
}

/// The free cells and the agents' ends.
fn content(sandbox: &Sandbox, file: &str) -> String {
    let instance = formats::read_instance(sandbox.path(file), &ReadOptions::default()).unwrap();
    format!("{:?} {:?}", instance.graph().grid().unwrap().free_cells(), instance.agents())
}

fn savings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{FEFF}{text}").encode_utf16().flat_map(unit).collect()
    };
    let texts = [
        text.replace('\n', "\r\n"),
        format!("\u{FEFF}{text}"),
        text.replace('\n', " \n\n"),
        text.trim_end().into(),
        format!("\n{text}"),
    ];
    texts
        .into_iter()
        .map(String::into_bytes)
        .chain([utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)])
        .collect()
}

#[test]
fn every_format_gives_the_same_instance_however_it_was_saved() {
    let (sandbox, expected) = (Sandbox::new(), content(&hall(), "hall.scen"));
    for files in HALLS {
        for saving in 0..savings("").len() {
            files.iter().for_each(|(name, text)| _ = sandbox.write(name, &savings(text)[saving]));
            assert_eq!(content(&sandbox, files[0].0), expected, "{files:?} {saving}");
        }
    }
}

#[test]
fn files_of_rows_are_read_with_any_separator_and_letter_case() {
    let (sandbox, expected) = (hall(), content(&hall(), "hall.scen"));
    for (name, text) in HALLS[5..].iter().map(|files| files[0]) {
        let own = if text.contains(',') { "," } else { " " };
        let parted = [" ", ",", ";", "\t", ", "].map(|separator| text.replace(own, separator));
        let padded = text.replace(own, ";").replace('\n', ";;\n");
        for text in parted.into_iter().chain([text.to_uppercase(), text.to_lowercase(), padded]) {
            assert_eq!(content(sandbox.write(name, &text), name), expected, "{text}");
        }
    }
}

#[test]
fn scenarios_and_maps_are_read_as_people_type_them() {
    let (sandbox, expected) = (hall(), content(&hall(), "hall.scen"));
    let changes = [
        ("\t", " "),
        ("\t", ","),
        ("\t", ";"),
        ("hall.map", "\"hall.map\""),
        ("version 1", "Version 1.0"),
        ("version 1\n", ""),
        ("hall.map", "maps/a/HALL.map"),
        ("hall.map", "maps\\hall.map"),
    ];
    for (old, new) in changes {
        assert_eq!(
            content(sandbox.write("hall.scen", SCENARIO.replace(old, new)), "hall.scen"),
            expected,
            "{new:?}"
        );
    }
    for map in [
        MAP.to_uppercase(),
        MAP.to_lowercase(),
        MAP.replace("height 2\nwidth 4", "width 4\nheight 2"),
        MAP.replace("map\n", ""),
    ] {
        assert_eq!(content(sandbox.write("hall.map", &map), "hall.scen"), expected, "{map}");
    }
    sandbox
        .write("set/scen/home.scen", "version 1\n0 far.map 4 2 2 1 2 1 0\n")
        .write("set/maps/far.map", MAP);
    assert_eq!(
        sandbox.run("solve set/scen/home.scen --json").expect(0, &[]).json()["paths"],
        json!([[[2, 1]]])
    );
}

#[test]
fn bad_input_is_refused_with_file_line_and_cause() {
    let cases: [(&str, &str, &str, &[&str]); 9] = [
        (
            "hall.scen",
            "\t0\t0\t3",
            "\t0\t1\t3",
            &["hall.scen:2", "on an obstacle", "x and y swapped"],
        ),
        ("hall.scen", "\t3\t0\t1", "\t4\t0\t1", &["hall.scen:3", "off the map"]),
        ("hall.scen", "\t3\t0\t1", "\t0\t0\t1", &["hall.scen:3", "both start"]),
        ("hall.scen", "\t1\t0\t2\n", "\t1\n", &["hall.scen:3", "fields"]),
        ("hall.scen", "\t4\t2\t3", "\t2\t4\t3", &["hall.scen:3", "2 wide and 4 high"]),
        ("hall.scen", "hall.map", "gone.map", &["hall.scen:2", "maps/gone.map", "--map"]),
        ("hall.map", "@T.G", "@T.", &["hall.map:6", "3 cells"]),
        ("hall.map", "@T.G\n", "", &["hall.map:5", "1 of its 2 rows"]),
        ("hall.map", "@T.G", "@T?G", &["hall.map:6", "column 3"]),
    ];
    for (file, old, new, words) in cases {
        let sandbox = hall();
        sandbox
            .write(file, sandbox.read(file).replace(old, new))
            .run("solve hall.scen")
            .expect(2, words);
    }
    let sandbox = hall();
    sandbox.run("solve hall.scen -k 3").expect(2, &["only 2"]);
    sandbox.run("solve hall.map --map hall.scen").expect(2, &["hall.map:1", "this is a map"]);
    sandbox.run("solve hall.scen -o hall.map").expect(2, &["input of this command"]);
    sandbox
        .write("typo.json", HALLS[3][0].1.replace("\"goal\": [1", "\"gaol\": [1"))
        .run("solve typo.json")
        .expect(2, &["typo.json:4", "gaol"]);
}

#[test]
fn input_past_a_limit_is_refused() {
    let sandbox = hall();
    sandbox
        .write("hall.map", "height 1000000\nwidth 1000000\nmap\n")
        .run("solve hall.scen")
        .expect(2, &["cells"]);
    sandbox
        .write("big.yaml", "map: {dimensions: [99999, 99999]}\nagents: []")
        .run("solve big.yaml")
        .expect(2, &["cells"]);
    sandbox
        .write("many.scen", "0 hall.map 4 2 0 0 0 0 0\n".repeat(100_001))
        .run("solve many.scen")
        .expect(2, &["limit of 100000"]);
    for (file, open, close) in
        [("deep.json", "{\"a\":[", "]}"), ("deep.yaml", "- ", ""), ("deep.xml", "<a>", "</a>")]
    {
        let text = [
            if file == "deep.yaml" { "a:\n" } else { "" },
            &open.repeat(100_000),
            &close.repeat(100_000),
        ]
        .concat();
        sandbox.write(file, text).run(&format!("solve {file}")).expect(2, &[file, "limit"]);
    }
    std::fs::File::create(sandbox.path("huge.scen")).unwrap().set_len(1 << 30).unwrap();
    sandbox.run("solve huge.scen").expect(2, &["512 MiB"]);
}

#[test]
fn every_plan_format_is_written_the_right_way_round_and_read_back() {
    let sandbox = hall();
    sandbox.write(
        "bend.json",
        r#"{"version": 1, "grid": ["...", "@@."], "agents": [{"start": [0,0], "goal": [2,1]}]}"#,
    );
    let marks = ["[[0,0],[1,0],[2,0],[2,1]]", "(0,2)->(1,2)->", "3:(2,1),", "x: 2", "rrd", "rrd"];
    for (format, mark) in PLAN_FORMATS.into_iter().zip(marks) {
        sandbox.run(&format!("solve bend.json --format {format}")).expect(0, &[mark]);
        sandbox.run(&format!("solve hall.scen --format {format} -o plan")).expect(0, &[]);
        let text = sandbox.read("plan");
        for saved in savings(&text) {
            sandbox
                .write("plan", saved)
                .run("validate hall.scen --plan plan")
                .expect(0, &["sum of costs 8"]);
        }
        sandbox.run("view hall.scen --plan plan -o plan.svg").expect(0, &[]);
    }
    sandbox.write("plan.csv", "map_name,agents,solution_plan\nhall,2,\"2rur\n2w2l\"\n");
    sandbox.run("validate hall.scen --plan plan.csv").expect(0, &["sum of costs 8"]);
}

#[test]
fn roadmaps_are_read_from_yaml_and_graphml() {
    let sandbox = Sandbox::new();
    sandbox.write("fork.yaml", "roadmap:\n  undirected: True\n  edges: [[A, B], [B, C], [B, D]]\nagents:\n- {start: A, goal: C}\n- {start: C, goal: A}\n");
    sandbox.run("compare fork.yaml").expect(0, &[" 7 "]);
    sandbox.run("solve fork.yaml -o plan.yaml").expect(0, &[]);
    sandbox.run("validate fork.yaml --plan plan.yaml").expect(0, &["sum of costs 7"]);
    sandbox.write("way.xml", r#"<graphml><graph><node id="n0"><data>0,0</data></node><node id="n1"><data>1.5,2</data></node><edge source="n0" target="n1"/></graph></graphml>"#);
    sandbox.write("way_task.xml", r#"<root><agent start_id="0" goal_id="1"/></root>"#);
    assert_eq!(
        sandbox.run("solve way_task.xml --json").expect(0, &[]).json()["paths"],
        json!([[[0, 0, 0], [2, 1.5, 2.5]]])
    );
    sandbox
        .write("way_task.xml", r#"<root><agent start_id="1" goal_id="0"/></root>"#)
        .run("solve way_task.xml")
        .expect(4, &[]);
}

/// The files in tests/stored were written by released versions and must never be changed.
#[test]
fn files_of_every_released_version_still_open() {
    let (sandbox, stored) =
        (Sandbox::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/1"));
    for entry in std::fs::read_dir(stored).unwrap().flatten() {
        std::fs::copy(entry.path(), sandbox.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    for (name, cost) in [("grid", 9.0), ("graph", 7.0), ("railway", 7.0), ("discs", 6.242641)] {
        let verdict = sandbox
            .run(&format!("validate {name}.json --plan {name}-plan.json --json"))
            .expect(0, &[])
            .json();
        assert!((verdict["cost"].as_f64().unwrap() - cost).abs() < 1e-5, "{name}: {verdict}");
    }
    sandbox.run("report results.csv").expect(0, &["cbsh2-rtc", "3/3"]);
    sandbox
        .write("next.json", sandbox.read("grid.json").replace("\"version\": 1", "\"version\": 2"))
        .run("solve next.json")
        .expect(2, &["version 1"]);
}

fn damaged(text: &str, edits: &[(prop::sample::Index, usize, &str)]) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for (place, cut, insert) in edits {
        let start = place.index(bytes.len() + 1);
        bytes.splice(start..(start + cut).min(bytes.len()), insert.bytes());
    }
    bytes
}

fn edits() -> impl Strategy<Value = Vec<(prop::sample::Index, usize, &'static str)>> {
    let inserts = [
        "",
        "\n",
        "-",
        "1",
        "0",
        "99999999999999999999",
        "4294967295",
        "1e999",
        "nan",
        "é",
        "\"",
        ",",
        ":",
        "[",
        "]",
        "(",
        "<",
        "*a",
        "&a ",
        "null",
        "\0",
    ];
    prop::collection::vec(
        (any::<prop::sample::Index>(), 0..4usize, prop::sample::select(inserts.to_vec())),
        1..4,
    )
}

proptest! {
    #![proptest_config(support::seeded(3000))]

    #[test]
    fn a_damaged_instance_is_read_or_refused_by_name(files in prop::sample::select(&HALLS[..]), victim in 0..2usize, edits in edits()) {
        let folder = tempfile::tempdir().unwrap();
        for (index, (name, text)) in files.iter().enumerate() {
            std::fs::write(folder.path().join(name), damaged(text, if index == victim % files.len() { &edits } else { &[] })).unwrap();
        }
        match formats::read_instance(folder.path().join(files[0].0), &ReadOptions::default()) {
            Ok(instance) => prop_assert!(instance.agents().iter().all(|agent| agent.start.index().max(agent.goal.index()) < instance.graph().vertex_count())),
            Err(error) => prop_assert!(error.file.starts_with(folder.path()) && !error.cause.is_empty()),
        }
    }

    #[test]
    fn a_damaged_plan_never_beats_the_optimum(format in 0..5usize, edits in edits()) {
        use formats::PlanFormat::{Cbsh, Json, Tracker, Visualizer, Yaml};
        let (instance, mut text) = (support::read(HALLS[3][0].1), Vec::new());
        let mut outcome = support::solve(&instance, "cbs");
        (outcome.elapsed, outcome.stats) = Default::default();
        formats::write_plan(&mut text, [Json, Cbsh, Visualizer, Yaml, Tracker][format], &instance, &outcome).unwrap();
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, damaged(str::from_utf8(&text).unwrap(), &edits)).unwrap();
        if let Ok(written) = formats::read_plan(&file, &instance) {
            mapf_sat::view::write_svg(std::io::sink(), &instance, Some(&written)).unwrap();
            prop_assert!(written.check(&instance).ok().is_none_or(|plan| plan.sum_of_costs() >= 8.into()));
        }
    }
}

#[test]
fn headings_in_plans_are_read_checked_and_written() {
    let sandbox = Sandbox::with_cases();
    let validate =
        |plan: &str| sandbox.write("p", plan).run("validate oriented.json --plan p --json");
    let plan = sandbox.read("oriented-plan.txt");
    for plan in [&plan, &plan.to_lowercase()] {
        assert_eq!(validate(plan).expect(0, &[]).json()["sum_of_costs"], 4);
    }
    validate(&plan.replace("1:(0,0,X_PLUS", "1:(0,0,SIDEWAYS")).expect(2, &["p:2", "SIDEWAYS"]);
    validate(&plan.replace("1:(0,0,X_PLUS", "1:(0,0,X_MINUS")).expect(1, &["jumps"]);
    assert_eq!(sandbox.run("solve oriented.json --format visualizer").expect(0, &[]).out, plan);
    let json = sandbox.run("solve oriented.json --json").out;
    validate(&json.replace("east", "EAST").replace("north", "North")).expect(0, &[]);
}

#[test]
fn a_plan_may_name_vertices_by_number() {
    let sandbox = Sandbox::with_cases();
    let validate = "validate number-names.json --plan number-names-plan.json --json";
    assert_eq!(sandbox.run(validate).expect(0, &[]).json()["sum_of_costs"], 1);
    sandbox.write("number-names.json", sandbox.read("number-names.json").replace("0,1]", "0,1,2]"));
    let plan = r#"{"version":1,"paths":[[0,{"from":0,"to":1,"steps":2,"step":1},1]]}"#;
    let ran = sandbox.write("number-names-plan.json", plan).run(validate);
    assert_eq!(ran.expect(0, &[]).json()["sum_of_costs"], 2);
}

#[test]
fn the_last_of_several_models_is_decoded() {
    let sandbox = Sandbox::with_cases();
    // Both models of the file cost 6, so a cheaper one follows them.
    let cheaper = "o 1\nv 1111100110010001001111100100000000\ns ";
    let bits = sandbox.read("cross-two-models.txt").replace("s ", cheaper);
    let as_numbers = |line: &str| match line.strip_prefix("v ") {
        Some(bits) => {
            let set = bits.bytes().zip(1..).filter(|it| it.0 == b'1');
            set.map(|(_, variable)| format!("v {variable}\n")).collect::<String>()
        }
        None => format!("{line}\n"),
    };
    for text in [bits.lines().map(as_numbers).collect(), bits.replace("o 1\n", ""), bits.clone()] {
        let ran =
            sandbox.write("m", text).run("decode cross.json --cost 6 --wcnf --model m --json");
        assert_eq!(ran.json()["cost"], 5, "{}", ran.err);
    }
}

#[test]
fn a_trailing_comma_in_json_is_named() {
    let sandbox = Sandbox::with_cases();
    for text in
        ["{\"version\": 1,\n\"grid\": [\"é.\",\n]}", "{\"version\": 1,\n\"grid\": [],\n\n }"]
    {
        sandbox.write("a", text).run("solve a").expect(2, &["a:2", "trailing comma"]);
    }
    sandbox.write("p", r#"{"version": 1, "paths": [[[0, 1],]]}"#);
    sandbox.run("validate cross.json --plan p").expect(2, &["p:1", "trailing comma"]);
}
