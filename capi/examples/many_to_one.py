"""Power and sample size for many-to-one chi-square tests.

Three treatments are each compared with one control on four standardised outcomes. Sharing the
control correlates the differences by 1/2. An effective treatment shifts every outcome by 0.4.
"""

import matplotlib.pyplot as plt
import numpy as np
from figures import save
from matplotlib.figure import Figure

import ncg

TREATMENTS, OUTCOMES, SHIFT = 3, 4, 0.4
LEVEL, WANTED_POWER = 0.05, 0.9
SIGMA = (1 + np.eye(TREATMENTS)) / 2


def statistics(per_group: float, effective: int = 1) -> ncg.Distribution:
    means = np.zeros((TREATMENTS, OUTCOMES))
    means[:effective] = SHIFT * np.sqrt(per_group / 2)
    return ncg.chisq(OUTCOMES, SIGMA, means=means)


def critical_value() -> float:
    return float(statistics(0).isf(LEVEL))


def group_size() -> float:
    return float(statistics(1).solve_power(critical_value(), WANTED_POWER))


def main() -> Figure:
    critical, needed = critical_value(), group_size()
    bonferroni = statistics(0).marginal(0).isf(LEVEL / TREATMENTS)
    print(f"critical value {critical:.6f} (Bonferroni: {bonferroni:.6f})")
    print(f"group size for power {WANTED_POWER}: {needed:.2f}")

    sizes = range(0, 91, 2)
    figure, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
    for effective in 3, 2, 1:
        power = [statistics(n, effective).sf(critical) for n in sizes]
        axes.plot(sizes, power, label=f"{effective} effective")
    axes.plot([0, needed, needed], [WANTED_POWER, WANTED_POWER, 0], ":", color="gray")
    axes.annotate(f" n = {needed:.2f}", (needed, 0.5))
    axes.set(
        xlabel="subjects in each group", ylabel="P(any test rejects)", xlim=(0, 90), ylim=(0, 1)
    )
    axes.set_title("Three treatments against one control, df = 4")
    axes.legend(loc="lower right")
    return figure


if __name__ == "__main__":
    save(main(), "many_to_one")
