"""Spreading kernel calls over threads. Results keep their order, so they never depend on the threads."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from launch_env.errors import whole_number

MOST_AT_ONCE = 32  # each call under way holds its own arrays

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count(threads: int | None) -> int:
    """The number asked for, or else every core that this process may use."""
    if threads is not None:
        return whole_number("the number of threads", threads, 1, 1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_map(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Result]:
    if threads == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(min(threads, MOST_AT_ONCE))
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)  # on Ctrl-C, wait only for the calls under way


def chunks(total: int, size: int) -> list[range]:
    return [range(start, min(start + size, total)) for start in range(0, total, size)]
