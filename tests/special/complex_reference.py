"""mpmath values of the special functions of section 2, over their domains.

complex_reference.py > complex_reference.txt         the table that the tests read
complex_reference.py --cases 5000 --check libncg.so  a wider comparison
"""

import argparse
import cmath
import ctypes
import math
import random
import sys
from collections.abc import Callable, Iterator

import mpmath as mp

Case = tuple[str, float, complex, complex]
RADIUS = 4000


def power(x, alpha, below_cut):
    return mp.conj(x**alpha) if below_cut else x**alpha


def leading(alpha, x, below_cut):
    return power(x, alpha, below_cut) * mp.exp(-x) * mp.rgamma(alpha + 1)


def kummer(alpha, x):
    series = abs(x) < 4 * alpha + 100  # mpmath is slow to give up on the asymptotic form
    return mp.hyp1f1(1, alpha + 1, x, maxterms=10**6, maxprec=10**5, force_series=series)


def hyp0f1(b, z):
    return mp.hyp0f1(b, z, maxterms=10**6, maxprec=10**5)


def scaled_cdf(alpha, x, y, below_cut):
    """(2.8) by Horner's rule, with G_(alpha+n) / g_(alpha+n+1) from a backward recurrence."""
    count = int(3 * mp.sqrt(abs(x * y))) + mp.mp.prec // 8 if y else 0
    ratio = total = kummer(alpha + count, x)
    for n in range(count, 0, -1):
        step = x / (alpha + n)
        ratio = 1 + step * ratio
        total = ratio + total * step * y / n
    return leading(alpha, x, below_cut) * total


def cdf_series(alpha, x, y, below_cut):
    """The closed forms of (2.14)."""
    if y == 1:
        factor = alpha + (1 - alpha + x) * kummer(alpha, x)
    else:
        factor = (kummer(alpha, x) - y * kummer(alpha, x * y)) / (1 - y)
    return leading(alpha, x, below_cut) * factor


FUNCTIONS: dict[str, Callable] = {
    "gamma_cdf": lambda a, x, _, cut: leading(a, x, cut) * kummer(a, x),
    "noncentral_gamma_pdf": lambda a, x, y, cut: (
        leading(a - 1, x, cut) * mp.exp(-y) * hyp0f1(a, x * y)
    ),
    "noncentral_gamma_cdf": lambda a, x, y, cut: mp.exp(-y) * scaled_cdf(a, x, y, cut),
    "noncentral_gamma_cdf_scaled": scaled_cdf,
    "gamma_cdf_series": cdf_series,
    "hyp0f1": lambda b, z, _, __: hyp0f1(b, z),
    "marcum_q": lambda order, a, b, cut: (
        1 - mp.exp(-a * a / 2) * scaled_cdf(order, b * b / 2, a * a / 2, cut)
    ),
}


def reference(case: Case):
    """Doubles the precision until two results agree."""
    name, alpha, first, second = case
    base = complex(second.real**2 - second.imag**2, second.real * second.imag)
    base = base if name == "marcum_q" else first
    below_cut = base.imag == 0 and math.copysign(1, base.imag) < 0
    previous = None
    for bits in (160 << doubling for doubling in range(9)):
        with mp.workprec(bits):
            value = FUNCTIONS[name](mp.mpf(alpha), mp.mpc(first), mp.mpc(second), below_cut)
            if previous and abs(value - previous) < abs(value) * mp.mpf(2) ** -80:
                return value
        previous = value
    raise ArithmeticError(f"no convergence for {case}")


def point(rng: random.Random, radius: float) -> complex:
    """Anywhere in a disc, and often on or next to an axis."""
    size = radius * rng.choice([rng.random(), 10 ** rng.uniform(-2, 0), 10 ** rng.uniform(-9, 0)])
    along, across = rng.choice([size, -size]), rng.choice([0.0, -0.0, size * 1e-12, size / 50])
    anywhere = cmath.rect(size, rng.uniform(-math.pi, math.pi))
    z = rng.choice([anywhere, anywhere, complex(along, across), complex(across, along)])
    return complex(float(f"{z.real:.5g}"), float(f"{z.imag:.5g}"))


def draw(rng: random.Random, name: str) -> Case:
    alpha = rng.choice([rng.randint(1, 12) / 2, float(f"{10 ** rng.uniform(-3, 3):.4g}")])
    radius = rng.choice([3, 30, 30, 300, 300, RADIUS * 0.99])
    x, y = rng.sample([point(rng, radius), point(rng, min(radius, 300))], 2)
    if name == "gamma_cdf":
        x, y = rng.choice([x, x, point(rng, 1e9)]), 0j
    elif name == "hyp0f1":
        alpha *= -1 if alpha % 1 and rng.random() < 0.3 else 1
        x, y = point(rng, 1e11 if abs(alpha) < 50 and radius > 300 else radius**2), 0j
    elif name == "gamma_cdf_series":
        y = rng.choice([1 + 0j, 1 + point(rng, 1e-6), point(rng, min(3, RADIUS * 0.99 / abs(x)))])
    elif name == "marcum_q":
        x, y = rng.sample([point(rng, math.sqrt(2 * r)) for r in (radius, min(radius, 300))], 2)
    return name, alpha, x, y


def cases(seed: int, count: int) -> Iterator[tuple[Case, complex]]:
    """The functions in turn, wherever a double holds their value."""
    rng = random.Random(seed)
    names = list(FUNCTIONS)
    for index in range(count):
        while True:
            case = draw(rng, names[index % len(names)])
            value = reference(case)
            if 1e-300 < abs(value) < 1e300:
                yield case, complex(value)
                break


def check(library: ctypes.CDLL, case: Case, expected: complex) -> bool:
    name, alpha, first, second = case
    pair = ctypes.c_double * 2
    arguments = [first] if name in ("gamma_cdf", "hyp0f1") else [first, second]
    value, error = pair(), ctypes.c_double()
    status = getattr(library, "ncg_" + name)(
        ctypes.c_double(alpha),
        *(pair(z.real, z.imag) for z in arguments),
        value,
        ctypes.byref(error),
    )
    miss = abs(complex(*value) - expected)
    passed = status == 0 and miss <= error.value + 1.2e-16 * abs(expected)
    if not passed:
        print(f"{case}: status {status}, {expected} missed by {miss:.1e}, error {error.value:.1e}")
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cases", type=int, default=280)
    parser.add_argument("--check", metavar="LIBRARY", type=ctypes.CDLL)
    options = parser.parse_args()
    table = cases(options.seed, options.cases)
    if options.check:
        passed = sum(check(options.check, *entry) for entry in table)
        print(f"{passed} passed, {options.cases - passed} failed")
        return passed < options.cases
    for (name, alpha, first, second), value in table:
        print(name, alpha, *(part for z in (first, second, value) for part in (z.real, z.imag)))
    return 0


if __name__ == "__main__":
    sys.exit(main())
