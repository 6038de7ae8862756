"""What a tool answered to a case, its form in a TSV file, and when answers contradict."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from .manifest import VERDICTS, Case, InputError, read_table
from .process import Limits

COLUMNS = ("case", "tool", "answer", "seconds", "limit_seconds", "limit_megabytes", "note")
BOUNDED = "bounded-"
ANSWERS = (
    *VERDICTS,
    *(BOUNDED + verdict for verdict in VERDICTS),
    "unknown",
    "timeout",
    "memout",
    "error",
)


@dataclass(frozen=True)
class Result:
    """One of `ANSWERS`. A bounded answer is about a prefix, and says nothing of whole runs."""

    answer: str
    seconds: float
    note: str = ""

    @property
    def decided(self) -> bool:
        return self.answer in VERDICTS

    @property
    def finished(self) -> bool:
        return self.answer.removeprefix(BOUNDED) in VERDICTS


# By the case's name, then by the tool's. A tool that cannot take a case has no entry.
Results = dict[str, dict[str, Result]]


def line(case: str, tool: str, result: Result, limits: Limits) -> str:
    """A line of the TSV file."""
    figures = f"{result.seconds:.6f}\t{limits.seconds}\t{limits.megabytes}"
    return f"{case}\t{tool}\t{result.answer}\t{figures}\t{' '.join(result.note.split())}\n"


def load(files: Sequence[Path], limits: Limits) -> Results:
    """Earlier results, which must have had the same limits. Later files win."""
    results: Results = {}
    for file in files:
        for place, row in read_table(file, COLUMNS[:-1]):
            try:
                result = Result(row["answer"], float(row["seconds"]), row.get("note", ""))
                earlier = Limits(float(row["limit_seconds"]), int(row["limit_megabytes"]))
            except ValueError as error:
                raise InputError(f"{place}: {error}") from error
            if result.answer not in ANSWERS:
                raise InputError(f"{place}: `{result.answer}` is not an answer")
            if earlier != limits:
                raise InputError(
                    f"{place}: measured under other limits: "
                    f"--timeout {earlier.seconds:g} --memory {earlier.megabytes}"
                )
            results.setdefault(row["case"], {})[row["tool"]] = result
    return results


def contradictions(cases: Sequence[Case], results: Results) -> Iterator[str]:
    """The cases on which verdicts differ, the manifest's among them."""
    for case in cases:
        verdicts = _verdicts(case, results)
        if len(set(verdicts.values())) > 1:
            claims = ", ".join(f"{source} says {verdict}" for source, verdict in verdicts.items())
            yield f"{case.name}: {claims}"


def bounded_differences(cases: Sequence[Case], results: Results) -> Iterator[str]:
    """The bounded answers that point the other way than a verdict, as they may."""
    for case in cases:
        verdicts = set(_verdicts(case, results).values())
        for tool, result in results[case.name].items():
            others = verdicts - {result.answer.removeprefix(BOUNDED)}
            if result.answer.startswith(BOUNDED) and others:
                yield f"{case.name}: {tool} says {result.answer}, the verdict is {min(others)}"


def _verdicts(case: Case, results: Results) -> dict[str, str]:
    known = {"the manifest": case.expected} if case.expected else {}
    return known | {tool: r.answer for tool, r in results[case.name].items() if r.decided}
