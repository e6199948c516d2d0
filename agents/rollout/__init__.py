"""Policy iteration by rollouts."""

from agents.rollout.agent import Rollout
from agents.rollout.sweeper import resweep

__all__ = ["Rollout", "resweep"]
