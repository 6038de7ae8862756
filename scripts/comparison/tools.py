"""How each tool is called, and how its output is read.

Only a tool's own process is timed. Exporting a problem for ABC is not charged to it.
"""

import json
import re
import shutil
import statistics
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from . import aiger, bounded
from .manifest import Case, InputError
from .process import Limits, Run, run
from .results import BOUNDED, Result

ROOT = Path(__file__).resolve().parents[2]
# Where each program is looked for, in order.
PROGRAMS = {
    "hyperpdl": (str(ROOT / "target/release/hyperpdl"), "hyperpdl"),
    "abc": ("berkeley-abc", "abc", "yosys-abc"),
    "mchyper": ("mchyper.py", "mchyper"),
    "hyperqb": ("HyperRUSTY", "hyperqb"),
    "autohyper": ("AutoHyper",),
}
# Only runs shorter than this are repeated.
SHORT_SECONDS = 1.0


def locate(program: str, given: str | None) -> Path | None:
    """The program that the user named, or else the first that is installed."""
    for candidate in [given] if given else PROGRAMS[program]:
        if found := shutil.which(candidate):
            return Path(found).absolute()
    if given:
        raise InputError(f"--{program}: cannot run {given}")
    return None


@dataclass(frozen=True)
class Bench:
    """The installed programs, and the terms that all of them run on."""

    programs: Mapping[str, Path]
    limits: Limits
    repeat: int = 1
    flags: Sequence[str] = ()

    def measure(
        self, command: Sequence[str | Path], directory: Path, read: Callable[[Run], str | None]
    ) -> Result:
        """The answer that `read` finds in the output, with the median time of a short run."""
        results: list[Result] = []
        while len(results) < self.repeat:
            done = run(command, directory, self.limits)
            answer = done.exceeded or read(done)
            result = Result(answer or "error", done.seconds, "" if answer else done.complaint())
            if results and result.finished and result.answer != results[0].answer:
                return Result("error", done.seconds, f"first {results[0].answer}, then {answer}")
            if not result.finished or (not results and done.seconds >= SHORT_SECONDS):
                return result
            results.append(result)
        return Result(results[0].answer, statistics.median(r.seconds for r in results))


def hyperpdl(bench: Bench, case: Case) -> Result | None:
    def read(done: Run) -> str | None:
        try:
            (result,) = json.loads(done.stdout)["results"]
            return str(result["verdict"])
        except (ValueError, KeyError, TypeError):
            return None

    command = [*_hyperpdl_command(bench, "check", case), "--json", *bench.flags]
    command += ["--timeout", f"{bench.limits.seconds:g}"]
    command += ["--memory-limit", f"{bench.limits.megabytes}M"]
    return bench.measure(command, case.directory, read)


def abc_pdr(bench: Bench, case: Case) -> Result | None:
    """The call that MCHyper proves with."""
    return _abc(bench, case, "pdr")


def abc_dprove(bench: Bench, case: Case) -> Result | None:
    """Merges equal registers first, which suits two copies of one design."""
    return _abc(bench, case, "orpos; scorr; dc2; dprove")


def mchyper(bench: Bench, case: Case) -> Result | None:
    if case.mchyper is None or len(set(case.designs)) > 1:
        return None
    formula = case.mchyper.read_text().strip()
    quantifiers = set(re.findall(r"\b(?:Forall|Exists)\b", formula))
    if len(quantifiers) != 1:
        return None  # Alternation needs a strategy circuit.

    def read(done: Run) -> str | None:
        witnessed = {10: False, 20: True}.get(done.status)
        if witnessed is None:
            return "unknown" if done.status == 30 else None
        return _verdict(witnessed, existential="Exists" in quantifiers)

    arguments: list[str | Path] = ["check", "--exit-code", "-f", formula, "-m", case.designs[0]]
    with _scratch() as scratch:
        return bench.measure([bench.programs["mchyper"], *arguments], scratch, read)


def hyperqb(bench: Bench, case: Case) -> Result | None:
    if not case.hyperqb:
        return None
    values = dict(zip(case.hyperqb, case.hyperqb[1:]))
    conclusive = bounded.NEITHER
    # The QBF and loop modes have other encodings, whose answers all count as bounded.
    if {"-f", "-k", "-s"} <= values.keys() and not {"-q", "--qbf_solver"} & {*case.hyperqb}:
        formula = (case.directory / values["-f"]).read_text()
        conclusive = bounded.conclusive(formula, int(values["-k"]), values["-s"])

    def read(done: Run) -> str | None:
        found = re.search(
            r"^(?:result: )?(sat|unsat|unknown)\.?$", done.stdout.lower(), re.MULTILINE
        )
        if found is None or found[1] == "unknown":
            return "unknown" if found else None
        verdict = "holds" if found[1] == "sat" else "violated"
        return verdict if found[1] in conclusive else BOUNDED + verdict

    return bench.measure([bench.programs["hyperqb"], *case.hyperqb], case.directory, read)


def autohyper(bench: Bench, case: Case) -> Result | None:
    if not case.autohyper:
        return None

    def read(done: Run) -> str | None:
        found = re.search(r"^(SAT|UNSAT)\s*$", done.stdout, re.MULTILINE)
        return {"SAT": "holds", "UNSAT": "violated"}[found[1]] if found else None

    return bench.measure([bench.programs["autohyper"], *case.autohyper], case.directory, read)


@dataclass(frozen=True)
class Tool:
    """A column of the report. `check` returns None for a case that the tool cannot take."""

    needs: tuple[str, ...]
    check: Callable[[Bench, Case], Result | None]


TOOLS = {
    "hyperpdl": Tool(("hyperpdl",), hyperpdl),
    "abc-pdr": Tool(("abc", "hyperpdl"), abc_pdr),
    "abc-dprove": Tool(("abc", "hyperpdl"), abc_dprove),
    "mchyper": Tool(("mchyper",), mchyper),
    "hyperqb": Tool(("hyperqb",), hyperqb),
    "autohyper": Tool(("autohyper",), autohyper),
}


def _abc(bench: Bench, case: Case, script: str) -> Result | None:
    with _scratch() as scratch:
        problem = scratch / "problem.aig"
        command = [*_hyperpdl_command(bench, "export", case), "--output", problem]
        export = run(command, case.directory, bench.limits)
        if "not alternation-free" in export.stderr:
            return None
        if export.status != 0:
            raise ValueError(f"hyperpdl export: {export.exceeded or export.complaint()}")
        exported = problem.read_bytes()
        meaning = re.search(rb"a counterexample means (holds|violated)\n$", exported)
        if meaning is None:
            raise ValueError("the export does not say what a counterexample means")
        existential = meaning[1] == b"holds"
        note = ""
        if case.miter:
            problem.write_bytes(case.miter.read_bytes())
        else:
            circuit = aiger.read(exported)
            # Liveness doubles the registers, so whoever reads a ratio should know.
            note = "as liveness" if circuit.justice else ""
            problem.write_bytes(aiger.as_reachability(circuit))

        def read(done: Run) -> str | None:
            found = re.search(r"was asserted|\bSATISFIABLE|(?i:are not equivalent)", done.stdout)
            if found or re.search(r"Property proved|UNSATISFIABLE|are equivalent", done.stdout):
                return _verdict(found is not None, existential)
            return "unknown" if "undecided" in done.stdout.lower() else None

        # `-s` skips the user's abc.rc, which could redefine the commands.
        arguments = ["-s", "-q", f"read_aiger {problem.name}; {script}"]
        result = bench.measure([bench.programs["abc"], *arguments], scratch, read)
        return replace(result, note=result.note or note)


def _verdict(witnessed: bool, existential: bool) -> str:
    return "holds" if witnessed == existential else "violated"


def _hyperpdl_command(bench: Bench, subcommand: str, case: Case) -> list[str | Path]:
    program = bench.programs["hyperpdl"]
    return [program, subcommand, *case.designs, case.spec, "--property", case.property, *case.flags]


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)
