"""A plan as actions that real robots can follow at any speed."""

import json
from dataclasses import dataclass, field
from typing import Any

from ._instance import Instance
from ._numbers import MOST_U32, MOST_U64, real, whole
from ._places import Place
from ._plans import Plan, plan_source

ActionId = tuple[int, int]
"""An agent's number, and the number of one of its actions."""


@dataclass(frozen=True)
class Action:
    """One move or turn. It may begin once the agent's previous action and those `after` have ended."""

    start: Place
    end: Place
    after: list[ActionId]
    not_before: int
    """It may not begin before this: a start time, a train's departure, or the end of a closure."""
    dwell: int = 0
    """The steps for which the robot must first have stood still, since its previous action."""


@dataclass(frozen=True)
class Forecast:
    """The costs of following a schedule. `margin` is half of a 95% confidence interval."""

    delay_chance: float
    runs: int
    cost_without_delays: float
    expected_cost: float
    margin: float | None
    missed_deadlines: float | None = None
    """The mean number of robots that miss their deadlines, if any has one."""


@dataclass(frozen=True)
class Schedule:
    """Each agent's actions. Those of a rotation must be made at the same moment."""

    agents: list[list[Action]] = field(repr=False)
    rotations: list[list[ActionId]]
    forecast: Forecast | None
    _json: str = field(repr=False, compare=False)
    deadlines: list[tuple[int, int]] = field(default_factory=list)
    """Each agent that has one, with its time. A robot that runs late can miss it."""

    def to_json(self) -> str:
        """What `mapf-sat schedule` writes."""
        return self._json


def schedule(
    instance: Instance,
    plan: Plan,
    *,
    delay_chance: float | None = None,
    runs: int = 100,
    seed: int = 0,
) -> Schedule:
    """The action dependency graph of a valid plan.

    With a `delay_chance`, it is also simulated: each robot is held up in each step with that chance.
    Raises InvalidPlanError, or UnsupportedError with traffic, in continuous time, or if the plan
    uses a place before that closes.
    """
    asked = (
        real("delay_chance", delay_chance),
        whole("runs", runs, MOST_U32),
        whole("seed", seed, MOST_U64),
    )
    text = instance._native.schedule(
        plan_source(instance, plan), None if delay_chance is None else asked
    )
    found, read = json.loads(text), instance._places.read

    def ids(pairs: list[list[int]]) -> list[ActionId]:
        return [(agent, index) for agent, index in pairs]

    def action(it: dict[str, Any]) -> Action:
        times = it.get("not_before", 0), it.get("dwell", 0)
        return Action(read(it["from"]), read(it["to"]), ids(it["after"]), *times)

    agents = [[action(it) for it in own] for own in found["agents"]]
    forecast = Forecast(**found["forecast"]) if "forecast" in found else None
    rotations = [ids(it) for it in found["rotations"]]
    return Schedule(agents, rotations, forecast, text, ids(found.get("deadlines", [])))
