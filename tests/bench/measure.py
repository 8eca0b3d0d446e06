"""Figures, and the clocks that they are taken with."""
import os
import re
import subprocess
import time
from pathlib import Path
from typing import NamedTuple


class Figure(NamedTuple):
    what: str
    measured: str
    target: str = ""
    holds: bool | None = None


def shown(number, unit):
    digits = f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"
    return f"{digits} {unit}".strip()


def fact(what, number, unit=""):
    return Figure(what, shown(number, unit))


def at_most(what, number, limit, unit=""):
    target = f"<= {shown(limit, unit)}" if limit else "0"
    return Figure(what, shown(number, unit), target, number <= limit)


def at_least(what, number, limit, unit=""):
    return Figure(what, shown(number, unit), f">= {shown(limit, unit)}", number >= limit)


def cpu_s(process):
    """The CPU time of all of a running process's threads, by clock_getcpuclockid(3)'s clock."""
    return time.clock_gettime(~process.pid << 3 | 2)


def main_thread_cpu_s(process):
    """The screen draws in this thread."""
    return int(Path(f"/proc/{process.pid}/schedstat").read_text().split()[0]) / 1e9


def memory_mb(process, field="VmRSS"):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(rf"{field}:\s*(\d+)", status)[1]) * 1024 / 1e6


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float


def cost(fieldtop, *arguments, rounds=1):
    """Runs the program to its end, and returns the least that a round took."""
    costs = []
    for _ in range(rounds):
        start = time.perf_counter()
        process = fieldtop.start(*arguments, stdout=subprocess.DEVNULL)
        complaint = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
        costs.append(Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime))
        process.returncode = os.waitstatus_to_exitcode(status)
        assert process.returncode in (0, 1), complaint
    return Cost(*map(min, zip(*costs)))


def own_cpu_s(work):
    """The CPU time of a function in this process."""
    start = time.process_time()
    work()
    return time.process_time() - start


def in_turns(rounds, *measurements):
    """The least of each. They alternate, so that a busy spell meets them all."""
    return map(min, zip(*[[measure() for measure in measurements] for _ in range(rounds)]))
