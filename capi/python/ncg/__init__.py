"""The non-central multivariate chi-square and gamma distributions, after T. Royen.

>>> import ncg
>>> law = ncg.chisq(3, [[1, 0.5], [0.5, 1]], means=[2, 1])
>>> print(f"{law.cdf([9, 6]):.9f}")
0.611865644
"""

from . import special
from ._distribution import Distribution
from ._errors import (
    AccuracyWarning,
    ArgumentTypeError,
    Error,
    InadmissibleError,
    IndefiniteError,
    InvalidArgumentError,
    LabelWarning,
    NoMemoryError,
    TooLargeError,
    UnsupportedError,
)
from ._families import (
    Repaired,
    chisq,
    complex_chisq,
    f,
    gamma,
    normal,
    quadratic_form,
    repair,
    t,
    wald,
)
from ._library import version as __version__
from ._options import Options
from ._results import Estimate, LastCall, last_call
from ._structures import Structure, chain, one_factor

__all__ = [
    "AccuracyWarning",
    "ArgumentTypeError",
    "Distribution",
    "Error",
    "Estimate",
    "InadmissibleError",
    "IndefiniteError",
    "InvalidArgumentError",
    "LabelWarning",
    "LastCall",
    "NoMemoryError",
    "Options",
    "Repaired",
    "Structure",
    "TooLargeError",
    "UnsupportedError",
    "__version__",
    "chain",
    "chisq",
    "complex_chisq",
    "f",
    "gamma",
    "last_call",
    "normal",
    "one_factor",
    "quadratic_form",
    "repair",
    "special",
    "t",
    "wald",
]
