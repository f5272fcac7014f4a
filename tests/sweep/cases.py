"""Runs the cases of one law, and judges each against the accuracy contract."""

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from random import Random

from calls import LEAST_PROBABILITY, Call, Calls, moment_call
from evidence import INFORMATIVE, METHOD, ORACLE, Evidence, Investigator
from flint import arb
from gamma_law import Question
from library import (
    AUTO,
    INACCURATE,
    METHODS,
    OK,
    TORUS,
    UNSUPPORTED,
    Answer,
    Library,
    Refused,
    Settings,
)
from oracle import Oracle
from questions import draw_question, draw_settings
from regions import Maker, Region

QUESTIONS, CASES_PER_QUESTION = 4, 4
CASES_PER_LAW = QUESTIONS * CASES_PER_QUESTION
DEFAULT_PROMISE = 1e-3
WITHIN_REACH = 0.01  # a relative error that the whole default budget may bring down to the promise
LARGEST_FORCED_TORUS = 6  # beyond this p its coarsest grid takes too long
UNCHECKED = "unchecked"
WRONG, UNDERESTIMATE, REFUSED = "WRONG WITH NCG_OK", "ERROR TOO SMALL", "REFUSED"


@dataclass
class Outcome:
    name: str  # region:law:case
    function: str = ""
    p: int = 0
    source: str = UNCHECKED
    is_default: bool = False  # the default tolerance, and no forced method
    inaccurate: bool = False
    claimed: float = math.nan  # relative errors; NaN where the value is not a normal double
    measured: float = math.nan
    unlucky: bool = False  # a randomised rule missed by less than twice its error
    fault: str = ""
    detail: str = ""


def miss(answer: Answer, truth: arb) -> float:
    """The least distance from the value to the ball, beyond the value's own last bit."""
    if not math.isfinite(answer.value):
        return 0.0 if answer.value == float(truth) else math.inf
    return max(0.0, float((truth - answer.value).abs_lower()) - math.ulp(answer.value))


def allowed(settings: Settings, truth: arb) -> float:
    size = float(truth.abs_upper())
    if settings.relative is None:
        return max(DEFAULT_PROMISE * size, sys.float_info.min)
    return max(settings.absolute, settings.relative * size)


class Trial:
    """One law and its cases. Each part has a seed of its own, so any case can be run alone."""

    def __init__(
        self, library: Library, seed: int, region: Region, name: str, repeat_budget: float
    ) -> None:
        self.repeat_budget = repeat_budget
        self.library, self.region = library, region
        self.seed, self.name = seed, name
        self.law = self.region.draw(Maker(self.rng("law"), library))
        self.methods = [method for method in METHODS if self.law.p > 1 and self.applies(method)]
        self.investigator = Investigator(library, Oracle(self.law), self.methods)

    def rng(self, *part: object) -> Random:
        return Random(f"{self.seed} {self.name} {part}")

    def applies(self, method: int) -> bool:
        if method == TORUS and self.law.p > LARGEST_FORCED_TORUS:
            return False
        with suppress(Refused):
            return bool(self.library.open(self.law, Settings(0.0, method=method)))
        return False

    def outcomes(self, only: int | None) -> Iterator[Outcome]:
        for number in range(QUESTIONS):
            cases = range(number * CASES_PER_QUESTION, (number + 1) * CASES_PER_QUESTION)
            if chosen := [case for case in cases if only in (None, case)]:
                yield from self.question_outcomes(number, chosen)
        if only in (None, CASES_PER_LAW):
            call, truth = moment_call(self.rng("moment"), self.law)
            yield self.judge(CASES_PER_LAW, call, Settings(0.0), [Evidence(ORACLE, truth)], "")

    def question_outcomes(self, number: int, cases: list[int]) -> Iterator[Outcome]:
        question, complement = draw_question(self.rng("question", number), self.law, self.region)
        calls = Calls(self.library, self.law, question, complement)
        known: dict[bool, list[Evidence]] = {}

        def evidence(opposite: bool) -> list[Evidence]:
            if opposite not in known:
                rng = self.rng("evidence", number)
                known[opposite] = self.investigator.gather(rng, question, complement != opposite)
            return known[opposite]

        for case in cases:
            rng = self.rng("case", case)
            settings = draw_settings(rng, self.methods, case % CASES_PER_QUESTION == 0)
            try:
                rough = evidence(False)[0].ball if evidence(False) else arb(0)
                on_curve = self.region.on_curves
                call = calls.on_curve(rng, rough) if on_curve else calls.draw(rng, rough, settings)
                found = [expectation(call, e) for e in evidence(call.opposite)]
            except Refused as refusal:
                detail = f"{refusal}; {self.law} {shown(question)}"
                yield Outcome(f"{self.name}:{case}", calls.plain.name, fault=REFUSED, detail=detail)
                continue
            beyond = any(c.lower / self.law.unit(j) == math.inf for j, c in enumerate(question))
            may_vanish = self.law.is_singular or beyond
            yield self.judge(case, call, settings, found, shown(question), may_vanish)

    def judge(
        self,
        case: int,
        call: Call,
        settings: Settings,
        found: list[Evidence],
        where: str,
        may_vanish: bool = False,
    ) -> Outcome:
        outcome = Outcome(f"{self.name}:{case}", call.name, self.law.p)
        outcome.is_default = call.has_tolerance and settings.relative is None
        try:
            answer = self.run(call, settings)
        except Refused as refusal:
            may_decline = settings.method != AUTO or self.law.is_singular or not call.has_tolerance
            if not (refusal.status == UNSUPPORTED and may_decline):
                outcome.fault = REFUSED
            outcome.detail = f"{refusal}; {settings} {call.law} {where}"
            return outcome
        if outcome.is_default and answer.status == INACCURATE and self.law.p <= 4:
            settings = replace(settings, budget=self.repeat_budget)
            answer = self.run(call, settings)
            if answer.status == INACCURATE and answer.error < WITHIN_REACH * abs(answer.value):
                settings = replace(settings, budget=0.0)
                answer = self.run(call, settings)
        found = [evidence for evidence in found if evidence.ball.is_finite()]
        record(outcome, answer, found, settings.method)
        against = max(
            found, key=lambda e: miss(answer, e.ball), default=Evidence(UNCHECKED, arb(0, math.inf))
        )
        # A logarithm is -inf for an impossible event of a singular law, and below the doubles.
        if not (may_vanish and answer.value == -math.inf and not against.ball.is_finite()):
            self.find_fault(outcome, call, settings, answer, against.ball)
        inputs = f"{settings} {call.law} {where}"
        if outcome.fault:
            inputs = f"by {self.server(call, settings, answer)}; {inputs}"
        witness = self.library.method_name(against.method) if against.method else against.source
        outcome.detail = (
            f"{answer.value!r} +- {answer.error:.1e}, status {answer.status}; {witness} gives "
            f"{against.ball.str(18)}, off by {miss(answer, against.ball):.1e}; {inputs}"
        )
        return outcome

    def find_fault(
        self, outcome: Outcome, call: Call, settings: Settings, answer: Answer, truth: arb
    ) -> None:
        distance, limit = miss(answer, truth), allowed(settings, truth)
        if answer.status == OK and call.has_tolerance and distance > limit:
            outcome.fault = WRONG
        elif not distance <= answer.error or math.isnan(answer.value):
            outcome.fault = UNDERESTIMATE
        if (
            outcome.fault
            and (call.has_tolerance or call.name == "curve")
            and distance < 2 * answer.error
        ):
            outcome.unlucky = self.run(call, replace(settings, seed=7)).value != answer.value
            outcome.fault = "" if outcome.unlucky else outcome.fault

    def run(self, call: Call, settings: Settings) -> Answer:
        return call.run(self.library.open(call.law, settings))

    def server(self, call: Call, settings: Settings, answer: Answer) -> str:
        """The method that gives the same bits when it is forced."""
        if settings.method != AUTO:
            return self.library.method_name(settings.method)
        usual = self.library.open(call.law, settings).method()
        for method in sorted(self.methods, key=lambda m: m != usual):
            with suppress(Refused):
                if self.run(call, replace(settings, method=method)).value == answer.value:
                    return self.library.method_name(method)
        return f"no single method ({self.library.method_name(usual)} serves the cdf)"


def expectation(call: Call, evidence: Evidence) -> Evidence:
    """The evidence on the value that the call returns."""
    if call.expected is arb.log and evidence.log is not None:
        return evidence._replace(ball=evidence.log)
    return evidence._replace(ball=call.expected(evidence.ball))


def shown(question: Question) -> str:
    return f"lower={[c.lower for c in question]} upper={[c.upper for c in question]}"


def record(outcome: Outcome, answer: Answer, found: list[Evidence], forced: int) -> None:
    """Notes the sharpest evidence that cannot come from the method under test."""
    outcome.inaccurate = answer.status == INACCURATE
    sharp = [e for e in found if e.ball.rad() <= abs(e.ball.mid()) * INFORMATIVE + 1e-320]
    witnesses = [evidence for evidence in sharp if evidence.source == METHOD]
    own = [e for e in witnesses if e.method == forced] if forced else witnesses[:1]
    independent = [evidence for evidence in sharp if all(evidence is not e for e in own)]
    if independent:
        outcome.source = independent[0].source
    if LEAST_PROBABILITY < abs(answer.value) < math.inf:
        outcome.claimed = answer.error / abs(answer.value)
        if outcome.source == ORACLE:
            outcome.measured = float((independent[0].ball - answer.value).abs_lower()) / abs(
                answer.value
            )
