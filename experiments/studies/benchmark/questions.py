"""The benchmark's runs that are more than one agent trained and scored. Each is a `Call` that takes one core."""

from collections.abc import Sequence
from typing import Any

import agents
from experiments.planning import planner
from experiments.planning.plan import plan
from experiments.planning.transfer import TransferredPolicy
from experiments.runs import fingerprint, provenance
from experiments.runs.progress import Bar
from experiments.runs.tasks import Call, Record
from experiments.studies import dynamic_programming
from experiments.studies.optimum import bound
from launch_env import Policy, Scenario, evaluate

_TINY_SEARCH = {"widths": [2], "futures": 2, "effort": 0.01, "episodes": fingerprint.EPISODES}


def optimum(scenario: Scenario, widths: Sequence[int], futures: int, effort: float, episodes: int) -> Call:
    """What `launchplan bound` finds."""
    arguments = {"widths": widths, "futures": futures, "effort": effort, "episodes": episodes}
    label = f"optimum of {scenario.name} capacity {scenario.srm_capacity}"
    return Call(label, _optimum, scenario, arguments, _TINY_SEARCH, {"value": {}}, (bound.__module__,))


def _optimum(
    scenario: Scenario, widths: Sequence[int], futures: int, effort: float, episodes: int, progress: Bar
) -> Record:
    return bound(scenario, widths, futures, effort, episodes, 0, 1, lambda label: progress).summary()


def exact_optimum(
    counts: Sequence[int], seeds: int, widths: Sequence[int], futures: int, effort: float, episodes: int
) -> Call:
    """The optimum of a small plant. Beside it, for each seed, what `bound` finds and its policy's exact cost."""
    search = {"widths": widths, "futures": futures, "effort": effort, "episodes": episodes}
    # The counts are an argument, since the usual tiny scenario has too many futures to solve.
    arguments, tiny = search | {"counts": counts, "seeds": seeds}, _TINY_SEARCH | {"counts": counts[:2], "seeds": 1}
    scenario, modules = dynamic_programming.small_plant(counts), (dynamic_programming.__name__, bound.__module__)
    return Call("exact optimum", _exact_optimum, scenario, arguments, tiny, {"value": {}}, modules)


def _exact_optimum(_: Scenario, counts: Sequence[int], seeds: int, progress: Bar, **search: Any) -> Record:
    scenario = dynamic_programming.small_plant(counts)
    found = [bound(scenario, seed=seed, threads=1, progress=lambda label: progress, **search) for seed in range(seeds)]
    solved = dynamic_programming.solve(scenario, [each.policy.batch_policy for each in found])
    runs = [each.summary() | {"exact_cost": cost} for each, cost in zip(found, solved.costs, strict=True)]
    return {"optimum": solved.optimum, "states": solved.states, "seeds": runs}


def two_years_ahead(
    rolling: Scenario, calendars: Sequence[Scenario], seed: int, budget_years: int | None, episodes: int
) -> Call:
    """One policy for the rolling calendar. On each whole one, it is still shown only the years announced."""
    arguments = {"calendars": calendars, "seed": seed, "budget_years": budget_years, "episodes": episodes}
    small = fingerprint.small_like(rolling)
    whole = small.replace(calendar=small.calendar.drawn(0))
    tiny = {"calendars": [whole], "seed": 0, "budget_years": 2000, "episodes": fingerprint.EPISODES}
    return Call(f"value two years ahead seed {seed}", _two_years_ahead, rolling, arguments, tiny, {"value": {}})


def _two_years_ahead(
    rolling: Scenario, calendars: Sequence[Scenario], seed: int, budget_years: int | None, episodes: int, progress: Bar
) -> Record:
    agent = agents.make("value", rolling, seed, threads=1, budget=agents.Budget(years=budget_years))
    policy = agent.learn(progress=progress)
    own, *others = (evaluate(policy, each, episodes, threads=1).summary() for each in (rolling, *calendars))
    return own | {"training": provenance.training(agent), "calendars": others}


def slips_ignored(slipping: Scenario, seed: int, budget_years: int | None, episodes: int) -> Call:
    """One policy for the same dates if they held, played on both. It is shown the launches waiting in two ways."""
    arguments = {"seed": seed, "budget_years": budget_years, "episodes": episodes}
    tiny = {"seed": 0, "budget_years": 2000, "episodes": fingerprint.EPISODES}
    label = f"value ignoring the slips of {slipping.name} seed {seed}"
    return Call(label, _slips_ignored, slipping, arguments, tiny, {"value": {}})


def _slips_ignored(slipping: Scenario, seed: int, budget_years: int | None, episodes: int, progress: Bar) -> Record:
    fixed = slipping.replace(calendar=slipping.calendar.replace(slips=None))
    agent = agents.make("value", fixed, seed, threads=1, budget=agents.Budget(years=budget_years))
    policy, table = agent.learn(progress=progress), Policy.naive(slipping).table
    hidden = Policy.from_batch_policy(TransferredPolicy(policy, slipping, hides_waiting=True), table, "value")
    plays = {"promised": (policy, fixed), "overdue": (policy, slipping), "hidden": (hidden, slipping)}
    return {name: evaluate(*play, episodes, threads=1).summary() for name, play in plays.items()}


def punctual_plan(scenario: Scenario, on_time: float, effort: float, episodes: int) -> Call:
    """What `launchplan plan --on-time` finds at each capacity."""
    arguments = {"on_time": on_time, "effort": effort, "episodes": episodes}
    tiny = {"effort": 0.01, "episodes": fingerprint.EPISODES}
    methods = planner.AGENTS["value"], planner.TABLE, planner.RULE
    trains: dict[str, Record] = {method.agent: {} for method in methods}
    return Call("punctual plan", _punctual_plan, scenario, arguments, tiny, trains, (planner.__name__,))


def _punctual_plan(scenario: Scenario, on_time: float, effort: float, episodes: int, progress: Bar) -> Record:
    made = plan(scenario, on_time=on_time, effort=effort, episodes=episodes, threads=1, progress=lambda label: progress)
    options = [option.result.summary() | {"naive_cost": option.naive.mean_cost} for option in made.options]
    return {"on_time_target": on_time, "options": options}
