"""The next command, and how the error has fallen."""

from collections.abc import Mapping

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from limbsense.learning.secant import Learner
from limbsense.reporting.plots import BLUE, GREEN, GREY, ORANGE, literal, new_figure


def plot_learning(learners: Mapping[str, Learner], title: str = "") -> Figure:
    size_in = (9, 0.6 + 2.8 * len(learners))
    figure, rows = new_figure(len(learners), 2, size_in, squeeze=False, width_ratios=[3, 2])
    for (curves, errors), (column, learner) in zip(rows, learners.items(), strict=True):
        percent = 100 * learner.target.phase
        curves.plot(percent, learner.target.angle_deg, color=GREY, lw=4, alpha=0.4, label="target")
        shown = {"first cycle": (0, ORANGE), "last cycle": (-1, BLUE)}
        for label, (index, colour) in list(shown.items())[: len(learner.measured)]:
            cycle = learner.measured[index]
            curves.plot(100 * cycle.phase, cycle.angle_deg, color=colour, lw=1, label=label)
        curves.plot(percent, learner.command_deg, "--", color=GREEN, label="next command")
        curves.set(xlabel="cycle (%)", ylabel=f"{literal(column)} (°)")
        curves.legend(frameon=False)
        errors_deg = [max(error_deg, 1e-3) for error_deg in learner.errors_deg]
        errors.plot(range(1, len(errors_deg) + 1), errors_deg, "o-")
        errors.set(xlabel="cycle", ylabel="RMS error (°)", yscale="log" if errors_deg else "linear")
        errors.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.suptitle(title)
    return figure
