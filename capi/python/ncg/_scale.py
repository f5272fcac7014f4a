"""The change of variable between a law that users know and the one that the library holds."""

from typing import NamedTuple

import numpy as np

from ._arrays import Reals
from ._errors import UnsupportedError

# A density of |Z| at 0 is its limit from here, where the square is still a normal number.
_NEAR_ZERO = 1e-150


class Scale(NamedTuple):
    """Y = location + X / divisor, or Y = sqrt(X) if `folded`, where the library holds X."""

    location: tuple[float, ...] | None = None  # the `loc` of a t law
    divisor: float = 1  # the numerator's df of an F law
    folded: bool = False  # abs() of a normal or t law

    def require_plain(self, what: str) -> None:
        if self != PLAIN:
            raise UnsupportedError(f"an F law, a t law with a loc, or abs() of a law has no {what}")

    def inward(self, y: Reals) -> Reals:
        if self == PLAIN:
            return y
        with np.errstate(over="ignore"):
            if self.folded:
                return y * np.abs(y)
            return (y if self.location is None else y - self.location) * self.divisor

    def for_density(self, y: Reals) -> Reals:
        return np.where((y >= 0) & (y < _NEAR_ZERO), _NEAR_ZERO, y) if self.folded else y

    def log_slopes(self, y: Reals) -> Reals:
        """log dx_j / dy_j, or 0 outside the support."""
        if self.folded:
            return np.asarray(np.log(2 * np.where((y > 0) & (y < np.inf), y, 0.5)))
        return np.full(y.shape, np.log(self.divisor))

    def outward(self, x: Reals) -> Reals:
        if self == PLAIN:
            return x
        if self.folded:
            return np.sqrt(x)
        return x / self.divisor + (0 if self.location is None else np.array(self.location))

    def direction(self, scale: Reals) -> Reals:
        """The direction in which the library seeks a quantile along `scale`."""
        return scale * np.abs(scale) if self.folded else scale

    def quantile(self, c: Reals, error: Reals, scale: Reals | None) -> tuple[Reals, Reals]:
        """From the library's multiple of the direction, or without one from its limits."""
        if self == PLAIN:
            return c, error
        if self.folded:
            with np.errstate(invalid="ignore"):
                below = np.sqrt(c) + np.sqrt(np.maximum(c - error, 0))
                return np.sqrt(c), np.where(c > error, error / below, np.sqrt(c + error))
        if scale is None or self.location is None:
            return self.outward(c), error / self.divisor
        shift = np.array(self.location) / scale
        if np.ptp(shift) > 0:
            raise UnsupportedError("a quantile needs a loc that is a multiple of scale")
        return c + shift[0], error


PLAIN = Scale()
