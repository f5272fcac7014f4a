"""The library must not crash or hang the interpreter. Each script runs in one of its own."""

import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest

import ncg

START = "import os, sys, threading, time\nimport ncg, numpy as np\n"


def run(script):
    # The host's BLAS keeps its default number of threads.
    environment = {k: v for k, v in os.environ.items() if k != "OPENBLAS_NUM_THREADS"}
    command = [sys.executable, "-W", "ignore", "-c", START + textwrap.dedent(script)]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (0, "")


@pytest.mark.parametrize(
    "work",
    [
        "law.cdf(points, progress=begun)",
        "law.with_options(threads=2).cdf(points, progress=begun)",
        "ncg.repair(np.eye(1500) * 1.5 - 0.5, progress=begun)",
        "while True: begun(law.marginal([0, 1]).cdf(9))",
    ],
)
def test_exit_while_a_daemon_thread_is_in_a_call(work):
    run(f"""
        law = ncg.chisq(4, np.corrcoef(np.random.default_rng(0).normal(size=(20, 40))), threads=1)
        points = np.random.default_rng(1).uniform(8, 12, (50000, 20))
        event = threading.Event()
        def begun(_): event.set()
        def work():
            {work}
        threading.Thread(target=work, daemon=True).start()
        event.wait()
    """)


def test_forks_while_another_thread_sets_laws_up():
    run("""
        sigma = np.corrcoef(np.random.default_rng(0).normal(size=(400, 800)))
        done = threading.Event()
        def work():
            while not done.is_set():
                ncg.chisq(4, sigma)
        worker = threading.Thread(target=work)
        worker.start()
        for _ in range(30):
            time.sleep(0.005)
            if (child := os.fork()) == 0:
                os._exit(ncg.chisq(4, sigma).dim != 400)
            assert os.waitpid(child, 0)[1] == 0
        done.set()
        worker.join()
    """)


def test_a_limit_on_address_space():
    run("""
        import resource
        large = np.eye(3000) + 1
        in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (in_use + (100 << 20),) * 2)
        assert 0 < ncg.chisq(4, large[:3, :3]).cdf(5) < 1
        try:
            ncg.chisq(4, large)
        except ncg.NoMemoryError:
            assert 0 < ncg.chisq(4, large[:3, :3]).cdf(5) < 1
        else:
            sys.exit("a law of 200 MB was made")
    """)


def test_set_up_shows_progress_and_can_be_interrupted():
    sigma = np.eye(800) * 1.0015 - 0.0015  # indefinite by rounding, so it is diagonalised
    fractions = []
    ncg.chisq(1, sigma, progress=fractions.append)
    assert len(fractions) > 3 and fractions == sorted(fractions) and fractions[-1] == 1

    def interrupt(fraction):
        fractions.append(fraction)
        raise KeyboardInterrupt

    fractions.clear()
    with pytest.raises(KeyboardInterrupt):
        ncg.chisq(1, sigma, progress=interrupt)
    assert len(fractions) == 1 and fractions[0] < 0.5


def test_the_last_call_is_reported(law):
    law.with_options(method="qmc", rtol=1e-3).cdf([9, 6])
    sampled = ncg.last_call()
    law.with_options(method="torus").cdf([9, 6])
    assert (sampled.method, ncg.last_call().method) == ("qmc", "torus")
    assert sampled.work > 0
