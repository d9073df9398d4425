"""Instances, from files, text and Python's own data.

Invariant: what is built here goes through the reader of our JSON instances, and has its checks.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from . import _native
from ._errors import InputError, warn
from ._numbers import MOST_U16, real, whole
from ._places import AnyOf, Place, Places, Vehicle, Vertices, to_json

if TYPE_CHECKING:
    from typing_extensions import Unpack

FileName = str | PathLike[str]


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
    stops of each agent, in order, and `traffic` the vehicles that agents must avoid.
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
        traffic: Iterable[Vehicle] = (),
        **rules: Unpack[Rules],
    ) -> Instance:
        """On rows of MovingAI terrain ("." is free, "@" blocked), or of 0 for free and 1 for blocked.

        The cell (x, y) is `grid[y][x]`. `headings` are those at the start, under `turns=True`.
        """
        rows = [_terrain(row) for row in (grid.split() if isinstance(grid, str) else grid)]
        agents = _agents(Places(), starts, goals, via, headings=headings)
        return _build({"grid": rows, "agents": agents}, Places(), traffic, rules)

    @staticmethod
    def from_graph(
        edges: Iterable[Any],
        starts: Iterable[Place],
        goals: Iterable[Place],
        *,
        directed: bool = False,
        vertices: Iterable[Place] | Mapping[Place, Any] | None = None,
        via: Iterable[Iterable[Place]] | None = None,
        traffic: Iterable[Vehicle] = (),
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
        agents = _agents(names, starts, goals, via)
        return _build({"graph": graph, "agents": agents}, names, traffic, rules)

    @staticmethod
    def from_railway(
        tracks: Iterable[Iterable[int]],
        starts: Iterable[Place],
        goals: Iterable[Place],
        *,
        headings: Iterable[str],
        earliest_departures: Iterable[int] | None = None,
        via: Iterable[Iterable[Place]] | None = None,
        traffic: Iterable[Vehicle] = (),
        **rules: Unpack[Rules],
    ) -> Instance:
        """On rows of Flatland's track codes. Trains vanish on arrival unless `at_goal` says not."""
        agents = _agents(
            Places(), starts, goals, via, headings=headings, earliest_departures=earliest_departures
        )
        return _build({"railway": tracks, "agents": agents}, Places(), traffic, rules)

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

    def __repr__(self) -> str:
        return f"<Instance of {self.agent_count} agents under {self.rules}>"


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
                agent["via"] = [places.write(stop) for stop in _listed("an agent's stops", value)]
            elif keyword != "goals":
                agent[keyword.removesuffix("s")] = value
            elif isinstance(value, AnyOf):
                agent["goals"] = [places.write(goal) for goal in value.places]
            else:
                agent["goal"] = places.write(value)
    return agents


def _build(
    document: dict[str, Any], places: Places, traffic: Iterable[Vehicle], rules: Rules
) -> Instance:
    vehicles = [
        {"path": [places.write(at) for at in it.path], "from": it.start, "stays": it.stays}
        for it in traffic
    ]
    native = _native.Instance.build(to_json({"version": 1, **document, "traffic": vehicles}))
    return Instance(native, places).with_rules(**rules)
