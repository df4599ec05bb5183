"""Work shared among threads. NumPy and SciPy release the interpreter lock, and nothing has to start up."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 16
_own = threading.local()


def cores() -> int:
    """How many this thread may use: all that the process has, or its share of them within `in_parallel`."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return getattr(_own, "cores", min(available, _MOST_THREADS))


def in_parallel(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    if not items:
        return []
    pool = ThreadPoolExecutor(cores(), initializer=setattr, initargs=(_own, "cores", max(1, cores() // len(items))))
    try:
        with threadpool_limits(1, "blas"):
            return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)
