"""Which of HyperQB 2.0's bounded answers also hold of infinite runs.

In its SMT mode HyperQB evaluates the formula as written on the positions 0 to k: `sat` means
true and `unsat` false, also with `-c`, which negates both the query and the answer. It pushes
no negation inwards. `F` and `G` range over the prefix under every semantics, which matters only
for `X`, `U` and `R` at position k. There the operators are read as follows:

             X a            a U b               a R b
    pes      false          b                   a & b
    opt      true           a | b               b
    hopt     halt & a       b                   b & (a | halt)
    hpes     !halt | a      b | (halt & a)      b

The last two rows are as the program has them: it exchanges the names. Nothing checks that a
model stays as it is once `halt` is true, so a reading that mentions `halt` is never relied on.

Quantifiers preserve what is conclusive, provided that every prefix continues to an infinite run.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

SAT, UNSAT = frozenset({"sat"}), frozenset({"unsat"})
BOTH, NEITHER = SAT | UNSAT, frozenset[str]()

# The answers that survive an operator's reading at the bound.
AT_BOUND = {
    "pes": {"X": SAT, "U": SAT, "R": SAT},
    "opt": {"X": UNSAT, "U": UNSAT, "R": UNSAT},
    "hopt": {"X": NEITHER, "U": SAT, "R": NEITHER},
    "hpes": {"X": NEITHER, "U": NEITHER, "R": UNSAT},
}
LOOSEST_FIRST = ("=", "->", "|", "&", "U", "R")
QUANTIFIERS = re.compile(r"(\s*(Forall|Exists)\s*\w+\s*\.)+")
# As in HyperQB, a leading G, F or X is an operator even where it touches a name.
TOKEN = re.compile(
    r"(?P<atom>(TRUE|FALSE)\b|(?![GFX])[A-Za-z][\w.]*\s*\[\s*\w+\s*\]|#b[01]+|\d+)|->|\S"
)


@dataclass(frozen=True)
class _Node:
    operator: str
    operands: Sequence["_Node"] = ()


def conclusive(formula: str, bound: int, semantics: str) -> frozenset[str]:
    """The conclusive ones of `sat` and `unsat`: neither, if the formula is not understood."""
    prefix = QUANTIFIERS.match(formula)
    if prefix is None or semantics not in AT_BOUND:
        return NEITHER
    try:
        return _reliable(_Parser(formula[prefix.end() :]).whole(), bound, semantics)
    except (ValueError, RecursionError):
        return NEITHER


def _reliable(node: _Node, steps_left: int, semantics: str) -> frozenset[str]:
    """The answers that carry over for a subformula, at least `steps_left` before the bound."""
    operator = node.operator
    if operator == "X" and steps_left > 0:
        return _reliable(node.operands[0], steps_left - 1, semantics)
    own = {"F": SAT, "G": UNSAT, **AT_BOUND[semantics]}.get(operator, BOTH)
    inner_steps = steps_left if own == BOTH else 0
    parts = [_reliable(operand, inner_steps, semantics) for operand in node.operands]
    if operator == "~":
        parts = [_negated(parts[0])]
    elif operator == "->":
        parts = [*map(_negated, parts[:-1]), parts[-1]]
    elif operator == "=":
        parts += [_negated(part) for part in parts]
    return own.intersection(*parts)


def _negated(answers: frozenset[str]) -> frozenset[str]:
    return {SAT: UNSAT, UNSAT: SAT}.get(answers, answers)


class _Parser:
    """Parses a quantifier-free formula. A chain of one operator becomes one node."""

    def __init__(self, text: str) -> None:
        self._tokens: Iterator[str] = (
            "atom" if token["atom"] else token[0] for token in TOKEN.finditer(text)
        )
        self._next = next(self._tokens, "")

    def whole(self) -> _Node:
        node = self._chain(0)
        self._expect("")
        return node

    def _take(self) -> str:
        token, self._next = self._next, next(self._tokens, "")
        return token

    def _expect(self, token: str) -> None:
        if self._take() != token:
            raise ValueError(f"expected `{token}`")

    def _chain(self, level: int) -> _Node:
        if level == len(LOOSEST_FIRST):
            return self._factor()
        operands = [self._chain(level + 1)]
        while self._next == LOOSEST_FIRST[level]:
            self._take()
            operands.append(self._chain(level + 1))
        return operands[0] if len(operands) == 1 else _Node(LOOSEST_FIRST[level], operands)

    def _factor(self) -> _Node:
        if self._next in ("G", "F", "X", "~"):
            return _Node(self._take(), [self._factor()])
        if self._next == "(":
            self._take()
            node = self._chain(0)
            self._expect(")")
            return node
        self._expect("atom")
        return _Node("atom")
