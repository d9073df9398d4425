"""Lifelong planning in a control loop of your own."""

import json
from collections.abc import Iterable, Mapping

from . import _native
from ._errors import InputError
from ._instance import Instance
from ._numbers import MOST_U32, MOST_U64, real, whole
from ._places import Place, Stop, plain

MOST_THREADS = 64


class Fleet:
    """Robots whose tasks keep coming. Their steps never collide, but are not optimal.

    They stand on the instance's starts with nothing to do, and follow its rules, start times, closed
    places and traffic. Its goals, stops and deadlines are not used. A call that raises an error has
    changed nothing. `table_memory` is the most bytes for distance tables, by default 3 GiB.
    """

    arrived: list[int]
    """The robots that reached their next stop with the last step."""
    trapped: list[int]
    """The robots that found no way out of a closing place, or of traffic's way, in the last step."""

    def __init__(
        self,
        instance: Instance,
        *,
        threads: int = 1,
        seed: int = 0,
        table_memory: int | None = None,
    ) -> None:
        self._native = _native.Fleet(
            instance._native,
            whole("threads", threads, MOST_THREADS),
            whole("seed", seed, MOST_U64),
            None if table_memory is None else whole("table_memory", table_memory, MOST_U64),
        )
        paths = instance._places.read_paths(json.loads(instance._native.places())["paths"])
        self._steps = [path[0] for path in paths]
        self._vertices = {step: vertex for vertex, step in enumerate(self._steps)}
        self._has_headings = instance.rules["turns"]
        self._stop_vertices = {self._place(it): it for it in range(len(self._steps))}
        self.arrived, self.trapped = [], []

    @property
    def time(self) -> int:
        """The steps made so far."""
        return self._native.time()

    @property
    def positions(self) -> list[Place]:
        """Where each robot is, written as a step of a path."""
        return [self._steps[vertex] for vertex in self._native.positions()]

    @property
    def idle(self) -> list[int]:
        """The robots that have no stop left and are not dwelling on one."""
        return self._native.idle()

    def stops(self, agent: int) -> list[Place]:
        """The stops that a robot has still to reach. One with a dwell is a `Stop`."""
        stops = self._native.stops(whole("agent", agent))
        return [Stop(self._place(at), dwell) if dwell else self._place(at) for at, dwell in stops]

    def assign(self, agent: int, stops: Iterable[Place]) -> None:
        """Gives a robot these stops in place of those that it has. Each is a place or a `Stop`.

        Raises InputError if there is no such robot or place, or no way leads to a stop.
        """
        if isinstance(stops, str | Stop):
            raise InputError(f"stops must be a list of places, such as [{stops!r}]")
        own = [stop if isinstance(stop, Stop) else Stop(stop, 0) for stop in stops]
        shape = "a free place on the map" + (", as (x, y)" if self._has_headings else "")
        numbered = [
            (_find(self._stop_vertices, stop.at, shape), whole("dwell", stop.dwell, MOST_U32))
            for stop in own
        ]
        self._native.assign(whole("agent", agent), numbered)

    def step(self, time_limit: float = 0.05, *, iterations: int | None = None) -> list[Place]:
        """Plans the next step within `time_limit` seconds, and takes it as made.

        With `iterations` it makes that many moves of its search instead, on one thread. The same
        calls and seed then give the same steps.
        """
        vertices, self.arrived, self.trapped = self._native.step(
            real("time_limit", time_limit),
            None if iterations is None else whole("iterations", iterations, MOST_U64),
        )
        return [self._steps[vertex] for vertex in vertices]

    def observe(self, positions: Mapping[int, Place]) -> None:
        """Says where some robots really are, if not where the last step took them.

        One that was thought to have reached a stop has that stop again, so observe before you assign.
        Raises InputError if two robots would be in one place, or one could not reach its stops.
        """
        shape = "a free place on the map" + (', as (x, y, "east")' if self._has_headings else "")
        observed = {
            whole("agent", agent): _find(self._vertices, place, shape)
            for agent, place in positions.items()
        }
        moved = self._native.positions()
        self._native.observe(list(observed.items()))
        self.arrived = [
            agent
            for agent in self.arrived
            if self._place(observed.get(agent, moved[agent])) == self._place(moved[agent])
        ]

    def _place(self, vertex: int) -> Place:
        return self._steps[vertex][:2] if self._has_headings else self._steps[vertex]


def _find(vertices: Mapping[Place, int], place: Place, shape: str) -> int:
    try:
        return vertices[plain(place)]
    except (KeyError, TypeError):
        raise InputError(f"{place!r} is not {shape}") from None
