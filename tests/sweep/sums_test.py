"""A short slice of the search among sums of coordinates."""

import os

import pytest
from sums import REGIONS, search


@pytest.mark.parametrize("region", REGIONS)
def test_sums_have_no_fault(region):
    count, faults, exact = search(os.environ.get("NCG_LIBRARY", "build/libncg.so"), region, 1, 3)
    assert count >= 3
    assert faults == 0
    assert exact >= (0 if region == "many-groups" else 80)
