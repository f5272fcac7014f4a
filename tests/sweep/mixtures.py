"""Oracles for any p: structured laws as positive mixtures of independent gamma laws."""

import math
from collections.abc import Callable
from itertools import pairwise

from flint import arb, arb_poly
from gamma_law import Condition, OutOfReach, kernels
from law import Law

Conditions = dict[int, Condition]  # by coordinate; the others are free
MOST_TERMS = 4000  # over all coordinates
MOST_CHAIN_TERMS = 1200  # fewer from p = 3 on, where a step multiplies two long polynomials


def converged(partial_sum: Callable[[int], arb], guess: float, most: int, relative: float) -> arb:
    """The terms rise and then fall at least geometrically, so the last third bounds the rest."""
    if guess * 1.3 > most:
        raise OutOfReach
    count = int(guess)
    previous = partial_sum(count)
    while (count := int(count * 1.3)) <= most:
        value = partial_sum(count)
        if abs(value - previous) < value * relative:
            return value + (value - previous) * arb(0, 1)
        previous = value
    raise OutOfReach


def likely_terms(law: Law, conditions: Conditions, odds: float, relative: float) -> float:
    """A guess for a Poisson count whose mean is `odds` times a factor that the conditions steer."""
    depth = -math.log(relative)
    factor = max(
        law.alpha + law.factor_ncp, *(c.lower / law.unit(j) for j, c in conditions.items())
    )
    highest = max(c.upper / law.unit(j) for j, c in conditions.items())
    mean = odds * min(factor + math.sqrt(2 * depth * factor) + depth, 1.5 * highest + 2)
    return mean + math.sqrt(2 * depth * mean) + depth / 3


def one_factor(law: Law, conditions: Conditions, relative: float) -> arb:
    """(2.3) with m = 1, as a power series in the factor that is integrated term by term."""
    alpha = arb(law.alpha)
    odds = {j: arb(law.loadings[j]) ** 2 / (1 - arb(law.loadings[j]) ** 2) for j in conditions}
    total = sum(odds.values(), arb(0))
    tilted = law.factor_ncp / (1 + total)

    def partial_sum(count: int) -> arb:
        product = arb_poly([1])
        for j, condition in conditions.items():
            share = float(odds[j] / total)
            # The last term makes even the shortest series grow from one count to the next.
            part = share + 5 * math.sqrt(share / 100) * (1 - share) + 0.05
            length = min(count, int(count * part + 8 * math.log(count))) + 1
            weight, terms = arb(1), []
            for n, term in enumerate(
                kernels(alpha, law.unit(j) / (1 + odds[j]), condition, length)
            ):
                terms.append(term * weight)
                weight = weight * odds[j] / ((1 + total) * (n + 1))
            product = (product * arb_poly(terms)).truncate(count)
        # The moments of the tilted factor are the dominant solution of Laguerre's recurrence.
        value, previous, moment = arb(0), arb(0), arb(1)
        for n, coefficient in enumerate(product.coeffs()):
            value += coefficient * moment
            following = (alpha + tilted + 2 * n) * moment - (alpha + (n - 1)) * n * previous
            previous, moment = moment, following.mid()
        return value * (-tilted * total).exp() / (1 + total) ** alpha

    guess = likely_terms(law, conditions, float(total), relative)
    return converged(partial_sum, guess, MOST_TERMS // len(conditions), relative)


def chain(law: Law, conditions: Conditions, relative: float) -> arb:
    """(4.8) for a central law with a tridiagonal inverse, with one index for each link."""
    alpha, order = arb(law.alpha), sorted(conditions)
    squares = [abs(law.correlation(i, j)) ** 2 for i, j in pairwise(order)]
    if not all(square < 1 for square in squares):
        raise OutOfReach
    odds = [square / (1 - square) for square in squares]
    precisions = [1 + left + right for left, right in pairwise([arb(0), *odds, arb(0)])]

    def partial_sum(count: int) -> arb:
        rising = [arb(1)]
        for n in range(count if len(order) == 2 else 2 * count):
            rising.append(rising[-1] * (alpha + n))
        state = [arb(1)]
        for k, j in enumerate(order):
            outgoing = count if k < len(odds) else 1
            length = len(state) + outgoing - 1
            terms = kernels(alpha, law.unit(j) / precisions[k], conditions[j], length)
            sums = arb_poly(state[::-1]) * arb_poly(
                [a * b for a, b in zip(terms, rising, strict=False)]
            )
            state = sums.coeffs()[len(state) - 1 : length]
            if k < len(odds):
                link, weight = odds[k] * (1 + odds[k]) / (precisions[k] * precisions[k + 1]), arb(1)
                for n in range(count):
                    state[n] *= weight
                    weight = weight * link / ((alpha + n) * (n + 1))
        return state[0] * (math.prod(1 + o for o in odds) / math.prod(precisions)) ** alpha

    most = (MOST_TERMS if len(order) == 2 else MOST_CHAIN_TERMS) // len(order)
    guess = likely_terms(law, conditions, max(map(float, odds)), relative)
    return converged(partial_sum, guess, most, relative)
