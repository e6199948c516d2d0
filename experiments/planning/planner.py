"""The searches behind a plan.

1. For each SRM capacity, find the cheapest policy that meets the targets, and rank the capacities on the selection
   episodes.
2. At the best capacity, tune a base-stock rule to be as punctual, and distil the policy into a table to print.
3. Keep the cheapest of the three that meets the targets.
4. Simulate it for each year's figures and each launch's chances, and look for the limits that decide its cost.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from agents.common.distillation import distil_table, fill_rare_cells, opening_as
from experiments.planning.launches import planned_launches
from experiments.planning.limits import Incumbent, find_limits
from experiments.planning.multiplier_search import MultiplierSearch, SearchMethod
from experiments.planning.result import CapacityOption, PlanResult, rank
from experiments.planning.search_context import Candidate, SearchContext
from experiments.planning.solution import Solution, Targets, solve
from experiments.planning.survey import RARE, survey
from launch_env import Evaluation, Policy, Scenario
from launch_env.evaluation.evaluator import MAX_EPISODES
from launch_env.policies.batch_policy import BatchPolicy
from launch_env.policies.policy import TrainingTarget

FRONTIER_EPISODES = SURVEY_EPISODES = 20_000
CAPACITY_EPISODES = 50_000
AGENTS = {
    "value": SearchMethod("value", "searching", alone=1, first=0.4, later=0.4),
    "rollout": SearchMethod("rollout", "searching", alone=1, first=0.5, later=1),
}
TABLE = SearchMethod("rollout", "a table for paper", alone=1, first=0.5, later=0.5, adjustments=2)
RULE = SearchMethod("base-stock", "the base-stock rule", alone=0.1, first=0.05, later=0.08)


def _as_policy(batch_policy: BatchPolicy, table: Any) -> Policy:
    """One that sees the whole state carries the table given."""
    scenario = batch_policy.observer.scenario
    if batch_policy.kind == "table":
        return Policy(scenario, batch_policy.parameters, agent="rollout")
    agent = "value" if batch_policy.kind == "network" else batch_policy.kind
    return Policy.from_batch_policy(batch_policy, table, agent)


@dataclass(frozen=True)
class Planner:
    """`agent` is a key of `AGENTS`, and `episodes` the number that the reported figures are scored on."""

    context: SearchContext
    agent: str
    targets: Targets
    episodes: int

    def plan(self, variants: Sequence[Scenario], frontier: bool) -> PlanResult:
        found = self.context.concurrently([partial(self._solve, each, len(variants) > 1) for each in variants])
        solutions, on_time = {each.search.scenario.srm_capacity: each for each in found}, self.targets.on_time
        trials = rank([self._on_trial(each) for each in solutions.values()], on_time)
        solution = solutions[trials[0].capacity]
        best, scenario, penalty = solution.best, solution.search.scenario, solution.best.penalty

        goal = solution.search.goal(on_time)
        rule = self._rule(scenario, max(best.on_time_rate - best.uncertainty, 0) if goal is None else goal, penalty)
        table = best
        if self.agent != "rollout":
            # Where the value agent is weak, a simpler policy may win.
            best = rule if rule.cost < best.cost and solution.accepts(rule, on_time) else best
            table = self._table_for(best, rule, penalty)
            best = table if table.cost < best.cost and solution.accepts(table, on_time) else best
        solutions[trials[0].capacity] = solution._replace(best=best)
        options = [self._reported(trial, solutions[trial.capacity], frontier) for trial in trials]
        policy = _as_policy(best.batch_policy, table.batch_policy.parameters)
        policy.aim = TrainingTarget(
            late_charge=penalty, yearly_late_charges=solution.penalties, **self.targets._asdict()
        )

        surveyed = survey(policy, min(self.episodes, SURVEY_EPISODES))
        limits = find_limits(Incumbent(options[0].result, surveyed, on_time), penalty, self.context)
        launches = planned_launches(policy, self.episodes, self.context.threads)
        on_paper, by_rule = self._score(policy.as_table().batch_policy), self._score(rule.batch_policy)
        at_highest_rates = np.array_equal(best.batch_policy.parameters, best.batch_policy.at_highest_rates().parameters)
        notes = [_AT_HIGHEST_RATES] * (at_highest_rates and on_time is not None and scenario.n_actions > 1)
        figures = surveyed, on_paper, by_rule, launches, limits, notes
        return PlanResult(policy, options, on_time, *figures, each_on_time=self.targets.each_on_time)

    def _on_trial(self, solution: Solution) -> CapacityOption:
        """Scored on the selection episodes, to choose the capacity on."""
        result = self.context.trial(solution.best.batch_policy, CAPACITY_EPISODES)
        return CapacityOption(
            result, result, (), solution.seed_gap, solution.floor.out_of_reach if solution.floor else 0
        )

    def _reported(self, trial: CapacityOption, solution: Solution, frontier: bool) -> CapacityOption:
        search = solution.search
        points = [self._score(each.batch_policy, FRONTIER_EPISODES) for each in (search.frontier() if frontier else ())]
        naive = self._score(Policy.naive(search.scenario).batch_policy)
        return replace(trial, result=self._score(solution.best.batch_policy), naive=naive, frontier=points)

    def _table_for(self, plan: Candidate, rule: Candidate, penalty: float) -> Candidate:
        """The cheapest table that opens as the plan does, so that this year has one answer."""
        fill, start = self._rare_cell_filler(rule), self._as_table(plan.batch_policy)
        search = MultiplierSearch(
            self.context, TABLE, start.scenario, lambda table: opening_as(plan.batch_policy, fill(table)), start
        )
        table = search.cheapest(self.targets.on_time, penalty)
        # The highest rates, which the search falls back on, have not been through that.
        opened = opening_as(plan.batch_policy, self._as_table(table.batch_policy))
        return self.context.candidate(opened.batch_policy, table.penalty)

    def _solve(self, scenario: Scenario, repeated: bool, context: SearchContext) -> Solution:
        search = MultiplierSearch(context, AGENTS[self.agent], scenario)
        if self.agent == "rollout":
            rule = replace(self, context=context)._rule(scenario, self.targets.on_time, None)
            search.finish = self._rare_cell_filler(rule)
        return solve(search, self.targets, None, repeated)

    def _rule(self, scenario: Scenario, on_time: float | None, penalty: float | None) -> Candidate:
        """The cheapest that is so punctual, or else the most punctual."""
        search = MultiplierSearch(self.context, RULE, scenario)
        best = search.cheapest(on_time, penalty)
        return max(search.found, key=lambda each: each.on_time_rate) if best.batch_policy.kind == "table" else best

    def _as_table(self, batch_policy: BatchPolicy) -> Policy:
        table = (
            batch_policy.parameters if batch_policy.kind == "table" else distil_table(batch_policy, self.context.seed)
        )
        return Policy(batch_policy.observer.scenario, table)

    def _rare_cell_filler(self, rule: Candidate) -> Callable[[Policy], Policy]:
        """A table's search knows nothing of the situations that it hardly meets. The rule has an answer for all."""
        return partial(fill_rare_cells, rule.batch_policy, seed=self.context.seed, rare=RARE)

    def _score(self, batch_policy: BatchPolicy, most: int = MAX_EPISODES) -> Evaluation:
        return self.context.score(batch_policy, min(self.episodes, most))


_AT_HIGHEST_RATES = (
    "This plan is the highest rates throughout: the search found nothing cheaper that is sure to be as punctual. "
    "A slightly lower --on-time, or more --effort, may cost far less."
)
