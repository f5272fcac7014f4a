"""Draws the questions that are put to a law, and the settings they are put under."""

import math
from random import Random

from gamma_law import FREE, Condition, Question
from law import Law
from library import Settings
from regions import Region, decades

KINDS = {"below": 3.0, "any above": 2.5, "box": 2.5, "density": 1.2, "gradient": 0.8}
LARGEST = 1e308
# Small budgets keep the sweep to minutes. An error must be honest under any budget.
DEFAULT_BUDGET, SET_BUDGET, FORCED_BUDGET = 2e7, 8e6, 5e6


def draw_depths(rng: Random, law: Law, kind: str, tail_share: float) -> list[float]:
    """For each coordinate, about -log of a tail probability, signed as in Law.limit."""
    if rng.random() > tail_share:
        centre = rng.uniform(-1, 4) + math.log(law.p)
        spread = rng.choice([0.0, 1.5])
        return [centre + spread * rng.gauss(0, 1) for _ in range(law.p)]
    reach = rng.choice([(5, 40), (5, 40), (40, 690), (40, 690), (690, 1e5)])
    if rng.random() < 0.35:
        return [rng.choice([-1, 1]) * decades(rng, 0.1, reach[1]) for _ in range(law.p)]
    upper = rng.random() < {"below": 0.3, "any above": 0.9}.get(kind, 0.6)
    depth = decades(rng, *reach) / (1 if upper and kind in ("below", "any above") else law.p)
    spread = rng.choice([0.0, 0.3])
    return [(depth if upper else -depth) * (1 + spread * rng.uniform(-1, 1)) for _ in range(law.p)]


def draw_interval(rng: Random, x: float, shape: str) -> Condition:
    if shape == "mixed":
        shape = rng.choice(["below", "above", "between", "narrow"])
    if shape in ("below", "above"):
        return Condition(0.0, x) if shape == "below" else Condition(x, math.inf)
    width = decades(rng, 1e-15, 1e-3) if shape == "narrow" else decades(rng, 0.01, 10)
    return Condition(min(x / (1 + width), math.nextafter(x, 0)), x)


def draw_question(rng: Random, law: Law, region: Region) -> tuple[Question, bool]:
    """The conditions, and whether the complement is asked for."""
    kinds = {k: w for k, w in KINDS.items() if not law.is_singular or k != "density"}
    kind = rng.choices(list(kinds), list(kinds.values()))[0]
    depths = draw_depths(rng, law, kind, region.tail_share)
    limits = [law.limit(j, depth) for j, depth in enumerate(depths)]
    if rng.random() < region.tail_share / 12:
        limits[rng.randrange(law.p)] = rng.choice([1e-320, 1e-200, 1e40, LARGEST])
    question = [Condition(0.0, x) for x in limits]
    if kind == "density":
        return tuple(Condition(x, x) for x in limits), False
    if kind == "gradient":
        j = rng.randrange(law.p)
        question[j] = Condition(limits[j], limits[j])
        return tuple(question), False
    if kind == "box":
        shape = rng.choice(["above", "between", "narrow", "mixed", "mixed"])
        question = [draw_interval(rng, x, shape) for x in limits]
    if law.p > 2 and rng.random() < (0.1 if law.p <= 4 else 0.3):
        # With all but a few limits infinite or very loose, an oracle reaches any matrix.
        kept = rng.randint(2, 3)
        loose = 45 + sum(abs(depth) for depth in depths[:kept])
        infinite = rng.random() < 0.3
        for j in range(kept, law.p):
            question[j] = FREE if infinite else Condition(0.0, law.limit(j, loose))
    return tuple(question), kind == "any above"


def draw_settings(rng: Random, methods: list[int], first: bool) -> Settings:
    """The first case of a question is what a user gets by default."""
    route = rng.choice(["create", "create", "means", "means", "copy", "parameters"])
    if first:
        return Settings(DEFAULT_BUDGET, route=route)
    relative = float(f"{decades(rng, 1e-13, 1e-2):.0e}")
    absolute = decades(rng, 1e-30, 1e-4) if rng.random() < 0.1 else 0.0
    method = rng.choice(methods) if methods and rng.random() < 0.5 else 0
    return Settings(
        FORCED_BUDGET if method else SET_BUDGET, relative, absolute, method, route=route
    )
