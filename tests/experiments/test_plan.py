import csv
import json
import re
from pathlib import Path

import gymnasium as gym
import numpy as np
import openpyxl
import pytest

import experiments
from launch_env import Calendar, Policy, Scenario, Start, evaluate, load_scenario

QUICK = "--effort 0.1 --episodes 4000 --json"


def sheet_rows(path, name):
    return list(openpyxl.load_workbook(path)[name].values)


def test_a_plan_recommends_a_capacity_and_its_files_agree(launchplan):
    plan = launchplan(f"plan small.csv --out plan {QUICK}").json
    policy = Policy.load("plan/policy.npz")
    assert evaluate(policy, episodes=4000).mean_cost == plan["mean_cost"] < plan["naive_cost"]
    chosen, other = plan["options"]
    assert (policy.scenario.srm_capacity, plan["srm_capacity"], other["srm_capacity"]) == (4, 4, 8)
    assert plan["lead"] == pytest.approx(other["mean_cost"] - chosen["mean_cost"])
    assert plan["tie"] and 0 < plan["lead"] < plan["lead_margin"]  # so few episodes could hide a missed launch
    first, _ = gym.make("LauncherIntegration-v0", scenario=policy.scenario, observation="full").reset()
    assert policy.kind == "network" and tuple(plan["rates"]) == policy.rates(first)
    assert evaluate(policy.as_table(), episodes=4000).mean_cost == plan["table"]["mean_cost"]
    assert np.mean([each["on_time_chance"] for each in plan["outlook"]]) == pytest.approx(plan["on_time_rate"])
    assert plan["base_stock"]["on_time_rate"] > plan["on_time_rate"] - 0.01
    page = Path("plan/report.html").read_text()
    assert (
        page.index("Set these rates for year 2031") < page.index("Use an SRM store of capacity 4") < page.index("<h2>")
    )
    text = re.sub(r"<[^>]*>", "", page)
    for term in "IMC", "SRM", "AIT", "LLPM", "CC":
        assert text[text.index(term) - 1] == "("
    assert set(re.findall(r'(?:src|href)="(.{10})', page)) == {"data:image"}

    sheet = openpyxl.load_workbook("plan/plan.xlsx")["Look-up"]
    assert sheet.freeze_panes == "B2" and sheet.auto_filter.ref == sheet.dimensions
    _, first, *later = sheet.values
    assert first[:7] == (2031, 4, "empty (0)", "empty (0)", "empty (0)", "too few for a launcher (0 to 3)", "none (0)")
    assert first[7:11] == (*policy.rates([0, 4, 0, 0, 0, 0, 0]), 1)
    assert sum(row[10] for row in later if row[0] == 2033) == pytest.approx(1)
    assert sum(row[2] for row in sheet_rows("plan/plan.xlsx", "Years")[1:]) == pytest.approx(plan["mean_cost"])
    fares = [(each["date"], each["on_time_chance"], each["cause"]) for each in plan["outlook"]]
    assert [(row[6], row[7], row[10]) for row in sheet_rows("plan/plan.xlsx", "Launches")[1:]] == fares


@pytest.mark.parametrize("agent", ["value", "rollout"])
def test_a_service_level_is_met_at_the_true_prices_on_paper_too(launchplan, agent, uncharted):
    plan = launchplan(f"plan small.csv --srm-capacity 4 --on-time 0.95 --frontier --agent {agent} {QUICK}").json
    assert min(plan["on_time_rate"], plan["table"]["on_time_rate"], plan["base_stock"]["on_time_rate"]) >= 0.95
    policy = Policy.load("plan/policy.npz")
    assert evaluate(policy, episodes=4000).mean_cost == plan["mean_cost"] and plan["on_time_met"]
    assert policy.aim.on_time == 0.95 and (agent == "value" or plan["table"]["mean_cost"] == plan["mean_cost"])
    cheapest, *_, dearest = plan["options"][0]["frontier"]
    assert cheapest["on_time_rate"] < 0.95 <= dearest["on_time_rate"]
    fastest = evaluate(Policy.fixed(policy.scenario, (48, 12, 12)), episodes=4000).mean_cost
    assert cheapest["mean_cost"] < plan["mean_cost"] < 0.8 * fastest
    assert Path("plan/frontier.png").read_bytes().startswith(b"\x89PNG")
    # Rows that no run met: a full plant makes less than is due, and an empty one far behind all that it can.
    assert max(policy.rates([1, 9, 2, 2, 2, 1, 2])[1:]) < 9 and min(policy.rates([1, 12, 0, 0, 0, 0, 0])[1:]) == 12


def test_a_target_near_one_is_met_far_below_the_highest_rates():
    scenario = Scenario(calendar=Calendar.from_counts([1, 6, 8, 8]))
    plan = experiments.plan(scenario, on_time=0.9999, srm_capacity=4, effort=0.3, episodes=100_000)
    fastest = evaluate(Policy.fixed(plan.scenario, (48, 12, 12))).mean_cost
    assert min(plan.result.on_time_rate, plan.table.on_time_rate) >= 0.9999 and plan.table.mean_cost < 0.6 * fastest


def test_a_running_plant_is_planned_from_its_counts(launchplan):
    Path("busy.csv").write_text("year,launches\n2035,10\n2036,10\n")
    flags = "--imc 2 --srm 6 --cc 1 --ait-days-left 12 --llpm-days-left 5 --ulpm-days-left 7.5 --booster-days-left 1,3"
    plan = launchplan(f"plan busy.csv --on-time 0.9 {flags} {QUICK}").json
    assert plan["on_time_met"] and plan["outlook"][0]["on_time_chance"] == 1
    assert len(plan["options"]) == 1 and "Capacity 4 was not tried" in plan["warnings"][-1]
    start = Start(
        imc=2, srm=6, cc=1, ait_days_left=[12], llpm_days_left=5, ulpm_days_left=7.5, booster_days_left=[3, 1]
    )
    assert Policy.load("plan/policy.npz").scenario.start == start
    same = experiments.plan("busy.csv", start=start, on_time=0.9, effort=0.1, episodes=4000, threads=1)
    assert json.loads(json.dumps(same.summary())) == plan and str(same).startswith("Set these rates for year 2035")
    for given in flags, "--imc 2 --srm 6 --cc 1":
        advice = launchplan(f"advise plan/policy.npz --year 2035 --llpm 0 --ulpm 0 {given} --json").json
        assert list(advice.values())[:3] == plan["rates"]
    ran = launchplan("plan busy.csv --cc 2 --ait-days-left 3 --out never")
    assert "an impossible start: cc is 2" in ran.err and not Path("never").exists()


@pytest.mark.parametrize(
    ("calendar", "limit", "flag"),
    [
        ("launches = [1, 2]", "lowest_rates", "--rates 0-12"),
        ("launches = [6, 16]", "highest_rates", "--rates 6-19"),
        ("workdays = [[90, 120, 150, 180, 210, 235, 261]]", "horizon", "--last-year 2"),
    ],
)
def test_a_limit_that_decides_the_result_is_named_with_a_way_to_lift_it(calendar, limit, flag, tmp_path):
    (path := tmp_path / "plant.toml").write_text(f"[calendar]\n{calendar}\n")
    plan = experiments.plan(path, srm_capacity=4, effort=0.2, episodes=4000)
    assert plan.limits[0].name == limit and flag in plan.limits[0].sentence
    if limit != "horizon":
        rates = tuple(map(int, flag.split()[1].split("-")))
        lifted = experiments.plan(path, srm_capacity=4, effort=0.2, episodes=4000, rates=rates)
        assert lifted.result.mean_cost < plan.result.mean_cost / 2 and limit not in lifted.summary()["limits"]


def test_what_cannot_be_done_is_said(launchplan):
    Path("hard.csv").write_text("year,workday,mission\n1,5,Too soon\n1,150,Fine\n1,259,Nearly\n1,260,Crowded out\n")
    ran = launchplan(f"plan hard.csv --on-time 0.9 {QUICK}")
    assert (ran.json["on_time_met"], ran.json["on_time_rate"], ran.json["impossible_launches"]) == (False, 0.5, [4])
    assert "90% cannot be met" in ran.err
    assert "before the plan ends: launch 4 (Crowded out" in ran.err
    assert "cannot start on time: launch 1 (Too soon" in ran.err


def test_free_srms_tie_and_a_price_for_places_breaks_the_tie(launchplan, uncharted):
    Path("idle.toml").write_text(
        "[calendar]\nlaunches = [0]\n[prices]\nimc = 0\nsrm = 0\n[rates]\nllpm = [6]\nulpm = [6]\n"
    )
    tied = launchplan(f"plan idle.toml {QUICK}").json
    assert (tied["tie"], tied["srm_capacity"]) == (True, 4)
    assert "4 and 8 tie" in Path("plan/report.html").read_text()
    priced = launchplan(f"plan idle.toml --srm-place-price 100 {QUICK}").json
    assert (priced["tie"], priced["lead"], priced["mean_cost"]) == (False, pytest.approx(400), tied["mean_cost"])


def test_users_text_stays_text(launchplan):
    names = ["=1+1", "{=1+1}", "<script>alert(1)</script>", "http://example.invalid", "$x_$"]
    rows = "".join(f"2031-{month:02}-16,{name}\n" for month, name in enumerate(names, 6))
    Path("<i>.csv").write_text(f"date,mission\n{rows}")
    assert launchplan(f"plan <i>.csv --srm-capacity 4 {QUICK}").code == 0
    page = Path("plan/report.html").read_text()
    assert "&lt;script&gt;" in page and "<script" not in page and "<i>" not in page
    cells = openpyxl.load_workbook("plan/plan.xlsx")["Launches"]["D"][1:]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [(name, "s", None) for name in names]


def test_advise_reads_real_counts_and_warns_of_rare_situations(launchplan):
    scenario = load_scenario("small.csv")
    policy = Policy(scenario, np.random.default_rng(0).integers(343, size=Policy.naive(scenario).table.shape))
    policy.save("policy.npz")
    usual = launchplan("advise policy.npz --year 1 --due 4 --imc 0 --llpm 0 --ulpm 0 --srm 0 --cc 0")
    assert "IMC {}, LLPM {}, ULPM {} ".format(*policy.rates([0, 4, 0, 0, 0, 0, 0])) in usual.out and not usual.err
    stocks = "--due 15 --imc 4 --llpm 3 --ulpm 0 --srm 7 --cc 1"
    for year in 2, 2032:
        ran = launchplan(f"advise policy.npz --year {year} {stocks} --json")
        assert tuple(ran.json.values())[:3] == policy.rates([1, 12, 2, 1, 0, 1, 1]) and "hardly ever" in ran.err
    assert "years 1 to 3, or 2031 to 2033" in launchplan(f"advise policy.npz --year 4 {stocks}").err
    assert (
        "SRM stock must be a whole number from 0 to 8" in launchplan(f"advise policy.npz --year 1 {stocks} --srm 9").err
    )


def test_a_rolling_policy_is_exported_and_advised_with_its_years_ahead(launchplan, short_rolling):
    Policy.tabulate(lambda seen: 49 * 6 + 7 * (seen[-2] == 9) + (seen[-1] == 9), short_rolling).save("policy.npz")
    situation = "advise policy.npz --year 2 --due 9 --imc 4 --llpm 1 --ulpm 1 --srm 8 --cc 1"
    assert "give --next-year" in launchplan(situation).err
    assert "IMC 48, LLPM 7, ULPM 6" in launchplan(f"{situation} --next-year 9 --year-after 7").out
    assert (
        launchplan("export policy.npz --out table.csv").code
        == launchplan("export policy.npz --out table.xlsx").code
        == 0
    )
    rows = list(csv.DictReader(Path("table.csv").read_text().splitlines()))
    assert len(rows) == 3159 * (4 + 4 + 4 + 2 + 1)
    assert sheet_rows("table.xlsx", "Look-up")[0][7:9] == ("Launches next year", "Launches year after")
