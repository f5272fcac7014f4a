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
WITNESS = Settings(8e6, 1e-11)
RANDOMISED_WITNESS = Settings(3e6, 1e-3, seed=20)
RANDOMISED_MARGIN = 3  # on an error that is only meant to hold 999 times in 1000
INFORMATIVE = 1e-2  # a wider ball checks too little to count
SHARP = 1e-9


class Evidence(NamedTuple):
    """The answer lies in `ball`."""

    source: str
    ball: arb
    method: int = AUTO
    log: arb | None = None  # a logarithm of -1e40 can be sharp although the ball is not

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
                found.append(self._witness(question, complement, method))
        if sum(evidence.width < SHARP for evidence in found) < 2:
            found.append(Evidence(IDENTITY, self._identity(rng, question, complement)))
        if not densities(question):
            low, high = self.oracle.bounds(question, complement)
            found.append(Evidence(BOUNDS, low.union(high), log=low.log().union(high.log())))
        return sorted(found, key=lambda evidence: evidence.width)

    def _ask(self, question: Question, complement: bool) -> arb:
        return self._witness(question, complement, AUTO).ball if constrained(question) else arb(1)

    def _witness(self, question: Question, complement: bool, method: int) -> Evidence:
        unknown = Evidence(METHOD, arb.nan(), method)
        plain = plain_call(self.law, question, complement)
        call = log_call(plain, question, near_one=False) or plain
        base = RANDOMISED_WITNESS if method == QMC else WITNESS
        settings = Settings(base.budget, base.relative, method=method, seed=base.seed)
        try:
            answer = call.run(self.library.open(self.law, settings))
        except Refused as refusal:
            if refusal.status != UNSUPPORTED:
                raise
            return unknown
        if not math.isfinite(answer.value + answer.error):
            return unknown
        may_be_randomised = method == QMC or (
            method == AUTO and answer.error > 1e-8 * abs(answer.value)
        )
        error = answer.error * (RANDOMISED_MARGIN if may_be_randomised else 1) + math.ulp(
            answer.value
        )
        ball = arb(answer.value, error)
        return (
            Evidence(METHOD, ball, method)
            if call is plain
            else Evidence(METHOD, ball.exp(), method, ball)
        )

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
