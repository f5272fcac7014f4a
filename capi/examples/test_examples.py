"""Runs each example, and checks its results by simulating the experiment that it describes."""

import os
import re
import runpy
import subprocess
import sys

import combining
import dunnett
import group_sequential
import integrand
import many_to_one
import matplotlib.image
import numpy as np
import pytest
import rician_outage
import structural_break
from numpy.testing import assert_allclose
from scipy import stats

pytestmark = pytest.mark.filterwarnings("error::ncg.AccuracyWarning")

TRIALS = 200_000


def assert_frequency(observed, probability, trials=TRIALS):
    deviation = np.sqrt(probability * (1 - probability) / trials)
    assert np.all(abs(observed - probability) <= 4.5 * deviation + 1 / trials)


@pytest.mark.parametrize(
    "example",
    [many_to_one, dunnett, structural_break, group_sequential, rician_outage, combining, integrand],
)
def test_it_draws_its_picture(example, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", [example.__file__, str(tmp_path)])
    runpy.run_path(example.__file__, run_name="__main__")
    assert matplotlib.image.imread(tmp_path / f"{example.__name__}.png").std() > 0


def rejection_rate(per_group, shift, critical):
    group_means = np.random.default_rng(1).normal(0, per_group**-0.5, (TRIALS, 4, 4))
    group_means[:, 1] += shift
    statistics = per_group / 2 * ((group_means[:, 1:] - group_means[:, :1]) ** 2).sum(axis=-1)
    return (statistics > critical).any(axis=1).mean()


def test_many_to_one():
    critical = many_to_one.critical_value()
    assert_frequency(rejection_rate(50, 0, critical), 0.05)
    assert_frequency(rejection_rate(many_to_one.group_size(), 0.4, critical), 0.9)


def test_dunnett():
    control, *doses = dunnett.DATA.values()
    peer = stats.dunnett(*doses, control=control, rng=1)
    analysis = dunnett.analyse()
    assert_allclose(analysis.p_values, peer.pvalue, atol=1e-3)
    assert_allclose(analysis.differences + analysis.margins, peer.confidence_interval().high, 1e-2)

    size = dunnett.group_size(analysis.deviation)
    df = 4 * (size - 1)
    rng = np.random.default_rng(3)
    means = rng.normal(0, size**-0.5, (TRIALS, 4))
    errors = np.sqrt(2 / size * rng.chisquare(df, (TRIALS, 1)) / df)
    statistics = (
        means[:, 1:] - means[:, :1] + [dunnett.EFFECT / analysis.deviation, 0, 0]
    ) / errors
    power = dunnett.power(size, analysis.deviation)
    assert_frequency((abs(statistics) > dunnett.critical_value(size)).any(axis=1).mean(), power)
    assert power >= dunnett.WANTED_POWER > dunnett.power(size - 1, analysis.deviation)


def test_structural_break():
    trials, size, cuts = 20_000, structural_break.SIZE, structural_break.CUTS
    walks = np.random.default_rng(4).normal(size=(trials, 2, size)).cumsum(axis=-1)
    bridges = walks[..., cuts - 1] - walks[..., -1:] * cuts / size
    largest = ((bridges**2).sum(axis=1) / (cuts * (1 - cuts / size))).max(axis=-1)
    limits = np.array([6, 9, 12, structural_break.statistics().max()])
    exceeded = (largest[:, None] > limits).mean(axis=0)
    assert_frequency(exceeded, structural_break.NULL.sf(limits[:, None]), trials)


def test_the_c_example():
    output = subprocess.check_output([os.environ["NCG_EXAMPLE"]], text=True)
    critical, power, size = map(float, re.findall(r": +([\d.]+)", output))
    assert_frequency(rejection_rate(50, 0, critical), 0.05)
    assert_frequency(rejection_rate(50, 0.4, critical), power)
    assert_frequency(rejection_rate(size, 0.4, critical), 0.9)


@pytest.mark.parametrize("design", group_sequential.SHAPES)
def test_group_sequential(design):
    scores = np.random.default_rng(2).normal(size=(TRIALS, 5, 3)).cumsum(axis=1)
    statistics = (scores**2).sum(axis=-1) / np.arange(1, 6)
    assert_frequency((statistics > group_sequential.boundary(design)).any(axis=1).mean(), 0.05)


@pytest.mark.parametrize("antennas", [1, 2, 3, 4])
def test_rician_outage(antennas):
    thresholds = np.geomspace(0.05, 3, 7)
    simulated = rician_outage.simulated_outage(antennas, thresholds)
    assert_frequency(simulated, rician_outage.outage(antennas, thresholds), rician_outage.TRIALS)


@pytest.mark.parametrize("receiver", combining.RECEIVERS)
def test_combining(receiver):
    scattered, direct = rician_outage.channel(combining.ANTENNAS)
    noise = np.random.default_rng(3).normal(0, np.sqrt(0.5), (TRIALS, combining.ANTENNAS, 2))
    powers = abs(direct + (noise @ [1, 1j]) @ np.linalg.cholesky(scattered).T) ** 2
    best = np.max([powers[:, group].sum(axis=1) for group in combining.RECEIVERS[receiver]], axis=0)
    thresholds = np.geomspace(0.2, 6, 7)
    simulated = (best[:, None] <= thresholds).mean(axis=0)
    assert_frequency(simulated, combining.outage(receiver, thresholds))


@pytest.mark.parametrize("p", [2, 3])
def test_integrand(p):
    cdf = integrand.LAW.prefix_cdf(integrand.POINT)[p - 1]
    assert_allclose(integrand.integrand(p).mean(), cdf, rtol=1e-9)
