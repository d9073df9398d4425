"""How many optima are proven, and how fast."""

import shlex
import statistics
from dataclasses import replace
from pathlib import Path

from lab import MB, Lab, Row, column, map_of, of_solver, print_table, proven, read_rows, speed

TRACKER_SUITES = ["record", "beyond", "far"]


def classic(lab: Lab) -> None:
    solvers, options = ["sat", "cbsh2-rtc"], ["--solver", "sat", "--solver", "cbsh2-rtc"]
    if "cbsh" in lab.peers:
        flags = "-m {map} -a {scenario} -k {agents} -t {time_limit} --outputPaths={plan}"
        options += ["--external", f"original={shlex.quote(str(lab.peers['cbsh']))} {flags}"]
        solvers.append("original")
    rows = lab.bench("classic", lab.suite("classic"), "-t", 10, *options)

    def line(name: str, rows: list[Row]) -> list[object]:
        own = [of_solver(rows, solver) for solver in solvers]
        speeds = [speed(it, own[-1]) for it in own[:-1]]
        return [name, *(len(proven(it)) for it in own), *speeds, speed(own[0], own[1])]

    maps = sorted({map_of(row["scenario"]) for row in rows})
    lines = [line(it, [row for row in rows if map_of(row["scenario"]) == it]) for it in maps]
    peaks = [f"{max(column(of_solver(rows, it), 'peak_bytes')) / MB:.0f} MB" for it in solvers]
    head = [f"{it} proves" for it in solvers] + [f"{it} speed" for it in solvers[:-1]]
    print_table(
        ["map", *head, "sat against cbsh2-rtc"],
        [*lines, line("all", rows), ["peak memory of any run", *peaks]],
    )


def records(lab: Lab) -> None:
    def line(suite: str) -> list[object]:
        rows = lab.bench(suite, lab.suite(suite), "-t", 30)
        median = statistics.median(column(rows, "seconds"))
        peak = max(column(proven(rows), "peak_bytes")) / MB
        own = [suite, f"{len(proven(rows))} of {len(rows)}", f"{median:.2f} s", f"{peak:.0f} MB"]
        if "release" not in lab.peers:
            return [*own]
        earlier = replace(lab, program=lab.peers["release"])
        return [*own, len(proven(earlier.bench(f"{suite}-earlier", lab.suite(suite), "-t", 30)))]

    head = ["suite", "proven", "median time", "peak memory of a proof"]
    head += ["the earlier release proves"] if "release" in lab.peers else []
    print_table(head, [line(suite) for suite in TRACKER_SUITES])


def race(lab: Lab, rows: list[Row], limit: int, threads: bool = False) -> None:
    """Each row's runs come one after another, so that they meet the same noise."""
    contenders = {"one thread": (lab.program, 1)}
    if threads:
        contenders["two threads"] = (lab.program, 2)
    if "release" in lab.peers:
        contenders["the earlier release"] = (lab.peers["release"], 1)

    def run(row: Row) -> list[Row]:
        case = [row["scenario"], "-k", row["agents"], "-t", limit, "--threads"]
        results = [lab.solve(*case, count, program=it) for it, count in contenders.values()]
        if len({it["cost"] for it in results if it["status"] == "optimal"}) > 1:
            raise SystemExit(f"{row} was given two optimal costs")
        return [row | {"status": it["status"], "seconds": str(it["wall"])} for it in results]

    runs = [list(own) for own in zip(*lab.each(run, rows), strict=True)]
    lines = [
        [name, f"{len(proven(own))} of {len(rows)}", speed(own, runs[-1]), speed(own, runs[0])]
        for name, own in zip(contenders, runs, strict=True)
    ]
    print_table(["run", "proven", "speed against the last", "against the first"], lines)


def threads(lab: Lab) -> None:
    suite = lab.suite("record")
    rows = [row | {"scenario": str(suite.parent / row["scenario"])} for row in read_rows(suite)]
    race(replace(lab, jobs=1), rows, 30, threads=True)


def untuned(lab: Lab) -> None:
    """Scenarios 6 to 10, with the agent counts of classic, and the lower of each map's records."""

    def moved(name: str, agents: object) -> list[Row]:
        scenarios = (lab.scenario(name, number) for number in range(6, 11))
        return [{"scenario": str(it), "agents": str(agents)} for it in scenarios]

    def sizes(suite: str) -> set[tuple[str, int]]:
        return {(map_of(it["scenario"]), int(it["agents"])) for it in read_rows(lab.suite(suite))}

    lower_records = dict(sorted(sizes("record"), reverse=True)).items()
    for cases, limit in ((sizes("classic"), 10), (lower_records, 5)):
        race(lab, [row for case in sorted(cases) for row in moved(*case)], limit)


def certificates(lab: Lab) -> None:
    def line(suite: str, limit: int) -> list[object]:
        rows = lab.bench(f"{suite}-certified", lab.suite(suite), "-t", limit, "--certify")
        counted = [row for row in proven(rows) if row["certified"] == "yes"]
        sizes, times = column(counted, "certificate_bytes"), column(counted, "verify_seconds")
        return [
            suite,
            f"{limit} s",
            f"{len(counted)} of {len(rows)}",
            f"{statistics.median(sizes) / MB:.2f} MB, {max(sizes) / MB:.0f} MB",
            f"{statistics.median(times):.2f} s, {max(times):.1f} s",
            f"{max(column(counted, 'peak_bytes')) / MB:.0f} MB",
        ]

    head = ["suite", "limit", "certified", "size: median, most", "checking: median, most"]
    limits = {"record": 60, "beyond": 60, "classic": 30, "robust": 30}
    print_table([*head, "most memory to solve and write"], [line(*it) for it in limits.items()])


def puzzle_file(lab: Lab, row: Row, row_number: int) -> Path:
    ends = [
        [[int(number) for number in end.split(",")] for end in agent.split(">")]
        for agent in row["agents"].split()
    ]
    agents = [{"start": start, "goal": goal} for start, goal in ends]
    return lab.write(f"puzzle-{row_number}", {"grid": row["grid"].split("/"), "agents": agents})


def puzzles(lab: Lab) -> None:
    times = []
    for number, row in enumerate(read_rows(lab.suite("puzzles"))):
        result = lab.solve(puzzle_file(lab, row, number), "-t", 5)
        if result["status"] == "optimal":
            if result["cost"] != int(row["sum_of_costs"]):
                raise SystemExit(f"{row} was given the cost {result['cost']}")
            times.append(result["wall"])
    line = [len(times), sum(time <= 1 for time in times), f"{max(times):.1f} s"]
    print_table(["proven in 5 s", "in 1 s", "slowest"], [line])


def other_rules(lab: Lab) -> None:
    def line(suite: str) -> list[object]:
        rows = lab.bench(suite, lab.suite(suite), "-t", 30)
        slowest = max(column(proven(rows), "seconds"))
        return [suite, f"{len(proven(rows))} of {len(rows)}", f"{slowest:.2f} s"]

    print_table(["suite", "proven", "slowest"], [line("robust"), line("continuous")])
