"""Actions and guided procedures, by `do` and in the Setup view."""
import re
import signal

import pytest

from harness import ROOT, Tap, changes_something, wait_for
from screen import Screen

PRESS = ROOT / "tests/formats/1/profile.ini"


class Bench:
    """One simulated device in another process, so that it keeps what is written."""

    def __init__(self, fieldtop, tap, profile):
        self.fieldtop = fieldtop
        self.tap = tap
        self.device = ("-l", tap.link, "-a", 9, "-p", profile)

    def do(self, *arguments, code=0):
        return self.fieldtop("do", *self.device, *arguments, code=code)

    def get(self, *names):
        return [line["value"] for line in self.fieldtop("get", *self.device, "--json", *names).json]

    @property
    def writes(self):
        return [frame for frame in self.tap.heard if changes_something(frame)]


@pytest.fixture
def bench(fieldtop):
    taps = []

    def start(profile, options=""):
        taps.append(Tap(fieldtop.simulate(f"{profile}@9{options}")).__enter__())
        return Bench(fieldtop, taps[-1], profile)

    yield start
    for tap in taps:
        tap.__exit__()


def test_a_procedure_shows_its_writes_and_then_makes_them(bench):
    press = bench(PRESS)
    result = press.do("set_limits", "middle=40 N", "--yes")
    assert re.search(r"writes:\n  limit_1 = 38.00 N\n  limit_2 = 42.00 N\n", result.err)
    assert "The limits are 38.00 N and 42.00 N." in result.err
    assert press.writes == ["609#2B212000D80E0000", "609#2B22200068100000"]


def test_nothing_is_written_unless_all_is_valid_and_confirmed(bench):
    press = bench(PRESS)
    for arguments, words in [
            (["middle=40"], "add --yes"),
            (["--yes"], "add the answer middle=VALUE"),
            (["middle=40", "bnad=3", "--yes"], "it asks for middle, band"),
            (["middle=40", "band=70", "--yes"], "1 to 50 %"),
            (["middle=-1", "--yes"], "The force must be positive."),
            (["middle=320", "--yes"], "limit_2: 336 is out of range"),
            (["middle=40", "--yes", "--read-only"], "read-only")]:
        assert words in press.do("set_limits", *arguments, code=2).err
    assert press.do("set_limits", "middle=40", "--dry-run").lines \
        == ["limit_1 = 38.00 N", "limit_2 = 42.00 N"]
    assert press.writes == []


def test_a_failed_check_puts_the_values_back_and_runs_undo(bench):
    press = bench(PRESS)
    err = press.do("set_limits", "middle=100", "--yes", code=1).err
    assert "105 is more than this press can do" in err and "was put back" in err
    assert press.writes[2:] == ["609#2B22200000000000", "609#2B21200000000000",
                                "609#2F12200000000000"]


def test_ctrl_c_switches_the_shunt_off_and_puts_the_filter_back(fieldtop, bench):
    t12 = bench("hbm-t12")
    before = t12.get("torque_filter_1")
    process = fieldtop.start("do", *t12.device, "zero_and_shunt_check", "expected=1", "--yes")
    wait_for(lambda: "609#2B15250001000000" in t12.writes, "the shunt")
    process.send_signal(signal.SIGINT)
    assert process.wait() != 0
    assert t12.get("torque_filter_1", "shunt") == [*before, 0]


def test_the_mp60_has_no_scaling_error_after_its_speed_set_up(bench):
    mp60 = bench("hbm-mp60")
    assert "6000 rpm is 144 kHz" in mp60.do("set_up_speed", "speed=6000", "--yes").err
    assert mp60.get("analog_end_value", "status_2") == [6000, 0]


def test_without_an_action_they_are_listed(fieldtop):
    listed = fieldtop("do", "-l", "sim:hbm-t12@1", "-a", 1, "--json").json
    assert {"zero", "shunt_on", "store", "load_set"} <= {line["name"] for line in listed}
    assert "it has zero, " in fieldtop("do", "-l", "sim:hbm-t12@1", "-a", 1, "zeor", code=2).err


def test_the_setup_view_asks_shows_and_waits_for_the_operator(fieldtop, bench):
    encoder = bench("twk-t-series")
    with Screen(fieldtop, *encoder.device) as screen:
        screen.wait("Setup").press("a").type("Preset").press("Enter").wait("shall have", "Enter OK")
        screen.press("^U").type("-3").press("Enter").wait("out of range", "Enter OK")
        screen.press("^U").type("1234").press("Enter").wait("preset = 1234 steps")
        screen.press("y").wait("Press y when that is done", "Live")
        assert encoder.writes == []
        screen.press("y").wait("Done. Enter goes back", "The value is within the range", "s Store")
        assert "609#23036000D2040000" in encoder.writes
        screen.press("Enter").wait("guided")


def test_the_setup_view_offers_codes_in_a_picker_and_can_be_cancelled(fieldtop, bench):
    t12 = bench("hbm-t12")
    with Screen(fieldtop, *t12.device) as screen:
        screen.wait("Setup").press("6").wait("PDO output").press("Down", "Enter")
        screen.wait("4800/1200/600 per s").press("Enter")
        screen.wait("Content of PDO1", "torque and angle")
        screen.press("Esc").wait("Cancelled.")
    assert t12.writes == []


def test_a_default_that_is_given_as_a_number_is_the_one_picked(fieldtop):
    with Screen(fieldtop, "-l", "sim:sinamics-g120@3,modbus", "-a", "3") as screen:
        screen.wait("Setup").press("a").type("Fieldbus set-up").press("Enter").wait("● Modbus RTU")
        screen.press("Esc").wait("Cancelled.")
