"""Baselines that learn nothing."""

import numpy as np

from agents.base import Agent


class Naive(Agent):
    """Parts for the year's scheduled launches, whatever is in stock."""

    name = "naive"
    resumable = False

    def _step(self) -> None:
        self.steps += 1

    def _share(self) -> float:
        return float(self.steps)


class Random(Naive):
    """A table of actions, each drawn uniformly."""

    name = "random"
    _looks_ahead = False

    def _step(self) -> None:
        self._best = self._generator().integers(
            self.scenario.n_actions, size=self._observer.table_shape, dtype=np.int16
        )
        self.steps += 1
