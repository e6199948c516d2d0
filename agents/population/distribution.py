"""A probability distribution over policies, independent from cell to cell."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from launch_env.errors import InputError
from launch_env.threads import chunks

Candidates = NDArray[np.int16]  # (policy, cell): actions
MOST_ENTRIES = 200_000_000


class Distribution:
    """`choices` is `(actions,)` for one law over the actions of each cell, or the three numbers of rates
    for one law over each rate. `probabilities[cell]` holds those laws end to end, uniform at first."""

    def __init__(self, cells: int, choices: tuple[int, ...]) -> None:
        if cells * sum(choices) > MOST_ENTRIES:
            raise InputError(f"{cells:,} cells by {sum(choices):,} choices is too large a search; use rollout")
        self.choices = choices
        uniform = np.repeat([1 / size for size in choices], choices).astype(np.float32)
        self.probabilities = np.tile(uniform, (cells, 1))

    def _laws(self) -> list[NDArray[np.float32]]:
        return np.split(self.probabilities, np.cumsum(self.choices)[:-1], axis=1)

    def _picks(self, candidates: Candidates) -> Iterator[tuple[NDArray[np.float32], NDArray[np.integer]]]:
        picks = np.unravel_index(candidates, self.choices) if len(self.choices) > 1 else (candidates,)
        return zip(self._laws(), picks, strict=True)

    def draw(self, size: int, fresh_share: float, generator: np.random.Generator) -> Candidates:
        """Policies, each drawn from the uniform distribution with that chance and otherwise from this one."""
        fresh = generator.random(size) < fresh_share
        cells, learnt = len(self.probabilities), size - int(fresh.sum())
        actions = np.zeros((cells, learnt), np.int16)
        for law in self._laws():
            for part in chunks(cells, 256):
                rows = slice(part.start, part.stop)
                actions[rows] = actions[rows] * law.shape[1] + _sample(law[rows], learnt, generator)
        candidates = np.empty((size, cells), np.int16)
        candidates[~fresh] = actions.T
        candidates[fresh] = generator.integers(math.prod(self.choices), size=(size - learnt, cells), dtype=np.int16)
        return candidates

    def log_chances(self, candidates: Candidates, fresh_share: float) -> NDArray[np.float64]:
        """The log of the chance that `draw` gives each policy."""
        cells = np.arange(len(self.probabilities))
        with np.errstate(divide="ignore"):
            learnt = sum(np.log(law[cells, picks]).sum(axis=1, dtype=float) for law, picks in self._picks(candidates))
            uniform = -len(cells) * math.log(math.prod(self.choices))
            return np.logaddexp(np.log(1 - fresh_share) + learnt, np.log(fresh_share) + uniform)

    def move(
        self, candidates: Candidates, weights: NDArray[np.float64], step: float, cells: NDArray[np.intp] | None = None
    ) -> None:
        """Go so far towards the weighted share of the policies that make each choice, in all cells or in some.

        `weights` has one for each policy, or one for each policy and cell. They sum to at most one in a cell.
        """
        cells = np.arange(len(self.probabilities)) if cells is None else cells
        weights = step * weights.reshape(len(candidates), -1)
        counted = weights.any(axis=1)
        self.probabilities[cells] *= (1 - weights.sum(axis=0)[:, None]).astype(np.float32)
        for law, picks in self._picks(candidates[counted][:, cells]):
            for pick, weight in zip(picks, weights[counted], strict=True):
                law[cells, pick] += weight

    def likeliest(self) -> NDArray[np.int16]:
        """The most probable action in each cell. Ties go to the highest rates, which are the safest."""
        picks = [law.shape[1] - 1 - law[:, ::-1].argmax(axis=1) for law in self._laws()]
        return np.ravel_multi_index(picks, self.choices).astype(np.int16)


def _sample(laws: NDArray[np.float32], size: int, generator: np.random.Generator) -> NDArray[np.integer]:
    """(row, size): draws from each row's law."""
    rows, choices = laws.shape
    if choices <= 25:  # the law of one rate: counting the edges passed is faster than a search
        uniform, picks = generator.random((rows, size), np.float32), np.zeros((rows, size), np.int16)
        for edge in np.cumsum(laws[:, :-1], axis=1).T:
            picks += uniform >= edge[:, None]
        return picks
    # One search through all the rows, laid end to end.
    edges = np.cumsum(laws, dtype=float)
    ends = edges[choices - 1 :: choices]
    starts = np.append(0, ends[:-1])
    points = starts[:, None] + generator.random((rows, size)) * (ends - starts)[:, None]
    found = np.searchsorted(edges, points, side="right") - choices * np.arange(rows)[:, None]
    return np.minimum(found, choices - 1)
