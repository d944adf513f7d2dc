"""Run many simulations at once, on threads: the kernel releases the interpreter's lock."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from tqdm import tqdm

from rwta_cpg.errors import check_count

Case = TypeVar("Case")
Result = TypeVar("Result")


def cores() -> int:
    """How many this process may use."""
    allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    return len(allowed) or os.cpu_count() or 1


def sweep(
    function: Callable[[Case], Result],
    cases: Iterable[Case],
    label: str = "sweep",
    workers: int | None = None,
) -> list[Result]:
    """`function` of each case, in order, on all cores. A terminal gets a progress bar."""
    workers = cores() if workers is None else workers
    pool = ThreadPoolExecutor(check_count("workers", workers, 1, 4096))
    try:
        futures = [pool.submit(function, case) for case in cases]
        return [future.result() for future in tqdm(futures, label, leave=False, disable=None)]
    finally:
        pool.shutdown(cancel_futures=True)  # so that Ctrl-C, or an error, ends the sweep
