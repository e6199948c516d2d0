"""The README and the manual say what is true.

A Python example is followed by what it prints, in a `text` block. The example must print just that or, after the words
"It prints about:", nearly that. The stated figures are in turn checked against a source that the example does not use.
"""

import csv
import json
import re
import runpy
import shlex
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from typer.main import get_command

import agents
import experiments
import launch_env
from experiments.cli import app
from experiments.studies.benchmark.contents import VALUE_LONG
from launch_env import ReferencePlant, load_scenario, pretrained

ROOT = Path(__file__).parents[2]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
}
EXAMPLE = re.compile(r"```python\n(.*?)```(?:\n\n(It prints about:\n\n)?```text\n(.*?)```)?", re.DOTALL)
NUMBER = re.compile(r"\d(?:,?\d)*(?:\.\d+)?")
LONG_TRAINING = ".learn(100_000)"  # left out, so only the results page vouches for such an example's figures
PUBLISHED = {(40, 10, 10): 809_540, (44, 11, 11): 945_340}  # the paper's costs of fixed rates on ten years


def numbers(text):
    return [float(each.replace(",", "")) for each in NUMBER.findall(text)]


def leaderboard(scenario):
    """The cost, gap and on-time percentage in the results page, by agent and whether it sees the whole state."""
    table = PAGES["docs/results.md"].split(f"<!-- table: leaderboard-{scenario} -->")[1].split("<!-- end -->")[0]
    return {
        (agent, bool(whole_state)): [numbers(cell)[0] for cell in cells.split("|")[:3]]
        for whole_state, part in enumerate(table.split("**Whole state**"))
        for agent, cells in re.findall(r"^\| `(.*?)` *\|(.*)", part, re.MULTILINE)
    }


def commands(page):
    """The words after `launchplan` in the page's shell blocks."""
    shell = "".join(re.findall(r"```sh\n(.*?)```", PAGES[page], re.DOTALL)).replace("\\\n", "")
    return [shlex.split(line, comments=True) for line in re.findall(r"^launchplan (.*)", shell, re.MULTILINE)]


def check_readme(stated, names, played):
    ppo, ppo_score, asa, asa_score = stated
    rows = leaderboard("regular-30y")
    naive, (value, gap, _) = rows["naive", False][0], rows["value", True]
    assert ppo == pytest.approx(rows["stock-ppo-dense", True][0], rel=0.02)
    assert asa == round(names["result"].mean_cost) == pytest.approx(rows["asa", False][0], rel=0.02)
    scores = [100 * (naive - cost) / (naive - value / (1 + gap / 100)) for cost in (ppo, asa)]
    assert [ppo_score, asa_score] == pytest.approx(scores, abs=0.6)


def check_stock_trainers(stated, names, played):
    assert stated[0] == pytest.approx(leaderboard("paper-10y")["asa", False][0], rel=0.1)
    assert names["model"].observation_space.shape == (9,)


def check_tutorial(stated, names, played):
    episode, steady, half_width, on_time, trained, trained_on_time = stated
    scenario = load_scenario("paper-10y")
    prices, action = scenario.prices, scenario.rates_to_action((40, 10, 10))
    plant = ReferencePlant(scenario, int(np.random.default_rng(0).bit_generator.random_raw()))
    tallies = [plant.play_year(action).tally for _ in range(10)]
    priced = "imc", "llpm", "ulpm", "srm", "cc", "anticipated", "unexpected"  # tallies count half-days
    percents = sum(getattr(prices, name) * getattr(tally, name) / 2 for tally in tallies for name in priced)
    assert episode == round(percents * prices.reference / 100)

    assert abs(steady - PUBLISHED[40, 10, 10]) <= half_width
    spread = np.std(played(lambda seen: action, scenario, episodes=200))
    assert half_width == pytest.approx(score_interval(spread, 100_000, prices.missed_launch), rel=0.1)
    env, starts = names["env"], Counter()
    for _ in range(200):
        env.reset()
        for _ in range(10):
            starts.update(env.step(action)[4])
    assert on_time == pytest.approx(100 * starts["on_time_launches"] / (200 * 78), abs=1)

    cost, _, punctuality = leaderboard("paper-10y")["rollout", False]
    assert cost < trained < 1.05 * cost and trained_on_time == pytest.approx(punctuality, abs=10)


def score_interval(spread, episodes, jump):
    """The positive root of the equation in docs/methods.md."""
    return max(np.roots([1, -(1.96**2) * jump / episodes, -(1.96**2) * spread**2 / episodes]))


def check_planning(stated, names, played):
    plan = names["plan"]
    assert plan.scenario.calendar.counts == (10, 11) and Path("plan/report.html").exists()
    policy = launch_env.Policy.load("plan/policy.npz")
    assert np.allclose(plan.result.costs[:20], played(policy, plan.scenario, policy.observation))


def check_train(stated, names, played):
    assert stated == [pytest.approx(leaderboard("paper-10y")["base-stock", True][0], rel=0.02)]


def check_score(stated, names, played):
    scenario, env = names["scenario"], names["env"]
    cost, saving = stated
    assert cost == round(np.mean(played(lambda seen: names["action"], scenario, episodes=1000)))
    assert saving == pytest.approx(leaderboard("paper-10y")["naive", False][0] - PUBLISHED[40, 10, 10], rel=0.01)
    by_hand = played(
        lambda seen: names["model"].predict(seen, deterministic=True)[0], scenario, wrapper=names["wrapper"]
    )
    assert np.allclose(names["result"].costs[:20], by_hand)
    env.reset()
    assert sum(env.step(names["action"])[4]["cost"] for _ in range(10)) == pytest.approx(names["mine"].costs[0])


def check_write_an_agent(stated, names, played):
    """Of the paper's five fixed rates, 40/10/10 is the cheapest."""
    assert stated == pytest.approx([PUBLISHED[40, 10, 10]] * 2, rel=0.001)


def check_environments(stated, names, played):
    assert names["observations"][:, 0].tolist() == [1] * 1024
    assert names["plant"].scenario == load_scenario("random-30y:2")
    assert len(set(names["rewards"])) == 3


def check_calendar(stated, names, played):
    with Path("examples/calendar.csv").open() as file:
        years = Counter(int(row["date"][:4]) for row in csv.DictReader(file))
    assert stated == [years[year] for year in range(2035, max(years) + 1)]


CHECKS = {
    "README.md": check_readme,
    "docs/tutorial.md": check_tutorial,
    "docs/planning.md": check_planning,
    "docs/guides/train.md": check_train,
    "docs/guides/stock-trainers.md": check_stock_trainers,
    "docs/guides/score.md": check_score,
    "docs/guides/write-an-agent.md": check_write_an_agent,
    "docs/guides/environments.md": check_environments,
    "docs/guides/calendar.md": check_calendar,
}


@pytest.mark.parametrize("page", sorted({*CHECKS, *(page for page, text in PAGES.items() if "```python" in text)}))
def test_the_python_examples_run(page, clone, capsys, played, uncharted):
    if "import PPO" in PAGES[page]:
        pytest.importorskip("stable_baselines3")
    Path("calendar.csv").write_text(re.search(r"year,launches\n[^`]*", PAGES["docs/planning.md"])[0])
    names, figures = {"__name__": "example"}, []
    for code, about, stated in EXAMPLE.findall(PAGES[page]):
        exec(code.replace(LONG_TRAINING, ".learn(0)"), names)
        printed = capsys.readouterr().out
        if LONG_TRAINING in code:
            assert NUMBER.sub("", printed.replace("-", "")) == NUMBER.sub("", stated)
        elif about:
            assert NUMBER.sub("", printed) == NUMBER.sub("", stated)
            assert numbers(printed) == pytest.approx(numbers(stated), rel=0.005, abs=2)
        else:
            assert printed == stated
        figures += numbers(stated)
    CHECKS[page](figures, names, played)


@pytest.fixture
def uncharted(monkeypatch):
    """Rendering a page's charts takes as long as a quick search."""
    monkeypatch.setattr("experiments.reporting.pages._embed", lambda figure: "")
    monkeypatch.setattr("experiments.comparison.report.write_picture", lambda path, figure: None)


def test_the_readme_s_commands_run(launchplan, uncharted):
    """As printed, but for a smaller search."""
    pytest.importorskip("stable_baselines3")
    smaller = {
        "plan": "--effort 0.02 --episodes 2000 --srm-capacity 4 --last-year 2036",
        "compare": "--budget-years 20000 --episodes 500 --workers 1",
    }
    lines = commands("README.md")
    assert len(lines) >= 4
    for words in lines:
        ran = launchplan(" ".join([*words, smaller.get(words[0], "")]))
        assert ran.code == 0, ran.err


def test_every_command_shown_has_its_options_right():
    known = get_command(app).commands
    lines = [words for page in PAGES for words in commands(page)]
    assert len(lines) > 15
    for name, *arguments in lines:
        known[name].make_context(name, arguments)
    flags = {flag for command in known.values() for each in command.params for flag in each.opts}
    assert {flag for text in PAGES.values() for flag in re.findall(r"`(--[a-z-]+)", text)} <= flags


def test_the_readme_s_results_are_the_leaderboards_rounded():
    rows = re.findall(r"^\| `(.*?)`.*?\| (.*?) \|(.*%.*)", PAGES["README.md"], re.MULTILINE)
    assert len(rows) == 9
    for agent, sees, cells in rows:
        shown, key = numbers(cells), (agent, sees == "whole state")
        for scenario, (cost, *percentages) in ("regular-30y", shown[:3]), ("paper-10y", shown[3:]):
            exact, *exact_percentages = leaderboard(scenario)[key]
            assert cost == round(exact, -2) and percentages == pytest.approx(exact_percentages, abs=0.501)


def test_the_shipped_costs_are_those_of_the_results_page():
    """A shipped policy is its row's median seed, which the row's interval must hold."""
    references = json.loads((pretrained.FOLDER / pretrained.REFERENCES).read_bytes())
    for key, shipped in references["policies"].items():
        scenario, name = key.replace("value-long", VALUE_LONG).split("/")
        table = PAGES["docs/results.md"].split(f"<!-- table: leaderboard-{scenario} -->")[1]
        cost, half_width = numbers(re.search(rf"^\| `{name}` *\|(.*?)\|", table, re.MULTILINE)[1])
        assert abs(shipped["mean_cost"] - cost) <= half_width, key
        assert references["scenarios"][scenario]["naive"] == leaderboard(scenario)["naive", False][0]
        assert f"{references['scenarios'][scenario]['optimum']:,.0f} ± " in table.split("<!-- end -->")[0]


def test_the_guide_s_plant_is_as_described(tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text(re.search(r"```toml\n(.*?)```", PAGES["docs/guides/plant.md"], re.DOTALL)[1])
    scenario = load_scenario(path)
    assert scenario.calendar.counts == (10, 11, 9) and scenario.plant.imc_deviation.days == (0, 20)


def test_the_guide_s_history_gives_the_lines_shown(launchplan):
    page = PAGES["docs/guides/slips.md"]
    Path("history.csv").write_text(re.search(r"mission,planned[^`]*", page)[0])
    assert launchplan("fit-slips history.csv").out.endswith(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])


def test_the_reference_covers_the_public_surface():
    listed = {name for text in PAGES.values() for name in re.findall(r"^::: (\S+)", text, re.MULTILINE)}
    public = {f"{package.__name__}.{name}" for package in (launch_env, agents, experiments) for name in package.__all__}
    assert public - {"launch_env.__version__"} <= listed


def generated(page):
    """The page's sections as the manual's build fills them in, by heading."""
    written = runpy.run_path(str(ROOT / "scripts/docs_hooks.py"))["on_page_markdown"](PAGES[page])
    return dict(re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", written, re.MULTILINE))


def test_the_generated_reference_explains_every_agent_s_settings():
    pytest.importorskip("stable_baselines3")
    sections = generated("docs/reference/settings.md")
    assert {name for heading in sections for name in re.findall("`(.*?)`", heading)} >= set(agents.NAMES)
    assert "| `iterations` | `150` |" in sections["`asa`"]  # the paper's K
    assert "|  |" not in "".join(sections.values())


def test_the_generated_reference_covers_every_option():
    sections = generated("docs/reference/cli.md")
    assert "bench" not in sections and "| `--episodes` | `100000` |" in sections["evaluate"]
    for name, command in get_command(app).commands.items():
        for each in command.params:
            if not command.hidden and each.param_type_name == "option":
                assert f"`{each.opts[0]}" in sections[each.rich_help_panel or name]


@pytest.mark.parametrize("page", ["docs/glossary.md", "docs/contributing.md"])
def test_the_modules_named_exist(page):
    paths = re.findall(r"`([\w/]+(?:\.py|/))`", PAGES[page].replace("`site/`", ""))
    tree = [
        path for top in ("launch_env", "agents", "experiments", "tests", "scripts") for path in (ROOT / top).glob("**/")
    ]
    assert len(paths) > 10
    assert [path for path in paths if not any((folder / path).exists() for folder in [ROOT, *tree])] == []
