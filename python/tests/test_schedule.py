"""Schedules, in Python's shapes."""

import pytest

import mapf_sat


def test_a_robot_waits_for_the_one_before_it(cross):
    paths = [[(0, 1), (1, 1), (2, 1)], [(1, 0), (1, 0), (1, 1), (1, 2)]]
    found = mapf_sat.schedule(cross, paths, delay_chance=0)
    assert found.agents[1][0] == mapf_sat.Action((1, 0), (1, 1), [(0, 1)], 0)
    assert (found.rotations, found.forecast.expected_cost) == ([], 6)
    with pytest.raises(mapf_sat.InputError, match="below 1"):
        mapf_sat.schedule(cross, paths, delay_chance=1)
