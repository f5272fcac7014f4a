"""The p-value of a test for a structural break at an unknown time (supLM).

The slope of a simulated regression changes after 120 of 200 observations. The score statistic at
each candidate time is asymptotically chi-square with 2 df, and together they form a chain.
"""

import matplotlib.pyplot as plt
import numpy as np
from figures import save
from matplotlib.figure import Figure
from numpy.typing import NDArray

import ncg

SIZE, BREAK, COEFFICIENTS, LEVEL = 200, 120, 2, 0.05
CUTS = np.arange(30, 171)  # 15 % is trimmed from each end
NULL = ncg.chisq(COEFFICIENTS, ncg.chain(cuts=CUTS, total=SIZE))


def statistics() -> NDArray[np.float64]:
    rng = np.random.default_rng(13)
    x = rng.normal(size=SIZE)
    y = 1 + np.where(np.arange(SIZE) < BREAK, 0.5, 1.1) * x + rng.normal(size=SIZE)
    design = np.column_stack([np.ones(SIZE), x])
    scores = design * (y - design @ np.linalg.lstsq(design, y, rcond=None)[0])[:, None]
    sums = scores.cumsum(axis=0)[CUTS - 1]
    squares = (sums @ np.linalg.inv(scores.T @ scores) * sums).sum(axis=1)
    return np.asarray(squares / (CUTS / SIZE * (1 - CUTS / SIZE)))


def main() -> Figure:
    lm = statistics()
    p_value, critical = NULL.sf(lm.max()), NULL.isf(LEVEL)
    print(f"supLM = {lm.max():.4f} after observation {CUTS[lm.argmax()]}, p = {p_value:.8g}")

    figure, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
    axes.plot(CUTS, lm, label="LM statistic")
    axes.axhline(critical, color="C3", label=f"5 % for the largest: {critical:.2f}")
    single = NULL.marginal(0).isf(LEVEL)
    axes.axhline(single, color="gray", linestyle=":", label=f"5 % for one time: {single:.2f}")
    axes.set(xlabel="observations before the break", ylim=(0, None))
    axes.set_title(f"supLM = {lm.max():.2f}, p = {p_value:.3g}")
    axes.legend(loc="upper left")
    return figure


if __name__ == "__main__":
    save(main(), "structural_break")
