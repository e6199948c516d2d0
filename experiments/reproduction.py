"""The paper's figures beside ours."""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple, get_args

import agents
from agents.guidance import Prior
from experiments.wording import Grid, amount, mean_count, percent
from launch_env import Policy, evaluate, load_scenario

FIXED_RATES = {
    (32, 8, 8): 123_770_000,
    (36, 9, 9): 45_666_000,
    (40, 10, 10): 809_540,
    (44, 11, 11): 945_340,
    (48, 12, 12): 972_440,
}
SEARCHES = {"mras": {100: 797_656, 150: 780_054}, "asa": {100: 727_136, 150: 724_899}}  # by iterations
# Our calendar, then the paper's ASA and naive costs, each at capacities 4 and 8, on a calendar of its own.
STUDY = {
    "random-30y:1": ((2_158_990, 1_938_512), (2_336_100, 2_530_000)),
    "random-30y:2": ((1_452_914, 1_539_095), (2_452_900, 2_646_900)),
    "random-30y:3": ((2_022_800, 2_035_200), (2_362_000, 2_555_700)),
    "regular-30y": None,
}
REGULAR_GAIN = 0.2214  # of capacity 4 over 8, with ASA: all that the paper gives for the regular calendar
MODEL_TOLERANCE, SEARCH_TOLERANCE = 0.002, 0.02


class Scale(NamedTuple):
    episodes: int
    search: dict[str, dict[str, Any]]  # departures from the paper's settings, by agent
    study_asa: dict[str, Any]
    rollout_effort: float


FULL = Scale(100_000, {}, {"iterations": 500, "episodes": 500}, 1)
QUICK = Scale(
    100_000,
    {"mras": {"max_policies": 200, "max_episodes": 2000}, "asa": {"episodes": 1000}},
    {"iterations": 100, "episodes": 500},
    0.08,
)

Progress = Callable[[str], Callable[[float], None]]
Section = tuple[Grid, str]


def reproduce(scale: Scale, seed: int, threads: int | None, progress: Progress) -> list[Section]:
    return [
        _fixed_rates(scale, threads),
        _searches(scale, seed, threads, progress),
        *_study(scale, seed, threads, progress),
    ]


def _beside(published: float, ours: float, tolerance: float) -> list[str]:
    gap = ours / published - 1
    return [amount(published), amount(ours), f"{gap:+.2%}", "matches" if abs(gap) <= tolerance else "differs"]


def _departures(settings: dict[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in settings.items())


def _fixed_rates(scale: Scale, threads: int | None) -> Section:
    scenario, rows = load_scenario("paper-10y"), []
    for rates, published in FIXED_RATES.items():
        ours = evaluate(Policy.fixed(scenario, rates), episodes=scale.episodes, threads=threads).mean_cost
        rows.append(["/".join(map(str, rates)), *_beside(published, ours, MODEL_TOLERANCE)])
    note = f"A match is within {MODEL_TOLERANCE:.1%}. The reference price is inferred from this table."
    return Grid("Fixed rates on paper-10y", ("Rates", "Paper", "Ours", "Gap", "Verdict"), rows), note


def _searches(scale: Scale, seed: int, threads: int | None, progress: Progress) -> Section:
    rows = []
    for (name, published), prior in product(SEARCHES.items(), get_args(Prior)):
        settings: dict[str, Any] = {"iterations": max(published), "prior": prior} | scale.search.get(name, {})
        agent = agents.make(name, "paper-10y", seed, threads=threads, preset="paper", **settings)
        for iterations, policy in _milestones(agent, list(published), progress(f"{name}, {prior} prior")).items():
            result = evaluate(policy, episodes=scale.episodes, threads=threads)
            figures = _beside(published[iterations], result.mean_cost, SEARCH_TOLERANCE)
            spread = amount(result.cost_margin)
            rows.append([name.upper(), str(iterations), *figures, spread, percent(result.on_time_rate), prior])
    changed = "".join(f" {name.upper()} runs with {_departures(settings)}." for name, settings in scale.search.items())
    note = (
        f"A match is within {SEARCH_TOLERANCE:.0%}. Each side is one run of a random search, "
        f"at the paper's settings.{changed} "
        "The paper's prior, P_0, is unknown, so both of ours stand beside its figures. "
        "Ours are scored on unseen episodes; the paper does not say how it scored its own."
    )
    header = "Agent", "Iterations", "Paper", "Ours", "Gap", "Verdict", "Ours ±", "On time", "Prior"
    return Grid("MRAS and ASA on paper-10y", header, rows), note


def _milestones(agent: agents.Agent, iterations: list[int], bar: Callable[[float], None]) -> dict[int, Policy]:
    policies = {}

    def watch(share: float) -> None:
        bar(share)
        if agent.steps in iterations:
            policies[agent.steps] = agent.policy

    agent.learn(progress=watch)
    return policies


def _study(scale: Scale, seed: int, threads: int | None, progress: Progress) -> list[Section]:
    entrants = {"asa": scale.study_asa, "naive": {}, "rollout": {"effort": scale.rollout_effort}}
    costs, gaps = [], []
    for calendar, published in STUDY.items():
        for number, (name, settings) in enumerate(entrants.items()):
            ours = []
            for capacity in 4, 8:
                agent = agents.make(
                    name, load_scenario(calendar, srm_capacity=capacity), seed, threads=threads, **settings
                )
                policy = agent.learn(progress=progress(f"{name} on {calendar}, capacity {capacity}"))
                ours.append(evaluate(policy, episodes=scale.episodes, threads=threads))
            four, eight = (result.mean_cost for result in ours)
            theirs = published[number] if published and name != "rollout" else None
            paper = [amount(cost) for cost in theirs] if theirs else ["", ""]
            on_time = " and ".join(percent(result.on_time_rate) for result in ours)
            missed = " and ".join(mean_count(result.missed_launches) for result in ours)
            verdict = "cannot be compared" if theirs else ""
            costs.append([calendar, name, *paper, amount(four), amount(eight), on_time, missed, verdict])
            if theirs and name == "naive":
                gaps.append([f"naive, {calendar}", *_beside(theirs[1] - theirs[0], eight - four, SEARCH_TOLERANCE)])
            elif not published and name == "asa":
                gain = 1 - four / eight
                verdict = "matches" if abs(gain - REGULAR_GAIN) <= SEARCH_TOLERANCE else "differs"
                gaps.append(
                    [
                        f"asa, {calendar}",
                        f"{REGULAR_GAIN:.2%}",
                        f"{gain:.2%}",
                        f"{100 * (gain - REGULAR_GAIN):+.1f} points",
                        verdict,
                    ]
                )
    header = "Calendar", "Agent", "Paper, 4", "Paper, 8", "Ours, 4", "Ours, 8", "On time", "Missed", "Verdict"
    note = (
        "The paper gives its three calendars only as pictures, so its costs stand beside ours on other calendars "
        f"from the same law. Its ASA ran 500 iterations; ours starts from the due prior and runs with "
        f"{_departures(scale.study_asa)}, and rollout with effort={scale.rollout_effort}. "
        "Missed launches are a mean per episode."
    )
    gap_note = f"Naive's gap hardly depends on the calendar, so it compares. A match is within {SEARCH_TOLERANCE:.0%}."
    return [
        (Grid("Thirty years, SRM capacity 4 against 8", header, costs, labels=2), note),
        (Grid("What capacity 4 saves over 8", ("Policy", "Paper", "Ours", "Gap", "Verdict"), gaps), gap_note),
    ]
