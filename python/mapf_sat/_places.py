"""Places as Python has them, and as the JSON of instances and plans has them.

Invariant: a vertex comes back as the object that named it, and no two such objects share a name.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ._errors import InputError

Place = Any
"""(x, y), or a vertex. In a path also (x, y, heading), (x, y, t), an OnLane, or None."""
Paths = list[list[Place]]


@dataclass(frozen=True)
class AnyOf:
    """In place of a goal: the agent ends on any one of these. With none it is idle, and ends anywhere."""

    places: Iterable[Place]


@dataclass(frozen=True)
class OnLane:
    """The place after `step` of the `steps` that the edge from `start` to `end` takes."""

    start: Place
    end: Place
    steps: int
    step: int


@dataclass(frozen=True)
class Vehicle:
    """Traffic: it is on `path[i]` at the time `start + i`, and then leaves unless it `stays`."""

    path: Iterable[Place]
    start: int = 0
    stays: bool = False


@dataclass(frozen=True)
class Stop:
    """In place of a stop: the agent stays `at` that place for `dwell` further steps."""

    at: Place
    dwell: int


@dataclass(frozen=True)
class Closed:
    """No agent is on `place` at the times `start` to `until`. Without `until` it stays closed."""

    place: Place
    start: int = 0
    until: int | None = None


class Places:
    """For cells, and for the points of continuous time."""

    def write(self, place: Place) -> Any:
        return place

    def read(self, step: Any) -> Place:
        return tuple(step) if isinstance(step, list) else step

    def read_paths(self, paths: list[list[Any]]) -> Paths:
        return [[self.read(step) for step in path] for path in paths]


class Vertices(Places):
    """For a graph. One that was read from a file has its names for vertices."""

    def __init__(self, vertices: Iterable[Place] = ()) -> None:
        self.names = {vertex: str(vertex) for vertex in dict.fromkeys(map(plain, vertices))}
        self.vertices = {name: vertex for vertex, name in self.names.items()}
        for vertex, name in self.names.items():
            if self.vertices[name] is not vertex:
                raise InputError(f"the vertices {vertex!r} and {self.vertices[name]!r} print alike")

    def write(self, place: Place) -> Any:
        if isinstance(place, OnLane):
            start, end = self.write(place.start), self.write(place.end)
            return {"from": start, "to": end, "steps": place.steps, "step": place.step}
        return self.names.get(plain(place), str(place))

    def read(self, step: Any) -> Place:
        if isinstance(step, dict):
            start, end = self.read(step["from"]), self.read(step["to"])
            return OnLane(start, end, step["steps"], step["step"])
        return self.vertices.get(step, step)


def plain(vertex: Place) -> Place:
    """A vertex that came in a NumPy array or a list, as one that can be a key."""
    if hasattr(vertex, "tolist"):
        vertex = vertex.tolist()
    return tuple(vertex) if isinstance(vertex, list) else vertex


def to_json(document: Any) -> str:
    """Takes NumPy's arrays and numbers without needing NumPy."""
    return json.dumps(document, default=_as_builtin, ensure_ascii=False)


def _as_builtin(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else list(value)


def number(value: float) -> float:
    """A whole cost is an int, as in a result."""
    return int(value) if value.is_integer() else value
