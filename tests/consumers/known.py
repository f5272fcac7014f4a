import sys
from importlib.metadata import version
from pathlib import Path

import ncg

package = Path(ncg.__file__).parent
assert package.is_relative_to(sys.prefix)
assert (package / "py.typed").exists()
assert ncg._library.lib._name == str(package / "libncg.so")
assert version("ncg") == ncg.__version__
assert (
    abs(ncg.chisq(3, [[1, 0.5], [0.5, 1]], means=[2, 1]).cdf([9, 6]) - 0.6118656437793582) < 1e-10
)
