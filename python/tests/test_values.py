"""Instances and results as values: shown, subset, converted, compared and sent to other processes."""

import multiprocessing
import pickle
import subprocess

import pandas
import pytest

import mapf_sat
from mapf_sat import AnyOf, Instance, Vehicle


def depot(**rules):
    return Instance.from_graph(
        [((0, 0), "hall", 3), ("hall", 7), ("hall", "right")],
        starts=[(0, 0), 7],
        goals=[AnyOf([7, "right"]), (0, 0)],
        via=[["hall"], []],
        traffic=[Vehicle(["right", "hall"], start=20)],
        **rules,
    )


def test_an_instance_gives_back_what_it_was_made_from(cross):
    assert (cross.grid, cross.edges, cross.tracks) == (["@.@", "...", "@.@"], None, None)
    assert (cross.starts, cross.goals) == ([(0, 1), (1, 0)], [(2, 1), (1, 2)])
    job = depot(robust=1)
    assert job.grid is None and ((0, 0), "hall", 3) in job.edges
    assert job.goals == [AnyOf([7, "right"]), (0, 0)] and job.via == [["hall"], []]
    parts = {name: getattr(job, name) for name in ["directed", "vertices", "via", "traffic"]}
    assert Instance.from_graph(job.edges, job.starts, job.goals, **parts, **job.rules) == job


def test_instances_are_equal_when_they_pose_one_problem(cross):
    again = mapf_sat.parse(cross.to_text("bgu"))
    assert again == cross and len({cross, again}) == 1
    assert cross != cross.with_rules(robust=1) and cross != cross.subset([1, 0]) and cross != "text"


def test_subsets_are_by_number_or_name(scenarios):
    fleet = mapf_sat.read(scenarios / "fleet.json")
    part = fleet.subset([fleet.names[2], 0])
    assert part.starts == [fleet.starts[2], fleet.starts[0]] and part.traffic == fleet.traffic
    for wrong in [[99], [0, 0], ["nobody"], []]:
        with pytest.raises(mapf_sat.InputError):
            fleet.subset(wrong)


def test_a_format_that_would_lose_something_is_refused(cross, tmp_path):
    (tmp_path / "c.map").write_text(cross.to_text("map"))
    (tmp_path / "c.scen").write_text(cross.to_text("movingai", map_name="c.map"))
    assert mapf_sat.read(tmp_path / "c.scen") == cross
    with pytest.raises(mapf_sat.InputError, match="would lose the rules"):
        cross.with_rules(robust=1).to_text("bgu")


def test_instances_and_results_cross_to_other_processes(cross, scenarios):
    instances = [
        cross.with_rules(neighbours=8),
        depot(at_goal="vanish"),
        cross.with_rules(turns=True),
    ]
    instances += [mapf_sat.read(scenarios / name) for name in ["fleet.json", "junction.json"]]
    instances.append(mapf_sat.generate("empty", 9, width=5, height=5, any_goal=True).subset([3, 4]))
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        results = pool.map(mapf_sat.solve, instances)
    for instance, result in zip(instances, results, strict=True):
        assert result.instance == instance and pickle.loads(pickle.dumps(result)) == result
        assert (
            mapf_sat.validate(instance, result.paths)
            == result.cost
            == mapf_sat.solve(instance).cost
        )
    assert pickle.loads(pickle.dumps(depot(turns=True))).rules["turns"]


@pytest.mark.parametrize("kind", ["empty", "random", "rooms", "warehouse", "maze"])
def test_generate_makes_what_the_program_makes(kind, tmp_path):
    flags = ["-k", "5", "--seed", "3", "--stops", "1", "--goals", "2", "--turns", "--traffic", "2"]
    subprocess.run(["mapf-sat", "generate", kind, *flags, "-o", tmp_path / "i.json"], check=True)
    made = mapf_sat.generate(kind, 5, seed=3, stops=1, goals=2, turns=True, traffic=2)
    assert made == mapf_sat.read(tmp_path / "i.json")
    with pytest.raises(mapf_sat.InputError, match="do not fit"):
        mapf_sat.generate(kind, 2000)


def test_results_suit_pandas(scenarios, tmp_path):
    table = tmp_path / "r.csv"
    sweep = ["bench", scenarios / "target.scen", "--solver", "@a=sat", "--solver", "cbs"]
    subprocess.run(["mapf-sat", *sweep, "--seeds", "0..1", "-o", table], check=True)
    frame = pandas.DataFrame(mapf_sat.read_results(table))
    assert frame.groupby("solver")["cost"].sum().to_dict() == {"@a": 16, "cbs": 16}
    assert frame["solved"].all() and frame["seconds"].dtype == frame["generated"].dtype == float
    whole = table.read_text()
    table.write_text(whole[:-5], encoding="utf-16")
    with pytest.warns(mapf_sat.InputWarning, match="half written"):
        assert len(mapf_sat.read_results(table)) == 3
    table.write_text(whole.replace("optimal,8", "optimal,eight"))
    with pytest.raises(mapf_sat.InputError, match=r"r.csv:2: the column cost"):
        mapf_sat.read_results(table)


def test_results_of_every_released_format_are_read(scenarios):
    tables = list((scenarios.parent / "tests" / "stored").rglob("results*.csv"))
    formats = {record["format"] for record in mapf_sat.read_results(*tables)}
    assert formats == {f"mapf-sat-results-{version}" for version in (1, 2)}
