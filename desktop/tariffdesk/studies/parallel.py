"""Works through an extract, a batch of accounts at a time on each core."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from threading import Event
from typing import TypeVar

from tariffdesk.formats.extract.extract_reader import BATCH_ROWS, Extract
from tariffdesk.rating.columns.billing import Tick
from tariffdesk.tariff.progress import Progress, ignore_progress

T = TypeVar("T")

MOST_WORKERS = 8
SECONDS_BETWEEN_REPORTS = 0.1


def each_batch(
    extract: Extract,
    work: Callable[[range, Tick], T],
    progress: Progress = ignore_progress,
    batch_rows: int = BATCH_ROWS,
) -> Iterator[T]:
    """Run `work` on each range of accounts in threads, and yield its results as they finish.

    `work` reports the rows that it has done through its second argument, which raises once the
    caller has stopped. Only one batch for each thread is in memory at a time.
    """
    waiting, stopped = extract.batches(batch_rows)[::-1], Event()
    done = dict.fromkeys(waiting, 0)
    workers = min(os.cpu_count() or 1, MOST_WORKERS)

    def work_until_stopped(accounts: range) -> T:
        def count_rows(count: int) -> None:
            if stopped.is_set():
                raise CancelledError
            done[accounts] += count

        return work(accounts, count_rows)

    running: set[Future[T]] = set()
    with ThreadPoolExecutor(workers) as pool:
        try:
            while waiting or running:
                while waiting and len(running) < workers:
                    running.add(pool.submit(work_until_stopped, waiting.pop()))
                ready, running = wait(running, SECONDS_BETWEEN_REPORTS, FIRST_COMPLETED)
                progress(sum(done.values()), len(extract))
                yield from (future.result() for future in ready)
        finally:
            stopped.set()
