"""The Traffic view, recording from the screen, and the controls of a replay."""
import re

from logs import T12_INTRODUCTION, TORQUE, can_log
from screen import Screen


def test_traffic_scrolls_freezes_filters_and_tallies(fieldtop):
    link = can_log(fieldtop.folder, [*T12_INTRODUCTION, "66E#4000300000000000",
                                     "5EE#8000000000000206", *["76E#05"] * 30])
    with Screen(fieldtop, "-l", link) as screen:
        screen.wait("Replay ended").press("t").wait("heartbeat: operational", "40 received")
        screen.press("Home").wait("frozen", "110 reply Torque unit = Nm")
        screen.press("/").type("problems").press("Enter").wait_gone("Torque unit")
        screen.press("Enter").wait("5EE#8000000000000206").press("Esc").wait_gone("5EE#80")
        screen.press("/", "^U", "Enter", "m").wait(re.compile(r"76E +30 "), re.compile(r"66E +5 "))


def test_what_the_screen_records_replays_scaled(fieldtop):
    with Screen(fieldtop, "-l", "sim:hbm-t12@110+started+constant=100") as screen:
        screen.wait("100.00 Nm").press("t").wait("TPDO1 Torque = 100.00 Nm")
        screen.press("R").wait("Record sim").press("^U").type("run.log").press("Enter")
        screen.wait(re.compile(r"Recording run.log .* [1-9]\d+ frames"))
        screen.press("R").wait("replay:run.log")
    assert "2333:00 = u16 2" in (fieldtop.folder / "run.log.ini").read_text()
    assert "100.00 Nm" in fieldtop("get", "-l", "replay:run.log", "-a", 110, "torque").out


def test_a_replay_plays_in_time_and_can_be_steered(fieldtop):
    link = can_log(fieldtop.folder, [*T12_INTRODUCTION, TORQUE])
    with (fieldtop.folder / "bus.log").open("a") as log:
        log.write("(121.0) can0 1EE#10270000\n")
    with Screen(fieldtop, "-l", link) as screen:
        screen.wait("412.36 Nm", "Replay playing").press("P").wait("Replay paused")
        screen.press("}", "}", "}", "}", "P").wait("Replay ended at 2:00", "100.00 Nm")
        screen.press("{", "{", "{", "{", "0").wait("Replay playing at 0:00", "412.36 Nm")
