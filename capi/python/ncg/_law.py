"""The parameters of a distribution, and their pickled form."""

import ctypes
import functools
import pickle
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Numbers, address, integer, numbers, square
from ._errors import InvalidArgumentError, check
from ._handle import Handle
from ._library import lib

FAMILIES = {"chisq": 1, "gamma": 2, "complex": 3}
PICKLE_FORMAT = 1

Step = tuple[Any, ...]  # ("marginal", indices) or ("conditional", index, x)


def _entry_type(family: str) -> type:
    if family not in FAMILIES:
        raise InvalidArgumentError(f"family must be one of {list(FAMILIES)}, not {family!r}")
    return np.complex128 if family == "complex" else np.float64


def _stored_type(family: str) -> np.dtype[Any]:
    return np.dtype(_entry_type(family)).newbyteorder("<")


@dataclass(frozen=True)
class Law:
    """What was given, so that the same law, to the bit, can be made again.

    A marginal or conditional law is its root's parameters and the steps from there, since
    ncg_create may not know that its own parameters are admissible.
    """

    family: str
    shape: float
    sigma: Numbers
    ncp: Numbers | None
    means: Numbers | None
    steps: tuple[Step, ...] = ()

    @staticmethod
    def parse(
        family: str, shape: float, sigma: ArrayLike, ncp: ArrayLike | None, means: ArrayLike | None
    ) -> "Law":
        dtype = _entry_type(family)
        sigma = square(sigma, "sigma", dtype).copy()
        if ncp is not None and means is not None:
            raise InvalidArgumentError("give ncp or means, not both")
        if ncp is not None:
            ncp = square(ncp, "ncp", dtype).copy()
            if ncp.shape != sigma.shape:
                raise InvalidArgumentError(f"ncp is {ncp.shape}, but sigma is {sigma.shape}")
        if means is not None:
            means = numbers(means, "means", dtype)
            means = (means.reshape(-1, 1) if means.ndim < 2 else means).copy(order="C")
            if means.ndim != 2 or len(means) != len(sigma):
                raise InvalidArgumentError(f"means is {means.shape}, but needs {len(sigma)} rows")
        return Law(family, float(shape), sigma, ncp, means)

    def open(self) -> Handle:
        start = FAMILIES[self.family], len(self.sigma), self.shape, address(self.sigma)
        if self.means is None:
            root = Handle(lib.ncg_create, *start, address(self.ncp))
        else:
            columns = integer(self.means.shape[1], "the number of columns of means", 0, 2**31)
            root = Handle(lib.ncg_create_from_means, *start, columns, address(self.means))
        return functools.reduce(derive, self.steps, root)

    def state(self) -> dict[str, Any]:
        """Built-in types only, so that no change in NumPy can make a pickle unreadable."""
        given = {"sigma": self.sigma, "ncp": self.ncp, "means": self.means}
        return {
            "format": PICKLE_FORMAT,
            "family": self.family,
            "shape": self.shape,
            "p": len(self.sigma),
            "steps": self.steps,
            **{
                name: None if matrix is None else matrix.astype(_stored_type(self.family)).tobytes()
                for name, matrix in given.items()
            },
        }

    @staticmethod
    def from_state(state: dict[str, Any]) -> "Law":
        if state.get("format") != PICKLE_FORMAT:
            raise pickle.UnpicklingError(
                f"this distribution was pickled in format {state.get('format')}, and this version "
                f"of ncg reads format {PICKLE_FORMAT}: upgrade ncg"
            )
        family = state["family"]

        def matrix(name: str) -> Numbers:
            return np.frombuffer(state[name], _stored_type(family)).reshape(state["p"], -1)

        ncp, means = (None if state[name] is None else matrix(name) for name in ("ncp", "means"))
        root = Law.parse(family, state["shape"], matrix("sigma"), ncp, means)
        return replace(root, steps=state["steps"])


def derive(handle: Handle, step: Step) -> Handle:
    if step[0] == "conditional":
        return Handle(lib.ncg_conditional, handle.address, *step[1:])
    indices = np.array(step[1], np.intc)
    return Handle(lib.ncg_marginal, handle.address, len(indices), address(indices))


def dimension(handle: Handle) -> int:
    p = ctypes.c_int()
    check(lib.ncg_get_parameters(handle.address, None, ctypes.byref(p), None, None, None))
    return p.value


def matrices(handle: Handle, family: str) -> tuple[Numbers, Numbers]:
    """sigma and ncp."""
    sigma: Numbers = np.empty((dimension(handle),) * 2, _entry_type(family))
    ncp = np.empty_like(sigma)
    check(lib.ncg_get_parameters(handle.address, None, None, None, address(sigma), address(ncp)))
    return sigma, ncp
