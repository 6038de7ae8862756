"""The problem that ABC gets has a witness exactly if the exported one has."""

import itertools
import unittest

from comparison import aiger

# Each problem in ASCII AIGER, with `;` between its lines, and whether it has a witness.
PROBLEMS = {
    "a latch that stays zero": ("aag 1 0 1 0 0 1;2 2;2", False),
    "a latch that stays one": ("aag 1 0 1 0 0 1;2 2 1;3", False),
    "a free latch may start as one": ("aag 1 0 1 0 0 1;2 2 2;2", True),
    "a free latch may start as zero": ("aag 1 0 1 0 0 1;2 2 2;3", True),
    "a free latch is chosen once": ("aag 3 0 2 0 1 1;2 2 2;4 2;6;6 4 3", False),
    "an output stands for a bad state": ("aag 1 1 0 1 0;2;2", True),
    "a constraint binds the last cycle": ("aag 1 1 0 0 0 1 1;2;2;3", False),
    "a constraint binds earlier cycles": ("aag 2 1 1 0 0 1 1;2;4 2;4;3", False),
    "a constraint that can be met": ("aag 2 1 1 0 0 1 1;2;4 2;4;2", True),
    "true in every other cycle": ("aag 1 0 1 0 0 0 0 1;2 3;1;2", True),
    "true only at first": ("aag 1 0 1 0 0 0 0 1;2 1;1;3", False),
    "justice literals take turns": ("aag 1 1 0 0 0 0 0 1;2;2;2;3", True),
    "fairness that cannot be met": ("aag 1 0 1 0 0 0 0 1 1;2 1;1;2;3", False),
    "a constraint ends every run": ("aag 1 0 1 0 0 0 1 1;2 1;3;1;1", False),
    "gates out of order": ("aag 4 2 0 0 2 1;2;4;8;8 6 3;6 2 4", False),
}


def restated(text: str) -> bytes:
    return aiger.as_reachability(aiger.read(text.replace(";", "\n").encode()))


def reaches_output(circuit: aiger.Circuit) -> bool:
    """Searches all states from zero, and ignores whatever ABC might."""
    states = [(0,) * len(circuit.latches)]
    leaves = [*circuit.inputs, *(latch for latch, _, _ in circuit.latches)]
    for state in states:
        for inputs in itertools.product((0, 1), repeat=len(circuit.inputs)):
            value = {0: 0, 1: 1}
            for leaf, bit in zip(leaves, inputs + state):
                value |= {leaf: bit, leaf + 1: 1 - bit}
            for gate, left, right in circuit.gates:
                bit = value[left] & value[right]
                value |= {gate: bit, gate + 1: 1 - bit}
            if value[circuit.bad[0]]:
                return True
            following = tuple(value[literal] for _, literal, _ in circuit.latches)
            if following not in states:
                states.append(following)
    return False


class Reachability(unittest.TestCase):
    def test_witnesses_are_kept_and_none_is_added(self) -> None:
        for name, (text, expected) in PROBLEMS.items():
            with self.subTest(name):
                self.assertEqual(reaches_output(aiger.read(restated(text))), expected)

    def test_binary_files_with_long_deltas(self) -> None:
        circuit = aiger.Circuit()
        circuit.bad = [circuit.all([circuit.new_input() for _ in range(200)])]
        gates = aiger.read(aiger.as_reachability(circuit)).gates
        operands = {operand for _, *pair in gates for operand in pair}
        self.assertLessEqual(set(circuit.inputs), operands)

    def test_malformed_problems_are_refused(self) -> None:
        for text in [
            "",
            "aag 1 1 0 0 0 2;2;2;3",
            "aag 1 0 0 0 0 1;2",
            "aag 2 0 0 0 2 1;2;2 4 1;4 2 1",
            "aig 2 1 0 0 1 1;4;",
        ]:
            with self.subTest(text), self.assertRaises(ValueError):
                restated(text)
