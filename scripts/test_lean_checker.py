"""Tests the verified checker on real certificates, and holds it to `verify` on mutated ones.

Its soundness is proven, so these tests are about the rest: that it reads files as meant, and accepts
what it should. MAPF_SAT names the program, and MAPF_SAT_TEST_SCALE multiplies the mutations.
"""

import json
import os
import random
import re
import shutil
import subprocess
import tempfile
import unittest
from collections import Counter
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("MAPF_SAT", ROOT / "target/debug/mapf-sat")).resolve()
CHECKER = ROOT / "lean/.lake/build/bin/mapf-check"
SCALE = int(os.environ.get("MAPF_SAT_TEST_SCALE", "1"))
PRICES_FIRST = "sat:anytime=off,lagrangian=first"

Mutation = Callable[[random.Random, str], str]


def run(*command: object) -> tuple[int, str]:
    words = [str(word) for word in command]
    ended = subprocess.run(words, capture_output=True, text=True, check=False)
    return ended.returncode, ended.stdout + ended.stderr


def change_number(draw: random.Random, text: str) -> str:
    numbers = list(re.finditer(r"\d+", text))
    if not numbers:
        return text
    found = draw.choice(numbers)
    changed = max(int(found[0]) + draw.choice([-2, -1, 1, 1, 2]), 0)
    return f"{text[: found.start()]}{changed}{text[found.end() :]}"


def change_term(draw: random.Random, line: str) -> str:
    """Drops, negates, repeats or renames a literal."""
    terms = list(re.finditer(r"\d+ (~?)([a-z]\w+) ", line))
    if not terms:
        return line
    term = draw.choice(terms)
    negated = f"1 {'' if term[1] else '~'}{term[2]} "
    renamed = f"1 {term[1]}{change_number(draw, term[2])} "
    new = draw.choice(["", negated, term[0] * 2, renamed, renamed, renamed])
    return line[: term.start()] + new + line[term.end() :]


def in_a_line(change: Mutation, begins: str = "") -> Mutation:
    def mutate(draw: random.Random, text: str) -> str:
        lines = text.splitlines(keepends=True)
        place = draw.choice([at for at, it in enumerate(lines) if it.startswith(begins)] or [0])
        return "".join([*lines[:place], change(draw, lines[place]), *lines[place + 1 :]])

    return mutate


def add_clause(draw: random.Random, text: str) -> str:
    """The proof does not need it, so the verdict says whether it is an axiom."""
    clause = draw.choice(text.splitlines(keepends=True)[1:] or ["1 ~done_0_0 >= 1 ;\n"])
    if draw.random() < 0.5:
        return text + change_term(draw, clause)
    shift = draw.choice([-2, -1, 1, 2])
    return text + re.sub(r"(?<=_)\d+(?= )", lambda time: str(max(int(time[0]) + shift, 0)), clause)


def change_path(draw: random.Random, text: str) -> str:
    """It makes no claim about the cost, so the verdict says whether the plan is valid."""
    result = json.loads(text)
    path = draw.choice(result["paths"])
    step = draw.randrange(len(path))
    path[step : step + 1] = draw.choice(
        [[], [path[step]] * 2, [path[step]] * 4, [path[step][::-1]]]
    )
    unclaimed = dict.fromkeys(["cost", "sum_of_costs", "makespan"])
    return json.dumps(result | unclaimed | {"status": "feasible"})


def change_claim(draw: random.Random, text: str) -> str:
    result = json.loads(text)
    result[draw.choice(["cost", "sum_of_costs", "makespan", "lower_bound"])] += draw.choice([-1, 1])
    return json.dumps(result)


MUTATIONS: dict[str, tuple[str, Mutation]] = {
    "a further clause": ("formula.opb", add_clause),
    "a clause": ("formula.opb", in_a_line(change_term)),
    "the objective": ("formula.opb", in_a_line(change_term, "min")),
    "a number of a step": ("proof.pbp", in_a_line(change_number)),
    "a literal of a step": ("proof.pbp", in_a_line(change_term)),
    "a sum": ("proof.pbp", in_a_line(change_number, "pol")),
    "a definition": ("proof.pbp", in_a_line(change_number, "red")),
    "the conclusion": ("proof.pbp", in_a_line(change_number, "conclusion")),
    "a step left out": ("proof.pbp", in_a_line(lambda _, __: "")),
    "a path": ("result.json", change_path),
    "a claim": ("result.json", change_claim),
    "a least cost": ("prices.txt", in_a_line(change_number, "least")),
    "a row": ("prices.txt", in_a_line(change_number)),
    "a target row": ("prices.txt", in_a_line(change_number, "target")),
    "a corridor row": ("prices.txt", in_a_line(change_number, "corridor")),
}


class Checker(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.map, self.scenario = self.folder / "i.map", self.folder / "i.scen"
        self.certificate = self.folder / "certificate"

    def write(self, rows: list[str], *agents: tuple[int, int, int, int]) -> None:
        size = [len(rows[0]), len(rows)]
        self.map.write_text(
            f"type octile\nheight {size[1]}\nwidth {size[0]}\nmap\n" + "\n".join(rows)
        )
        lines = ["\t".join(map(str, [0, "i.map", *size, *ends, 1])) for ends in agents]
        self.scenario.write_text("\n".join(["version 1", *lines]) + "\n")

    def write_bay(self) -> None:
        self.write([".....", "@.@@@"], (0, 0, 4, 0), (4, 0, 0, 0))

    def certify(self, *flags: object) -> None:
        ended = run(PROGRAM, "solve", self.scenario, "--certificate", self.certificate, *flags)
        self.assertEqual(ended[0], 0, ended[1])

    def check(self, *flags: object) -> tuple[int, str]:
        return run(CHECKER, self.map, self.scenario, self.certificate, *flags)

    def verify(self, *flags: object) -> tuple[int, str]:
        return run(PROGRAM, "verify", self.scenario, "--certificate", self.certificate, *flags)

    def expect(self, code: int, words: str, *flags: object) -> None:
        ended = self.check(*flags)
        self.assertEqual(ended[0], code, ended[1])
        self.assertIn(words, ended[1])

    def test_it_agrees_with_verify_on_mutated_certificates(self) -> None:
        verdicts: Counter[tuple[str, bool]] = Counter()
        kinds = ["rooms --feature-size 3", "random", "warehouse --feature-size 3"]
        for seed in range(18 * SCALE):
            draw, flags = random.Random(seed), ["--robust", [0, 0, 1, 0, 2][seed % 5]]
            size = ["--width", 11, "--height", 7, "-k", 8 - 2 * int(str(flags[1])), "--seed", seed]
            run(
                PROGRAM, "generate", *kinds[seed % 3].split(), *size, "-o", self.scenario, "--force"
            )
            self.certify(*flags, "--solver", PRICES_FIRST if seed % 2 else "sat:anytime=off")
            self.expect(0, self.verify(*flags)[1].strip())
            for name, (file, mutate) in [*MUTATIONS.items()] * 4:
                path = self.certificate / file
                text = path.read_text() if path.exists() else ""
                if text and (mutated := mutate(draw, text)) != text:
                    path.write_text(mutated)
                    ours, theirs = self.check(), self.verify(*flags)
                    path.write_text(text)
                    about = f"seed {seed}, {name}: {ours} and {theirs}"
                    self.assertIn(ours[0], [0, 1, 2], about)
                    self.assertEqual(ours[0] == 0, theirs[0] == 0, about)
                    if ours[0] == 0:
                        self.assertIn(theirs[1].strip(), ours[1], about)
                    verdicts[name, ours[0] == 0] += 1
        for name in MUTATIONS:
            self.assertGreater(verdicts[name, False], 2, name)
        for name in ["a further clause", "a literal of a step", "a path", "a row"]:
            self.assertGreater(verdicts[name, True], 2, name)
        accepted = sum(count for (_, is_accepted), count in verdicts.items() if is_accepted)
        print(f"{verdicts.total()} mutations, of which both accept {accepted}")

    def test_it_refuses_the_false_proofs(self) -> None:
        self.write(["...", "..."], (0, 0, 2, 0))
        for name in ["doubling", "rounding"]:
            self.certificate = ROOT / "tests/cases/false-proofs" / name
            self.expect(1, "proof.pbp:2")

    def test_numbers_do_not_wrap_round(self) -> None:
        self.write(["...", "..."], (0, 0, 2, 0))
        shutil.copytree(ROOT / "tests/cases/false-proofs/doubling", self.certificate)
        (self.certificate / "formula.opb").write_text("min: ;\n1 at_0_0_0_0 >= 1 ;\n")
        proof = self.certificate / "proof.pbp"
        steps = f"pol 1{' 2 *' * 63};\npol -1 -1 +;\noutput"
        proof.write_text(re.sub(r"pol.*output", steps, proof.read_text(), flags=re.DOTALL))
        self.expect(1, "proof.pbp:5: the bound does not follow")

    def test_it_refuses_other_rules_by_name(self) -> None:
        self.write_bay()
        for flags, words in [
            ("--objective makespan", "makespan"),
            ("--at-goal vanish", "vanish"),
            ("--turns", "turns"),
            ("--any-goal", "any_goal"),
        ]:
            self.certify(*flags.split())
            self.expect(1, words)

    def test_it_says_which_problem_it_has_checked(self) -> None:
        self.write_bay()
        self.certify("--robust", 1)
        self.expect(0, "first 2 agents of the scenario, with robustness 1", "-k", 2, "--robust", 1)
        self.expect(1, "it is for the robustness 1", "--robust", 0)
        self.certify("-k", 1)
        self.expect(0, "costs 4, and no plan costs less\nfor the first 1 agents")
        self.expect(1, "it is for 1 agents, but the instance has 2", "-k", 2)

    def test_a_certificate_of_another_instance_is_refused(self) -> None:
        self.write_bay()
        self.certify()
        self.write([".....", "@...@"], (0, 0, 4, 0), (4, 0, 0, 0))
        self.expect(1, "formula.opb")
        self.write([".....", "@.@@@"], (0, 0, 4, 0), (4, 0, 1, 0))
        self.expect(1, "the plan is invalid: agent 1")

    def test_files_from_windows_are_read(self) -> None:
        self.write_bay()
        self.certify()
        for path in [self.map, self.scenario, *self.certificate.iterdir()]:
            mark = "\ufeff" if path.suffix in (".map", ".scen", ".json") else ""
            path.write_bytes((mark + path.read_text().replace("\n", "\r\n")).encode())
        self.expect(0, "optimal")

    def test_damaged_files_are_named(self) -> None:
        self.write_bay()
        self.certify()
        for path in [self.map, self.scenario, *self.certificate.iterdir()]:
            whole = path.read_bytes()
            for damaged in [b"", whole[:-4], b"\xff\x00" * 9, b"[" * 100_000]:
                path.write_bytes(damaged)
                self.expect(2, path.name)
            path.unlink()
            self.expect(2, f"{path.name}: cannot be read")
            path.write_bytes(whole)
        self.expect(2, "Usage", "--gap")


if __name__ == "__main__":
    unittest.main()
