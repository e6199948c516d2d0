import math

import numpy as np
import pytest

import agents
from agents.population.distribution import Distribution
from launch_env import Calendar, InputError, Rates, Scenario, evaluate


def toy(actions, years=1):
    """With one year there is one cell, so a policy is just an action."""
    return Scenario(
        calendar=Calendar.from_counts([1] * years), rates=Rates(imc=(24,), llpm=(6,), ulpm=range(6, 6 + actions))
    )


def first_action(policy):
    return policy([0, 1, 0, 0, 0, 0, 0])


def tell(agent, actions, costs):
    agent._asked = np.array(actions, np.int16)[:, None]
    agent.tell(costs)


def test_asa_by_hand():
    agent = agents.make("asa", toy(2), policies=2, temperature=2)
    # k = 0: both are drawn from P_0, so the weights are exp(-V / 2): 3 to 1.
    tell(agent, [0, 1], [10, 10 + 2 * math.log(3)])
    step = 100**-0.501
    p = 0.5 + step * (0.75 - 0.5)
    assert agent.probabilities[0] == pytest.approx([p, 1 - p])
    # k = 1: beta is still 1, and the step and temperature are still the first ones.
    tell(agent, [0, 1], [10, 10])
    p += step * (0.5 - p)
    assert agent.probabilities[0] == pytest.approx([p, 1 - p])
    # k = 2: beta = 1 / sqrt(2) and T = 2 / log(1 + e). Costs of a million underflow outside log space.
    tell(agent, [0, 1], [1e6 + 1, 1e6])
    beta = 2**-0.5
    first = math.exp(-math.log(1 + math.e) / 2) / ((1 - beta) * p + beta / 2)
    second = 1 / ((1 - beta) * (1 - p) + beta / 2)
    p += 101**-0.501 * (first / (first + second) - p)
    assert agent.probabilities[0] == pytest.approx([p, 1 - p])


def test_asa_s_sample_sizes_grow_as_printed():
    agent = agents.make("asa", toy(2), policies=2, episodes=3)
    assert (agent.size, agent.episodes) == (2, 3)
    agent.steps = 101
    assert (agent.size, agent.episodes) == (10, 107)  # 100 ** 0.501 and 1.1 * log(100) ** 3


def test_mras_by_hand():
    agent = agents.make("mras", toy(4), preset="paper", policies=4, episodes=100, quantile=0.5, mu=0.1)
    # The 2nd dearest of 4 sets the threshold at 30. Action 3 is half an epsilon above it, so it counts half.
    tell(agent, [0, 1, 2, 3], [10, 20, 30, 30.5])
    p = 0.5 * np.array([2, 2, 2, 1]) / 7 + 0.5 / 4
    assert agent.probabilities[0] == pytest.approx(p)
    assert (agent.threshold, agent.quantile, agent.size, agent.episodes) == (30, 0.5, 4, 103)

    # The 2nd dearest is no better, but the 3rd is: the quantile narrows. The last policy is the old pivot.
    tell(agent, [0, 1, 2, 3, 2], [10, 20, 35, 40, 31])
    weights = np.exp([-1, -2]) / (0.6 * p[:2] + 0.4 / 4)
    p = 0.5 * np.r_[weights / weights.sum(), 0, 0] + 0.5 * p
    assert agent.probabilities[0] == pytest.approx(p)
    assert (agent.threshold, agent.quantile, agent.size, agent.episodes) == (20, 0.25, 4, 106)

    # None is better: the pivot's new cost is the threshold and N grows. None is elite, so P and M stay.
    assert first_action(agent.ask()[-1]) == 1
    tell(agent, [2, 3, 2, 3, 1], [30, 40, 30, 40, 22])
    assert agent.probabilities[0] == pytest.approx(p)
    assert (agent.threshold, agent.quantile, agent.size, agent.episodes, agent.steps) == (22, 0.25, 5, 106, 3)


@pytest.mark.parametrize("name", ["asa", "mras", "asa-tuned"])
def test_ask_and_tell_find_a_known_optimum(name):
    """Three cells with 12 actions each: 1,728 policies, of which one costs nothing."""
    cells, best = ([0, 1, 0, 0, 0, 0, 0], [1, 1, 2, 2, 2, 2, 2], [1, 2, 0, 0, 0, 0, 0]), np.array([3, 10, 6])
    agent = agents.make(name, toy(12, years=2), policies=20)
    for _ in range(40):
        agent.tell([100 * np.abs(policy(cells) - best).sum() for policy in agent.ask()])
    assert agent.policy(cells).tolist() == best.tolist()
    assert agent.probabilities[0, -12:].argmax() == best[0]


def test_ask_and_tell_guard_their_order():
    agent = agents.make("asa", toy(5), policies=6)
    with pytest.raises(InputError, match="ask"):
        agent.tell([1] * 6)
    assert list(map(first_action, agent.ask())) == list(map(first_action, agent.ask()))
    for costs in [1] * 5, [math.nan] * 6:
        with pytest.raises(InputError, match="6 finite costs"):
            agent.tell(costs)


@pytest.mark.parametrize("choices", [(30,), (5, 3, 2)])
def test_draws_follow_their_stated_chances(choices):
    distribution = Distribution(2, choices)
    distribution.move(np.array([[7, 0], [29, 0]], np.int16), np.array([0.75, 0.25]), step=0.6)
    every = np.array(list(np.ndindex(30, 30)), np.int16)
    chances = np.exp(distribution.log_chances(every, 0.3))
    drawn = distribution.draw(100_000, 0.3, np.random.default_rng(0)).astype(int)
    assert chances.sum() == pytest.approx(1)
    assert np.bincount(drawn @ [30, 1], minlength=900) / 100_000 == pytest.approx(chances, abs=0.005)
    assert distribution.likeliest().tolist() == [7, 0]


def test_tuned_asa_beats_the_printed_one_on_the_same_budget(short):
    budget = agents.Budget(years=1_500_000)
    printed, tuned = (
        agents.make(name, short, budget=budget, policies=50, episodes=100).learn() for name in ("asa", "asa-tuned")
    )
    assert evaluate(tuned, episodes=5000).mean_cost < evaluate(printed, episodes=5000).mean_cost


@pytest.mark.parametrize("change", ["ranked", "visited_only", "cost_to_go", "per_rate", "racing"])
def test_each_change_to_asa_can_be_taken_away(short, change):
    small = {"iterations": 3, "policies": 20, "episodes": 16}
    whole, ablated = (
        agents.make("asa-tuned", short, **small),
        agents.make("asa-tuned", short, **small, **{change: False}),
    )
    whole.learn()
    ablated.learn()
    assert not np.array_equal(whole.probabilities, ablated.probabilities)
    assert ablated.probabilities.sum(axis=1) == pytest.approx(1 if change == "per_rate" else 3, rel=1e-4)
