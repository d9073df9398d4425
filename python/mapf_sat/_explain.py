"""Who is delayed in a plan, where, and why it cannot be better."""

import html
import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from . import _native
from ._instance import Instance
from ._numbers import real
from ._places import Place
from ._plans import Plan, framed, plan_source
from ._solve import Result, Status


class Yield(NamedTuple):
    """On a shortest path the agent would have met `agent`, or that vehicle or closure, there and then."""

    agent: int
    place: Place
    time: int


@dataclass(frozen=True)
class AgentDelay:
    """One agent's `delay`, which is its `cost` less its `distance` if it were alone."""

    agent: int
    name: str | None
    distance: int
    cost: int
    delay: int
    waits: int
    yields_to: list[Yield]
    yields_to_traffic: list[Yield]
    yields_to_closures: list[Yield] = field(default_factory=list)


@dataclass(frozen=True)
class Group:
    """These agents lose at least `delay` steps together, even with no other agent on the map."""

    agents: list[int]
    delay: int
    near: Place


class Hotspot(NamedTuple):
    """A place, and the steps that are lost there."""

    place: Place
    delay: int


@dataclass(frozen=True)
class Explanation:
    """The fields of `mapf-sat explain --json`. It prints as text, and a notebook plays it."""

    status: Status
    cost: int | None
    lower_bound: int
    sum_of_distances: int | None
    reason: str | None
    stuck_agents: list[int] | None
    """If no plan exists: few agents that have none even alone."""
    stopped_by: str | None
    agents: list[AgentDelay] = field(repr=False)
    groups: list[Group] = field(repr=False)
    hotspots: list[Hotspot] = field(repr=False)
    _texts: tuple[str, str, str] = field(repr=False, compare=False)

    def to_json(self) -> str:
        """What `mapf-sat explain --json` prints."""
        return self._texts[0]

    def __str__(self) -> str:
        return self._texts[1]

    def to_html(self) -> str:
        """A page that plays the plan, with its delays and groups."""
        return self._texts[2]

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>{framed(self.to_html())}"


def explain(
    instance: Instance, plan: Plan | Result | None = None, *, time_limit: float | None = 60
) -> Explanation:
    """Explains a valid plan, or a result with its bound. Without a plan it solves first.

    The search for groups ends at `time_limit`, with those that it has proven. Raises
    InvalidPlanError for a plan with a fault, and UnsupportedError in continuous time.
    """
    bound: float = 0
    if isinstance(plan, Result):
        bound, plan = plan.lower_bound if plan.instance == instance else 0, plan.paths
    source = None if plan is None else plan_source(instance, plan)
    texts = _native.explain(instance._native, source, bound, real("time_limit", time_limit))
    found, read = json.loads(texts[0]), instance._places.read

    def agent(it: dict[str, Any]) -> AgentDelay:
        for suffix, kind in [("", "agent"), ("_traffic", "vehicle"), ("_closures", "closure")]:
            key = f"yields_to{suffix}"
            it[key] = [Yield(one[kind], read(one["place"]), one["time"]) for one in it[key]]
        return AgentDelay(**it)

    found["agents"] = [agent(it) for it in found["agents"]]
    found["groups"] = [Group(it["agents"], it["delay"], read(it["near"])) for it in found["groups"]]
    found["hotspots"] = [Hotspot(read(it["place"]), it["delay"]) for it in found["hotspots"]]
    del found["version"], found["rules"]
    return Explanation(**found, _texts=texts)
