import json
import subprocess
import sys
from itertools import product

import numpy as np
import pytest

from launch_env import InputError, Policy, evaluate, load_scenario, pretrained

NAMES = "asa", "mras", "asa-tuned", "ppo", "rollout", "base-stock", "value"
REFERENCES = json.loads((pretrained.FOLDER / "references.json").read_bytes())
SHIPPED = [
    *product(NAMES, ["regular-30y", "paper-10y"]),
    *product(["base-stock", "value"], ["slipping-30y"]),
    ("value-long", "regular-30y"),
]


@pytest.mark.parametrize(("name", "scenario"), SHIPPED)
def test_each_costs_what_it_did_in_the_benchmark(name, scenario):
    """The published cost takes a million episodes. The first 2,000 of them pin the very policy."""
    policy, published = Policy.pretrained(name, scenario), REFERENCES["policies"][f"{scenario}/{name}"]
    result, agent = evaluate(policy, episodes=2000), name.removesuffix("-long")
    assert (policy.agent, policy.observation) == (agent, "full" if agent in ("base-stock", "value") else "aggregated")
    assert result.mean_cost == pytest.approx(published["first_episodes_cost"], rel=1e-4)
    # So few episodes say little about missed launches, which make under 3% of any of these costs.
    assert 0.97 < (result.mean_cost - result.cost_terms["missed_penalty"]) / published["mean_cost"] < 1.002


def test_no_other_is_shipped():
    files = {f"{file.parent.name}/{file.stem}" for file in pretrained.FOLDER.rglob("*.npz")}
    assert files == set(REFERENCES["policies"]) == {f"{scenario}/{name}" for name, scenario in SHIPPED}


def test_they_are_small_and_need_no_torch():
    assert sum(file.stat().st_size for file in pretrained.FOLDER.rglob("*.npz")) < 5e6
    code = "import sys, launch_env; launch_env.Policy.pretrained('ppo').predict([0] * 7); print('torch' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize(
    ("name", "scenario", "cause"),
    [
        ("dqn", "paper-10y", "'dqn' for paper-10y"),
        ("../paper-10y/asa", "regular-30y", "for regular-30y"),
        ("asa", "rolling-30y", "'asa' for rolling-30y"),
        ("asa", load_scenario("regular-30y", srm_capacity=4), "regular-30y as changed"),
    ],
)
def test_an_unknown_pair_lists_what_exists(name, scenario, cause):
    with pytest.raises(
        InputError, match=f"{cause}.*for paper-10y: asa, asa-tuned, base-stock, mras, ppo, rollout, value"
    ):
        Policy.pretrained(name, scenario)


@pytest.mark.parametrize("scenario", ["regular-30y", "paper-10y", "rolling-30y", "slipping-30y"])
def test_naive_scores_nothing_and_the_optimum_a_hundred(scenario):
    assert evaluate(Policy.naive(scenario), episodes=20_000).score == pytest.approx(0, abs=0.4)
    assert pretrained.score_of(REFERENCES["scenarios"][scenario]["optimum"], load_scenario(scenario)) == 100


def test_a_score_is_linear_in_the_cost():
    """The paper's 809,540 lies a seventh of the way from naive's 872,000 to an optimum near 443,900."""
    result = evaluate(Policy.fixed("paper-10y", (40, 10, 10)), episodes=20_000)
    assert result.summary()["score"] == result.score == pytest.approx(14.6, abs=0.2)
    assert f"score={result.score:.1f}" in repr(result)


@pytest.mark.parametrize(
    "change",
    [
        {"rate_delay": 1},
        {"due_cap": 13},
        {"start": {"imc": 1}},
        {"prices": {"cc": 101}},
        {"plant": {"srm_capacity": 4}},
        {"plant": {"closed": ["August"]}},
        {"rates": {"imc": [40, 48]}},
        {"calendar": load_scenario("random-30y:1").calendar},
    ],
    ids=str,
)
def test_a_changed_scenario_has_no_score_though_it_keeps_its_name(change):
    assert evaluate(Policy.naive(load_scenario("regular-30y").replace(**change)), episodes=1).score is None


@pytest.mark.parametrize("name", ["asa", "value"])
@pytest.mark.parametrize("observation_type", ["discrete", "box"])
def test_stable_baselines3_takes_one_as_a_model(name, observation_type, scored_env):
    evaluation = pytest.importorskip("stable_baselines3.common.evaluation")
    policy = Policy.pretrained(name, "paper-10y")
    env = scored_env("paper-10y", observation=policy.observation, observation_type=observation_type)
    returns, _ = evaluation.evaluate_policy(policy, env, 5, return_episode_rewards=True, warn=False)
    assert np.array(returns) * -100_000 == pytest.approx(evaluate(policy, episodes=5).costs, rel=1e-5)


@pytest.mark.parametrize("seen", [[0, 1, 0.5, 0, 0, 0, 0], [np.nan] * 7, [-0.88, -0.88, -0.88, -2.25, -2, -1, 0, 0, 0]])
def test_rescaled_observations_and_positions_are_refused(seen):
    with pytest.raises(InputError, match="cannot read positions"):
        Policy.pretrained("asa").predict(np.float32([seen]))
