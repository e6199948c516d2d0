"""What the results page holds, and the runs behind each table and picture."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

from agents import Budget
from experiments.comparison.curves import WHOLE_STATE
from experiments.comparison.entrants import BuiltIn, Entrant
from experiments.comparison.jobs import TrainingJob, list_jobs
from experiments.reporting.formatting import TextTable
from experiments.runs.tasks import Call, Record, Task
from experiments.studies import paper
from experiments.studies.benchmark import merging, questions, tables
from experiments.studies.benchmark.exhibit import Exhibit
from experiments.studies.benchmark.outside_entrants import EXAMPLES, PLAIN, BestConstant, SingleFilePpo, StockTrainer
from experiments.studies.plant_family import ordinary_plant
from launch_env import Scenario, load_scenario

# The slowest come first, so that the workers end together.
AGENTS = (
    *(f"{name}{WHOLE_STATE}" for name in ("ppo", "dqn", "a2c")),
    *("ppo", "mras", "asa", "asa-tuned", "dqn", "a2c", "rollout", "value", "base-stock", "random", "naive"),
)
STOCK_PPO = StockTrainer("stock-ppo", "PPO", PLAIN), StockTrainer("stock-ppo-dense", "PPO", action_type="rates")
# Each with its scenario and its most seeds.
STOCK_TRAINERS = (
    *((each, "regular-30y", 3) for each in STOCK_PPO),
    (StockTrainer("stock-ppo-dense-343", "PPO"), "regular-30y", 3),
    (StockTrainer("stock-ppo-dense-continuous", "PPO", action_type="continuous"), "regular-30y", 3),
    (StockTrainer("stock-ppo-dense-random", "PPO", action_type="rates"), "random-30y:7", 3),
    (StockTrainer("stock-a2c-dense", "A2C", action_type="rates"), "regular-30y", 3),
    (StockTrainer("stock-dqn-dense", "DQN"), "regular-30y", 1),
    (StockTrainer("stock-sac-dense", "SAC", action_type="continuous", steps=30_000), "regular-30y", 1),
    (SingleFilePpo("single-file-ppo-dense", "PPO"), "regular-30y", 3),
    (SingleFilePpo("single-file-ppo-dense-10x", "PPO", learning_rate=2.5e-3), "regular-30y", 3),
)
EFFORTS = "value:effort=0.1", "value:effort=0.3", "value", "value:effort=3"
VALUE_LONG = "value:effort=40"  # what ten minutes buy on one core
SLIPS_AGENTS = "value", "base-stock", "naive"  # for the price of ignoring slips


class Leaderboard(NamedTuple):
    picture: str | None  # of the learning curves
    stock_seeds: tuple[int, int]  # the most, for each of STOCK_PPO
    agents: Sequence[str] = AGENTS
    variants: Sequence[str] = ("ppo:reward=dense",)  # left out of the picture
    one_seed: Sequence[str] = ()
    shipped: Sequence[str] = ("asa", "mras", "asa-tuned", "ppo", "rollout", "base-stock", "value", VALUE_LONG)


LEADERBOARDS = {
    "regular-30y": Leaderboard("curves.png", (3, 3), one_seed=(VALUE_LONG,)),
    "paper-10y": Leaderboard("curves-paper-10y.png", (1, 1)),
    "slipping-30y": Leaderboard(
        None,
        (1, 3),
        SLIPS_AGENTS,
        variants=(),
        one_seed=("asa", "mras", f"ppo{WHOLE_STATE}", "asa-tuned", "rollout"),
        shipped=("base-stock", "value"),
    ),
}
OPTIMA = ("rolling-30y", 8), ("slipping-30y", 8), ("regular-30y", 8), ("regular-30y", 4), ("paper-10y", 8)
DELAYS = 2, 1, 0
PLANT_AGENTS = "rollout", "value", "base-stock"
_CHANGES = (
    "ranked=false penalty_warm_up=0 racing=true floor=0.03 per_rate=false shared_misses=false blur=0 cost_to_go=false "
    "visited_only=false"
)
_VARIANTS = "asa-tuned", *(f"asa-tuned:{change}" for change in _CHANGES.split()), "asa"
# The simulated years of each run, and the agents. On thirty years, only the changes that ten cannot tell apart.
ABLATIONS = {"random-30y:20": (450_000_000, _VARIANTS[:3]), "paper-10y": (200_000_000, _VARIANTS)}
ON_TIME = 0.95
FAMILY_YEARS = 4_000_000  # scored on a generated plant, since misses too rare for fewer can decide a short one


class BenchmarkScale(NamedTuple):
    seeds: int = 3
    calendars: int = 12
    plants: int | None = None  # all
    family: int = 40  # generated plants
    episodes: int = 1_000_000
    ablation_episodes: int = 400_000
    stock_episodes: int = 50_000  # a torch model plays them slowly
    budget_years: int | None = None  # in place of every agent's own length of run
    widths: tuple[int, ...] = 1, 4, 16
    futures: int = 10
    small_calendar: tuple[int, ...] = 2, 4, 6, 6, 6, 6  # solved exactly
    effort: float = 1  # of the estimates and the plan
    punctual: str = "regular-30y"
    reproduction: paper.PaperScale = paper.FULL


FULL = BenchmarkScale()
_TINY = {"policies": 2, "episodes": 2}
QUICK = BenchmarkScale(
    seeds=2,
    calendars=2,
    plants=1,
    family=1,
    episodes=200,
    ablation_episodes=200,
    stock_episodes=200,
    budget_years=3000,
    widths=(1,),
    futures=2,
    small_calendar=(2, 4),
    effort=0.001,
    punctual="paper-10y",
    reproduction=paper.PaperScale(
        200, {"asa": _TINY, "mras": _TINY | {"max_policies": 2, "max_episodes": 2}}, _TINY | {"iterations": 2}, 0.0001
    ),
)


def example_plants() -> list[Path]:
    plants = sorted((EXAMPLES / "plants").glob("*.toml"))
    return [EXAMPLES / "calendar.csv", *plants] if plants else []


def exhibits(scale: BenchmarkScale) -> list[Exhibit]:
    """In the order in which their runs start: the main results first."""
    found = []
    for source, board in LEADERBOARDS.items():
        scenario, optimum = load_scenario(source), [_optimum(scale, source, 8)]
        own = _jobs(scale, [scenario], board.agents, scale.seeds)
        others = _jobs(scale, [scenario], board.variants, scale.seeds) + _jobs(scale, [scenario], board.one_seed)
        for trainer, seeds in zip(STOCK_PPO, board.stock_seeds, strict=True):
            others += _stock_jobs(scale, trainer, source, seeds)
        others += _entrant_jobs(scale, scenario, BestConstant("best-constant"), 1)
        needs = own + others, optimum
        found.append(Exhibit(f"leaderboard-{source}", tables.leaderboard, needs, _entrant, merging.leaderboard))
        if board.picture:
            found.append(Exhibit(board.picture, tables.learning_curves, (own, optimum)))
    if EXAMPLES.is_dir():
        stock = [job for each in STOCK_TRAINERS for job in _stock_jobs(scale, *each)]
        merge = partial(merging.stock_trainers, [trainer.text for trainer, _, _ in STOCK_TRAINERS])
        found.append(Exhibit("stock-trainers", tables.stock_trainers, [stock], _entrant, merge))
    optima = [_optimum(scale, *each) for each in OPTIMA]
    found.append(Exhibit("optimum", tables.optima, [optima], _scenario_and_capacity, merging.optima))
    search = scale.widths, scale.futures, scale.effort, scale.episodes
    exact = questions.exact_optimum(scale.small_calendar, scale.seeds, *search)
    found.append(Exhibit("exact-optimum", tables.exact_optimum, [[exact]]))
    regular = [load_scenario("regular-30y")]
    efforts = _jobs(scale, regular, EFFORTS, scale.seeds) + _jobs(scale, regular, [VALUE_LONG])
    found.append(Exhibit("effort", tables.effort, [efforts, [_optimum(scale, "regular-30y", 8)]]))
    found += _questions(scale)
    if plants := example_plants()[: scale.plants]:
        jobs = _jobs(scale, list(map(load_scenario, plants)), PLANT_AGENTS)
        found.append(Exhibit("plants", tables.plants, [jobs], _plant, merging.plants))
    runs = _family_jobs(scale, ["rollout", "base-stock"], 1) + _family_jobs(scale, ["value"], 2)
    found.append(Exhibit("generated-plants", tables.generated_plants, [runs]))
    plan = questions.punctual_plan(load_scenario(scale.punctual), ON_TIME, scale.effort, _fewer(scale))
    found.append(Exhibit("punctuality", tables.punctuality, [[plan]]))
    found.append(
        Exhibit(
            "ablation",
            partial(tables.ablation, list(ABLATIONS)),
            [_ablation(scale, source) for source in ABLATIONS],
            _change,
            partial(merging.ablation, list(ABLATIONS)),
        )
    )
    for name, part in paper.parts(scale.reproduction, 0, 1).items():
        found.append(Exhibit(f"paper-{name}", partial(_paper, part, scale.reproduction), [part.calls]))
    return found


def _family_jobs(scale: BenchmarkScale, agents: Sequence[str], seeds: int) -> list[Task]:
    return [
        job
        for plant in map(ordinary_plant, range(1, scale.family + 1))
        for job in _jobs(scale._replace(episodes=_family_episodes(scale, plant)), [plant], agents, seeds)
    ]


def _family_episodes(scale: BenchmarkScale, plant: Scenario) -> int:
    return min(FAMILY_YEARS // plant.years // (4 if plant.calendar.slips else 1), scale.episodes)


def _questions(scale: BenchmarkScale) -> list[Exhibit]:
    """The value agent's answers. Those that it gives at capacity 8 on whole calendars serve two of them."""
    calendars = [f"random-30y:{number}" for number in range(1, scale.calendars + 1)]
    four, eight = (
        _jobs(scale, [load_scenario(each, srm_capacity=capacity) for each in calendars], ["value"])
        for capacity in (4, 8)
    )
    unknown, whole = load_scenario("rolling-30y"), [load_scenario(each) for each in calendars]
    rolling = [
        questions.two_years_ahead(unknown, whole, seed, scale.budget_years, scale.episodes)
        for seed in range(scale.seeds)
    ]
    delayed = [load_scenario("regular-30y", rate_delay=delay) for delay in DELAYS]
    long, short = load_scenario("slipping-30y"), load_scenario("paper-10y", srm_capacity=4)
    slipping = long, short.replace(calendar=short.calendar.replace(slips=long.calendar.slips))
    ignoring = [
        questions.slips_ignored(each, seed, scale.budget_years, scale.episodes)
        for each, seed in product(slipping, range(scale.seeds))
    ]
    # Each of these has a mean of its rows, or rows that are priced against another, so it is rebuilt only whole.
    return [
        Exhibit("foresight", tables.foresight, [rolling, eight]),
        Exhibit("capacity", tables.capacity, [eight, four]),
        Exhibit("delay", tables.delay, [_jobs(scale, delayed, ["value"], scale.seeds)]),
        Exhibit("slips", tables.slips, [ignoring, _jobs(scale, slipping, SLIPS_AGENTS, scale.seeds)]),
    ]


def _jobs(scale: BenchmarkScale, scenarios: Sequence[Scenario], agents: Sequence[str], seeds: int = 1) -> list[Task]:
    pairs = product(agents, scenarios)
    return [job for agent, scenario in pairs for job in _entrant_jobs(scale, scenario, BuiltIn(agent), seeds)]


def _entrant_jobs(scale: BenchmarkScale, scenario: Scenario, entrant: Entrant, seeds: int) -> list[Task]:
    budget = Budget(years=scale.budget_years)
    return [*list_jobs({"": scenario}, [], [entrant], range(seeds), budget, scale.episodes, "test", 1)]


def _stock_jobs(scale: BenchmarkScale, trainer: StockTrainer, source: str, seeds: int) -> list[Task]:
    fewer = scale._replace(episodes=scale.stock_episodes)
    return _entrant_jobs(fewer, load_scenario(source), trainer, min(seeds, scale.seeds))


def _ablation(scale: BenchmarkScale, source: str) -> list[Task]:
    years, agents = ABLATIONS[source]
    equal = scale._replace(budget_years=scale.budget_years or years, episodes=scale.ablation_episodes)
    return _jobs(equal, [load_scenario(source)], agents, scale.seeds)


def _optimum(scale: BenchmarkScale, source: str, capacity: int) -> Call:
    scenario = load_scenario(source, srm_capacity=capacity)
    return questions.optimum(scenario, scale.widths, scale.futures, scale.effort, _fewer(scale))


def _fewer(scale: BenchmarkScale) -> int:
    """The episodes that `bound` and `plan` score on by default."""
    return min(scale.episodes, 200_000)


def _paper(part: paper.Part, scale: paper.PaperScale, runs: Sequence[Record]) -> TextTable:
    return part.section(scale, runs)[0]


def _entrant(task: Task) -> str | None:
    return task.entrant.text if isinstance(task, TrainingJob) else None


def _change(task: Task) -> str:
    assert isinstance(task, TrainingJob)
    return tables.change_in(task.entrant.text)


def _plant(task: Task) -> str:
    assert isinstance(task, TrainingJob)
    return task.training.scenario.name


def _scenario_and_capacity(task: Task) -> str:
    assert isinstance(task, Call)
    return f"{task.scenario.name}:{task.scenario.srm_capacity}"
