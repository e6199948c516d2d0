"""Users' own policies: a model with `predict`, or a function of one observation."""

from typing import Any

import numpy as np

from launch_env.errors import InputError
from launch_env.model.observation import Observer
from launch_env.policies.decider import Actions, Decider, Observations, check_actions


class Foreign(Decider):
    threadsafe = False

    def __init__(self, observer: Observer, source: Any) -> None:
        if not hasattr(source, "predict") and not callable(source):
            raise InputError(f"a policy is a Policy, a model with predict() or a function, not {type(source).__name__}")
        self.observer, self.source = observer, source

    def decide(self, observations: Observations) -> Actions:
        observations = np.ascontiguousarray(observations, np.int64)  # as an environment gives them
        if hasattr(self.source, "predict"):
            actions = np.asarray(self.source.predict(observations, deterministic=True)[0])
        else:
            actions = np.array([self.source(observation) for observation in observations])
        if actions.shape != (len(observations),):
            raise InputError("the policy must give one action for each observation")
        return check_actions(actions, self.observer.scenario).astype(np.int16)
