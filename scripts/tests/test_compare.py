"""compare.py as a user runs it, with shell scripts in place of the tools."""

import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

from comparison import manifest, report, results
from comparison.process import Limits
from comparison.results import Result

SCRIPT = Path(__file__).resolve().parents[1] / "compare.py"


class Compare(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.mocks: dict[str, Path] = {}
        self.manifest()
        self.hyperpdl("holds")

    def manifest(self, **cells: str) -> None:
        row = {"design": "d.aag", "spec": "s.hpdl", "property": "p", **cells}
        (self.folder / "cases.tsv").write_text("\t".join(row) + "\n" + "\t".join(row.values()))

    def mock(self, program: str, body: str) -> None:
        self.mocks[program] = self.folder / program
        self.mocks[program].write_text(f"#!/bin/sh\n{body}\n")
        self.mocks[program].chmod(0o755)

    def hyperpdl(self, verdict: str, witness_means: str = "violated") -> None:
        checked = json.dumps({"results": [{"verdict": verdict}]})
        exported = f"aag 1 1 0 0 0 1\n2\n2\nc\nhyperpdl: a counterexample means {witness_means}"
        export = f"echo '{exported}' >\"$7\""
        self.mock("hyperpdl", f"if [ $1 = check ]; then echo '{checked}'; else {export}; fi")

    def compare(self, status: int, tools: str, *more: str, output: str = "out") -> str:
        """Runs the script, checks its exit status, and returns its messages."""
        paths = [f"--{program}={path}" for program, path in self.mocks.items()]
        command = [sys.executable, str(SCRIPT), ".", "--tools", tools, "--output", output]
        done = subprocess.run(
            [*command, *paths, *more], cwd=self.folder, capture_output=True, text=True, check=False
        )
        self.assertNotIn("Traceback", done.stderr)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stderr

    def answers(self) -> dict[str, str]:
        table = manifest.read_table(self.folder / "out/results.tsv", results.COLUMNS[:-1])
        return {row["tool"]: row["answer"] for _, row in table}

    def test_agreeing_tools_give_a_table_and_a_plot(self) -> None:
        (self.folder / "f.mch").write_text('Forall (G (AP "x" 0))')
        self.manifest(name="a|<b>", verdict="holds", mchyper="f.mch", autohyper="--nusmv d f")
        self.mock("abc", "echo 'Property proved.'")
        self.mock("mchyper", "exit 10")
        self.mock("autohyper", "echo SAT")
        tools = ["hyperpdl", "abc-pdr", "mchyper", "autohyper"]
        self.compare(0, ",".join(tools), "--repeat", "2")
        self.assertEqual(self.answers(), dict.fromkeys(tools, "holds"))
        self.assertIn(r"| a\|\<b> | holds | holds, ", (self.folder / "out/results.md").read_text())
        plot = ElementTree.parse(self.folder / "out/cactus.svg")
        self.assertEqual(len(plot.findall("{*}polyline")), len(tools))

    def test_contradictions_fail(self) -> None:
        self.mock("abc", "echo 'Output 0 of miter was asserted in frame 3.'")
        self.assertIn("abc-pdr says violated", self.compare(1, "hyperpdl,abc-pdr"))
        self.manifest(verdict="violated")
        self.assertIn("the manifest says violated", self.compare(1, "hyperpdl"))

    def test_a_witness_proves_an_existential_property(self) -> None:
        (self.folder / "f.mch").write_text('Exists (F (AP "x" 0))')
        self.manifest(mchyper="f.mch")
        self.hyperpdl("holds", witness_means="holds")
        self.mock("abc", "echo SATISFIABLE")
        self.mock("mchyper", "exit 20")
        self.compare(0, "abc-dprove,mchyper")
        self.assertEqual(self.answers(), {"abc-dprove": "holds", "mchyper": "holds"})

    def test_abc_skips_what_cannot_be_exported(self) -> None:
        self.mock("hyperpdl", "echo 'p is not alternation-free' >&2; exit 2")
        self.mock("abc", "echo SATISFIABLE")
        self.compare(0, "abc-pdr")
        self.assertEqual(self.answers(), {})

    def test_only_conclusive_bounded_answers_contradict(self) -> None:
        (self.folder / "f.hq").write_text("Forall A . G p[A]")
        self.manifest(hyperqb="-n d -f f.hq -k 5 -s pes")
        self.mock("hyperqb", "echo 'result: unsat.'")
        self.compare(1, "hyperpdl,hyperqb")
        self.hyperpdl("violated")
        self.mock("hyperqb", "echo 'result: sat.'")
        self.compare(0, "hyperpdl,hyperqb")
        self.assertEqual(self.answers()["hyperqb"], "bounded-holds")
        self.assertIn("hyperqb says bounded-holds", (self.folder / "out/results.md").read_text())

    def test_limits_cover_what_a_tool_starts(self) -> None:
        self.manifest(autohyper="x")
        self.mock("autohyper", "sleep 100 & wait; echo UNSAT")
        self.compare(0, "autohyper", "--timeout", "0.2")
        self.assertEqual(self.answers(), {"autohyper": "timeout"})
        greedy = "import time; memory = b'x' * 100_000_000; time.sleep(100)"
        self.mock("autohyper", f'"{sys.executable}" -c "{greedy}"; echo UNSAT')
        self.compare(0, "autohyper", "--memory", "50")
        self.assertEqual(self.answers(), {"autohyper": "memout"})

    def test_only_an_error_of_hyperpdl_fails(self) -> None:
        self.mock("abc", "echo crashed >&2; exit 9")
        self.assertIn("exit 9: crashed", self.compare(0, "hyperpdl,abc-pdr"))
        self.mock("hyperpdl", "exit 2")
        self.compare(1, "hyperpdl")

    def test_peers_are_reused_and_hyperpdl_runs_again(self) -> None:
        self.mock("abc", "echo 'Property proved.'")
        self.hyperpdl("unknown")
        self.compare(0, "hyperpdl,abc-pdr", output="first")
        self.mock("abc", "exit 1")
        self.hyperpdl("holds")
        reuse = ["--reuse", "first/results.tsv"]
        self.compare(0, "hyperpdl,abc-pdr", *reuse)
        self.assertEqual(self.answers(), {"hyperpdl": "holds", "abc-pdr": "holds"})
        self.assertIn("other limits", self.compare(2, "hyperpdl", *reuse, "--timeout", "5"))
        self.assertIn("overwritten", self.compare(2, "hyperpdl", *reuse, output="first"))

    def test_bad_input_is_named(self) -> None:
        self.assertIn("`spin` is not one of", self.compare(2, "spin"))
        self.assertIn("no case", self.compare(2, "hyperpdl", "--only", "other"))
        self.manifest(verdict="true")
        self.assertIn("cases.tsv:2: the verdict `true`", self.compare(2, "hyperpdl"))

    def test_ratios_charge_an_open_case_the_limit(self) -> None:
        peer = [Result("holds", 4), Result("timeout", 17), Result("error", 1)]
        table = {str(i): {"hyperpdl": Result("holds", 1), "peer": r} for i, r in enumerate(peer)}
        summary = report.summary(["peer"], table, Limits(16, 1))
        self.assertIn("| peer | 3 | 1 | 0 | 4.00× on 1 | 8.00× on 2 |", summary)
