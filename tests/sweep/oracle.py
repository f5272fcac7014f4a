"""Answers a question about a law as a ball, without the library, or raises OutOfReach."""

import math

import mixtures
import numpy as np
from flint import arb
from gamma_law import FREE, Condition, OutOfReach, Question
from law import Law
from mixtures import Conditions
from series import HIGHEST_DEGREE, Series

TARGET = 1e-16
ACCEPTED = 1e-12  # a wider ball is not counted as an oracle's answer
ZERO, EITHER_WAY = arb(0), arb(0, 1)


def constrained(question: Question) -> Conditions:
    return {j: condition for j, condition in enumerate(question) if condition != FREE}


def outside(condition: Condition) -> list[Condition]:
    pieces = Condition(0.0, condition.lower), Condition(condition.upper, math.inf)
    return [piece for piece in pieces if piece.lower < piece.upper]


class Oracle:
    def __init__(self, law: Law) -> None:
        self.law = law
        self._series: dict[tuple[int, ...], Series] = {}
        roots = np.sqrt(law.sigma.diagonal().real)
        self._sizes = abs(law.sigma) / np.outer(roots, roots)

    def answer(self, question: Question, complement: bool) -> arb:
        conditions = constrained(question)
        value = self._any_exceeds(conditions) if complement else self._all_hold(conditions)
        if not value.rad() < value * ACCEPTED:
            raise OutOfReach
        return value

    def bounds(self, question: Question, complement: bool) -> tuple[arb, arb]:
        """What the margins alone say of a probability."""
        conditions = constrained(question)
        failures = [self._failure(j, condition) for j, condition in conditions.items()]
        any_fails = sum(failures, arb(0))
        if complement:
            return max(f.lower() for f in failures), any_fails.upper()
        least = min(self.law.marginal(j, c).upper() for j, c in conditions.items())
        return max(arb(0), (1 - any_fails).lower()), least

    def _failure(self, j: int, condition: Condition) -> arb:
        return sum((self.law.marginal(j, piece) for piece in outside(condition)), arb(0))

    def _any_exceeds(self, conditions: Conditions) -> arb:
        """The sum over j of the chance that j is the first to exceed, the likeliest first."""
        tails = {j: self._failure(j, condition) for j, condition in conditions.items()}
        order = sorted(tails, key=lambda j: -tails[j].mid())
        largest = tails[order[0]]
        if sum(tail > largest * TARGET for tail in tails.values()) > 4 and largest > 1e-25:
            return 1 - self._all_hold(conditions, TARGET * float(largest))
        total = largest
        for k, j in enumerate(order[1:], 1):
            if tails[j] < largest * TARGET:
                total += tails[j] * EITHER_WAY
                continue
            first = {i: conditions[i] for i in order[:k]} | {j: Condition(conditions[j].upper)}
            total += self._all_hold(first, slack=largest * TARGET)
        return total

    def _all_hold(self, conditions: Conditions, relative: float = TARGET, slack: arb = ZERO) -> arb:
        kept, neglected = self._without_idle(conditions, relative)
        value = arb(1)
        for block in self._independent_blocks(kept):
            value *= self._connected({j: kept[j] for j in sorted(block)}, relative)
        if neglected > max((value * ACCEPTED).mid(), slack.mid()):
            return self._connected(dict(sorted(conditions.items())), relative)
        return value + neglected * EITHER_WAY

    def _without_idle(self, conditions: Conditions, relative: float) -> tuple[Conditions, arb]:
        """Drops conditions that all but surely hold, or follow from another; bounds the change."""
        kept, neglected = dict(conditions), arb(0)
        has_density = any(condition.is_density for condition in conditions.values())
        for j, condition in conditions.items():
            if condition.is_density or len(kept) == 1:
                continue
            chances = [self._parting(i, kept[i], j, condition) for i in kept if i != j]
            chance = min(
                c.upper()
                for c in (*chances, arb(1) if has_density else self._failure(j, condition))
            )
            if chance < relative / 1000:
                del kept[j]
                # A chance does not bound the change in a density; its root does, many times over.
                neglected += chance.sqrt() * arb(10) ** 400 if has_density else chance
        return kept, neglected

    def _parting(self, i: int, given: Condition, j: int, condition: Condition) -> arb:
        """Bounds the chance that i holds and j fails, by the distance between two Gaussian rows."""
        law = self.law
        if self._sizes[i, j] < 0.99:
            return arb(1)
        gaps = [
            sign * ((arb(outer) / law.unit(j)).sqrt() - (arb(inner) / law.unit(i)).sqrt())
            for sign, inner, outer in zip((-1, 1), given, condition, strict=True)
            if 0 < outer < math.inf and (inner < math.inf or sign < 0)
        ]
        if condition.upper < given.upper == math.inf:
            return arb(1)
        r = law.correlation(i, j)
        variance = abs(2 - 2 * abs(r)).upper() + 1e-40
        crossed = (law.delta(i, j) * r.conjugate()).real / abs(r)
        offset = abs(law.noncentrality(i) + law.noncentrality(j) - 2 * crossed).upper().sqrt()
        margin = min(gap.lower() for gap in gaps) - offset - (variance * law.alpha).sqrt()
        return (-(margin**2) / variance).exp() if margin > 0 else arb(1)

    def _independent_blocks(self, conditions: Conditions) -> list[set[int]]:
        blocks: list[set[int]] = []
        for j in conditions:
            linked = [block for block in blocks if any(self._sizes[i, j] for i in block)]
            blocks = [block for block in blocks if block not in linked] + [{j}.union(*linked)]
        return blocks

    def _connected(self, conditions: Conditions, relative: float) -> arb:
        law, coordinates = self.law, tuple(conditions)
        if len(conditions) == 1:
            return law.marginal(coordinates[0], conditions[coordinates[0]])
        if law.is_central and (law.is_chain or len(conditions) == 2):
            return mixtures.chain(law, conditions, relative)
        if law.loadings:
            return mixtures.one_factor(law, conditions, relative)
        if len(conditions) not in HIGHEST_DEGREE:
            raise OutOfReach
        if coordinates not in self._series:
            self._series[coordinates] = Series(law, coordinates)
        return self._series[coordinates].answer(list(conditions.values()), relative)
