"""What each technique is worth: the default solver beside itself with one technique switched off.

The runs of one instance follow each other, so that all meet the same noise.
"""

import math
import statistics
from collections.abc import Callable

from lab import TIMED_SECONDS, Lab, Result, print_table, read_rows
from proofs import puzzle_file

PROOF_SWITCHES = [
    "lemmas=off",
    "group_search=off",
    "group_cbs=off",
    "doors=off",
    "waits=off",
    "restarts=0",
    "weaken=off",
    "minimise=off",
    "presume=off",
    "anticipate=off",
    "landmarks=off",
    "mutex=off",
    "lagrangian=off",
]
PLAN_SWITCHES = ["guide_paths=off", "annealing=off", "bitboards=off"]
PROOF_SECONDS = {"record": 2, "beyond": 2, "puzzles": 1}
PLAN_SECONDS = 3


def cases(lab: Lab, suite: str) -> list[list[object]]:
    """The arguments of `solve` for each row."""
    rows = read_rows(lab.suite(suite))
    if suite == "puzzles":
        return [[puzzle_file(lab, row, number)] for number, row in enumerate(rows)]
    return [[lab.suite(suite).parent / row["scenario"], "-k", row["agents"]] for row in rows]


def compare(
    lab: Lab,
    suite: str,
    seconds: int,
    specs: list[str],
    summarise: Callable[[list[Result], list[Result]], str],
) -> list[str]:
    """For each spec, a summary of its results beside those of the first spec."""

    def run(case: list[object]) -> list[Result]:
        results = [lab.solve(*case, "-t", seconds, "--solver", spec) for spec in specs]
        if len({it["cost"] for it in results if it["status"] == "optimal"}) > 1:
            raise SystemExit(f"{case} was given two optimal costs")
        return [it | {"paths": None} for it in results]

    runs = [list(own) for own in zip(*lab.each(run, cases(lab, suite)), strict=True)]
    return [summarise(own, runs[0]) for own in runs]


def time_ratio(own: list[Result], default: list[Result]) -> str:
    """A run without a proof counts as its time limit, so the ratio understates a large loss."""
    pairs = [(a["wall"], b["wall"]) for a, b in zip(own, default, strict=True)]
    ratios = [a / b for a, b in pairs if max(a, b) >= TIMED_SECONDS]
    ratio = statistics.geometric_mean(ratios) if ratios else 1
    return f"{sum(it['status'] == 'optimal' for it in own)}, {ratio:.2f}×"


def gap_ratio(own: list[Result], default: list[Result]) -> str:
    """Both costs are measured from the default's bound."""
    logs = [
        math.log(max(a["cost"] - b["lower_bound"], 1) / max(b["cost"] - b["lower_bound"], 1))
        for a, b in zip(own, default, strict=True)
        if a["cost"] and b["cost"]
    ]
    return f"{sum(bool(it['cost']) for it in own)}, {math.exp(statistics.mean(logs)):.2f}×"


def ablation(lab: Lab) -> None:
    specs = ["sat:anytime=off", *(f"sat:anytime=off,{it}" for it in PROOF_SWITCHES)]
    columns = [compare(lab, *suite, specs, time_ratio) for suite in PROOF_SECONDS.items()]
    names = ["none", *(f"`{it}`" for it in PROOF_SWITCHES)]
    print_table(["switch", *PROOF_SECONDS], zip(names, *columns, strict=True))


def plan_ablation(lab: Lab) -> None:
    specs = ["sat", *(f"sat:{it}" for it in PLAN_SWITCHES)]
    names = ["none", *(f"`{it}`" for it in PLAN_SWITCHES)]
    column = compare(lab, "crowd", PLAN_SECONDS, specs, gap_ratio)
    print_table(["switch", "crowd"], zip(names, column, strict=True))
