"""The non-central multivariate chi-square and gamma distributions, after T. Royen.

>>> import ncg
>>> law = ncg.chisq(3, [[1, 0.5], [0.5, 1]], means=[2, 1])
>>> print(f"{law.cdf([9, 6]):.9f}")
0.611865644
"""

from . import special
from ._distribution import Distribution, chisq, complex_chisq, gamma
from ._errors import (
    AccuracyWarning,
    Error,
    InadmissibleError,
    IndefiniteError,
    InvalidArgumentError,
    NoMemoryError,
    TooLargeError,
    UnsupportedError,
)
from ._library import version as __version__
from ._options import Options
from ._results import Estimate

__all__ = [
    "AccuracyWarning",
    "Distribution",
    "Error",
    "Estimate",
    "InadmissibleError",
    "IndefiniteError",
    "InvalidArgumentError",
    "NoMemoryError",
    "Options",
    "TooLargeError",
    "UnsupportedError",
    "__version__",
    "chisq",
    "complex_chisq",
    "gamma",
    "special",
]
