//! The figures and plots of `report`, from tables that are small enough to sum up on paper.

use crate::support;

use support::program::Sandbox;

/// `quick` is slow only where `<b>&` is fast. It also gets further.
const TABLE: &str = "scenario,map,agents,solver,status,seconds,protocol
a,hall,10,quick,optimal,0.8,until-failure
a,hall,20,quick,optimal,0.01,until-failure
a,hall,30,quick,optimal,1,until-failure
a,hall,40,quick,optimal,2,until-failure
a,hall,50,quick,unknown,9,until-failure
a,hall,10,<b>&,optimal,0.05,until-failure
a,hall,20,<b>&,optimal,0.02,until-failure
a,hall,30,<b>&,optimal,4,until-failure
a,hall,40,<b>&,feasible,9,until-failure
b,yard,10,quick,unsolvable,0.01,until-failure
b,yard,10,<b>&,unknown,9,until-failure
";

#[test]
fn solvers_are_measured_on_the_same_instances() {
    let sandbox = Sandbox::empty();
    let out = sandbox.write("r.csv", TABLE).run("report r.csv").expect(0, &[]).out;
    let lines = |map: &str| -> Vec<String> {
        let lines = out.lines().filter(|line| line.starts_with(map));
        lines.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
    };
    assert_eq!(lines("hall"), ["hall 4/5 3/5 0.50x (2)", "hall 40 30"]);
    assert_eq!(lines("yard"), ["yard 1/1 0/1 -", "yard - -"]);
    assert_eq!(lines("all"), ["all 5/6 3/6 0.50x (2)"]);
    sandbox.write("r.csv", TABLE.replace("until-failure", "all"));
    sandbox.run("report r.csv").expect(0, &["3/4", "MISSING a -k 50 <b>&"]);
}

fn decoded(link: &str) -> String {
    let mut pieces = link.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap());
    for piece in pieces {
        bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
        bytes.extend(piece[2..].bytes());
    }
    String::from_utf8(bytes).unwrap()
}

#[test]
fn each_plot_can_be_saved_with_its_legend_and_axes() {
    let sandbox = Sandbox::empty();
    sandbox.write("r.csv", TABLE).run("report r.csv -o r.html").expect(0, &[]);
    let page = sandbox.read("r.html");
    assert!(!page.contains("<b>") && !page.contains("<script"));
    let saved = page.split("data:image/svg+xml,").skip(1).map(|rest| {
        let svg = decoded(rest.split('"').next().unwrap());
        assert!(page.contains(&svg));
        let plot = roxmltree::Document::parse(&svg).unwrap();
        let texts = plot.descendants().filter(|it| it.has_tag_name("text"));
        let texts = texts.map(|it| it.text().unwrap().trim().to_owned());
        texts.filter(|text| text.parse::<f64>().is_err()).collect::<Vec<_>>().join("|")
    });
    let expected = [
        "hall|% proven|agents|quick|<b>&",
        "yard|% proven|agents|quick|<b>&",
        "all instances|seconds|instances proven|quick|<b>&",
        "quick against <b>&|quick, seconds|<b>&, seconds|both proven|a failure, set at the longest run",
    ];
    assert_eq!(saved.collect::<Vec<_>>(), expected);
}

fn plots(table: &str, flags: &str) -> impl Fn(&str) -> String + use<> {
    let sandbox = Sandbox::empty();
    sandbox
        .write("r.csv", table)
        .run(&format!("report r.csv --plots plots {flags}"))
        .expect(0, &[]);
    move |name| sandbox.read(&format!("plots/{name}.svg"))
}

fn texts(svg: &str) -> Vec<String> {
    let plot = roxmltree::Document::parse(svg).unwrap();
    plot.descendants()
        .filter(|it| it.has_tag_name("text"))
        .map(|it| it.text().unwrap().into())
        .collect()
}

/// By solver, from the legend: the colour, the dashes and the marker.
fn styles(svg: &str) -> std::collections::BTreeMap<String, [String; 3]> {
    let plot = roxmltree::Document::parse(svg).unwrap();
    let entries = plot.descendants().filter(|it| it.has_tag_name("text")).filter_map(|name| {
        let (marker, line) = (name.prev_sibling()?, name.prev_sibling()?.prev_sibling()?);
        let style = [
            line.attribute("stroke")?,
            line.attribute("stroke-dasharray")?,
            marker.attribute("d")?,
        ];
        Some((name.text()?.into(), style.map(String::from)))
    });
    entries.collect()
}

#[test]
fn solvers_that_tie_differ_in_greyscale_and_keep_their_looks() {
    let table = |count| {
        let rows = (0..count).map(|it| format!("a,2,s{it},optimal,1\n"));
        "scenario,agents,solver,status,seconds\n".to_owned() + rows.collect::<String>().as_str()
    };
    let many = styles(&plots(&table(12), "")("success-a"));
    let distinct = |part: std::ops::Range<usize>| {
        many.values().map(|it| &it[part.clone()]).collect::<std::collections::BTreeSet<_>>().len()
    };
    assert_eq!([distinct(0..1), distinct(1..3)], [12, 12]);
    assert_eq!(styles(&plots(&table(12), "--baseline s0")("success-a")), many);
    assert!(
        styles(&plots(&table(3), "")("success-a")).iter().all(|(name, style)| many[name] == *style)
    );
}

#[test]
fn axes_ratios_and_points_can_be_read() {
    let long = "sat:strategy=linear,encoding=paper,conflicts=eager,mutex=off";
    let table = format!(
        "scenario,agents,solver,status,seconds\na,2,\"{long}\",optimal,0.5\na,2,cbs,optimal,0.007\n"
    );
    Sandbox::empty()
        .write("r.csv", &table)
        .run("report r.csv")
        .expect(0, &["0.014x", "0.0070", "0.50"]);
    let plot = plots(&table, "");
    let success = texts(&plot("success-a"));
    assert_eq!(success[3..7], ["0", "1", "2", "0"]);
    assert!(
        success.ends_with(
            &["sat:strategy=linear,encoding=paper,", "conflicts=eager,mutex=off", "cbs"]
                .map(String::from)
        )
    );
    assert!(texts(&plot("cactus-all-instances")).join(" ").contains("0.001 0.01 0.1 1"));
    assert!(
        plot("scatter-sat-strategy-linear-encoding-paper-conflicts-eager-mutex-off")
            .contains("<title>a -k 2\n")
    );
}
