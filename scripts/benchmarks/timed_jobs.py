"""First plans under start times, dwells, idle agents, closed places, one-way aisles and deadlines.

Deadlines are taken from a plan of the same job without them, so they can be met.
"""

import copy
import itertools
import math
import random
from collections.abc import Callable
from pathlib import Path

from first_plans import first_plan
from job_generator import ROBUST, TURNS, Job, free_cells, generated
from lab import Lab, print_table

Place = tuple[int, int]
Move = tuple[Place, Place]
Rule = Callable[[random.Random, Job], None]

SMALL = "random --width 32 --height 32 --obstacles 20"
WAREHOUSE = "warehouse --width 161 --height 63"
FLOORS: dict[str, tuple[str, Job]] = {
    "warehouse, 400": (f"{WAREHOUSE} -k 400", {}),
    "the same with turns": (f"{WAREHOUSE} -k 400", TURNS),
    "the same with `--robust 1`": (f"{WAREHOUSE} -k 400", ROBUST),
    "rooms, 300": ("rooms --width 65 --height 65 -k 300", {}),
    "random 32×32, 200": (f"{SMALL} -k 200", {}),
    "random 32×32, 150, turns": (f"{SMALL} -k 150", TURNS),
}
# The rounds of large-neighbourhood search behind the plan that sets the deadlines.
ITERATIONS = 10_000


def unused_cells(job: Job) -> list[list[int]]:
    used = [it.get(key) for it in job["agents"] for key in ("start", "goal")]
    return [cell for cell in free_cells(job) if cell not in used]


def start_times(rng: random.Random, job: Job) -> None:
    for agent in job["agents"]:
        agent["start_time"] = rng.randrange(30)


def dwells(rng: random.Random, job: Job) -> None:
    cells = unused_cells(job)
    for agent in job["agents"]:
        agent["via"] = [{"at": rng.choice(cells), "dwell": rng.randint(1, 5)}]


def idle(rng: random.Random, job: Job) -> None:
    for agent in rng.sample(job["agents"], len(job["agents"]) // 4):
        del agent["goal"]
        agent["goals"] = []


def closed(rng: random.Random, job: Job) -> None:
    cells = rng.sample(unused_cells(job), 40)
    times = [rng.randrange(50) for _ in cells]
    spans = zip(cells, times, strict=True)
    job["closed"] = [{"place": cell, "from": time, "until": time + 30} for cell, time in spans]


def leads(cells: set[Place], barred: set[Move], start: Place, end: Place) -> bool:
    queue, seen = [start], {start}
    for x, y in queue:
        for step in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)):
            if step in cells and step not in seen and ((x, y), step) not in barred:
                queue.append(step)
                seen.add(step)
        if end in seen:
            return True
    return False


def one_way(_: random.Random, job: Job) -> None:
    """Aisles and doors that run east and west take turns in direction, if a way back remains."""
    cells = {(x, y) for x, y in free_cells(job)}
    narrow = {(x, y) for x, y in cells if not {(x, y - 1), (x, y + 1)} & cells}
    barred: set[Move] = set()
    job["one_way"] = []
    for x, y in sorted(it for it in narrow if (it[0] - 1, it[1]) not in narrow):
        end = next(it for it in itertools.count(x) if (it, y) not in narrow)
        aisle = [(it, y) for it in range(x - 1, end + 1)][:: 1 if len(job["one_way"]) % 2 else -1]
        against = barred | set(itertools.pairwise(aisle[::-1]))
        if set(aisle) <= cells and leads(cells, against, aisle[-1], aisle[0]):
            job["one_way"].append(aisle)
            barred = against


FIVE: list[Rule] = [start_times, dwells, closed, one_way, idle]
# Each column's rules, and the factor from an agent's cost in a good plan to its deadline.
COLUMNS: dict[str, tuple[list[Rule], float | None]] = {
    **{rule.__name__.replace("_", " "): ([rule], None) for rule in FIVE},
    "deadlines 1.5×": ([], 1.5),
    "deadlines 1.1×": ([], 1.1),
    "all but deadlines": (FIVE, None),
    "all, 1.5×": (FIVE, 1.5),
    "all, 1.1×": (FIVE, 1.1),
}


def make(lab: Lab, name: str, floor: Job, rules: list[Rule], factor: float | None) -> Path:
    path, job, rng = lab.output / f"{name}.json", copy.deepcopy(floor), random.Random(name)
    if path.exists():
        return path
    for rule in rules:
        rule(rng, job)
    if factor:
        good = lab.solve(lab.write(f"without-{name}", job), "--iterations", ITERATIONS, "-t", 120)
        for agent, steps in zip(job["agents"], good["paths"], strict=True):
            if "goal" in agent:
                agent["deadline"] = math.ceil(factor * (len(steps) - 1))
    return lab.write(name, job)


def timed_jobs(lab: Lab) -> None:
    """Jobs that are in the folder already are not made again."""

    def line(number: int) -> list[str]:
        cells = [list(FLOORS)[number]]
        for column, (rules, factor) in enumerate(COLUMNS.values()):
            job = make(lab, f"timed-{number}-{column}", floors[number], rules, factor)
            result = first_plan(lab, job)
            cells.append(f"{result['wall']:.2f} s" if result["cost"] else result["status"])
        return cells

    floors = [generated(lab, 2, flags) | {"rules": rules} for flags, rules in FLOORS.values()]
    print_table(["floor and agents", *COLUMNS], lab.each(line, range(len(floors))))
