"""Normal and t laws with one factor, by the trapezoid rule in the factor and in log S."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from flint import arb
from law import Array
from scipy import special

ROUNDING = 1e-13
FACTOR = np.arange(-280, 281) * 0.05  # to 14 deviations
SMALLEST = 1e-25  # that range leaves out 1e-44


def scale_rule(df: float) -> tuple[Array, Array]:
    """Nodes S / df and their weights, for df >= 1. The range leaves out less than 1e-40."""
    if math.isinf(df):
        return np.ones(2), np.ones(2)
    a = df / 2
    step = min(0.1, 0.2 / math.sqrt(a))
    t = step * np.arange(-round((95 / a + 14 / math.sqrt(a)) / step), round(6 / step))
    t = t[a * (t - np.expm1(t)) > -100]
    return np.exp(t), np.exp(a * (t - np.expm1(t)))


def mean_of(values: Array, weights: Array) -> arb:
    """The trapezoid rule, with its distance from the one of twice the step as its radius."""
    fine, coarse = (values[::k] @ weights[::k] / weights[::k].sum() for k in (1, 2))
    return arb(fine, abs(fine - coarse) + ROUNDING * abs(fine) + SMALLEST**1.5)


def between(lower: Array, upper: Array) -> Array:
    flipped = lower > -upper
    low, high = np.where(flipped, -upper, lower), np.where(flipped, -lower, upper)
    return np.asarray(special.ndtr(high) - special.ndtr(low))


@dataclass(frozen=True)
class FactorNormal:
    loadings: Array
    deviations: Array
    mean: Array
    df: float

    def part(self, kept: list[int]) -> "FactorNormal":
        return replace(
            self, **{k: getattr(self, k)[kept] for k in ("loadings", "deviations", "mean")}
        )

    def _integral(self, integrand: Callable[[Callable[[Array], Array], Array], Array]) -> arb:
        """integrand(standard, roots) has an axis for S and one for the factor."""
        scales, weights = scale_rule(self.df)
        roots = np.sqrt(scales)[:, None, None]

        def standard(limits: Array) -> Array:
            centred = (limits * roots - self.mean) / self.deviations
            return np.asarray((centred - self.loadings * FACTOR[:, None]) / self.noise)

        values, density = integrand(standard, roots), np.exp(-(FACTOR**2) / 2)
        in_factor = mean_of(weights @ values / weights.sum(), density)
        return in_factor + arb(0, mean_of(values @ density / density.sum(), weights).rad())

    @property
    def noise(self) -> Array:
        return np.asarray(np.sqrt(1 - self.loadings**2))

    def box(self, lower: Array, upper: Array) -> arb:
        return self._integral(lambda u, _: between(u(lower), u(upper)).prod(axis=2))

    def sf(self, x: Array) -> arb:
        return self._integral(lambda u, _: -np.expm1(special.log_ndtr(u(x)).sum(axis=2)))

    def derivative(self, x: Array, differentiated: Array) -> arb:
        """Of the cdf, in the coordinates of a mask."""
        unit = math.sqrt(2 * math.pi) * self.noise * self.deviations
        return self._integral(
            lambda u, roots: np.where(
                differentiated, roots * np.exp(-(u(x) ** 2) / 2) / unit, special.ndtr(u(x))
            ).prod(axis=2)
        )
