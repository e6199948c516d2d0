"""Running jobs: one after another, in local processes, or on a dask.distributed cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, ProcessPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path
from typing import Any

from experiments import provenance
from experiments.comparing.jobs import Job, Outcome
from launch_env.errors import InputError, MissingExtraError, needs_extra

CONNECT_SECONDS = 4
WORKER_SECONDS = 60
POLL_SECONDS = 2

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
    return [provenance.read_json(folder / f"{name}.json", "run") for name in named]


def in_turn(jobs: dict[str, Job], progress: Progress) -> Finished:
    for name, job in jobs.items():
        yield name, job.run(progress(job.label))


def in_processes(jobs: dict[str, Job], workers: int) -> Finished:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _serve_parent)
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


def _serve_parent() -> None:
    """Ctrl-C is left to the parent, which stops the workers without a traceback from each. They end if it dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def on_cluster(jobs: dict[str, Job], address: str, say: Callable[[str], None]) -> Finished:
    """The scheduler gives a dead worker's jobs to the others. Results come back over the connection."""
    with needs_extra("cluster", "--cluster"):
        import distributed

    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a dask scheduler at {address}: {error}") from None
    with client:
        try:
            _await_a_worker(client, say)
            _check_code(client.run(provenance.code_digest))
            names = {client.submit(job.run, pure=False): name for name, job in jobs.items()}
            while names:
                with suppress(TimeoutError), client.as_current():
                    distributed.wait(list(names), POLL_SECONDS, "FIRST_COMPLETED")
                for future in [each for each in names if each.done()]:
                    yield names.pop(future), future.result()
                if names:
                    _await_a_worker(client, say)
        except MissingExtraError:
            raise
        except (AttributeError, CancelledError, ImportError, OSError, distributed.KilledWorker) as error:
            raise InputError(
                f"the cluster at {address} failed: {error}. Finished runs are kept; run the command again to go on"
            ) from None


def _await_a_worker(client: Any, say: Callable[[str], None]) -> None:
    if not client.nthreads():
        say(f"The cluster has no worker. Waiting up to {WORKER_SECONDS} s for one.")
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise OSError(f"it has had no worker for {WORKER_SECONDS} s") from None


def _check_code(workers: dict[str, str]) -> None:
    for address, digest in workers.items():
        if digest != provenance.code_digest():
            raise InputError(f"worker {address} has other launch-env code than this machine; install the same on all")
