"""How a law was made, so that the same law, to the bit, can be made again from a pickle."""

import ctypes
import pickle
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Numbers, address, by_coordinate, integer, number, square, square_output
from ._errors import InvalidArgumentError, UnsupportedError, check
from ._handle import Handle, Progress, set_up
from ._labels import Labels
from ._library import lib
from ._scale import PLAIN, Scale
from ._structures import Structure

FAMILIES = {"chisq": 1, "gamma": 2, "complex": 3, "normal": 4}
PICKLE_FORMAT = 2

# ("marginal", indices), ("conditional", index, x), ("studentize", df), or
# ("sums", group of each coordinate, weights or None, labels of the groups or None, their number).
Step = tuple[Any, ...]


def entry_type(family: str) -> type:
    if family not in FAMILIES:
        raise InvalidArgumentError(f"family must be one of {list(FAMILIES)}, not {family!r}")
    return np.complex128 if family == "complex" else np.float64


def repair_in_place(
    family: str, sigma: Numbers, labels: Labels | None, progress: Progress
) -> float:
    change = ctypes.c_double()
    arguments = FAMILIES[family], len(sigma), address(sigma), address(sigma), ctypes.byref(change)
    set_up(lib.ncg_repair_matrix, *arguments, progress=progress, labels=labels)
    return change.value


@dataclass(frozen=True)
class Law:
    """A root, which one C constructor makes from `arrays`, and the steps from there.

    A derived law is not stored by its own parameters: it may have none, or ncg_create may not know
    that they are admissible.
    """

    family: str
    shape: float
    form: str  # "matrix", "chain", "one_factor" or "quadratic_form"
    p: int
    arrays: dict[str, Numbers] = field(repr=False)
    labels: Labels | None = None
    repair: bool = False
    steps: tuple[Step, ...] = ()
    scale: Scale = PLAIN

    @staticmethod
    def parse(
        family: str,
        shape: float,
        sigma: ArrayLike | Structure,
        ncp: ArrayLike | None,
        means: ArrayLike | None,
        repair: bool = False,
    ) -> "Law":
        dtype = entry_type(family)
        if ncp is not None and means is not None:
            raise InvalidArgumentError("give ncp or means, not both")
        arrays: dict[str, Numbers]
        if isinstance(sigma, Structure):
            if ncp is not None:
                raise InvalidArgumentError("a chain or one-factor law takes means, not ncp")
            form, p, labels = sigma.form, sigma.dim, sigma.labels
            if np.iscomplexobj(sigma.entries) and family != "complex":
                raise InvalidArgumentError("complex correlations need the complex family")
            arrays = {"entries": sigma.entries.astype(dtype)}
        else:
            matrix, labels = square(sigma, "sigma", dtype)
            form, p, arrays = "matrix", len(matrix), {"sigma": matrix}
        if ncp is not None:
            arrays["ncp"], _ = square(ncp, "ncp", dtype, labels)
            if len(arrays["ncp"]) != p:
                raise InvalidArgumentError(f"ncp is {arrays['ncp'].shape}, but sigma is {(p, p)}")
        if means is not None:
            arrays["means"] = by_coordinate(means, "means", dtype, p, labels)
        shape = number(shape, "shape" if family == "gamma" else "df")
        return Law(family, shape, form, p, arrays, labels, bool(repair))

    def then(self, step: Step) -> "Law":
        scale = self.scale
        if step[0] != "marginal":
            scale.require_plain("studentised form" if step[0] == "studentize" else step[0])
        elif scale.location is not None:
            scale = scale._replace(location=tuple(scale.location[j] for j in step[1]))
        return replace(self, steps=(*self.steps, step), scale=scale)

    def folded(self) -> "Law":
        """The law of |Z|, which the library holds as that of Z^2."""
        if self.family != "normal":
            raise UnsupportedError("abs() is for a normal or t law")
        if any(step[0] not in ("marginal", "studentize") for step in self.steps):
            raise UnsupportedError("abs() is not for a conditional law or a sum")
        self.scale.require_plain("abs()")
        return replace(self, family="chisq", scale=Scale(folded=True))

    def final_labels(self) -> Labels | None:
        labels = self.labels
        for kind, *arguments in self.steps:
            if kind == "sums":
                labels = arguments[2]
            elif labels is not None and kind == "marginal":
                labels = tuple(labels[j] for j in arguments[0])
            elif labels is not None and kind == "conditional":
                labels = labels[: arguments[0]] + labels[arguments[0] + 1 :]
        return labels

    def open(self, progress: Progress = False) -> tuple[Handle, float]:
        """The handle, and how far a repair moved sigma."""
        arrays, repaired = self.arrays, 0.0
        if self.repair and self.form == "matrix":
            arrays = arrays | {"sigma": arrays["sigma"].copy()}
            repaired = repair_in_place(self.family, arrays["sigma"], self.labels, progress)
        handle = Handle(*self._constructor(arrays), progress=progress, labels=self.labels)
        for step in self.steps:
            handle = derive(handle, step)
        return handle, repaired

    def _constructor(self, arrays: dict[str, Numbers]) -> tuple[Any, ...]:
        at = {name: address(array) for name, array in arrays.items()}.get
        if self.form == "quadratic_form":
            terms = len(arrays["weights"]), at("weights"), at("df"), at("ncp")
            return lib.ncg_create_quadratic_form, *terms, arrays["normal_sd"].item()
        start = FAMILIES[self.family], integer(self.p, "the dimension", 0, 2**31), self.shape
        columns = arrays["means"].size // max(self.p, 1) if "means" in arrays else 0
        means = integer(columns, "the number of columns of means", 0, 2**31), at("means")
        if self.form != "matrix":
            return getattr(lib, f"ncg_create_{self.form}"), *start, at("entries"), *means
        if "means" in arrays:
            return lib.ncg_create_from_means, *start, at("sigma"), *means
        return lib.ncg_create, *start, at("sigma"), at("ncp")

    def state(self) -> dict[str, Any]:
        """Built-in types only, so that no change in NumPy can make a pickle unreadable."""
        stored = np.dtype(entry_type(self.family)).newbyteorder("<")
        arrays = {
            name: (array.shape, array.astype(stored).tobytes())
            for name, array in self.arrays.items()
        }
        return {**vars(self), "format": PICKLE_FORMAT, "arrays": arrays, "scale": tuple(self.scale)}

    @staticmethod
    def from_state(state: dict[str, Any]) -> "Law":
        if state.get("format") == 1:
            state = _from_format_1(state)
        if state.get("format") != PICKLE_FORMAT:
            raise pickle.UnpicklingError(
                f"this distribution was pickled in format {state.get('format')}, and this version "
                f"of ncg reads formats 1 to {PICKLE_FORMAT}: upgrade ncg"
            )
        dtype = entry_type(state["family"])
        stored = np.dtype(dtype).newbyteorder("<")
        arrays: dict[str, Numbers] = {
            name: np.frombuffer(data, stored).reshape(shape).astype(dtype)
            for name, (shape, data) in state["arrays"].items()
        }
        law = Law(**{name: state[name] for name in Law.__dataclass_fields__})
        return replace(law, arrays=arrays, scale=Scale(*state["scale"]))


def _from_format_1(state: dict[str, Any]) -> dict[str, Any]:
    """Format 1 has sigma, ncp and means at the top, as bytes or None."""
    names = [name for name in ("sigma", "ncp", "means") if state[name] is not None]
    arrays = {name: ((state["p"], -1), state[name]) for name in names}
    added = {"format": 2, "form": "matrix", "arrays": arrays, "labels": None}
    return state | added | {"repair": False, "scale": ()}


def derive(handle: Handle, step: Step, labels: Labels | None = None) -> Handle:
    kind, *arguments = step
    if kind == "marginal":
        indices = np.array(arguments[0], np.intc)
        arguments = [len(indices), address(indices)]
    elif kind == "sums":
        group = np.array(arguments[0], np.intc)
        weights = None if arguments[1] is None else np.array(arguments[1], float)
        arguments = [arguments[3], address(group), address(weights)]
    return Handle(getattr(lib, f"ncg_{kind}"), handle.address, *arguments, labels=labels)


def dimension(handle: Handle) -> int:
    p = ctypes.c_int()
    check(lib.ncg_get_parameters(handle.address, None, ctypes.byref(p), None, None, None))
    return p.value


def change(handle: Handle) -> float:
    moved = ctypes.c_double()
    check(lib.ncg_get_change(handle.address, ctypes.byref(moved)))
    return moved.value


def matrix(handle: Handle, family: str, name: str) -> Numbers:
    """sigma or ncp."""
    entries = square_output(dimension(handle), entry_type(family))
    wanted = (address(entries), None) if name == "sigma" else (None, address(entries))
    check(lib.ncg_get_parameters(handle.address, None, None, None, *wanted))
    return entries
