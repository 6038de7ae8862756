"""The command-line options that say how tools are run, which the scripts share."""

import argparse
import math
import re
import shlex
import signal
import sys
from collections.abc import Callable, Sequence
from typing import NoReturn

from .manifest import InputError
from .process import Limits
from .tools import PROGRAMS, Bench, locate


def parser(description: str | None, programs: Sequence[str]) -> argparse.ArgumentParser:
    """A parser that knows the limits, and a path for each of the programs."""
    result = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = result.add_argument
    add("--only", type=_pattern, default="", metavar="REGEX", help="take only matching names")
    add("--timeout", type=float, default=60.0, metavar="SECONDS", help="for each run (60)")
    add("--memory", type=int, default=8192, metavar="MB", help="for each run (8192)")
    add("--repeat", type=int, default=1, metavar="N", help="median of N for runs under 1 s (1)")
    add("--flags", default="", help="more flags for hyperpdl check, as --flags='--threads 1'")
    for program in programs:
        add(f"--{program}", metavar="PATH", help="where this program is, if not on the PATH")
    return result


def bench(options: argparse.Namespace) -> Bench:
    """What the options of `parser` ask for."""
    for name in ("timeout", "memory", "repeat"):
        if not 0 < getattr(options, name) < math.inf:
            raise InputError(f"--{name} must be a positive number")
    found = {name: locate(name, getattr(options, name)) for name in PROGRAMS if name in options}
    programs = {name: path for name, path in found.items() if path}
    limits = Limits(options.timeout, options.memory)
    return Bench(programs, limits, options.repeat, shlex.split(options.flags))


def exit_with(main: Callable[[], int]) -> NoReturn:
    """Runs a script. Bad input exits with 2, and a signal also ends the tool that is running."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(main())
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)


def _pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        raise argparse.ArgumentTypeError(str(error)) from error
