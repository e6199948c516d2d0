"""Learning curves: for each agent, the median over its seeds, in a band from the lowest seed to the highest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator
from numpy.typing import NDArray

from experiments.comparing.statistics import Row, grouped, sees_whole_state
from experiments.pages import AMOUNTS, PALETTE, chart

WHOLE_STATE = ":observation=full"


class Band(NamedTuple):
    spent: NDArray[np.float64]  # each cost holds from here to the next
    lowest: NDArray[np.float64]
    median: NDArray[np.float64]
    highest: NDArray[np.float64]


def band(runs: Sequence[Row], against: str) -> Band:
    """It starts once every seed has a policy. A seed that has ended keeps its last cost."""
    curves = [np.transpose([(point[against], point["cost"]) for point in run["curve"]]) for run in runs]
    spent = np.unique(np.concatenate([places for places, _ in curves]))
    spent = spent[spent >= max(places[0] for places, _ in curves)]
    costs = [own[np.searchsorted(places, spent, side="right") - 1] for places, own in curves]
    return Band(spent, np.min(costs, axis=0), np.median(costs, axis=0), np.max(costs, axis=0))


def draw(runs: Sequence[Row], against: str, optimum: float | None = None, wide: bool = False) -> Figure:
    """The runs share a scenario. `against` is "simulated_years" or "seconds"."""
    naive, colours = runs[0]["naive_cost"], dict[str, str]()
    ends = [naive] if optimum is None else [naive, optimum]
    learners = grouped(sorted((run for run in runs if run["curve"]), key=sees_whole_state), "entrant")
    with chart(*(9, 5) if wide else (4.8, 3.9)) as (figure, axes):
        for (entrant,), seeds in learners.items():
            # An agent keeps its colour when it sees the whole state, and is then dashed.
            name, whole = entrant.replace(WHOLE_STATE, ""), sees_whole_state(seeds[0])
            colour = colours.setdefault(name, PALETTE[len(colours) % len(PALETTE)])
            spent, lowest, median, highest = band(seeds, against)
            axes.fill_between(spent, lowest, highest, step="post", color=colour, alpha=0.18, linewidth=0)
            style = {"color": colour, "linestyle": "--" if whole else "-", "linewidth": 1.5}
            axes.step(spent, median, where="post", label=name + ", whole state" * whole, **style)
            axes.plot(spent[-1], median[-1], "o", color=colour, markersize=4)
            ends.append(median[-1])
        for label, cost, dashes in ("naive", naive, "-."), ("estimated optimum", optimum, ":"):
            if cost is not None:
                axes.axhline(cost, color="#444444", linestyle=dashes, linewidth=1, label=label)
        # A log scale parts the best agents, which lie close together far below naive.
        axes.set(xscale="log", yscale="log" if min(ends) > 0 else "linear")
        axes.set(xlabel=against.replace("_", " ").capitalize(), ylabel="Mean cost of the best policy so far")
        axes.set_ylim(0.95 * min(ends), min(1.2 * max(ends), 3 * naive) or 1)
        axes.xaxis.set_major_formatter(EngFormatter(sep="") if against == "simulated_years" else "{x:g}")
        axes.xaxis.set(major_locator=LogLocator(), minor_formatter=NullFormatter())
        ticks = MaxNLocator(10, steps=[1, 2, 2.5, 5, 10])
        axes.yaxis.set(major_formatter=AMOUNTS, major_locator=ticks, minor_locator=NullLocator())
        figure.legend(loc="outside right upper" if wide else "outside lower center", ncols=1 if wide else 2)
    return figure
