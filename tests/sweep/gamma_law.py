"""The univariate non-central gamma law in multiple precision, and the questions asked of a law."""

import math
from typing import NamedTuple

from flint import acb, arb, ctx

PRECISION = 192  # bits; a narrow box cancels 60 of them
SERIES_REACH = 1500  # sqrt(alpha^2 + 4 x y) up to which the Poisson mixture is summed
ctx.prec = PRECISION
NEGLIGIBLE = arb(2) ** -PRECISION


class Condition(NamedTuple):
    """lower < X <= upper, or the density at lower = upper."""

    lower: float = 0.0
    upper: float = math.inf

    @property
    def is_density(self) -> bool:
        return self.lower == self.upper


FREE = Condition()
Question = tuple[Condition, ...]


class OutOfReach(Exception):
    """An oracle cannot answer this question in the time it is allowed."""


def sharper(first: arb, second: arb) -> arb:
    return first if first.rad() <= second.rad() else second


def central_densities(alpha: arb, x: arb, count: int) -> list[arb]:
    """g_(alpha+n)(x) for n below count."""
    term = ((alpha - 1) * x.log() - x - alpha.lgamma()).exp()
    terms = [term]
    for n in range(count - 1):
        term = term * x / (alpha + n)
        terms.append(term)
    return terms


def central_tails(alpha: arb, x: arb, count: int, lower: bool) -> list[arb]:
    """G_(alpha+n)(x), or its complement, for n below count. Only positive terms are added."""
    steps = central_densities(alpha, x, count)[1:]
    tails = [central_tail(alpha + (count - 1) if lower else alpha, x, lower)]
    for step in reversed(steps) if lower else steps:
        tails.append(tails[-1] + step)
    return tails[::-1] if lower else tails


def central_tail(alpha: arb, x: arb, lower: bool) -> arb:
    if alpha > SERIES_REACH:
        return tails(alpha, x, arb(0))[0 if lower else 1]
    # The tail away from the mean is a sum of densities, upwards or downwards in the shape.
    below_mean = bool(x < alpha + 1)
    term, total, shape = central_densities(alpha, x, 1)[0], arb(0), alpha
    while term > total * NEGLIGIBLE:
        if below_mean:
            term, shape = term * x / shape, shape + 1
            total += term
        elif shape > 1:
            total, shape = total + term, shape - 1
            term = term * shape / x
        else:
            with ctx.workprec(2 * ctx.prec):
                total += x.gamma_upper(shape, regularized=1)
            break
    return total if below_mean == lower else 1 - total


def poisson_mixture(y: arb, terms: list[arb]) -> arb:
    total = arb(0)
    for n in range(len(terms), 0, -1):
        total = total * y / n + terms[n - 1]
    return total * (-y).exp()


def mixture_length(alpha: arb, x: arb, y: arb) -> int:
    """Enough terms of (2.7), and of (2.8) in the tail away from the mean, for 50 digits."""
    peak = float(2 * x * y / (alpha + (alpha * alpha + 4 * x * y).sqrt()))
    return 1 if y == 0 else int(peak + 16 * math.sqrt(peak) + 50)


def bromwich(alpha: arb, x: arb, y: arb, is_density: bool) -> arb:
    """Inverts (2.2) on a vertical line near the saddle point, four deviations clear of the pole.

    The trapezoid rule is then good to 45 digits. The sign is negative for the upper tail.
    """
    curvature = (alpha * alpha + 4 * x * y).sqrt()
    centre = (alpha + curvature) / (2 * x)
    deviation = centre / curvature.sqrt()
    if abs(centre - 1) < 4 * deviation:
        centre = 1 + 4 * deviation * (1 if x < alpha + y else -1)
    step, total = deviation / 5, arb(0)
    for node in range(85):
        z = acb(centre, step * (node + 0.5))
        term = ((x - y / z) * (z - 1) - alpha * z.log()).exp()
        total += (term if is_density else term / (z - 1)).real
    return total * step / arb.pi()


def precision_for(alpha: arb, x: arb, y: arb) -> int:
    """An exponent as large as x + y must keep its fraction."""
    return PRECISION + 16 + int(float((1 + alpha + x + y).log()) / math.log(2))


def suits_series(alpha: arb, x: arb, y: arb) -> bool:
    return bool(alpha * alpha + 4 * x * y <= SERIES_REACH**2)


def tails(alpha: arb, x: arb, y: arb) -> tuple[arb, arb]:
    """G_alpha(x, y) and its complement."""
    if x == 0 or not x.is_finite():
        return (arb(0), arb(1)) if x == 0 else (arb(1), arb(0))
    lower = bool(x < alpha + y)
    with ctx.workprec(precision_for(alpha, x, y)):
        if suits_series(alpha, x, y):
            outer = poisson_mixture(y, central_tails(alpha, x, mixture_length(alpha, x, y), lower))
        else:
            outer = abs(bromwich(alpha, x, y, is_density=False))
    return (outer, 1 - outer) if lower else (1 - outer, outer)


def density(alpha: arb, x: arb, y: arb) -> arb:
    with ctx.workprec(precision_for(alpha, x, y)):
        if suits_series(alpha, x, y):
            return poisson_mixture(y, central_densities(alpha, x, mixture_length(alpha, x, y)))
        return bromwich(alpha, x, y, is_density=True)


def scaled(limit: float, unit: arb) -> arb:
    """A limit in the standard law's units. The extra bits serve a limit of 1e308."""
    with ctx.workprec(PRECISION + 1100):
        return (arb(limit) / unit.mid()).mid() if math.isfinite(limit) else arb.pos_inf()


def marginal(alpha: arb, y: arb, unit: arb, condition: Condition) -> arb:
    """The answer for unit times a Gamma(alpha, y) variable."""
    lower, upper = (scaled(limit, unit) for limit in condition)
    if condition.is_density:
        return density(alpha, lower, y) / unit
    start, end = tails(alpha, lower, y), tails(alpha, upper, y)
    return sharper(end[0] - start[0], start[1] - end[1])


def kernels(alpha: arb, unit: arb, condition: Condition, count: int) -> list[arb]:
    """The answers for unit times a central Gamma(alpha + n) variable, for n below count."""
    lower, upper = (scaled(limit, unit) for limit in condition)
    if condition == FREE:
        return [arb(1)] * count
    with ctx.workprec(precision_for(alpha, upper if upper.is_finite() else lower, arb(0))):
        if condition.is_density:
            return [term / unit for term in central_densities(alpha, lower, count)]
        if lower == 0:
            return central_tails(alpha, upper, count, lower=True)
        above = central_tails(alpha, lower, count, lower=False)
        if not upper.is_finite():
            return above
        beyond = central_tails(alpha, upper, count, lower=False)
        below, before = (central_tails(alpha, x, count, lower=True) for x in (upper, lower))
        return [
            sharper(a - b, c - d) for a, b, c, d in zip(above, beyond, below, before, strict=True)
        ]
