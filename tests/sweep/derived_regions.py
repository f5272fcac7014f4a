"""The regions for normal, studentised and compact laws, and for adjusted p-values."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from random import Random
from typing import Any

import numpy as np
from calls import Call, plain_call
from cases import CASES_PER_QUESTION, QUESTIONS, Outcome, Trial
from evidence import IDENTITY, METHOD, ORACLE, Evidence
from flint import arb
from law import FAMILIES, Array, Law
from library import METHODS, Answer, Handle, Library, Refused, Settings
from normal_oracle import SMALLEST, FactorNormal, mean_of, scale_rule
from questions import draw_question, draw_settings
from regions import Maker, Region, decades

NORMAL = 4
BUDGET_OF_INTEGRAL = 5  # times that of a plain call
Case = tuple[Call, Evidence]


def evaluation(law: Law, name: str, *arguments: Any, **which: int) -> Call:
    lists = [a.tolist() if isinstance(a, np.ndarray) else a for a in arguments]
    return Call(name, law, lambda handle: handle.evaluate(name, *lists, **which))


class DerivedTrial(Trial):
    """A subclass opens the handle, and draws each call together with its answer."""

    def make(self, settings: Settings) -> Handle:
        raise NotImplementedError

    def case(self, rng: Random) -> Case:
        raise NotImplementedError

    def run(self, call: Call, settings: Settings) -> Answer:
        return call.run(self.make(settings))

    def server(self, call: Call, settings: Settings, answer: Answer) -> str:
        return self.library.method_name(settings.method)

    def outcomes(self, only: int | None) -> Iterator[Outcome]:
        methods = []
        for method in METHODS:
            with suppress(Refused):
                self.make(Settings(0.0, method=method))
                methods.append(method)
        for number in range(QUESTIONS):
            first = number * CASES_PER_QUESTION
            cases = [k for k in range(first, first + CASES_PER_QUESTION) if only in (None, k)]
            if not cases:
                continue
            call, evidence = self.case(self.rng("question", number))
            for k in cases:
                settings = draw_settings(self.rng("case", k), methods, k == first)
                settings = replace(settings, budget=BUDGET_OF_INTEGRAL * settings.budget)
                yield self.judge(k, call, settings, [evidence], self.description)

    description = ""


class NormalTrial(DerivedTrial):
    """One factor hides from the methods that are forced, so all of them meet the oracle."""

    def __init__(
        self, library: Library, seed: int, region: Region, name: str, repeat_budget: float
    ) -> None:
        super().__init__(library, seed, region, name, repeat_budget)
        rng, p = self.rng("normal"), self.law.p
        self.is_compact = rng.random() < 0.3
        self.is_centred = rng.random() < 0.5
        loadings = np.array([rng.choice([-1, 1, 1]) * rng.randint(1, 56) / 64 for _ in range(p)])
        units = np.array([1.0 if self.is_compact else 2.0 ** rng.randint(-9, 9) for _ in range(p)])
        mean = np.array([0.0 if self.is_centred else rng.gauss(0, 1.5) for _ in range(p)])
        df = rng.choice([math.inf, decades(rng, 2, 30), decades(rng, 30, 1e6)])
        self.oracle = FactorNormal(loadings, units, mean * units, df)
        self.description = repr(self.oracle)

    def make(self, settings: Settings) -> Handle:
        law, head = self.oracle, (NORMAL, self.law.p, 1.0)
        if self.is_compact:
            handle = self.library.construct("create_one_factor", *head, law.loadings, 1, law.mean)
        else:
            matrix = np.outer(law.loadings, law.loadings) + np.diag(1 - law.loadings**2)
            sigma = matrix * np.outer(law.deviations, law.deviations)
            handle = self.library.construct("create_from_means", *head, sigma, 1, law.mean)
        return self.library.configured(handle.derive("studentize", law.df), settings)

    def case(self, rng: Random) -> Case:
        law, p = self.oracle, self.law.p
        centre, spread = rng.choice([-2.5, 0, 0, 1.5, 3, 7]), rng.choice([0, 0.3, 1.5])
        x = law.deviations * np.array([rng.gauss(centre, spread) for _ in range(p)])
        kinds = ["cdf", "sf", "logsf", "box", "pdf", "gradient", "prefix", "quantile"]
        kinds += ["adjusted", "step down", "critical"] * 2 if self.is_centred else ["power"]
        call, truth = self._ask(rng, rng.choice(kinds), x)
        is_in_range = call.name not in ("cdf", "sf", "pdf") or truth > SMALLEST
        return call, Evidence(ORACLE, truth if is_in_range else arb.nan())

    def _ask(self, rng: Random, kind: str, x: Array) -> tuple[Call, arb]:
        law, p, stand_in = self.oracle, self.law.p, self.law
        j, none = rng.randrange(p), np.full(p, -math.inf)
        entry = {"outputs": p, "entry": j}
        if kind == "cdf":
            return evaluation(stand_in, kind, x), law.box(none, x)
        if kind == "logsf":
            return evaluation(stand_in, kind, x), law.sf(x).log()
        if kind == "box":
            widths = np.array([rng.choice([decades(rng, 0.05, 8), math.inf]) for _ in x])
            open_above = np.array([rng.random() < 0.3 for _ in x]) & np.isfinite(widths)
            lower, upper = x - widths * law.deviations, np.where(open_above, math.inf, x)
            return evaluation(stand_in, "probability", lower, upper), law.box(lower, upper)
        if kind == "pdf":
            return evaluation(stand_in, kind, x), law.derivative(x, np.full(p, True))
        if kind == "gradient":
            truth = law.derivative(x, np.arange(p) == j)
            return evaluation(stand_in, "cdf_gradient", x, **entry), truth
        if kind == "prefix":
            truth = law.part(list(range(j + 1))).sf(x[: j + 1])
            return evaluation(stand_in, "prefix_sf", x, **entry), truth
        if kind in ("adjusted", "step down"):
            call = evaluation(stand_in, "adjusted_p", x, int(kind == "step down"), **entry)
            return call, self._adjusted(x / law.deviations, j, kind == "step down")
        c = rng.uniform(0.5, 4) if kind != "quantile" else rng.uniform(-1.5, 4)
        level = law.sf(c * law.deviations)
        if kind == "sf" or not 1e-12 < level < 1 - 1e-4 or (kind == "power" and min(law.mean) < 0):
            return evaluation(stand_in, "sf", x), law.sf(x)
        arguments: tuple[Any, ...] = ([float(level)], 1)
        if kind == "power":
            moved = replace(law, mean=law.mean * math.sqrt(1.001)).sf(c * law.deviations)
            call = evaluation(stand_in, "solve_power", c * law.deviations, arguments[0])
            return call, root_near(1, level, moved)
        root = root_near(c, level, law.sf(1.001 * c * law.deviations))
        if kind == "quantile":
            return evaluation(stand_in, kind, *arguments, law.deviations), root
        return evaluation(stand_in, "critical_values", *arguments, **entry), root * law.deviations[
            j
        ]

    def _adjusted(self, z: Array, j: int, step_down: bool) -> arb:
        def value(k: int) -> arb:
            part = self.oracle.part([i for i in range(len(z)) if z[i] <= z[k] or not step_down])
            return part.sf(z[k] * part.deviations)

        rivals = [k for k in range(len(z)) if k == j or (step_down and z[k] > z[j])]
        return max(map(value, rivals), key=lambda ball: ball.mid())


def root_near(root: float, level: arb, moved: arb) -> arb:
    """The root for float(level), given the function's value a thousandth further on."""
    return root * (1 + (level - float(level)) * arb(0, 2e-3) / abs(moved - level))


class StudentizedTrial(DerivedTrial):
    """Against a fine trapezoid rule over single answers of the source law."""

    def __init__(
        self, library: Library, seed: int, region: Region, name: str, repeat_budget: float
    ) -> None:
        super().__init__(library, seed, region, name, repeat_budget)
        self.df = decades(self.rng("df"), 3, 1e5)
        self.description = f"denominator df {self.df}"

    def make(self, settings: Settings) -> Handle:
        source = self.library.open(self.law, replace(settings, method=0))
        return self.library.configured(source.derive("studentize", self.df), settings)

    def case(self, rng: Random) -> Case:
        question, complement = draw_question(rng, self.law, self.region)
        call = plain_call(self.law, question, complement)
        scales, weights = scale_rule(self.df)
        weights = weights[keep := weights > 1e-22]
        # Scaled to a subnormal, a limit loses its digits, and a box may close to a point.
        least = sys.float_info.min / float(scales[keep].min())
        if any(0 < limit < least for c in question for limit in (c.lower, c.upper)):
            return call, Evidence(IDENTITY, arb.nan())
        source = self.library.open(self.law, Settings(1e6, 1e-12))
        points = sum(condition.is_density for condition in question)
        values, errors = np.zeros((2, len(weights)))
        for k, s in enumerate(scales[keep].tolist()):
            scaled = tuple(c._replace(lower=c.lower * s, upper=c.upper * s) for c in question)
            answer = plain_call(self.law, scaled, complement).run(source)
            # Scaling rounds the limits, which changes the width of a narrow box.
            blur = sum(4e-16 * c.lower / (c.upper - c.lower) for c in question if not c.is_density)
            values[k], errors[k] = (
                answer.value * s**points,
                (answer.error + blur * answer.value) * s**points,
            )
        left_out = 1e-19 * max(1.0, float(values.max()))
        ball = mean_of(values, weights) + arb(0, float(errors @ weights / weights.sum()) + left_out)
        return call, Evidence(IDENTITY, ball)


def compact_law(maker: Maker) -> Law:
    """Unit variances, beyond the size at which a compact law is given its matrix, or below it."""
    rng = maker.rng
    p = rng.choice([rng.randint(1, 8), rng.randint(65, 90)])
    family = rng.choice(["chisq", "gamma"])
    entries = np.array([rng.choice([-1, 1, 1]) * rng.randint(0, 60) / 64 for _ in range(p)])
    means = np.array([[rng.randint(-16, 16) / 8] for _ in range(p)]) * (rng.random() < 0.4)
    shape = rng.choice([1, 2, 3] if means.any() else [1, 2, rng.uniform(1, 6)]) / (
        family == "chisq" or 2
    )
    if rng.random() < 0.5:
        sigma = np.outer(entries, entries) + np.diag(1 - entries**2)
        return Law(family, shape, sigma, means, tuple(entries))
    sigma = np.array(
        [[np.prod(entries[min(i, j) : max(i, j)]) for j in range(p)] for i in range(p)]
    )
    return Law(family, shape, sigma, means, is_chain=True)


class CompactTrial(DerivedTrial):
    """Against the same law stated by its matrix."""

    def make(self, settings: Settings) -> Handle:
        law = self.law
        kind = "chain" if law.is_chain else "one_factor"
        entries = np.array(law.sigma.diagonal(1) if law.is_chain else law.loadings)
        head = FAMILIES[law.family], law.p, float(law.shape)
        handle = self.library.construct("create_" + kind, *head, entries, 1, law.means)
        return self.library.configured(handle, settings)

    def case(self, rng: Random) -> Case:
        question, complement = draw_question(rng, self.law, self.region)
        call = plain_call(self.law, question, complement)
        answer = call.run(self.library.open(self.law, Settings(3e7, 1e-11, seed=20)))
        margin = 3 if answer.error > 1e-8 * answer.value else 1  # it may be randomised
        return call, Evidence(METHOD, arb(answer.value, margin * answer.error))


def of_dimension(low: int, high: int) -> Callable[[Maker], Law]:
    """Only its p counts."""
    return lambda maker: maker.one_factor(int(decades(maker.rng, low, high + 1)))


REGIONS = {
    "normal": Region(
        "p 2 to 9; normal and t, one factor; adjusted p", of_dimension(2, 9), 4, trial=NormalTrial
    ),
    "studentised": Region(
        "p 2 to 4; denominator df 3 to 1e5", Maker.small, 1, 0.1, trial=StudentizedTrial
    ),
    "compact": Region(
        "p 1 to 90; stated as a chain or one factor", compact_law, 1, 0.1, trial=CompactTrial
    ),
}
