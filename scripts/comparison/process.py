"""Runs a command, with all that it starts, under a time and a memory limit. Needs Linux.

Memory is the resident size of the whole process group. A limit on address space would be
unfair to the runtimes and allocators that reserve far more than they use.
"""

import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Limits:
    """What one run may use."""

    seconds: float
    megabytes: int


@dataclass(frozen=True)
class Run:
    """How a command ended. `exceeded` is `timeout`, `memout` or empty."""

    status: int
    stdout: str
    stderr: str
    seconds: float
    exceeded: str

    def complaint(self) -> str:
        """The exit status and the start of the error message, on one line."""
        return f"exit {self.status}: {' '.join((self.stderr or self.stdout).split())[:200]}"


def run(command: Sequence[str | Path], directory: Path, limits: Limits) -> Run:
    """Times the command by the wall clock, and leaves none of its processes behind."""
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        watchdog = _Watchdog(limits)
        watchdog.start()
        start = time.perf_counter()
        try:
            child = subprocess.Popen(
                command,
                cwd=directory,
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                start_new_session=True,
            )
        except OSError as error:
            watchdog.stop()
            return Run(127, "", str(error), 0.0, "")
        try:
            watchdog.group = child.pid
            # Until the child is reaped, its number cannot pass to another group.
            os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
            seconds = time.perf_counter() - start
        finally:
            watchdog.stop()
            os.killpg(child.pid, signal.SIGKILL)
            child.wait()
        stdout.seek(0)
        stderr.seek(0)
        return Run(
            status=child.returncode,
            stdout=stdout.read().decode(errors="replace"),
            stderr=stderr.read().decode(errors="replace"),
            seconds=seconds,
            exceeded=watchdog.exceeded or ("timeout" if seconds >= limits.seconds else ""),
        )


class _Watchdog(threading.Thread):
    """Kills `group` when it passes a limit."""

    def __init__(self, limits: Limits) -> None:
        super().__init__(daemon=True)
        self.group: int | None = None
        self.exceeded = ""
        self._limits = limits
        self._finished = threading.Event()

    def run(self) -> None:
        deadline = time.perf_counter() + self._limits.seconds
        while not self._finished.wait(min(POLL_SECONDS, deadline - time.perf_counter())):
            if self.group is None:
                continue
            if time.perf_counter() >= deadline:
                self.exceeded = "timeout"
            elif _resident_bytes(self.group) > self._limits.megabytes << 20:
                self.exceeded = "memout"
            else:
                continue
            os.killpg(self.group, signal.SIGKILL)
            return

    def stop(self) -> None:
        self._finished.set()
        self.join()


def _resident_bytes(group: int) -> int:
    pages = 0
    for process in filter(str.isdigit, os.listdir("/proc")):
        try:
            if os.getpgid(int(process)) == group:
                pages += int(Path("/proc", process, "statm").read_text().split()[1])
        except (OSError, IndexError):
            continue  # It ended meanwhile.
    return pages * os.sysconf("SC_PAGE_SIZE")
