"""How a plan is chosen and put into words, on results whose right answers are known."""

import numpy as np
import pytest

from experiments.planning import findings
from experiments.planning.limits import fastest_policy, scheduled_launches
from experiments.planning.plan import Option, Plan, rank
from experiments.planning.service import Candidate, ServiceSearch
from experiments.planning.survey import survey
from experiments.wording import chance, mean_count, percent
from launch_env import Calendar, Evaluation, Policy, ReferencePlant, Scenario, evaluate
from launch_env.model.draws import Purpose, episode_keys
from launch_env.model.state import Tally

FREE_MISSES = Scenario(calendar=Calendar.from_counts([5, 5]), prices={"missed_launch": 0})
NOISE = np.tile([-100.0, 100.0], 5000)  # whose mean has a margin of 2


def option(capacity, cost, on_time, noise=0, scenario=FREE_MISSES):
    scenario = scenario.with_srm_capacity(capacity)

    def result(costs, on_time):
        punctual = round(on_time * 100_000)
        totals = Tally(anticipated=700_000, on_time=punctual, late=100_000 - punctual)
        return Evaluation(scenario, 1, costs, totals, 0.004, 0)

    return Option(Policy.naive(scenario), result(cost + noise * NOISE, on_time), result(np.full(10_000, 4000.0), 1))


@pytest.mark.parametrize(
    ("small", "large", "target", "order"),
    [
        ((900, 0.5), (1000, 0.99), None, [4, 8]),
        ((1000, 0.99), (900, 0.5), None, [8, 4]),
        ((900, 0.94), (1000, 0.95), 0.95, [8, 4]),  # the cheaper one falls short
        ((900, 0.95), (1000, 0.99), 0.95, [4, 8]),
        ((900, 0.895), (1000, 0.9), 0.95, [4, 8]),  # neither can, and the cheaper is within a point
        ((900, 0.88), (1000, 0.9), 0.95, [8, 4]),
        ((1001, 0.96, 1), (1000, 0.96), 0.95, [4, 8]),  # a tie goes to the smaller store
        ((1003, 0.96, 1), (1000, 0.96), 0.95, [8, 4]),
        ((1001, 0.94, 1), (1000, 0.96), 0.95, [8, 4]),
        ((1001, 0.5, 1), (1000, 0.9), 0.95, [8, 4]),
    ],
)
def test_capacities_rank_by_the_target_then_by_cost_then_by_size(small, large, target, order):
    options = [option(4, *small), option(8, *large)]
    for given in options, options[::-1]:
        assert [each.capacity for each in rank(given, target)] == order


def test_places_are_paid_for_each_year():
    priced = FREE_MISSES.replace(prices={"missed_launch": 0, "srm_place": 10})
    small, large = option(4, 1050, 1, 1, priced), option(8, 1000, 1, 0, priced)
    assert (small.total_cost, large.total_cost) == (1130, 1160) and rank([large, small], None)[0] is small
    assert small.lead_over(large) == pytest.approx((30, 1.98), abs=0.01)


def test_the_words_carry_the_right_figures():
    plan = Plan([option(4, 1000, 0.9599, 1), option(8, 1500, 0.97)], 0.95, None, [])
    assert findings.verdict(plan)[1:] == [
        "It costs 500 less than capacity 8 (95% interval 498 to 502).",
        "Expect a cost of 1,000 over 2 years. 95.9% of launches start on time, and the mean delay is 3.5 workdays.",
        "That meets the 95% asked for.",
    ]
    assert findings.saving(plan).endswith("It costs 4,000, with 100.0% on time. The plan saves 3,000 ± 2, or 75.0%.")
    assert not findings.warnings(plan) and not plan.tie
    assert findings.options_grid(plan).rows[0] == ["4 (recommended)", "1,000 ± 2", "95.9%", "4,000"]

    dearer = Plan([option(8, 5000, 0.9), option(4, 1000, 0.5)], 0.95, None, [])
    assert "Capacity 4 costs 4,000 less" in findings.verdict(dearer)[1] and len(findings.verdict(dearer)) == 3
    assert "adds 1,000" in findings.saving(dearer) and "reaches 90.0%" in findings.warnings(dearer)[0]
    assert (dearer.summary()["lead"], dearer.summary()["on_time_met"]) == (-4000, False)
    assert "--on-time" in findings.warnings(Plan([option(4, 1000, 0.89)], None, None, []))[0]


def test_the_risk_is_told_from_the_right_quantiles():
    even = option(4, np.arange(10_000.0) + 0.4, 1)
    assert findings.risk(Plan([even], None, None, [])).startswith(
        "Nine runs in ten cost between 500 and 9,499. The worst 5% average 9,750."
    )
    assert findings.risk(Plan([even], None, None, [])).endswith("about 1 in 250.")
    assert (percent(0.9499), chance(0.25, 10), mean_count(0.000123)) == ("94.9%", "25.0%", "0.00012")


def test_a_candidate_must_clear_the_target_by_its_doubt(short):
    assert [Candidate(None, 0, rate, 0.01).meets(0.95) for rate in (0.945, 0.955, 0.961)] == [False, False, True]
    search = ServiceSearch(short, 0, 1, 1, lambda label: lambda share: None)
    policy = Policy.fixed(short, (40, 10, 9))
    candidates = [ServiceSearch(short, seed, 1, 1, None)._score(policy, 400) for seed in range(60)]
    spread = np.std([each.on_time_rate for each in candidates])
    assert search._score(policy, 400).doubt == pytest.approx(4 * spread, rel=0.3)


def test_the_service_search_keeps_the_cheapest_that_meets_and_sees_no_scoring_episode(short, episodes_met):
    search = ServiceSearch(short.with_srm_capacity(4), 1, 1, 0.1, lambda label: lambda share: None)
    policy, frontier = search.cheapest_meeting(0.9), search.frontier()
    met, scored = episodes_met()
    assert met > 40_000 and not scored
    before = search.found[:-7]  # the frontier's own come last
    (chosen,) = (each for each in before if each.policy is policy)
    assert chosen.cost == min(each.cost for each in before if each.on_time_rate - each.doubt >= 0.9)
    assert 0.9 <= evaluate(policy).on_time_rate < 0.99
    points = [next(each for each in search.found if each.policy is kept) for kept in frontier]
    assert (np.diff([(each.cost, each.on_time_rate) for each in points], axis=0) > 0).all()


def test_a_survey_s_years_are_those_of_the_traces(short):
    policy, count = Policy.fixed(short, (36, 9, 8)), 40
    plants = [ReferencePlant(short, key) for key in episode_keys(1, Purpose.SCORING, range(count)).tolist()]
    for figures in survey(policy, count).years:
        traces = [plant.play_year(short.rates_to_action((36, 9, 8))) for plant in plants]
        launches = [launch for trace in traces for launch in trace.launches]
        assert (figures.launches, figures.on_time_rate, figures.delay_days) == pytest.approx(
            (len(launches) / count, *np.mean([(each.on_time, (each.time - each.date) / 2) for each in launches], 0))
        )
        assert figures.stocks[3] == pytest.approx(np.mean([trace.tally.srm for trace in traces]) / 2 / 261)
        assert (figures.usual_rates, figures.usual_share) == ((36, 9, 8), 1)


def test_each_launch_s_chance_of_a_miss_adds_up_to_the_misses():
    scenario = Scenario(calendar=Calendar.from_counts([12]))
    chances = [launch.miss_chance for launch in scheduled_launches(scenario)]
    assert chances == sorted(chances) and chances[0] == 0 < chances[-1]
    assert sum(chances) == pytest.approx(evaluate(fastest_policy(scenario), episodes=20_000).missed_launches)
