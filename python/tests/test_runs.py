"""Solving, checking and showing, and the program that comes with the module."""

import doctest
import html
import json
import re
import runpy
import signal
import subprocess
import sysconfig
import threading
import time
from itertools import pairwise
from pathlib import Path

import pytest

import mapf_sat
from mapf_sat import Instance, Progress


def program(*arguments: object) -> subprocess.CompletedProcess[str]:
    command = [Path(sysconfig.get_path("scripts"), "mapf-sat"), *arguments]
    words = list(map(str, command))
    return subprocess.run(words, check=False, capture_output=True, text=True, timeout=50)


def test_the_example_in_the_docstring() -> None:
    assert tuple(doctest.testmod(mapf_sat)) == (0, 4)


def test_the_program_reads_our_results_and_has_our_messages(
    scenarios: Path, tmp_path: Path
) -> None:
    scenario, plan = scenarios / "target.scen", tmp_path / "plan.json"
    instance = mapf_sat.read(scenario)
    plan.write_text(mapf_sat.solve(instance, "cbs").to_json())
    assert json.loads(program("validate", scenario, "--plan", plan, "--json").stdout)["cost"] == 8
    assert mapf_sat.validate(instance, plan) == mapf_sat.validate(instance, str(plan)) == 8
    with pytest.raises(mapf_sat.UnsupportedError) as refusal:
        mapf_sat.solve(instance.with_rules(neighbours=8), "sat")
    said = program("solve", scenario, "--neighbours", 8, "--solver", "sat").stderr
    assert str(refusal.value) in said
    assert program("--version").stdout.split() == ["mapf-sat", mapf_sat.__version__]


def test_the_program_can_start_itself(scenarios: Path, tmp_path: Path) -> None:
    table = tmp_path / "results.csv"
    ended = program("bench", scenarios / "target.scen", "--require-proofs", "-o", table)
    assert ended.returncode == 0 and ",optimal," in table.read_text(), ended.stderr


def test_bad_specs_and_limits_are_refused(cross: Instance) -> None:
    with pytest.raises(mapf_sat.InputError, match="there is no solver"):
        mapf_sat.solve(cross, "best")
    with pytest.raises(mapf_sat.InputError, match="time_limit"):
        mapf_sat.solve(cross, time_limit=-1)
    with pytest.raises(mapf_sat.InputError, match="gap"):
        mapf_sat.solve(cross, gap=float("nan"))


def test_an_invalid_plan_raises_its_fault(cross: Instance) -> None:
    with pytest.raises(mapf_sat.InvalidPlanError, match="at time 1$") as fault:
        mapf_sat.validate(cross, [[(0, 1), (1, 1), (2, 1)], [(1, 0), (1, 1), (1, 2)]])
    assert (fault.value.kind, fault.value.agents) == ("vertex_collision", [0, 1])


def test_a_certificate_holds_for_its_instance_only(cross: Instance, tmp_path: Path) -> None:
    assert mapf_sat.certify(cross, tmp_path / "proof").cost == 5
    assert mapf_sat.verify(cross, tmp_path / "proof") == mapf_sat.Proven("optimal", 5, 5, None)
    with pytest.raises(mapf_sat.NotProvenError, match="other rules"):
        mapf_sat.verify(cross.with_rules(robust=1), tmp_path / "proof")
    with pytest.raises(mapf_sat.InputError, match="no such folder"):
        mapf_sat.verify(cross, tmp_path / "missing")
    with pytest.raises(OSError, match="no part of a certificate"):
        mapf_sat.certify(cross, tmp_path)


def test_a_notebook_gets_the_player(cross: Instance) -> None:
    result = mapf_sat.solve(cross)
    (page,) = re.findall(r'<iframe srcdoc="([^"]*)"', result._repr_html_())
    assert html.unescape(page) == result.view().to_html() != mapf_sat.view(cross).to_html()
    assert '<script id="scene"' in html.unescape(page)
    assert "<svg" in mapf_sat.view(cross, result.paths).to_svg()


def test_a_callback_sees_better_plans_and_can_stop(crowd: Instance) -> None:
    seen: list[Progress] = []

    def note(progress: Progress) -> None:
        seen.append(progress)
        if len({it.cost for it in seen} - {None}) == 2:
            raise StopIteration

    result = mapf_sat.solve(crowd, time_limit=40, callback=note)
    assert (result.status, result.stopped_by) == ("feasible", "cancel")
    assert all(mapf_sat.validate(crowd, it.paths) == it.cost for it in seen if it.paths)
    steps = [(it.lower_bound, -(it.cost or float("inf"))) for it in seen]
    assert all(a != b and a[0] <= b[0] and a[1] <= b[1] for a, b in pairwise(steps))


def test_a_callback_sees_the_last_plan_and_its_error_is_raised(
    cross: Instance, crowd: Instance
) -> None:
    seen: list[Progress] = []
    mapf_sat.solve(cross, callback=seen.append)
    assert (seen[-1].cost, seen[-1].lower_bound) == (5, 5)
    with pytest.raises(ZeroDivisionError):
        mapf_sat.solve(crowd, time_limit=None, callback=lambda _: 1 / 0)


def test_other_threads_run_and_ctrl_c_ends_the_search(crowd: Instance) -> None:
    # The timer needs the GIL to raise the signal.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    started = time.monotonic()
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        mapf_sat.solve(crowd, time_limit=30)
    signal.signal(signal.SIGINT, earlier)
    assert time.monotonic() - started < 10
    time.sleep(0.5)
    spent = time.process_time()
    time.sleep(0.5)
    assert time.process_time() - spent < 0.1


def test_limits_end_a_run(crowd: Instance) -> None:
    assert mapf_sat.solve(crowd, time_limit=0.2).stopped_by == "time"
    assert mapf_sat.solve(crowd, gap=50, time_limit=10, threads=2).stopped_by == "gap"


def test_iterations_repeat_a_run_and_its_plan_can_start_the_next(crowd):
    first, again = (mapf_sat.solve(crowd, iterations=300, seed=3) for _ in range(2))
    assert (first.stopped_by, first.paths) == ("iterations", again.paths)
    assert mapf_sat.solve(crowd, gap=float("inf"), initial_plan=first.paths).cost <= first.cost
    short = [first.paths[0][:1], *first.paths[1:]]
    with pytest.warns(mapf_sat.InputWarning, match="repaired"):
        assert mapf_sat.solve(crowd, iterations=0, initial_plan=short).status == "feasible"
    with pytest.raises(mapf_sat.InputError, match="other agents"):
        mapf_sat.solve(crowd, initial_plan=first.paths[1:])


def test_the_examples_in_the_manual(scenarios, monkeypatch, tmp_path):
    monkeypatch.chdir(scenarios.parent)
    blocks = (scenarios.parent / "docs" / "python.md").read_text().split("```python\n")[1:]
    script = tmp_path / "manual.py"
    script.write_text("\n".join(block.split("```")[0] for block in blocks))
    assert "solve_lazily" in runpy.run_path(str(script))
