"""One run of a comparison. A job carries all that it needs, so it can run on any machine."""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import agents
from agents import Budget
from experiments import provenance
from launch_env import InputError, Policy, Scenario, evaluate

UNTRAINED: dict[str, Any] = {"training_seed": None, "simulated_years": 0, "seconds": 0.0, "curve": []}


def parse_settings(pairs: Iterable[str]) -> dict[str, Any]:
    """`key=value` texts as settings. The agent's own class gives each value its type."""
    settings = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"a setting reads KEY=VALUE, as in iterations=50, not {pair!r}")
        settings[key.strip().replace("-", "_")] = None if value.lower() == "none" else value
    for reserved in settings.keys() & {"name", "scenario", "seed", "threads", "budget"}:
        raise InputError(f"{reserved} is not an agent's setting; it has an option of its own")
    return settings


class Outcome(NamedTuple):
    record: dict[str, Any]
    policy: Policy


@dataclass(frozen=True)
class Job:
    entrant: str  # NAME or NAME:KEY=VALUE:..., or the name of the file that `policy` came from
    scenario: Scenario
    seed: int
    budget: Budget
    episodes: int
    threads: int | None
    policy: Policy | None = None

    def agent(self) -> agents.Agent:
        name, *pairs = self.entrant.split(":")
        return agents.make(
            name, self.scenario, self.seed, threads=self.threads, budget=self.budget, **parse_settings(pairs)
        )

    def check(self) -> str:
        """Refuse a job that cannot run. Otherwise give a file name that changes with all that decides its result."""
        if self.policy:
            self.policy.observer_on(self.scenario)
            method = hashlib.sha256(self.policy.decider.numbers.tobytes()).hexdigest()
        else:
            method = self.agent().settings.model_dump_json()
        release = provenance.versions().get("launch-env")
        parts = (
            self.entrant,
            method,
            # With no delay the name is the one that older releases gave, so that their finished runs are found.
            self.scenario.model_dump(exclude=None if self.scenario.rate_delay else {"rate_delay"}),
            self.seed,
            self.budget.model_dump(),
            self.episodes,
            release,
        )
        digest = hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:12]
        return re.sub(r"[^\w-]+", "-", f"{self.label[:80]} {digest}", flags=re.ASCII)

    @property
    def label(self) -> str:
        return f"{self.entrant} {self.scenario.name} capacity {self.scenario.srm_capacity} seed {self.seed}"

    def run(self, progress: Callable[[float], None] | None = None) -> Outcome:
        policy, training = self.policy, UNTRAINED
        if policy is None:
            agent = self.agent()
            policy, training = agent.learn(progress=progress), provenance.training(agent)
        result, naive = (
            evaluate(each, self.scenario, self.episodes, threads=self.threads)
            for each in (policy, Policy.naive(self.scenario))
        )
        saving, saving_error = result.saving_over(naive)
        paired = {"naive_cost": naive.mean_cost, "saving": saving, "saving_error": saving_error}
        record = {"entrant": self.entrant, "versions": provenance.versions(), **result.summary(), **paired, **training}
        return Outcome(record, policy)


def list_jobs(
    scenarios: dict[str, Scenario],
    capacities: Sequence[int],
    entrants: Sequence[str],
    seeds: Sequence[int],
    budget: Budget,
    episodes: int,
    threads: int | None,
) -> list[Job]:
    """Every combination. `scenarios` maps what the user typed to each. Fixed policies need only one seed."""
    saved = {entrant: Policy.load(entrant) for entrant in entrants if entrant.endswith(".npz")}
    names = [scenario.name for scenario in scenarios.values()]
    jobs = []
    for source, scenario in scenarios.items():
        name = source if names.count(scenario.name) > 1 else scenario.name  # or their rows would merge
        for capacity, entrant in product(capacities or [scenario.srm_capacity], entrants):
            variant = scenario.with_srm_capacity(capacity).replace(name=name)
            for seed in seeds[:1] if entrant == "naive" or entrant in saved else seeds:
                jobs.append(Job(entrant, variant, seed, budget, episodes, threads, saved.get(entrant)))
    return jobs
