"""Regions of smooth kernels, of nearly singular matrices, and of all pairwise comparisons."""

import numpy as np
from law import Array, Law
from regions import Maker, Region, decades, shortened


def with_columns(maker: Maker, matrix: Array, columns: float, means: Array, **more: bool) -> Law:
    """Half of the laws are central."""
    if maker.rng.random() < 0.5:
        means = means[:, :0]
    return maker.assemble(matrix, columns, means, **more)


def smooth(maker: Maker) -> Law:
    """A band-limited or Gaussian kernel on a line, with a small variance of each point's own."""
    rng = maker.rng
    maker.family = rng.choice(["chisq", "chisq", "gamma", "complex"])
    p = rng.randint(5, 9)
    lags = np.subtract.outer(np.arange(p), np.arange(p)) * decades(rng, 0.2, 0.8)
    kernel = rng.choice([np.sinc(lags), np.exp(-(lags**2))])
    own = decades(rng, 1e-10, 1e-2)
    means = shortened(np.full((p, 1), decades(rng, 0.3, 6)), 10)
    return with_columns(maker, (1 - own) * kernel + own * np.eye(p), 1.0, means)


def near_low_rank(maker: Maker) -> Law:
    rng = maker.rng
    maker.family = rng.choice(["chisq", "gamma"])
    p, columns = rng.randint(5, 8), rng.choice([1.0, 1.0, 2.0, 3.0])
    rank = rng.randint(2, p - 2) if columns == 1 else 2
    noise = decades(rng, 1e-6, 1e-2)
    matrix = (1 - noise) * maker.gram(p, rank) + noise * maker.gram(p, 3 * p)
    return with_columns(maker, matrix, columns, shortened(maker.normals(p, 1), 10))


def all_pairs(maker: Maker) -> Law:
    """Equal groups in a random order, with the means of the groups."""
    rng = maker.rng
    maker.family = rng.choice(["chisq", "gamma"])
    groups = np.eye(rng.randint(4, 9))
    pairs = [a - b for k, a in enumerate(groups) for b in groups[:k]]
    rng.shuffle(pairs)
    rows = np.array(pairs)
    means = rows @ shortened(maker.normals(len(groups), 1), 10)
    return with_columns(maker, rows @ rows.T, 1.0, means, is_singular=True)


REGIONS = {
    "smooth": Region("p 5 to 9; smooth kernels, df 1", smooth, 3),
    "near-low-rank": Region("p 5 to 8; 1e-6 to 1e-2 off a low rank", near_low_rank, 2),
    "all-pairs": Region("4 to 9 equal groups, df 1", all_pairs, 1),
}
