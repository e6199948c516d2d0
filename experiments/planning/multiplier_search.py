"""The cheapest policy that meets an on-time target, by a search for a Lagrange multiplier.

The target is a constraint. Lagrangian relaxation moves it into the objective as a lateness penalty: a price on each
late start, added in training only. That price is the multiplier, which agents take as their `late_charge` setting.

1. Guess the penalty by taking the avoidable lateness to fall as a power of it.
2. Train at that penalty, going on from the last policy, and score the result at the true prices.
3. Move the penalty until two policies bracket the target, then narrow the bracket by interpolating in logarithms.
4. The on-time rate jumps as the penalty moves, so close in on the target another way. For a network, bisect over an
   action bias, with each of a few first-year actions. For a table or a rule, bisect over mixtures of the two policies.
5. Keep the cheapest policy that clears the target by more than its sampling error.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from agents.common.lateness_penalty import LatenessPenaltyAgent
from agents.common.neighbourhood import Neighbourhood
from agents.rollout import Rollout
from agents.value.action_bias import sped_up
from agents.value.opening import opening_with
from experiments.planning.search_context import Candidate, SearchContext
from launch_env import Policy, Scenario
from launch_env.kernel.batch import Simulator
from launch_env.model.calendars import WORKDAYS
from launch_env.policies.batch_policy import BatchPolicy
from launch_env.policies.network import NetworkPolicy

# Penalties are multiples of the highest daily price of storage.
USUAL_PENALTY, USUAL_LATENESS = 72, 0.05
PENALTY_RANGE = 4, 1e6
SLOPE = 1.5  # avoidable lateness falls about as this power of the penalty
FIRST_PENALTY, RISE = 150, 8  # the most for the value agent, and in one step: begun at a high penalty, it learns little
STEPS = 8  # changes of the penalty, at most
CLOSE, NARROW = 1.7, 1.04  # two policies are mixed once their penalties, and their costs, are within these ratios
MIXES = 4  # halvings of the way between two policies
BIAS_STEP, BIAS_TRIES = 0.25, 9  # the first change of the action bias, and the most tries of it
OPENING_YEARS, OPENINGS = 12, 4  # up to this horizon the first year's action matters enough to try so many others
NEGLIGIBLE = 0.001  # of the cost
NEAR_ENOUGH = 0.002  # how far below the highest possible rate a plan may settle when the target is beyond it
FRONTIER_PENALTIES = 512, 128, 64, 32, 16, 8, 0


class SearchMethod(NamedTuple):
    """An agent, and the effort that it is given at each stage of a search."""

    agent: str
    label: str
    alone: float  # its effort when there is no target, and one search is all
    first: float  # at the first penalty
    later: float  # at each further one
    adjustments: int = 1  # calls of `adjust` at each further penalty


def highest_daily_price(scenario: Scenario) -> float:
    prices = scenario.prices
    return prices.reference * max(prices.imc, prices.llpm, prices.ulpm, prices.srm, prices.cc) / 100 or 1


def first_action(batch_policy: BatchPolicy) -> int:
    return int(batch_policy.decide(Simulator(batch_policy.observer).start([0]).observe_compact())[0])


def fastest_policy(scenario: Scenario) -> Policy:
    return Policy.fixed(scenario, [offer[-1] for offer in scenario.rates.offers])


@dataclass
class MultiplierSearch:
    """One agent's policies for one scenario, at several penalties. `finish` amends each before it is scored.

    Given a table to `start` from, `rollout` only adjusts it.
    """

    context: SearchContext
    method: SearchMethod
    scenario: Scenario
    finish: Callable[[Policy], Policy] = lambda policy: policy
    start: Policy | None = None
    found: list[Candidate] = field(default_factory=list)
    _agent: LatenessPenaltyAgent | None = None

    @cached_property
    def fastest(self) -> Candidate:
        """No policy is ever earlier."""
        return self.context.candidate(fastest_policy(self.scenario).batch_policy, PENALTY_RANGE[1] * self._daily_price)

    def goal(self, target: float | None) -> float | None:
        """The target, or as near to it as is worth coming if it is beyond the plant."""
        return (
            target if target is None or target <= self.fastest.on_time_rate else self.fastest.on_time_rate - NEAR_ENOUGH
        )

    def cheapest(self, target: float | None, penalty: float | None = None) -> Candidate:
        """The cheapest policy found that meets the goal, or else the highest rates. `penalty` is a first guess."""
        if (goal := self.goal(target)) is None:
            return self._train(0, self.method.alone)
        if penalty is None:
            penalty = self._corrected(USUAL_PENALTY * self._daily_price, USUAL_LATENESS, self._avoidable_lateness(goal))
        if self.method.agent == "value":
            penalty = min(penalty, FIRST_PENALTY * self._daily_price)
        for _ in range(STEPS):
            latest = self._train(penalty, self.method.later if self._agent else self.method.first)
            best, short = self._bracket(goal)
            if best and self._has_converged(latest, best, short, goal):
                break
            penalty = min(self._next_penalty(latest, best, short, goal), RISE * self._floored(penalty))
        return self._close_in(goal)

    def with_next_seed(self) -> "MultiplierSearch":
        """Without a target its one search is a quicker one, which can only overstate what the seed decides."""
        context = replace(self.context, repeat=self.context.repeat + 1)
        return replace(
            self, context=context, method=self.method._replace(alone=self.method.first), found=[], _agent=None
        )

    def nearest_short(self, goal: float | None) -> Candidate | None:
        """Of the policies trained at a lower penalty than the best that meets the goal, that with the highest."""
        best = None if goal is None else self._bracket(goal)[0]
        lower = (each for each in self.found if best and each.penalty < best.penalty)
        return max(lower, key=lambda each: each.penalty, default=None)

    def more_punctual(self, than: Candidate, ratio: float) -> Candidate:
        """One trained at so many times its penalty or, at an infinite ratio, the same at the highest rates."""
        if ratio == math.inf:
            return self._add_candidate(than.batch_policy.at_highest_rates(), self.fastest.penalty)
        return self._train(ratio * max(than.penalty, USUAL_PENALTY * self._daily_price / 4), self.method.later)

    def frontier(self) -> list[Candidate]:
        """Quick policies over the whole range of penalties, with those found before, less any that another beats."""
        for penalty in FRONTIER_PENALTIES:
            self._train(penalty * self._daily_price, self.method.later)
        kept: list[Candidate] = []
        for candidate in sorted(self.found, key=_cost):
            if not kept or candidate.on_time_rate > kept[-1].on_time_rate + 0.001:
                kept.append(candidate)
        return kept

    @property
    def _daily_price(self) -> float:
        return highest_daily_price(self.scenario)

    def _floored(self, penalty: float) -> float:
        """Penalties move by ratios, so one of nothing stands for the lowest of the range."""
        return max(penalty, PENALTY_RANGE[0] * self._daily_price)

    def _avoidable_lateness(self, on_time_rate: float) -> float:
        return max(self.fastest.on_time_rate - on_time_rate, 1e-6)

    def _bracket(self, goal: float) -> tuple[Candidate | None, Candidate | None]:
        """The cheapest candidate that meets the goal, and of those cheaper still, the nearest to it."""
        best = min((each for each in self.found if each.meets(goal)), key=_cost, default=None)
        cheaper = (each for each in self.found if best is None or each.cost < best.cost)
        return best, max(cheaper, key=lambda each: each.on_time_rate, default=None)

    def _surplus(self, candidate: Candidate, goal: float) -> float:
        """The multiplier times the constraint's slack: about what it spends on being more punctual than it must."""
        return candidate.penalty * self.scenario.most_due() * (candidate.on_time_rate - candidate.uncertainty - goal)

    def _has_converged(self, latest: Candidate, best: Candidate, short: Candidate | None, goal: float) -> bool:
        """Whether another penalty has little left to give."""
        if self._surplus(best, goal) <= NEGLIGIBLE * best.cost:
            return True
        if short is None:  # once a lower penalty has saved nothing, lower ones still will not
            return latest.penalty < best.penalty
        return best.penalty <= CLOSE * self._floored(short.penalty) and best.cost <= NARROW * short.cost

    def _next_penalty(self, latest: Candidate, best: Candidate | None, short: Candidate | None, goal: float) -> float:
        wanted = self._avoidable_lateness(goal + latest.uncertainty)
        if best and short:
            late, punctual = (math.log(self._avoidable_lateness(each.on_time_rate)) for each in (short, best))
            share = min(max((late - math.log(wanted)) / max(late - punctual, 1e-9), 0.3), 0.7)
            return self._floored(short.penalty) ** (1 - share) * best.penalty**share
        # Aim past the goal, and further each time, so that it is soon between two policies.
        push = (1 + len(self.found) ** 2 / 8) ** (1 if best else -1)
        return self._corrected(latest.penalty, self._avoidable_lateness(latest.on_time_rate), wanted * push)

    def _corrected(self, penalty: float, lateness: float, wanted: float) -> float:
        least, most = (days * self._daily_price for days in PENALTY_RANGE)
        corrected = min(max(penalty, least) * (lateness / wanted) ** (1 / SLOPE), most)
        return corrected if corrected >= least else 0.0

    def _close_in(self, goal: float) -> Candidate:
        best, short = self._bracket(goal)
        if self.method.agent == "value":
            nearest = min((self._bisect_bias(each, goal) for each in filter(None, (best, short))), key=_cost)
            if self.scenario.years <= OPENING_YEARS and not self.scenario.calendar.rolling:
                self._try_openings(nearest, goal)
        else:
            if short and not best:
                self.more_punctual(short, math.inf)
                best, short = self._bracket(goal)
            if best and short and self._surplus(best, goal) > NEGLIGIBLE * best.cost:
                self._bisect_mixtures(short, best, goal)
        return min((each for each in (*self.found, self.fastest) if each.meets(goal)), key=_cost, default=self.fastest)

    def _bisect_bias(self, start: Candidate, goal: float) -> Candidate:
        """The states in which the choice is closest change first, as they would with the penalty."""
        policy, tried, strength = start.batch_policy, [start], 0.0
        assert isinstance(policy, NetworkPolicy)
        sides: dict[bool, float] = {}  # the latest strength that meets the goal, and that does not
        for _ in range(BIAS_TRIES):
            meets = tried[-1].meets(goal)
            if meets and self._surplus(tried[-1], goal) <= NEGLIGIBLE * tried[-1].cost:
                break
            sides[meets] = strength
            outwards = 3 * strength or BIAS_STEP * (-1 if meets else 1)
            strength = sum(sides.values()) / 2 if len(sides) > 1 else outwards
            tried.append(self._add_candidate(sped_up(policy, strength), start.penalty))
        return min((each for each in tried if each.meets(goal)), key=_cost, default=tried[-1]._replace(cost=math.inf))

    def _try_openings(self, start: Candidate, goal: float) -> None:
        """The first year has one state, so no penalty may favour the action that suits the goal best."""
        policy, own = start.batch_policy, first_action(start.batch_policy)
        assert isinstance(policy, NetworkPolicy)
        others = sorted({*Neighbourhood(self.scenario).neighbours[own].tolist()} - {own})

        def relaxed_cost(each: Candidate) -> float:
            return each.cost - self._surplus(each, goal)

        rough = [self.context.candidate(opening_with(policy, each), start.penalty, 1 / 8) for each in others]
        tried = [
            self._add_candidate(each.batch_policy, start.penalty) for each in sorted(rough, key=relaxed_cost)[:OPENINGS]
        ]
        for each in sorted(tried, key=relaxed_cost):
            if relaxed_cost(each) < (self._bracket(goal)[0] or self.fastest).cost:
                self._bisect_bias(each, goal)

    def _bisect_mixtures(self, short: Candidate, best: Candidate, goal: float) -> None:
        """The rate jumps as the penalty moves. Part of one policy with the rest of the other lands between."""
        penalty = math.sqrt(self._floored(short.penalty) * best.penalty)
        for one, other in (short, best), (best, short):
            shares = [0.0, 1.0]  # of the way from one to the other, on each side of the goal
            for _ in range(MIXES):
                mixed = self._add_candidate(one.batch_policy.mixed(other.batch_policy, sum(shares) / 2), penalty)
                shares[mixed.meets(goal) == other.meets(goal)] = sum(shares) / 2
                if mixed.meets(goal) and self._surplus(mixed, goal) <= NEGLIGIBLE * mixed.cost:
                    return

    def _train(self, penalty: float, effort: float) -> Candidate:
        label = f"Capacity {self.scenario.srm_capacity}: {self.method.label}"
        progress = self.context.open_bar(label + f", at {penalty:,.0f} a late start" * bool(penalty))
        if self._agent is None:
            self._agent = self.context.agent(
                self.method.agent, _without_unavoidable_miss(self.scenario), effort, penalty
            )
            if self.start and isinstance(self._agent, Rollout):
                self._agent.start_from(self.start)
        if not self._agent.steps:
            policy = self._agent.learn(progress=progress)
        else:
            for _ in range(self.method.adjustments * (1 if self.found else 2)):
                policy = self._agent.adjust(penalty, min(effort * self.context.effort, 1000), progress)
        progress(1)
        return self._add_candidate(self.finish(policy).batch_policy.moved_to(self.scenario), penalty)

    def _add_candidate(self, batch_policy: BatchPolicy, penalty: float) -> Candidate:
        """The same policy often comes again, above all as a mix of a short plan's few years."""
        same = (each for each in self.found if np.array_equal(each.batch_policy.parameters, batch_policy.parameters))
        self.found.append((next(same, None) or self.context.candidate(batch_policy, penalty))._replace(penalty=penalty))
        return self.found[-1]


def _without_unavoidable_miss(scenario: Scenario) -> Scenario:
    """For training, the last launch a day or two sooner, if the pad's random duration could carry it past the horizon.

    No rate can prevent that miss, and the noise of its penalty would drown all that the rates do decide.
    """
    plant, calendar = scenario.plant, scenario.calendar
    overrun = math.ceil(max(plant.pad.days) - plant.release_days)
    if calendar.rolling or calendar.slips or not 0 < overrun <= 2:
        return scenario
    last = tuple(min(day, WORKDAYS - overrun) for day in calendar.workdays[-1])
    return scenario.replace(calendar=calendar.replace(workdays=(*calendar.workdays[:-1], last)))


def _cost(candidate: Candidate) -> float:
    return candidate.cost
