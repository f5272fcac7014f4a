"""The settings of a distribution."""

from ctypes import c_void_p
from typing import TypedDict

from ._arrays import integer, number
from ._errors import InvalidArgumentError, check
from ._library import lib


class Options(TypedDict, total=False):
    """Keyword arguments of the constructors and of `with_options`. None is the default.

    rtol, atol: promise |value - truth| <= max(atol, rtol |truth|); one left out counts as 0.
        Without both, the target is 1e-10 where the budget allows, and 1e-3 at the least.
    threads: 0, the default, is the cores available. Results do not depend on it.
    budget: the work allowed for one value; 1e9 is about a second on one core.
    seed: the seed of the method "qmc".
    method: forces a method, such as "torus".
    """

    rtol: float | None
    atol: float | None
    threads: int | None
    budget: float | None
    seed: int | None
    method: str | None


def _method_names() -> list[str]:
    names: list[str] = []
    while (name := lib.ncg_method_name(len(names)).decode()) != "unknown":
        names.append(name)
    return names


METHODS = _method_names()


def apply(options: Options, dist: c_void_p) -> None:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unknown options {sorted(unknown)}; use {list(Options.__annotations__)}")
    atol, rtol = options.get("atol"), options.get("rtol")
    if atol is not None or rtol is not None:
        check(lib.ncg_set_tolerance(dist, number(atol or 0, "atol"), number(rtol or 0, "rtol")))
    if (threads := options.get("threads")) is not None:
        check(lib.ncg_set_threads(dist, integer(threads, "threads", 0, 2**31)))
    if (budget := options.get("budget")) is not None:
        check(lib.ncg_set_budget(dist, number(budget, "budget")))
    if (seed := options.get("seed")) is not None:
        check(lib.ncg_set_seed(dist, integer(seed, "seed", 0, 2**64)))
    if (method := options.get("method")) is not None:
        if method not in METHODS:
            raise InvalidArgumentError(f"method must be one of {METHODS}, not {method!r}")
        check(lib.ncg_set_method(dist, METHODS.index(method)))
