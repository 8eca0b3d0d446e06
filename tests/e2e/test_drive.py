"""The Drive view, and that a motor which fieldtop starts stops when fieldtop does.

The drive is simulated in another process and asked for its speed past the bus, so that looking
feeds no watchdog. A way out that depends on the bus is tried on each; the others take turns, unless
FIELDTOP_THOROUGH is set.
"""
import contextlib
import itertools
import os
import re
import signal

import pytest

from harness import Tap, changes_something, wait_for
from screen import Screen

QUICK_G120 = "sinamics-g120@17+p1120=0.2+p1121=0.2+wire-timing"
DRIVES = {
    "modbus": ("modbus:pty", QUICK_G120 + "+p2040=0", "p2040"),
    "uss": ("uss:pty", QUICK_G120 + "+p2040=0", "p2040"),
    "canopen": ("slcan:pty", QUICK_G120, "100D:00"),
    "cia402": ("slcan:pty", "cia402@17", "1016:01"),
}
STATUS_QUESTION = b"\x1b[5n"


class Rig:
    """A simulated drive, and the screen on its Drive view."""

    def __init__(self, simulator, screen, tap, watchdog):
        self.simulator, self.screen, self.tap = simulator, screen, tap
        self.watchdog_name = watchdog

    @property
    def speed(self):
        return self.simulator.number(17, "6044:00")

    @property
    def watchdog(self):
        return self.simulator.number(17, self.watchdog_name)

    def ask(self):
        self.screen.press("T").wait("Speed limit in").press("Enter").wait("no safety")
        return self

    def take(self):
        self.ask().screen.press("y").wait("IN CONTROL", "[Ready]")
        return self

    def run(self):
        self.take().screen.press("Enter").type("200").press("Enter", "o")
        return self.reach(200)

    def reach(self, speed):
        self.screen.until(lambda: abs(self.speed - speed) < 10, f"{speed} rpm")
        return self

    def stop(self):
        wait_for(lambda: self.speed == 0, "the motor to stop")


@pytest.fixture
def rig(fieldtop):
    with contextlib.ExitStack() as stack:
        def set_up(kind, settings="", *options, tapped=False):
            link, device, watchdog = DRIVES[kind]
            simulator = fieldtop.simulate(device + settings, link=link)
            tap = stack.enter_context(Tap(simulator)) if tapped else simulator
            screen = stack.enter_context(
                Screen(fieldtop, "-l", tap.link, "-a", 17, "-p", device.split("@")[0], *options))
            screen.wait("8 Drive").press("8").wait("Only watching", re.compile(r"Actual +\d"))
            return Rig(simulator, screen, tap, watchdog)
        yield set_up


def by_quitting(drive):
    drive.screen.press("q").wait("Quit anyway?").press("y").wait_exit()


def by_ctrl_c(drive):
    drive.screen.press("^C").wait("Quit anyway?")
    drive.stop()
    drive.screen.press("^C").wait_exit()


def by_ctrl_z(drive):
    drive.screen.press("^Z")
    assert os.WIFSTOPPED(os.waitpid(drive.screen.process.pid, os.WUNTRACED)[1])
    drive.stop()
    drive.screen.process.send_signal(signal.SIGCONT)
    drive.screen.wait("Only watching")


def by_sigterm(drive):
    drive.screen.process.terminate()
    drive.screen.wait_exit()


def by_a_hang_up(drive):
    drive.screen.hang_up()
    drive.screen.wait_exit()


def by_a_frozen_screen(drive):
    drive.screen.stall()
    drive.stop()
    drive.screen.stall(False).wait("Stopped: the screen was frozen").press("T")


def by_a_connection_that_dies_unnoticed(drive):
    """The terminal still takes output, as sshd does, but has ceased to answer."""
    assert STATUS_QUESTION in drive.screen.output
    drive.screen.type("\x1b[0n").wait("Stopped: the screen was frozen").press("T")


ORDERLY = [by_quitting, by_ctrl_c, by_ctrl_z, by_sigterm, by_a_hang_up, by_a_frozen_screen,
           by_a_connection_that_dies_unnoticed]
PAIRS = (itertools.product(ORDERLY, DRIVES) if os.environ.get("FIELDTOP_THOROUGH")
         else zip(ORDERLY, itertools.cycle(DRIVES)))


@pytest.mark.parametrize("leave, kind", list(PAIRS))
def test_the_motor_is_stopped_and_the_watchdog_put_back(rig, leave, kind):
    drive = rig(kind).run()
    assert drive.watchdog != 0
    leave(drive)
    drive.stop()
    wait_for(lambda: drive.watchdog == 0, "the watchdog to be put back")


@pytest.mark.parametrize("kind", DRIVES)
def test_the_drive_stops_itself_without_its_link_and_after_kill_9(rig, kind):
    drive = rig(kind).run()
    drive.simulator.inject(17, "unplug")
    drive.screen.wait("Stopped: the link was lost", "[No answer]")
    drive.stop()
    drive.simulator.inject(17, "unplug=off")
    drive.screen.wait("[Fault]").press("A").wait("[Ready]")
    assert drive.speed == 0, "nothing restarts by itself"

    drive.screen.press("+", "+", "+", "+", "o")
    drive.reach(60).screen.process.kill()
    drive.stop()


def test_space_stops_it_in_a_dialog_of_another_view(rig):
    drive = rig("modbus").run()
    drive.screen.press("r")
    drive.reach(-200).screen.press("1", ":").wait("IN CONTROL", "Commands").press("Space")
    drive.stop()
    drive.screen.press("Esc").wait_gone("┌ Commands").press("8")
    drive.screen.wait("[Ready]", re.compile("Setpoint +0 rpm"))
    drive.screen.press("Enter").type("301").press("Enter").wait("beyond the speed limit")


def test_jog_ends_with_the_key_and_a_changed_watchdog_ends_control(rig):
    drive = rig("canopen").take()
    drive.screen.until(lambda: drive.screen.press(",") and drive.speed < -20, "the jog")
    drive.stop()
    drive.screen.wait("[Ready]").press("+", "o")
    drive.reach(15).simulator.inject(17, "6007:00=0")
    drive.screen.until(lambda: "depends on 6007:00" in drive.screen.words, "the end of control")
    assert drive.speed == 0


@pytest.mark.parametrize("kind, settings, name, during, after", [
    ("canopen", "+1017:00=500", "1017:00", 0, 500),
    ("cia402", "+6060:00=0", "6060:00", 2, 0),
])
def test_what_stands_in_the_way_is_changed_and_put_back(rig, kind, settings, name, during, after):
    drive = rig(kind, settings).run()
    assert drive.simulator.number(17, name) == during
    drive.screen.press("T").wait("Only watching")
    assert (drive.simulator.number(17, name), drive.speed) == (after, 0)


@pytest.mark.parametrize("link", ["modbus:pty", "uss:pty"])
def test_a_dead_neighbour_does_not_trip_the_drive(fieldtop, link):
    simulator = fieldtop.simulate(QUICK_G120 + "+p2040=0", "sinamics-g120@18+p2040=0", link=link)
    (fieldtop.folder / "line.ini").write_text(
        f"[machine]\nformat = 1\n[link line]\nlink = {simulator.link}\n" + "".join(
            f"[device d{address}]\nlink = line\naddress = {address}\nprofile = sinamics-g120\n"
            for address in (17, 18)))
    with Screen(fieldtop, "-m", "line.ini") as screen:
        screen.wait("d17", "d18", "8 Drive").press("8").wait("Only watching")
        drive = Rig(simulator, screen, None, "p2040").run()
        simulator.inject(18, "unplug")
        screen.wait("Does not answer")
        for speed in (-200, 200, -200):
            screen.press("r")
            drive.reach(speed)


def test_profile_velocity_mode_is_kept(rig):
    drive = rig("cia402", "+6060:00=3").take()
    drive.screen.press("+", "o").wait("[Running]", re.compile("Actual +15 units"))
    assert drive.simulator.number(17, "60FF:00") == 15


def test_control_leaves_no_trace_but_its_events(rig):
    drive = rig("cia402").run()
    drive.screen.press("x")
    drive.stop()
    drive.screen.wait("[Ready]").press("T").wait("control given back", "[Inhibited]")
    drive.screen.press("1").wait("Devices")
    assert "127" not in drive.screen.text, "the heartbeat was ours, and is no device"
    drive.screen.press("q").wait_exit()


def test_looking_and_declining_send_nothing_that_changes_the_drive(rig):
    drive = rig("cia402", "+6007:00=0", tapped=True).ask()
    drive.screen.wait("6007:00", "1016:01").press("Esc").wait("Only watching")
    assert drive.tap.heard and not any(map(changes_something, drive.tap.heard))


@pytest.mark.parametrize("kind, settings, options, reason", [
    ("cia402", "", ["--read-only"], "nothing may be changed"),
    ("cia402", "+refuse-write=1", [], "could not be set"),
    ("modbus", "+running", [], "already on"),
    ("modbus", "+p0840=r0722.0", [], "p0840"),
    ("modbus", "+p1210=26", [], "p1210"),
])
def test_control_is_refused_where_the_motor_might_not_stop(rig, kind, settings, options, reason):
    drive = rig(kind, settings, *options)
    screen = drive.ask().screen.press("y") if "refuse" in settings else drive.screen.press("T")
    screen.until(lambda: reason in screen.words, reason)
    assert "IN CONTROL" not in screen.text and drive.watchdog == 0
