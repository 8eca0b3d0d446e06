"""The rows that run the screen, on an 80x24 pseudo-terminal."""
import csv
import random
import re
import statistics
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from harness import ROOT, wait_for
from measure import at_most, cpu_s, fact, main_thread_cpu_s, memory_mb
from screen import Screen

FULL_RATE = 7200
T12 = ("hbm-t12@110+pdo_rate_divisor=1+pdo_1_source=394+pdo_2_source=395+pdo_3_source=398"
       "+pdo_4_source=399")
SIGNALS = ["shaft/torque", "shaft/speed", "shaft/torque_2", "shaft/speed_2", "shaft/power",
           "shaft/rotor_temperature", "shaft/torque_status.valid", "shaft/speed_status.0"]
MACHINE = """
[machine]
format = 1
[link can]
link = slcan:{path},1M
[device shaft]
link = can
address = 110
profile = hbm-t12
[plot full]
signals = {signals}
seconds = 1
"""
DEAD_DEVICE = """
[device dead]
link = can
address = 3
profile = hbm-mp60
"""


class Rig:
    """The Scope with eight signals of a T12 that another process plays."""

    def __init__(self, fieldtop, feeder, screen):
        self.folder = fieldtop.folder
        self.feeder = feeder
        self.screen = screen
        self.process = screen.process

    def feed(self, rate, seconds):
        print(rate, seconds, file=self.feeder.stdin, flush=True)

    def record(self):
        self.screen.press("R").wait("Tab completes").press("^U").type("bus.log").press("Enter")
        self.screen.wait("Recording")

    def skipped_in_plot(self):
        """Exports the paused window, and counts the steps that the torque's counter misses."""
        self.screen.press("w", "Enter", "^U").type("plot.csv").press("Enter")
        wait_for((self.folder / "plot.csv").exists, "the export")
        with open(self.folder / "plot.csv") as file:
            counts = {round(float(row[1]) * 100) for row in list(csv.reader(file))[1:] if row[1]}
        assert len(counts) > FULL_RATE / 2, "the Scope showed too little"
        return max(counts) - min(counts) + 1 - len(counts)

    def losses(self):
        """Waits for the feeder, ends the program, and compares the recording with what was sent."""
        sent, behind_ms = map(float, self.feeder.stdout.readline().split())
        skipped = self.skipped_in_plot()
        self.process.terminate()
        self.screen.wait_exit()
        recorded = len(re.findall(r" [1-4]EE#", (self.folder / "bus.log").read_text()))
        yield fact("frames sent", sent)
        yield fact("sender behind at worst", behind_ms, "ms")
        yield at_most("missing from the recording", sent - recorded, 0)
        yield at_most("missing from the last window", skipped, 0)


@contextmanager
def full_scope(fieldtop, with_dead_device=False):
    simulator = fieldtop.simulate(T12)
    command = [sys.executable, Path(__file__).with_name("feeder.py"), simulator.path]
    signals = SIGNALS[:-1] + ["dead/gross"] if with_dead_device else SIGNALS
    feeder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    try:
        machine = MACHINE.format(path=feeder.stdout.readline().strip(), signals=", ".join(signals))
        (fieldtop.folder / "bench.ini").write_text(machine + DEAD_DEVICE * with_dead_device)
        with Screen(fieldtop, "-m", "bench.ini") as screen:
            screen.wait("shaft").press("3").wait("Live", "rpm", " 8 ")
            yield Rig(fieldtop, feeder, screen)
    finally:
        feeder.kill()
        feeder.wait()


def percent_over(seconds, clock):
    before = clock()
    time.sleep(seconds)
    return (clock() - before) / seconds * 100


def load(fieldtop):
    """7,200 frames/s, 8 signals plotted, and recorded, for 60 s"""
    with full_scope(fieldtop) as rig:
        rig.record()
        rig.feed(FULL_RATE, 60)
        first_half = percent_over(30, lambda: cpu_s(rig.process))
        midway_mb = memory_mb(rig.process)
        second_half = percent_over(29.5, lambda: cpu_s(rig.process))
        growth_mb = memory_mb(rig.process) - midway_mb
        peak_mb = memory_mb(rig.process, "VmHWM")
        rig.screen.press("Space")
        yield from rig.losses()
    yield at_most("of one core", (first_half + second_half) / 2, 10, "%")
    yield at_most("peak memory", peak_mb, 40, "MB")
    yield fact("growth in the last 30 s", growth_mb, "MB")


def overload(fieldtop):
    """the same at 72,000 frames/s, for 20 s"""
    with full_scope(fieldtop) as rig:
        rig.record()
        rig.feed(10 * FULL_RATE, 20)
        first = percent_over(14, lambda: cpu_s(rig.process))
        filled_mb = memory_mb(rig.process)
        time.sleep(5.5)
        growth_mb = memory_mb(rig.process) - filled_mb
        rig.screen.press("Space")
        yield from rig.losses()
    yield fact("of one core", first, "%")
    yield at_most("memory with full histories", filled_mb, 40, "MB")
    yield at_most("growth after that", growth_mb, 0.5, "MB")


def reaction_ms(screen, key, sign):
    """From the key to the first bytes that show its effect."""
    seen = len(screen.output)
    start = time.perf_counter()
    screen.press(key)
    while screen.output.find(sign, seen) < 0:
        assert time.perf_counter() - start < 10, f"no {sign} after {key}"
        time.sleep(0.0002)
    return (time.perf_counter() - start) * 1000


def keys(fieldtop):
    """key to screen, at 7,200 frames/s and with a dead device"""
    times_ms = []
    with full_scope(fieldtop, with_dead_device=True) as rig:
        rig.record()
        rig.feed(FULL_RATE, 60)
        time.sleep(2)
        for sign in [b"Paused", b"Live"] * 40:
            time.sleep(random.uniform(0.02, 0.08))
            times_ms.append(reaction_ms(rig.screen, "Space", sign))
    yield fact("median of 80", statistics.median(times_ms), "ms")
    yield at_most("slowest", max(times_ms), 30, "ms")


def drawing(fieldtop):
    """8 noisy signals on 80x24, from 10 ms to 1 h"""
    shares, rates = [], []
    with full_scope(fieldtop) as rig:
        rig.feed(FULL_RATE, 60)
        for presses in ["+" * 6, "-" * 4, "-" * 4, "-" * 10]:
            rig.screen.type(presses)
            time.sleep(0.3)
            before = len(rig.screen.output)
            shares.append(percent_over(2, lambda: main_thread_cpu_s(rig.process)))
            rates.append((len(rig.screen.output) - before) / 2 / 1000)
    costs = subprocess.check_output(ROOT / "build/bench/query_cost", text=True).split()[1::2]
    yield at_most("most output", max(rates), 50, "kB/s")
    yield fact("drawing at 10 ms", shares[0], "%")
    yield at_most("at 200 ms, 5 s and 1 h, at most", max(shares[1:]), round(2 * shares[0], 1), "%")
    yield fact("a trace of 10 ms, from 1 h kept", int(costs[0]) / 1000, "us")
    yield fact("at the dearest span up to 1 h", max(map(int, costs)) / 1000, "us")


def idle(fieldtop):
    """connected to three devices that send nothing, no key pressed"""
    simulator = fieldtop.simulate("hbm-t12@110", "hbm-mp60@3", "twk-t-series@1")
    with Screen(fieldtop, "-l", f"{simulator.link},250k") as screen:
        screen.wait("T12", "MP60", "Position")
        time.sleep(2)
        yield at_most("of one core", percent_over(8, lambda: cpu_s(screen.process)), 0.5, "%")
