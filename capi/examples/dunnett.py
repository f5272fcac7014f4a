"""Dunnett's test from raw data: p-values, simultaneous intervals, and the size of the next trial.

Three doses are each compared with one control, on both sides. The data are made up.
"""

import itertools
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from figures import save
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

import ncg

DATA = {
    "control": [9.1, 10.4, 8.3, 11.0, 9.7, 10.2, 8.8, 9.9, 10.9],
    "low": [10.1, 9.4, 11.3, 10.6, 9.0, 10.8],
    "middle": [11.2, 10.3, 12.4, 9.9, 11.6],
    "high": [12.3, 11.1, 13.0, 10.9, 12.6, 11.8],
}
DOSES = len(DATA) - 1
LEVEL, WANTED_POWER, EFFECT = 0.05, 0.9, 1.0


class Analysis(NamedTuple):
    differences: NDArray[np.float64]
    margins: NDArray[np.float64]
    p_values: NDArray[np.float64]
    deviation: float


def statistics(sizes: ArrayLike, nc: ArrayLike = 0) -> ncg.Distribution:
    """The law of the |t|. The shared control, whose size comes first, is their one factor."""
    n = np.asarray(sizes)
    factor = ncg.one_factor(np.sqrt(n[1:] / (n[1:] + n[0])))
    return abs(ncg.t(shape=factor, df=n.sum() - len(n), nc=nc))


def analyse() -> Analysis:
    groups = [np.array(values) for values in DATA.values()]
    n = np.array([len(group) for group in groups])
    deviation = np.sqrt(n @ [group.var() for group in groups] / (n.sum() - len(n)))
    differences = np.array([group.mean() - groups[0].mean() for group in groups[1:]])
    errors = deviation * np.sqrt(1 / n[1:] + 1 / n[0])
    null = statistics(n)
    p_values = null.adjusted_p(differences / errors)
    return Analysis(differences, null.isf(LEVEL) * errors, p_values, deviation)


def critical_value(per_group: int) -> float:
    return float(statistics([per_group] * len(DATA)).isf(LEVEL))


def power(per_group: int, deviation: float) -> float:
    """The chance of any rejection in equal groups, if one dose has the effect."""
    nc = np.eye(DOSES)[0] * EFFECT / deviation * np.sqrt(per_group / 2)
    return float(statistics([per_group] * len(DATA), nc).sf(critical_value(per_group)))


def group_size(deviation: float) -> int:
    """The degrees of freedom grow with the size, so each size has a critical value of its own."""
    return next(n for n in itertools.count(2) if power(n, deviation) >= WANTED_POWER)


def main() -> Figure:
    differences, margins, p_values, deviation = analyse()
    names = list(DATA)[1:]
    for name, difference, margin, p in zip(names, differences, margins, p_values, strict=True):
        print(f"{name:>6} - control: {difference:.3f} +- {margin:.3f}, adjusted p = {p:.6g}")
    needed = group_size(deviation)
    print(f"group size for power {WANTED_POWER} at an effect of {EFFECT}: {needed}")

    figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.4), layout="constrained")
    left.errorbar(differences, names, xerr=margins, fmt="o", capsize=4)
    left.axvline(0, color="gray", linestyle=":")
    left.set(xlabel="difference from the control", title="Simultaneous 95 % intervals")
    sizes = range(2, 41, 2)
    right.plot(sizes, [power(n, deviation) for n in sizes])
    right.plot([0, needed, needed], [WANTED_POWER, WANTED_POWER, 0], ":", color="gray")
    right.annotate(f" n = {needed}", (needed, 0.5))
    right.set(xlabel="subjects in each group", title="Power", xlim=(0, 40), ylim=(0, 1))
    return figure


if __name__ == "__main__":
    save(main(), "dunnett")
