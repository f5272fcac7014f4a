"""The oracle for any law of up to four coordinates: the series (4.8), summed by total degree.

Its set-up and kernels are in multiple precision. Its coefficients, up to a few hundred thousand,
are in long double; the same recurrence in double shows how far rounding is amplified.
"""

import math
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from flint import acb_mat, arb
from gamma_law import Condition, OutOfReach, kernels
from law import Array, Law

Polynomial = dict[tuple[int, ...], arb]  # of degree 1 in each variable, by the variables in a term
HIGHEST_DEGREE = {2: 240, 3: 80, 4: 32}
BLOCK = {2: 16, 3: 8, 4: 4}
WIDE_EPSILON = float(np.finfo(np.longdouble).eps)
SHADOW_RATIO = 16 * WIDE_EPSILON / float(np.finfo(float).eps)  # with a margin of 16


def wide(number: arb) -> Any:
    head = float(number)
    return np.longdouble(head) + float(number - head)


def narrow(number: Any) -> arb:
    mantissa, exponent = np.frexp(number)
    head = float(mantissa)
    return (arb(head) + float(mantissa - head)) * arb(2) ** int(exponent)


def minors(b: acb_mat, d: acb_mat) -> tuple[Polynomial, Polynomial]:
    """P = |I + B Z| without its constant 1, and A = P tr(Z (I + B Z)^-1 D)."""
    determinant, trace = {}, {}
    for size in range(1, b.nrows() + 1):
        for subset in combinations(range(b.nrows()), size):
            values = [
                acb_mat([[(d if i == row else b)[i, j] for j in subset] for i in subset]).det().real
                for row in (None, *subset)
            ]
            determinant[subset], trace[subset] = values[0], sum(values[1:], arb(0))
    return determinant, trace


class Recurrence:
    """The parts of b = P^-alpha exp(A / P) of each total degree, indexed by n_1 to n_(p-1).

    With f = A b / P and Euler's operator E: P f = A b and P E b = (E A - alpha E P) b - (E P) f.
    """

    def __init__(self, alpha: float, polynomials: tuple[Polynomial, Polynomial], kind: Any) -> None:
        self.alpha, self.kind = kind(alpha), kind
        self.p = max(map(len, polynomials[0]))
        self.determinant, self.trace = (
            {subset: kind(wide(c)) for subset, c in polynomial.items() if abs(c) > 1e-50}
            for polynomial in polynomials
        )
        self.b = [np.ones((1,) * (self.p - 1), kind)]
        self.f = [np.zeros_like(self.b[0])]
        self.degree = 0

    def add(self, total: Array, factor: Any, parts: list[Array], subset: tuple[int, ...]) -> None:
        if len(subset) <= len(parts):
            part = parts[-len(subset)]
            starts = (int(j in subset) for j in range(self.p - 1))
            total[tuple(slice(s, s + len(part)) for s in starts)] += factor * part

    def advance(self) -> Array:
        self.degree = n = self.degree + 1
        b, f = (np.zeros((n + 1,) * (self.p - 1), self.kind) for _ in range(2))
        for subset in sorted(self.determinant.keys() | self.trace.keys()):
            k, minor, trace = (
                len(subset),
                self.determinant.get(subset, 0),
                self.trace.get(subset, 0),
            )
            self.add(b, (k * trace - (self.alpha * k + (n - k)) * minor) / n, self.b, subset)
            if trace:
                self.add(f, trace, self.b, subset)
            if minor and self.trace:
                self.add(b, -k * minor / n, self.f, subset)
                self.add(f, -minor, self.f, subset)
        self.b, self.f = [*self.b, b][-self.p :], [*self.f, f][-self.p :]
        return b


class Block(NamedTuple):
    """The coefficients of several degrees."""

    indices: Array
    values: Array
    noise: Array


class Series:
    def __init__(self, law: Law, coordinates: tuple[int, ...]) -> None:
        self.p, self.alpha = len(coordinates), law.alpha
        r, delta = (
            acb_mat([[entry(i, j) for j in coordinates] for i in coordinates])
            for entry in (law.correlation, law.delta)
        )
        if not r.det().real > 1e-4:
            raise OutOfReach
        inverse, p = r.inv(), self.p
        # The natural scaling (4.9), shrunk by (4.3) where the series would converge slowly.
        roots = [inverse[j, j].real.sqrt() for j in range(p)]
        q = [[complex(inverse[i, j] / (roots[i] * roots[j])) for j in range(p)] for i in range(p)]
        spectrum = np.linalg.eigvalsh(q)
        shrink = float(spectrum[0] + spectrum[-1]) / 2 if p > 2 and spectrum[-1] > 1.6 else 1.0
        scales = [root * arb(shrink).sqrt() for root in roots]
        w = acb_mat([[(i == j) / scales[i] for j in range(p)] for i in range(p)])
        scaled = w * inverse * w
        polynomials = minors(scaled - scaled**0, w * inverse * delta * inverse * w)
        self.units = [law.unit(j) / scale**2 for j, scale in zip(coordinates, scales, strict=True)]
        self.factor = scaled.det().real ** self.alpha * (-(delta * inverse).trace().real).exp()
        if self.factor < 1e-250:  # the coefficients, whose sum is its reciprocal, would overflow
            raise OutOfReach
        self.rate = float(
            max(*abs(spectrum / shrink - 1), 1e-9)
        )  # of the decay of the coefficients
        self.mean_degree = float(-self.factor.log())
        self.recurrences = [Recurrence(self.alpha, polynomials, t) for t in (np.longdouble, float)]
        self.blocks = [Block(np.zeros((p, 1), int), np.ones(1, np.longdouble), np.zeros(1))]

    def block(self, number: int) -> Block:
        while len(self.blocks) <= number:
            parts = []
            for _ in range(BLOCK[self.p]):
                part, shadow = (recurrence.advance() for recurrence in self.recurrences)
                indices = np.indices(part.shape)
                last = len(part) - 1 - indices.sum(axis=0)
                inside = last >= 0
                part = part[inside]
                noise = SHADOW_RATIO * abs(part - shadow[inside]) + 16 * WIDE_EPSILON * abs(part)
                parts.append((np.vstack([indices[:, inside], last[inside]]), part, noise))
            self.blocks.append(
                Block(*(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)))
            )
        return self.blocks[number]

    def check_reach(self, conditions: list[Condition]) -> None:
        """Gives up at once if neither coefficients nor kernels are likely to decay in time."""
        lower, upper = (
            sum(
                max(0.0, float(c[end] / unit) - self.alpha / 2)
                for c, unit in zip(conditions, self.units, strict=True)
            )
            for end in (0, 1)
        )
        by_coefficients = (
            self.rate * lower + 2 * self.mean_degree + 24 / max(1e-3, -math.log(self.rate))
        )
        by_kernels = min(1.0, self.rate + self.mean_degree / 10) * upper + 4 * math.sqrt(upper) + 8
        if min(by_coefficients, by_kernels) > HIGHEST_DEGREE[self.p]:
            raise OutOfReach

    def answer(self, conditions: list[Condition], relative: float) -> arb:
        self.check_reach(conditions)
        highest, factor, columns = HIGHEST_DEGREE[self.p], self.factor, []
        for unit, condition in zip(self.units, conditions, strict=True):
            kernel = kernels(arb(self.alpha), unit, condition, highest + 1)
            largest = max(term.mid() for term in kernel)
            columns.append(np.array([wide(term / largest) for term in kernel]))
            factor *= largest
        total = noise = previous = np.longdouble(0)
        rest = math.inf
        for number in range(highest // BLOCK[self.p] + 1):
            block = self.block(number)
            weights = math.prod(column[i] for column, i in zip(columns, block.indices, strict=True))
            terms = block.values * weights
            total, noise = total + terms.sum(), noise + (block.noise * weights).sum()
            size = abs(terms).sum()
            rest = 3 * size * size / previous if number > 1 and size < previous / 3 else math.inf
            previous = size
            if rest < relative * abs(total):
                break
        # Kernels pass through a double on their way, so a tiny sum may have lost terms.
        if not noise + rest < 1e-3 * total or total < 1e-200 * abs(self.blocks[-1].values).max():
            raise OutOfReach
        return factor * (
            narrow(total) + narrow(noise + rest + 4 * WIDE_EPSILON * total) * arb(0, 1)
        )
