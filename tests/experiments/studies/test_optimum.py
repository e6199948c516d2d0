import re

import numpy as np
import pytest

from agents.value.information_relaxation import Estimate
from experiments.studies import optimum
from launch_env import Evaluation
from launch_env.model.state import Tally

PROMISED = {"mean_cost", "standard_error", "on_time_rate", "missed_launches", "srm_capacity", "years", "launches"}


def test_bound_gives_an_estimate_for_each_beam(launchplan):
    line = "bound small.csv --effort 0.3 --widths 4,1 --futures 3 --episodes 20000"
    found = launchplan(f"{line} --json").json
    assert found.keys() >= PROMISED and [beam["width"] for beam in found["beams"]] == [1, 4]
    assert found["lower_estimate"] == found["beams"][1]["lower_estimate"] <= found["beams"][0]["lower_estimate"]
    assert found["lower_estimate"] == pytest.approx(found["mean_cost"], rel=0.1)


def test_the_gap_and_the_interval_of_known_estimates(launchplan, short, monkeypatch):
    result = Evaluation(short, 1, np.full(10, 1050.0), Tally(on_time=230), 0, 0)
    estimates = [Estimate(width=1, cost=1040, error=20), Estimate(width=4, cost=1000, error=10)]
    monkeypatch.setattr(optimum, "bound", lambda *_: optimum.Bound(None, result, estimates, futures=3, effort=1))
    found = launchplan("bound small.csv --json").json
    assert (found["lower_estimate"], found["lower_error"], found["gap"]) == (1000, 10, pytest.approx(0.05))
    text = re.sub(" +", " ", launchplan("bound small.csv").out)
    # Student's t is 4.303 at two degrees of freedom.
    assert "| 1 | 1,040 ± 86 | 0.96% |" in text and "| 4 | 1,000 ± 43 | 5.00% |" in text and "not a proof" in text
