"""Selection against maximal-ratio combining under the same correlated Rician fading.

Selection uses the strongest antenna, so its outage is the cdf of all the powers |h_j|^2.
Maximal-ratio combining adds them up, so its outage is the cdf of one sum. A hybrid receiver adds
within each of two pairs and selects the better pair, which is the cdf of two sums.
"""

import matplotlib.pyplot as plt
import numpy as np
from figures import save
from matplotlib.figure import Figure
from rician_outage import Reals, channel

import ncg

ANTENNAS = 4
RECEIVERS = {
    "selection": [[0], [1], [2], [3]],
    "the better of two pairs": [[0, 1], [2, 3]],
    "maximal-ratio combining": [[0, 1, 2, 3]],
}
TARGET = 1e-6


def output_power(receiver: str) -> ncg.Distribution:
    """The powers among which the receiver selects."""
    scattered, direct = channel(ANTENNAS)
    return ncg.complex_chisq(1, scattered, means=direct, rtol=1e-6).sums(RECEIVERS[receiver])


def outage(receiver: str, thresholds: Reals) -> Reals:
    return np.asarray(output_power(receiver).cdf(thresholds[:, None])).ravel()


def main() -> Figure:
    decibels = np.linspace(-25, 10, 36)
    figure, axes = plt.subplots(figsize=(7, 4.6), layout="constrained")
    for receiver in RECEIVERS:
        level = 10 * np.log10(output_power(receiver).ppf(TARGET))
        print(f"{receiver}: outage {TARGET:g} at {level:.2f} dB")
        label = f"{receiver} ({level:.1f} dB)"
        (line,) = axes.semilogy(decibels, outage(receiver, 10 ** (decibels / 10)), label=label)
        axes.plot(level, TARGET, "o", color=line.get_color())
    axes.axhline(TARGET, color="0.7", linewidth=0.8, zorder=0)
    axes.set(xlim=(-25, 10), ylim=(1e-12, 2), ylabel="outage probability")
    axes.set_xlabel("threshold over one antenna's mean power (dB)")
    axes.set_title("Four antennas in Rician fading, K = 3, correlation 0.7")
    axes.legend(loc="lower right", title=f"threshold for an outage of {TARGET:g}")
    return figure


if __name__ == "__main__":
    save(main(), "combining")
