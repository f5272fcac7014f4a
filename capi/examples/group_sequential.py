"""Group sequential boundaries for a chi-square test with three degrees of freedom.

The statistic is looked at five times, at equal steps of information t. The scores behind it are a
Brownian motion, so that two looks have the correlation sqrt(t_j / t_k).
"""

import matplotlib.pyplot as plt
import numpy as np
from figures import save
from matplotlib.figure import Figure
from numpy.typing import NDArray

import ncg

DF, LOOKS, LEVEL, WANTED_POWER = 3, 5, 0.05, 0.9
TIMES = np.arange(1, LOOKS + 1) / LOOKS
SIGMA = np.sqrt(np.minimum.outer(TIMES, TIMES) / np.maximum.outer(TIMES, TIMES))
SHAPES = {"Pocock": np.ones(LOOKS), "O'Brien-Fleming": 1 / TIMES}

NULL = ncg.chisq(DF, SIGMA)
UNIT_DRIFT = ncg.chisq(DF, SIGMA, means=np.sqrt(TIMES))  # the last look has ncp 1


def boundary(design: str) -> NDArray[np.float64]:
    return float(NULL.isf(LEVEL, scale=SHAPES[design])) * SHAPES[design]


def main() -> Figure:
    fixed = NULL.marginal(-1).isf(LEVEL)
    fixed_ncp = UNIT_DRIFT.marginal(-1).solve_power(fixed, WANTED_POWER)
    looks = np.arange(1, LOOKS + 1)
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
    for design in SHAPES:
        limits = boundary(design)
        inflation = UNIT_DRIFT.solve_power(limits, WANTED_POWER) / fixed_ncp
        print(f"{design}: {limits.round(4)}, at most {inflation:.4f} times the fixed sample")
        left.plot(looks, limits, "o-", label=design)
        right.plot(looks, NULL.prefix_sf(limits), "o-")
    left.axhline(fixed, linestyle=":", color="gray", label="a single look")
    left.set(xlabel="look", ylabel="critical value", xticks=looks, ylim=(0, None))
    left.legend()
    right.set(xlabel="look", ylabel="type I error spent", xticks=looks)
    figure.suptitle("Five looks at a chi-square statistic, df = 3, level 0.05")
    return figure


if __name__ == "__main__":
    save(main(), "group_sequential")
