"""Fits the rational functions of src/special/normal_coefficients.hpp and prints that file.

The largest relative error of each fit stands in its comment. Run clang-format on the output.
"""

from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 70
NODES = 90
ROUNDS = 6


def mills(x: mp.mpf) -> mp.mpf:
    """The upper tail times exp(x^2 / 2)."""
    return mp.erfc(x / mp.sqrt(2)) * mp.exp(x * x / 2) / 2


def centre(r: mp.mpf) -> mp.mpf:
    """The quantile of 1/2 + q over q, where r = 3/16 - q^2."""
    q = mp.sqrt(mp.mpf(3) / 16 - r)
    return mp.sqrt(2) * mp.erfinv(2 * q) / q


def tail(s: mp.mpf) -> mp.mpf:
    """The point above which p is left, where s = sqrt(-log p) - 13/8."""
    log_p = -((s + mp.mpf(13) / 8) ** 2)
    x = mp.sqrt(-2 * log_p)
    for _ in range(9):
        x += (mp.log(mills(x)) - x * x / 2 - log_p) * mills(x) * mp.sqrt(2 * mp.pi)
    return x


def fit(name: str, f: Callable[[mp.mpf], mp.mpf], end: float, above: int, below: int) -> None:
    """Iterated linear least squares (Sanathanan and Koerner) on [0, end]."""
    last = mp.mpf(end) / (end + 4)
    angles = [mp.pi * (k + mp.mpf(1) / 2) / NODES for k in range(NODES)]
    xs = [4 * t / (1 - t) for t in (last * (1 - mp.cos(a)) / 2 for a in angles)]
    ys = [f(x) for x in xs]
    bottom = [mp.binomial(below, k) / 4**k for k in range(below + 1)]
    for _ in range(ROUNDS):
        weights = [1 / (y * mp.polyval(bottom[::-1], x)) for x, y in zip(xs, ys, strict=True)]
        rows = mp.matrix(
            [
                [w * x**k for k in range(above + 1)] + [-w * y * x**k for k in range(1, below + 1)]
                for x, y, w in zip(xs, ys, weights, strict=True)
            ]
        )
        right = mp.matrix([w * y for y, w in zip(ys, weights, strict=True)])
        solution = list(mp.lu_solve(rows.T * rows, rows.T * right))
        top, bottom = solution[: above + 1], [mp.mpf(1), *solution[above + 1 :]]
    error = max(
        abs(mp.polyval(top[::-1], x) / mp.polyval(bottom[::-1], x) / y - 1)
        for x, y in zip(xs, ys, strict=True)
    )
    print(f"\n// {f.__doc__}\n// On [0, {end:g}], to {float(error):.0e}.")
    for part, values in (("Top", top), ("Bottom", bottom)):
        listed = ", ".join(repr(float(v)) for v in values)
        print(f"inline constexpr std::array k{name}{part} = {{{listed}}};")


print("// Written by tests/special/fit_normal.py. Coefficients ascend.")
print("#pragma once\n\n#include <array>\n\nnamespace ncg::normal_fit {")
fit("Mills", mills, 1e9, 10, 11)
fit("SingleMills", mills, 1e3, 4, 5)
fit("Centre", centre, 0.1875, 8, 8)
fit("SingleCentre", centre, 0.1875, 3, 3)
fit("Tail", tail, 25.7, 11, 10)
fit("SingleTail", tail, 8, 4, 3)
print("\n}  // namespace ncg::normal_fit")
