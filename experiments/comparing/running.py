"""Running jobs: one after another, in local processes, or on a dask.distributed cluster."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from experiments import provenance
from experiments.comparing.jobs import Job, Outcome
from launch_env.errors import InputError, MissingExtraError, needs_extra
from launch_env.evaluation.intervals import margin

CONNECT_SECONDS = 4
WORKER_SECONDS = 60

Finished = Iterator[tuple[str, Outcome]]
Runner = Callable[[dict[str, Job]], Finished]
Progress = Callable[[str], Callable[[float], None]]  # from a label to a new bar


def run_all(jobs: list[Job], folder: Path, runner: Runner, progress: Progress) -> list[dict[str, Any]]:
    """Each job's record, in order. Runs are filed as they finish, and those already filed are not run again."""
    named, waiting = {}, {}
    for job in jobs:
        name, lasting = job.check()
        named[name] = job
        if not (lasting and (folder / f"{name}.json").exists()):
            waiting[name] = job
    done = len(named) - len(waiting)
    bar = progress(f"{len(named)} runs" + (f", {done} of them finished earlier" if done else ""))
    for name, outcome in runner(waiting) if waiting else ():
        if outcome.policy:
            outcome.policy.save(folder / f"{name}.npz")
        record = outcome.record | {"policy": outcome.policy and f"{name}.npz"}
        provenance.write_json(folder / f"{name}.json", "run", record)
        done += 1
        bar(done / len(named))
    bar(1)
    return [_with_margins(provenance.read_json(folder / f"{name}.json", "run"), job) for name, job in named.items()]


def _with_margins(run: dict[str, Any], job: Job) -> dict[str, Any]:
    """Older releases filed only the standard errors."""
    penalty = job.training.scenario.prices.missed_launch
    errors = {"cost_margin": run["standard_error"], "saving_margin": run["saving_error"]}
    return {name: error and margin(error, penalty, run["episodes"]) for name, error in errors.items()} | run


def in_turn(jobs: dict[str, Job], progress: Progress) -> Finished:
    for name, job in jobs.items():
        yield name, job.run(progress(job.label))


def in_processes(jobs: dict[str, Job], workers: int) -> Finished:
    others = set(multiprocessing.active_children())
    # Ctrl-C is left to this process, which then stops the workers without a traceback from each.
    pool = ProcessPoolExecutor(
        workers, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    try:
        names = {pool.submit(job.run): name for name, job in jobs.items()}
        for future in as_completed(names):
            yield names.pop(future), future.result()
    except BrokenExecutor:
        raise InputError("a worker process died, perhaps out of memory; run the command again to go on") from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.shutdown(cancel_futures=True)


def on_cluster(jobs: dict[str, Job], address: str) -> Finished:
    """The scheduler gives a dead worker's jobs to the others. Results come back over the connection."""
    with needs_extra("cluster", "--cluster"):
        import distributed

    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
            _check_releases(client.run(provenance.versions))
            names = {client.submit(job.run, pure=False): name for name, job in jobs.items()}
            for future in distributed.as_completed(names, loop=client.loop):
                yield names.pop(future), future.result()
        except MissingExtraError:
            raise
        except (CancelledError, ImportError, OSError, distributed.KilledWorker) as error:
            raise InputError(
                f"the cluster at {address} failed: {error}. Finished runs are kept; run the command again to go on"
            ) from None


def _check_releases(workers: dict[str, dict[str, str]]) -> None:
    own = provenance.versions().get("launch-env")
    for address, versions in workers.items():
        if versions.get("launch-env") != own:
            raise InputError(f"worker {address} has launch-env {versions.get('launch-env')}, not {own}")
