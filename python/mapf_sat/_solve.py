"""Solving, certifying and verifying."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Literal

from . import _native
from ._errors import warn
from ._instance import FileName, Instance
from ._numbers import MOST_U64, real, whole
from ._places import Paths, number
from ._plans import Plan, Player, plan_source

Status = Literal["optimal", "feasible", "unsolvable", "unknown"]


@dataclass(frozen=True)
class Result:
    """What a run found, with the fields of the program's JSON. A notebook plays its plan."""

    status: Status
    cost: float | None
    """Under the instance's objective. An int in unit time, and None without a plan."""
    lower_bound: float
    """No plan costs less."""
    paths: Paths | None = field(repr=False)
    """Each agent's place at each time up to its last arrival. They have passed the validator."""
    sum_of_costs: float | None = field(repr=False)
    makespan: float | None = field(repr=False)
    assumes_whole_waits: bool
    """In continuous time: the bound is proven only among plans whose waits last whole units."""
    reason: str | None
    """Why no plan exists."""
    stuck_agents: list[int] | None = field(repr=False)
    stopped_by: Literal["time", "memory", "gap", "cancel", "iterations"] | None
    solver: str
    seconds: float
    stats: dict[str, float] = field(repr=False)
    instance: Instance = field(repr=False, compare=False)
    _json: str = field(repr=False, compare=False)
    sum_of_distances: float | None = field(default=None, repr=False)
    """What the agents would cost together if each were alone, if that is known."""

    def to_json(self) -> str:
        """What `mapf-sat solve --json` prints, which `validate` and `view` read."""
        return self._json

    def view(self) -> Player:
        """The player of its plan."""
        return Player(self.instance, None if self.paths is None else self._json)

    def _repr_html_(self) -> str:
        waits = ", among plans with whole-unit waits" if self.assumes_whole_waits else ""
        summary = f"{self.status}: cost {self.cost}, lower bound {self.lower_bound}{waits}"
        return f"<p>{summary}</p>{self.view()._repr_html_()}"


@dataclass(frozen=True)
class Progress:
    """The best that a run has found so far."""

    seconds: float
    lower_bound: float
    cost: float | None
    paths: Paths | None = field(repr=False)


@dataclass(frozen=True)
class Proven:
    """What a certificate proves. The bound is None if no plan exists."""

    status: Status
    cost: float | None
    lower_bound: float | None
    reason: str | None


Callback = Callable[[Progress], object]


def solve(
    instance: Instance,
    solver: str | None = None,
    *,
    time_limit: float | None = 60,
    memory_limit: int | None = None,
    gap: float = 0,
    threads: int = 1,
    seed: int = 0,
    iterations: int | None = None,
    initial_plan: Plan | None = None,
    callback: Callback | None = None,
) -> Result:
    """Looks for an optimal plan. Other Python threads run meanwhile, and Ctrl-C ends it.

    `solver` is a spec such as "sat:mutex=off"; the default suits the rules. The run ends after
    `time_limit` seconds, once the process has grown by `memory_limit` bytes, or once a plan is
    within the fraction `gap` of the bound. None is no limit. Unlike the program's `-t 0`, a limit
    of 0 is a limit like any other, so a budget that has run out ends the run at once.

    `gap=math.inf` stops at the first plan. `iterations` limits the rounds of improvement, and the
    same seed then gives the same plan. `initial_plan` is a list of paths or a file to start from.
    If it is not valid, the paths that no longer fit are repaired, with an InputWarning.

    `callback` is called on this thread when the plan or the bound has improved, up to ten times a
    second, and with the last of them. It can raise StopIteration to end the run with a result.
    """
    limits = {"time_limit": time_limit, "memory_limit": memory_limit, "gap": gap}
    limits |= {"threads": threads, "seed": seed, "iterations": iterations}
    return _run(instance, solver, None, callback, initial_plan, **limits)


def certify(
    instance: Instance,
    folder: FileName,
    solver: str | None = None,
    *,
    time_limit: float | None = 60,
    memory_limit: int | None = None,
    gap: float = 0,
    threads: int = 1,
    seed: int = 0,
    iterations: int | None = None,
    initial_plan: Plan | None = None,
    callback: Callback | None = None,
) -> Result:
    """As `solve`, and then writes a proof of the result's bound to `folder`, or raises OSError."""
    limits = {"time_limit": time_limit, "memory_limit": memory_limit, "gap": gap}
    limits |= {"threads": threads, "seed": seed, "iterations": iterations}
    return _run(instance, solver, Path(folder), callback, initial_plan, **limits)


def verify(instance: Instance, folder: FileName) -> Proven:
    """Checks a certificate, trusting no solver.

    Raises NotProvenError if a claim is not proven, and InputError if a file cannot be read.
    """
    verdict = json.loads(_native.verify(instance._native, Path(folder)))
    warn(verdict.pop("warnings"))
    return Proven(**verdict)


class _Reporter:
    """Tells a callback what is new, until it asks to stop."""

    def __init__(self, instance: Instance, callback: Callback) -> None:
        self.instance, self.callback = instance, callback
        self.last: Progress | None = None
        self.goes_on = True

    def hear(self, seconds: float, bound: float, plan: str | None) -> bool:
        cost, paths = (self.last.cost, self.last.paths) if self.last else (None, None)
        if plan is not None:
            better = json.loads(plan)
            cost = better[self.instance.rules["objective"].replace("-", "_")]
            paths = self.instance._places.read_paths(better["paths"])
        self.tell(Progress(seconds, number(bound), cost, paths))
        return self.goes_on

    def tell(self, progress: Progress) -> None:
        last, self.last = self.last, progress
        is_old = last and (last.cost, last.lower_bound) == (progress.cost, progress.lower_bound)
        if self.goes_on and not is_old:
            try:
                self.callback(progress)
            except StopIteration:
                self.goes_on = False


def _run(
    instance: Instance,
    solver: str | None,
    folder: Path | None,
    callback: Callback | None,
    initial_plan: Plan | None,
    **limits: float | None,
) -> Result:
    limits |= {name: real(name, limits[name]) for name in ["time_limit", "gap"]}
    limits |= {name: whole(name, limits[name], MOST_U64) for name in ["threads", "seed"]}
    for name in ["memory_limit", "iterations"]:
        if limits[name] is not None:
            limits[name] = whole(name, limits[name], MOST_U64)
    start = None if initial_plan is None else plan_source(instance, initial_plan)
    reporter = None if callback is None else _Reporter(instance, callback)
    hear = reporter.hear if reporter else None
    text = _native.solve(instance._native, solver, {**limits, "initial_plan": start}, folder, hear)
    found = {"assumes_whole_waits": False, **json.loads(text), "instance": instance, "_json": text}
    if found["paths"] is not None:
        found["paths"] = instance._places.read_paths(found["paths"])
    values = [found.get(it.name) for it in fields(Result)]
    result = Result(*values)  # type: ignore[arg-type]
    if reporter:
        reporter.tell(Progress(result.seconds, result.lower_bound, result.cost, result.paths))
    return result
