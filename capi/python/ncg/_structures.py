"""Correlation matrices that are given by about p numbers, and never written out."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Numbers, number, vector
from ._errors import InvalidArgumentError
from ._labels import Labels


@dataclass(frozen=True, eq=False)
class Structure:
    """What `chain` and `one_factor` return. Every constructor takes it in place of a matrix."""

    form: str
    dim: int
    entries: Numbers = field(repr=False)
    labels: Labels | None = field(repr=False)


def _real_or_complex(values: object, name: str) -> tuple[Numbers, Labels | None]:
    entries, labels = vector(values, name, np.complex128)
    return (entries if entries.imag.any() else entries.real.copy()), labels


def _increasing(values: ArrayLike, name: str, end: float) -> tuple[Numbers, Labels | None]:
    times, labels = vector(values, name)
    if len(times) == 0:
        raise InvalidArgumentError(f"{name} is empty")
    for k in np.flatnonzero(~((times > 0) & (times < end)))[:1]:
        bounds = "finite and positive" if name == "times" else f"between 0 and total = {end:g}"
        raise InvalidArgumentError(f"{name}[{k}] = {times[k]:g} must be {bounds}")
    for k in np.flatnonzero(np.diff(times) <= 0)[:1]:
        raise InvalidArgumentError(
            f"{name} must increase, but {name}[{k + 1}] = {times[k + 1]:g} follows {times[k]:g}"
        )
    return times, labels


def chain(
    neighbours: ArrayLike | None = None,
    *,
    times: ArrayLike | None = None,
    cuts: ArrayLike | None = None,
    total: float = 1,
) -> Structure:
    """A Markov chain with unit variances, from exactly one of:

    neighbours: the p - 1 correlations along it.
    times: the information at the p looks of a sequential trial, in any unit. The correlation of
        two looks is sqrt(t_i / t_j).
    cuts: the p places, between 0 and `total`, where a structural break is sought. The statistics
        are a standardised Brownian bridge, which is the chain at the times t / (total - t).
    """
    if sum(given is not None for given in (neighbours, times, cuts)) != 1:
        raise InvalidArgumentError("give exactly one of neighbours, times and cuts")
    if times is not None:
        at, labels = _increasing(times, "times", np.inf)
    elif cuts is not None:
        end = number(total, "total")
        at, labels = _increasing(cuts, "cuts", end)
        at = at / (end - at)
    else:
        entries, _ = _real_or_complex(neighbours, "neighbours")
        return Structure("chain", len(entries) + 1, entries, None)
    return Structure("chain", len(at), np.sqrt(at[:-1] / at[1:]), labels)


def one_factor(loadings: ArrayLike) -> Structure:
    """Unit variances, and the correlations loadings[i] conj(loadings[j])."""
    entries, labels = _real_or_complex(loadings, "loadings")
    return Structure("one_factor", len(entries), entries, labels)
