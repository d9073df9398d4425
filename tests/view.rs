//! The viewer, in a real browser.

use crate::support;

use serde_json::json;
use support::{browser::in_browser, program::Sandbox};

const NAME: &str = "</script><img src=x onerror=alert(1)>&\"";

fn named_instance() -> Sandbox {
    let (sandbox, agents) = (
        Sandbox::new(),
        json!([{"name": NAME, "start": [0, 0], "goal": [3, 0]}, {"start": [3, 0], "goal": [0, 0]}]),
    );
    sandbox.write(
        "<b>.json",
        json!({"version": 1, "grid": ["....", "@@.@"], "agents": agents}).to_string(),
    );
    sandbox
}

#[test]
fn pages_and_stills_need_no_network_and_keep_names_as_text() {
    let sandbox = named_instance();
    for file in ["plan.html", "plan.svg"] {
        sandbox.run(&format!("view '<b>.json' -o {file}")).expect(0, &["optimal"]);
        let text = sandbox.read(file).replace("http://www.w3.org/2000/svg", "");
        assert!(
            ["<img", "<b>", "http:", "https:"].iter().all(|mark| !text.contains(mark)),
            "{text}"
        );
    }
    roxmltree::Document::parse(&sandbox.read("plan.svg")).unwrap();
}

#[test]
#[ignore = "needs the programs chromium and firefox-esr"]
fn the_controls_work_and_hovering_names_an_agent() {
    let sandbox = named_instance();
    sandbox.run("view '<b>.json' -o plan.html").expect(0, &[]);
    let script = "
        const press = (id) => element(id).click(), seen = {}, box = moving.getBoundingClientRect();
        const [x, y] = scene.agents[0].path[0].map((place, axis) => place * view.scale + [view.x, view.y][axis]);
        const isPainted = () => moving.getContext('2d').getImageData(x + view.scale / 4, y, 1, 1).data[3] > 0;
        seen.painted = [isPainted()];
        press('forward'); press('forward'); press('back');
        seen.stepped = state.time;
        element('scrub').value = 2; element('scrub').dispatchEvent(new Event('input'));
        seen.scrubbed = element('clock').textContent;
        seen.painted.push(isPainted());
        pauseAt(0);
        moving.dispatchEvent(new PointerEvent('pointermove', {clientX: box.left + x, clientY: box.top + y}));
        seen.tip = element('tip').textContent.split(', arrives')[0];
        element('speed').value = 16; press('play'); advance(state.lastFrame + 125); press('play');
        seen.played = [Math.round(state.time), state.playing];
        const scale = view.scale; press('zoom-in');
        return {...seen, zoomed: view.scale > scale, images: document.images.length, title: document.title};";
    let expected = json!({"painted": [true, false], "stepped": 1, "scrubbed": "time 2 of 5", "tip": format!("agent 0: {NAME}"), "played": [2, false], "zoomed": true, "images": 0, "title": "<b>"});
    assert_eq!(in_browser(&sandbox, "plan.html", script), expected);
}

#[test]
#[ignore = "needs the programs chromium and firefox-esr"]
fn an_invalid_plan_opens_at_its_first_collision() {
    let sandbox = named_instance();
    sandbox.write(
        "bad.json",
        r#"{"paths": [[[0,0],[1,0],[2,0],[3,0]], [[3,0],[2,0],[2,0],[1,0],[0,0]]]}"#,
    );
    sandbox.run("view '<b>.json' --plan bad.json -o plan.html").expect(1, &["invalid"]);
    let script = "return [state.time, element('fault').hidden, element('fault').textContent.includes('(2, 0)')];";
    assert_eq!(in_browser(&sandbox, "plan.html", script), json!([2, false, true]));
}

/// How many elements of each class a still has, and all its texts.
fn drawn<const N: usize>(sandbox: &Sandbox, classes: [&str; N]) -> ([usize; N], Vec<String>) {
    let text = sandbox.read("plan.svg");
    let still = roxmltree::Document::parse(&text).unwrap();
    let count =
        |class| still.descendants().filter(|it| it.attribute("class") == Some(class)).count();
    let texts = still.descendants().filter(|it| it.has_tag_name("text"));
    (classes.map(count), texts.map(|it| it.text().unwrap_or_default().into()).collect())
}

const JOB: &str = r#"{"version": 1, "grid": ["....", "...."], "rules": {"turns": true},
    "agents": [{"start": [0, 0], "via": [[1, 0], [2, 0]], "goals": [[0, 1], [2, 1]]}],
    "traffic": [{"path": [[3, 1], [3, 0]], "from": 1}]}"#;

#[test]
fn a_still_shows_a_fleets_job_and_what_is_proven() {
    let sandbox = Sandbox::empty();
    sandbox.write("job.json", JOB).run("view job.json -o plan.svg").expect(0, &[]);
    let (counts, texts) = drawn(&sandbox, ["heading", "stop", "goal", "other-goal", "traffic"]);
    assert_eq!(counts, [1, 2, 1, 1, 1]);
    assert_eq!(texts[..4], ["0", "0", "a", "b"]);
    assert!(
        texts[4].ends_with("; optimal, lower bound 4") && texts[5].ends_with("turns"),
        "{texts:?}"
    );
    assert!(
        sandbox
            .read("plan.svg")
            .contains(r#"x="1.64" y="0.64" width="0.72" height="0.72" class="goal""#)
    );

    sandbox.run("solve job.json -o plan.json").expect(0, &[]);
    for (flag, words) in
        [("", "its file says optimal, lower bound 4"), ("--objective makespan", "; valid")]
    {
        sandbox.run(&format!("view job.json --plan plan.json {flag} -o plan.svg")).expect(0, &[]);
        assert!(drawn(&sandbox, []).1[4].ends_with(words));
    }
    sandbox.write("job.json", JOB.replace("[1, 0], ", "").replace("....", ".@.."));
    sandbox.run("view job.json -o plan.svg").expect(4, &[]);
    assert!(drawn(&sandbox, []).1.concat().contains("unsolvable: agent 0"));
}

#[test]
fn a_graph_without_coordinates_has_names_and_lanes() {
    let sandbox = Sandbox::empty();
    let graph = json!({"directed": true, "edges": [[NAME, "b", 3], ["b", NAME, 2]]});
    let instance = json!({"version": 1, "graph": graph, "agents": [{"start": NAME, "goal": "b"}]});
    sandbox.write("g.json", instance.to_string()).run("view g.json -o plan.svg").expect(0, &[]);
    let (lanes, texts) = drawn(&sandbox, ["lane"]);
    assert_eq!((lanes, &texts[..2]), ([3], &[NAME, "b"].map(String::from)[..]));
}

#[test]
#[ignore = "needs the programs chromium and firefox-esr"]
fn the_page_shows_traffic_turns_paths_the_grid_and_the_cell() {
    let sandbox = Sandbox::empty();
    sandbox.write("job.json", JOB).run("view job.json -o plan.html").expect(0, &[]);
    let script = "
        const onScreen = (point) => point.map((value, axis) => value * view.scale + [view.x, view.y][axis]);
        const colour = (canvas, point) => [...canvas.getContext('2d').getImageData(...onScreen(point), 1, 1).data];
        const changes = (id) => { const before = still.toDataURL(); element(id).click(); return still.toDataURL() != before; };
        const at = (time, point) => { pauseAt(time); return colour(moving, point); };
        const [box, [x, y]] = [moving.getBoundingClientRect(), onScreen([1.2, 0.9])];
        moving.dispatchEvent(new PointerEvent('pointermove', {clientX: box.left + x, clientY: box.top + y}));
        return {
            place: element('place').textContent, status: element('status').textContent,
            boxes: ['paths', 'grid'].map(changes),
            traffic: [at(0, [3, 1])[3], at(1, [3, 1]), at(3, [3, 0])[3]],
            nose: [at(2, [2.42, 0])[3], at(3, [2.42, 0])[3], at(3, [2, 0.42])[3]],
        };";
    let expected = json!({"place": "(1, 1)", "status": "optimal, lower bound 4", "boxes": [true, true], "traffic": [0, [133, 139, 149, 255], 0], "nose": [255, 0, 255]});
    assert_eq!(in_browser(&sandbox, "plan.html", script), expected);
}

#[test]
#[ignore = "needs the programs chromium and firefox-esr"]
fn a_railway_opens_with_a_train_on_it() {
    let sandbox = Sandbox::new();
    sandbox.run("view junction.json -o plan.html").expect(0, &[]);
    let script = "return [state.time, scene.agents.some((train) => position(train, state.time))];";
    assert_eq!(in_browser(&sandbox, "plan.html", script), json!([1, true]));
}

#[test]
fn a_map_takes_its_agents_from_the_plan() {
    let sandbox = Sandbox::new();
    let formats = ["json", "cbsh", "visualizer", "yaml", "json --turns", "json --neighbours 8"];
    for format in formats {
        sandbox.run(&format!("solve target.scen -o plan --format {format}")).expect(0, &[]);
        let [whole, bare] = ["scen", "map"].map(|ending| {
            sandbox.run(&format!("view target.{ending} --plan plan -o plan.svg")).expect(0, &[]);
            sandbox.read("plan.svg")
        });
        assert_eq!(whole, bare, "{format}");
    }
    sandbox.write("hall.map", "type octile\nheight 1\nwidth 3\nmap\n..@\n");
    let view = |plan: &str, flags: &str| {
        sandbox.write("plan", plan).run(&format!("view hall.map --plan plan -o plan.svg {flags}"))
    };
    view("schedule: {cart: [{x: 0, y: 0, t: 0}, {x: 1, y: 0, t: 1}]}", "").expect(0, &[]);
    view(r#"{"paths": [[[1, 0, "west"], [0, 0, "west"]]]}"#, "--turns").expect(0, &[]);
    view("0:(0,0),(1,0)\n1:(1,0),(0,0)", "").expect(1, &["the plan is invalid"]);
    view("0:(1,0)\n1:(2,0)", "").expect(2, &["plan: agent 0's goal is (2, 0), which is not"]);
    view(r#"{"solution_plan": ["r"]}"#, "").expect(2, &["needs its scenario"]);
    for command in ["view hall.map -o plan.svg", "validate hall.map --plan plan"] {
        sandbox.run(command).expect(2, &["this is a map"]);
    }
}

#[test]
fn so_does_a_roadmap() {
    let sandbox = Sandbox::empty();
    let node = |id, at| format!(r#"<node id="{id}"><data key="key0">{at}</data></node>"#);
    let (nodes, edge) =
        (node("a", "0,0") + node("b", "2,2").as_str(), r#"<edge source="a" target="b"/>"#);
    sandbox.write("roads.xml", format!("<graphml><graph>{nodes}{edge}</graph></graphml>"));
    sandbox.write("plan.json", json!({"paths": [[[0, 0, 0], [2, 2, 8_f64.sqrt()]]]}).to_string());
    sandbox.run("view roads.xml --plan plan.json -o plan.svg").expect(0, &[]);
    assert_eq!(drawn(&sandbox, ["goal"]).0, [1]);
}
