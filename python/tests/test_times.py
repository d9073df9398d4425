"""Start times, deadlines, dwells, idle agents, closed places and one-way aisles."""

import pickle

import pytest

import mapf_sat
from mapf_sat import AnyOf, Closed, Instance, Stop

FIELDS = {
    "via": [[Stop((2, 0), 3)], []],
    "start_times": [2, 0],
    "deadlines": [12, None],
    "closed": [Closed((1, 0), 0, 4)],
    "one_way": [[(4, 1), (3, 1), (2, 1)]],
}


def hall(**changes):
    ends = [(0, 0), (3, 0)], [(4, 0), AnyOf([])]
    return Instance.from_grid([".....", "....."], *ends, **FIELDS | changes)


def test_the_fields_come_back_as_they_were_given():
    instance = pickle.loads(pickle.dumps(hall()))
    assert {name: getattr(instance, name) for name in FIELDS} == FIELDS
    assert instance.goals[1] == AnyOf([])


def test_every_tool_honours_them():
    instance = hall(one_way=[[(0, 1), (0, 0)]])
    result = mapf_sat.solve(instance)
    assert (result.status, result.cost) == ("optimal", 11 + 1)
    explanation = mapf_sat.explain(instance, result)
    assert explanation.agents[0].yields_to_closures[0].place == (1, 0)
    schedule = mapf_sat.schedule(instance, result.paths, delay_chance=0)
    assert [(it.not_before, it.dwell) for it in schedule.agents[0]] == [
        (4, 0),
        (0, 0),
        (0, 3),
        (0, 0),
    ]
    assert (schedule.deadlines, schedule.forecast.missed_deadlines) == ([(0, 12)], 0)
    with pytest.raises(mapf_sat.UnsupportedError, match="start times"):
        mapf_sat.Mdds(instance)


def test_an_impossible_deadline_is_unsolvable():
    result = mapf_sat.solve(hall(deadlines=[8, None]))
    assert result.status == "unsolvable"
    assert "agent 0 cannot meet its deadline 8" in result.reason


def test_a_graph_has_them_too():
    via, closed = [[Stop(2, 1)]], [Closed(3, until=4)]
    instance = Instance.from_graph([(1, 2), (2, 3)], [1], [3], via=via, closed=closed)
    assert (instance.via, instance.closed, mapf_sat.solve(instance).cost) == (via, closed, 5)
