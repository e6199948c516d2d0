import json
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from experiments import provenance
from experiments.comparing import running, statistics
from experiments.comparing.jobs import Job
from launch_env import InputError, Policy, load_scenario

ENTRANTS = "naive,rollout:effort=0.02,asa:iterations=2:episodes=20"
STUDY = f"compare small.csv --agents {ENTRANTS} --srm-capacity 4,8 --seeds 2 --episodes 500 --json"


def without_times(results):
    return [{key: value for key, value in row.items() if key != "seconds"} for row in results["rows"]]


def test_compare_writes_results_and_a_self_contained_page(launchplan):
    printed = launchplan(f"{STUDY} --out study").json
    results = provenance.read_json(Path("study/results.json"), "results")
    assert results["rows"] == printed["rows"]
    assert [row["seeds"] for row in results["rows"]] == [1, 2, 2] * 2
    naive, rollout, _ = results["rows"][:3]
    assert naive["saving"] == 0 and rollout["saving"] == pytest.approx(naive["mean_cost"] - rollout["mean_cost"])
    assert len(results["capacities"]) == 3
    run = results["runs"][2]
    assert (run["training_seed"], run["settings"]["effort"]) == (1, 0.02) and "numba" in run["versions"]
    page = Path("study/report.html").read_text()
    assert re.findall(r'(?:src|href)="(.{10})', page) == ["data:image"] * 6


def test_compare_needs_no_folder_named(launchplan):
    assert launchplan("compare small.csv --agents naive --episodes 50").code == 0
    assert Path("comparison/report.html").exists()


def test_a_stopped_comparison_goes_on_from_the_runs_it_finished(launchplan, monkeypatch):
    expected, run, ran = launchplan(f"{STUDY} --out whole").json, Job.run, []

    def run_or_stop(job, progress):
        ran.append(job.label)
        if len(ran) == 4:
            raise KeyboardInterrupt
        return run(job, progress)

    monkeypatch.setattr(Job, "run", run_or_stop)
    assert launchplan(f"{STUDY} --out parts").code == 130
    assert without_times(launchplan(f"{STUDY} --out parts").json) == without_times(expected)
    assert len(ran) == 10 + 1
    launchplan("compare small.csv --agents naive --episodes 600 --out parts")  # other episodes make another run
    assert len(ran) == 12


def test_saved_policies_and_namesake_files_are_kept_apart(launchplan):
    Path("other").mkdir()
    shutil.copy("small.csv", "other")
    Policy.fixed(load_scenario("small.csv"), (48, 12, 12)).save("<b>$x$.npz")
    rows = launchplan("compare small.csv other/small.csv --agents <b>$x$.npz --episodes 50 --out study --json").json[
        "rows"
    ]
    assert [row["scenario"] for row in rows] == ["small.csv", "other/small.csv"]
    assert "<b>" not in Path("study/report.html").read_text()


def test_intervals_cover_seeds_and_episodes():
    assert statistics.margin([100], [5]) == pytest.approx(1.96 * 5, rel=0.001)
    assert statistics.margin([90, 100, 110], [0] * 3) == pytest.approx(4.303 * 10 / 3**0.5)
    assert statistics.margin([90, 100, 110], [5] * 3) == pytest.approx((24.84**2 + 9.8**2) ** 0.5, rel=0.001)


@pytest.mark.parametrize(("cost_at_8", "winner"), [(94, 8), (96, None), (106, 4)])
def test_a_capacity_wins_only_beyond_the_interval(cost_at_8, winner):
    rows = [
        {"scenario": "s", "entrant": "e", "srm_capacity": capacity, "mean_cost": cost, "cost_margin": margin}
        for capacity, cost, margin in ((4, 100, 3), (8, cost_at_8, 4))
    ]
    assert statistics.capacity_contests(rows)[0]["winner"] == winner


def test_result_format_1_still_opens_and_a_newer_one_is_refused(stored, tmp_path):
    results = provenance.read_json(stored / "results-1.json", "results")
    run = provenance.read_json(stored / "run-1.json", "run")
    assert statistics.leaderboard([run])[0]["mean_cost"] == results["rows"][0]["mean_cost"]
    (tmp_path / "run.json").write_text(json.dumps(run | {"version": 2}))
    with pytest.raises(InputError, match="newer"):
        provenance.read_json(tmp_path / "run.json", "run")


def test_local_workers_give_the_same_results(launchplan):
    assert without_times(launchplan(f"{STUDY} --out a --workers 2").json) == without_times(
        launchplan(f"{STUDY} --out b").json
    )


@pytest.fixture
def cluster(tmp_path):
    """A scheduler here, and two worker processes in a folder of their own. All listen on 127.0.0.1 only."""
    distributed = pytest.importorskip("distributed")
    (tmp_path / "elsewhere").mkdir()
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    ) as local:
        line = f"-m distributed.cli.dask_worker {local.scheduler_address} --host 127.0.0.1"
        line += " --dashboard-address 127.0.0.1:0 --no-dashboard --no-nanny --nthreads 1"
        workers = {
            name: subprocess.Popen(
                [sys.executable, *line.split(), "--name", name], cwd=tmp_path / "elsewhere", stderr=subprocess.DEVNULL
            )
            for name in ("one", "two")
        }
        try:
            local.wait_for_workers(2, timeout=120)
            yield local, workers
        finally:
            for worker in workers.values():
                worker.kill()
                worker.wait()


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(launchplan, cluster):
    local, workers = cluster

    def kill_a_busy_worker():
        for _ in range(12_000):
            for state in list(local.scheduler.workers.values()):
                if state.processing:
                    return workers[state.name].kill()
            time.sleep(0.01)

    killer = threading.Thread(target=kill_a_busy_worker, daemon=True)
    killer.start()
    remote = launchplan(f"{STUDY} --out remote --cluster {local.scheduler_address}").json
    assert sorted(worker.poll() is None for worker in workers.values()) == [False, True]
    assert without_times(remote) == without_times(launchplan(f"{STUDY} --out local").json)
    assert len(list(Path("remote/runs").glob("*.npz"))) == 10 and not any(Path("elsewhere").iterdir())


def test_a_scheduler_that_is_not_there(launchplan, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(running, "CONNECT_SECONDS", 1)
    with socket.socket() as reserved:  # bound but not listening, so the port is ours and refuses
        reserved.bind(("127.0.0.1", 0))
        ran = launchplan(f"{STUDY} --out study --cluster tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert ran.code == 1 and "Error: cannot reach a dask scheduler at tcp://127.0.0.1" in ran.err
