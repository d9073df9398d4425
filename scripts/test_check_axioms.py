"""Tests check_axioms.py on real certificates, and on ones that are nearly right.

The environment variable MAPF_SAT names the program; the default is target/debug/mapf-sat.
The program `veripb` must be on the PATH.
"""

import io
import json
import os
import random
import re
import runpy
import subprocess
import tempfile
import unittest
from collections import Counter
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from itertools import product
from pathlib import Path
from typing import Any
from unittest.mock import patch

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("MAPF_SAT", ROOT / "target/debug/mapf-sat")).resolve()
SCENARIOS = ROOT / "scenarios"
HEADER = "pseudo-Boolean proof version 3.0\n"
ENDING = "rup >= 0;\noutput NONE;\nconclusion BOUNDS 0 : -1 INF;\nend pseudo-Boolean proof;\n"
ROBUST, VANISH, MAKESPAN = "--robust 1", "--at-goal vanish", "--objective makespan"
TURNS, ANY_GOAL, STAY = "--turns", "--any-goal", "--at-goal stay"


def agents(*ends: tuple[Any, Any]) -> list[dict[str, Any]]:
    return [{"start": start, "goal": goal} for start, goal in ends]


CROSS = {"grid": ["@.@", "...", "@.@"], "agents": agents(([0, 1], [2, 1]), ([1, 0], [1, 2]))}
STAR = {
    "graph": {"edges": [["west", "hub"], ["hub", "east"], ["north", "hub"]]},
    "agents": agents(("west", "east"), ("east", "west")),
}
ONE_WAY = {
    "graph": {
        "vertices": ["e", "d", "c", "b", "a", "trap"],
        "edges": [["a", "c"], ["b", "c"], ["c", "d"], ["c", "e"], ["c", "trap"]],
        "directed": True,
    },
    "agents": agents(("a", "d"), ("b", "e")),
}
TRACK = {
    "railway": [[4, 1025, 1025, 256]],
    "agents": [
        {"start": [1, 0], "heading": "east", "goal": [3, 0], "earliest_departure": 1},
        {"start": [2, 0], "heading": "west", "goal": [0, 0]},
    ],
}
STOPS = CROSS | {
    "agents": [
        {"start": [0, 1], "via": [[0, 1], [1, 0], [1, 0]], "goal": [2, 1]},
        {"start": [1, 0], "via": [[1, 2]], "goal": [1, 2], "heading": "south"},
    ]
}
CHOICE = {
    "grid": ["....."],
    "agents": [{"start": [x, 0], "goals": [[2, 0], [4, 0]]} for x in (0, 1)],
}
LANES = {
    "graph": {"edges": [["a", "b", 3], ["b", "a", 3], ["b", 7], ["b", "d", 2]]},
    "agents": agents(("a", 7), (7, "a")),
}
TRAFFIC = CROSS | {"traffic": [{"path": [[1, 1], [2, 1]], "from": 7}]}
BLOCKED = CHOICE | {
    "grid": [".....", "....."],
    "traffic": [{"path": [[2, 0], [2, 1]], "from": 6, "stays": True}],
}
ON_LANE = {"from": "d", "to": "b", "steps": 2, "step": 1}
BUSY_LANES = LANES | {"traffic": [{"path": ["d", ON_LANE, "b"], "from": 1}]}
SHUTTLE = {
    "railway": [[4, 1025, 1025, 1025, 256]],
    "agents": [
        {"start": [1, 0], "heading": "east", "goals": [[2, 0], [0, 0]], "via": [[3, 0]]},
        {"start": [1, 0], "heading": "east", "goals": [[2, 0], [3, 0]], "via": [[1, 0], [2, 0]]},
    ],
    "traffic": [{"path": [[3, 0], [2, 0]]}],
}

TIMED = {
    "grid": ["....", "...."],
    "agents": [
        {"start": [0, 0], "start_time": 2, "via": [{"at": [2, 0], "dwell": 2}], "goal": [3, 0]},
        {"start": [3, 0], "via": [{"at": [3, 0], "dwell": 3}], "goal": [0, 0], "start_time": 1},
        {"start": [1, 0], "goals": [], "deadline": 9},
    ],
    "closed": [{"place": [1, 1], "from": 4, "until": 5}, {"place": [3, 1], "from": 9}],
    "one_way": [[[3, 1], [2, 1], [1, 1]]],
}
HELD_ON_GOALS = {
    "grid": ["...."],
    "agents": [
        {"start": [1, 0], "start_time": 2, "goals": [[1, 0], [3, 0]]},
        {"start": [0, 0], "via": [{"at": [1, 0], "dwell": 2}], "goals": [[1, 0], [2, 0]]},
    ],
}

# For each instance and rules: an axiom's name, a clause of it, and false clauses close to it.
NEAR_MISSES: list[tuple[Any, str, list[tuple[str, ...]]]] = [
    (
        TIMED,
        "",
        [
            ("start", "at_0_0_0_h2_0", "at_0_0_0_0", "at_0_0_0_h1_0"),
            ("deadline", "done_2_9", "done_2_8", "done_1_99"),
            ("closed", "~at_2_1_1_4", "~at_2_1_1_3", "~at_2_1_1_6"),
            ("closed goal", "~parks_2_3_1_2", "~parks_2_1_1_6"),
            ("came from", "~at_0_2_0_h1_s1_5 at_0_2_0_4", "~at_0_2_0_h1_s1_6 at_0_2_0_5"),
            ("came from", "~at_1_3_0_h2_s1_1 at_1_3_0_h1_0", "~at_1_3_0_h2_s1_1"),
            ("one way", "~at_2_3_1_4 at_2_3_1_3 at_2_3_0_3", "~at_2_2_1_5 at_2_2_1_4 at_2_2_0_4"),
        ],
    ),
    (
        CROSS,
        "",
        [
            ("start", "at_0_0_1_0", "at_0_0_1_1", "at_1_0_1_0"),
            ("came from", "~at_0_1_1_1 at_0_0_1_0", "~at_0_1_1_2 at_0_0_1_1"),
            ("came from", "~at_0_1_1_1 at_0_0_1_0", "~at_0_1_1_1 at_1_0_1_0"),
            ("came from", "~at_0_1_1_0", "~at_0_0_1_0", "~at_0_1_1_1"),
            ("goes to", "at_0_1_1_4 ~at_0_0_1_3 at_0_0_1_4", "~at_0_0_1_3 at_0_1_1_4"),
            ("goes to", "~at_0_2_1_3 at_0_2_1_4 at_0_1_1_4", "~at_0_2_1_3 at_0_2_1_5 at_0_1_1_5"),
            ("one place", "~at_0_0_1_1 ~at_0_1_1_1", "~at_0_0_1_1 ~at_0_1_1_2"),
            ("one place", "~at_0_0_1_1 ~at_0_1_1_1", "~at_0_0_1_1 ~at_0_0_1_1"),
            ("stays done", "~done_0_3 done_0_4", "~done_0_3 done_0_2", "~done_0_3 done_1_3"),
            ("parked", "~done_0_3 at_0_2_1_3", "~done_0_3 at_0_2_1_2", "~done_0_3 at_0_1_1_3"),
            ("parked", "~done_0_1", "~done_0_2"),
            ("too far", "~done_0_3 ~at_0_0_1_2", "~done_0_3 ~at_0_0_1_1", "~done_0_3 ~at_0_2_1_4"),
            ("too far", "~done_0_3 ~at_0_1_1_3", "~done_1_3 ~at_0_1_1_3"),
            ("vertex", "~at_0_1_1_1 ~at_1_1_1_1", "~at_0_1_1_1 ~at_1_1_1_2"),
            ("vertex", "~at_0_1_1_1 ~at_1_1_1_1", "~at_0_1_1_1 ~at_1_1_0_1"),
            (
                "swap",
                "~at_0_0_1_4 ~at_0_1_1_5 ~at_1_1_1_4 ~at_1_0_1_5",
                "~at_0_0_1_4 ~at_0_1_1_5 ~at_1_1_1_4 ~at_1_1_2_5",
                "~at_0_0_1_4 ~at_0_1_1_5 ~at_1_1_1_14 ~at_1_0_1_15",
                "~at_0_0_1_4 ~at_0_1_1_15 ~at_1_1_1_4 ~at_1_0_1_15",
            ),
            ("taken goal", "~done_0_9 ~at_1_2_1_9", "~done_0_9 ~at_1_2_1_5"),
            ("taken goal", "~done_0_9 ~at_1_2_1_9", "~done_0_9 ~at_0_2_1_9"),
        ],
    ),
    (
        CROSS,
        ROBUST,
        [
            ("vertex", "~at_0_1_1_1 ~at_1_1_1_2", "~at_0_1_1_1 ~at_1_1_1_3"),
            ("vertex", "~at_0_1_1_2 ~at_1_1_1_1", "~at_0_1_1_2 ~at_0_1_1_1"),
            ("taken goal", "~done_0_9 ~at_1_2_1_8", "~done_0_9 ~at_1_2_1_3"),
        ],
    ),
    (
        CROSS,
        VANISH,
        [
            (
                "goes to",
                "~at_0_2_1_3 at_0_2_1_4 at_0_1_1_4 done_0_3",
                "~at_0_2_1_3 at_0_2_1_4 at_0_1_1_4",
                "~at_0_2_1_3 at_0_2_1_4 at_0_1_1_4 done_0_2",
            ),
            ("arrives", "~done_0_2 at_0_2_1_2", "~done_0_3 at_0_2_1_3", "~done_0_2 at_0_2_1_3"),
            ("arrives", "~done_0_4 done_0_3 at_0_2_1_4", "~done_0_4 done_0_2 at_0_2_1_4"),
            ("taken goal", "~at_0_2_1_9 ~at_1_2_1_9", "~done_0_9 ~at_1_2_1_9"),
        ],
    ),
    (CROSS, MAKESPAN, [("all done", "~all_4 done_1_4", "~all_4 done_1_3", "~done_1_4 all_4")]),
    (
        ONE_WAY,
        "",
        [
            ("start", "at_0_v4_0", "at_0_v0_0"),
            (
                "goes to",
                "~at_0_v2_1 at_0_v2_2 at_0_v1_2",
                "~at_0_v2_1 at_0_v2_2 at_0_v0_2 at_0_v5_2",
            ),
            ("came from", "~at_0_v2_2 at_0_v2_1 at_0_v4_1", "~at_0_v2_2 at_0_v2_1 at_0_v1_1"),
        ],
    ),
    (
        TRACK,
        "",
        [
            ("start", "at_0_off_0_0", "at_0_1_0_e_0"),
            ("came from", "~at_0_1_0_e_1", "~at_0_1_0_e_2", "~at_1_2_0_w_1"),
            ("vertex", "~at_0_1_0_e_2 ~at_1_1_0_w_2", "~at_0_off_0_0 ~at_1_off_0_0"),
            ("vertex", "~at_0_3_0_end_9 ~at_1_3_0_e_9", "~at_0_3_0_end_9 ~at_1_2_0_e_9"),
            (
                "swap",
                "~at_0_1_0_e_2 ~at_0_2_0_e_3 ~at_1_2_0_w_2 ~at_1_1_0_w_3",
                "~at_0_off_0_2 ~at_0_off_1_3 ~at_1_off_0_2 ~at_1_off_0_3",
            ),
        ],
    ),
    (
        CROSS,
        TURNS,
        [
            ("start", "at_1_1_0_e_0", "at_1_1_0_s_0"),
            (
                "goes to",
                "~at_0_0_1_e_3 at_0_0_1_e_4 at_0_0_1_n_4 at_0_0_1_s_4 at_0_1_1_e_4",
                "~at_0_0_1_e_3 at_0_0_1_e_4 at_0_0_1_n_4 at_0_1_1_e_4",
            ),
            ("came from", "~at_1_1_0_w_1", "~at_1_1_0_s_1", "~at_1_1_0_w_2"),
            ("parked", "~done_0_2 at_0_2_1_e_2", "~done_0_2 at_0_2_1_e_3"),
            ("too far", "~done_0_4 ~at_0_1_1_n_3", "~done_0_4 ~at_0_2_1_n_5"),
            ("vertex", "~at_0_1_1_e_2 ~at_1_1_1_s_2", "~at_0_1_1_e_2 ~at_1_1_0_e_2"),
        ],
    ),
    (
        LANES,
        "",
        [
            ("came from", "~at_0_v1_2", "~at_0_v1_3"),
            (
                "goes to",
                "~at_0_v0_v1_3_1_4 at_0_v0_v1_3_1_5 at_0_v0_v1_3_2_5",
                "~at_0_v0_v1_3_1_4 at_0_v0_v1_3_2_5",
            ),
            (
                "vertex",
                "~at_0_v0_v1_3_1_9 ~at_1_v1_v0_3_2_9",
                "~at_0_v0_v1_3_1_9 ~at_1_v1_v0_3_1_9",
            ),
        ],
    ),
    (
        STOPS,
        "",
        [
            ("start", "at_0_0_1_s1_0", "at_0_0_1_0", "at_0_0_1_s2_0"),
            ("came from", "~at_0_1_0_s2_2 at_0_1_1_s1_1", "~at_0_1_0_s2_2 at_0_1_1_s2_1"),
            ("parked", "~done_0_9 at_0_2_1_s2_9", "~done_0_9 at_0_2_1_s1_9"),
            ("too far", "~done_0_9 ~at_0_2_1_s1_6", "~done_0_9 ~at_0_2_1_s1_5"),
        ],
    ),
    (
        CHOICE,
        MAKESPAN,
        [
            ("parked", "~done_1_3 at_1_2_0_4 at_1_4_0_4", "~done_1_3 at_1_4_0_4"),
            ("parked", "~done_0_3 at_0_2_0_3", "~done_0_4 at_0_2_0_4", "~done_0_2"),
            ("too far", "~done_0_4 ~at_0_3_0_4", "~done_0_4 ~at_0_4_0_5"),
            ("parks somewhere", "~done_0_3 parks_0_2_0_3", "~done_0_4 parks_0_2_0_4"),
            (
                "parks somewhere",
                "~done_0_9 parks_0_2_0_9 parks_0_4_0_9",
                "~done_0_9 parks_0_2_0_8 parks_0_4_0_9",
                "~done_0_9 parks_0_2_0_9 parks_1_4_0_9",
            ),
            ("parks there", "~parks_0_2_0_4 at_0_2_0_4", "~parks_0_2_0_4 at_0_2_0_3"),
            ("parks there", "~parks_0_4_0_3", "~parks_0_4_0_4", "~parks_0_4_0_4 at_0_2_0_4"),
            (
                "stays parked",
                "~parks_0_2_0_4 parks_0_2_0_5",
                "~parks_0_2_0_4 parks_0_2_0_3",
                "~parks_0_2_0_4 parks_0_4_0_5",
            ),
            (
                "taken by parking",
                "~parks_0_2_0_4 ~at_1_2_0_4",
                "~parks_0_2_0_4 ~at_1_2_0_3",
                "~parks_0_2_0_4 ~at_0_2_0_4",
                "~parks_0_2_0_4 ~at_1_4_0_4",
                "~done_0_4 ~at_1_2_0_4",
                "~done_0_4 ~at_1_4_0_4",
            ),
        ],
    ),
    (
        CHOICE,
        VANISH,
        [
            (
                "goes to",
                "~at_0_4_0_5 at_0_4_0_6 at_0_3_0_6 done_0_5",
                "~at_0_4_0_5 at_0_4_0_6 at_0_3_0_6",
            ),
            ("arrives", "~done_0_3 done_0_2 at_0_2_0_3", "~done_0_4 done_0_3 at_0_2_0_4"),
        ],
    ),
    (
        TRAFFIC,
        "",
        [
            ("traffic", "~at_0_1_1_7", "~at_0_1_1_6", "~at_0_1_1_8", "~at_0_2_1_9"),
            (
                "swap with traffic",
                "~at_0_2_1_7 ~at_0_1_1_8",
                "~at_0_2_1_9 ~at_0_1_1_10",
                "~at_0_2_1_7 ~at_1_1_1_8",
                "~at_0_2_1_7 ~at_0_1_1_9",
            ),
            ("traffic on the goal", "~done_0_8", "~done_0_9", "~done_1_8"),
            ("traffic on the goal", "~parks_0_2_1_8", "~parks_0_2_1_9"),
        ],
    ),
    (TRAFFIC, VANISH, [("traffic on the goal", "~at_0_2_1_8", "~done_0_8")]),
    (
        BLOCKED,
        f"{ROBUST} {MAKESPAN}",
        [
            ("traffic", "~at_0_2_0_5", "~at_0_2_0_4", "~at_0_2_0_8"),
            ("traffic", "~at_0_2_1_99", "~at_0_2_1_5"),
            ("traffic on the goal", "~parks_0_2_0_7", "~parks_0_2_0_8", "~done_0_7"),
            ("taken by parking", "~parks_0_4_0_9 ~at_1_4_0_8", "~parks_0_4_0_9 ~at_1_4_0_7"),
        ],
    ),
]


def mutated(rng: random.Random, text: str) -> str:
    """With one number moved by 1, one literal negated, or one or all plain terms left out."""
    changes: list[tuple[str, Callable[[str], str]]] = [
        ("[0-9]+", lambda word: str(abs(int(word) + rng.choice([-1, 1])))),
        (r"(?<= )~?[a-z]+_\w+", lambda word: word[1:] if word[0] == "~" else f"~{word}"),
        (r"\b1 ~?[a-z]\w+ ", lambda _: ""),
        (r"(?:\b1 [a-z]\w+ )+", lambda _: ""),
    ]
    pattern, change = rng.choice([it for it in changes if re.search(it[0], text)])
    found = rng.choice(list(re.finditer(pattern, text)))
    return text[: found.start()] + change(found[0]) + text[found.end() :]


class CheckAxioms(unittest.TestCase):
    def setUp(self) -> None:
        self.assertTrue(PROGRAM.is_file(), f"{PROGRAM} is missing: build it, or set MAPF_SAT")
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.certificate = self.folder / "certificate"
        self.formula = self.certificate / "formula.opb"
        self.proof = self.certificate / "proof.pbp"
        self.result = self.certificate / "result.json"

    def use(self, instance: Any, flags: str = "") -> None:
        """Takes a file of scenarios/, or the content of a JSON instance."""
        if isinstance(instance, str):
            self.instance = SCENARIOS / instance
        else:
            self.instance = self.folder / "instance.json"
            self.instance.write_text(json.dumps({"version": 1} | instance))
        self.arguments = [str(self.instance), *flags.split(), f"--certificate={self.certificate}"]

    def solve(self, instance: Any, flags: str = "") -> None:
        self.use(instance, flags)
        command = [str(PROGRAM), "solve", *self.arguments]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        self.assertEqual(run.returncode, 0, run.stderr)

    def run_script(self) -> tuple[Any, str, str]:
        out, err = io.StringIO(), io.StringIO()
        argv, ending = patch("sys.argv", ["", *self.arguments]), self.assertRaises(SystemExit)
        with argv, redirect_stdout(out), redirect_stderr(err), ending as end:
            runpy.run_path(str(ROOT / "scripts/check_axioms.py"), run_name="__main__")
        return end.exception.code, out.getvalue(), err.getvalue()

    def verify_accepts(self) -> bool:
        command = [str(PROGRAM), "verify", *self.arguments]
        return subprocess.run(command, capture_output=True, check=False).returncode == 0

    def veripb_accepts(self) -> bool:
        command = ["veripb", str(self.formula), str(self.proof)]
        return subprocess.run(command, capture_output=True, check=False).returncode == 0

    def expect(self, code: int, message: str) -> None:
        """`verify` must agree with the script, except on instances that only it can read."""
        ended, out, err = self.run_script()
        self.assertEqual((ended, (out + err).count("\n")), (code, 1), out + err)
        self.assertIn(message, err if code else out)
        if code != 2:
            self.assertEqual(self.verify_accepts(), code == 0, out + err)

    def claim(self, **fields: Any) -> None:
        self.result.write_text(json.dumps(json.loads(self.result.read_text()) | fields))

    def drop_the_proof(self) -> None:
        """More axioms would shift the numbers of its steps, so it gives way to a trivial one."""
        self.proof.write_text(HEADER + ENDING)
        self.claim(status="feasible", lower_bound=0)

    def test_real_certificates_are_accepted(self) -> None:
        small = ["corridor.scen", "rectangle.scen", "switching.scen", "target.scen"]
        mixes = ["", ROBUST, VANISH, MAKESPAN, f"--robust 2 {VANISH} {MAKESPAN}"]
        fleets = [STOPS, CHOICE, LANES, TRAFFIC, BLOCKED, BUSY_LANES, SHUTTLE, TIMED]
        instances: list[Any] = [*small, STAR, ONE_WAY, TRACK, *fleets]
        cases = [(instance, mix) for instance in instances for mix in mixes]
        cases += [("junction.json", mix) for mix in ("", ROBUST, MAKESPAN)]
        cases += [("warehouse.scen", "-k 12"), ("fleet.json", ""), (TRACK, STAY), (SHUTTLE, STAY)]
        cases += [(fleet, f"{ANY_GOAL} {mix}") for fleet in (STOPS, SHUTTLE) for mix in mixes]
        cases += [(fleet, f"{TURNS} {mix}") for fleet in (STOPS, BLOCKED) for mix in mixes]
        cases += [("warehouse.scen", f"-k 5 {TURNS} {ANY_GOAL} {mix}") for mix in ("", MAKESPAN)]
        cases += [(CHOICE | {"rules": {"turns": True, "any_goal": True}}, "")]
        cases += [(CROSS | {"rules": {"robust": 2}}, mix) for mix in ("", "--robust 0")]
        cases += product([HELD_ON_GOALS], ["", TURNS, MAKESPAN, ANY_GOAL])
        for instance, flags in cases:
            with self.subTest(instance=instance, flags=flags):
                self.solve(instance, flags)
                self.expect(0, f"cost of {json.loads(self.result.read_text())['cost']} is optimal")
                self.assertTrue(self.veripb_accepts())

    def test_the_false_proofs_that_veripb_accepts_are_refused(self) -> None:
        cases = ROOT / "tests/cases/false-proofs"
        for name in "doubling", "rounding":
            self.arguments = [str(cases / "open.json"), f"--certificate={cases / name}"]
            self.expect(1, "proof.pbp: line 2")

    def test_both_routes_agree_on_mutated_certificates(self) -> None:
        """VeriPB knows more rules than `verify`, so the routes must agree exactly only where the
        axioms or the claims are changed. A changed proof that `verify` accepts must pass both."""
        rng, verdicts = random.Random(2026), Counter[tuple[str, bool]]()
        fleets: list[Any] = [CROSS, STAR, TRACK, STOPS, CHOICE, LANES, BLOCKED, SHUTTLE]
        for instance, flags in product(fleets, ["", ROBUST, VANISH, MAKESPAN]):
            self.solve(instance, flags)
            for file in [self.result, self.proof] * 6 + [self.formula] * 12:
                text = file.read_text()
                if file == self.formula:
                    self.drop_the_proof()
                    line = rng.choice(text.splitlines()[1:] or ["1 ~done_0_0 >= 1 ;"])
                    changed = text + mutated(rng, line) + "\n"
                else:
                    changed = mutated(rng, text)
                file.write_text(changed)
                with self.subTest(instance=instance, flags=flags, changed=changed[-300:]):
                    ours = self.verify_accepts()
                    theirs = self.run_script()[0] == 0 and self.veripb_accepts()
                    self.assertTrue(ours == theirs or (theirs and file == self.proof), theirs)
                    verdicts[file.name, ours] += 1
                file.write_text(text)
        self.assertEqual(len(verdicts), 6, verdicts)

    def test_both_checkers_agree_on_price_lists_and_their_mutations(self) -> None:
        rng, verdicts, kinds = random.Random(2026), Counter[bool](), set()
        prices = self.certificate / "prices.txt"
        fleets = [STOPS, CHOICE, LANES, BLOCKED, BUSY_LANES, SHUTTLE, STAR, TRACK, CROSS]
        instances: list[Any] = ["corridor.scen", "target.scen", "switching.scen", *fleets]
        cases = [*product(instances, ["", ROBUST, VANISH]), (STOPS, TURNS), (BLOCKED, TURNS)]
        cases += [(TIMED, ""), (HELD_ON_GOALS, "")]
        crowd = json.loads((ROOT / "tests/stored/certificate-2/instance.json").read_text())
        for instance, flags in [*cases, *product([crowd], ["", ROBUST, VANISH])]:
            self.use(instance, flags)
            solver = "--solver=sat:lagrangian=first"
            command = [str(PROGRAM), "solve", *self.arguments, solver, "-t", "0.3"]
            subprocess.run(command, capture_output=True, check=False)
            if json.loads(self.result.read_text())["status"] == "unsolvable":
                continue
            self.expect(0, "")
            text = prices.read_text() if prices.exists() else ""
            lines = text.splitlines()
            kinds |= {line.split()[0] for line in lines}
            has_plan = json.loads(self.result.read_text())["paths"]
            self.claim(status="feasible" if has_plan else "unknown", lower_bound=0)
            for index in rng.choices(range(len(lines)), k=12) if lines else []:
                changed = [*lines[:index], mutated(rng, lines[index]), *lines[index + 1 :]]
                prices.write_text("\n".join(changed) + "\n")
                with self.subTest(instance=instance, flags=flags, line=changed[index]):
                    verdicts[ours := self.verify_accepts()] += 1
                    self.assertEqual(ours, self.run_script()[0] == 0)
        self.assertLessEqual({"site", "edge", "target", "corridor"}, kinds)
        self.assertGreater(min(verdicts[True], verdicts[False]), 20, verdicts)

    def test_near_misses_of_axioms_are_refused(self) -> None:
        def line(clause: str) -> str:
            return "".join(f"1 {literal} " for literal in clause.split()) + ">= 1 ;\n"

        for instance, flags, rows in NEAR_MISSES:
            self.solve(instance, flags)
            axioms = self.formula.read_text() + "".join(line(row[1]) for row in rows)
            self.formula.write_text(axioms)
            self.drop_the_proof()
            self.expect(0, "PROVIDED")
            for name, _, *misses in rows:
                for miss in misses:
                    with self.subTest(axiom=name, flags=flags, clause=miss):
                        self.formula.write_text(axioms + line(miss))
                        self.expect(1, f"line {len(axioms.splitlines()) + 1}: not an axiom")

    def test_other_lines_and_names_are_refused(self) -> None:
        self.solve(CROSS)
        names = ["at_0_0_1_00", "at_0_00_1_0", "at_2_0_1_0", "at_0_0_0_0", "at_0_1_1_2147483648"]
        lines = [f"1 ~done_0_0 1 ~{name} >= 1 ;" for name in names]
        lines += [">= 1 ;", "1 at_0_0_1_0 >= 2 ;", "1 at_0_0_1_0 >= 1 ; 1 x >= 1 ;", "min: ;"]
        for line in [*lines, "1 ~all_4 1 done_1_4 >= 1 ;"]:
            with self.subTest(line):
                self.formula.write_text(f"min: ;\n{line}\n")
                self.expect(1, "formula.opb: line 2")

    def test_parks_needs_a_goal_and_agents_that_stay(self) -> None:
        for flags, goal, message in ("", "3_0", "of no goal"), (VANISH, "2_0", "agents that stay"):
            self.solve(CHOICE, flags)
            self.formula.write_text(f"min: ;\n1 ~parks_0_{goal}_0 >= 1 ;\n")
            self.expect(1, message)

    def test_prices_and_rivals_raise_the_floor_only_where_they_hold(self) -> None:
        cases: list[tuple[str, Any, int, str]] = [
            ("", {}, 1, "but 3 is proven"),
            ("", {"prices": {"2_0": 2}}, 0, "cost of 5 is optimal"),
            ("", {"prices": {"2_0": 1}}, 1, "but 4 is proven"),
            ("", {"prices": {"2_0": 9}}, 1, "but 0 is proven"),
            ("", {"prices": {"2_0": 2**24, "4_0": 1}}, 1, "too high"),
            ("", {"prices": {"4_0": -2}}, 2, "-2 is not from 0"),
            ("", {"prices": {"3_0": 2}}, 1, "of no goal"),
            ("", {"rivals": [0, 1]}, 1, "makespan only"),
            (VANISH, {"prices": {"2_0": 2}}, 1, "agents that stay"),
            (MAKESPAN, {}, 1, "but 2 is proven"),
            (MAKESPAN, {"rivals": [0, 1]}, 0, "cost of 3 is optimal"),
            (MAKESPAN, {"rivals": [1]}, 1, "but 2 is proven"),
            (MAKESPAN, {"rivals": [0, 0]}, 1, "twice"),
            (MAKESPAN, {"rivals": [0, 2]}, 1, "no agent"),
            (MAKESPAN, {"prices": {"2_0": 0}}, 1, "sum of costs only"),
            (MAKESPAN, {"rivals": [0, -2]}, 2, "-2 is not from 0"),
            (MAKESPAN, {"prices": {"2_0": 2}}, 1, "sum of costs only"),
            (f"{VANISH} {MAKESPAN}", {"rivals": [0, 1]}, 1, "agents that stay"),
        ]
        for flags, fields, code, message in cases:
            with self.subTest(flags=flags, fields=fields):
                self.solve(CHOICE, flags)
                self.formula.write_text("min: ;\n")
                self.proof.write_text(HEADER + ENDING)
                self.claim(certificate={"version": 1} | fields)
                self.expect(code, message)

    def test_a_raised_floor_is_not_counted_again(self) -> None:
        cases: list[tuple[str, Any, str, str]] = [
            ("", {"prices": {"2_0": 2}}, "min: 1 ~done_0_3 ;", "the base cost has counted"),
            (MAKESPAN, {"rivals": [0, 1]}, "min: 1 ~all_2 ;", "the base cost has counted"),
            ("", {"prices": {"2_0": 2}}, "min: ;\n1 ~done_0_4 1 at_0_2_0_4 >= 1 ;", "not an axiom"),
        ]
        for flags, fields, formula, message in cases:
            with self.subTest(formula):
                self.solve(CHOICE, flags)
                self.formula.write_text(formula)
                self.claim(certificate={"version": 1} | fields)
                self.expect(1, message)

    def test_other_objectives_are_refused(self) -> None:
        sums = ["1 ~done_0_1", "2 ~done_0_2", "1 done_0_2", "1 ~done_0_2 1 ~done_0_2", "1 ~all_2"]
        for flags, objectives in ("", sums), (MAKESPAN, ["1 ~all_1", "1 ~done_0_2"]):
            self.solve(CROSS, flags)
            for objective in objectives:
                with self.subTest(objective):
                    self.formula.write_text(f"min: {objective} ;\n")
                    self.expect(1, "formula.opb: line 1")

    def test_unproven_steps_are_refused(self) -> None:
        self.solve(CROSS)
        steps = self.proof.read_text().removeprefix(HEADER)
        for step in [
            "a 1 ~done_0_2 >= 1;",
            "  a 1 ~done_0_2 >= 1;",
            "@label a 1 ~done_0_2 >= 1;",
            "pol 1; a 1 ~done_0_2 >= 1;",
            "red 1 x >= 1 : x -> 1 : subproof a 1 ~done_0_2 >= 1;",
            "obju new 5 ~done_0_2;",
            "del id 1;",
            "pol 1 done_0_2 w;",
            "pol 1 2 n;",
            "pol 1 -2 *;",
            "pol 1 0 d;",
            "pol 1 +;",
            "pol 1" + " 2 *" * 60 + ";",
            f"red {2**60} yy >= 1 : yy -> 0;",
            ENDING.removeprefix("rup >= 0;\n"),
        ]:
            with self.subTest(step):
                self.proof.write_text(f"{HEADER}{step}\n{steps}")
                self.expect(1, "proof.pbp: line 2")
        self.proof.write_text(HEADER.replace("3.0", "2.0") + steps)
        self.expect(1, "proof.pbp: line 1")
        self.proof.write_text(HEADER)
        self.expect(1, "no conclusion")

    def test_another_instance_or_other_rules_are_refused(self) -> None:
        self.solve(CROSS)
        for flags in ROBUST, VANISH, MAKESPAN, TURNS, ANY_GOAL, "-k 1":
            self.use(CROSS, flags)
            self.expect(1, "result.json: is for")
        self.solve("corridor.scen")
        (self.folder / "open.map").write_text(
            (SCENARIOS / "corridor.map").read_text().replace("@", ".")
        )
        self.arguments += ["--map", str(self.folder / "open.map")]
        self.expect(1, "formula.opb: line")

    def test_claims_are_held_to_the_bound(self) -> None:
        self.solve(CROSS)
        self.proof.write_text(HEADER + ENDING)
        self.expect(1, "claims a bound of 5, but 4 is proven")
        self.claim(lower_bound=4)
        self.expect(1, "claims that 5 is optimal")
        self.claim(status="feasible")
        self.expect(0, "costs 5, and no plan costs less than 4")
        self.claim(cost=4)
        self.expect(1, "cost is 5")
        self.claim(paths=None)
        self.expect(1, "claims a plan")
        self.claim(status="unknown", cost=None)
        self.expect(1, "claims a plan")
        self.claim(sum_of_costs=None, makespan=None)
        self.expect(0, "no plan costs less than 4")
        self.claim(status="unsolvable")
        self.expect(1, "unsolvable")

    def test_invalid_plans_are_refused(self) -> None:
        across, down = [[0, 1], [1, 1], [2, 1]], [[1, 0], [1, 1], [1, 2]]
        detour = [[1, 0]] * 3 + [[1, 1], [2, 1], [1, 1], [1, 2]]
        eastward = [None, None, [1, 0], [2, 0], [3, 0]]
        lane = {"from": "a", "to": "b", "steps": 3, "step": 1}
        cases: list[tuple[Any, str, Any, str]] = [
            (CROSS, TURNS, [[[0, 1, "east"], [0, 1, "west"]], []], '"west"] at time 1'),
            (CROSS, TURNS, [[[0, 1, "east"], [1, 1, "north"]], []], '"north"] at time 1'),
            (STOPS, "", [across, down], "omits a stop"),
            (CHOICE, "", [[[0, 0], [1, 0], [2, 0]], [[1, 0], [2, 0]]], "collide at time 2"),
            (LANES, "", [["a", "b"], []], 'cannot be at "b" at time 1'),
            (LANES, "", [["a", lane, "a"], []], 'cannot be at "a" at time 2'),
            (TRAFFIC, "", [across, []], "meets traffic from time 2"),
            (TRAFFIC, VANISH, [across[:1] * 6 + across, []], "meets traffic from time 7"),
            (TRAFFIC, "", [across + [[2, 1]] * 5 + across[1:], []], "meets traffic from time 7"),
            (HELD_ON_GOALS, "", [[[1, 0], [1, 0], [2, 0]], []], "cannot be at [2, 0] at time 2"),
            (HELD_ON_GOALS, "", [[[1, 0]], [[0, 0], [1, 0], [1, 0], [2, 0]]], "omits a stop"),
            (CROSS, "", [across], "number of agents"),
            (CROSS, "", [across, down], "collide at time 1"),
            (CROSS, "", [across, detour], "collide at time 4"),
            (CROSS, "", [across, down[1:]], "cannot be at [1, 1] at time 0"),
            (CROSS, "", [across, down[::2]], "cannot be at [1, 2] at time 1"),
            (CROSS, "", [across, down[:1]], "does not end on its goal"),
            (CROSS, ROBUST, [across, down[:1] + down], "collide at time 2"),
            (STAR, "", [["west", "hub", "east"], ["east", "east", "hub", "west"]], "swaps"),
            (TRACK, "", [eastward[1:], []], "cannot be at [1, 0] at time 1"),
            (TRACK, "", [eastward[:4] + [[1, 0]], []], "cannot be at [1, 0] at time 4"),
        ]
        for instance, flags, paths, message in cases:
            with self.subTest(message):
                self.solve(instance, flags)
                self.claim(paths=paths)
                self.expect(1, message)

    def test_unknown_keys_and_broken_files_are_unreadable(self) -> None:
        self.solve(CROSS)
        for instance, message in [
            (CROSS | {"obstacles": []}, "unknown key 'obstacles'"),
            (CROSS | {"rules": {"following": False}}, "unknown key 'following'"),
            (CROSS | {"rules": {"neighbours": 8}}, "discs"),
            (CROSS | {"agents": [{"start": [0, 1], "goal": [2, 1], "speed": 2}]}, "'speed'"),
            (CROSS | {"agents": agents(([0, 0], [2, 1]))}, "agent 0: no such start"),
            (CROSS | {"version": 2}, "unknown version"),
            (STAR | {"graph": {"edges": [], "weights": []}}, "unknown key 'weights'"),
            (STAR | {"graph": {"edges": [["west", "east", "hub", 2]]}}, "no pair"),
            (STAR | {"graph": {"edges": [["west", "east", 0]]}}, "no lane"),
            (STAR | {"rules": {"turns": True}}, "turns are for grids"),
            (CROSS | {"traffic": [{"path": [], "speed": 2}]}, "traffic: unknown key 'speed'"),
            (CROSS | {"agents": [{"start": [0, 1], "goal": [2, 1], "goals": []}]}, "either goal"),
            ("absent.scen", "absent.scen"),
        ]:
            with self.subTest(message):
                self.use(instance)
                self.expect(2, message)
        self.use(CROSS)
        for text, message in [
            ('{"grid": [], "grid": []}', "twice"),
            ('{\n"grid": [', "line 2"),
            ("version 1\n\n0 cross.map 3 3\n", "line 3"),
        ]:
            self.instance.write_text(text)
            self.expect(2, message)
        self.use(CROSS)
        self.proof.unlink()
        self.expect(2, "proof.pbp")


if __name__ == "__main__":
    unittest.main()
