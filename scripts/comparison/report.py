"""The Markdown report: a summary for each tool, what differs, and a line for each case."""

import os
import platform
import re
import statistics
from collections.abc import Iterable, Sequence
from pathlib import Path

from .manifest import Case
from .process import Limits
from .results import Result, Results, bounded_differences, contradictions


def markdown(cases: Sequence[Case], tools: Sequence[str], results: Results, limits: Limits) -> str:
    """The whole report."""
    rows = [
        [case.name, case.expected, *(_cell(results[case.name].get(tool)) for tool in tools)]
        for case in cases
    ]
    errors = (
        f"{case}: {tool}: {result.note}"
        for case, answers in results.items()
        for tool, result in answers.items()
        if result.answer == "error"
    )
    parts = [
        "# Comparison",
        f"Each run had {limits.seconds:g} s and {limits.megabytes} MB. Machine: {machine()}.",
        summary(tools, results, limits),
        (
            "A ratio is the geometric mean of the tool's time over hyperpdl's, so above 1 hyperpdl is "
            "faster. *Both decide* takes the cases with two verdicts. *Either answers* adds those with "
            "a bounded answer, and those that one side leaves open, which is charged the time limit. "
            "Cases on which the tool ends in an error are left out."
        ),
        *_section("Contradictions", contradictions(cases, results)),
        *_section("Bounded answers that differ", bounded_differences(cases, results)),
        *_section("Cases that a peer decides sooner", _losses(results)),
        *_section("Errors", errors),
        "## Cases",
        table(["Case", "Known", *tools], rows),
    ]
    return "\n\n".join(parts) + "\n"


def summary(tools: Sequence[str], results: Results, limits: Limits) -> str:
    """A line for each tool, with its counts and its speed against hyperpdl."""
    rows = []
    for tool in tools:
        own = [answers[tool] for answers in results.values() if tool in answers]
        pairs = [
            (answers["hyperpdl"], answers[tool])
            for answers in results.values()
            if tool != "hyperpdl" and {"hyperpdl", tool} <= answers.keys()
            if answers[tool].answer != "error"
        ]
        decided = sum(result.decided for result in own)
        only_bounded = sum(result.finished for result in own) - decided
        both = [pair for pair in pairs if pair[0].decided and pair[1].decided]
        either = [pair for pair in pairs if pair[0].finished or pair[1].finished]
        counts = map(str, [len(own), decided, only_bounded])
        rows.append([tool, *counts, _ratio(both, limits), _ratio(either, limits)])
    rows += _best_peer(results, limits)
    header = ["Tool", "Cases", "Decided", "Only bounded", "Both decide", "Either answers"]
    return table(header, rows)


def _best_peer(results: Results, limits: Limits) -> list[list[str]]:
    """A line for the quickest peer of each case, if there are several."""
    peers = [[result for tool, result in answers.items() if tool != "hyperpdl"] for answers in results.values()]
    if max(map(len, peers), default=0) < 2:
        return []
    best = [min((r for r in own if r.decided), key=lambda r: r.seconds, default=None) for own in peers]
    ours = (answers.get("hyperpdl") for answers in results.values())
    both = [(mine, theirs) for mine, theirs in zip(ours, best, strict=True) if mine and mine.decided and theirs]
    decided = sum(result is not None for result in best)
    return [["The best peer for each case", str(len(best)), str(decided), "", _ratio(both, limits), ""]]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A Markdown table whose cells stay text."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(_escaped, line))} |" for line in lines)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"


def machine() -> str:
    """The processor, and how many of its cores this process may use."""
    model = re.search(r"^model name\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores"


def _ratio(pairs: Sequence[tuple[Result, Result]], limits: Limits) -> str:
    def charged(result: Result) -> float:
        return result.seconds if result.finished else limits.seconds

    if not pairs:
        return ""
    mean = statistics.geometric_mean(charged(theirs) / charged(ours) for ours, theirs in pairs)
    return f"{mean:.2f}× on {len(pairs)}"


def _losses(results: Results) -> Iterable[str]:
    for case, answers in results.items():
        ours = answers.get("hyperpdl")
        decided = [(result.seconds, tool) for tool, result in answers.items() if result.decided]
        if ours and decided:
            seconds, tool = min(decided)
            if not ours.decided or seconds < ours.seconds:
                yield f"{case}: {tool} in {duration(seconds)}; hyperpdl: {_cell(ours)}"


def _cell(result: Result | None) -> str:
    if result is None:
        return ""
    text = f"{result.answer}, {duration(result.seconds)}" if result.finished else result.answer
    return f"{text} ({result.note})" if result.note and result.answer != "error" else text


def _section(title: str, items: Iterable[str]) -> list[str]:
    lines = "\n".join(f"- {_escaped(item)}" for item in items)
    return [f"## {title}", lines] if lines else []


def _escaped(text: str) -> str:
    return re.sub(r"[\\|<`*\[]", r"\\\g<0>", text)
