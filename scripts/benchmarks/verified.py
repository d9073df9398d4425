"""The table of the verified checker in lean/, beside `verify`."""

import os
import statistics
import subprocess
import time
from pathlib import Path

from lab import MB, Lab, Row, map_of, print_table, read_rows

CHECKER = Path(__file__).resolve().parents[2] / "lean/.lake/build/bin/mapf-check"


def timed(*command: object) -> tuple[float, int]:
    """The seconds and the peak bytes of a checker, which must accept an optimum."""
    started = time.monotonic()
    with subprocess.Popen([str(it) for it in command], stdout=subprocess.PIPE, text=True) as child:
        verdict = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
    if status != 0 or not verdict.startswith("verified optimal"):
        raise SystemExit(f"{command} said: {verdict}")
    return time.monotonic() - started, usage.ru_maxrss * 1024


def verified(lab: Lab) -> None:
    """Certificates that are in the folder already are not made again. One checker runs at a time."""
    suite = lab.suite("record")

    def certify(row: Row) -> tuple[Path, Path]:
        scenario = suite.parent / row["scenario"]
        folder = lab.output / f"certificate-{scenario.stem}-{row['agents']}"
        if not folder.exists():
            lab.run("solve", scenario, "-k", row["agents"], "--certificate", folder)
        return scenario, folder

    rows, ours, theirs = read_rows(suite), [], []
    for row, (scenario, folder) in zip(rows, lab.each(certify, rows), strict=True):
        agents, grid = ("-k", row["agents"]), scenario.with_name(f"{map_of(scenario)}.map")
        theirs.append(timed(lab.program, "verify", scenario, "--certificate", folder, *agents))
        ours.append(timed(CHECKER, grid, scenario, folder, *agents))

    def line(name: str, runs: list[tuple[float, int]]) -> list[object]:
        times = [seconds for seconds, _ in runs]
        ratios = [own / other for own, (other, _) in zip(times, theirs, strict=True)]
        return [
            name,
            f"{len(runs)} of {len(rows)}",
            f"{statistics.median(times):.2f} s, {max(times):.1f} s",
            f"{statistics.median(ratios):.1f}×, {max(ratios):.1f}×",
            f"{max(peak for _, peak in runs) / MB:,.0f} MB",
        ]

    head = [
        "checker",
        "accepts",
        "time: median, most",
        "of `verify`'s: median, most",
        "most memory",
    ]
    print_table(head, [line("`verify`", theirs), line("`mapf-check`", ours)])
