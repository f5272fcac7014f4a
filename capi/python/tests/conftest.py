import numpy as np
import pytest

import ncg


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error::ncg.AccuracyWarning")
    config.addinivalue_line("filterwarnings", "error::ncg.LabelWarning")


@pytest.fixture
def known():
    """The cdf of `law` at (9, 6), which the tests of every binding share. See test_values.py."""
    return 0.6118656437793582


@pytest.fixture
def law():
    return ncg.chisq(3, [[1, 0.5], [0.5, 1]], [[4, 2], [2, 1]])


@pytest.fixture
def exponentials():
    """Independent, with means 1 and 2."""
    return ncg.gamma(1, np.diag([1, 2]))
