"""Formulas, MDDs and mutexes, for research on encodings."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from . import _native
from ._errors import InputError, UnsupportedError
from ._instance import Instance
from ._numbers import MOST_U32, MOST_U64, whole
from ._places import Paths, Place, Stop


class Node(NamedTuple):
    """Where an agent can be, and when."""

    time: int
    place: Place
    stops: int
    """How many of its stops it has made."""
    vertex: int
    """A number for its state, which tells a train's headings apart."""


@dataclass(frozen=True, slots=True)
class Meaning:
    """What a variable says, by its `kind`:

    - "at": `agent` is on `node`.
    - "move": it goes from `before` to `node`.
    - "arrived": its last arrival is no later than `time`.
    - "parks": it has a choice of goals, and stays on `node.place` from `time` on.
    - "all_arrived": the makespan is at most `time`.
    - "helper": it belongs to a counter or an at-most-one.
    """

    kind: str
    agent: int | None
    time: int | None
    node: Node | None
    before: Node | None


class Mdd(NamedTuple):
    """One agent's paths of some length, in order of time."""

    nodes: list[Node]
    edges: list[tuple[Node, Node]]


class _Nodes:
    def __init__(self, instance: Instance) -> None:
        self.places = instance._places.read_paths(json.loads(instance._native.places())["paths"])

    def __call__(self, node: tuple[int, int, int]) -> Node:
        time, vertex, stops = node
        return Node(time, self.places[vertex][0], stops, vertex)


class Formula:
    """The formula "a plan of at most this cost exists", under the encoding keys of `solver`.

    With `conflicts=False` it lacks the conflict and mutex clauses between agents, so that you can
    add them lazily. `decode` then gives paths that may collide.
    """

    clauses: list[list[int]]
    """As DIMACS and python-sat have them: variables count from 1, and -v is "not v"."""
    meanings: dict[int, Meaning]
    """For every variable. A model may have true ones that its plan does not need."""
    soft: list[int]
    """The optimum is `least_cost` plus the fewest of these variables that a model has false."""
    least_cost: int
    """The cost if agents could pass through each other."""

    def __init__(
        self, instance: Instance, cost: int, solver: str = "sat", *, conflicts: bool = True
    ) -> None:
        cost = whole("cost", cost, MOST_U64)
        self._native = _native.Formula(instance._native, solver, cost, conflicts)
        self._instance = instance
        self.clauses, variables = self._native.write()
        self._own_clauses = list(self.clauses)
        self.meanings, self.soft, self.least_cost = {}, [], self._native.least_cost()
        self._variables, node = len(variables), _Nodes(instance)
        for number, (kind, agent, time, at, before, is_soft) in enumerate(variables, 1):
            nodes = (None if it is None else node(it) for it in (at, before))
            self.meanings[number] = Meaning(kind, agent, time, *nodes)
            if is_soft:
                self.soft.append(number)

    @cached_property
    def families(self) -> dict[str, list[list[int]]]:
        """The clauses by what they are for: "movement", "conflicts", "mutexes" and "cost"."""
        listed = self._native.families()
        return {family: [self._own_clauses[it] for it in numbers] for family, numbers in listed}

    def at(self, agent: int, place: Place, time: int) -> int | None:
        """The variable for "`agent` is on `place` at `time`", or None if it cannot be there.

        `place` is a step of a path. An agent that stays has the variable of its last node for all
        later times. Raises UnsupportedError if there are several such nodes, as with stops.
        """
        by_time = self._nodes.get(agent, {})
        if self._instance.rules["at_goal"] == "stay":
            time = min(time, max(by_time, default=0))
        found = by_time.get(time, {}).get(place, [])
        if len(found) > 1:
            raise UnsupportedError(f"agent {agent} has several nodes there; look in `meanings`")
        return found[0] if found else None

    @cached_property
    def _nodes(self) -> dict[int | None, dict[int, dict[Place, list[int]]]]:
        nodes: dict[int | None, dict[int, dict[Place, list[int]]]] = {}
        for variable, it in self.meanings.items():
            if it.kind == "at" and it.node:
                places = nodes.setdefault(it.agent, {}).setdefault(it.node.time, {})
                places.setdefault(it.node.place, []).append(variable)
        return nodes

    def decode(self, model: Iterable[int] | None) -> Paths:
        """The paths in a model, once it has passed every clause and they the validator.

        `model` has the true literals. A variable that is left out is false, and your own, beyond
        the formula's, are passed over. Raises InputError if it is no model.
        """
        if model is None:
            raise InputError("the solver found no model, so there is no plan to decode")
        true = set(model)
        plan = self._native.decode([number + 1 in true for number in range(self._variables)])
        return self._instance._places.read_paths(json.loads(plan)["paths"])


class Mdds:
    """The MDDs of an instance's agents, and the mutexes between them."""

    def __init__(self, instance: Instance) -> None:
        # A Node does not tell how long its agent must yet stand still, so two nodes would be one.
        stops = (stop for own in instance.via for stop in own)
        if any(instance.start_times) or any(isinstance(stop, Stop) for stop in stops):
            raise UnsupportedError("MDDs with start times or dwell times are only in Rust")
        self._native, self._node = _native.Mdds(instance._native), _Nodes(instance)

    def distance(self, agent: int) -> int | None:
        """The agent's cost if it were alone, without even traffic. None if it has no way."""
        return self._native.distance(whole("agent", agent))

    def mdd(self, agent: int, cost: int) -> Mdd:
        """The paths that avoid traffic, make the agent's stops and can end on a goal at `cost`.

        One that arrives sooner waits there, even if agents vanish. It is empty if there are none.
        """
        numbered, edges = self._native.mdd(*_agent_and_cost(agent, cost))
        nodes = [self._node(node) for node in numbered]
        return Mdd(nodes, [(nodes[start], nodes[end]) for start, end in edges])

    def mutexes(self, first: tuple[int, int], second: tuple[int, int]) -> list[tuple[Node, Node]]:
        """For two (agent, cost), the pairs of nodes of one time that they cannot reach together
        without meeting or swapping. They end with the shorter MDD.
        """
        pairs = self._native.mutexes(_agent_and_cost(*first), _agent_and_cost(*second))
        return [(self._node(a), self._node(b)) for a, b in pairs]


def _agent_and_cost(agent: int, cost: int) -> tuple[int, int]:
    return whole("agent", agent), whole("cost", cost, MOST_U32)
