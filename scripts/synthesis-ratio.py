#!/usr/bin/env python3
"""Prints, for each design in circuits/, hyperpdl's time beside the time of Yosys's `synth`.

hyperpdl checks the design's whole spec in one call. Exits with 1 if a verdict is not the one in
circuits/cases.tsv.
"""

import json
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from comparison import manifest, options, report
from comparison.manifest import Case, InputError
from comparison.process import Run
from comparison.results import Result
from comparison.tools import ROOT, Bench

CIRCUITS = ROOT / "circuits"
# The answer of a run that did its job.
DONE = "holds"


def synthesise(bench: Bench, recipe: Mapping[str, str]) -> Result:
    top = recipe["top"]
    settings = [each.replace("=", " ") for each in recipe["parameters"].split() if each != "-"]
    script = [f"read_verilog {top}.v", *(f"chparam -set {each} {top}" for each in settings)]
    command = ["yosys", "-q", "-p", "; ".join([*script, f"synth -top {top}"])]
    return bench.measure(command, CIRCUITS, lambda done: None if done.status else DONE)


def check(bench: Bench, cases: Sequence[Case]) -> Result:
    def read(done: Run) -> str | None:
        try:
            found = {each["name"]: each["verdict"] for each in json.loads(done.stdout)["results"]}
        except (ValueError, KeyError, TypeError):
            return None
        return DONE if found == {case.property: case.expected for case in cases} else None

    files: list[str | Path] = [*cases[0].designs, cases[0].spec]
    command = [bench.programs["hyperpdl"], "check", *files, "--json", *bench.flags]
    return bench.measure(command, CIRCUITS, read)


def main() -> int:
    given = options.parser(__doc__, ["hyperpdl"]).parse_args()
    bench = options.bench(given)
    if "hyperpdl" not in bench.programs or not shutil.which("yosys"):
        raise InputError("needs yosys on the PATH, and hyperpdl built or given with --hyperpdl")
    cases = manifest.load([CIRCUITS])
    rows = []
    failed = False
    for _, recipe in manifest.read_table(CIRCUITS / "netlists.tsv", ["netlist", "top"]):
        if not given.only.search(recipe["netlist"]):
            continue
        own = [case for case in cases if case.designs[0].name == recipe["netlist"]]
        ours, theirs = check(bench, own), synthesise(bench, recipe)
        times = [
            report.duration(each.seconds) if each.decided else f"{each.answer} {each.note}"
            for each in (ours, theirs)
        ]
        ratio = f"{ours.seconds / theirs.seconds:.2f}" if ours.decided and theirs.decided else ""
        failed |= not ratio
        rows.append([recipe["netlist"], str(len(own)), *times, ratio])
    print(report.table(["Netlist", "Properties", "hyperpdl", "Yosys synth", "Ratio"], rows))
    print(f"\nMachine: {report.machine()}.")
    return int(failed)


if __name__ == "__main__":
    options.exit_with(main)
