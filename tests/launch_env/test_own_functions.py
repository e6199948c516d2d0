"""Users' functions and wrappers. Each right value comes from a plain loop of reset and step."""

import itertools

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers

from launch_env import InputError, OwnPolicy, Policy, evaluate

EPISODES = 70  # more than go side by side


def scored(policy, scenario, **usage):
    return pytest.approx(list(evaluate(policy, scenario, EPISODES, **usage).costs))


def jumble(seen):
    """Depends on every number that it is shown."""
    seen = np.ravel(seen)
    return int(np.abs(np.rint(10 * seen)) @ np.arange(1, len(seen) + 1) * 37 % 343)


def remembering():
    history = []

    def decide(seen):
        del history[: len(history) * int(seen[0] == 0)]
        history.append(seen)
        return jumble(np.concatenate(history))

    return decide


class NeedsReset:
    def reset(self):
        self.total = 0

    def __call__(self, seen):
        self.total += jumble(seen)
        return self.total % 343


class RemembersOnItself:
    def __init__(self):
        self.decide = remembering()

    def predict(self, seen, state=None, episode_start=None, deterministic=False):
        return np.array([self.decide(row) for row in seen]), None


class CarriesState:
    def predict(self, seen, state=None, episode_start=None, deterministic=False):
        total = np.where(episode_start, 0, 0 if state is None else state) + [jumble(row) for row in seen]
        return total % 343, total


def summing():
    agent = NeedsReset()
    return lambda seen: (seen[0] or agent.reset(), agent(seen))[1]


def test_a_function_may_remember_earlier_years_and_episodes(played, short):
    assert played(remembering(), short, episodes=EPISODES) == scored(remembering(), short)
    assert played(remembering(), short, episodes=EPISODES) == scored(RemembersOnItself(), short)
    one, other = itertools.count(), itertools.count()
    assert played(lambda _: next(one) % 343, short, episodes=EPISODES) == scored(lambda _: next(other) % 343, short)


@pytest.mark.parametrize(
    ("source", "usage"),
    [
        (NeedsReset(), {}),
        (CarriesState(), {}),
        (CarriesState().predict, {}),
        (CarriesState(), {"batched": True}),
        (CarriesState(), {"batched": True, "wrapper": wrappers.RecordEpisodeStatistics}),
    ],
)
def test_memory_is_cleared_between_episodes(played, short, source, usage):
    assert played(summing(), short, episodes=EPISODES) == scored(source, short, **usage)


@pytest.mark.parametrize("batched", [None, True])
def test_a_function_may_take_only_batches(played, short, batched):
    sizes = set()

    def decide(seen):
        sizes.add(len(seen[:, 0]))
        return 342 - 49 * seen[:, 2] - 7 * seen[:, 3]

    expected = played(lambda seen: 342 - 49 * seen[2] - 7 * seen[3], short, episodes=EPISODES)
    assert expected == scored(decide, short, batched=batched)
    assert sizes == {EPISODES if batched else 1}
    constant = played(lambda _: 171, short, episodes=EPISODES)
    assert constant == scored(lambda seen: np.full(len(seen), 171), short, batched=batched)


def test_a_model_may_take_only_one_observation(played, short):
    class One:
        def predict(self, seen):
            year, due, *_ = seen
            return int(300 + year + due)

    assert played(One().predict, short, episodes=EPISODES) == scored(One(), short)
    with pytest.raises(InputError, match="no `deterministic`"):
        evaluate(One(), short, deterministic=False)


def test_a_random_policy_draws_anew_each_year(played, short):
    one, other = np.random.default_rng(5), np.random.default_rng(5)
    assert played(lambda _: one.integers(343), short, episodes=EPISODES) == scored(lambda _: other.integers(343), short)


@pytest.mark.parametrize(
    "arguments",
    [
        {"observation": "stocks", "srm_capacity": 5},
        {"observation": "full", "rate_delay": 2},
        {"looks_ahead": True, "observation_type": "box"},
    ],
)
@pytest.mark.parametrize("batched", [False, True])
def test_it_can_be_told_the_environment_s_arguments(played, short, arguments, batched):
    def places(seen):
        assert seen.dtype == (np.float32 if "observation_type" in arguments else np.int64)
        return np.unravel_index(jumble(seen), (7, 7, 7))

    policy = (lambda rows: [places(row) for row in rows]) if batched else places
    expected = played(places, short, episodes=EPISODES, action_type="rates", **arguments)
    assert expected == scored(policy, short, batched=batched, action_type="rates", **arguments)
    assert expected == scored(OwnPolicy(policy, batched=batched, **arguments), short, action_type="rates")


class Twice(gym.Wrapper):
    """Holds each action for two years."""

    def step(self, action):
        *first, info = self.env.step(action)
        if first[2]:
            return *first, info
        *second, more = self.env.step(action)
        return *second, {"cost": info["cost"] + more["cost"]}


class Peeks(gym.Wrapper):
    """Tries each year at the lowest rates first, and takes it back."""

    def step(self, action):
        snapshot = self.unwrapped.get_state()
        self.env.step(0)
        self.unwrapped.set_state(snapshot)
        return self.env.step(action)


WRAPPERS = {
    "flatten": wrappers.FlattenObservation,
    "stack": lambda env: wrappers.FrameStackObservation(env, 3),
    "running statistics": lambda env: wrappers.NormalizeObservation(wrappers.FlattenObservation(env)),
    "actions": lambda env: wrappers.TransformAction(env, lambda action: 342 - action, None),
    "rewards": lambda env: wrappers.TransformReward(env, lambda _: 1),
    "twice": Twice,
    "peeks": Peeks,
}


@pytest.mark.parametrize("wrapper", WRAPPERS.values(), ids=WRAPPERS)
def test_wrappers_play_the_same_episodes_at_their_true_cost(played, short, wrapper):
    assert played(jumble, short, episodes=EPISODES, wrapper=wrapper) == scored(jumble, short, wrapper=wrapper)


def test_wrappers_come_in_lists_and_in_vector_form(played, short):
    expected = played(jumble, short, episodes=EPISODES, wrapper=lambda env: WRAPPERS["stack"](WRAPPERS["flatten"](env)))
    assert expected == scored(jumble, short, wrapper=[WRAPPERS["flatten"], WRAPPERS["stack"]])
    flat = played(jumble, short, episodes=EPISODES, wrapper=WRAPPERS["flatten"])
    assert flat == scored(jumble, short, wrapper=wrappers.vector.FlattenObservation)


def test_a_dict_observation_goes_side_by_side(played, short):
    def wrapper(env):
        return wrappers.TimeAwareObservation(wrappers.TimeLimit(env, 3), flatten=False)

    expected = played(lambda seen: 300 + seen["obs"][2] + seen["time"][0], short, episodes=EPISODES, wrapper=wrapper)
    assert expected == scored(
        lambda seen: 300 + seen["obs"][:, 2] + seen["time"][:, 0], short, wrapper=wrapper, batched=True
    )


def test_a_policy_of_ours_takes_wrappers_too(played, short):
    naive, wrapper = Policy.naive(short, "stocks"), WRAPPERS["actions"]
    assert played(naive, short, "stocks", EPISODES, wrapper) == scored(naive, None, wrapper=wrapper)


def test_a_wrapper_cannot_choose_its_luck(played, short):
    class Seeds(gym.Wrapper):
        def reset(self, **_):
            return self.env.reset(seed=3)

    assert played(jumble, short, episodes=EPISODES) == scored(jumble, short, wrapper=Seeds)


class Redraws(gym.Wrapper):
    def step(self, action):
        self.unwrapped.redraw_future()
        return self.env.step(action)


class Cheapens(gym.Wrapper):
    def reset(self, **_):
        return self.env.reset(options={"scenario": self.unwrapped.scenario.replace(prices={"cc": 0})})


@pytest.mark.parametrize(
    ("usage", "cause"),
    [
        ({"wrapper": lambda env: wrappers.TimeLimit(env, 2)}, "before the horizon"),
        ({"wrapper": lambda _: gym.make("LauncherIntegration-v0")}, "that it is given"),
        ({"wrapper": lambda _: None}, "must return an environment"),
        ({"wrapper": wrappers.FrameStackObservation}, "stack_size"),
        ({"wrapper": "flatten"}, "class or a function"),
        ({"wrapper": Redraws}, "redraws"),
        ({"wrapper": Cheapens}, "changes the scenario"),
        ({"batched": True}, "one action .* for each observation"),
        ({"action_type": "rates"}, r"MultiDiscrete\(\[7 7 7\]\)"),
        ({"wrappers": []}, "unknown key 'wrappers'"),
        ({"split": "train"}, "unknown split"),
    ],
)
def test_what_has_no_true_score_is_refused(short, usage, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(jumble, short, 5, **usage)


def test_a_function_made_for_other_observations_is_told_so(short):
    with pytest.raises(InputError, match=r"observation of shape \(7,\).*wrapper="):
        evaluate(lambda seen: (seen @ np.ones((32, 343))).argmax(axis=-1), short, 5)


def rarely_random(seen, generator=np.random.default_rng(0)):  # noqa: B008
    return 342 - int(generator.random() < 0.001)


@pytest.mark.parametrize(
    ("source", "usage", "cause"),
    [
        (remembering(), {}, "remembers"),
        (NeedsReset(), {}, "remembers"),
        (RemembersOnItself(), {}, "remembers"),
        (CarriesState(), {}, "recurrent"),
        (rarely_random, {}, "at random"),
        (jumble, {"observation": "full"}, "too large for a table"),
        (jumble, {"wrapper": WRAPPERS["stack"]}, "wrappers"),
        (jumble, {"deterministic": False}, "draws its actions"),
    ],
)
def test_only_what_a_table_can_hold_is_tabulated(short, source, usage, cause):
    with pytest.raises(InputError, match=cause):
        Policy.tabulate(source, short, **usage)


def test_memory_that_shows_only_in_real_play_is_found(short):
    years = [0, 0]

    def decide(seen):  # asked about cells year by year, it never sees three years in a row
        years.append(seen[0])
        return 342 - (years[-3:] == [0, 1, 2])

    with pytest.raises(InputError, match="remembers"):
        Policy.tabulate(decide, short)


def test_a_whole_state_policy_is_not_passed_off_as_its_table(stored):
    policy = Policy.load(stored / "policy-2-base-stock.npz")
    with pytest.raises(InputError, match="as_table"):
        Policy.tabulate(policy, policy.scenario)


def test_a_batched_function_is_tabulated(played, short):
    table = Policy.tabulate(lambda seen: 342 - 49 * seen[:, 2] - seen[:, 5], short, "stocks", batched=True)
    assert played(lambda seen: 342 - 49 * seen[2] - seen[5], short, "stocks", EPISODES) == scored(table, None)


def test_tuning_episodes_are_not_the_test_ones(short):
    naive = Policy.naive(short)
    test, tuning = (evaluate(naive, episodes=200, split=split) for split in ("test", "tuning"))
    assert np.array_equal(test.costs, evaluate(naive, episodes=200).costs)
    assert (test.costs != tuning.costs).mean() > 0.99 and tuning.summary()["split"] == "tuning"
    assert evaluate(lambda seen: naive(seen), short, 200, split="tuning").costs == pytest.approx(tuning.costs)
    with pytest.raises(InputError, match="same seed, split"):
        test.saving_over(tuning)
