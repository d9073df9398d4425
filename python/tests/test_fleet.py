"""A fleet in a control loop."""

import random

import pytest

import mapf_sat
from mapf_sat import AnyOf, Fleet, InputError, Instance, Stop


def hall(starts, **rules):
    return Instance.from_grid(
        ["....@", ".....", "....."], starts, [AnyOf([])] * len(starts), **rules
    )


@pytest.mark.parametrize("rules", [{}, {"turns": True}, {"robust": 1}])
def test_robots_share_a_station_and_their_steps_are_a_valid_plan(rules):
    instance = hall([(0, 0), (1, 1), (2, 2), (3, 0)], **rules)
    fleet, draw, done = Fleet(instance), random.Random(1), [0] * 4
    steps = [fleet.positions]
    for _ in range(200):
        for robot in fleet.idle:
            fleet.assign(robot, [Stop((4, 2), 2), (0, draw.randrange(3))])
            done[robot] += 1
        steps.append(fleet.step(iterations=50))
    mapf_sat.validate(instance, zip(*steps, strict=True))
    assert min(done) >= 4
    assert fleet.time == 200


def test_a_robot_that_was_held_up_has_its_stop_again():
    fleet = Fleet(hall([(0, 0)], turns=True))
    fleet.assign(0, [(1, 0), Stop((4, 2), 3)])
    assert (fleet.step(time_limit=5), fleet.arrived) == ([(1, 0, "east")], [0])
    fleet.observe({0: (0, 0, "east")})
    assert (fleet.stops(0), fleet.arrived) == ([(1, 0), Stop((4, 2), 3)], [])


def test_on_a_graph_places_are_the_users_own_objects():
    edges = [(1, "hub"), ("hub", (2, 3), 3), ("hub", "bay")]
    fleet = Fleet(Instance.from_graph(edges, [1], [1]))
    fleet.assign(0, [(2, 3)])
    path = [fleet.step(iterations=10)[0] for _ in range(4)]
    assert path == ["hub", *(mapf_sat.OnLane("hub", (2, 3), 3, it) for it in (1, 2)), (2, 3)]
    assert fleet.idle == [0]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda it: it.assign(0, [(1, 1), (4, 0)]), r"\(4, 0\) is not a free place"),
        (lambda it: it.assign(0, (1, 1)), "1 is not a free place"),
        (lambda it: it.assign(0, [Stop((1, 1), -1)]), "dwell must be"),
        (lambda it: it.assign(2, []), "no agent 2"),
        (lambda it: it.observe({0: (3, 1, "east"), 1: (3, 1, "west")}), "agents 0 and 1"),
        (lambda it: it.observe({0: (3, 1)}), "east"),
        (lambda it: it.step(time_limit=-1), "above 0"),
    ],
)
def test_a_bad_call_changes_nothing(call, words):
    fleet = Fleet(hall([(0, 0), (1, 0)], turns=True))
    fleet.assign(0, [(2, 2)])
    with pytest.raises(InputError, match=words):
        call(fleet)
    assert (fleet.stops(0), fleet.time) == ([(2, 2)], 0)
    assert fleet.positions == [(0, 0, "east"), (1, 0, "east")]


def test_rules_that_a_fleet_cannot_follow_are_refused(cross):
    with pytest.raises(mapf_sat.UnsupportedError, match="vanish"):
        Fleet(cross.with_rules(at_goal="vanish"))


def test_the_example_of_the_docs_runs(scenarios):
    page = (scenarios.parent / "docs" / "fleet.md").read_text()
    names = {}
    exec(page.split("```python\n")[1].split("```")[0], names)  # noqa: S102
    assert names["delivered"] > 20
