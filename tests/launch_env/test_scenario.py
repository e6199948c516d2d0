import pytest

from launch_env.errors import InputError
from launch_env.model.calendars import MAX_LAUNCHES, WORKDAYS, Calendar, Rolling, standard_workdays
from launch_env.model.scenario import Scenario

SCENARIO = Scenario(calendar=Calendar.from_counts([1, 2]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"plant": {"srm_capacity": 3}}, "plant.srm_capacity"),
        ({"plant": {"imc_capacity": 17}}, "plant.imc_capacity"),
        ({"plant": {"repair_days": 0.3}}, "multiple of 0.5"),
        ({"plant": {"repair_day": 1}}, "did you mean 'repair_days'"),
        ({"plant": {"pad": {"days": [0], "weights": [1]}}}, "at least half a day"),
        ({"plant": {"ait": {"days": [1, 2], "weights": [1]}}}, "as many weights"),
        ({"plant": {"ait": {"days": [1], "weights": [0]}}}, "above zero"),
        ({"prices": {"cc": -1}}, "prices.cc"),
        ({"prices": {"cc": float("inf")}}, "prices.cc"),
        ({"rates": {"llpm": [7, 6]}}, "must rise"),
        ({"rates": {"llpm": []}}, "rates.llpm"),
        ({"rates": {"imc": [100]}}, "no time to be made"),
        ({"calendar": {"workdays": []}}, "1 to 100 years"),
        ({"calendar": {"workdays": [[]] * 101}}, "1 to 100 years"),
        ({"calendar": {"workdays": [[262]]}}, "261"),
        ({"calendar": {"workdays": [[9, 8]]}}, "not in order"),
        ({"calendar": {"workdays": [[1] * 25]}}, "24 a year"),
        ({"calendar": {"workdays": [[1]], "missions": ["a", "b"]}}, "2 mission names for 1"),
        ({"calendar": {"workdays": [[1], [1]], "rolling": {"years": 1}}}, "do not fit"),
    ],
)
def test_impossible_settings_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        SCENARIO.replace(**changes)


def test_a_scenario_is_frozen_and_copies_leave_it_alone():
    with pytest.raises(ValueError, match="frozen"):
        SCENARIO.plant.srm_capacity = 4
    assert (SCENARIO.with_srm_capacity(4).srm_capacity, SCENARIO.srm_capacity) == (4, 8)


def test_actions_number_the_rates_with_ulpm_fastest():
    assert SCENARIO.action_to_rates(49 * 4 + 7 * 2 + 1) == (40, 8, 7)
    assert all(SCENARIO.rates_to_action(SCENARIO.action_to_rates(action)) == action for action in range(343))


@pytest.mark.parametrize("action", [-1, 343, 1.0, True])
def test_actions_out_of_range(action):
    with pytest.raises(InputError, match="from 0 to 342"):
        SCENARIO.action_to_rates(action)


def test_rates_not_on_offer():
    with pytest.raises(InputError, match="IMC rate 41 is not on offer"):
        SCENARIO.rates_to_action((41, 10, 10))


def test_standard_workdays_fit_the_year_up_to_the_limit():
    assert standard_workdays(3) == (65, 130, 195)
    for count in range(MAX_LAUNCHES + 1):
        days = standard_workdays(count)
        assert len(days) == count
        assert list(days) == sorted(set(days) & set(range(1, WORKDAYS + 1)))
    with pytest.raises(InputError, match="0 to 24"):
        standard_workdays(MAX_LAUNCHES + 1)


def test_a_rolling_calendar_draws_only_counts_with_weight():
    calendar = Calendar.from_counts([1], Rolling(years=40, launches=(3, 5, 9), weights=(1, 1, 0)))
    assert [calendar.possible_counts(year) for year in (0, 1, 40)] == [(1,), (3, 5), (0,)]
    assert calendar.busiest == 5
    first, *drawn = calendar.drawn(seed=0).counts
    assert (first, len(drawn), set(drawn)) == (1, 39, {3, 5})
