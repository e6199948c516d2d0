"""Policy iteration by rollouts."""

from agents.rollout.agent import Rollout

__all__ = ["Rollout"]
