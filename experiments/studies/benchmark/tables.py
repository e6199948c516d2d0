"""From the records of finished runs to the page's tables and pictures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from experiments.comparison import curves, statistics
from experiments.comparison.statistics import Difference, grouped, half_width, paired, sees_whole_state
from experiments.reporting.formatting import TextTable, amount, mean_count, percent, setting, years
from experiments.runs.tasks import Record
from experiments.studies.plant_family import KINDS
from launch_env.evaluation.intervals import student_t

Records = Sequence[Record]

LEADERBOARD_COLUMNS = "Agent", "Mean cost", "Gap to the optimum", "On time", "Missed", "Simulated years", "Seconds"
OPTIMUM, NO_CHANGE = "**Estimated optimum**", "none"  # the first cells of two lines


def leaderboard(runs: Records, bounds: Records) -> TextTable:
    (best,) = bounds
    last = _padded(OPTIMUM, _estimate(best, best["futures"]))
    return TextTable(setting(best), LEADERBOARD_COLUMNS, [*leaderboard_lines(runs, best["lower_estimate"]), last])


def leaderboard_lines(runs: Records, optimum: float) -> list[list[str]]:
    """For each observation, a heading and its agents from the cheapest."""
    lines = []
    for whole, heading in curves.OBSERVATIONS.items():
        lines.append(_padded(f"**{heading}**"))
        for row in _ranked([run for run in runs if sees_whole_state(run) == whole]):
            name = row["entrant"].removesuffix(curves.WHOLE_STATE)
            gap = row["mean_cost"] / optimum - 1
            spent = amount(row["simulated_years"]), f"{row['seconds']:.0f}"
            lines.append([f"`{name}`", _cost(row), f"{gap:,.1%}", *_service(row), *spent])
    return lines


def _padded(*cells: str) -> list[str]:
    return [*cells, *[""] * (len(LEADERBOARD_COLUMNS) - len(cells))]


def learning_curves(runs: Records, bounds: Records) -> Figure:
    figure = curves.draw(runs, "simulated_years", bounds[0]["lower_estimate"], wide=True)
    figure.suptitle(f"{runs[0]['scenario']}: median over seeds, and lowest to highest seed", fontsize=11)
    return figure


def optima(bounds: Records) -> TextTable:
    beams = [f"Beam of {beam['width']}" for beam in bounds[0]["beams"]]
    lines = []
    for each in sorted(bounds, key=lambda each: (each["scenario"], -each["srm_capacity"])):
        estimates = [_estimate(beam, each["futures"]) for beam in each["beams"]]
        policy = _cost(each), f"{each['effort']:g}", "unknown" if each["gap"] is None else f"{each['gap']:.2%}"
        lines.append(
            [f"`{each['scenario']}`", str(each["srm_capacity"]), *estimates, *policy, f"{each['seconds']:.0f}"]
        )
    header = "Scenario", "Capacity", *beams, "Its `value` policy", "Effort", "Gap", "Seconds"
    return TextTable("The estimate of the optimum", header, lines)


def exact_optimum(runs: Records) -> TextTable:
    (solved,), lines = runs, []
    for seed, run in enumerate(solved["seeds"]):
        policy, estimate = (f"{run[key] / solved['optimum'] - 1:+z.2%}" for key in ("exact_cost", "lower_estimate"))
        costs = amount(solved["optimum"]), amount(run["exact_cost"])
        lines.append([str(seed), *costs, policy, _estimate(run, run["futures"]), estimate])
    header = "Seed", "Exact optimum", "`value`, exactly", "Its excess", "Estimate", "Its error"
    return TextTable(f"A plant with {solved['states']:,} states, solved exactly", header, lines)


def effort(runs: Records, bounds: Records) -> TextTable:
    lines = []
    for own in sorted(grouped(runs, "entrant").values(), key=lambda own: own[0]["settings"]["effort"]):
        (row,) = statistics.leaderboard(own)
        gap = row["mean_cost"] / bounds[0]["lower_estimate"] - 1
        spent = amount(row["simulated_years"]), f"{row['seconds']:.0f}"
        lines.append([f"{own[0]['settings']['effort']:g}", str(len(own)), _cost(row), f"{gap:.2%}", *spent])
    header = "Effort", "Seeds", "Mean cost", "Gap to the optimum", "Simulated years", "Seconds"
    return TextTable("What more effort buys", header, lines)


def stock_trainers(runs: Records) -> TextTable:
    """By the median, since one seed that misses launches would decide a mean."""
    lines = []
    for (name,), seeds in grouped(runs, "entrant").items():
        costs, first = sorted(run["mean_cost"] for run in seeds), seeds[0]
        spread = f"{amount(costs[0])} to {amount(costs[-1])}" if len(seeds) > 1 else "one seed"
        figures = amount(float(np.median(costs))), spread, amount(first["naive_cost"])
        lines.append([f"`{name}`", f"`{first['settings']['action_type']}`", amount(first["simulated_years"]), *figures])
    header = "Trainer", "Actions", "Steps", "Median cost", "Seeds' range", "Naive"
    return TextTable("Other people's trainers", header, lines, labels=2)


def capacity(eight: Records, four: Records) -> TextTable:
    return _by_calendar("SRM capacity 4 against 8", {"Capacity 8": eight, "Capacity 4": four})


def foresight(rolling: Records, whole: Records) -> TextTable:
    """`rolling` has a run for each seed, scored on every calendar."""
    ahead = [_over_seeds(seeds) for seeds in zip(*(run["calendars"] for run in rolling), strict=True)]
    sides = {"Whole calendar": whole, "Two years ahead": ahead}
    return _by_calendar("The price of knowing the calendar only two years ahead", sides)


def _by_calendar(title: str, sides: dict[str, Records]) -> TextTable:
    """Each side has a run for each calendar, in the same order. The first side is the base."""
    base, other = sides.values()
    lines = []
    for one, two in zip(base, other, strict=True):
        figures = (cell for run in (one, two) for cell in (amount(run["mean_cost"]), *_service(run)))
        lines.append([f"`{one['scenario']}`", *figures, *_difference(paired([one], [two]))])
    means = (cell for row in map(_means, (base, other)) for cell in (amount(row["mean_cost"]), *_service(row)))
    lines.append([f"**Mean of {len(base)}**", *means, *_difference(paired(base, other))])
    columns = (column for name in sides for column in (name, "On time", "Missed"))
    return TextTable(title, ("Calendar", *columns, "Difference", "Share"), lines)


def delay(runs: Records) -> TextTable:
    seeds, lines = grouped(runs, "rate_delay"), []
    for row in sorted(statistics.leaderboard(runs), key=lambda row: row["rate_delay"]):
        ahead = row["rate_delay"]
        price = _difference(paired(seeds[0,], seeds[ahead,])) if ahead else ("", "")
        lines.append([f"{years(ahead)} ahead" if ahead else "As the year opens", _cost(row), *_service(row), *price])
    header = "Rates chosen", "Mean cost", "On time", "Missed", "Price", "Share"
    return TextTable("The price of choosing rates ahead", header, lines)


def slips(ignoring: Records, aware: Records) -> TextTable:
    """`ignoring` has a run for each scenario and seed, and `aware` the agents trained with the slips."""
    kept = {
        "promised": "`value` for fixed dates, if they hold",
        "overdue": "The same, shown slipped launches as overdue",
        "hidden": "The same, shown them only once called",
    }
    columns = []
    for (scenario,), own in grouped(aware, "scenario").items():
        seeds = [run for run in ignoring if run["overdue"]["scenario"] == scenario]
        rows = {label: [run[way] for run in seeds] for way, label in kept.items()}
        for (agent,), runs in reversed(grouped(own, "entrant").items()):
            rows[f"`{agent}`" + " for slips" * (agent != "naive")] = list(runs)
        means = {label: _over_seeds(runs) for label, runs in rows.items()}
        columns += [[setting(own[0]), *map(_cost, means.values())]]
        columns += [["On time", *(percent(row["on_time_rate"]) for row in means.values())]]
    header, *lines = zip(["Policy", *rows], *columns, strict=True)
    return TextTable("The price of ignoring slips", header, lines)


def plants(runs: Records) -> TextTable:
    lines = []
    for (plant,), own in sorted(grouped(runs, "scenario").items()):
        costs = {run["entrant"]: run["mean_cost"] for run in own}
        table, value, rule = costs["rollout"], costs["value"], costs["base-stock"]
        lines.append([f"`{plant}`", amount(table), amount(value), f"{value / table - 1:+z.2%}", amount(rule)])
    return TextTable("Other plants", ("Plant", "`rollout`", "`value`", "Against `rollout`", "`base-stock`"), lines)


def generated_plants(runs: Records) -> TextTable:
    """For each kind of calendar, the worst and the median over its plants."""
    figures: dict[str, list[tuple[float, float, str]]] = {kind: [] for kind in KINDS}
    for (plant,), own in grouped(runs, "scenario").items():
        values = [run["mean_cost"] for run in own if run["entrant"] == "value"]
        rival = min(run["mean_cost"] for run in own if run["entrant"] != "value")
        kind = KINDS[int(plant.rpartition("-")[2]) % len(KINDS)]
        figures[kind].append((max(values) / rival - 1, max(values) / min(values) - 1, plant))
    lines = []
    for kind, own_figures in figures.items():
        if own_figures:
            excess, apart, names = zip(*own_figures, strict=True)
            cells = (
                (f"{np.median(each):+z.1%}", f"{max(each):+z.1%}", f"`{names[int(np.argmax(each))]}`")
                for each in (excess, apart)
            )
            lines.append([kind, str(len(names)), *(cell for three in cells for cell in three)])
    header = "Calendar", "Plants", "Against the better rival", "At worst", "On", "Between seeds", "At worst", "On"
    return TextTable("value on generated plants", header, lines)


def punctuality(plans: Records) -> TextTable:
    (plan,) = plans
    lines = [
        [str(each["srm_capacity"]), _cost(each), *_service(each), f"{1 - each['mean_cost'] / each['naive_cost']:.1%}"]
        for each in plan["options"]
    ]
    header = "Capacity", "Mean cost", "On time", "Missed", "Below naive"
    return TextTable(f"Plans for {plan['on_time_target']:.0%} of launches on time", header, lines)


def ablation(scenarios: Sequence[str], long: Records, short: Records) -> TextTable:
    """`scenarios` names the long one and the short one. Only some changes have runs on the long one."""
    on_long = {row["entrant"]: _cost(row) for row in _ranked(long)}
    lines = []
    for row in sorted(_ranked(short), key=lambda row: change_in(row["entrant"]) != NO_CHANGE):
        change = change_in(row["entrant"])
        label = change if change == NO_CHANGE else f"`{change}`"
        lines.append([label, _cost(row), mean_count(row["missed_launches"]), on_long.get(row["entrant"], "")])
    return TextTable("Changes to asa-tuned", ("Change", f"`{scenarios[1]}`", "Missed", f"`{scenarios[0]}`"), lines)


def change_in(entrant: str) -> str:
    """How an entrant of the ablation differs from `asa-tuned`."""
    return NO_CHANGE if entrant == "asa-tuned" else entrant.removeprefix("asa-tuned:")


def _ranked(runs: Records) -> list[Record]:
    return sorted(statistics.leaderboard(runs), key=lambda row: row["mean_cost"])


def _means(runs: Records) -> Record:
    return {key: float(np.mean([run[key] for run in runs])) for key in ("mean_cost", "on_time_rate", "missed_launches")}


def _over_seeds(runs: Records) -> Record:
    margin = half_width(*([run[key] for run in runs] for key in ("mean_cost", "cost_margin")))
    return _means(runs) | {"cost_margin": margin}


def _cost(row: Record) -> str:
    return amount(row["mean_cost"], row["cost_margin"])


def _service(row: Record) -> tuple[str, str]:
    return percent(row["on_time_rate"]), mean_count(row["missed_launches"])


def _estimate(beam: Record, futures: int) -> str:
    return amount(beam["lower_estimate"], student_t(futures - 1) * beam["lower_error"])


def _difference(found: Difference) -> tuple[str, str]:
    return f"{found.cost:+,.0f} ± {found.cost_half_width:,.0f}", f"{found.share:+.2%} ± {found.share_half_width:.2%}"
