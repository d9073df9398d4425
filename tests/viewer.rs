//! Finding agents, delays and faults on the page, and moving about on it.

use crate::support;

use serde_json::{Value, json};
use support::{browser::in_browser, program::Sandbox};

const HELPERS: &str = "
    const onScreen = (point) => point.map((value, axis) => value * view.scale + [view.x, view.y][axis]);
    const colour = (canvas, point) => [...canvas.getContext('2d').getImageData(...onScreen(point), 1, 1).data];
    const pointer = (kind, point) => {
        const [box, [x, y]] = [moving.getBoundingClientRect(), onScreen(point)];
        moving.dispatchEvent(new PointerEvent(kind, {clientX: box.left + x, clientY: box.top + y}));
        return element('tip').textContent;
    };
    const tip = (point) => pointer('pointermove', point);
    const lines = (id) => [...element(id).children].map((line) => line.textContent);";

#[track_caller]
fn probe(sandbox: &Sandbox, arguments: &str, code: i32, script: &str) -> Value {
    sandbox.run(&format!("view {arguments} -o plan.html")).expect(code, &[]);
    in_browser(sandbox, "plan.html", &format!("{HELPERS}{script}"))
}

/// The data of a page.
fn scene(sandbox: &Sandbox, arguments: &str) -> Value {
    sandbox.run(&format!("view {arguments} -o plan.html"));
    let page = sandbox.read("plan.html");
    let data = page.split(r#"<script id="scene" type="application/json">"#).nth(1).unwrap();
    serde_json::from_str(data.split("</script>").next().unwrap()).unwrap()
}

/// A crossing in the far corner of a large map, and 300 agents that are on their goals already.
fn far_crossing() -> Sandbox {
    let mut agents: Vec<Value> = (0..300)
        .map(|it| json!({"start": [it % 150, it / 150], "goal": [it % 150, it / 150]}))
        .collect();
    agents.push(json!({"start": [140, 141], "goal": [142, 141]}));
    agents.push(json!({"name": "Ada", "start": [141, 140], "goal": [141, 142]}));
    let (sandbox, instance) = (
        Sandbox::empty(),
        json!({"version": 1, "grid": vec![".".repeat(150); 150], "agents": agents}),
    );
    for (file, last) in [
        ("good", json!([[141, 140], [141, 140], [141, 141], [141, 142]])),
        ("crash", json!([[141, 140], [141, 141], [141, 142]])),
        ("short", json!([[141, 140], [141, 140], [141, 141]])),
    ] {
        let mut paths: Vec<Value> = agents[..300].iter().map(|it| json!([it["start"]])).collect();
        paths.extend([json!([[140, 141], [141, 141], [142, 141]]), last]);
        sandbox.write(file, json!({"paths": paths}).to_string());
    }
    sandbox.write("i.json", instance.to_string());
    sandbox
}

#[test]
#[ignore = "needs the programs chromium and firefox-esr"]
fn an_agent_is_found_pinned_and_explained() {
    let script = "
        const seen = {first: lines('list')[0], count: lines('list').length, groups: lines('groups').length, hotspots: lines('hotspots')};
        const search = (text) => { element('search').value = text; element('search').dispatchEvent(new Event('input')); return lines('list')[0]; };
        seen.found = ['30', 'ADA'].map(search);
        for (let times = 0; times < 6; times++) element('zoom-in').click();
        seen.inView = [isInView([141, 140], 0)];
        element('list').firstChild.click();
        seen.inView.push(isInView([141, 140], 0));
        Object.assign(seen, {about: element('pinned-about').textContent, yields: lines('yields'), wait: colour(moving, towards([141, 140], 0.5, 1.1 * radius()))});
        seen.heat = [colour(still, [141, 140])[2] > 200, (element('heat').click(), colour(still, [141, 140])[2] > 200)];
        pointer('click', [140, 141]);
        return {...seen, pinned: state.pinned.map((agent) => agent.number)};";
    let expected = json!({
        "first": "agent 301: Ada+1", "count": 101, "groups": 1, "hotspots": ["(141, 140)1 step"], "found": ["agent 30", "agent 301: Ada+1"],
        "inView": [false, true], "about": "arrives at 3, 1 step late; waits for 1 step", "yields": ["yields to agent 300time 1"],
        "wait": [255, 216, 77, 255], "heat": [true, false], "pinned": [300],
    });
    assert_eq!(probe(&far_crossing(), "i.json --plan good", 0, script), expected);
}

#[test]
#[ignore = "needs the programs chromium and firefox-esr"]
fn a_fault_is_brought_into_view_and_ringed_only_at_its_time() {
    let script = "
        for (let times = 0; times < 6; times++) element('zoom-in').click();
        const isRinged = () => colour(moving, towards([141, 141], 0.5, radius() + pixels(8))).join() == '200,30,30,255';
        pauseAt(0);
        element('fault').click();
        return [isInView([141, 141], 0), isRinged(), tip([141, 141]).split('\\n').length, (tip([0, 100]), pauseAt(2), isRinged())];";
    assert_eq!(
        probe(&far_crossing(), "i.json --plan crash", 1, script),
        json!([true, true, 2, false])
    );
}

#[test]
fn a_still_marks_the_fault_and_a_short_plan_gets_a_hint() {
    let sandbox = far_crossing();
    sandbox.run("view i.json --plan crash -o p.svg").expect(1, &[]);
    assert_eq!(sandbox.read("p.svg").matches(r#"class="fault""#).count(), 2);
    assert!(sandbox.read("p.svg").contains(r#"<circle cx="141" cy="141""#));
    assert_eq!(
        scene(&sandbox, "i.json --plan short")["agents"][301]["failure"],
        "does not reach its goal"
    );
    sandbox.run("solve i.json -k 20 -o twenty").expect(0, &[]);
    sandbox.run("view i.json --plan twenty -o p.svg").expect(1, &["add -k 20"]);
    assert!(
        scene(&sandbox, "i.json --plan twenty")["fault"]["message"]
            .as_str()
            .unwrap()
            .ends_with("add -k 20")
    );
}

#[test]
#[ignore = "needs the programs chromium and firefox-esr"]
fn without_a_plan_nothing_plays() {
    let sandbox = Sandbox::empty();
    sandbox.write(
        "i.json",
        r#"{"version": 1, "grid": [".@."], "agents": [{"start": [0, 0], "goal": [2, 0]}]}"#,
    );
    let script = "dispatchEvent(new KeyboardEvent('keydown', {key: ' '})); return [tip([0, 0]), element('play').disabled, state.playing];";
    assert_eq!(probe(&sandbox, "i.json", 4, script), json!(["agent 0, no plan", true, false]));
}

#[test]
#[ignore = "needs the programs chromium and firefox-esr"]
fn the_wheel_the_window_and_the_keys_do_what_people_expect() {
    let script = "
        const wheel = (deltaX, deltaY) => moving.dispatchEvent(new WheelEvent('wheel', {deltaX, deltaY, cancelable: true}));
        const [seen, fitted] = [{}, view.scale];
        for (let times = 0; times < 30; times++) wheel(0, 2);
        seen.gentle = view.scale > 0.85 * fitted && view.scale < fitted;
        wheel(0, -300);
        const {scale, x} = view;
        wheel(40, 0);
        seen.sideways = [view.scale == scale, Math.round(view.x - x)];
        document.body.style.width = '700px';
        dispatchEvent(new Event('resize'));
        seen.resized = [view.scale == scale, view.width < 700];
        seen.keys = ['fit', 'grid', 'speed', 'scrub', 'play', 'search'].map((id) => {
            const press = (key) => element(id).dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true, cancelable: true}));
            pauseAt(0); element(id).focus(); press('ArrowRight'); press(' ');
            return state.time == 1 && state.playing;
        }).every(Boolean);
        pauseAt(0);
        element('fit').click();
        const [stop, before] = scene.agents[0].stops[0], corner = towards(towards(stop, before - 0.5, before && 1.3 * radius()), 0, 0.55 * radius());
        seen.made = [colour(moving, corner)[3], (pauseAt(end), colour(moving, corner)[3])];
        element('help').click();
        return {...seen, help: legend.open && legend.textContent.includes('A stop'), vehicle: (pauseAt(6), tip([6, 6]))};";
    let expected = json!({
        "gentle": true, "sideways": [true, -40], "resized": [true, true], "keys": true, "made": [0, 255], "help": true,
        "vehicle": "forklift, a vehicle of the traffic, leaves after 14",
    });
    assert_eq!(probe(&Sandbox::new(), "fleet.json", 0, script), expected);
}

#[test]
#[ignore = "needs the programs chromium and firefox-esr"]
fn trains_that_share_an_entry_can_each_be_seen() {
    let sandbox = Sandbox::new();
    let mut railway: Value = serde_json::from_str(&sandbox.read("junction.json")).unwrap();
    railway["agents"] = json!(vec![
        json!({"start": railway["agents"][0]["start"], "goal": railway["agents"][0]["goal"], "heading": railway["agents"][0]["heading"]});
        3
    ]);
    sandbox.write("i.json", railway.to_string());
    let script = "pauseAt(0); return [...waitingTrains().values()].map((place) => tip(place).split(',')[0] + tip(place).includes('\\n'));";
    assert_eq!(
        probe(&sandbox, "i.json", 0, script),
        json!(["agent 0false", "agent 1false", "agent 2false"])
    );
}

#[test]
#[ignore = "needs the programs chromium and firefox-esr"]
fn a_roadmap_has_no_neighbours_and_its_clock_reaches_its_end() {
    let (sandbox, graph) = (
        Sandbox::empty(),
        json!({"vertices": {"a": [0, 0], "b": [261.333, 0]}, "edges": [["a", "b"]]}),
    );
    sandbox.write(
        "i.json",
        json!({"version": 1, "graph": graph, "agents": [{"start": "a", "goal": "b"}]}).to_string(),
    );
    let script = "pauseAt(end); return [element('clock').textContent, element('rules').textContent.includes('neighbours')];";
    assert_eq!(
        probe(&sandbox, "i.json --radius 0.3", 0, script),
        json!(["time 261.33 of 261.33", false])
    );
}

#[test]
fn colours_never_repeat_and_numbers_stand_out() {
    let sandbox = Sandbox::empty();
    sandbox.run("generate empty --width 110 --height 110 -k 10000 -o i.json").expect(0, &[]);
    let scene = scene(sandbox.write("none", r#"{"paths": [[]]}"#), "i.json --plan none");
    let mut colours = std::collections::HashSet::new();
    for agent in scene["agents"].as_array().unwrap() {
        let colour = agent["colour"].as_str().unwrap();
        let channel = |at: usize| {
            ((f64::from(u8::from_str_radix(&colour[at..at + 2], 16).unwrap()) / 255.0 + 0.055)
                / 1.055)
                .powf(2.4)
        };
        let luminance = 0.2126 * channel(1) + 0.7152 * channel(3) + 0.0722 * channel(5) + 0.05;
        let contrast = if agent["ink"] == "#fff" { 1.05 / luminance } else { luminance / 0.05 };
        assert!(contrast >= 4.5 && colours.insert(colour), "{colour}");
    }
    assert_eq!(colours.len(), 10_000);
}
