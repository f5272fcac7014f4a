"""Calls ncg while another thread keeps the OpenBLAS of NumPy and that of SciPy busy."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import linalg, stats

import ncg

sigma = (1 + np.eye(600)) / 2
with ThreadPoolExecutor() as pool:
    factors = pool.map(lambda f: f(sigma), [linalg.cholesky, np.linalg.cholesky] * 5)
    value = ncg.chisq(3, sigma, means=np.ones(600)).marginal([0]).cdf([4])
assert all(abs(abs(np.diag(factor)[1]) - 0.75**0.5) < 1e-14 for factor in factors)
assert abs(value - stats.ncx2.cdf(4, 3, 1)) < 1e-12
