"""Every argument that takes a number refuses one that is out of range, by name."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy
import pytest

import mapf_sat
from mapf_sat import Formula, InputError, Instance, Mdds

TEXT = "map: {dimensions: [2, 1]}\nagents: [{start: [0, 0], goal: [1, 0]}]"
Call = Callable[[Instance, Any], object]
WHOLE: list[tuple[str, Call]] = [
    ("agents", lambda _, it: mapf_sat.parse(TEXT, agents=it)),
    ("robust", lambda cross, it: cross.with_rules(robust=it)),
    ("neighbours", lambda cross, it: cross.with_rules(neighbours=it)),
    ("memory_limit", lambda cross, it: mapf_sat.solve(cross, memory_limit=it)),
    ("threads", lambda cross, it: mapf_sat.solve(cross, threads=it)),
    ("seed", lambda cross, it: mapf_sat.solve(cross, seed=it)),
    ("cost", lambda cross, it: Formula(cross, it)),
    ("agent", lambda cross, it: Mdds(cross).distance(it)),
    ("cost", lambda cross, it: Mdds(cross).mdd(0, it)),
    ("agent", lambda cross, it: Mdds(cross).mutexes((0, 2), (it, 2))),
]
REAL: list[tuple[str, Call]] = [
    ("time_limit", lambda cross, it: mapf_sat.solve(cross, time_limit=it)),
    ("gap", lambda cross, it: mapf_sat.solve(cross, gap=it)),
    ("radius", lambda cross, it: cross.with_rules(radius=it)),
]


@pytest.mark.parametrize(("name", "call"), WHOLE + REAL)
def test_a_number_out_of_range_is_bad_input(cross: Instance, name: str, call: Call) -> None:
    # An infinite gap asks for the first plan.
    for value in [-1, 10**400, float("nan"), *([] if name == "gap" else [float("inf")])]:
        with pytest.raises(InputError, match=name):
            call(cross, value)
    with pytest.raises(TypeError):
        call(cross, "1")


@pytest.mark.parametrize(("name", "call"), WHOLE)
def test_a_fraction_is_no_count(cross: Instance, name: str, call: Call) -> None:
    with pytest.raises(InputError, match=f"{name} must be from 0"):
        call(cross, 0.5)


def test_a_whole_number_may_be_a_float_or_numpys(cross: Instance, scenarios: Path) -> None:
    large: Any = 2e9
    with pytest.raises(InputError, match="2000000000 agents were asked for"):
        mapf_sat.read(scenarios / "target.scen", agents=large)
    seed: Any = numpy.uint8(3)
    assert mapf_sat.solve(cross, memory_limit=large, seed=seed).cost == 5


def test_a_time_limit_of_zero_ends_the_run_at_once(crowd: Instance) -> None:
    assert mapf_sat.solve(crowd, time_limit=0).stopped_by == "time"
