"""Progress reports and Ctrl-C."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose

LONG_BATCH = np.linspace([5, 5], [9, 6], 100_000)

# Far more work than the test waits for.
INTERRUPTED = """
import numpy as np, ncg
law = ncg.chisq(3, np.eye(3) + 1, np.eye(3), method="torus", threads={threads})
q = np.linspace(0.1, 0.9, 5_000_000)
try:
    print("started", flush=True)
    law.ppf(q)
except KeyboardInterrupt:
    print("interrupted", law.cdf(0))
"""


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_long_work(threads):
    with subprocess.Popen(
        [sys.executable, "-c", INTERRUPTED.format(threads=threads)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        # A shell starts background jobs with SIGINT ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        try:
            assert child.stdout.readline() == "started\n"
            time.sleep(1.5)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=30)[0] == "interrupted 0.0\n"
        finally:
            child.kill()


def test_progress_rises_to_one_and_may_use_the_distribution(law, known):
    seen = []
    law.cdf(LONG_BATCH, progress=lambda fraction: seen.append((fraction, law.cdf([9, 6]))))
    fractions, values = zip(*seen, strict=True)
    assert list(fractions) == sorted(fractions)
    assert 0 <= fractions[0] < fractions[-1] == 1
    assert_allclose(values, known)


def test_an_exception_in_the_callback_stops_the_call(law, known):
    seen = []

    def stop(fraction):
        seen.append(fraction)
        raise TimeoutError

    with pytest.raises(TimeoutError):
        law.cdf(LONG_BATCH, progress=stop)
    assert len(seen) == 1
    assert seen[0] < 1
    assert_allclose(law.cdf([9, 6]), known)


def test_the_bar_appears_only_on_request(law, capfd):
    law.cdf([9, 6], progress=True)
    assert capfd.readouterr().err.endswith("####] 100%\n")
    law.cdf([9, 6])
    assert capfd.readouterr() == ("", "")
