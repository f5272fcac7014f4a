"""Values for sums of coordinates that owe nothing to the library. Units are the paper's."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from flint import acb, acb_mat, arb, ctx
from numpy.typing import NDArray
from scipy import integrate, optimize, stats

Array = NDArray[np.float64]
BITS = 256


class OneSum:
    """The sum of weights[j] X_j for sigma = factor factor* and the means factor inner."""

    def __init__(self, alpha: float, factor: Array, inner: Array, weights: Array) -> None:
        with ctx.workprec(BITS):
            rows = acb_mat(factor.tolist())
            weighted = acb_mat(
                [[acb(w) * v for v in row] for w, row in zip(weights, rows.tolist(), strict=True)]
            )
            values, vectors = (rows.conjugate().transpose() * weighted).eig(
                right=True, algorithm="approx"
            )
            self.alpha = alpha
            self.terms = []
            for k, value in enumerate(values):
                vector = [vectors[i, k] for i in range(len(values))]
                length = sum(abs(v) ** 2 for v in vector)
                ncp = sum(
                    abs(
                        sum(v.conjugate() * complex(m) for v, m in zip(vector, column, strict=True))
                    )
                    ** 2
                    for column in inner.T
                )
                self.terms.append((value.real.mid(), (arb(ncp) / length).mid()))
        self.mean = float(sum(w * (alpha + d) for w, d in self.terms))
        self.deviation = math.sqrt(sum(w * w * (alpha + 2 * d) for w, d in self.terms))

    def log_value(self, side: int, x: float, density: bool = False) -> float:
        """log P(side Y > side x), or the log density: a certified integral along two rays."""
        terms, x = [(side * w, d) for w, d in self.terms], side * x
        largest = max(float(w) for w, _ in terms)
        if largest <= 0 <= x:
            return -math.inf

        def exponent(s: acb, analytic: bool = False) -> acb:
            total = -s * x
            for w, d in terms:
                total += d * w * s / (1 - w * s) - self.alpha * (1 - w * s).log(analytic)
            return total

        def place(v: float) -> arb:
            odds = arb(v).exp()
            return (odds / (1 + odds) / max(w for w, _ in terms) if largest > 0 else odds).mid()

        def height(v: float) -> float:
            return float((exponent(acb(place(v))).real - place(v).log()).mid())

        with ctx.workprec(128):
            start = place(
                optimize.minimize_scalar(
                    lambda v: math.asinh(height(v)), bounds=(-60, 60), method="bounded"
                ).x
            )
            peak = exponent(acb(start)).real.mid()
            curvature = sum(
                (w / (1 - w * start)) ** 2 * (self.alpha + 2 * d / (1 - w * start))
                for w, d in terms
            )
            direction = (
                acb(math.copysign(0.5, x), 1) * (1 / (curvature + 1 / start**2).sqrt()).mid()
            )

            def term(u: acb, analytic: bool) -> acb:
                s = start + direction * u
                return (exponent(s, analytic) - peak).exp() * direction / (1 if density else s)

            total, low, high = acb(0), 0.0, 0.5
            while high < 1e80:
                part = acb.integral(term, low, high, rel_tol=1e-18, abs_tol=1e-19 * abs(total))
                total += part
                if high * abs(term(acb(high), False)) < 1e-18 * abs(total.imag):
                    break
                low, high = high, 4 * high
            value = total.imag / arb.pi()
            return float(value.log() + peak) if value.rel_accuracy_bits() > 45 else math.nan


def integral(function: Callable[[float], float], points: list[float]) -> tuple[float, float]:
    parts = [
        integrate.quad(function, a, b, epsabs=0, epsrel=1e-13, limit=200, full_output=True)[:2]
        for a, b in itertools.pairwise(points)
    ]
    return sum(value for value, _ in parts), sum(error for _, error in parts)


@dataclass
class SharedFactor:
    """Real rows of one column. Group g has `sizes[g]` rows, each with independent noise of variance
    1/2. The first also has loadings[g] F + means[g], for one F of variance 1/2."""

    sizes: NDArray[np.int64]
    loadings: Array
    means: Array

    def value(self, lower: Array, upper: Array, kind: str) -> tuple[float, float]:
        """By the trapezoid rule in F, with the distance to the rule of twice the step."""
        step = 0.1 / math.sqrt(1 + np.sum(self.loadings**2))
        nodes = step * np.arange(-round(14 / step), round(14 / step) + 1)[:, None]
        ncp = np.maximum(2 * (self.loadings * nodes + self.means) ** 2, 1e-300)
        law = stats.ncx2(self.sizes, ncp, scale=0.5)
        if kind == "pdf":
            given = np.prod(law.pdf(upper), axis=1)
        elif kind == "sf":
            with np.errstate(divide="ignore"):
                given = -np.expm1(np.sum(np.log1p(-law.sf(upper)), axis=1))
        else:
            above = law.sf(lower)
            inside = np.where(above < 0.5, above - law.sf(upper), law.cdf(upper) - law.cdf(lower))
            given = np.prod(inside, axis=1)
        terms = given * np.exp(-(nodes[:, 0] ** 2)) * step / math.sqrt(math.pi)
        value = float(np.sum(terms))
        return value, abs(value - 2 * float(np.sum(terms[::2]))) + 3e-13 * value


@dataclass
class SharedTerm:
    """Y_g = loads[g] S + U_g for independent non-central gammas. A shape of 0 is no U_g."""

    shapes: Array  # of S, then of each U_g
    ncps: Array
    loads: Array

    def value(self, upper: Array, complement: bool) -> tuple[float, float]:
        shapes, ncps = 2 * self.shapes, np.maximum(2 * self.ncps, 1e-300)
        own = self.shapes[1:] > 0
        top = float(np.min(upper / self.loads))

        def function(angle: float) -> float:
            s, left = top * math.sin(angle) ** 2, top * math.cos(angle) ** 2
            rest = ((upper - self.loads * top).clip(0) + self.loads * left)[own]
            if complement:
                tails = stats.ncx2.sf(2 * rest, shapes[1:][own], ncps[1:][own])
                given = -math.expm1(np.sum(np.log1p(-tails.clip(max=1 - 1e-16))))
            else:
                given = np.prod(stats.ncx2.cdf(2 * rest, shapes[1:][own], ncps[1:][own]))
            density = 2 * stats.ncx2.pdf(2 * s, shapes[0], ncps[0])
            return float(density * given * top * math.sin(2 * angle))

        value, error = integral(function, [0, math.pi / 4, math.pi / 2])
        value += stats.ncx2.sf(2 * top, shapes[0], ncps[0]) if complement else 0
        return value, error + 3e-13 * value


def series_cdf(
    alpha: float, sigma: Array, means: Array, groups: list[int], x: Array
) -> tuple[float, float]:
    """(4.8) for two groups, with its coefficients by an FFT on the unit torus. The error is the
    mass of the last coefficients, and rounding."""
    period, scale = 128, 1 / np.linalg.eigvalsh(sigma)[0]
    steps = scale * (np.exp(-2j * np.pi * np.arange(period) / period) - 1)
    second = np.array(groups) == 1
    t = np.where(second, steps[None, :, None], steps[:, None, None])
    # The eigenvalues of I + B Z lie within 1 of 1, so their logarithms give the right branch.
    b = np.linalg.inv(scale * sigma) - np.eye(len(sigma))
    z = 1 / (1 + t / scale)
    log_determinant = np.sum(
        np.log(np.linalg.eigvals(np.eye(len(sigma)) + b * z[..., None, :])), axis=-1
    )
    solved = np.linalg.solve(np.eye(len(sigma)) + sigma * t[..., None, :], means + 0j)
    exponent = -np.sum(means.conj() * t[..., None] * solved, axis=(-1, -2))
    values = np.exp(exponent - alpha * (log_determinant + np.linalg.slogdet(scale * sigma)[1]))
    beta = np.fft.fft2(values).real / period**2
    first, other = (
        stats.gamma.cdf(scale * x[g], alpha * groups.count(g) + np.arange(period)) for g in (0, 1)
    )
    last = np.abs(beta[-10:].sum()) + np.abs(beta[:, -10:].sum())
    return float(first @ beta @ other), float(20 * last + 1e-13)
