"""A law as a user gives it, and its exact parameters in the paper's terms."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb, arb
from gamma_law import Condition, marginal

Array = np.ndarray[Any, Any]
FAMILIES = {"chisq": 1, "gamma": 2, "complex": 3}


@dataclass(frozen=True, eq=False)
class Law:
    family: str
    shape: float
    sigma: Array
    means: Array  # p x rank, of so few bits that M M* is exact
    loadings: tuple[float, ...] = ()  # if the correlation matrix is exactly one-factorial ...
    factor_ncp: float = 0.0  # ... and the means are those of a factor with this non-centrality
    is_chain: bool = False  # the inverse of sigma is exactly tridiagonal
    is_singular: bool = False

    @property
    def p(self) -> int:
        return len(self.sigma)

    @property
    def is_central(self) -> bool:
        return not self.means.any()

    @property
    def doubling(self) -> int:
        """The law is Gamma_p(shape / doubling, doubling sigma, ncp)."""
        return 2 if self.family == "chisq" else 1

    @property
    def alpha(self) -> float:
        return self.shape / self.doubling

    @cached_property
    def ncp(self) -> Array:
        return np.asarray(self.means @ self.means.conj().T)

    def unit(self, j: int) -> float:
        return float(self.doubling * self.sigma[j, j].real)

    def noncentrality(self, j: int) -> arb:
        return arb(float(self.ncp[j, j].real)) / self.unit(j)

    def correlation(self, i: int, j: int) -> acb:
        return self._standardised(self.doubling * self.sigma[i, j], i, j)

    def delta(self, i: int, j: int) -> acb:
        return self._standardised(self.ncp[i, j], i, j)

    def _standardised(self, entry: complex, i: int, j: int) -> acb:
        return acb(complex(entry)) / (arb(self.unit(i)) * self.unit(j)).sqrt()

    def marginal(self, j: int, condition: Condition) -> arb:
        return marginal(arb(self.alpha), self.noncentrality(j), arb(self.unit(j)), condition)

    def limit(self, j: int, depth: float) -> float:
        """The x with a Chernoff bound of exp(-|depth|): on the upper tail if depth is positive."""
        alpha, y = self.alpha, float(self.noncentrality(j))
        near, far = 0.0, 30.0 if depth > 0 else -745.0
        for _ in range(50):
            log_tilt = (near + far) / 2
            excess = math.expm1(log_tilt)
            if alpha * (excess - log_tilt) + y * excess**2 < abs(depth):
                near = log_tilt
            else:
                far = log_tilt
        tilt = math.exp(near)
        return max(self.unit(j) * (alpha + y * tilt) * tilt, math.ulp(0))

    def __str__(self) -> str:
        means = "" if self.is_central else f" means={self.means.tolist()}"
        return f"{self.family} shape={self.shape!r} sigma={self.sigma.tolist()}{means}"
