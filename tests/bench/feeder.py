"""An slcan adapter with a T12 behind it that sends its PDOs at any rate, as a process of its own.

It prints the adapter's path, and passes SDO traffic on to the simulator whose path it is given. A
line "FRAMES_PER_S SECONDS" on standard input starts the PDOs. When they are out it prints their
number, and how many milliseconds it was behind at worst. The torque counts its samples.
"""
import math
import os
import random
import select
import struct
import sys
import time
import tty

TICK_S = 0.001  # as USB delivers
GROUP = 12  # frames: the T12's four PDOs come in the ratio 8:2:1:1
WAVE = [round(1e4 * math.sin(step / 900 * math.tau) + random.gauss(0, 1500))
        for step in range(9000)]
WAVE_HEX = [struct.pack("<i", number).hex().upper() for number in WAVE]
HEALTHY = "0108000001000000"


def frame(number):
    group, place = divmod(number, GROUP)
    first, second = WAVE_HEX[group % len(WAVE)], WAVE_HEX[(group + 200) % len(WAVE)]
    if place < 8:
        return f"t1EE8{struct.pack('<i', group * 8 + place).hex().upper()}{first}\r"
    if place < 10:
        return f"t2EE8{first}{second}\r"
    return f"t3EE8{second}{first}\r" if place == 10 else f"t4EE8{HEALTHY}\r"


class Feeder:
    def __init__(self, simulator_path):
        self.master, self.slave = os.openpty()
        self.far = os.open(simulator_path, os.O_RDWR | os.O_NOCTTY)
        tty.setraw(self.slave)
        tty.setraw(self.far)
        self.partial = b""

    def relay(self, timeout_s, *others):
        """Returns those of the other sources that are ready."""
        ready = select.select([self.master, self.far, *others], [], [], timeout_s)[0]
        if self.master in ready:
            os.write(self.far, os.read(self.master, 4096))
        if self.far in ready:
            whole, end, self.partial = (self.partial + os.read(self.far, 4096)).rpartition(b"\r")
            os.write(self.master, whole + end)
        return set(ready) & set(others)

    def feed(self, rate, seconds):
        start = time.monotonic()
        total = round(rate * seconds)
        sent = behind = 0
        while sent < total:
            self.relay(TICK_S)
            due = min(total, int((time.monotonic() - start) * rate))
            behind = max(behind, due - sent)
            os.write(self.master, "".join(map(frame, range(sent, due))).encode())
            sent = due
        print(total, behind / rate * 1000, flush=True)


def main():
    feeder = Feeder(sys.argv[1])
    print(os.ttyname(feeder.slave), flush=True)
    while True:
        if feeder.relay(None, sys.stdin):
            line = sys.stdin.readline()
            if not line:
                return
            feeder.feed(*map(float, line.split()))


if __name__ == "__main__":
    main()
