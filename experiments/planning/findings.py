"""A plan in plain words and small tables, for the screen, the report and the workbook."""

import numpy as np

from experiments.planning.limits import limit_warnings
from experiments.planning.plan import Plan
from experiments.wording import Grid, amount, chance, delay_notes, percent


def verdict(plan: Plan) -> list[str]:
    chosen, result, years = plan.chosen, plan.chosen.result, plan.scenario.years
    sentences = [f"Use an SRM store of capacity {chosen.capacity}, and set each year's rates from the plan's table."]
    for other in plan.options[1:2]:
        lead, margin = chosen.lead_over(other)
        interval = f"95% interval {amount(abs(lead) - margin)} to {amount(abs(lead) + margin)}"
        if plan.tie:
            sentences.append(
                f"Capacities {chosen.capacity} and {other.capacity} tie: they differ by {amount(abs(lead))} "
                f"({interval}), so take the smaller store."
            )
        elif lead > 0:
            sentences.append(f"It costs {amount(lead)} less than capacity {other.capacity} ({interval}).")
        else:
            sentences.append(
                f"Capacity {other.capacity} costs {amount(-lead)} less ({interval}), but starts only "
                f"{percent(other.result.on_time_rate)} of launches on time."
            )
    store = f", plus {amount(chosen.store_cost)} for the SRM places" if chosen.store_cost else ""
    sentences.append(
        f"Expect a cost of {amount(result.mean_cost)} over {years} year{'s' * (years > 1)}{store}. "
        f"{percent(result.on_time_rate)} of launches start on time, and the mean delay is "
        f"{result.mean_delay_days:.1f} workdays."
    )
    if plan.on_time is not None and chosen.meets(plan.on_time):
        sentences.append(f"That meets the {plan.on_time * 100:g}% asked for.")
    return sentences + delay_notes(plan.scenario.rate_delay)


def warnings(plan: Plan) -> list[str]:
    found, rate = [], plan.chosen.result.on_time_rate
    if plan.on_time is not None and not plan.chosen.meets(plan.on_time):
        found.append(
            f"An on-time rate of {plan.on_time * 100:g}% cannot be met. This plan reaches {percent(rate)}, "
            "close to the most that the highest rates allow."
        )
    elif plan.on_time is None and rate < 0.9:
        found.append(
            "This is the cheapest plan, and it accepts lateness wherever that costs less than stock. "
            "To ask for more launches on time, add --on-time 0.95."
        )
    return found + limit_warnings(plan.launches)


def saving(plan: Plan) -> str:
    result, naive = plan.chosen.result, plan.chosen.naive
    gain, _ = result.saving_over(naive)
    return (
        f"The naive policy makes parts for each year's launches, whatever is in stock. It costs "
        f"{amount(naive.mean_cost)}, with {percent(naive.on_time_rate)} on time. The plan "
        f"{'saves' if gain >= 0 else 'adds'} "
        f"{amount(abs(gain), result.saving_margin(naive))}, or {abs(gain) / (naive.mean_cost or 1):.1%}."
    )


def risk(plan: Plan) -> str:
    result = plan.chosen.result
    low, high = np.quantile(result.costs, [0.05, 0.95])
    return (
        f"Nine runs in ten cost between {amount(low)} and {amount(high)}. The worst 5% average "
        f"{amount(result.costs[result.costs >= high].mean())}. The risk that a launch is still not made when the plan "
        f"ends: {chance(result.miss_risk, result.episodes)}."
    )


def basis(plan: Plan) -> str:
    scenario, result = plan.scenario, plan.chosen.result
    read = scenario.calendar.source or f"{scenario.name}: {scenario.years} years, {result.launches:.0f} launches"
    return (
        f"{read.rstrip('.')}. Figures are means over {result.episodes:,} simulated runs that played no part in "
        f"finding the plan. A launch is on time when the pad starts {scenario.plant.release_days:g} workdays before "
        f"its date. Costs are in the units of the scenario's prices, whose reference is {scenario.prices.reference:g}. "
        "The plant starts empty."
    )


def options_grid(plan: Plan) -> Grid:
    priced = bool(plan.scenario.prices.srm_place)
    header = ["SRM capacity", "Mean cost", *["With SRM places"] * priced, "On time", "Naive cost"]
    rows = [
        [
            f"{option.capacity}{' (recommended)' * (option is plan.chosen)}",
            amount(option.result.mean_cost, option.result.cost_margin),
            *[amount(option.total_cost)] * priced,
            percent(option.result.on_time_rate),
            amount(option.naive.mean_cost),
        ]
        for option in plan.options
    ]
    return Grid("The capacities side by side", header, rows)
