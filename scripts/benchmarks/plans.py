"""Plans and bounds where no proof is in reach, and the rules of fleets."""

import itertools
import json
import statistics
import time
from pathlib import Path
from typing import Any

from lab import MB, Lab, Result, Row, map_of, print_table, read_rows

CROWD_SECONDS = 10
# Each peer's flags for the scenario, the limit and the file of its plan.
CROWD_PEERS = {
    "lacam": "-m {map} -i {scenario} -N {agents} -t {seconds} --no-multi-thread -o {plan}",
    "lns": "-m {map} -a {scenario} -k {agents} -t {seconds} --maxIterations 1000000000"
    " --outputPaths {plan}",
}


def cost_of_peer(lab: Lab, peer: str, scenario: Path, agents: str) -> int | str:
    plan = lab.output / f"{peer}-{scenario.stem}-{agents}.txt"
    plan.unlink(missing_ok=True)
    values = {"scenario": scenario, "agents": agents, "seconds": CROWD_SECONDS, "plan": plan}
    values["map"] = scenario.with_name(f"{map_of(scenario)}.map")
    lab.run(*(it.format_map(values) for it in CROWD_PEERS[peer].split()), program=lab.peers[peer])
    if not plan.exists() or "solved=0" in plan.read_text(encoding="utf-8"):
        return "none"
    verdict = lab.run("validate", scenario, "-k", agents, "--plan", plan, "--json")
    return int(json.loads(verdict)["sum_of_costs"])


def gap(result: Result) -> str:
    return f"{result['cost'] / result['lower_bound'] - 1:.2%}" if result["cost"] else ""


def crowd(lab: Lab, numbers: range = range(1, 2)) -> None:
    """The rows take the scenarios of `numbers` in turn."""
    peers = [peer for peer in CROWD_PEERS if peer in lab.peers]

    def measure(numbered: tuple[Row, int]) -> tuple[list[object], float | None]:
        row, number = numbered
        scenario, agents = lab.scenario(map_of(row["scenario"]), number), row["agents"]
        case = [scenario, "-k", agents, "-t", CROWD_SECONDS]
        ours, ratio = lab.solve(*case), None
        line = [
            map_of(scenario),
            int(agents),
            ours["cost"] or "none",
            ours["lower_bound"],
            gap(ours),
        ]
        line += [cost_of_peer(lab, peer, scenario, agents) for peer in peers]
        if "release" in lab.peers:
            old = lab.solve(*case, program=lab.peers["release"])
            if old["cost"] and ours["cost"]:
                # A proof's gap counts as 1, so that the mean is not 0.
                widths = [max(it["cost"] - it["lower_bound"], 1) for it in (ours, old)]
                ratio = widths[0] / widths[1]
        return line, ratio

    measured = lab.each(measure, zip(read_rows(lab.suite("crowd")), itertools.cycle(numbers)))
    print_table(["map", "agents", "cost", "bound", "gap", *peers], [it[0] for it in measured])
    if ratios := [ratio for _, ratio in measured if ratio]:
        mean = statistics.geometric_mean(ratios)
        print(f"Cost minus bound is {mean:.2f} times the release's, over {len(ratios)} rows.\n")


def crowd_untuned(lab: Lab) -> None:
    crowd(lab, range(6, 11))


def bounds(lab: Lab, numbers: range = range(1, 2)) -> None:
    """How far each bound on crowd lies above the sum of distances."""

    def measure(numbered: tuple[Row, int]) -> list[Any]:
        row, number = numbered
        scenario, agents = lab.scenario(map_of(row["scenario"]), number), row["agents"]
        case, folder = [scenario, "-k", agents], lab.output / f"{scenario.stem}-{agents}"
        run = [*case, "-t", CROWD_SECONDS]
        ours, certified = lab.solve(*run), lab.solve(*run, "--certificate", folder)
        old = lab.solve(*run, program=lab.peers["release"])
        started = time.monotonic()
        lab.run("verify", *case, "--certificate", folder)
        checking = f"{time.monotonic() - started:.1f} s"
        excess = [it["lower_bound"] - ours["sum_of_distances"] for it in (old, ours, certified)]
        return [map_of(scenario), int(agents), *excess, checking, ours["cost"] / old["cost"]]

    lines = lab.each(measure, zip(read_rows(lab.suite("crowd")), itertools.cycle(numbers)))
    head = ["map", "agents", "the release", "now", "certified", "checking", "cost ratio"]
    print_table(head, [[*line[:-1], f"{line[-1]:.3f}"] for line in lines])
    gain, kept = (statistics.geometric_mean(it[n + 1] / it[n] for it in lines) for n in (2, 3))
    print(f"The excess is {gain:.2f} times the release's, and {kept:.0%} of it is certified.\n")


def bounds_untuned(lab: Lab) -> None:
    bounds(lab, range(6, 11))


def huge(lab: Lab) -> None:
    scenario, size = lab.output / "huge.scen", ["--width", 1024, "--height", 1024]
    lab.run(
        "generate", "random", *size, "--obstacles", 10, "-k", 10_000, "--seed", 1, "-o", scenario
    )
    [row] = lab.bench("huge", scenario, "-t", 60, jobs=1)
    result = {key: int(row[key] or 0) for key in ("cost", "lower_bound")}
    spent = [f"{float(row['seconds']):.2f} s", f"{float(row['peak_bytes']) / MB:.0f} MB"]
    print_table(
        ["cost", "bound", "gap", "time", "memory"], [[*result.values(), gap(result), *spent]]
    )


def fleet_case(lab: Lab, rule: str, scenario: Path, count: int) -> list[object]:
    """The arguments of `solve`."""
    if rule.startswith("--"):
        return [scenario, "-k", count, rule]
    rows = [line.split("\t") for line in scenario.read_text(encoding="utf-8").splitlines()[1:]]
    agents: list[dict[str, Any]] = [
        {"start": [int(row[4]), int(row[5])], "goal": [int(row[6]), int(row[7])]} for row in rows
    ]
    grid = scenario.with_name(rows[0][1]).read_text(encoding="utf-8").splitlines()[4:]
    if rule == "traffic":
        paths = lab.solve(scenario, "-k", 50)["paths"]
        traffic = [{"path": path, "stays": True} for path in paths]
        fields = {"agents": agents[50 : 50 + count], "traffic": traffic}
    else:
        for agent in agents[:count]:
            agent["via"] = [agents.pop()["goal"], agents.pop()["goal"]]
        fields = {"agents": agents[:count]}
    return [lab.write(f"{rule}-{scenario.stem}-{count}", {"grid": grid} | fields)]


def fleets(lab: Lab) -> None:
    def line(rule: str, map_name: str, count: int) -> list[object]:
        def solve_five(count: int, seconds: int) -> list[Result]:
            cases = [fleet_case(lab, rule, lab.scenario(map_name, it), count) for it in range(1, 6)]
            return lab.each(lambda case: lab.solve(*case, "-t", seconds), cases)

        times = [it["wall"] for it in solve_five(count, 30) if it["status"] == "optimal"]
        gaps = ", ".join(gap(it) or "no plan" for it in solve_five(4 * count, 3))
        return [rule, map_name, count, len(times), f"{max(times, default=0):.1f} s", gaps]

    small, warehouse = "random-32-32-20", "warehouse-10-20-10-2-1"
    cases = [
        ("--turns", small, 30),
        ("--turns", warehouse, 60),
        ("stops", warehouse, 30),
        ("--any-goal", small, 60),
        ("traffic", warehouse, 50),
    ]
    head = ["rule", "map", "agents", "proven", "slowest", "gaps with four times the agents"]
    print_table(head, [line(*case) for case in cases])
