"""What is known of a question's answer: from an oracle, else other methods, else identities."""

import math
from contextlib import suppress
from random import Random
from typing import NamedTuple

from calls import densities, log_call, plain_call
from flint import arb
from gamma_law import FREE, Condition, OutOfReach, Question
from library import AUTO, QMC, UNSUPPORTED, Library, Refused, Settings
from oracle import Oracle, constrained, outside

ORACLE, METHOD, IDENTITY, BOUNDS = "oracle", "other method", "identity", "bounds"
WITNESS = Settings(1.5e7, 1e-11)
RANDOMISED_WITNESS = Settings(5e6, 1e-4, seed=20)
RANDOMISED_MARGIN = 3  # on an error that is only meant to hold 999 times in 1000
INFORMATIVE = 1e-2  # a wider ball checks too little to count
SHARP = 1e-9


class Evidence(NamedTuple):
    """The answer lies in `ball`."""

    source: str
    ball: arb
    method: int = AUTO

    @property
    def width(self) -> float:
        if not self.ball > 0:
            return math.inf
        return float(self.ball.rad() / self.ball.mid())


class Investigator:
    def __init__(self, library: Library, oracle: Oracle, methods: list[int]) -> None:
        self.library, self.oracle, self.law, self.methods = library, oracle, oracle.law, methods

    def gather(self, rng: Random, question: Question, complement: bool) -> list[Evidence]:
        """The sharpest comes first."""
        with suppress(OutOfReach):
            return [Evidence(ORACLE, self.oracle.answer(question, complement))]
        found: list[Evidence] = []
        for method in sorted(self.methods, key=lambda m: (m == QMC, rng.random())):
            if sum(evidence.width < SHARP for evidence in found) < 2:
                found.append(Evidence(METHOD, self._ask(question, complement, method), method))
        if sum(evidence.width < SHARP for evidence in found) < 2:
            found.append(Evidence(IDENTITY, self._identity(rng, question, complement)))
        if not densities(question):
            found.append(Evidence(BOUNDS, arb.union(*self.oracle.bounds(question, complement))))
        return sorted((e for e in found if e.ball.is_finite()), key=lambda e: e.width)

    def _ask(self, question: Question, complement: bool, method: int = AUTO) -> arb:
        if not constrained(question):
            return arb(1)
        plain = plain_call(self.law, question, complement)
        call = log_call(plain, question, near_one=False) or plain
        base = RANDOMISED_WITNESS if method == QMC else WITNESS
        settings = Settings(base.budget, base.relative, method=method, seed=base.seed)
        try:
            answer = call.run(self.library.open(self.law, settings))
        except Refused as refusal:
            if refusal.status != UNSUPPORTED:
                raise
            return arb.nan()
        if not math.isfinite(answer.value + answer.error):
            return arb.nan()
        may_be_randomised = method == QMC or (
            method == AUTO and answer.error > 1e-8 * abs(answer.value)
        )
        error = answer.error * (RANDOMISED_MARGIN if may_be_randomised else 1) + math.ulp(
            answer.value
        )
        ball = arb(answer.value, error)
        return ball if call is plain else ball.exp()

    def _identity(self, rng: Random, question: Question, complement: bool) -> arb:
        """The same number from other kinds of question."""
        if densities(question):
            return self._from_narrow_box(question)
        j = rng.choice(list(constrained(question)))

        def changed(condition: Condition) -> Question:
            return (*question[:j], condition, *question[j + 1 :])

        rest = sum((self._ask(changed(piece), False) for piece in outside(question[j])), arb(0))
        without = self._ask(changed(FREE), complement)
        return without + rest if complement else without - rest

    def _from_narrow_box(self, question: Question) -> arb:
        box, volume = list(question), arb(1)
        for j in densities(question):
            x = question[j].lower
            box[j] = Condition(x - 8 * math.ulp(x), x + 8 * math.ulp(x))
            if not 1e-300 < x < 1e6 * self.law.unit(j):
                return arb.nan()
            volume *= arb(box[j].upper) - box[j].lower
        return self._ask(tuple(box), False) / volume * arb(1, 1e-12)
