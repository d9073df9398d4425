#!/usr/bin/env python3
"""Checks a certificate against its instance, using nothing of mapf-sat but docs/certificates.md.

    python3 check_axioms.py INSTANCE --certificate DIR
    veripb DIR/formula.opb DIR/proof.pbp

Both must accept: this checks the axioms, any prices, the plan and the claims, and VeriPB the
proof's steps.
It also keeps from VeriPB the rules and the large numbers with which that accepts false proofs.
It reads MovingAI scenarios and JSON instances, and refuses whatever it does not know.
The exit code is 0 if all holds, 1 if something is not proven, and 2 if an input cannot be read.
"""

import argparse
import json
import re
import sys
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import groupby, pairwise, product
from pathlib import Path
from typing import Any, NamedTuple

FAR = 2**40  # The distance where there is no way: more than any time in a variable's name.
NUMBER = "(?:0|[1-9][0-9]{0,9})"
SIZE_LIMIT = 2**60  # Numbers below this, and sums of a few, fit in VeriPB's 64 bits.
MAX_PRICE_STATES = 2**24
FILES = "formula.opb", "proof.pbp", "result.json"
HEADINGS = {"north": (0, -1), "east": (1, 0), "south": (0, 1), "west": (-1, 0)}
CLASSIC = {"neighbours": 4, "radius": None}  # Anything else is continuous time.
DEFAULTS = {"objective": "sum-of-costs", "robust": 0, "at_goal": "stay", **CLASSIC}
DEFAULTS |= {"turns": False, "any_goal": False}


class Refusal(Exception):
    """Ends the check, with a message and an exit code."""


def readable(condition: object, message: str) -> None:
    if not condition:
        raise Refusal(message, 2)


def proven(condition: object, message: str) -> None:
    if not condition:
        raise Refusal(message, 1)


@contextmanager
def inside(place: object) -> Iterator[None]:
    """Adds a place to refusals, and makes one of any failure to read."""
    try:
        yield
    except Refusal as refusal:
        raise Refusal(f"{place}: {refusal.args[0]}", refusal.args[1]) from None
    except OSError as error:
        raise Refusal(f"{place}: {error.strerror}", 2) from None
    except (ValueError, TypeError, LookupError, RecursionError, MemoryError) as error:
        raise Refusal(f"{place}: malformed: {error}", 2) from None


# States and moves. A new kind of instance needs only a function that builds a Space.


Stops = tuple[tuple[str, int], ...]  # Each is a site and its dwell.


class Space:
    """States by number. Each has a name in variables, a site, and a spelling in plans.
    The site of a cell or a vertex is its PLACE."""

    def __init__(self) -> None:
        self.number: dict[str, int] = {}
        self.site: list[str] = []
        self.spelling: list[object] = []
        self.before: list[set[int]] = []
        self.after: list[set[int]] = []
        self.ends: dict[str, set[int]] = {}  # For each site, the ends if it is a goal.

    def add(self, name: str, site: str, spelling: object, end: bool = True) -> None:
        self.number[name] = state = len(self.site)
        self.site.append(site)
        self.spelling.append(spelling)
        self.before.append({state})
        self.after.append({state})
        if end:
            self.ends.setdefault(site, set()).add(state)

    def join(self, source: str, target: str) -> None:
        """Adds a move, if both states exist."""
        if source in self.number and target in self.number:
            self.after[self.number[source]].add(self.number[target])
            self.before[self.number[target]].add(self.number[source])


def staged(name: str, stops: int, held: int = 0) -> str:
    return name + (f"_h{held}" if held else "") + (f"_s{stops}" if stops else "")


class Start(NamedTuple):
    """Where an agent that has a start time stands until then."""

    name: str
    stops: int
    time: int


@cache
def widen(
    base: Space, stops: Stops, prices: frozenset[tuple[str, int]], start: Start | None
) -> Space:
    """A copy of the states for each number of stops made, then the held ones, then the prices."""
    space, names, last = Space(), list(base.number), len(stops)

    def is_final(site: str, n: int) -> bool:
        return n == last or (n == last - 1 and stops[n][0] == site and stops[n][1] > 0)

    def hold(name: str, n: int, steps: int) -> str:
        """Adds the states that count these steps down, and returns the first."""
        v = base.number[name]
        for i in range(1, steps + 1):
            if staged(name, n, i) not in space.number:
                space.add(staged(name, n, i), base.site[v], base.spelling[v], end=False)
                space.join(staged(name, n, i), staged(name, n, i - 1))
        return staged(name, n, steps)

    for n, (v, site) in product(range(last + 1), enumerate(base.site)):
        end = is_final(site, n) and v in base.ends.get(site, ())
        space.add(staged(names[v], n), site, base.spelling[v], end)
    for n, (v, after) in product(range(last + 1), enumerate(base.after)):
        for u in after - {v}:
            made = n + (stops[n : n + 1] == ((base.site[u], 0),))
            space.join(staged(names[v], n), staged(names[u], made))
        if n < last and stops[n][0] == base.site[v] and stops[n][1]:
            space.join(staged(names[v], n), hold(names[v], n + 1, stops[n][1] - 1))
    if start:
        first, site, n = hold(*start), base.site[base.number[start.name]], start.stops
        if n < last and stops[n][0] == site:
            space.join(first, hold(start.name, n + 1, max(start.time, stops[n][1]) - 1))
        if is_final(site, n):
            space.ends[site].add(space.number[first])
    space.ends |= {goal: set() for goal, price in prices if price}
    for (goal, price), n in product(prices, range(last + 1)):
        sources = [staged(names[v], n) for v in base.ends[goal]]
        sources += [staged(*start)] if start and staged(*start[:2]) in sources else []
        for i in range(1, price + 1):
            space.add(
                step := staged(f"{goal}_p{i}", n), goal, None, i == price and is_final(goal, n)
            )
            for source in sources:
                space.join(source, step)
            sources = [step]
    return space


def distances(origins: Iterable[int], moves: list[set[int]]) -> Sequence[int]:
    distance, queue = array("q", [FAR]) * len(moves), list(origins)
    for v in queue:
        distance[v] = 0
    for v in queue:
        for u in moves[v]:
            if distance[u] == FAR:
                distance[u] = distance[v] + 1
                queue.append(u)
    return distance


@dataclass
class Agent:
    base: Space  # Without stops and prices.
    origin: str
    goals: set[str]
    stops: Stops
    start_time: int
    deadline: int
    prices: frozenset[tuple[str, int]] = frozenset()

    def __post_init__(self) -> None:
        known = self.origin in self.base.number and self.goals <= self.base.ends.keys()
        readable(known and self.goals, "no such start or goal")
        prices = frozenset(pair for pair in self.prices if pair[0] in self.base.ends)
        made = self.stops[:1] == ((self.base.site[self.base.number[self.origin]], 0),)
        start = Start(self.origin, int(made), self.start_time)
        self.space = self.base
        if self.stops or prices or start.time:
            self.space = widen(self.base, self.stops, prices, start if start.time else None)
        self.start = self.space.number[staged(*start)]
        self.ends = {end for goal in self.goals for end in self.space.ends[goal]}

    @cached_property
    def from_start(self) -> Sequence[int]:
        return distances([self.start], self.space.after)

    @cached_property
    def to_goal(self) -> Sequence[int]:
        return distances(self.ends, self.space.before)

    @property
    def shortest(self) -> int:
        return self.to_goal[self.start]

    def earliest(self, goal: str) -> int:
        return min(self.from_start[end] for end in self.space.ends[goal])

    def earliest_in_time(self, goal: str) -> int:
        return time if (time := self.earliest(goal)) <= self.deadline else FAR


class Traffic(NamedTuple):
    visits: dict[str, list[tuple[int, int]]]  # For each site, the first and last time of each.
    moves: set[tuple[str, str, int]]  # From where, to where, and when it begins.
    closed: dict[str, list[tuple[int, int]]]  # As `visits`, but robustness adds nothing to these.


class Problem(NamedTuple):
    agents: list[Agent]
    traffic: Traffic
    robust: int
    vanish: bool
    makespan: bool

    def cost(self, arrivals: list[int]) -> int:
        return max(arrivals) if self.makespan else sum(arrivals)

    def meets_traffic(self, site: str, first: int, last: int) -> bool:
        """Whether an agent that is on the site from `first` to `last` meets a vehicle or a closure."""
        visits, k = self.traffic.visits.get(site, []), self.robust
        bars = [(t - k, u + k) for t, u in visits] + self.traffic.closed.get(site, [])
        return any(t <= last and first <= u for t, u in bars)


def grid(rows: list[str], turns: bool, one_way: Any) -> Space:
    space, cells = Space(), []
    against = {(cell(b), cell(a)) for path in typed(one_way, list) for a, b in pairwise(path)}
    for y, row in enumerate(typed(rows, list)):
        readable(len(typed(row, str)) == len(rows[0]), f"row {y} has another length than row 0")
        for x, terrain in enumerate(row):
            readable(terrain in ".GSE@#OTW", f"row {y} has the unknown terrain {terrain!r}")
            cells += [(x, y)] if terrain in ".GSE" else []
    facing = {way: f"_{way[0]}" if turns else "" for way in HEADINGS}
    for x, y in cells:
        for way, suffix in facing.items() if turns else [("", "")]:
            space.add(f"{x}_{y}{suffix}", f"{x}_{y}", [x, y, way] if turns else [x, y])
    for x, y in cells:
        for way, (dx, dy) in HEADINGS.items():
            here = f"{x}_{y}{facing[way]}"
            if (f"{x}_{y}", f"{x + dx}_{y + dy}") not in against:
                space.join(here, f"{x + dx}_{y + dy}{facing[way]}")
            for side in ("ns" if dx else "ew") if turns else "":
                space.join(here, f"{x}_{y}_{side}")
    return space


def graph(spec: Any) -> tuple[Space, Callable[[Any], str]]:
    """The space, and a function that gives the site of a place."""
    keys(spec, "edges", "vertices directed")
    edges = [typed(edge, list) for edge in typed(spec["edges"], list)]
    named = list(dict.fromkeys(label(name) for edge in edges for name in edge[:2]))
    listed = typed(spec.get("vertices", named), list, dict)
    for point in listed.values() if isinstance(listed, dict) else []:
        readable(len(typed(point, list)) == 2, f"{point} is not [x, y]")
    states = {label(name): f"v{n}" for n, name in enumerate(listed)}
    readable(len(states) == len(listed), "a vertex is listed twice")

    def locate(place: Any) -> str:
        if not isinstance(place, dict):
            readable(label(place) in states, f"no such vertex as {place!r}")
            return states[label(place)]
        keys(place, "from to steps step", "")
        a, b = locate(place["from"]), locate(place["to"])
        steps, i = natural(place["steps"]), natural(place["step"])
        return min(f"{a}_{b}_{steps}_{i}", f"{b}_{a}_{steps}_{steps - i}")

    space = Space()
    for name, state in states.items():
        space.add(state, state, name)
    for edge in edges:
        readable(len(edge) in (2, 3), f"{edge} is no pair of vertices")
        a, b, steps = label(edge[0]), label(edge[1]), natural([*edge, 1][2], 2**20)
        readable(steps == 1 or (steps > 1 and a != b), f"{edge} is no lane")
        for source, target in [(a, b), (b, a)][: 2 - typed(spec.get("directed", False), bool)]:
            lane = [f"{locate(source)}_{locate(target)}_{steps}_{i}" for i in range(1, steps)]
            for i, name in enumerate(lane, 1):
                place = {"from": source, "to": target, "steps": steps, "step": i}
                if name not in space.number:
                    space.add(name, locate(place), place, end=False)
            for move in pairwise([locate(source), *lane, locate(target)]):
                space.join(*move)
    return space, locate


def railway(rows: Any, train: Any, goals: set[str], index: int) -> Space:
    """Each train has a space of its own, since `end` and `off` differ from train to train."""
    space, moves = Space(), []
    for y, row in enumerate(typed(rows, list)):
        for x, code in enumerate(typed(row, list)):
            if (here := f"{x}_{y}") in goals:
                space.add(f"{here}_end", here, [x, y])
            for h, heading in enumerate("nesw" if natural(code, 2**16) else ""):
                ways = [way for d, way in enumerate(HEADINGS) if code >> (15 - 4 * h - d) & 1]
                if ways:
                    space.add(f"{here}_{heading}", here, [x, y], end=False)
                for way in ways:
                    ahead = f"{x + HEADINGS[way][0]}_{y + HEADINGS[way][1]}"
                    moves += [(f"{here}_{heading}", f"{ahead}_{to}") for to in (way[0], "end")]
    last, start = natural(train.get("earliest_departure", 0), 2**20), cell(train["start"])
    for i in range(last + 1):
        space.add(f"off_{i}", f"off_{i} of train {index}", None, end=False)
        moves.append((f"off_{i}", f"off_{i + 1}"))
    moves += [(f"off_{last}", f"{start}_{to}") for to in (train["heading"][0], "end")]
    for source, target in moves:
        space.join(source, target)
    return space


# Reading instances.


def typed(value: Any, *kinds: type) -> Any:
    readable(type(value) in kinds, f"expected {kinds[0].__name__}, found {value!r:.40}")
    return value


def natural(value: Any, limit: int = 2**31) -> int:
    readable(0 <= typed(value, int) < limit, f"{value} is not from 0 to {limit - 1}")
    return int(value)


def cell(point: Any) -> str:
    readable(len(typed(point, list)) == 2, f"{point} is not [x, y]")
    return f"{natural(point[0])}_{natural(point[1])}"


def label(name: Any) -> str:
    return str(typed(name, str, int))


def keys(value: Any, needed: str, optional: str) -> None:
    for key in typed(value, dict):
        readable(key in f"{needed} {optional}".split(), f"unknown key {key!r} may be a rule")
    for key in needed.split():
        readable(key in value, f"the key {key!r} is missing")


def read_text(path: Path) -> str:
    data = path.read_bytes()
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    return re.sub("\r\n?", "\n", text)


def parse_json(text: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        readable(len(dict(pairs)) == len(pairs), f"a key stands twice in {[k for k, _ in pairs]}")
        return dict(pairs)

    text = re.sub(r'("(?:[^"\\\n]|\\.)*")|(?:#|//).*', r"\1", text)  # Drops comments.
    return typed(json.loads(text, object_pairs_hook=unique), dict)


def read_stops(via: Any, locate: Callable[[Any], str]) -> Stops:
    stops = [it if isinstance(it, dict) else {"at": it} for it in typed(via, list)]
    for stop in stops:
        keys(stop, "at", "dwell")
    runs = groupby(stops, lambda stop: locate(stop["at"]))
    return tuple(
        (site, sum(natural(it.get("dwell", 0), 2**22) for it in run)) for site, run in runs
    )


def read_traffic(vehicles: Any, closed: Any, locate: Callable[[Any], str]) -> Traffic:
    traffic = Traffic({}, set(), {})
    for closure in typed(closed, list):
        keys(closure, "place", "from until")
        until = FAR if closure.get("until") is None else natural(closure["until"])
        times = natural(closure.get("from", 0)), until
        traffic.closed.setdefault(locate(closure["place"]), []).append(times)
    for vehicle in typed(vehicles, list):
        keys(vehicle, "path", "from stays name")
        path = [locate(place) for place in typed(vehicle["path"], list)]
        first, stays = natural(vehicle.get("from", 0)), typed(vehicle.get("stays", False), bool)
        for time, site in enumerate(path, first):
            last = FAR if stays and time == first + len(path) - 1 else time
            traffic.visits.setdefault(site, []).append((time, last))
        traffic.moves.update((v, w, time) for time, (v, w) in enumerate(pairwise(path), first))
    return traffic


def read_fleet(spec: Any, count: int, turns: bool, any_goal: bool) -> tuple[list[Agent], Traffic]:
    """The first `count` agents, and the traffic."""
    readable("grid" in spec or not turns, "turns are for grids")
    trains = "railway" in spec
    readable("grid" in spec or not spec.get("one_way"), "one_way is for grids")
    cells = grid(spec.get("grid", []), turns, spec.get("one_way", []))
    space, locate = graph(spec["graph"]) if "graph" in spec else (cells, cell)
    extra = "heading earliest_departure" if trains else "heading" if "grid" in spec else ""
    extra += " deadline" if trains else " deadline start_time"
    goal_sets, agents = [], []
    for index, agent in enumerate(spec["agents"]):
        with inside(f"agent {index}"):
            keys(agent, "start heading" if trains else "start", f"goal goals via name {extra}")
            readable(("goal" in agent) != ("goals" in agent), "expected either goal or goals")
            places = [agent["goal"]] if "goal" in agent else typed(agent["goals"], list)
            goal_sets.append({locate(place) for place in places})
    pool = {goal for goals in goal_sets[:count] for goal in goals}
    for index, agent in enumerate(spec["agents"][:count]):
        with inside(f"agent {index}"):
            goals, heading = pool if any_goal else goal_sets[index], agent.get("heading", "east")
            goals = goals if goal_sets[index] else set(space.ends)  # It is idle.
            readable(heading in HEADINGS, f"unknown heading {heading!r}")
            origin = locate(agent["start"]) + (f"_{heading[0]}" if turns else "")
            if trains:
                space, origin = railway(spec["railway"], agent, goals, index), "off_0"
            stops, deadline = read_stops(agent.get("via", []), locate), agent.get("deadline")
            start_time = natural(agent.get("start_time", 0), 2**22)
            deadline = FAR if deadline is None else natural(deadline)
            agents.append(Agent(space, origin, goals, stops, start_time, deadline))
    with inside("closed or traffic"):
        return agents, read_traffic(spec.get("traffic", []), spec.get("closed", []), locate)


def read_map(path: Path) -> list[str]:
    with inside(path):
        words = read_text(path).split()
        header = re.fullmatch(r"type octile height (\d+) width (\d+) map", " ".join(words[:7]))
        readable(header, "expected `type octile`, `height H`, `width W` and `map`")
        size = [len(row) for row in words[7:]]
        readable(size == [int(words[5])] * int(words[3]), "the rows are not of the stated size")
        return words[7:]


def read_scenario(path: Path, text: str, stated_map: Path | None) -> dict[str, Any]:
    """The scenario as a JSON instance."""
    lines = [(n, re.split("#|//", line)[0].strip()) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(n, line) for n, line in lines if line]
    readable(lines and re.fullmatch(r"version\s+1(\.0)?", lines[0][1]), "no .scen or JSON instance")
    rows: list[str] = []
    agents: list[object] = []
    for number, line in lines[1:]:
        with inside(f"line {number}"):
            fields = line.split("\t" if "\t" in line else None)
            readable(len(fields) == 9, f"expected 9 fields, found {len(fields)}")
            if not agents:
                name, beside = fields[1], path.parent / fields[1]
                found = beside if beside.exists() else path.parent / "../maps" / name
                readable(stated_map or found.exists(), f"{name} is not found; give --map")
                rows = read_map(stated_map or found)
            readable(fields[1] == name, "another map than in the first row")
            numbers = [int(field) for field in fields[4:8]]
            agents.append({"start": numbers[:2], "goal": numbers[2:]})
    return {"grid": rows, "agents": agents}


def read_problem(args: argparse.Namespace) -> tuple[Problem, dict[str, Any]]:
    """The problem and its rules: those of the flags, or else of the instance, or the defaults."""
    text = read_text(args.instance)
    if re.match(r"(?:\s|(?:#|//).*\n)*\{", text):
        readable(args.map is None, "--map is for .scen files")
        spec = parse_json(text)
    else:
        spec = read_scenario(args.instance, text, args.map)
    kinds = [kind for kind in ("grid", "graph", "railway") if kind in spec]
    readable(len(kinds) == 1, "expected one of the keys grid, graph and railway")
    keys(spec, f"{kinds[0]} agents", "version traffic closed one_way rules comment")
    readable(natural(spec.get("version", 1)) == 1, "unknown version")
    keys(spec.get("rules", {}), "", " ".join(DEFAULTS))
    rules = DEFAULTS | ({"at_goal": "vanish"} if "railway" in spec else {}) | spec.get("rules", {})
    rules |= {key: value for key, value in vars(args).items() if key in rules and value is not None}
    readable(rules["objective"] in ("sum-of-costs", "makespan"), "unknown objective")
    readable(rules["at_goal"] in ("stay", "vanish"), "unknown at_goal")
    readable(rules | CLASSIC == rules, "discs have no certificates")
    total = len(typed(spec["agents"], list))
    count = total if args.agents is None else args.agents
    readable(1 <= count <= total, f"cannot take {count} of {total} agents")
    fleet = read_fleet(spec, count, typed(rules["turns"], bool), typed(rules["any_goal"], bool))
    vanish, makespan = rules["at_goal"] == "vanish", rules["objective"] == "makespan"
    return Problem(*fleet, natural(rules["robust"]), vanish, makespan), rules


# Axioms. A clause says: if all of `given`, its negated variables, hold, so does one of `then`.
# Both lists are sorted. A new axiom is a function here and an entry in AXIOMS.


class Var(NamedTuple):
    kind: str
    agent: int  # -1 in `all`
    time: int
    state: int = -1  # for `at` only
    goal: str = ""  # for `parks` only


def variable(p: Problem, name: str) -> Var:
    form = f"(?:at|parks)_{NUMBER}_[0-9a-z_]+_{NUMBER}|done_{NUMBER}_{NUMBER}|all_{NUMBER}"
    proven(re.fullmatch(form, name), f"{name!r:.60} is not a variable")
    kind, *middle, time = name.split("_")
    proven(int(time) < 2**31, f"{name} has too late a time")
    if kind == "all":
        proven(p.makespan, f"{name} is for the makespan only")
        return Var(kind, -1, int(time))
    agent, state = int(middle[0]), "_".join(middle[1:])
    proven(agent < len(p.agents), f"{name} is of no agent of the instance")
    if kind == "done":
        return Var(kind, agent, int(time))
    if kind == "parks":
        proven(not p.vanish, f"{name} is for agents that stay only")
        proven(state in p.agents[agent].goals, f"{name} is of no goal of that agent")
        return Var(kind, agent, int(time), goal=state)
    proven(state in p.agents[agent].space.number, f"{name} is of no state of that agent")
    return Var(kind, agent, int(time), p.agents[agent].space.number[state])


def site(p: Problem, x: Var) -> str:
    return p.agents[x.agent].space.site[x.state]


def taken(p: Problem, x: Var) -> str:
    """The goal that a `done` or `parks` keeps its agent on, or "" if it does not tell."""
    goals = p.agents[x.agent].goals
    return x.goal or (min(goals) if len(goals) == 1 and not p.vanish else "")


def start(p: Problem, then: list[Var]) -> bool:
    return then == [Var("at", then[0].agent, 0, p.agents[then[0].agent].start)]


def deadline(p: Problem, then: list[Var]) -> bool:
    return (
        len(then) == 1
        and then[0].kind == "done"
        and p.agents[then[0].agent].deadline <= then[0].time
    )


def step(then: list[Var], agent: int, time: int, allowed: set[int], needed: set[int]) -> bool:
    """Whether `then` puts the agent in allowed states at that time, the needed ones among them."""
    same = all(y[:3] == ("at", agent, time) for y in then)
    return same and needed <= {y.state for y in then} <= allowed


def among(p: Problem, then: list[Var], agent: int, time: int, states: set[int]) -> bool:
    """Whether `then` lists the states at that time, or at least those within reach by then."""
    needed = {u for u in states if p.agents[agent].from_start[u] <= time}
    return step(then, agent, time, states, needed)


def came_from(p: Problem, then: list[Var], x: Var) -> bool:
    a = p.agents[x.agent]
    listed = among(p, then, x.agent, x.time - 1, a.space.before[x.state])
    return listed and (x.state, x.time) != (a.start, 0)


def goes_to(p: Problem, then: list[Var], x: Var) -> bool:
    a = p.agents[x.agent]
    if p.vanish and x.state in a.ends:
        if then[-1:] != [Var("done", x.agent, x.time)]:
            return False
        then = then[:-1]
    after = a.space.after[x.state]
    return step(then, x.agent, x.time + 1, after, {u for u in after if a.to_goal[u] < FAR})


def one_place(p: Problem, then: list[Var], x: Var, y: Var) -> bool:
    return not then and (x.agent, x.time) == (y.agent, y.time) and x.state != y.state


def stays(p: Problem, then: list[Var], x: Var) -> bool:
    """Both "stays done" and "stays parked"."""
    return len(then) == 1 and then[0]._replace(time=x.time) == x and x.time <= then[0].time


def parked(p: Problem, then: list[Var], done: Var) -> bool:
    time, ends = then[0].time if then else done.time, p.agents[done.agent].ends
    return not p.vanish and done.time <= time and among(p, then, done.agent, time, ends)


def arrives(p: Problem, then: list[Var], done: Var) -> bool:
    a = p.agents[done.agent]
    if then[-1:] == [done._replace(time=done.time - 1)]:
        then = then[:-1]
    elif done.time > a.shortest:
        return False
    return p.vanish and among(p, then, done.agent, done.time, a.ends)


def parks_somewhere(p: Problem, then: list[Var], done: Var) -> bool:
    a = p.agents[done.agent]
    same = all(y[:3] == ("parks", done.agent, done.time) for y in then)
    left_out = a.goals - {y.goal for y in then}
    return not p.vanish and same and all(a.earliest(goal) > done.time for goal in left_out)


def parks_there(p: Problem, then: list[Var], x: Var) -> bool:
    return among(p, then, x.agent, x.time, p.agents[x.agent].space.ends[x.goal])


def too_far(p: Problem, then: list[Var], x: Var, done: Var) -> bool:
    a = p.agents[x.agent]
    far = x.state not in a.ends and x.time + a.to_goal[x.state] > done.time
    return not then and x.agent == done.agent and far


def vertex(p: Problem, then: list[Var], x: Var, y: Var) -> bool:
    meet = site(p, x) == site(p, y) and abs(x.time - y.time) <= p.robust
    return not then and x.agent != y.agent and meet


def swap(p: Problem, then: list[Var], a0: Var, a1: Var, b0: Var, b1: Var) -> bool:
    agents = a0.agent == a1.agent != b0.agent == b1.agent
    times = a0.time == b0.time == a1.time - 1 == b1.time - 1
    sites = site(p, a0) == site(p, b1) and site(p, a1) == site(p, b0)
    return not then and agents and times and sites


def taken_goal(p: Problem, then: list[Var], x: Var, owner: Var) -> bool:
    """Also "taken by parking"."""
    meet = site(p, x) == taken(p, owner) and owner.time <= x.time + p.robust
    return not then and x.agent != owner.agent and meet


def traffic(p: Problem, then: list[Var], x: Var) -> bool:
    return not then and p.meets_traffic(site(p, x), x.time, x.time)


def swap_with_traffic(p: Problem, then: list[Var], x: Var, y: Var) -> bool:
    moves = x.agent == y.agent and x.time + 1 == y.time
    return not then and moves and (site(p, y), site(p, x), x.time) in p.traffic.moves


def traffic_on_goal(p: Problem, then: list[Var], owner: Var) -> bool:
    return not then and p.meets_traffic(taken(p, owner), owner.time, FAR)


def all_done(p: Problem, then: list[Var], every: Var) -> bool:
    return len(then) == 1 and then[0].kind == "done" and every.time <= then[0].time


AXIOMS: dict[str, list[Callable[..., bool]]] = {  # by the kinds of `given`
    "": [start, deadline],
    "at": [came_from, goes_to, traffic],
    "at at": [vertex, one_place, swap_with_traffic],
    "at at at at": [swap],
    "at done": [too_far, taken_goal],
    "at parks": [taken_goal],
    "done": [stays, parked, arrives, parks_somewhere, traffic_on_goal],
    "parks": [stays, parks_there, traffic_on_goal],
    "all": [all_done],
}


# The formula and the proof.


def raise_base_cost(p: Problem, stated: Any) -> tuple[Problem, int, int]:
    """The problem with the certificate's prices, its base cost, and the sum of the prices."""
    prices, rivals = typed(stated.get("prices", {}), dict), typed(stated.get("rivals", []), list)
    proven(not (p.vanish and (prices or rivals)), "prices and rivals need agents that stay")
    proven(not (prices and p.makespan), "prices are for the sum of costs only")
    proven(
        not prices or all(a.deadline == FAR for a in p.agents), "prices do not hold with deadlines"
    )
    proven(not rivals or p.makespan, "rivals are for the makespan only")
    proven(prices.keys() <= {g for a in p.agents for g in a.goals}, "a price is of no goal")
    pairs = frozenset((goal, natural(price, 2**32)) for goal, price in prices.items())
    stages = 1 + max(len(a.stops) for a in p.agents)
    proven(sum(prices.values()) * stages <= MAX_PRICE_STATES, "the prices are too high to check")
    if pairs:
        p = p._replace(agents=[replace(a, prices=pairs) for a in p.agents])
    base_cost = p.cost([a.shortest for a in p.agents])
    if rivals:
        proven(max(map(natural, rivals)) < len(p.agents), "a rival is no agent of the instance")
        group = [p.agents[index] for index in rivals]
        proven(len(set(rivals)) == len(rivals), "an agent is among the rivals twice")
        goals = {goal for a in group for goal in a.goals}
        least = sorted(min(a.earliest_in_time(g) for a in group if g in a.goals) for g in goals)
        base_cost = max(base_cost, (least + [FAR] * len(group))[len(group) - 1])
    proven(base_cost < FAR, "not every agent can reach a goal, so there is no cost to bound")
    return p, base_cost, sum(prices.values())


def check_objective(p: Problem, line: str, base_cost: int) -> None:
    proven(re.fullmatch(r"min: (1 ~\w+ )*;\n?", line), "expected `min: 1 ~x 1 ~y ;`")
    names = re.findall(r"~(\w+)", line)
    proven(len(set(names)) == len(names), "the objective has a variable twice")
    for name in names:
        x = variable(p, name)
        proven(x.kind == ("all" if p.makespan else "done"), f"{name} is not of this objective")
        least = base_cost if p.makespan else p.agents[x.agent].shortest
        proven(x.time >= least, f"{name} counts a time that the base cost has counted")


def check_formula(p: Problem, path: Path, base_cost: int) -> list[int]:
    """The number of literals in each clause, if all are axioms."""
    parse = cache(lambda name: variable(p, name))
    clause = re.compile(r"(?:1 ~?\w+ )+>= 1 ;\n?")
    clauses = []
    with path.open(encoding="latin-1") as lines:
        with inside("line 1"):
            check_objective(p, next(lines, ""), base_cost)
        for number, line in enumerate(lines, 2):
            try:  # Faster than `inside`.
                proven(clause.fullmatch(line), "expected a clause, as `1 x 1 ~y >= 1 ;`")
                literals = line.split(" ")[1:-3:2]
                given = sorted([parse(word[1:]) for word in literals if word[0] == "~"])
                then = sorted([parse(word) for word in literals if word[0] != "~"])
                axioms = AXIOMS.get(" ".join([x.kind for x in given]), [])
                proven(any(axiom(p, then, *given) for axiom in axioms), "not an axiom")
                clauses.append(len(literals))
            except Refusal as refusal:
                raise Refusal(f"line {number}: {refusal.args[0]}: {line.strip():.200}", 1) from None
    return clauses


class Size(NamedTuple):
    """Upper bounds for a constraint."""

    total: int  # On the sum of its coefficients and the absolute value of its degree.
    numbers: int  # On how many coefficients it has, and one more for the degree.


def checked(total: int, numbers: int) -> Size:
    proven(total < SIZE_LIMIT, "a number may grow too large for VeriPB")
    return Size(total, min(numbers, total))


def earlier(sizes: list[Size], word: str) -> Size:
    number = int(word)
    proven(0 < abs(number) <= len(sizes), f"there is no constraint {word}")
    return sizes[number - (number > 0)]


def size_of_pol(sizes: list[Size], steps: str) -> Size:
    """Where opposite literals cancel, the coefficients fall by twice as much as the degree moves,
    so a sum is never larger than its parts together. Saturation only lowers coefficients."""
    stack: list[Size] = []
    for word, operator in re.findall(r"(\S+)(?: ([*d]))?", steps):
        needed = 2 if word == "+" else int(word == "s" or operator != "")
        proven(len(stack) >= needed, "an operator lacks its operands")
        if word == "+":
            a, b = stack.pop(), stack.pop()
            stack.append(checked(a.total + b.total, a.numbers + b.numbers))
        elif operator:
            (total, numbers), n = stack.pop(), checked(int(word), 1).total
            total = total * n if operator == "*" else min(total, total // n + numbers)
            stack.append(checked(total, numbers))
        elif word != "s":
            stack.append(earlier(sizes, word))
    proven(len(stack) == 1, "the step does not leave one constraint")
    return stack[0]


# The only steps that are let through. They have no comments, labels or subproofs, so no other rule
# can hide in them.
COUNT = "[1-9][0-9]{0,18}"
NAME = "(?!subproof )[A-Za-z][A-Za-z0-9_]+"
RUP = re.compile(f"rup (?:(?:1 ~?{NAME} )*>= 1 : ~(?: -?{COUNT})*|>= 0);\n")
POL = re.compile(f"pol(?: (?:{COUNT} [*d]|-?{COUNT}|[+s]))+;\n")
RED = re.compile(f"red (?:(?:0|{COUNT}) ~?{NAME} )*>= (?:0|{COUNT}) : {NAME} -> [01];\n")
ENDING = re.compile(
    f"output NONE;\nconclusion BOUNDS ({NUMBER}) : (-?{COUNT}) INF;\nend pseudo-Boolean proof;\n?"
)


def size_of_step(sizes: list[Size], line: str) -> Size:
    if POL.fullmatch(line):
        return size_of_pol(sizes, line[4:-2])
    proven(RUP.fullmatch(line) or RED.fullmatch(line), "not a step that VeriPB may be trusted with")
    numbers = [int(word) for word in re.split(" :|;", line)[0].split(" ")[1:] if word.isdigit()]
    return checked(sum(numbers), len(numbers))


def check_proof(path: Path, clauses: list[int]) -> int:
    """The bound that the proof concludes, if VeriPB's verdict on its steps can be trusted."""
    sizes = [Size(literals + 1, literals + 1) for literals in clauses]
    with path.open(encoding="latin-1") as lines:
        header = next(lines, "").rstrip("\n")
        proven(header == "pseudo-Boolean proof version 3.0", "line 1: not the header of VeriPB 3.0")
        for number, line in enumerate(lines, 2):
            try:
                if line.startswith("output"):
                    if end := ENDING.fullmatch(line + lines.read()):
                        earlier(sizes, end[2])
                        return int(end[1])
                    raise Refusal("not an ending with a bound and its hint", 1)
                sizes.append(size_of_step(sizes, line))
            except Refusal as refusal:
                raise Refusal(f"line {number}: {refusal.args[0]}: {line.strip():.200}", 1) from None
    raise Refusal("the proof has no conclusion", 1)


# The Lagrangian bound.


class Toll(NamedTuple):
    """A price on an agent's advance onto `to`, at the times `first` to `last`."""

    to: int
    source: int | None
    first: int
    last: int
    price: int


@dataclass
class PriceList:
    step: int
    horizon: int
    shared: Counter[tuple[int, str, str]] = field(default_factory=Counter)  # A site is there twice.
    tolls: dict[int, list[Toll]] = field(default_factory=dict)  # By agent.
    arrivals: Counter[tuple[int, int]] = field(default_factory=Counter)  # By agent and time.


def whole(word: str, least: int = 0, most: int = 2**31 - 1) -> int:
    is_number = re.fullmatch(NUMBER, word) and least <= int(word) <= most
    proven(is_number, f"{word!r:.40} is no number from {least} to {most}")
    return int(word)


@cache
def site_named(base: Space, name: str) -> str:
    on_lane = name.count("_") == 3 and name in base.number
    proven(on_lane or (name.count("_") < 2 and name in base.site), f"{name!r:.40} is no site")
    return base.site[base.number[name]] if on_lane else name


@cache
def is_plain(space: Space) -> bool:
    return len(set(space.site)) == len(space.site)


def add_row(p: Problem, prices: PriceList, line: str) -> int:
    """Returns the row's price, if every plan keeps the row."""
    words = line.split(" ")
    proven(len(words) > 3, "too few words")
    kind, rest = words[0], words[3:]
    price, time = whole(words[1]), whole(words[2], 0, prices.horizon - 1)
    if kind in ("site", "edge"):
        sites = {site_named(p.agents[0].base, name) for name in rest}
        proven(len(sites) == len(rest) == 1 + (kind == "edge"), "another number of sites")
        prices.shared[time, min(sites), max(sites)] += price
        return price
    proven(kind in ("target", "corridor") and len(rest) > 2, "no such kind of row")
    a, b = (whole(word, 0, len(p.agents) - 1) for word in rest[:2])
    space = p.agents[b].space
    proven(a != b and all(it in space.number for it in rest[2:]), "no such agents or states")
    states = [space.number[name] for name in rest[2:]]
    if kind == "target":
        is_goal = p.agents[a].goals == {space.site[states[0]]} and not p.vanish
        proven(len(states) == 1 and is_goal, "not a goal that the first agent stays on")
        prices.arrivals[a, time] += price
        prices.tolls.setdefault(b, []).append(Toll(states[0], None, time, FAR, price))
        return price
    proven(all(is_plain(it.space) for it in p.agents), "a site has several states")
    proven(len(set(states)) == len(states) > 1, "not a line of different states")
    for before, inner, after in zip(states, states[1:], states[2:], strict=False):
        proven(space.before[inner] | space.after[inner] <= {before, inner, after}, "a junction")
        proven(inner not in (p.agents[a].start, p.agents[b].start), "an agent starts inside")
    for agent, inner, end in (a, states[-2], states[-1]), (b, states[1], states[0]):
        toll = Toll(end, inner, time, time + len(states) - 1, price)
        prices.tolls.setdefault(agent, []).append(toll)
    return price


def check_least_cost(p: Problem, prices: PriceList, index: int, claim: int) -> None:
    """Follows every path that may yet cost less than `claim`, one time after another."""
    a, step, horizon, shared = p.agents[index], prices.step, prices.horizon, prices.shared.get
    left, sites = a.to_goal, a.space.site
    tolls: dict[int, list[Toll]] = {}
    for toll in prices.tolls.get(index, []):
        tolls.setdefault(left[toll.to], []).append(toll)
    levels = [-1, *sorted(level for level in tolls if level < a.shortest)]

    @cache
    def ending(goal: str, time: int) -> int:
        if time < horizon and not p.vanish and p.meets_traffic(goal, time, FAR):
            return FAR
        times = range(time, time + 1 if p.vanish else horizon)
        return sum(shared((t, goal, goal), 0) + prices.arrivals[index, t] for t in times)

    layer = {(a.start, len(levels) - 1): 0}  # By state and the next level: the least paid.
    for time in range(horizon + 1):
        labels, layer = layer, {}
        for (v, level), paid in labels.items():
            here = sites[v]
            if left[v] == 0 or time == horizon:
                cost = paid + (time + left[v]) * step + (0 if left[v] else ending(here, time))
                proven(cost >= claim, f"agent {index} has a path of cost {cost}, below {claim}")
            leaving = paid + shared((time, here, here), 0)
            for u in a.space.after[v]:
                total, there, ahead = leaving, sites[u], level
                room = claim - (time + 1 + left[u]) * step
                if total >= room:
                    continue
                if there != here:
                    total += shared((time, here, there) if here < there else (time, there, here), 0)
                    total += shared((time, there, there), 0) if p.robust else 0
                if left[u] <= levels[level]:
                    ahead -= 1
                    for to, source, first, last, price in tolls[levels[level]]:
                        total += price * (
                            to == u and source in (None, v) and first <= time + 1 <= last
                        )
                if total < layer.get((u, ahead), room) and not (
                    (there in p.traffic.visits or there in p.traffic.closed)
                    and p.meets_traffic(there, time + 1, time + 1)
                ):
                    layer[u, ahead] = total


def check_prices(p: Problem, path: Path) -> int:
    """The Lagrangian bound, with the prices on goals still in it."""
    proven(not p.makespan, "prices are for the sum of costs only")
    lines = path.read_text(encoding="latin-1").removesuffix("\n").split("\n")
    header = ["step", "horizon"] + ["least"] * len(p.agents)
    pairs = [line.partition(" ") for line in lines[: len(header)]]
    proven([key for key, _, _ in pairs] == header, "expected step, horizon, and each agent's least")
    prices = PriceList(whole(pairs[0][2], 1, 2**16), whole(pairs[1][2], 0, 2**20))
    claims, total = [whole(value) for _, _, value in pairs[2:]], 0
    for line_number, line in enumerate(lines[len(header) :], len(header) + 1):
        with inside(f"line {line_number}"):
            total += add_row(p, prices, line)
    for index, claim in enumerate(claims):
        check_least_cost(p, prices, index, claim)
    return -((total - sum(claims)) // prices.step)


# The plan and the claims.


def has_dwelt(a: Agent, path: list[Any]) -> bool:
    """Whether the path, which follows the agent's moves, has made all its stops and dwells."""
    states = {a.start}
    for place in path[1:]:
        states = {u for v in states for u in a.space.after[v] if a.space.spelling[u] == place}
    finished = {a.space.number[staged(name, len(a.stops))] for name in a.base.number}
    return bool(states & finished)


def check_plan(p: Problem, paths: Any) -> list[int]:
    """The last arrival of each agent, if the plan is valid."""
    proven(len(typed(paths, list)) == len(p.agents), "the plan has another number of agents")
    routes = []
    for index, (a, path) in enumerate(zip(p.agents, paths, strict=True)):
        states, route = {a.start}, []  # A train's step has no heading, so it fits several states.
        for time, place in enumerate(typed(path, list)):
            reach = {u for v in states for u in a.space.after[v]} if time else states
            states = {u for u in reach if a.space.spelling[u] == place}
            proven(states, f"agent {index} cannot be at {json.dumps(place)} at time {time}")
            route.append(a.space.site[min(states)])
        proven(
            route and a.ends & states, f"agent {index} does not end on its goal, or omits a stop"
        )
        while route[-2:] == [route[-1]] * 2:
            route.pop()
        proven(len(route) - 1 <= a.deadline, f"agent {index} misses its deadline")
        dwell = a.stops[-1][1] if a.stops and a.stops[-1][0] == route[-1] else 0
        is_held = len(route) <= a.start_time or (dwell > 0 and not has_dwelt(a, path[: len(route)]))
        proven(not (p.vanish and is_held), f"agent {index} vanishes while it must stand still")
        for time, (here, ahead) in enumerate(pairwise([*route, ""])):
            hit = p.meets_traffic(here, time, time if ahead or p.vanish else FAR)
            swaps = (ahead, here, time) in p.traffic.moves
            proven(
                not hit and not swaps, f"agent {index} meets traffic from time {time}, or a closure"
            )
        routes.append(route)
    visits: dict[str, tuple[int, int]] = {}  # The latest agent on each site, and when.
    for time in range(max(map(len, routes))):
        moves = set()
        for index, route in enumerate(routes):
            if time < len(route) or not p.vanish:
                was, here = (route[min(t, len(route) - 1)] for t in (max(time - 1, 0), time))
                other, when = visits.get(here, (index, time))
                if other != index and time - when <= p.robust:
                    raise Refusal(f"agents {other} and {index} collide at time {time}", 1)
                proven((here, was) not in moves, f"agent {index} swaps with another at time {time}")
                visits[here] = index, time
                moves.add((was, here))
    return [len(route) - 1 for route in routes]


def check_result(p: Problem, result: Any, bound: int) -> str:
    """What is proven, if the result claims no more than the bound and its plan bear out."""
    status, claim = result.get("status"), result.get("lower_bound")
    proven(status in ("optimal", "feasible", "unknown"), f"the status {status} has no proof here")
    is_covered = claim is None or typed(claim, int, float) <= bound
    proven(is_covered, f"claims a bound of {claim}, but {bound} is proven")
    if result.get("paths") is None:
        costs = [result.get(key) for key in ("cost", "sum_of_costs", "makespan")]
        proven(status == "unknown" and costs == [None] * 3, "claims a plan, but has none")
        return f"no plan costs less than {bound}"
    arrivals = check_plan(p, result["paths"])
    cost = p.cost(arrivals)
    for key, value in ("cost", cost), ("sum_of_costs", sum(arrivals)), ("makespan", max(arrivals)):
        proven(result.get(key) in (None, value), f"the plan's {key} is {value}, not as claimed")
    proven(cost >= bound, f"the plan costs {cost}, so the proof's bound of {bound} is false")
    if cost == bound:
        return f"the plan is valid and its cost of {cost} is optimal"
    proven(status != "optimal", f"claims that {cost} is optimal, but only {bound} is proven")
    return f"the plan is valid and costs {cost}, and no plan costs less than {bound}"


def check(args: argparse.Namespace) -> str:
    formula, proof, claims = (args.certificate / name for name in FILES)
    with inside(args.instance):
        p, rules = read_problem(args)
    with inside(claims):
        result = parse_json(read_text(claims))
        theirs = DEFAULTS | typed(result.get("rules", rules), dict)
        for key, value in theirs.items():
            proven(value == rules.get(key), f"is for {key} {value}, not {rules.get(key)}")
        stated = typed(result.get("certificate", {}), dict)
        version = stated.get("version") if stated else 1
        readable(version in (1, 2) and result.get("version", 1) == 1, "unknown version")
        count = stated.get("agents", len(p.agents))
        proven(count == len(p.agents), f"is for {count} agents, not {len(p.agents)}")
        priced, base_cost, paid = raise_base_cost(p, stated)
    with inside(formula):
        clauses = check_formula(priced, formula, base_cost)
    with inside(proof):
        bound = base_cost + check_proof(proof, clauses)
    if version == 2:
        with inside(price_list := args.certificate / "prices.txt"):
            bound = max(bound, check_prices(priced, price_list))
    with inside(claims):
        verdict = check_result(p, result, max(0, bound - paid))
    terms = f"{count} agents, {rules['objective']}, robust {p.robust}, {rules['at_goal']}"
    terms += "".join(f", {rule}" for rule in ("turns", "any_goal") if rules[rule])
    return f"{verdict} ({terms}), PROVIDED that `veripb {formula} {proof}` accepts"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("instance", type=Path, help="a MovingAI .scen or a JSON instance")
    parser.add_argument("--certificate", type=Path, required=True, metavar="DIR")
    parser.add_argument("-k", "--agents", type=int, metavar="N", help="take the first N agents")
    parser.add_argument("--map", type=Path, metavar="FILE", help="in place of the scenario's map")
    parser.add_argument("--robust", type=int, metavar="K")
    parser.add_argument("--at-goal", choices=["stay", "vanish"])
    parser.add_argument("--objective", choices=["sum-of-costs", "makespan"])
    parser.add_argument("--turns", action="store_true", default=None)
    parser.add_argument("--any-goal", action="store_true", default=None)
    try:
        print(check(parser.parse_args()))
    except Refusal as refusal:
        message, code = refusal.args
        print("not proven:" if code == 1 else "unreadable:", message, file=sys.stderr)
        return int(code)
    return 0


if __name__ == "__main__":
    sys.exit(main())
