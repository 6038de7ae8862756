#!/usr/bin/env python3
"""Runs hyperpdl and the installed peers on the same cases, under the same limits.

  scripts/compare.py
  scripts/compare.py cases.tsv --tools hyperqb --output peers
  scripts/compare.py cases.tsv --tools hyperpdl --reuse peers/results.tsv

Writes results.tsv as it goes, then results.md and cactus.svg. Exits with 1 if verdicts
contradict each other or the manifest, or if hyperpdl ends in an error; with 2 for bad input.
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from comparison import cactus, manifest, options, report, results
from comparison.manifest import Case, InputError
from comparison.results import Result, Results
from comparison.tools import PROGRAMS, ROOT, TOOLS, Bench


def parse() -> argparse.Namespace:
    parser = options.parser(__doc__, list(PROGRAMS))
    parser.epilog = manifest.__doc__
    add = parser.add_argument
    add("manifests", nargs="*", type=Path, help="files, or folders with a cases.tsv (circuits)")
    add("--tools", help=f"some of {','.join(TOOLS)} (all that are installed)")
    add("--reuse", type=Path, action="append", default=[], metavar="TSV", help="earlier results")
    add("--netlists", type=Path, metavar="DIR", help="where else designs are looked for")
    add("--output", type=Path, default=ROOT / "target/comparison", help="(target/comparison)")
    return parser.parse_args()


def chosen_tools(asked: str | None, bench: Bench) -> list[str]:
    """The tools to run. One that was asked for must be installed, and so must hyperpdl."""
    for name in asked.split(",") if asked else ["hyperpdl"]:
        if name not in TOOLS:
            raise InputError(f"--tools: `{name}` is not one of {', '.join(TOOLS)}")
        for program in TOOLS[name].needs:
            if program not in bench.programs:
                raise InputError(f"cannot find {program}: build or install it, or pass --{program}")
    if asked:
        return asked.split(",")
    return [name for name, tool in TOOLS.items() if bench.programs.keys() >= {*tool.needs}]


def answer(bench: Bench, case: Case, tool: str, earlier: Result | None) -> Result | None:
    """Runs a tool, unless it is a peer whose earlier run did not end in an error."""
    if earlier and tool != "hyperpdl" and earlier.answer != "error":
        return earlier
    try:
        return TOOLS[tool].check(bench, case)
    except (OSError, ValueError) as error:
        return Result("error", 0, str(error))


def collect(
    bench: Bench, cases: Sequence[Case], tools: Sequence[str], earlier: Results, file: Path
) -> Results:
    """All results, each written at once so that an interrupted comparison can be resumed."""
    collected: Results = {case.name: {} for case in cases}
    with file.open("w", buffering=1, encoding="utf-8") as table:
        table.write("\t".join(results.COLUMNS) + "\n")
        for case in cases:
            for tool in TOOLS:
                result = earlier.get(case.name, {}).get(tool)
                if tool in tools:
                    result = answer(bench, case, tool, result)
                if result:
                    collected[case.name][tool] = result
                    table.write(results.line(case.name, tool, result, bench.limits))
                    shown = f"{result.answer:16} {report.duration(result.seconds):>9} {result.note}"
                    print(f"{case.name:50} {tool:10} {shown}".rstrip(), file=sys.stderr)
    return collected


def main() -> int:
    given = parse()
    bench = options.bench(given)
    tools = chosen_tools(given.tools, bench)
    cases = manifest.load(given.manifests or [ROOT / "circuits"], given.netlists)
    cases = [case for case in cases if given.only.search(case.name)]
    if not cases:
        raise InputError("no case is selected")
    table = given.output / "results.tsv"
    if table.resolve() in [file.resolve() for file in given.reuse]:
        raise InputError(f"{table} would be overwritten: copy it, or choose another --output")
    earlier = results.load(given.reuse, bench.limits)

    given.output.mkdir(parents=True, exist_ok=True)
    collected = collect(bench, cases, tools, earlier, table)
    by_tool = {tool: [row[tool] for row in collected.values() if tool in row] for tool in TOOLS}
    shown = [tool for tool in TOOLS if by_tool[tool]]
    times = {tool: [each.seconds for each in by_tool[tool] if each.decided] for tool in shown}
    text = report.markdown(cases, shown, collected, bench.limits)
    (given.output / "results.md").write_text(text, encoding="utf-8")
    (given.output / "cactus.svg").write_text(cactus.plot(times, len(cases), bench.limits.seconds))

    print(report.summary(shown, collected, bench.limits))
    print(f"\nThe report is in {given.output}.")
    failures = [f"contradiction: {line}" for line in results.contradictions(cases, collected)]
    failures += [f"hyperpdl: {r.note}" for r in by_tool["hyperpdl"] if r.answer == "error"]
    for failure in failures:
        print(failure, file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    options.exit_with(main)
