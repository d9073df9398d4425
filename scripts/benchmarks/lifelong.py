"""Tables of lifelong planning, on problems of the 2023 League of Robot Runners.

`simulate` validates its own run. EPIBT writes no paths, so its count is taken on trust.
"""

import json
import resource
import statistics
from pathlib import Path

from lab import MB, Lab, Result, print_table, read_rows

# The steps of each problem, and the best score in the competition's archive.
PROBLEMS = {
    "MR23-I-04": (500, 1741),
    "MR23-I-03": (500, 3042),
    "MR23-I-05": (1000, 7432),
    "MR23-I-07": (1000, 5914),
    "MR23-I-08": (2000, 6059),
    "MR23-I-10": (5000, 194677),
}
HEAD = ["problem", "robots", "tasks", "of the best known", "fewest", "longest trip", "late steps"]


def path_of(lab: Lab, name: str) -> Path:
    return lab.data / "samples" / "lorr" / f"{name}.json"


def simulate(lab: Lab, name: str, milliseconds: int, threads: int = 1) -> Result:
    limits = ("--steps", PROBLEMS[name][0], "--step-time", milliseconds, "--threads", threads)
    output = lab.output / f"{name}-{milliseconds}.json"
    return dict(
        json.loads(lab.run("simulate", path_of(lab, name), *limits, "-o", output, "--json"))
    )


def row(name: str, run: Result) -> list[object]:
    tasks = run["tasks_finished"]
    share = f"{tasks / PROBLEMS[name][1]:.1%}"
    fairness = [run["fewest_tasks"], run["longest_trip"]]
    return [name, run["agents"], tasks, share, *fairness, run["late_steps"]]


def epibt(lab: Lab, name: str, milliseconds: int) -> int:
    """With its large-neighbourhood search, the competition's round robin and no guidance."""
    path, folder = path_of(lab, name), lab.output / f"epibt-{name}"
    problem = json.loads(path.read_text(encoding="utf-8"))
    grid, starts, tasks = (
        (path.parent / problem[key]).read_text(encoding="utf-8").split()
        for key in ("mapFile", "agentFile", "taskFile")
    )
    width = int(grid[grid.index("width") + 1])
    robots = [divmod(int(cell), width) for cell in starts[1 : problem["teamSize"] + 1]]
    settings = {
        "map_type": "RANDOM",
        "planner_type": "EPIBT_LNS",
        "scheduler_type": "CONST",
        "graph_guidance_type": "DISABLE",
        "map_file": path.parent / problem["mapFile"],
        "agents_path": folder / "agents.csv",
        "tasks_path": folder / "tasks.csv",
        "output_path": f"{folder}/",
        "steps_num": PROBLEMS[name][0],
        "step_time": milliseconds,
    }
    files = {
        "agents.csv": ["agent id,row,col", *(f"{i},{y},{x}" for i, (y, x) in enumerate(robots))],
        "tasks.csv": ["targets", *tasks[1:]],
        "settings": [f"{key} = {value}" for key, value in settings.items()],
    }
    folder.mkdir(exist_ok=True)
    for file, lines in files.items():
        (folder / file).write_text("\n".join(lines) + "\n", encoding="utf-8")
    lab.run(folder / "settings", program=lab.peers["epibt"])
    metrics = {it["metric"]: it["value"] for it in read_rows(folder / "0" / "metrics.csv")}
    return int(metrics["finished tasks"])


def lifelong(lab: Lab) -> None:
    names = list(PROBLEMS)[:5]
    ours = lab.each(lambda name: simulate(lab, name, 20), names)
    rows = [row(name, run) for name, run in zip(names, ours, strict=True)]
    if "epibt" not in lab.peers:
        print_table(HEAD, rows)
        return
    theirs = lab.each(lambda name: epibt(lab, name, 20), names)
    ratios = [run["tasks_finished"] / tasks for run, tasks in zip(ours, theirs, strict=True)]
    compared = zip(rows, theirs, ratios, strict=True)
    print_table([*HEAD, "EPIBT", "ratio"], ([*a, b, f"{c:.2f}×"] for a, b, c in compared))
    print(f"The geometric mean is {statistics.geometric_mean(ratios):.2f}×.\n")


def lifelong_slow(lab: Lab) -> None:
    print_table(HEAD, (row(name, simulate(lab, name, 1000, 2)) for name in list(PROBLEMS)[:3]))


def lifelong_huge(lab: Lab) -> None:
    """The memory is the peak of any program so far, so measure this table first or alone."""
    run = simulate(lab, "MR23-I-10", 160)
    memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / MB
    more = [f"{run['longest_step_seconds'] * 1000:.0f} ms", f"{memory:,.0f} MB"]
    print_table([*HEAD, "longest step", "peak memory"], [row("MR23-I-10", run) + more])
