import threading
import time
from functools import partial

import numpy as np
import pytest

from experiments.planning.search_context import Candidate, SearchContext
from launch_env import Policy


def test_a_candidate_must_clear_the_target_by_its_uncertainty(short, monkeypatch):
    assert [Candidate(None, 0, 0, rate, 0.01).meets(0.95) for rate in (0.945, 0.955, 0.961)] == [False, False, True]
    monkeypatch.setattr("experiments.planning.search_context.EPISODES", 400)
    candidates = [SearchContext(seed).candidate(Policy.fixed(short, (36, 9, 8)).batch_policy, 0) for seed in range(60)]
    spread = np.std([each.on_time_rate for each in candidates])
    assert spread > 0.001 and candidates[0].uncertainty == pytest.approx(4 * spread, rel=0.3)


def test_searches_side_by_side_share_the_threads_and_only_the_first_shows_progress():
    labels, both = [], threading.Barrier(2, timeout=30)

    def search(name, context):
        both.wait()
        context.open_bar(name)
        return name, context.threads

    context = SearchContext(threads=4, progress=labels.append)
    assert context.concurrently([partial(search, "first"), partial(search, "second")]) == [("first", 2), ("second", 2)]
    assert labels == ["first"]


def test_an_interrupt_stops_the_search_in_the_background():
    ended = []

    def interrupted(context):
        raise KeyboardInterrupt

    def long(context):
        for _ in range(3000):
            context.open_bar("")(0.5)
            time.sleep(0.01)
        ended.append(True)

    with pytest.raises(KeyboardInterrupt):
        SearchContext(threads=2).concurrently([interrupted, long])
    assert not ended
