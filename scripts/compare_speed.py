"""Time the working tree beside a git revision: `python scripts/compare_speed.py REVISION [WORD]`.

Each tree runs in a process of its own. They take turns at each job, and the figures are the medians. WORD keeps only
the jobs that have it in their names. Only the public surface is used, so the two may be laid out differently.
"""

import io
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from statistics import median
from typing import Any

from revisions import ROOT, check_out

Job = Callable[[], float | None]  # gives the cost of what it found, if it searched
ENV_ID = "launch_env:LauncherIntegration-v0"
CALENDAR = "year,launches\n2035,10\n2036,11\n2037,9\n2038,7\n"
PLAN = (
    "plan calendar.csv --on-time 0.95 --out plan --imc 4 --ulpm 1 --srm 4 --cc 1 --llpm-days-left 10 "
    "--ulpm-days-left 20 --ait-days-left 12 --json --threads"
)
# It leaves at once, since tearing the interpreter down is no part of starting.
FIRST_STEP = f"import os, gymnasium; env = gymnasium.make({ENV_ID!r}); env.reset(); env.step(0); os._exit(0)"


def evaluating(policy: Any, episodes: int) -> Job:
    from launch_env import evaluate

    return lambda: evaluate(policy, episodes=episodes, threads=1).mean_cost


def table() -> Job:
    from launch_env import Policy, load_scenario

    return evaluating(Policy.naive(load_scenario("regular-30y")), 50_000)


def network() -> Job:
    import agents
    from launch_env import Policy

    if not Path("value.npz").exists():  # the revision goes first, so both can read it
        agents.make("value", "regular-30y", effort=0.2).learn().save("value.npz")
    return evaluating(Policy.load("value.npz"), 20_000)


def stepping() -> Job:
    import gymnasium

    envs = gymnasium.make_vec(ENV_ID, 1024)
    envs.reset(seed=0)
    envs.action_space.seed(0)
    actions = [envs.action_space.sample() for _ in range(310)]

    def step() -> None:
        for each in actions:
            envs.step(each)

    return step


def training() -> Job:
    import agents
    from launch_env import evaluate

    seeds = iter(range(100))
    evaluate(agents.make("value", "paper-10y", effort=0.02).learn())  # compiles
    return lambda: agents.make("value", "regular-30y", next(seeds), threads=1).learn()


def planning(threads: int) -> Job:
    from experiments.cli import main

    Path("calendar.csv").write_text(CALENDAR)
    seeds = iter(range(100))

    def plan(*more: str) -> float:
        with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()), suppress(SystemExit):
            main([*PLAN.split(), str(threads), *more])
        return float(json.loads(output.getvalue())["mean_cost"])

    plan("--effort", "0.02")  # compiles
    return lambda: plan("--seed", str(next(seeds)))


def starting() -> Job:
    def start() -> None:
        with tempfile.TemporaryDirectory() as empty:
            subprocess.run([sys.executable, "-c", FIRST_STEP], env=os.environ | {"NUMBA_CACHE_DIR": empty}, check=True)

    return start


# The rounds, and how the revision and the working tree prepare the job, if they differ.
JOBS: dict[str, tuple[int, *tuple[Callable[[], Job], ...]]] = {
    "evaluate of a value policy": (21, network),
    "evaluate of a table": (41, table),
    "make_vec(1024).step": (41, stepping),
    "import, make and step, first time": (9, starting),
    "training value": (3, training),
    "plan": (3, lambda: planning(1)),
    "plan on two threads, against one": (3, lambda: planning(1), lambda: planning(2)),
}


def serve(name: str, side: int) -> None:
    """Do the job once for each line read, and print its seconds and its cost."""
    from launch_env import Policy, evaluate

    job = JOBS[name][1:][-side]()
    print(flush=True)
    for _ in sys.stdin:
        start = time.perf_counter()
        found = job()
        seconds = time.perf_counter() - start
        cost = evaluate(found, episodes=400_000).mean_cost if isinstance(found, Policy) else found
        print(seconds, cost or 0, flush=True)


def compare(revision: str, word: str = "") -> None:
    print(f"| Job | Seconds at {revision} | Now | Times as fast | Mean cost at {revision} | Now |")
    print("| --- |" + " ---: |" * 5)
    with tempfile.TemporaryDirectory() as scratch:
        trees = check_out(revision, Path(scratch, "other")), ROOT
        for name in (each for each in JOBS if word in each):
            workers = []
            for side, tree in enumerate(trees):
                workers.append(_start(name, side, tree, scratch))
            rounds = [[_ask(worker) for worker in workers] for _ in range(JOBS[name][0])]
            for worker in workers:
                worker.communicate()
            ratio = median(before[0] / after[0] for before, after in rounds)
            seconds = [f"{median(each[side][0] for each in rounds):.3g}" for side in (0, 1)]
            costs = [median(each[side][1] for each in rounds) for side in (0, 1)]
            cells = name, *seconds, f"{ratio:.2f}", *(f"{cost:,.0f}" if cost else "" for cost in costs)
            print("|", " | ".join(cells), "|", flush=True)


def _start(name: str, side: int, tree: Path, folder: str) -> "subprocess.Popen[str]":
    environment = os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, __file__, "--serve", name, str(side)]
    worker = subprocess.Popen(command, cwd=folder, env=environment, stdin=-1, stdout=-1, text=True)
    assert worker.stdout
    worker.stdout.readline()  # it is ready
    return worker


def _ask(worker: "subprocess.Popen[str]") -> list[float]:
    assert worker.stdout
    print(file=worker.stdin, flush=True)
    return [float(word) for word in worker.stdout.readline().split()]


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--serve", name, side]:
            serve(name, int(side))
        case [revision, *word] if len(word) < 2:
            compare(revision, *word)
        case _:
            sys.exit(__doc__)
