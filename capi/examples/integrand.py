"""The integrand of Royen's Theorem 4 for p = 2 and p = 3.

It is smooth and periodic, and its mean over the angles is the cdf.
"""

import matplotlib.pyplot as plt
import numpy as np
from figures import save
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray

import ncg

LAW = ncg.chisq(3, [[1, 0.5, -0.3], [0.5, 1, 0.2], [-0.3, 0.2, 1]], means=[1, 0.5, 0.5])
POINT = np.array([4.0, 3.0, 4.0])
NODES = 200
ANGLES = np.pi * (2 * np.arange(NODES) + 1 - NODES) / NODES


def integrand(p: int) -> NDArray[np.complex128]:
    """For the first p coordinates, on a grid of p - 1 angles."""
    grid = np.stack(np.meshgrid(*[ANGLES] * (p - 1)), axis=-1)
    return np.asarray(LAW.marginal(range(p)).integrand(POINT[:p], grid))


def main() -> Figure:
    curve, surface = integrand(2), integrand(3)
    for p, values in (2, curve), (3, surface):
        cdf = LAW.marginal(range(p)).cdf(POINT[:p])
        print(f"p = {p}: the integrand's mean is {values.real.mean():.10f}, the cdf {cdf:.10f}")

    figure, (left, right) = plt.subplots(1, 2, figsize=(9.5, 4), layout="constrained")
    left.plot(ANGLES, curve.real, label="real part")
    left.plot(ANGLES, curve.imag, "--", label="imaginary part")
    left.axhline(curve.real.mean(), linestyle=":", color="gray", label="mean")
    left.set(xlabel=r"$\varphi_1$", title=f"p = 2: cdf = {curve.real.mean():.10f}")
    left.legend(loc="upper left")
    top = abs(surface.real).max()
    # A scale that is logarithmic away from zero shows the ripples around the peak.
    colours = SymLogNorm(top / 1000, vmin=-top, vmax=top)
    filled = right.pcolormesh(ANGLES, ANGLES, surface.real, norm=colours, cmap="RdBu_r")
    right.set(xlabel=r"$\varphi_1$", ylabel=r"$\varphi_2$", aspect="equal")
    right.set_title(f"p = 3: cdf = {surface.real.mean():.10f}")
    figure.colorbar(filled, label="real part")
    for axis in left.xaxis, right.xaxis, right.yaxis:
        axis.set_ticks([-np.pi, 0, np.pi], [r"$-\pi$", "0", r"$\pi$"])
    return figure


if __name__ == "__main__":
    save(main(), "integrand")
