"""Times whole processes, for the rebilling benchmarks. Memory is measured only on Linux."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

DESKTOP = Path(__file__).resolve().parents[2] / "desktop"
RUNS = 3


class Timing(NamedTuple):
    clock: float
    processor: float
    megabytes: float = 0

    def __str__(self):
        memory = f", {self.megabytes:,.0f} MB" if self.megabytes else ""
        return f"{self.clock:.2f} s ({self.processor:.2f} s of processor{memory})"


def python(*arguments):
    """Its code is cached, as it is for a user."""
    settings = {n: v for n, v in os.environ.items() if n != "PYTHONDONTWRITEBYTECODE"}
    command, begun = [sys.executable, *map(str, arguments)], time.perf_counter()
    process = subprocess.Popen(
        command, env=settings | {"PYTHONPATH": str(DESKTOP)}, stdout=subprocess.DEVNULL
    )
    processor = megabytes = float("nan")
    if sys.platform == "linux":
        _, status, used = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        processor, megabytes = used.ru_utime + used.ru_stime, used.ru_maxrss / 1024
        # A child starts with its parent's peak, which hides any lower one of its own.
        if used.ru_maxrss <= _own_peak():
            megabytes = 0
    if process.wait():
        raise SystemExit(f"{' '.join(command)} failed")
    return Timing(time.perf_counter() - begun, processor, megabytes)


def _own_peak():
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def tariffdesk(*arguments):
    return python("-m", "tariffdesk", *arguments)


def within(work):
    clock, processor = time.perf_counter(), time.process_time()
    work()
    return Timing(time.perf_counter() - clock, time.process_time() - processor)


def times(one, other):
    by_clock, by_processor = one.clock / other.clock, one.processor / other.processor
    return f"{by_clock:.2f} times ({by_processor:.2f} by processor)"


def side_by_side(*works, runs=RUNS):
    """The median of each, taken in turn so that a busy machine slows them alike."""
    rounds = [[work() for work in works] for _ in range(runs)]
    return [sorted(timings)[runs // 2] for timings in zip(*rounds, strict=True)]
