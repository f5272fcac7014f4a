"""The public functions that can be made to answer one question."""

import ctypes
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from random import Random

import numpy as np
from flint import arb
from gamma_law import FREE, Condition, Question
from law import Law
from library import OK, Answer, Handle, Library, Settings

LEAST_PROBABILITY = 1e-300


def unchanged(truth: arb) -> arb:
    return truth


@dataclass(frozen=True)
class Call:
    name: str
    law: Law
    run: Callable[[Handle], Answer]
    expected: Callable[[arb], arb] = unchanged  # from the answer to the question
    opposite: bool = False  # `expected` takes one minus that answer, found to relative accuracy
    has_tolerance: bool = True  # if not, `run` states the error that is allowed


def uppers(question: Question) -> list[float]:
    return [condition.upper for condition in question]


def densities(question: Question) -> list[int]:
    return [j for j, condition in enumerate(question) if condition.is_density]


def is_orthant(question: Question) -> bool:
    return all(condition.lower == 0 for condition in question)


def plain_call(law: Law, question: Question, complement: bool) -> Call:
    x, at = uppers(question), densities(question)
    if at and len(at) < law.p:
        return Call(
            "cdf_gradient", law, lambda h: h.evaluate("cdf_gradient", x, outputs=law.p, entry=at[0])
        )
    if not at and not is_orthant(question):
        return box_call(law, question)
    name = "pdf" if at else "sf" if complement else "cdf"
    return Call(name, law, lambda handle: handle.evaluate(name, x))


def box_call(law: Law, question: Question) -> Call:
    lower = [condition.lower for condition in question]
    return Call("probability", law, lambda h: h.evaluate("probability", lower, uppers(question)))


def log_call(plain: Call, question: Question, near_one: bool) -> Call | None:
    if plain.name not in ("cdf", "sf", "pdf"):
        return None
    name, opposite = "log" + plain.name, near_one and plain.name != "pdf"
    expected = (lambda other: (-other).log1p()) if opposite else arb.log
    return Call(name, plain.law, lambda h: h.evaluate(name, uppers(question)), expected, opposite)


class Calls:
    """Draws a call for a question whose answer is about `truth`."""

    def __init__(self, library: Library, law: Law, question: Question, complement: bool) -> None:
        self.library, self.law, self.question, self.complement = library, law, question, complement
        self.plain = plain_call(law, question, complement)
        self.x = uppers(question)

    def draw(self, rng: Random, truth: arb, settings: Settings) -> Call:
        logarithm = log_call(self.plain, self.question, bool(truth > 0.5))
        representable = LEAST_PROBABILITY < truth < 1 / LEAST_PROBABILITY
        if logarithm and rng.random() < (0.3 if representable else 0.95):
            return logarithm
        if not representable or rng.random() < 0.55:
            return self.plain
        options: list[Callable[[arb], Call | None]] = [self.draws]
        if self.plain.name == "cdf_gradient":
            options = [self.conditional]
        elif self.plain.name in ("cdf", "sf"):
            options += [self.quantile, self.quantile, self.prefix, self.marginal]
            options += [self.power] * 2 if self.complement else [self.box, self.integrand]
        if self.plain.name in ("cdf", "sf", "pdf") and 1 < self.law.p <= 3:
            options += [partial(self.batch, rng)]
        call = rng.choice(options)(truth)
        forced_is_lost = call and settings.method and call.name in ("marginal", "conditional")
        return call if call and not forced_is_lost else self.plain

    def box(self, _: arb) -> Call:
        return box_call(self.law, self.question)

    def batch(self, rng: Random, _: arb) -> Call | None:
        """The point among scattered others, where each alone is cheap."""
        name, count = self.plain.name, rng.choice([40, 40, 1500])
        spread = rng.choice([0.02, 0.3, 1.0]) * self.step() * 1e3
        if not all(1e-300 < x < 1e300 for x in self.x):
            return None
        if self.plain.run(self.library.open(self.law, Settings(1e5, 1e-10))).status != OK:
            return None
        shifts = np.array([[rng.uniform(-1, 1) for _ in self.x] for _ in range(count)])
        points = np.array(self.x) * np.exp(spread * (shifts - shifts[0]))

        def run(handle: Handle) -> Answer:
            handle.call("set_budget", 2e5)  # for each point that the shared series leaves
            values, errors = np.zeros(count), np.zeros(count)
            status = handle.call(name, ctypes.c_size_t(count), points, values, errors)
            return Answer(status, float(values[0]), float(errors[0]))

        return Call("batch", self.law, run, has_tolerance=False)

    def on_curve(self, rng: Random, truth: arb) -> Call:
        """The point among 150 of its multiples, which reach up to 30 times as far either way."""
        logarithm = log_call(self.plain, self.question, bool(truth > 0.5))
        call = logarithm if logarithm and rng.random() < 0.3 else self.plain
        if call.name == "cdf_gradient" or not all(
            1e-300 < x < 1e300 or x == math.inf for x in self.x
        ):
            return call
        reach = [rng.choice([0.01, 0.5, 3.4]) * rng.random() for _ in range(2)]
        factors = np.exp([0, *(rng.uniform(-reach[0], reach[1]) for _ in range(149))])
        limits = [[c.lower for c in self.question]] * (call.name == "probability") + [self.x]

        def run(handle: Handle) -> Answer:
            handle.call("set_budget", 1e6)  # for each node, and each point that the curve leaves
            values, errors = np.zeros((2, len(factors)))
            arrays = [np.outer(factors, limit) for limit in limits]
            status = handle.call(call.name, ctypes.c_size_t(len(factors)), *arrays, values, errors)
            return Answer(status, float(values[0]), float(errors[0]))

        return replace(call, name="curve", run=run, has_tolerance=False)

    def prefix(self, _: arb) -> Call:
        name, law = "prefix_" + self.plain.name, self.law
        last = max(j for j, condition in enumerate(self.question) if condition != FREE)
        x = [limit if j <= last else law.limit(j, 1.0) for j, limit in enumerate(self.x)]
        return Call(name, law, lambda handle: handle.evaluate(name, x, outputs=law.p, entry=last))

    def marginal(self, _: arb) -> Call:
        kept = [j for j in reversed(range(self.law.p)) if self.question[j] != FREE]

        def run(handle: Handle) -> Answer:
            part = handle.derive("marginal", len(kept), np.array(kept, np.intc))
            return part.evaluate(self.plain.name, [self.x[j] for j in kept])

        return Call("marginal", self.law, run)

    def conditional(self, _: arb) -> Call | None:
        if not self.law.is_central or self.law.is_singular:
            return None
        j, x = densities(self.question)[0], self.x
        density = self.law.marginal(j, Condition(x[j], x[j]))
        closest = max(abs(self.law.correlation(i, j)).mid() for i in range(self.law.p) if i != j)
        if x[j] > 1e9 * (1 - closest) * self.law.unit(j):  # the law would pass the limit on ncp
            return None
        return Call(
            "conditional",
            self.law,
            lambda h: h.derive("conditional", j, x[j]).evaluate("cdf", x[:j] + x[j + 1 :]),
            lambda truth: truth / density,
        )

    def root(
        self, truth: arb, step: float, law: Law, x: list[float]
    ) -> Callable[[arb], arb] | None:
        """The ball about 1 that holds the root for the probability float(truth).

        Only its radius depends on the library: on a rough slope, from the law and point a step on.
        """
        moved = self.library.open(law, Settings(3e6, 1e-6)).evaluate(self.plain.name, x)
        change = abs(arb(moved.value, moved.error) - truth)
        if not (change.rad() < change / 4 and change < min(truth.mid(), (1 - truth).mid()) / 2):
            return None
        return lambda ball: 1 + (ball - float(truth)) * arb(0, 2) * step / change.lower()

    def step(self) -> float:
        return 1e-3 / math.sqrt(
            1 + self.law.alpha + max(float(self.law.noncentrality(j)) for j in range(self.law.p))
        )

    def quantile(self, truth: arb) -> Call | None:
        if not all(1e-300 < x < 1e300 for x in self.x):
            return None
        root = self.root(truth, self.step(), self.law, [x * (1 + self.step()) for x in self.x])
        arguments = [float(truth)], int(self.complement), [x / 8 for x in self.x]
        return root and Call(
            "quantile",
            self.law,
            lambda h: h.evaluate("quantile", *arguments),
            lambda b: 8 * root(b),
        )

    def power(self, truth: arb) -> Call | None:
        law = self.law
        if law.is_central:
            return None
        further = replace(law, means=law.means * math.sqrt(1 + self.step()))
        root = self.root(truth, self.step(), further, self.x)
        return root and Call(
            "solve_power",
            replace(law, means=law.means / 4),
            lambda handle: handle.evaluate("solve_power", self.x, [float(truth)]),
            lambda ball: 16 * root(ball),
        )

    def draws(self, truth: arb) -> Call | None:
        count, deviations = 4000, 6
        lower = [condition.lower for condition in self.question]
        if densities(self.question) or not 0.02 < truth < 0.98 or min(self.x) < 1e-250:
            return None

        def run(handle: Handle) -> Answer:
            draws = handle.draws(count, self.law.p)
            share = float(((draws >= lower) & (draws <= self.x)).all(axis=1).mean())
            error = deviations * math.sqrt(float(truth * (1 - truth)) / count)
            return Answer(OK, 1 - share if self.complement else share, error)

        return Call("random", self.law, run, has_tolerance=False)

    def integrand(self, _: arb) -> Call | None:
        """The midpoint rule on Theorem 4, where the integrand is gentle."""
        count, law = 512, self.law
        if law.p != 2 or not all(1e-3 < x / law.unit(j) < 30 for j, x in enumerate(self.x)):
            return None
        if law.alpha > 12 or abs(law.correlation(0, 1)) > 0.7 or not abs(law.correlation(0, 1)) > 0:
            return None

        def run(handle: Handle) -> Answer:
            angles, values = (
                math.pi * ((np.arange(count) + 0.5) * 2 / count - 1),
                np.zeros(count, complex),
            )
            handle.call("integrand", np.array(self.x), ctypes.c_size_t(count), angles, values)
            return Answer(OK, float(values.real.mean()), 1e-9 * float(abs(values).mean()))

        return Call("integrand", law, run, has_tolerance=False)


def moment_call(rng: Random, law: Law) -> tuple[Call, arb]:
    """One entry of the mean or the covariance, and its value from the derivatives of (2.2)."""
    i, j = rng.randrange(law.p), rng.randrange(law.p)
    name = rng.choice(["mean", "covariance"])
    if name == "mean":
        truth = size = (law.alpha + law.noncentrality(i)) * law.unit(i)
    else:
        r, units = law.correlation(i, j), arb(law.unit(i)) * law.unit(j)
        truth = units * (r.conjugate() * (law.alpha * r + 2 * law.delta(i, j))).real
        size = units * (law.alpha + law.noncentrality(i) + law.noncentrality(j))

    def run(handle: Handle) -> Answer:
        entries = np.full(law.p**2, math.nan)
        handle.call(name, entries)
        return Answer(
            OK, float(entries[i if name == "mean" else i * law.p + j]), 1e-13 * float(size)
        )

    return Call(name, law, run, has_tolerance=False), truth
