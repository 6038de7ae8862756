"""Manifests: tab-separated files with a header line and one case on each further line.

design     The design, or one for each quantifier with commas between them.
spec       The specification.
property   The property's name.
verdict    Optional: `holds` or `violated`, where the answer is known.
name       Optional: a name for the report, by default DESIGN:PROPERTY.
directory  Optional: where the line's paths start, by default the manifest's folder.
flags      Optional: more arguments for hyperpdl.
miter      Optional: a ready AIGER problem for ABC, in place of the exported one.
mchyper    Optional: a formula file for MCHyper, by default the spec if it ends in `.mch`.
hyperqb    Optional: HyperQB's arguments, which include its bound and semantics.
autohyper  Optional: AutoHyper's arguments.

Other columns are ignored, and so are satisfiability cases, whose design is `-`.
"""

import csv
import shlex
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

VERDICTS = ("holds", "violated")


class InputError(Exception):
    """A fault in what the user gave, with its place and cause."""


@dataclass(frozen=True)
class Case:
    """One property of one design, with what each tool needs to check it."""

    name: str
    directory: Path
    designs: tuple[Path, ...]
    spec: Path
    property: str
    expected: str = ""
    flags: tuple[str, ...] = ()
    miter: Path | None = None
    mchyper: Path | None = None
    hyperqb: tuple[str, ...] = ()
    autohyper: tuple[str, ...] = ()


def read_table(path: Path, required: Sequence[str]) -> Iterator[tuple[str, dict[str, str]]]:
    """Each line of a tab-separated file, with its place. Required cells are never empty."""
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: {error}") from error
    rows = csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE, restval="")
    for column in required:
        if column not in (rows.fieldnames or []):
            raise InputError(f"{path}:1: no column `{column}`")
    for row in rows:
        place = f"{path}:{rows.line_num}"
        if None in row:
            raise InputError(f"{place}: more cells than columns")
        for column in required:
            if not row[column]:
                raise InputError(f"{place}: `{column}` is empty")
        yield place, row


def load(manifests: Sequence[Path], netlists: Path | None = None) -> list[Case]:
    """The cases of all manifests. A design that is missing is looked for in `netlists`."""
    cases = []
    for manifest in manifests:
        file = manifest / "cases.tsv" if manifest.is_dir() else manifest
        for place, row in read_table(file, ["design", "spec", "property"]):
            if row["design"] != "-":
                try:
                    cases.append(_case(row, file.parent, netlists))
                except ValueError as error:
                    raise InputError(f"{place}: {error}") from error
    for name, count in Counter(case.name for case in cases).items():
        if count > 1:
            raise InputError(f"{count} cases are called {name}; tell them apart in a `name` column")
    return cases


def _case(row: Mapping[str, str], folder: Path, netlists: Path | None) -> Case:
    directory = (folder / row.get("directory", "")).resolve()
    expected = row.get("verdict", "")
    if expected and expected not in VERDICTS:
        raise ValueError(f"the verdict `{expected}` is neither `holds` nor `violated`")

    def design(name: str) -> Path:
        if netlists and not (directory / name).exists():
            return netlists.resolve() / name
        return directory / name

    def file(column: str) -> Path | None:
        return directory / row[column] if row.get(column) else None

    spec = directory / row["spec"]
    return Case(
        name=row.get("name") or f"{row['design']}:{row['property']}",
        directory=directory,
        designs=tuple(map(design, row["design"].split(","))),
        spec=spec,
        property=row["property"],
        expected=expected,
        flags=tuple(shlex.split(row.get("flags", ""))),
        miter=file("miter"),
        mchyper=file("mchyper") or (spec if spec.suffix == ".mch" else None),
        hyperqb=tuple(shlex.split(row.get("hyperqb", ""))),
        autohyper=tuple(shlex.split(row.get("autohyper", ""))),
    )
