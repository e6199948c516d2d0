"""Record a trained policy as a Minari dataset, in the folder that MINARI_DATASETS_PATH names or else in ~/.minari:

python examples/minari_dataset.py
"""

import gymnasium as gym
import minari

import agents

EPISODES = 100

policy = agents.make("value", "paper-10y", effort=0.3).learn()
env = gym.make("LauncherIntegration-v0", scenario=policy.scenario, observation="full")
collector = minari.DataCollector(env, record_infos=True)
for seed in range(EPISODES):
    observation, _ = collector.reset(seed=seed)
    for _year in range(policy.scenario.years):
        observation, *_ = collector.step(policy(observation))
dataset = collector.create_dataset("launcher/value-v0", algorithm_name="value", description="paper-10y")
collector.close()

cost = sum(episode.infos["cost"].sum() for episode in dataset) / EPISODES
print(f"{dataset.total_steps} years of {dataset.recover_environment().spec.id}, at a mean cost of {cost:,.0f}")
