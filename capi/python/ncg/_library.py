"""Loads libncg and declares the functions of ncg.h."""

import ctypes
import os
import sys
from ctypes import c_char_p, c_double, c_int, c_size_t, c_uint64, c_void_p
from pathlib import Path
from typing import Any

_MAJOR_VERSION = 1
MAX_DIMENSION = 5000  # NCG_MAX_DIMENSION

# ncg_progress_fn without its last argument, the context, which a C callee is free to ignore.
ProgressFunction = ctypes.CFUNCTYPE(c_int, c_double)

_P = c_void_p
_AT_POINTS = [_P, c_size_t, _P, _P, _P]
_AT_PAIRS = [_P, c_size_t, _P, _P, _P, _P]
_OF_ONE = [c_double, _P, _P, _P]
_OF_TWO = [c_double, _P, _P, _P, _P]

_ARGUMENTS: dict[str, list[Any]] = {
    "ncg_version": [],
    "ncg_version_number": [],
    "ncg_last_error": [],
    "ncg_format_error": [c_int, c_int, _P, _P, c_size_t],
    "ncg_last_method": [],
    "ncg_last_work": [],
    "ncg_status_name": [c_int],
    "ncg_method_name": [c_int],
    "ncg_create": [c_int, c_int, c_double, _P, _P, _P],
    "ncg_create_from_means": [c_int, c_int, c_double, _P, c_int, _P, _P],
    "ncg_create_chain": [c_int, c_int, c_double, _P, c_int, _P, _P],
    "ncg_create_one_factor": [c_int, c_int, c_double, _P, c_int, _P, _P],
    "ncg_create_quadratic_form": [c_int, _P, _P, _P, c_double, _P],
    "ncg_repair_matrix": [c_int, c_int, _P, _P, _P],
    "ncg_studentize": [_P, c_double, _P],
    "ncg_sums": [_P, c_int, _P, _P, _P],
    "ncg_get_change": [_P, _P],
    "ncg_copy": [_P, _P],
    "ncg_marginal": [_P, c_int, _P, _P],
    "ncg_conditional": [_P, c_int, c_double, _P],
    "ncg_free": [_P],
    "ncg_get_parameters": [_P, _P, _P, _P, _P, _P],
    "ncg_set_tolerance": [_P, c_double, c_double],
    "ncg_set_threads": [_P, c_int],
    "ncg_set_budget": [_P, c_double],
    "ncg_set_seed": [_P, c_uint64],
    "ncg_set_method": [_P, c_int],
    "ncg_get_method": [_P, _P],
    "ncg_set_progress": [_P, ProgressFunction, _P],
    "ncg_set_setup_progress": [ProgressFunction, _P],
    "ncg_cdf": _AT_POINTS,
    "ncg_sf": _AT_POINTS,
    "ncg_pdf": _AT_POINTS,
    "ncg_logcdf": _AT_POINTS,
    "ncg_logsf": _AT_POINTS,
    "ncg_logpdf": _AT_POINTS,
    "ncg_cdf_gradient": _AT_POINTS,
    "ncg_prefix_cdf": _AT_POINTS,
    "ncg_prefix_sf": _AT_POINTS,
    "ncg_probability": _AT_PAIRS,
    "ncg_quantile": [_P, c_size_t, _P, c_int, _P, _P, _P],
    "ncg_critical_values": [_P, c_size_t, _P, c_int, _P, _P],
    "ncg_adjusted_p": [_P, c_size_t, _P, c_int, _P, _P],
    "ncg_solve_power": _AT_PAIRS,
    "ncg_mean": [_P, _P],
    "ncg_covariance": [_P, _P],
    "ncg_random": [_P, c_size_t, c_uint64, _P],
    "ncg_integrand": [_P, _P, c_size_t, _P, _P],
    "ncg_gamma_cdf": _OF_ONE,
    "ncg_noncentral_gamma_pdf": _OF_TWO,
    "ncg_noncentral_gamma_cdf": _OF_TWO,
    "ncg_noncentral_gamma_cdf_scaled": _OF_TWO,
    "ncg_gamma_cdf_series": _OF_TWO,
    "ncg_hyp0f1": _OF_ONE,
    "ncg_marcum_q": _OF_TWO,
}
_RESULTS = {
    "ncg_version": c_char_p,
    "ncg_last_error": c_char_p,
    "ncg_status_name": c_char_p,
    "ncg_method_name": c_char_p,
    "ncg_format_error": c_size_t,
    "ncg_last_work": c_double,
    "ncg_set_setup_progress": None,
    "ncg_free": None,
}


def _load() -> ctypes.CDLL:
    plain, versioned = {
        "darwin": ("libncg.dylib", f"libncg.{_MAJOR_VERSION}.dylib"),
        "win32": ("ncg.dll", "ncg.dll"),
    }.get(sys.platform, ("libncg.so", f"libncg.so.{_MAJOR_VERSION}"))
    bundled = Path(__file__).with_name(plain)
    default = str(bundled) if bundled.exists() else versioned
    path = os.environ.get("NCG_LIBRARY") or default
    try:
        library = ctypes.CDLL(path)
        major = library.ncg_version_number() // 10000
        if major != _MAJOR_VERSION:
            raise ImportError(f"{path} is ncg {major}, but this package needs {_MAJOR_VERSION}")
        for name, arguments in _ARGUMENTS.items():
            function = getattr(library, name)
            function.argtypes = arguments
            function.restype = _RESULTS.get(name, c_int)
    except (OSError, AttributeError) as error:
        raise ImportError(f"cannot load the ncg library: {error}") from error
    return library


lib = _load()
version: str = lib.ncg_version().decode()
