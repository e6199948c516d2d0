"""What even the highest rates cannot do. No policy is ever earlier than they are."""

from typing import NamedTuple

import numpy as np

from experiments.wording import percent
from launch_env import Policy, ReferencePlant, Scenario
from launch_env.kernel.batch import Simulator
from launch_env.model.draws import Purpose, episode_keys
from launch_env.model.observation import Observer
from launch_env.model.state import TALLY

EPISODES = 20_000
TRACED_EPISODES = 30
NAMED = 12  # launches in one sentence


class ScheduledLaunch(NamedTuple):
    number: int  # from 1
    year: int
    workday: int
    mission: str
    miss_chance: float  # at the highest rates
    never_on_time: bool

    def __str__(self) -> str:
        mission = f"{self.mission}, " if self.mission else ""
        return f"launch {self.number} ({mission}year {self.year}, workday {self.workday})"


def fastest_policy(scenario: Scenario) -> Policy:
    return Policy.fixed(scenario, [offer[-1] for offer in scenario.rates.offers])


def scheduled_launches(scenario: Scenario) -> list[ScheduledLaunch]:
    """The known launches, and how each fares at the highest rates."""
    calendar, fastest = scenario.calendar, scenario.n_actions - 1
    keys = episode_keys(1, Purpose.SCORING, range(EPISODES))
    batch = Simulator(Observer(scenario, looks_ahead=False)).start(keys)
    batch.follow(fastest_policy(scenario).table, scenario.years)
    made = batch.tally[TALLY.on_time] + batch.tally[TALLY.late]
    on_time = set()
    for key in keys[:TRACED_EPISODES].tolist():
        plant = ReferencePlant(scenario, key)
        for _ in range(scenario.years):
            on_time |= {launch.number for launch in plant.play_year(fastest).launches if launch.on_time}
    dates = [(year, day) for year, days in enumerate(calendar.workdays, calendar.first_year) for day in days]
    missions = calendar.missions or [""] * len(dates)
    return [
        ScheduledLaunch(number + 1, *date, missions[number], float(np.mean(made <= number)), number not in on_time)
        for number, date in enumerate(dates)
    ]


def limit_warnings(launches: list[ScheduledLaunch]) -> list[str]:
    missed = [
        f"{launch}, missed in {percent(launch.miss_chance)} of runs"
        for launch in launches
        if launch.miss_chance >= 0.001
    ]
    late = [str(launch) for launch in launches if launch.never_on_time and launch.miss_chance < 0.5]
    return [
        f"Even at the highest rates, {len(named)} launch{'es' * (len(named) > 1)} {fate}: {'; '.join(named[:NAMED])}"
        + (f"; and {len(named) - NAMED} more, listed in plan.xlsx." if len(named) > NAMED else ".")
        for named, fate in (
            (missed, "cannot be made, or not surely, before the plan ends"),
            (late, "cannot start on time"),
        )
        if named
    ]
