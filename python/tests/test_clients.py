"""Other people's tools as clients: python-sat solves our formulas, and POGEMA runs our plans."""

from itertools import count
from pathlib import Path

import pytest
from pogema import GridConfig, pogema_v0
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF, IDPool
from pysat.solvers import Solver

import mapf_sat
from mapf_sat import Formula, Instance, Mdds


def model_of(clauses: list[list[int]], *assumptions: int) -> list[int] | None:
    with Solver(bootstrap_with=clauses) as solver:
        return solver.get_model() if solver.solve(assumptions) else None


@pytest.mark.parametrize("solver", ["sat", "mdd-sat-mutex:amo=commander"])
@pytest.mark.parametrize(("name", "optimum"), [("target", 8), ("switching", 26)])
def test_a_formula_has_a_model_from_the_optimum_on(
    scenarios: Path, solver: str, name: str, optimum: int
) -> None:
    instance = mapf_sat.read(scenarios / f"{name}.scen")
    assert model_of(Formula(instance, optimum - 1, solver).clauses) is None
    formula = Formula(instance, optimum, solver)
    assert mapf_sat.validate(instance, formula.decode(model_of(formula.clauses))) == optimum
    assert {abs(lit) for clause in formula.clauses for lit in clause} <= formula.meanings.keys()
    for no_model in [None, [1]]:
        with pytest.raises(mapf_sat.InputError, match="no model"):
            formula.decode(no_model)


@pytest.mark.parametrize(("rules", "optimum"), [({}, 5), ({"objective": "makespan"}, 3)])
def test_maxsat_finds_the_optimum(cross: Instance, rules: mapf_sat.Rules, optimum: int) -> None:
    formula, wcnf = Formula(cross.with_rules(**rules), optimum + 3), WCNF()
    wcnf.extend(formula.clauses)
    wcnf.extend([[lit] for lit in formula.soft], weights=[1] * len(formula.soft))
    with RC2(wcnf) as solver:
        assert solver.compute() and formula.least_cost + solver.cost == optimum


@pytest.mark.parametrize("first", [0, 1])
def test_meanings_let_a_caller_add_constraints(cross: Instance, first: int) -> None:
    formula = Formula(cross, 5, "mdd-sat")
    (enters,) = (
        variable
        for variable, it in formula.meanings.items()
        if it.kind == "move" and (it.agent, it.time) == (first, 1)
        if it.node and it.before and it.node.place != it.before.place
    )
    paths = formula.decode(model_of(formula.clauses, enters))
    assert paths[first][1] == paths[1 - first][2] == (1, 1)


def test_an_encoding_of_the_callers_own_from_mdds_and_mutexes(scenarios: Path) -> None:
    """For two agents, mutexes alone decide whether both can arrive by a deadline."""
    instance = mapf_sat.read(scenarios / "target.scen", objective="makespan")
    mdds = Mdds(instance)

    def has_plan(deadline: int) -> bool:
        variable, clauses = IDPool().id, []
        for agent in range(2):
            nodes, edges = mdds.mdd(agent, deadline)
            clauses.append([variable((agent, nodes[-1]))])
            for node in nodes[1:]:
                before = [variable((agent, start)) for start, end in edges if end == node]
                clauses.append([-variable((agent, node)), *before])
        for a, b in mdds.mutexes((0, deadline), (1, deadline)):
            clauses.append([-variable((0, a)), -variable((1, b))])
        return model_of(clauses) is not None

    least = max(mdds.distance(agent) or 0 for agent in range(2))
    assert next(filter(has_plan, count(least))) == mapf_sat.solve(instance).cost


def test_the_mutexes_of_a_crossing(cross: Instance) -> None:
    mdds = Mdds(cross)
    mutexes = [(a.time, a.place, b.place) for a, b in mdds.mutexes((0, 2), (1, 2))]
    assert mutexes == [(1, (1, 1), (1, 1)), (2, (2, 1), (1, 2))]
    assert mdds.mdd(0, 1) == mapf_sat.Mdd([], [])
    with pytest.raises(mapf_sat.UnsupportedError, match="there is no agent 2"):
        mdds.distance(2)


@pytest.mark.parametrize("seed", range(3))
def test_pogema_replays_a_plan(seed: int) -> None:
    # Its "soft" collisions are ours: agents may follow, and one that would collide stays put.
    config = GridConfig(
        size=10, num_agents=10, density=0.2, seed=seed, on_target="nothing", collision_system="soft"
    )
    env = pogema_v0(config)
    env.reset()
    grid = env.unwrapped.grid

    def cells(rows_and_columns: list[list[int]]) -> list[tuple[int, int]]:
        return [(column, row) for row, column in rows_and_columns]

    goals = cells(grid.get_targets_xy(ignore_borders=True))
    here = cells(grid.get_agents_xy(ignore_borders=True))
    instance = Instance.from_grid(grid.get_obstacles(ignore_borders=True), here, goals)
    result = mapf_sat.solve(instance)
    assert result.status == "optimal" and result.paths and result.makespan
    for time in range(1, int(result.makespan) + 1):
        onward = [path[min(time, len(path) - 1)] for path in result.paths]
        moves = [[y - row, x - column] for (column, row), (x, y) in zip(here, onward, strict=True)]
        env.step([config.MOVES.index(move) for move in moves])
        here = cells(grid.get_agents_xy(ignore_borders=True))
        assert here == onward
    assert here == goals


@pytest.mark.parametrize("solver", ["sat:mutex=all", "mdd-sat-mutex"])
def test_families_share_out_the_clauses_and_conflicts_can_be_left_out(scenarios, solver):
    instance = mapf_sat.read(scenarios / "target.scen")
    whole, bare = (Formula(instance, 8, solver, conflicts=it) for it in (True, False))
    assert sorted(it for clauses in whole.families.values() for it in clauses) == sorted(
        whole.clauses
    )
    assert whole.families["conflicts"] and whole.families["mutexes"]
    assert bare.families["conflicts"] == bare.families["mutexes"] == []
    assert bare.families["movement"] == whole.families["movement"]
    too_cheap = Formula(instance, 7, solver, conflicts=False)
    with pytest.raises(mapf_sat.InvalidPlanError):
        mapf_sat.validate(instance, too_cheap.decode(model_of(too_cheap.clauses)))
