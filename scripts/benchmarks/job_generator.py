"""Seeded fleet jobs of the kinds in the suite `jobs`, so that nothing is tuned to those files."""

import json
import random
from collections.abc import Iterator
from typing import Any

from lab import Lab

Job = dict[str, Any]
Cell = list[int]

TURNS: Job = {"turns": True}
ROBUST: Job = {"robust": 1}


def pairs(rng: random.Random, starts: list[Any], goals: list[Any], count: int) -> list[Job]:
    ends = zip(rng.sample(starts, count), rng.sample(goals, count), strict=True)
    return [{"start": start, "goal": goal} for start, goal in ends]


def generated(lab: Lab, seed: int, flags: str) -> Job:
    path = lab.output / "generated.json"
    lab.run("generate", *flags.split(), "--seed", seed, "-o", path)
    return dict(json.loads(path.read_text(encoding="utf-8")))


def free_cells(job: Job) -> list[Cell]:
    return [[x, y] for y, row in enumerate(job["grid"]) for x, it in enumerate(row) if it == "."]


def depot(rng: random.Random, warehouse: Job) -> Job:
    """The agents stand side by side in a corner."""
    cells = sorted(free_cells(warehouse), key=max)
    return {"grid": warehouse["grid"], "agents": pairs(rng, cells[:100], cells[100:], 100)}


def car_park(rng: random.Random) -> Job:
    """The goals form a solid block."""
    cells = [[x, y] for y in range(28) for x in range(28)]
    block = [cell for cell in cells if all(9 <= it < 19 for it in cell)]
    outside = [cell for cell in cells if cell not in block]
    return {"grid": ["." * 28] * 28, "agents": pairs(rng, outside, block, 100)}


def streets(rng: random.Random, side: int, steps: int, count: int) -> Job:
    """Neighbouring streets run opposite ways. An even side makes the outer ones a ring."""
    edges = []
    for line in range(side):
        for at in range(side - 1):
            a, b = (at, at + 1) if line % 2 == 0 else (at + 1, at)
            edges += [[f"{a}_{line}", f"{b}_{line}", steps], [f"{line}_{b}", f"{line}_{a}", steps]]
    names = [f"{x}_{y}" for x in range(side) for y in range(side)]
    return {"graph": {"edges": edges, "directed": True}, "agents": pairs(rng, names, names, count)}


def one_way_loop(rng: random.Random) -> Job:
    size = rng.randrange(36, 50)
    ring = [f"p{at}" for at in range(size)]
    edges = [[ring[at - 1], ring[at]] for at in range(size)]
    for fork in (0, size // 2):
        edges += [[ring[fork], f"s{fork}"], [f"s{fork}", ring[fork + 2]]]
    return {"graph": {"edges": edges, "directed": True}, "agents": pairs(rng, ring, ring, 12)}


def jobs(lab: Lab, seed: int) -> Iterator[tuple[str, Job]]:
    rng = random.Random(seed)

    def ruled(job: Job, *rules: Job) -> Job:
        return job | {"rules": {key: value for it in rules for key, value in it.items()}}

    def made(flags: str, *rules: Job) -> Job:
        job = generated(lab, seed, flags)
        return ruled(job, job.get("rules", {}), *rules)

    small, rooms = "random --width 32 --height 32 --obstacles 20", "rooms --width 65 --height 65"
    warehouse = "warehouse --width 161 --height 63"
    hall = made(f"{warehouse} -k 1")
    any_goal: Job = {"any_goal": True}
    yield "any-goal", made("random --width 128 --height 128 --obstacles 10 -k 4000", any_goal)
    yield "depot-robust", ruled(depot(rng, hall), ROBUST)
    yield "depot-turns", ruled(depot(rng, hall), TURNS)
    yield "one-way-loop", one_way_loop(rng)
    yield "parking-any-slot", ruled(car_park(rng), TURNS, any_goal)
    crossing = {"path": [[x, 14] for x in range(28)], "from": 5}
    yield "parking-one-vehicle", car_park(rng) | {"traffic": [crossing]}
    yield "parking-robust", ruled(car_park(rng), ROBUST)
    yield "parking-turns", ruled(car_park(rng), TURNS)
    yield "random-robust", made(f"{small} -k 250", ROBUST)
    yield "random-stops", made(f"{small} -k 300 --stops 2")
    yield "random-turns", made(f"{small} -k 300", TURNS)
    yield "random-vanish", made(f"{small} -k 400", {"at_goal": "vanish"})
    yield "rooms-robust-2", made(f"{rooms} -k 300", {"robust": 2})
    yield "rooms-turns", made(f"{rooms} -k 500", TURNS)
    yield "streets-lanes", streets(rng, 16, 4, 200)
    yield "streets", streets(rng, 24, 1, 250)
    yield "warehouse-all", made(f"{warehouse} -k 400 --stops 2", TURNS, ROBUST)
    yield "warehouse-stops", made(f"{warehouse} -k 600 --stops 2")
    yield "warehouse-traffic", made(f"{warehouse} -k 600 --traffic 11")
    yield "warehouse-turns", made(f"{warehouse} -k 800", TURNS)
    yield "warehouse-mixed", made(f"{warehouse} -k 300 --stops 1 --traffic 11", TURNS, ROBUST)
