import numpy as np
import pytest

from experiments.planning.multiplier_search import MultiplierSearch
from experiments.planning.planner import AGENTS, RULE
from experiments.planning.search_context import Candidate, SearchContext


@pytest.mark.parametrize("method", [*AGENTS.values(), RULE], ids=lambda method: method.agent)
def test_the_search_keeps_the_cheapest_that_meets_and_sees_no_scoring_episode(method, short, episodes_met):
    search = MultiplierSearch(SearchContext(seed=1, effort=0.2), method, short.with_srm_capacity(4))
    best = search.cheapest(0.9)
    met, scored = episodes_met()
    assert met > 16_000 and not scored
    assert best.cost == min(each.cost for each in search.found if each.on_time_rate - each.uncertainty >= 0.9)
    assert best.on_time_rate >= 0.9 and best.cost < 0.8 * search.fastest.cost
    assert method.agent != "value" or best.on_time_rate < 0.91
    assert (np.diff([(each.cost, each.on_time_rate) for each in search.frontier()], axis=0) > 0).all()


def test_the_search_stops_once_a_lower_penalty_saves_nothing(short, monkeypatch):
    def train(self, penalty, effort):
        self.found.append(Candidate(None, penalty, 1000 + len(self.found), 0.99, 0))
        return self.found[-1]

    monkeypatch.setattr(MultiplierSearch, "_train", train)
    search = MultiplierSearch(SearchContext(), RULE, short)
    assert search.cheapest(0.9, 5000).cost == 1000
    assert [each.penalty < 5000 for each in search.found] == [False, True]
