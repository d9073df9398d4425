"""Explanations, in Python's shapes."""

import pytest

import mapf_sat
from mapf_sat import Instance


def test_a_plan_is_explained_in_the_callers_own_places():
    star = Instance.from_graph([(0, end) for end in (1, 2, 3, 4)], starts=[1, 2], goals=[3, 4])
    found = mapf_sat.explain(star, [[1, 0, 3], [2, 2, 2, 0, 4]])
    assert (found.status, found.cost, found.lower_bound) == ("feasible", 6, 5)
    assert (found.agents[1].delay, found.agents[1].yields_to) == (2, [(0, 0, 1)])
    assert found.hotspots == [(2, 2)] and [(it.agents, it.delay) for it in found.groups] == [
        ([0, 1], 1)
    ]
    assert "agents 0 and 1 must lose 1 step between them" in str(found)
    assert "must lose 1 step" in found.to_html()
    with pytest.raises(mapf_sat.InvalidPlanError):
        mapf_sat.explain(star, [[1, 0, 3], [2, 0, 4]])


def test_each_group_loses_that_much_alone(scenarios):
    instance = mapf_sat.read(scenarios / "warehouse.scen")
    found = mapf_sat.explain(instance, mapf_sat.solve(instance))
    assert found.status == "optimal" and found.groups
    for group in found.groups:
        alone = mapf_sat.solve(instance.subset(group.agents), "cbsh2-rtc")
        assert alone.cost - alone.sum_of_distances >= group.delay


def test_without_a_plan_it_solves_first(cross):
    stuck = Instance.from_grid(["....@.."], [(0, 0), (5, 0), (3, 0)], [(3, 0), (6, 0), (0, 0)])
    assert mapf_sat.explain(stuck).stuck_agents == [0, 2]
    assert mapf_sat.explain(cross).cost == 5
    with pytest.raises(mapf_sat.UnsupportedError, match="unit time"):
        mapf_sat.explain(cross.with_rules(neighbours=8))
