import csv
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from launch_env import Policy, evaluate, load_scenario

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
    page = Path("plan/report.html").read_text()
    assert page.index("Use an SRM store of capacity 4") < page.index("<h2>")
    assert set(re.findall(r'(?:src|href)="(.{10})', page)) == {"data:image"}

    sheet = openpyxl.load_workbook("plan/plan.xlsx")["Look-up"]
    assert sheet.freeze_panes == "B2" and sheet.auto_filter.ref == sheet.dimensions
    _, first, *later = sheet.values
    assert first[:7] == (2031, 4, "empty (0)", "empty (0)", "empty (0)", "too few for a launcher (0 to 3)", "none (0)")
    assert first[7:11] == (*policy.rates([0, 4, 0, 0, 0, 0, 0]), 1)
    assert sum(row[10] for row in later if row[0] == 2033) == pytest.approx(1)
    assert sum(row[2] for row in sheet_rows("plan/plan.xlsx", "Years")[1:]) == pytest.approx(plan["mean_cost"])


def test_a_service_level_is_met_at_the_true_prices(launchplan):
    cheapest = launchplan(f"plan small.csv --srm-capacity 4 {QUICK}").json
    plan = launchplan(f"plan small.csv --srm-capacity 4 --on-time 0.95 --frontier {QUICK}").json
    assert cheapest["on_time_rate"] < 0.95 <= plan["on_time_rate"] and plan["on_time_met"]
    fastest = Policy.fixed(load_scenario("small.csv", srm_capacity=4), (48, 12, 12))
    assert cheapest["mean_cost"] < plan["mean_cost"] < evaluate(fastest, episodes=4000).mean_cost
    assert evaluate(Policy.load("plan/policy.npz"), episodes=4000).mean_cost == plan["mean_cost"]
    points = plan["options"][0]["frontier"]
    assert len(points) > 2 and points[0]["on_time_rate"] < points[-1]["on_time_rate"]
    assert Path("plan/frontier.png").read_bytes().startswith(b"\x89PNG")


def test_what_cannot_be_done_is_said(launchplan):
    Path("hard.csv").write_text("year,workday,mission\n1,5,Too soon\n1,150,Fine\n1,259,Nearly\n1,260,Crowded out\n")
    ran = launchplan(f"plan hard.csv --on-time 0.9 {QUICK}")
    assert (ran.json["on_time_met"], ran.json["on_time_rate"], ran.json["impossible_launches"]) == (False, 0.5, [4])
    assert "90% cannot be met" in ran.err
    assert "before the plan ends: launch 4 (Crowded out" in ran.err
    assert "cannot start on time: launch 1 (Too soon" in ran.err


def test_free_srms_tie_and_a_price_for_places_breaks_the_tie(launchplan):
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
