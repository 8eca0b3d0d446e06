"""The screen as a whole: what it shows first, on any terminal, and how it leaves that."""
import os
import re
import signal

import pytest

from harness import Tap, changes_something, wait_for
from screen import Screen

T12 = ("-l", "sim:hbm-t12@110")
TWO_DEVICES = ("-l", "sim:twk-t-series@1,hbm-t12@110")
TORQUE = re.compile(r"Torque +-?\d+\.\d+ Nm")
BRAILLE = re.compile("[\u2801-\u28ff]")
COLOUR = re.compile(rb"\x1b\[(\d+;)*(3[0-8]|4[0-8])(;\d+)*m")


def test_looking_changes_nothing_until_one_key_starts_the_node(fieldtop):
    with Tap(fieldtop.simulate("hbm-t12@110")) as tap, Screen(fieldtop, "-l", tap.link) as screen:
        screen.wait("Devices", "110 HBM T12", "1 Overview", TORQUE, BRAILLE, "? Help", "Start it")
        screen.press("2").wait("Measured values", TORQUE).press("End").wait("Identity")
        screen.press("b").wait("Enter Open").press("q", "1")
        assert tap.heard and not [frame for frame in tap.heard if changes_something(frame)]

        screen.press("S").wait("operational").wait_gone("Start it")
        assert [frame for frame in tap.heard if changes_something(frame)] == ["000#016E"]
        screen.press("q").wait_exit()


def test_a_device_that_falls_silent_shows_no_number(fieldtop):
    with Screen(fieldtop, *T12) as screen:
        screen.wait(TORQUE).press("f").type("cable pulled").press("Enter")
        screen.wait("no answer", re.compile("Torque +stale"))
        assert not screen.find(TORQUE)
        screen.press("f").type("end all").press("Enter").wait(TORQUE)


def test_help_and_the_palette_offer_the_keys(fieldtop):
    with Screen(fieldtop, *TWO_DEVICES) as screen:
        screen.wait("TWK", "T12").press("?").wait("Views", "Plot a longer time").press("Esc")
        screen.wait_gone("Views").command("bench").wait("Enter Open")
        screen.press("^F").type("torque_filter_1")
        screen.press("Enter").wait("sim:110", "2513:00", "torque_filter_1")


def test_the_bench_shows_every_device_in_large_digits(fieldtop):
    with Screen(fieldtop, *TWO_DEVICES) as screen:
        screen.wait("TWK", "T12").press("b").wait(re.compile("Position +steps.*Torque +Nm"), "█")
        screen.click("Torque").press("z").wait_gone("Position").press("v").wait("Speed  ")
        screen.press("Enter").wait("Devices", TORQUE)


def test_the_mouse_selects_and_scrolls(fieldtop):
    with Screen(fieldtop, *TWO_DEVICES) as screen:
        screen.wait("TWK").click("110 HBM").wait(TORQUE).click("2 Parameters")
        screen.wait("Measured values").click("Rotor temperature").wait("rotor_temperature")
        for _ in range(10):
            screen.wheel()
        screen.wait_gone("Measured values").click("q Quit").wait_exit()


def test_it_survives_any_size(fieldtop):
    with Screen(fieldtop, *T12) as screen:
        screen.wait(TORQUE)
        for keys in ("1", "2", "b", "q2?"):
            screen.type(keys)
            for size in ((1, 1), (40, 10), (200, 50), (41, 60), (250, 11)):
                drawn = len(screen.output)
                screen.resize(*size).until(lambda: len(screen.output) > drawn, "a frame")
        screen.resize(30, 8).wait("too small")
        screen.resize(200, 50).press("Esc").wait(TORQUE, "2513:00", "measured value")


def test_without_utf_8_and_colour_it_sends_plain_ascii(fieldtop):
    with Screen(fieldtop, *T12, "--lang", "de", env={"LANG": "C", "NO_COLOR": "1"}) as screen:
        screen.wait(re.compile(r"Drehmoment +\d"), "+ Devices -", "degC").press("b").wait("#")
        assert screen.output.isascii() and not COLOUR.search(screen.output)


def test_the_linux_console_gets_no_braille(fieldtop):
    # Curses would load the console's mouse library, which leaks.
    with Screen(fieldtop, *T12, env={"TERM": "linux", "NCURSES_GPM_TERMS": "none"}) as screen:
        screen.wait(TORQUE, "now")
        assert not BRAILLE.search(screen.output.decode(errors="ignore"))


@pytest.mark.parametrize("way", ["^C", signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_the_terminal_is_given_back_from_within_a_dialog(fieldtop, way):
    with Screen(fieldtop) as screen:
        screen.wait("Demo")
        assert not screen.restored
        if way == "^C":
            screen.press(way)
        else:
            screen.process.send_signal(way)
        screen.wait_exit()


def test_the_terminal_is_given_back_after_a_crash(fieldtop):
    with Screen(fieldtop) as screen:
        screen.wait("Demo").process.send_signal(signal.SIGABRT)
        screen.wait_exit(-signal.SIGABRT)


def test_the_terminal_is_given_back_while_suspended(fieldtop):
    with Screen(fieldtop) as screen:
        screen.wait("Demo").press("^Z")
        wait_for(lambda: os.waitid(os.P_PID, screen.process.pid, os.WSTOPPED | os.WNOHANG))
        assert screen.restored
        screen.process.send_signal(signal.SIGCONT)
        screen.until(lambda: not screen.restored, "the screen").type("backup").wait_gone("Demo")


@pytest.mark.parametrize("stalled", [False, True])
def test_it_ends_with_a_connection_that_is_lost_or_stuck(fieldtop, stalled):
    with Screen(fieldtop, *T12) as screen:
        screen.wait(TORQUE)
        if stalled:
            screen.stall().process.terminate()
        else:
            screen.hang_up()
        screen.wait_exit(None)
        assert screen.process.returncode == 0


def test_it_says_what_terminal_it_needs(fieldtop):
    assert "needs a terminal" in fieldtop(*T12, code=2).err
    with Screen(fieldtop, env={"TERM": "dumb"}) as screen:
        assert "TERM=xterm" in screen.wait_exit(2)
