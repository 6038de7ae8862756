#!/usr/bin/env python3
"""Time and memory of the explicit search on a family whose states double with each register.

The member with n registers is a shift register with non-linear feedback and one input, so all
2^n states form one component. Prints a Markdown table.
"""

import argparse
import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

PROPERTIES = """
property safety: forall a. G (both@a -> o0@a)
property liveness: forall a. G F (both@a | !o0@a | X o1@a)
"""


def shift_register(bits: int) -> str:
    """ASCII AIGER. The feedback is the input, exclusive-or the conjunction of two taps."""
    latch = [2 * (2 + position) for position in range(bits)]
    both, only_input, only_taps, same = (2 * (2 + bits + gate) for gate in range(4))
    lines = [f"aag {bits + 5} 1 {bits} 3 4", "2", f"{latch[0]} {same + 1}"]
    lines += [f"{latch[position]} {latch[position - 1]}" for position in range(1, bits)]
    lines += [str(latch[-2]), str(latch[-1]), str(both), f"{both} {latch[-2]} {latch[bits // 2]}"]
    lines += [f"{only_input} 2 {both + 1}", f"{only_taps} 3 {both}", f"{same} {only_input + 1} {only_taps + 1}"]
    return "\n".join([*lines, "o2 both", ""])


def promela(bits: int) -> str:
    """The same system for SPIN, with one step for each cycle and the safety property as an assertion."""
    both = f"(state >> {bits - 2} & state >> {bits // 2} & 1)"
    step = "  :: d_step {{ assert(!{0} || state >> {1} & 1); state = (state << 1 | {0} ^ {2}) & {3} }}"
    steps = (step.format(both, bits - 2, value, 2**bits - 1) for value in (0, 1))
    return "\n".join(["int state;", "active proctype circuit() {", "  do", *steps, "  od", "}", ""])


def spin(bits: int, folder: str) -> tuple[int, float, float]:
    """The states, the seconds and the megabytes of SPIN's breadth-first search, on its one thread."""
    Path(folder, "shift.pml").write_text(promela(bits))
    for command in ("spin -a shift.pml", "gcc -O2 -DBFS -DSAFETY -DNOREDUCE -DMEMLIM=16000 -o pan pan.c"):
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    output = subprocess.run(["./pan", f"-w{bits + 2}"], cwd=folder, check=True, capture_output=True, text=True).stdout
    patterns = (r"(\S+) states, stored", r"elapsed time (\S+)", r"(\S+)\s+total actual memory", r"errors: (0)")
    states, seconds, megabytes, _ = (float(re.findall(pattern, output)[0]) for pattern in patterns)
    return round(states), seconds, megabytes


def row(tool: str, states: int, seconds: float, megabytes: float) -> None:
    cost = f"{seconds:.2f} | {1e9 * seconds / states:.0f} | {megabytes:.0f} | {megabytes * 2**20 / states:.0f}"
    print(f"| {states:,} | {tool} | {cost} |", flush=True)


def measure(command: list[str]) -> tuple[int, float, float]:
    """The states, the seconds and the peak megabytes of one check that holds."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    (result,) = json.loads(output)["results"]
    if result["verdict"] != "holds":
        raise SystemExit(f"{' '.join(command)}: {result['verdict']} {result.get('reason', '')}")
    return result["states"], result["seconds"], usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default="target/release/hyperpdl")
    parser.add_argument("--bits", type=int, nargs="+", default=[20, 22, 24, 26, 27])
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--property", choices=["safety", "liveness"], default="safety")
    parser.add_argument("--spin", action="store_true", help="also run SPIN on the safety property")
    arguments = parser.parse_args()
    print("| States | Threads | Seconds | ns a state | MB | Bytes a state |\n|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        design, spec = Path(folder, "shift.aag"), Path(folder, "shift.hpdl")
        spec.write_text(PROPERTIES)
        for bits in arguments.bits:
            design.write_text(shift_register(bits))
            for threads in arguments.threads:
                flags = f"--property {arguments.property} --engine ndfs --no-reduce --json --threads {threads}"
                row(str(threads), *measure([arguments.binary, "check", str(design), str(spec), *flags.split()]))
            if arguments.spin:
                row("SPIN", *spin(bits, folder))


if __name__ == "__main__":
    main()
