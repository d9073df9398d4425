"""The comparisons of the papers that we implement, all without the search for plans."""

import statistics
from typing import Any

from lab import Lab, Result, Row, column, map_of, of_solver, print_table, proven, speed

STUDY_MAPS = [
    "empty-16-16",
    "random-32-32-20",
    "room-32-32-4",
    "maze-32-32-2",
    "warehouse-10-20-10-2-1",
    "den520d",
]
STUDY_SOLVERS = [
    "mdd-sat",
    "mdd-sat-mutex",
    "sat:strategy=linear,mutex=off",
    "sat:strategy=linear",
    "sat:lemmas=off,mutex=off",
    "sat:lemmas=off",
    "sat:backend=cadical",
    "sat",
    "cbsh2-rtc",
]
BASELINES = ["mdd-sat", "mdd-sat:encoding=shift", "smt-cbs"]


def exact(solver: str) -> str:
    return f"{solver}{',' if ':' in solver else ':'}anytime=off"


def flags(solvers: list[str]) -> list[str]:
    return [word for solver in solvers for word in ("--solver", exact(solver))]


def study(lab: Lab, title: str, solvers: list[str]) -> list[Row]:
    """Prints the most agents that each solver proves, and returns the proven rows."""
    scenarios = [lab.scenario(name, number) for name in STUDY_MAPS for number in (6, 7)]
    protocol = ["-k", "5..:5", "--until-failure", "-t", 2]
    rows = proven(lab.bench(title, *scenarios, *protocol, *flags(solvers)))

    def most_agents(solver: str, name: str) -> float:
        own = [row for row in of_solver(rows, exact(solver)) if map_of(row["scenario"]) == name]
        by_scenario = [
            [row for row in own if row["scenario"].endswith(f"-{it}.scen")] for it in (6, 7)
        ]
        return statistics.mean(max(column(it, "agents"), default=0) for it in by_scenario)

    lines = [[f"`{it}`", *(f"{most_agents(it, name):g}" for name in STUDY_MAPS)] for it in solvers]
    print_table(["solver", *STUDY_MAPS], lines)
    return rows


def baselines(lab: Lab) -> None:
    study(lab, "baselines", BASELINES)


def sat_or_cbs(lab: Lab) -> None:
    rows = study(lab, "study", STUDY_SOLVERS)
    duels = [("mdd-sat-mutex", "mdd-sat"), ("sat", "sat:backend=cadical")]
    speeds = [[*duel, speed(*(of_solver(rows, exact(it)) for it in duel))] for duel in duels]
    print_table(["solver", "against", "speed"], speeds)


def drawing(kind: str, size: int) -> dict[str, Any]:
    """As in scenarios/, at any size."""
    if kind == "rectangle":
        grid = ["." * (size + 2)] * (size + 2)
        ends = [([0, 1], [size + 1, size]), ([1, 0], [size, size + 1])]
    elif kind == "corridor":
        wall = f".{'@' * (size - 1)}."
        grid, ends = [wall, "." * (size + 1), wall], [([0, 2], [size, 2]), ([size, 0], [0, 0])]
    else:
        wall = f"{'@' * (size - 1)}."
        grid, ends = [wall, "." * size, wall], [([0, 1], [1, 1]), ([1, 1], [0, 1])]
    return {"grid": grid, "agents": [{"start": start, "goal": goal} for start, goal in ends]}


def symmetry(lab: Lab) -> None:
    solvers = ["cbsh", "cbsh-rtc", "cbsh-m", "cbsh-ms"]

    def line(case: tuple[str, int]) -> list[object]:
        path = lab.write(f"{case[0]}-{case[1]}", drawing(*case))
        results = [lab.solve(path, "-t", 5, "--solver", exact(solver)) for solver in solvers]
        counts = [f"{'' if it['cost'] else '>'}{it['stats']['expanded']:,}" for it in results]
        return [f"{case[0]} {case[1]}", *counts]

    sizes = {"rectangle": [5, 6, 7, 8], "corridor": [12, 14, 16, 18], "switching": [7, 8, 9, 10]}
    cases = [(kind, size) for kind, own in sizes.items() for size in own]
    print_table(["instance", *solvers], lab.each(line, cases))


def summary(results: list[Result]) -> str:
    count = sum(result["status"] == "optimal" for result in results)
    return f"{count}, {statistics.mean(float(result['seconds']) for result in results):.2f} s"


def rectangles(lab: Lab) -> None:
    solvers, lines = ["epea", "icts", "cbsh", "cbsh-cr", "cbsh-r", "cbsh-rm"], []
    for percent in (0, 10):
        scenarios = [lab.output / f"blocked-{percent}-{seed}.scen" for seed in range(1, 11)]
        kind = ["random", "--width", 20, "--height", 20, "--obstacles", percent, "-k", 50]
        for seed, scenario in enumerate(scenarios, 1):
            lab.run("generate", *kind, "--seed", seed, "-o", scenario)
        rows = lab.bench(
            f"blocked-{percent}", *scenarios, "-k", "20..50:10", "-t", 1, *flags(solvers)
        )
        for agents in ("20", "30", "40", "50"):
            own = [row for row in rows if row["agents"] == agents]
            cells = [summary([*of_solver(own, exact(solver))]) for solver in solvers]
            lines.append([f"{percent}%", agents, *cells])
    print_table(["blocked", "agents", *solvers], lines)


def robust(lab: Lab) -> None:
    solvers, shares = ["cbs", "cbsh-rtc:rectangle=rm", "sat"], []
    counts = {"random-32-32-10": "20,30,40", "room-32-32-4": "10,15,20"}
    counts["warehouse-10-20-10-2-1"] = "20,40,60"
    for k in (1, 2, 3):
        rows = []
        for name, agents in counts.items():
            sweep = [*(lab.scenario(name, number) for number in (3, 4, 5)), "-k", agents, "-t", 2]
            rows += lab.bench(f"robust-{k}-{name}", *sweep, "--robust", k, *flags(solvers))
        by_solver = [of_solver(rows, exact(solver)) for solver in solvers]
        shares.append([f"{len(proven(own)) / len(own):.0%}" for own in by_solver])
    print_table(["solver", "K = 1", "K = 2", "K = 3"], zip(solvers, *shares, strict=True))


def continuous(lab: Lab) -> None:
    solvers = ["e-icts", "cbs-bc:bicliques=off", "cbs-bc", "cbs-mp-bc"]
    solvers += ["cbics:splits=disjunctive", "cbics"]

    def cell(name: str, neighbours: int, solver: str) -> str:
        case = ["-k", 10, "--neighbours", neighbours, "-t", 1, "--solver", exact(solver)]
        results = lab.each(lambda it: lab.solve(lab.scenario(name, it), *case), range(1, 11))
        nodes = statistics.mean(result["stats"].get("expanded", 0) for result in results)
        return f"{summary(results)}, {nodes:,.0f}"

    maps = ["empty-8-8", "random-32-32-20", "maze-32-32-2", "room-32-32-4"]
    cases = [(name, neighbours) for name in maps for neighbours in (4, 16)]
    lines = [[*case, *(cell(*case, solver) for solver in solvers)] for case in cases]
    print_table(["map", "neighbours", *solvers], lines)
