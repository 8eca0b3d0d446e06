"""A scripted CANopen node whose one PDO carries whatever a test says, and its profile."""
import struct

from harness import ScriptedBus, wait_for

PROFILE = """
[profile]
format = 1
name   = Test gauge
driver = canopen
main   = force

[enum unit]
0 = N
1 = kN
2 = =cmd|"<b>";

[enum overflow]
32767 = overflow

[bits state]
0 = Tripped
0.name = tripped
0.severity = fault

[param force]
label    = Force
address  = 2000:00
type     = i16
role     = measurement
unit     = @unit
decimals = @decimals
special  = overflow

[param state]
label   = State
address = 2001:00
type    = u16
role    = status
bits    = state

[param unit]
label   = Unit
address = 2002:00
type    = u16
role    = setting
enum    = unit

[param decimals]
label   = Decimals
address = 2003:00
type    = u16
role    = setting

[param tag]
label   = Tag
address = 2004:00
type    = string
role    = identity

[pdo values]
number = 1
cob_id = 180h
map    = force, state
"""

OVERFLOW = 32767
UNIT = 0x2002
DECIMALS = 0x2003


def little(number):
    return struct.pack("<H", number & 0xFFFF).hex().upper()


def pdo(force, state=0):
    return f"181#{little(force)}{little(state)}"


def reply(index, number):
    return f"581#4B{little(index)}00{little(number)}0000"


def foreign_write(index, number):
    """Another master's write, with the node's confirmation."""
    return [f"601#2B{little(index)}00{little(number)}0000", f"581#60{little(index)}0000000000"]


def profile_in(folder):
    path = folder / "gauge.ini"
    path.write_text(PROFILE)
    return path


def log_in(folder, frames, decimals=1):
    """A candump log with one frame each millisecond, after unit and decimals have been read."""
    start = [f"601#40{little(UNIT)}0000000000", reply(UNIT, 0),
             f"601#40{little(DECIMALS)}0000000000", reply(DECIMALS, decimals)]
    lines = [f"({1700000000 + number / 1000:.6f}) can0 {frame}\n"
             for number, frame in enumerate([*start, *frames])]
    (folder / "gauge.log").write_text("".join(lines))
    return ["-l", "replay:gauge.log", "-a", 1, "-p", profile_in(folder)]


class Gauge(ScriptedBus):
    """Node 1. It sends `on_start` when it is started."""

    def __init__(self, folder, on_start=()):
        super().__init__(self._answer)
        self.objects = {0x2000: 0, 0x2001: 0, UNIT: 0, DECIMALS: 1}
        self.on_start = on_start
        self.started = False
        self.next_unit = None
        self.arguments = ["-l", self.link, "-a", 1, "-p", profile_in(folder), "--timeout", 5000]

    def _answer(self, frame):
        if frame == "000#0101":
            return self.on_start
        if not frame.startswith("601#"):
            return []
        command, index, _, number = struct.unpack_from("<BHBH", bytes.fromhex(frame[4:]))
        if index not in self.objects:
            return [f"581#80{little(index)}0000000206"]
        if command == 0x40 and index == 0x2000 and self.next_unit:
            last = reply(index, self.objects[index])
            (self.objects[UNIT], self.objects[index]), self.next_unit = self.next_unit, None
            return [last, *foreign_write(UNIT, self.objects[UNIT])]
        if command == 0x40:
            return [reply(index, self.objects[index])]
        self.objects[index] = number
        return foreign_write(index, number)[1:]

    def measure(self, force, state=0):
        """Sends one PDO, and answers with the same values from then on."""
        self.objects.update({0x2000: force, 0x2001: state})
        self.send(pdo(force, state))

    def change_unit(self, unit, force):
        """Another master does so, right behind the last reply in the old unit."""
        self.next_unit = unit, force

    def wait_started(self):
        """Waits until all of `on_start` has gone out."""
        wait_for(lambda: self.started, "the start")

    def received(self, source, data):
        super().received(source, data)
        self.started = "000#0101" in self.heard

    def wait_polled(self):
        """Waits for two more reads of the force, so that the first of them has been taken in."""
        request = f"601#40{little(0x2000)}0000000000"
        before = self.heard.count(request)
        wait_for(lambda: self.heard.count(request) >= before + 2, "polling")
