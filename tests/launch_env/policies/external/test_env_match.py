"""Stable-Baselines3 models. Each right value comes from a plain loop of reset and step."""

import copy
import warnings
from contextlib import nullcontext
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers

from launch_env import Calendar, InputError, Policy, evaluate, load_scenario

sb3, contrib = pytest.importorskip("stable_baselines3"), pytest.importorskip("sb3_contrib")
torch, vec_env = pytest.importorskip("torch"), pytest.importorskip("stable_baselines3.common.vec_env")
ID, EPISODES = "LauncherIntegration-v0", 12
DENSE = {"observation": "positions", "reward": "dense"}


def trained(env, algorithm=sb3.PPO, **more):
    """A few steps, then large random weights, so that the actions depend on all that the model is given."""
    settings = {"n_steps": 16} if algorithm is sb3.A2C else {"n_steps": 16, "batch_size": 16, "n_epochs": 1}
    if algorithm in (sb3.DQN, sb3.SAC, sb3.TD3):
        settings = {"learning_starts": 100, "buffer_size": 100}
    layers = {"net_arch": [16]} | ({"lstm_hidden_size": 8} if algorithm is contrib.RecurrentPPO else {})
    policy = "MlpLstmPolicy" if algorithm is contrib.RecurrentPPO else "MlpPolicy"
    model = algorithm(policy, env, seed=0, device="cpu", policy_kwargs=layers, **settings, **more).learn(32)
    for weights in model.policy.parameters():
        torch.nn.init.normal_(weights, std=0.4)
    return model


def reloaded(model, tmp_path, **keywords):
    model.save(tmp_path / "model.zip")
    return type(model).load(tmp_path / "model.zip", device="cpu", **keywords)


def acting(model, see=lambda seen: seen):
    return lambda seen: model.predict(see(seen), deterministic=True)[0]


def scored(model, scenario, **usage):
    return pytest.approx(list(evaluate(model, scenario, EPISODES, **usage).costs))


def one_of(env):
    return vec_env.DummyVecEnv([lambda: env])


@pytest.fixture(autouse=True)
def _no_doubt_goes_unnoticed():
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*(wrapper|statistics)", UserWarning)
        yield


@pytest.fixture
def loop(played, short):
    return partial(played, scenario=short, episodes=EPISODES)


def test_a_recurrent_model_keeps_its_state(loop, short):
    model, state = trained(gym.make(ID, scenario=short, observation_type="box"), contrib.RecurrentPPO), None

    def act(seen):
        nonlocal state
        action, state = model.predict(seen, state, np.array([seen[0] == 0]), deterministic=True)
        return action

    expected = loop(act, observation_type="box")
    assert expected == scored(model, short) != loop(acting(model), observation_type="box")
    assert expected == scored(model.policy, short, batched=False)
    with pytest.raises(InputError, match="recurrent"):
        Policy.tabulate(model, short)


@pytest.mark.parametrize("algorithm", [sb3.PPO, sb3.DQN])
def test_vec_normalize_is_applied_or_asked_for(loop, short, tmp_path, algorithm):
    make = partial(gym.make, ID, scenario=short, observation_type="box")
    normaliser = vec_env.VecNormalize(one_of(make()))
    model, count = trained(normaliser, algorithm), normaliser.obs_rms.count
    expected = loop(acting(model, normaliser.normalize_obs), observation_type="box")
    assert expected == scored(model, short) != loop(acting(model), observation_type="box")
    assert expected == scored(Policy.tabulate(model, short), None)

    normaliser.save(tmp_path / "statistics.pkl")
    loaded = reloaded(model, tmp_path)
    by_hand = partial(wrappers.TransformObservation, func=normaliser.normalize_obs, observation_space=None)
    for wrapper in normaliser, partial(vec_env.VecNormalize.load, tmp_path / "statistics.pkl"), by_hand:
        assert expected == scored(loaded, short, wrapper=wrapper)
        assert expected == scored(model, short, wrapper=wrapper)  # not normalised twice
    assert normaliser.obs_rms.count == count and normaliser.training
    for attempt in evaluate, Policy.tabulate:
        with pytest.raises(InputError, match="VecNormalize"):
            attempt(loaded, short)
    if algorithm is sb3.PPO:
        with pytest.raises(InputError, match="VecNormalize"):
            evaluate(reloaded(model, tmp_path, env=make()), short)


def test_normalised_rewards_alone_need_nothing(loop, short, tmp_path):
    model = trained(vec_env.VecNormalize(one_of(gym.make(ID, scenario=short)), norm_obs=False))
    assert (
        loop(acting(model)) == scored(model, short) == list(evaluate(reloaded(model, tmp_path), short, EPISODES).costs)
    )


def centred(env):
    high = env.observation_space.nvec - 1
    return wrappers.TransformObservation(env, lambda seen: np.float32(2 * seen / high - 1), gym.spaces.Box(-1, 1, (7,)))


@pytest.mark.parametrize("wrapper", [wrappers.FlattenObservation, centred])
@pytest.mark.parametrize("algorithm", [sb3.PPO, sb3.DQN])
def test_vec_normalize_over_a_wrapper(loop, short, tmp_path, wrapper, algorithm):
    normaliser = vec_env.VecNormalize(one_of(wrapper(gym.make(ID, scenario=short))))
    model = trained(normaliser, algorithm)
    assert loop(acting(model, normaliser.normalize_obs), wrapper=wrapper) == scored(model, short, wrapper=wrapper)
    with pytest.raises(InputError, match="VecNormalize"):
        evaluate(reloaded(model, tmp_path), short, wrapper=wrapper)


def test_frames_stacked_over_vec_normalize(scored_env, short):
    stack = partial(vec_env.VecFrameStack, n_stack=2)
    normaliser = vec_env.VecNormalize(one_of(gym.make(ID, scenario=short, observation_type="box")))
    model = trained(stack(normaliser))
    frozen = vec_env.VecNormalize(one_of(scored_env(short, observation_type="box")), training=False)
    frozen.obs_rms = normaliser.obs_rms
    envs, costs = stack(frozen), []
    seen = envs.reset()
    for _ in range(3 * EPISODES):
        seen, _, _, (info,) = envs.step(acting(model)(seen))
        costs.append(info["cost"])
    assert list(np.reshape(costs, (-1, 3)).sum(axis=1)) == scored(model, short, wrapper=[normaliser, stack])
    for wrapper, cause in (None, "VecFrameStack"), (stack, "list it there"):
        with pytest.raises(InputError, match=cause):
            evaluate(model, short, wrapper=wrapper)


@pytest.mark.parametrize(
    "arguments",
    [
        {"observation": "stocks"},
        {"observation": "full", "observation_type": "box"},
        {"observation": "stocks", "observation_type": "box", "action_type": "rates"},
        {"looks_ahead": True},
    ],
)
def test_a_model_s_spaces_tell_its_arguments(loop, short, tmp_path, arguments):
    model = trained(gym.make(ID, scenario=short, **arguments))
    expected = loop(acting(model), **arguments)
    assert expected == scored(model, short)
    loaded = reloaded(model, tmp_path)
    assert expected == scored(loaded, short)
    for each in model, loaded:
        with pytest.raises(InputError, match="the model"):
            evaluate(each, short, observation="aggregated", looks_ahead=False)
    if arguments.get("observation") != "full":
        assert expected == scored(Policy.tabulate(loaded, short), None)


@pytest.mark.parametrize("plant", [{"rate_delay": 1}, {"srm_capacity": 4}])
def test_another_plant_is_named_but_never_assumed(loop, short, tmp_path, plant):
    model = reloaded(trained(gym.make(ID, scenario=short, observation="stocks", **plant)), tmp_path)
    with pytest.raises(InputError, match="{}={}".format(*next(iter(plant.items())))):
        evaluate(model, short)
    assert loop(acting(model), observation="stocks", **plant) == scored(model, short, **plant)


def test_a_model_for_other_rates_is_refused(short, tmp_path):
    model = trained(gym.make(ID, scenario=short.replace(rates=load_scenario("paper-10y").rates)))
    for each in model, reloaded(model, tmp_path):
        for attempt in evaluate, Policy.tabulate:
            with pytest.raises(InputError, match=r"125.*343"):
                attempt(each, short)
    with pytest.raises(InputError, match="other rates"):
        evaluate(trained(gym.make(ID, scenario=short)), short.replace(rates={"llpm": (1, 2, 3, 4, 5, 6, 7)}))


def test_a_maskable_model_gets_its_masks(loop, short, tmp_path):
    def allowed(year):
        return np.arange(343) % 3 == year

    def masking(env):
        from sb3_contrib.common.wrappers import ActionMasker

        return ActionMasker(env, lambda env: allowed(env.unwrapped.get_state().plant.year))

    model = trained(masking(gym.make(ID, scenario=short)), contrib.MaskablePPO)
    expected = loop(lambda seen: model.predict(seen, deterministic=True, action_masks=allowed(seen[0]))[0])
    for batched in None, True:
        assert expected == scored(model, short, wrapper=masking, batched=batched) != loop(acting(model))
    for each in model, reloaded(model, tmp_path):
        for attempt in evaluate, Policy.tabulate:
            with pytest.raises(InputError, match="action masks"):
                attempt(each, short)
    assert loop(acting(model)) == scored(model, short, wrapper=[])


@pytest.mark.parametrize(
    "wrapper", [wrappers.FlattenObservation, partial(wrappers.FrameStackObservation, stack_size=2)]
)
def test_a_model_gets_its_wrappers_or_asks_for_them(loop, short, tmp_path, wrapper):
    arguments = {"observation": "stocks", "observation_type": "discrete" if isinstance(wrapper, type) else "box"}
    model = trained(wrapper(gym.make(ID, scenario=short, **arguments)))
    for each in model, reloaded(model, tmp_path):
        assert loop(acting(model), wrapper=wrapper, **arguments) == scored(each, short, wrapper=wrapper)
        with pytest.raises(InputError, match="wrapper="):
            evaluate(each, short)


def test_wrappers_that_keep_the_spaces_are_noticed(loop, short, tmp_path):
    def under(wrapper, **arguments):
        return trained(wrapper(gym.make(ID, scenario=short, **arguments)))

    with pytest.raises(InputError, match="TransformAction"):
        evaluate(under(lambda env: wrappers.TransformAction(env, lambda action: 342 - action, None)), short)
    scaled = under(lambda env: wrappers.TransformObservation(env, lambda seen: seen / 13, None), observation_type="box")
    for each in scaled, reloaded(scaled, tmp_path):
        with pytest.raises(InputError, match="wrapper="):
            evaluate(each, short)

    class Unknown(gym.Wrapper):
        pass

    with pytest.warns(UserWarning, match="trained under Unknown"):
        evaluate(under(Unknown), short, 5)


def test_a_plain_cast_to_floats_needs_no_wrapper(loop, short, tmp_path):
    env = gym.make(ID, scenario=short)
    space = gym.spaces.Box(0, env.observation_space.nvec.astype(np.float32))
    model = trained(wrappers.TransformObservation(env, np.float32, space))
    assert (
        loop(acting(model)) == scored(model, short) == list(evaluate(reloaded(model, tmp_path), short, EPISODES).costs)
    )


@pytest.mark.parametrize(
    ("algorithm", "action_type", "rolling", "delay"),
    [
        (sb3.PPO, "rates", False, 0),
        (sb3.A2C, "continuous", True, 1),
        (sb3.DQN, "discrete", True, 0),
        (sb3.SAC, "continuous", False, 2),
        (sb3.TD3, "continuous", True, 0),
    ],
)
def test_the_dense_form_needs_no_argument(
    played, short, short_rolling, tmp_path, algorithm, action_type, rolling, delay
):
    from launch_env.envs.sb3 import LauncherVecEnv

    scenario, form = (short_rolling if rolling else short).with_rate_delay(delay), DENSE | {"action_type": action_type}
    model = trained(
        LauncherVecEnv(2, scenario, **form) if delay else gym.make(ID, scenario=scenario, **form), algorithm
    )
    expected = played(acting(model), scenario, episodes=EPISODES, **form)
    for each in (
        model,
        reloaded(model, tmp_path),
        reloaded(model, tmp_path, env=gym.make(ID, scenario=scenario, **form)),
    ):
        assert expected == scored(each, scenario)
    assert expected == scored(model, scenario, observation_type="box")
    with pytest.raises(InputError, match="sees positions"):
        Policy.tabulate(model, scenario)


def test_continuous_actions_are_tabulated_and_rescaled(loop, short, tmp_path):
    model = trained(gym.make(ID, scenario=short, action_type="continuous"))
    assert loop(acting(model), action_type="continuous") == scored(Policy.tabulate(model, short), None)
    rescale = partial(wrappers.RescaleAction, min_action=np.float32(0), max_action=np.float32(1))
    model = trained(rescale(gym.make(ID, scenario=short, action_type="continuous")))
    for each in model, reloaded(model, tmp_path):
        assert loop(acting(model), action_type="continuous", wrapper=rescale) == scored(each, short, wrapper=rescale)
        with pytest.raises(InputError, match="wrapper="):
            evaluate(each, short)


def test_a_wrapper_that_hides_the_actions_is_tried(loop, short, tmp_path):
    def level(env):
        return wrappers.TransformAction(env, lambda action: np.full(3, action / 2 - 1), gym.spaces.Discrete(5))

    model = reloaded(trained(level(gym.make(ID, scenario=short, action_type="continuous"))), tmp_path)
    assert loop(acting(model), action_type="continuous", wrapper=level) == scored(model, short, wrapper=level)


def halved(env):
    return wrappers.TransformObservation(env, lambda seen: seen / 2, None)


@pytest.mark.parametrize(("algorithm", "beneath"), [(sb3.PPO, []), (sb3.DQN, []), (sb3.DQN, [halved])])
def test_positions_under_vec_normalize(loop, short, tmp_path, algorithm, beneath):
    wrapper = beneath[0] if beneath else lambda env: env
    normaliser = vec_env.VecNormalize(one_of(wrapper(gym.make(ID, scenario=short, **DENSE))), clip_obs=1.0)
    model = trained(normaliser, algorithm)
    expected, loaded = (
        loop(acting(model, normaliser.normalize_obs), wrapper=wrapper, **DENSE),
        reloaded(model, tmp_path),
    )
    for each in model, model.policy.predict:
        assert expected == scored(each, short, wrapper=beneath or None)
    assert expected == scored(model, short, wrapper=[*beneath, vec_env.VecNormalize])
    assert expected == scored(loaded, short, wrapper=[*beneath, normaliser])
    anew = vec_env.VecNormalize(one_of(wrapper(gym.make(ID, scenario=short, **DENSE))))
    for each in loaded.policy, reloaded(model, tmp_path, env=anew):
        for given in beneath or None, [*beneath, vec_env.VecNormalize]:
            with pytest.raises(InputError, match=r"VecNormalize\.load"):
                evaluate(each, short, wrapper=given)
    if not beneath:
        with pytest.raises(InputError, match=r"VecNormalize\.load"):
            evaluate(reloaded(model, tmp_path, env=anew.venv), short)


def test_a_bare_policy_is_scored_as_its_model(loop, short):
    model = trained(halved(gym.make(ID, scenario=short, **DENSE)))
    assert loop(acting(model), wrapper=halved, **DENSE) == scored(model.policy, short, wrapper=halved)
    with pytest.raises(InputError, match="TransformObservation"):
        evaluate(model.policy, short)
    model = trained(gym.make(ID, scenario=short, **DENSE))
    orphan = copy.copy(model.policy)
    assert loop(acting(model), **DENSE) == scored(model.policy, short)
    assert loop(acting(model), **DENSE) == scored(orphan, short, wrapper=[])
    with pytest.raises(InputError, match="model is gone"):
        evaluate(orphan, short)
    with pytest.warns(UserWarning, match="model is gone"):
        evaluate(orphan, short, 1, wrapper=halved)
    orphan = copy.copy(trained(gym.make(ID, scenario=short)).policy)
    assert loop(acting(orphan)) == scored(orphan, short)


def with_statistics(statistics):
    def wrap(env):
        env = wrappers.NormalizeObservation(env)
        env.obs_rms = statistics
        return env

    return wrap


def frozen(statistics):
    def wrap(env):
        env = with_statistics(statistics)(env)
        env.update_running_mean = False
        return env

    return wrap


def clipped(env):
    return wrappers.TransformObservation(env, lambda seen: np.clip(seen, -1, 1), None)


@pytest.mark.parametrize("observation", ["positions", "aggregated", "stocks"])
def test_normalize_observation_keeps_its_trained_statistics(played, short_rolling, tmp_path, observation):
    """On a rolling calendar, each of these has nine fields."""
    scenario, kind = short_rolling, wrappers.NormalizeObservation
    layer = kind(gym.make(ID, scenario=scenario, observation=observation))
    model, statistics = trained(clipped(layer)), layer.obs_rms
    count, loaded = statistics.count, reloaded(model, tmp_path)
    expected = played(acting(model), scenario, observation, EPISODES, lambda env: clipped(frozen(statistics)(env)))
    assert expected == scored(model, scenario, wrapper=lambda env: clipped(kind(env)))
    for supplied in layer, with_statistics(statistics):
        with pytest.warns(UserWarning, match="'stocks'") if observation == "aggregated" else nullcontext():
            assert expected == scored(loaded, scenario, wrapper=[supplied, clipped])
    function = acting(loaded)
    assert expected == scored(function, scenario, wrapper=[layer, clipped], observation=observation)
    for each in loaded, function:
        with pytest.raises(InputError, match=r"new statistics.*obs_rms"):
            evaluate(each, scenario, wrapper=[kind, clipped])
    with pytest.raises(InputError, match="also trained under TransformObservation"):
        evaluate(model, scenario, wrapper=kind)
    assert statistics.count == count and layer.update_running_mean and "update" not in vars(statistics)


@pytest.mark.parametrize("kind", [vec_env.DummyVecEnv, partial(vec_env.SubprocVecEnv, start_method="fork")])
def test_of_several_environments_statistics_the_first_s_are_taken(loop, short, kind):
    envs = kind([lambda: wrappers.NormalizeObservation(gym.make(ID, scenario=short, **DENSE))] * 2)
    try:
        model = trained(envs)
        expected = loop(acting(model), wrapper=frozen(envs.get_attr("obs_rms")[0]), **DENSE)
        # Gymnasium 1.1's vector wrapper declares another space, and so cannot stand for the single one.
        vector = [] if gym.__version__.startswith("1.1.") else [wrappers.vector.NormalizeObservation]
        for wrapper in wrappers.NormalizeObservation, *vector:
            with pytest.warns(UserWarning, match="the first's"):
                assert expected == scored(model, short, wrapper=wrapper)
    finally:
        envs.close()


@pytest.mark.parametrize("observation", ["positions", "aggregated"])
def test_rescaled_observations_are_told_apart_or_asked_for(played, short_rolling, tmp_path, observation):
    rescale = partial(wrappers.RescaleObservation, min_obs=np.float32(-1), max_obs=np.float32(1))
    form = {"observation": observation, "observation_type": "box"}
    model = reloaded(trained(rescale(gym.make(ID, scenario=short_rolling, **form))), tmp_path)
    expected = played(acting(model), short_rolling, episodes=EPISODES, wrapper=rescale, **form)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*'aggregated' or observation='stocks'")
        assert expected == scored(model, short_rolling, wrapper=rescale)
    model._last_obs = None
    with pytest.raises(InputError, match=r"observation='aggregated' or .*'positions'"):
        evaluate(model, short_rolling, wrapper=rescale)
    assert expected == scored(model, short_rolling, wrapper=rescale, observation=observation)


class ShowsReward(gym.Wrapper):
    def __init__(self, env):
        super().__init__(env)
        self.observation_space = gym.spaces.Box(-np.inf, np.inf, (env.observation_space.shape[0] + 1,))

    def reset(self, **keywords):
        seen, info = self.env.reset(**keywords)
        return np.append(seen, 0).astype(np.float32), info

    def step(self, action):
        seen, reward, *rest = self.env.step(action)
        return np.append(seen, np.sin(1e4 * reward) * 9).astype(np.float32), reward, *rest


def test_a_wrapper_shows_the_reward_of_training(played, short, tmp_path):
    short = short.replace(calendar=Calendar.from_counts([12, 12, 12]))  # so that launches are late at a year's end
    loop = partial(played, scenario=short, episodes=EPISODES)
    model = trained(ShowsReward(gym.make(ID, scenario=short, **DENSE)))
    expected, loaded = loop(acting(model), wrapper=ShowsReward, **DENSE), reloaded(model, tmp_path)
    assert expected != loop(acting(model), wrapper=ShowsReward, observation="positions")
    assert expected == scored(model, short, wrapper=ShowsReward)
    assert expected == scored(loaded, short, wrapper=ShowsReward, reward="dense")
    for each, told in (loaded, None), (model, "cost"):
        with pytest.raises(InputError, match="reward="):
            evaluate(each, short, wrapper=ShowsReward, reward=told)


class ScalesByLargest(gym.ObservationWrapper):
    def __init__(self, env, largest=None, learning=True):
        super().__init__(env)
        self.largest, self.learning = np.full(9, 0.01) if largest is None else largest, learning

    def observation(self, seen):
        if self.learning:
            np.maximum(self.largest, np.abs(seen), out=self.largest)
        return np.float32(seen / self.largest)


def test_a_wrapper_that_learns_must_be_frozen(loop, short):
    layer = ScalesByLargest(gym.make(ID, scenario=short, **DENSE))
    model, shared = trained(layer), np.full(9, 0.01)
    for wrapper in ScalesByLargest, partial(ScalesByLargest, largest=shared):
        with pytest.raises(InputError, match="learns from one episode to the next"):
            evaluate(model, short, wrapper=wrapper)
    assert (shared == 0.01).all()
    wrapper = partial(ScalesByLargest, largest=layer.largest, learning=False)
    assert loop(acting(model), wrapper=wrapper, **DENSE) == scored(model, short, wrapper=wrapper)


@pytest.mark.parametrize(
    ("algorithm", "action_type", "more"),
    [
        (sb3.PPO, "discrete", {}),
        (sb3.DQN, "discrete", {"exploration_final_eps": 0.5}),
        (sb3.PPO, "continuous", {"use_sde": True}),
    ],
)
def test_a_model_draws_by_the_seed_and_is_left_as_it_was(short, algorithm, action_type, more):
    model = trained(gym.make(ID, scenario=short, observation="positions", action_type=action_type), algorithm, **more)
    model.policy.train()
    before = model.action_space.np_random.bit_generator.state
    drawn = list(evaluate(model, short, EPISODES, deterministic=False).costs)
    assert model.action_space.np_random.bit_generator.state == before
    assert all(module.training for module in model.policy.modules())
    model.set_random_seed(7)
    assert drawn == scored(model, short, deterministic=False)
    assert drawn != scored(model, short)


def test_dqn_explores_in_each_episode_by_itself(short):
    model = trained(gym.make(ID, scenario=short), sb3.DQN, exploration_final_eps=0.2)
    alike = evaluate(model, short, 100, deterministic=False).costs == evaluate(model, short, 100).costs
    assert 0.35 < alike.mean() < 0.75  # 0.8 ** 3 of the episodes draw no action
