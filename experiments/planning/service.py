"""Buying punctuality. A charge for each late start, added in training only, trades cost for on-time rate."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import agents
from agents.rollout import resweep
from experiments.planning.limits import fastest_policy
from launch_env import Policy, Scenario
from launch_env.evaluation.scoring import score
from launch_env.kernel.batch import Simulator
from launch_env.model.draws import Purpose
from launch_env.threads import thread_count

PROBE_EFFORT = 0.08
PROBES = 5
SERVICE_EFFORT = 0.5
CROSSING_SWEEPS = 6  # at most
EPISODES = 40_000
CHARGE_RANGE = 4, 1024  # in days of the dearest daily price
FRONTIER_CHARGES = 8, 16, 32, 64, 128, 512
NEAR_ENOUGH = 0.002  # how far below the highest possible rate a plan may settle when the target is beyond it


class Candidate(NamedTuple):
    policy: Policy
    cost: float  # at the true prices
    on_time_rate: float
    doubt: float  # how far the rate on other episodes may fall short of this one

    def meets(self, target: float) -> bool:
        return self.on_time_rate >= target + self.doubt


class ServiceSearch:
    """Policies for one scenario at several charges. They are chosen on episodes that the plan is not scored on."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        threads: int | None,
        effort: float,
        progress: Callable[[str], Callable[[float], None]],
    ) -> None:
        self.scenario, self.seed, self.threads, self.effort = scenario, seed, thread_count(threads), effort
        self.found: list[Candidate] = []
        self._progress = progress
        prices = scenario.prices
        self._day = prices.reference * max(prices.imc, prices.llpm, prices.ulpm, prices.srm, prices.cc) / 100 or 1

    def cheapest(self) -> Policy:
        return self._train(0, 1).policy

    def cheapest_meeting(self, target: float) -> Policy:
        """The cheapest policy found that meets the rate, or that comes as near to it as any can."""
        fastest = self._keep(fastest_policy(self.scenario))
        if target > fastest.on_time_rate:
            target = fastest.on_time_rate - NEAR_ENOUGH
        charge = 0.0 if self._train(0, PROBE_EFFORT).on_time_rate >= target else self._find_charge(target)
        polished = self._train(charge, SERVICE_EFFORT if charge else 1)
        if charge or not polished.meets(target):
            self._blend(*self._cross(polished, charge or CHARGE_RANGE[0], target), target)
        meeting = [each for each in self.found if each.meets(target)]
        return min(meeting, key=lambda each: each.cost, default=fastest).policy

    def frontier(self) -> list[Policy]:
        """Quick policies over the whole range of charges, with those found before, less any that another beats."""
        for charge in (0, *FRONTIER_CHARGES):
            self._train(charge, PROBE_EFFORT)
        kept: list[Candidate] = []
        for candidate in sorted(self.found, key=lambda each: each.cost):
            if not kept or candidate.on_time_rate > kept[-1].on_time_rate + 0.001:
                kept.append(candidate)
        return [candidate.policy for candidate in kept]

    def _find_charge(self, target: float) -> float:
        low, high = map(float, CHARGE_RANGE)
        for _ in range(PROBES):
            middle = math.sqrt(low * high)
            low, high = (low, middle) if self._train(middle, PROBE_EFFORT).on_time_rate >= target else (middle, high)
        return math.sqrt(low * high)

    def _cross(self, start: Candidate, charge: float, target: float) -> tuple[Candidate, Candidate]:
        """Sweep on at a rising or falling charge. Gives the policies just before and after the target is crossed."""
        bar = self._progress(f"Capacity {self.scenario.srm_capacity}, closing in on the rate")
        before = after = start
        for step in range(CROSSING_SWEEPS):
            charge *= 0.8 if start.meets(target) else 1.25
            generator = np.random.default_rng([self.seed, step, *b"cross"])
            bar(step / CROSSING_SWEEPS)
            swept = resweep(after.policy, charge * self._day, self.effort, generator, self.threads)
            before, after = after, self._keep(swept)
            if after.meets(target) != start.meets(target):
                break
        bar(1)
        return before, after

    def _blend(self, one: Candidate, other: Candidate, target: float) -> None:
        """The rate jumps as the charge moves. Changing from one policy to the other in some year lands between."""
        blends: list[Candidate] = []
        for early, late in (one, other), (other, one):
            for year in range(1, self.scenario.years):
                table = np.concatenate([early.policy.table[:year], late.policy.table[year:]])
                blend = self._score(Policy(self.scenario, table, agent="rollout"), EPISODES // 10)
                if blend.on_time_rate >= target:
                    blends = sorted([*blends, blend], key=lambda each: each.cost)[:8]
        for blend in blends:
            self._keep(blend.policy)

    def _train(self, charge: float, effort: float) -> Candidate:
        late_charge = charge * self._day
        agent = agents.make(
            "rollout",
            self.scenario,
            self.seed,
            threads=self.threads,
            effort=effort * self.effort,
            late_charge=late_charge,
        )
        label = f"Capacity {self.scenario.srm_capacity}, {'quick' if effort == PROBE_EFFORT else 'full'} search" + (
            f" at {late_charge:,.0f} a late start" if charge else ""
        )
        return self._keep(agent.learn(progress=self._progress(label)))

    def _keep(self, policy: Policy) -> Candidate:
        self.found.append(self._score(policy, EPISODES))
        return self.found[-1]

    def _score(self, policy: Policy, episodes: int) -> Candidate:
        simulator = Simulator(policy.observer_on(self.scenario))
        result = score(simulator, policy.decider, episodes, self.seed, Purpose.SELECTION, self.threads)
        return Candidate(policy, result.mean_cost, result.on_time_rate, 4 * result.on_time_error)
