"""The agents' names. This module imports nothing, so the command line's help can list them."""

# Each class is imported when asked for, since the last three need torch.
CLASSES = {
    "naive": "rules.Naive",
    "random": "rules.Random",
    "base-stock": "base_stock.TunedBaseStock",
    "asa": "population.asa.Asa",
    "asa-tuned": "population.tuned.TunedAsa",
    "mras": "population.mras.Mras",
    "rollout": "rollout.agent.Rollout",
    "value": "value.agent.Value",
    "ppo": "neural.agent.Ppo",
    "a2c": "neural.agent.A2c",
    "dqn": "neural.agent.Dqn",
}
NAMES = tuple(CLASSES)
DEFAULT = "rollout"
