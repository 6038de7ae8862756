"""Which bounded answers count as verdicts."""

import unittest

from comparison.bounded import BOTH, NEITHER, SAT, UNSAT, conclusive


class ConclusiveAnswers(unittest.TestCase):
    def test_by_formula_and_semantics(self) -> None:
        for body, semantics, expected in [
            ("p[A] = p[B]", "pes", BOTH),
            ("G(p[A] = #b1)", "pes", UNSAT),
            ("F p[A]", "opt", SAT),
            ("~G p[A]", "pes", SAT),
            ("G F p[A]", "pes", NEITHER),
            ("F p[A] -> G q[B]", "hpes", UNSAT),
            ("G p[A] -> G q[B]", "hpes", NEITHER),
            ("F p[A] -> F q[A] -> G q[B]", "pes", UNSAT),
            ("F p[A] = F p[B]", "pes", NEITHER),
            ("G p[A] = p[B]", "pes", NEITHER),
            ("X X p[A]", "hpes", BOTH),
            ("X X X p[A]", "pes", SAT),
            ("X G p[A]", "pes", UNSAT),
            ("G X p[A]", "pes", NEITHER),
            ("G X p[A]", "opt", UNSAT),
            ("G ~X p[A]", "pes", UNSAT),
            ("p[A] U RESULT[B]", "pes", SAT),
            ("p[A] U q[B]", "opt", UNSAT),
            ("p[A] U q[B]", "hopt", SAT),
            ("p[A] U q[B]", "hpes", NEITHER),
            ("p[A] R q[B]", "hpes", UNSAT),
            ("p[A] R q[B]", "hopt", NEITHER),
            ("GOAL[A] | FALSE", "pes", UNSAT),
        ]:
            with self.subTest(body=body, semantics=semantics):
                formula = f"Forall A . Exists B . {body}"
                self.assertEqual(conclusive(formula, 2, semantics), expected)

    def test_what_is_not_understood_is_never_conclusive(self) -> None:
        for formula in [
            "p[A]",
            "Forall A . (p[A]",
            "Forall A . p[A] q[A]",
            "Forall A . E t . G p[A][t]",
            "Forall A . " + "(" * 5000,
        ]:
            with self.subTest(formula=formula[:40]):
                self.assertEqual(conclusive(formula, 2, "pes"), NEITHER)
