"""How soon there is a plan: for fleet jobs, within a gap, and from an earlier plan."""

import json
import random
import statistics
import subprocess
import time
from pathlib import Path

import job_generator
from lab import Lab, Result, Row, map_of, print_table, read_rows
from plans import gap

SECONDS = 10


def first_plan(lab: Lab, job: Path) -> Result:
    return lab.solve(job, "--gap", "inf", "-t", SECONDS)


def jobs(lab: Lab) -> None:
    def measure(job: Path) -> tuple[list[object], float | None]:
        first, ours, ratio = first_plan(lab, job), lab.solve(job, "-t", SECONDS), None
        line = [job.stem, len(ours["paths"] or []), f"{first['wall']:.2f} s", first["cost"]]
        line += [ours["cost"], gap(ours)]
        if "release" in lab.peers:
            old = lab.solve(job, "-t", SECONDS, program=lab.peers["release"])
            line.append(old["cost"] or "none")
            if old["cost"]:
                bound = max(old["lower_bound"], ours["lower_bound"])
                ratio = max(ours["cost"] - bound, 1) / max(old["cost"] - bound, 1)
        return line, ratio

    measured = lab.each(measure, sorted((lab.data / "suites" / "jobs").glob("*.json")))
    head = ["job", "agents", "first plan", "its cost", f"cost at {SECONDS} s", "gap"]
    print_table(head + ["the release"] * ("release" in lab.peers), [it[0] for it in measured])
    if ratios := [ratio for _, ratio in measured if ratio]:
        mean = statistics.geometric_mean(ratios)
        print(f"Cost minus bound is {mean:.2f} times the release's, over {len(ratios)} jobs.\n")


def jobs_untuned(lab: Lab) -> None:
    made = [(kind, seed, job) for seed in range(5) for kind, job in job_generator.jobs(lab, seed)]
    files = [lab.write(f"{kind}-{seed}", job) for kind, seed, job in made]
    results: list[Result] = lab.each(lambda job: first_plan(lab, job) | {"paths": None}, files)
    times = [it["wall"] for it in results if it["cost"]]
    line = [len(files), len(times), sum(it <= 2 for it in times)]
    spread = [f"{statistics.median(times):.2f} s", f"{max(times):.2f} s"]
    print_table(["jobs", "with a plan", "within 2 s", "median", "slowest"], [[*line, *spread]])
    for file, result in zip(files, results, strict=True):
        if result["wall"] > 2 or not result["cost"]:
            print(f"{file.stem}: {result['status']} after {result['wall']:.1f} s\n")


def seconds_of_eecbs(lab: Lab, scenario: Path, row: Row) -> float | None:
    """The better of its two low-level searches."""
    times = []
    for sipp in (0, 1):
        flags = ["-m", scenario.with_name(f"{map_of(scenario)}.map"), "-a", scenario]
        flags += ["-k", row["agents"], "-t", str(SECONDS), f"--sipp={sipp}"]
        flags.append(f"--suboptimality={1 + float(row['gap']) / 100}")
        started = time.monotonic()
        command = [str(word) for word in (lab.peers["eecbs"], *flags)]
        if "Succeed" in subprocess.run(command, capture_output=True, text=True, check=False).stdout:
            times.append(time.monotonic() - started)
    return min(times, default=None)


def gaps(lab: Lab) -> None:
    def measure(row: Row) -> tuple[list[object], float | None]:
        scenario = lab.suite("gap").parent / row["scenario"]
        ours = lab.solve(scenario, "-k", row["agents"], "--gap", row["gap"], "-t", SECONDS)
        own = "none" if ours.get("stopped_by") == "time" else f"{ours['wall']:.3f} s"
        theirs = seconds_of_eecbs(lab, scenario, row) if "eecbs" in lab.peers else None
        line = [map_of(scenario), int(row["agents"]), f"{row['gap']}%", own]
        return [*line, f"{theirs:.2f} s" if theirs else "none"], theirs and theirs / ours["wall"]

    measured = lab.each(measure, read_rows(lab.suite("gap")))
    print_table(["map", "agents", "gap", "ours", "EECBS"], [it[0] for it in measured])
    if ratios := [ratio for _, ratio in measured if ratio]:
        mean = statistics.geometric_mean(ratios)
        print(f"{mean:.1f} times its speed over {len(ratios)} rows, at least {min(ratios):.1f}.\n")


def warm_start(lab: Lab) -> None:
    """Five of 500 agents get new goals, taken from the scenario's unused rows."""

    def line(map_name: str) -> list[object]:
        path, plan = lab.output / f"{map_name}.json", lab.output / f"{map_name}-plan.json"
        lab.run("convert", lab.scenario(map_name, 1), "-k", 505, "-o", path)
        job = json.loads(path.read_text(encoding="utf-8"))
        job["agents"], spare = job["agents"][:500], job["agents"][500:]
        old = lab.solve(lab.write(f"{map_name}-before", job), "-t", SECONDS)
        plan.write_text(json.dumps({"version": 1, "paths": old["paths"]}), encoding="utf-8")
        changed = random.Random(1).sample(range(500), 5)
        for agent, other in zip(changed, spare, strict=True):
            job["agents"][agent]["goal"] = other["goal"]
        cells: list[object] = [map_name]
        for limit in (["--gap", "inf"], ["-t", "0.2"]):
            new = lab.solve(lab.write(f"{map_name}-after", job), "--initial-plan", plan, *limit)
            kept = sum(a == b for a, b in zip(old["paths"], new["paths"] or [], strict=False))
            cells.append(f"{new['wall']:.2f} s, {kept / 495:.0%}")
        return cells

    maps = ["empty-32-32", "random-64-64-10", "room-64-64-8", "warehouse-10-20-10-2-1", "den520d"]
    print_table(["map", "`--gap inf`", "`-t 0.2`"], lab.each(line, maps))
