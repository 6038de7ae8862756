"""Reads AIGER 1.9, and restates its one property as plain reachability.

ABC takes a free initial value for zero and ignores what it does not model, and either gives
false verdicts. So it gets only what every version reads alike: latches that start at zero, no
constraints, and one output that can become true exactly if the problem has a witness.
"""

import io
from dataclasses import dataclass, field

FALSE, TRUE = 0, 1


@dataclass
class Circuit:
    """An and-inverter graph. A latch is its literal, its next value and its initial value."""

    variables: int = 0
    inputs: list[int] = field(default_factory=list)
    latches: list[tuple[int, int, int]] = field(default_factory=list)
    gates: list[tuple[int, int, int]] = field(default_factory=list)
    bad: list[int] = field(default_factory=list)
    constraints: list[int] = field(default_factory=list)
    justice: list[list[int]] = field(default_factory=list)
    fairness: list[int] = field(default_factory=list)

    def fresh(self) -> int:
        self.variables += 1
        return 2 * self.variables

    def new_input(self) -> int:
        self.inputs.append(self.fresh())
        return self.inputs[-1]

    def both(self, left: int, right: int) -> int:
        self.gates.append((self.fresh(), left, right))
        return self.gates[-1][0]

    def all(self, literals: list[int]) -> int:
        result = TRUE
        for literal in literals:
            result = self.both(result, literal)
        return result

    def either(self, left: int, right: int) -> int:
        return self.both(left ^ 1, right ^ 1) ^ 1

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        return self.either(self.both(condition, then), self.both(condition ^ 1, otherwise))

    def earlier(self, literal: int) -> int:
        """A latch that tells whether the literal was true in some earlier cycle."""
        latch = self.fresh()
        self.latches.append((latch, self.either(latch, literal), FALSE))
        return latch


def read(data: bytes) -> Circuit:
    """Parses either encoding. Outputs count as bad states in a file that has no property."""
    stream = io.BytesIO(data)
    header = stream.readline().split()
    if len(header) < 6 or header[0] not in (b"aig", b"aag"):
        raise ValueError("not an AIGER file")
    binary = header[0] == b"aig"
    counts = [*map(int, header[1:]), 0, 0, 0, 0]
    variables, inputs, latches, outputs, gates, bad, constraints, justice, fairness = counts[:9]

    def column(count: int) -> list[int]:
        return [int(stream.readline()) for _ in range(count)]

    circuit = Circuit(variables)
    circuit.inputs = list(range(2, 2 * inputs + 2, 2)) if binary else column(inputs)
    for index in range(latches):
        implied = [2 * (inputs + index + 1)] if binary else []
        latch, following, initial = [*implied, *map(int, stream.readline().split()), FALSE][:3]
        circuit.latches.append((latch, following, initial))
    plain_outputs = column(outputs)
    circuit.bad = column(bad) if bad or justice else plain_outputs
    circuit.constraints = column(constraints)
    circuit.justice = [column(size) for size in column(justice)]
    circuit.fairness = column(fairness)
    for index in range(gates):
        if binary:
            gate = 2 * (inputs + latches + index + 1)
            left = gate - _read_delta(stream)
            right = left - _read_delta(stream)
        else:
            gate, left, right = map(int, stream.readline().split())
        circuit.gates.append((gate, left, right))
    return circuit


def as_reachability(circuit: Circuit) -> bytes:
    """Consumes a circuit with one property, and returns the plain problem in binary AIGER."""
    if len(circuit.bad) + len(circuit.justice) != 1:
        raise ValueError("expected one bad state or one justice property")
    _start_at_zero(circuit)
    target = circuit.bad[0] if circuit.bad else _loop_closes(circuit)
    allowed = circuit.all(circuit.constraints)
    target = circuit.all([target, allowed, circuit.earlier(allowed ^ 1) ^ 1])
    return _write(circuit, target)


def _start_at_zero(circuit: Circuit) -> None:
    """Makes each latch that starts otherwise a gate over a new latch that starts at zero."""
    latches, circuit.latches = circuit.latches, []
    started = circuit.earlier(TRUE)
    for latch, following, initial in latches:
        if initial == FALSE:
            circuit.latches.append((latch, following, FALSE))
            continue
        stored = circuit.fresh()
        circuit.latches.append((stored, following ^ (initial == TRUE), FALSE))
        if initial == TRUE:
            value = stored ^ 1
        else:
            value = circuit.choose(started, stored, circuit.new_input())
        circuit.gates.append((latch, value, TRUE))


def _loop_closes(circuit: Circuit) -> int:
    """True back in a guessed state, once every justice and fairness literal was seen since.

    This is the reduction of Biere, Artho and Schuppan, Liveness Checking as Safety Checking.
    """
    state = [latch for latch, _, _ in circuit.latches]
    guess = circuit.new_input()
    saved = circuit.earlier(guess)
    conditions = [saved]
    for latch in state:
        copy = circuit.fresh()
        circuit.latches.append((copy, circuit.choose(saved, copy, latch), FALSE))
        conditions.append(circuit.choose(latch, copy, copy ^ 1))
    in_loop = circuit.either(saved, guess)
    for literal in circuit.justice[0] + circuit.fairness:
        conditions.append(circuit.earlier(circuit.both(in_loop, literal)))
    return circuit.all(conditions)


def _write(circuit: Circuit, output: int) -> bytes:
    """Numbers the gates that matter after their operands, as the binary encoding demands."""
    leaves = [FALSE, *circuit.inputs, *(latch for latch, _, _ in circuit.latches)]
    numbers = {leaf: 2 * index for index, leaf in enumerate(leaves)}
    operands = {gate: (left, right) for gate, left, right in circuit.gates}
    roots = [*(following for _, following, _ in circuit.latches), output]

    def renamed(literal: int) -> int:
        return numbers[literal & ~1] | literal & 1

    deltas = bytearray()
    entered = set()
    stack = [root & ~1 for root in roots]
    while stack:
        gate = stack.pop()
        if gate in numbers:
            continue
        waiting = [each & ~1 for each in operands.get(gate, ()) if each & ~1 not in numbers]
        if gate not in operands or (waiting and gate in entered):
            raise ValueError(f"literal {gate} is undefined or depends on itself")
        if waiting:
            entered.add(gate)
            stack += [gate, *waiting]
            continue
        low, high = sorted(map(renamed, operands[gate]))
        numbers[gate] = 2 * len(numbers)
        deltas += _delta(numbers[gate] - high) + _delta(high - low)
    sizes = f"{len(circuit.inputs)} {len(circuit.latches)} 1 {len(numbers) - len(leaves)}"
    lines = [f"aig {len(numbers) - 1} {sizes}", *(str(renamed(root)) for root in roots), ""]
    return "\n".join(lines).encode() + bytes(deltas)


def _read_delta(stream: io.BytesIO) -> int:
    value = shift = 0
    while byte := stream.read(1):
        value |= (byte[0] & 127) << shift
        shift += 7
        if byte[0] < 128:
            return value
    raise ValueError("the AIGER file ends within its gates")


def _delta(value: int) -> bytearray:
    encoded = bytearray()
    while value >= 128:
        encoded.append(value & 127 | 128)
        value >>= 7
    encoded.append(value)
    return encoded
