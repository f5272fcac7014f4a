"""Outage of selection combining under correlated Rician fading.

The receiver uses the strongest of its antennas, so it is in outage when every power |h_j|^2 is
below the threshold: a cdf of the complex family with one degree of freedom.
"""

import matplotlib.pyplot as plt
import numpy as np
from figures import save
from matplotlib.figure import Figure
from numpy.typing import NDArray

import ncg

RICE_FACTOR = 3.0  # direct power over scattered power
NEIGHBOUR_CORRELATION = 0.7
ARRIVAL_PHASE = 0.6  # of the direct path, from one antenna to the next
TRIALS = 1_000_000

Reals = NDArray[np.float64]


def channel(antennas: int) -> tuple[Reals, NDArray[np.complex128]]:
    """The covariance and the mean of h, for a mean power of 1."""
    j = np.arange(antennas)
    scattered = NEIGHBOUR_CORRELATION ** abs(j[:, None] - j) / (1 + RICE_FACTOR)
    direct = np.sqrt(RICE_FACTOR / (1 + RICE_FACTOR)) * np.exp(1j * ARRIVAL_PHASE * j)
    return scattered, direct


def outage(antennas: int, thresholds: Reals) -> Reals:
    scattered, direct = channel(antennas)
    law = ncg.complex_chisq(1, scattered, means=direct, rtol=1e-6)
    return np.asarray(law.cdf(thresholds[:, None]))


def simulated_outage(antennas: int, thresholds: Reals) -> Reals:
    scattered, direct = channel(antennas)
    noise = np.random.default_rng(antennas).normal(0, np.sqrt(0.5), (TRIALS, antennas, 2))
    h = direct + (noise @ [1, 1j]) @ np.linalg.cholesky(scattered).T
    return np.searchsorted(np.sort((abs(h) ** 2).max(axis=1)), thresholds) / TRIALS


def main() -> Figure:
    decibels = np.linspace(-30, 6, 37)
    thresholds = 10 ** (decibels / 10)
    figure, axes = plt.subplots(figsize=(7, 4.6), layout="constrained")
    for antennas in range(1, 5):
        exact = outage(antennas, thresholds)
        print(f"{antennas} antennas, threshold {decibels[0]:.0f} dB: outage {exact[0]:.5e}")
        (line,) = axes.semilogy(decibels, exact, label=f"{antennas} antenna" + "s" * (antennas > 1))
        simulated = simulated_outage(antennas, thresholds[::2])
        seen = simulated > 0
        axes.plot(decibels[::2][seen], simulated[seen], "o", color=line.get_color(), mfc="none")
    axes.plot([], [], "o", color="gray", mfc="none", label="a million simulated channels")
    axes.axhspan(1e-14, 1 / TRIALS, color="0.94", zorder=0)
    axes.text(5.5, 3e-7, "beyond the simulation's reach", color="0.35", ha="right", va="top")
    axes.set(xlim=(-30, 6), ylim=(1e-14, 2), ylabel="outage probability")
    axes.set_xlabel("threshold over mean power (dB)")
    axes.set_title("Selection combining in Rician fading, K = 3, correlation 0.7")
    axes.legend(loc="lower right")
    return figure


if __name__ == "__main__":
    save(main(), "rician_outage")
