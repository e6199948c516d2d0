"""An estimate of the lowest mean cost that any policy can have, and the value policy's optimality gap.

The method is information relaxation, in `agents.value.information_relaxation`. This module runs and reports it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from agents.value.agent import Value, ValueSettings
from agents.value.information_relaxation import Estimate, estimate_optimum
from experiments.reporting.formatting import TextTable, amount, setting
from experiments.runs.progress import Progress
from launch_env import Evaluation, InputError, Policy, Scenario, evaluate
from launch_env.evaluation.intervals import student_t
from launch_env.memory import check_episodes

WIDEST = 256
LOOSE = 0.02  # a gap beyond this says little about the policy


@dataclass(frozen=True)
class Bound:
    policy: Policy  # the value agent's
    result: Evaluation  # of that policy
    estimates: list[Estimate]  # from the narrowest beam to the widest
    futures: int
    effort: float

    def gap(self, estimate: Estimate) -> float | None:
        """The policy's excess, as a share of the estimate. There is none to give over an estimate of nothing."""
        if estimate.cost > 0:
            return self.result.mean_cost / estimate.cost - 1
        return None if self.result.mean_cost else 0.0

    def summary(self) -> dict[str, Any]:
        beams = [
            {"width": each.width, "lower_estimate": each.cost, "lower_error": each.error, "gap": self.gap(each)}
            for each in self.estimates
        ]
        return self.result.summary() | beams[-1] | {"beams": beams, "futures": self.futures, "effort": self.effort}

    def table(self) -> TextTable:
        rows = [
            (str(each.width), amount(each.cost, student_t(self.futures - 1) * each.error), _share(self.gap(each)))
            for each in self.estimates
        ]
        header = "Beam width", "Lowest mean cost, estimated", "Value policy's gap"
        return TextTable(setting(self.result.summary()), header, rows, labels=0)

    def verdict(self) -> str:
        result, best = self.result, self.estimates[-1]
        cost, gap = amount(result.mean_cost, result.cost_margin), self.gap(best)
        sentences = [
            f"The value policy, at effort {self.effort:.2g}, costs {cost} on {result.episodes:,} unseen episodes.",
            f"No policy is likely to cost less than about {amount(best.cost)}. That is an estimate, not a proof: the "
            "search is not exhaustive, and a wider beam can lower it.",
            f"Intervals (±) are 95%. Those of the estimates cover those episodes and {self.futures} futures.",
        ]
        if gap is None or gap > LOOSE:
            sentences.append(
                "The gap may be the estimate's as much as the policy's: it errs low where values are rough."
            )
        return "\n".join(sentences)


def _share(gap: float | None) -> str:
    return "unknown" if gap is None else f"{gap:.2%}"


def bound(
    scenario: Scenario,
    widths: Sequence[int],
    futures: int,
    effort: float,
    episodes: int,
    seed: int,
    threads: int | None,
    progress: Progress,
) -> Bound:
    if not (widths and 1 <= min(widths) <= max(widths) <= WIDEST):
        raise InputError(f"a beam's width is from 1 to {WIDEST}, not {', '.join(map(str, widths)) or 'none'}")
    check_episodes(episodes)
    agent = Value(scenario, ValueSettings.parse({"effort": effort}), seed, threads, None)
    policy = agent.learn(progress=progress("Training value"))
    result = evaluate(policy, scenario, episodes, threads=threads, progress=progress("Scoring"))
    estimates = estimate_optimum(agent, result, sorted(set(widths)), futures, progress("Searching in hindsight"))
    return Bound(policy, result, estimates, futures, effort)
