"""Instances, from files, text and Python's own data.

Invariant: what is built here goes through the reader of our JSON instances, and has its checks.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from . import _native
from ._errors import InputError, warn
from ._numbers import MOST_U16, real, whole
from ._places import AnyOf, Closed, Place, Places, Stop, Vehicle, Vertices, to_json

if TYPE_CHECKING:
    from typing_extensions import Unpack

FileName = str | PathLike[str]
Times = Iterable[int | None] | None


class Rules(TypedDict, total=False):
    """The keywords for rules. Each means what the program's flag of that name does, and None
    leaves a rule as it is.
    """

    objective: Literal["sum-of-costs", "makespan"]
    robust: int
    at_goal: Literal["stay", "vanish"]
    turns: bool
    any_goal: bool
    neighbours: int
    radius: float | None


class Instance:
    """A map, agents and rules. It never changes. Make one with `read`, `parse` or a `from_` method.

    Those methods take a start and a goal for each agent; a goal may be an `AnyOf`. `via` has the
    stops of each agent, in order, each a place or a `Stop`. `start_times` and `deadlines` have a time
    or None for each agent. `traffic` has the vehicles that agents must avoid, and `closed` the places.
    The properties of those names give them back. Instances can be compared, hashed and pickled.
    """

    def __init__(self, native: _native.Instance, names: Places | None = None) -> None:
        self._native = native
        self._names = names or (Places() if native.has_cells() else Vertices())
        self._places = self._names if self.rules["radius"] is None else Places()

    @staticmethod
    def from_grid(
        grid: Iterable[Any],
        starts: Iterable[Place],
        goals: Iterable[Place],
        *,
        via: Iterable[Iterable[Place]] | None = None,
        headings: Iterable[str] | None = None,
        start_times: Times = None,
        deadlines: Times = None,
        traffic: Iterable[Vehicle] = (),
        closed: Iterable[Closed] = (),
        one_way: Iterable[Iterable[Place]] = (),
        **rules: Unpack[Rules],
    ) -> Instance:
        """On rows of MovingAI terrain ("." is free, "@" blocked), or of 0 for free and 1 for blocked.

        The cell (x, y) is `grid[y][x]`. `headings` are those at the start, under `turns=True`.
        No agent moves against any step of the paths in `one_way`.
        """
        rows = [_terrain(row) for row in (grid.split() if isinstance(grid, str) else grid)]
        agents = _agents(
            Places(),
            starts,
            goals,
            via,
            headings=headings,
            start_times=start_times,
            deadlines=deadlines,
        )
        return _build(
            {"grid": rows, "agents": agents, "one_way": one_way}, Places(), traffic, closed, rules
        )

    @staticmethod
    def from_graph(
        edges: Iterable[Any],
        starts: Iterable[Place],
        goals: Iterable[Place],
        *,
        directed: bool = False,
        vertices: Iterable[Place] | Mapping[Place, Any] | None = None,
        via: Iterable[Iterable[Place]] | None = None,
        start_times: Times = None,
        deadlines: Times = None,
        traffic: Iterable[Vehicle] = (),
        closed: Iterable[Closed] = (),
        **rules: Unpack[Rules],
    ) -> Instance:
        """On edges (a, b), or (a, b, steps) for a lane. A vertex is anything hashable.

        `vertices` lists them all, or maps each to its (x, y) for pictures and continuous time.
        """
        if isinstance(edges, dict):
            raise InputError("edges must be a list of (a, b) or (a, b, steps), not a dict")
        edges = [_listed("an edge", edge) for edge in edges]
        ends = (end for edge in edges for end in edge[:2])
        names = Vertices(ends if vertices is None else vertices)
        graph: dict[str, Any] = {
            "directed": directed,
            "vertices": list(names.vertices),
            "edges": [[*map(names.write, edge[:2]), *edge[2:]] for edge in edges],
        }
        if isinstance(vertices, Mapping):
            graph["vertices"] = {names.write(it): point for it, point in vertices.items()}
        agents = _agents(names, starts, goals, via, start_times=start_times, deadlines=deadlines)
        return _build({"graph": graph, "agents": agents}, names, traffic, closed, rules)

    @staticmethod
    def from_railway(
        tracks: Iterable[Iterable[int]],
        starts: Iterable[Place],
        goals: Iterable[Place],
        *,
        headings: Iterable[str],
        earliest_departures: Iterable[int] | None = None,
        via: Iterable[Iterable[Place]] | None = None,
        deadlines: Times = None,
        traffic: Iterable[Vehicle] = (),
        closed: Iterable[Closed] = (),
        **rules: Unpack[Rules],
    ) -> Instance:
        """On rows of Flatland's track codes. Trains vanish on arrival unless `at_goal` says not."""
        agents = _agents(
            Places(),
            starts,
            goals,
            via,
            headings=headings,
            earliest_departures=earliest_departures,
            deadlines=deadlines,
        )
        return _build({"railway": tracks, "agents": agents}, Places(), traffic, closed, rules)

    def with_rules(self, **rules: Unpack[Rules]) -> Instance:
        """The same map and agents, with these rules changed."""
        checked: dict[str, Any] = {**rules, "radius": real("radius", rules.get("radius"))}
        for name in ["robust", "neighbours"]:
            if checked.get(name) is not None:
                checked[name] = whole(name, checked[name], MOST_U16)
        return Instance(self._native.with_rules(**checked), self._names)

    @property
    def rules(self) -> Rules:
        """All of them. The radius is None in unit time."""
        rules: Rules = {"turns": False, "any_goal": False}
        rules.update(json.loads(self._native.rules()))
        return rules

    @property
    def agent_count(self) -> int:
        """Agents are numbered from 0, in the order in which they were given."""
        return self._native.agent_count()

    @property
    def grid(self) -> list[str] | None:
        """Rows with "." for a free cell and "@" for a blocked one. None for a graph or a railway."""
        return list(self._document["grid"]) if "grid" in self._document else None

    @property
    def tracks(self) -> list[list[int]] | None:
        """A railway's rows of track codes."""
        return [list(row) for row in self._document.get("railway", [])] or None

    @property
    def vertices(self) -> list[Place] | dict[Place, tuple[float, float]] | None:
        """A graph's vertices, with their points if they have any."""
        vertices, read = self._document.get("graph", {}).get("vertices"), self._names.read
        if isinstance(vertices, dict):
            return {read(name): (x, y) for name, (x, y) in vertices.items()}
        return None if vertices is None else [read(name) for name in vertices]

    @property
    def edges(self) -> list[tuple[Any, ...]] | None:
        """A graph's edges (a, b), or (a, b, steps) for a lane. They lead both ways unless `directed`."""
        edges, read = self._document.get("graph", {}).get("edges"), self._names.read
        return None if edges is None else [(read(a), read(b), *steps) for a, b, *steps in edges]

    @property
    def directed(self) -> bool:
        """Whether it is a graph in which some edge leads only one way."""
        return bool(self._document.get("graph", {}).get("directed"))

    @property
    def starts(self) -> list[Place]:
        """Each agent's start."""
        return [self._names.read(agent["start"]) for agent in self._document["agents"]]

    @property
    def goals(self) -> list[Place]:
        """Each agent's own goal, or an `AnyOf`."""
        read = self._names.read
        return [
            read(agent["goal"]) if "goal" in agent else AnyOf([read(it) for it in agent["goals"]])
            for agent in self._document["agents"]
        ]

    @property
    def via(self) -> list[list[Place]]:
        """Each agent's stops. One with a dwell is a `Stop`."""
        read = self._names.read
        return [
            [Stop(read(it["at"]), it["dwell"]) if isinstance(it, dict) else read(it) for it in own]
            for own in (agent.get("via", []) for agent in self._document["agents"])
        ]

    @property
    def start_times(self) -> list[int]:
        """Until when each agent stands on its start."""
        return [agent.get("start_time", 0) for agent in self._document["agents"]]

    @property
    def deadlines(self) -> list[int | None]:
        """By when each agent must make its last arrival."""
        return [agent.get("deadline") for agent in self._document["agents"]]

    @property
    def closed(self) -> list[Closed]:
        """The places that are closed at some times."""
        return [
            Closed(self._names.read(it["place"]), it["from"], it.get("until"))
            for it in self._document.get("closed", [])
        ]

    @property
    def one_way(self) -> list[list[Place]]:
        """A grid's paths against which no agent moves."""
        return self._names.read_paths(self._document.get("one_way", []))

    @property
    def headings(self) -> list[str] | None:
        """Where each agent faces at the start. None for a graph."""
        headings = [agent.get("heading", "east") for agent in self._document["agents"]]
        return None if "graph" in self._document else headings

    @property
    def names(self) -> list[str | None]:
        """What its file calls each agent."""
        return [agent.get("name") for agent in self._document["agents"]]

    @property
    def traffic(self) -> list[Vehicle]:
        """The vehicles that agents must avoid."""
        return [
            Vehicle([self._names.read(at) for at in it["path"]], it["from"], it["stays"])
            for it in self._document.get("traffic", [])
        ]

    def subset(self, agents: Iterable[int | str]) -> Instance:
        """The same with just these agents, by number or by name, in this order.

        Traffic and closures stay, and under `any_goal` so do the other agents' goals.
        """
        numbers = [self._number(agent) for agent in _listed("agents", agents)]
        if not numbers:
            raise InputError("an instance needs at least one agent")
        return Instance(self._native.subset(numbers), self._names)

    def _number(self, agent: int | str) -> int:
        if not isinstance(agent, str):
            return whole("an agent's number", agent)
        if (count := self.names.count(agent)) != 1:
            raise InputError(f"{count} agents are named {agent!r}")
        return self.names.index(agent)

    def to_text(self, format: str = "json", *, map_name: str = "", drop_names: bool = False) -> str:
        """In a format of `mapf-sat convert`: json, yaml, movingai, cbsh, pibt, bgu or course.

        Those that have their map in a second file call it `map_name`, and the format "map" gives
        that file. Raises InputError if the format would lose anything.
        """
        return self._native.text(format, map_name, drop_names)

    @cached_property
    def _json(self) -> str:
        # No file holds turns on a graph, but an instance may have that rule until it is solved.
        has_grid = self._native.has_cells()
        return self._native.with_rules(turns=None if has_grid else False).text("json", "", False)

    @cached_property
    def _document(self) -> dict[str, Any]:
        return dict(json.loads(self._json))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return (self.rules, self._json) == (other.rules, other._json)

    def __hash__(self) -> int:
        return hash(self._json)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self._json, self._names, self.rules)

    def __repr__(self) -> str:
        return f"<Instance of {self.agent_count} agents under {self.rules}>"


def _unpickle(text: str, names: Places, rules: Rules) -> Instance:
    """Pickles that users have stored name this function."""
    return Instance(_native.Instance.build(text), names).with_rules(**rules)


def read(
    path: FileName,
    *,
    agents: int | None = None,
    map: FileName | None = None,
    **rules: Unpack[Rules],
) -> Instance:
    """Reads any format that the program reads. `agents` takes the first so many, `map` replaces
    the map that the file names, and rules override the file's.
    """
    native = _read(Path(path), None, map, agents)
    warn(native.warnings())
    return Instance(native).with_rules(**rules)


def parse(
    text: str, *, agents: int | None = None, map: FileName | None = None, **rules: Unpack[Rules]
) -> Instance:
    """As `read`, for the content of a file."""
    native = _read(Path("text"), text, map, agents)
    warn(native.warnings())
    return Instance(native).with_rules(**rules)


def _read(
    path: Path, text: str | None, map: FileName | None, agents: int | None
) -> _native.Instance:
    count = None if agents is None else whole("agents", agents)
    return _native.Instance.read(path, text, None if map is None else Path(map), count)


def _terrain(row: Any) -> str:
    cells = list(row.tolist() if hasattr(row, "tolist") else row)
    if all(isinstance(cell, str) and len(cell) == 1 for cell in cells):
        return "".join(cells)
    for cell in cells:
        # A map of costs or of probabilities would be another problem.
        if cell not in (0, 1):
            raise InputError(f"a cell is 0 if it is free and 1 if it is blocked, not {cell!r}")
    return "".join("@" if cell else "." for cell in cells)


def _listed(what: str, values: Iterable[Any]) -> list[Any]:
    """Refuses what would be taken for its keys or its letters, or in no order."""
    if isinstance(values, Mapping | set | frozenset | str):
        raise InputError(f"{what} must be a list, not a {type(values).__name__}")
    return list(values)


def _agents(
    places: Places,
    starts: Iterable[Place],
    goals: Iterable[Place],
    via: Iterable[Iterable[Place]] | None,
    **more: Iterable[Any] | None,
) -> list[dict[str, Any]]:
    agents = [{"start": places.write(start)} for start in _listed("starts", starts)]
    for keyword, column in {"goals": goals, "via": via, **more}.items():
        if column is None:
            continue
        values = _listed(keyword, column)
        if len(values) != len(agents):
            raise InputError(f"{keyword} must list one entry for each of the {len(agents)} starts")
        for agent, value in zip(agents, values, strict=True):
            if keyword == "via":
                agent["via"] = [_stop(places, stop) for stop in _listed("an agent's stops", value)]
            elif keyword != "goals":
                agent[keyword.removesuffix("s")] = value
            elif isinstance(value, AnyOf):
                agent["goals"] = [places.write(goal) for goal in value.places]
            else:
                agent["goal"] = places.write(value)
    return agents


def _stop(places: Places, stop: Place) -> Any:
    if isinstance(stop, Stop):
        return {"at": places.write(stop.at), "dwell": stop.dwell}
    return places.write(stop)


def _build(
    document: dict[str, Any],
    places: Places,
    traffic: Iterable[Vehicle],
    closed: Iterable[Closed],
    rules: Rules,
) -> Instance:
    vehicles = [
        {"path": [places.write(at) for at in it.path], "from": it.start, "stays": it.stays}
        for it in traffic
    ]
    closures = [
        {"place": places.write(it.place), "from": it.start, "until": it.until} for it in closed
    ]
    document = {"version": 1, **document, "traffic": vehicles, "closed": closures}
    native = _native.Instance.build(to_json(document))
    return Instance(native, places).with_rules(**rules)
