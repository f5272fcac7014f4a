"""Regions of the sweep where an sf is part exact terms and part sampling.

Most laws here are chains or have one factor. The sampler makes no use of that, while the oracle or
another method does, and so knows the answer.
"""

import math

import numpy as np
from law import Array, Law
from regions import Maker, Region, decades, one_factor_matrix, shortened


def chain_of(links: list[float]) -> Array:
    """Brownian motion at the times that give about these correlations of neighbours."""
    times = np.cumprod([1.0, *(1 / link**2 for link in links)])
    times = np.array([float(shortened(time, 36)) for time in times])
    return np.asarray(np.minimum.outer(times, times))


def moderate(maker: Maker) -> Law:
    """A sample correlation matrix of 3 p observations, or one factor of like strength."""
    rng, maker.alphas = maker.rng, (0.5, 4.0)
    p = int(decades(rng, 7, 51))
    if rng.random() < 0.3:
        return maker.law(maker.gram(p, 3 * p))
    loadings = shortened([rng.uniform(0.05, 0.6) for _ in range(p)], 12)
    return maker.law(one_factor_matrix(loadings), divisible=True, loadings=tuple(loadings.tolist()))


def markers(maker: Maker) -> Law:
    """Runs of near copies, which are loosely linked to each other."""
    rng, maker.alphas, maker.central_share = maker.rng, (0.5, 2.0), 0.8
    links = [
        1 - decades(rng, 2e-3, 0.1) if rng.random() < 0.5 else rng.uniform(0.3, 0.8)
        for _ in range(int(decades(rng, 8, 30)))
    ]
    return maker.law(chain_of(links), divisible=True, is_chain=True)


def banded(maker: Maker) -> Law:
    """Moving sums of independent noise."""
    rng, maker.alphas, maker.central_share = maker.rng, (0.5, 2.0), 0.8
    width = rng.randint(2, 4)
    p = rng.randint(13 * width, 20 * width)
    lags = abs(np.subtract.outer(range(p), range(p)))
    return maker.law(np.maximum(0.0, width - lags))


def unseen(maker: Maker) -> Law:
    """Exceedances that nearly always come alone, or nearly always all together."""
    rng, maker.alphas, maker.central_share = maker.rng, (0.5, 4.0), 1.0
    p, gap = rng.randint(5, 16), decades(rng, 1e-7, 1e-3)
    copies = rng.choice([0, 2, p // 2, p])
    loadings = shortened(
        [math.sqrt(1 - gap) if j < copies else rng.uniform(0.02, 0.3) for j in range(p)], 26
    )
    return maker.law(one_factor_matrix(loadings), divisible=True, loadings=tuple(loadings.tolist()))


REGIONS = {
    "moderate": Region("p 7 to 50; correlations of a sample of 3 p", moderate, 2),
    "markers": Region("p 9 to 30; runs of near copies", markers, 2),
    "banded": Region("p 26 to 80; moving sums", banded, 1),
    "unseen": Region("p 5 to 16; a remainder that few points see", unseen, 1, tail_share=0.7),
}
