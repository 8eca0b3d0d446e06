"""The Scope view, on a scripted node whose every sample the test chooses."""
import csv
import re
from xml.etree import ElementTree

import pytest

from gauge import OVERFLOW, Gauge, log_in, pdo
from harness import changes_something, wait_for
from screen import Screen

HOUR = ["-"] * 10


@pytest.fixture
def gauge(fieldtop):
    with Gauge(fieldtop.folder) as node:
        node.objects[0x2000] = 100
        yield node


@pytest.fixture
def scope(fieldtop, gauge):
    """The Scope with the force on it, over a minute, so that a slow machine misses nothing."""
    with Screen(fieldtop, *gauge.arguments) as screen:
        screen.wait("10.0").press("3").wait("Live", ">1 Force", "min 10 ")
        yield screen.press("-", "-", "-", "-").wait("1 min  stacked")


def export(screen, form, path):
    screen.press("w").wait("Export the window as").press(*["Down"] * form, "Enter")
    screen.wait("Tab completes").press("^U").type(str(path)).press("Enter")
    wait_for(path.exists, "the export")
    screen.wait("Wrote")
    return path.read_text()


def set_trigger(screen, *keys):
    return screen.press("T").wait("Condition").press(*keys, "Enter").wait("waiting for")


def test_one_sample_stands_out_at_any_time_base_and_nothing_is_written(scope, gauge):
    gauge.send(*[pdo(100)] * 500, pdo(900), *[pdo(100)] * 500)
    scope.wait("max 90 ", "p-p 80 ").press(*HOUR).wait("1 h  stacked", "max 90 ")
    assert re.search(r"┤ *[⠁-⣿]|│ +[⠁-⣿]", scope.lines[scope.find(">1 Force")[1] + 1])
    assert not any(map(changes_something, gauge.heard))


def test_pausing_holds_the_picture_while_recording_goes_on(scope, gauge):
    scope.press("Space").wait("Paused")
    gauge.send(pdo(700))
    gauge.wait_polled()
    scope.press("Left", "Right", "m").wait("overlaid", "max 10 ")
    scope.press("Space").wait("Live", "max 70 ")


def test_cursors_give_values_and_their_differences(scope, gauge):
    gauge.measure(250)
    scope.wait("25.0 N").press("v").wait("A -45 s", "B -15 s", "B-A 30 s")
    scope.press("Enter", ">", ">", ">", ">").wait("B 25 ")


def test_a_new_unit_never_rescales_the_past(scope, gauge):
    gauge.change_unit(1, force=5)
    scope.wait("0.5 kN", "the unit changed", re.compile(r"min 0.5 +max 0.5 .* kN"))


def test_a_fixed_range_stays(scope):
    scope.press("r").wait("From").type("5").press("Down").type("0").press("Enter")
    scope.wait("must end above").press("^U").type("500").press("Enter").wait("fixed range", "400┤")


def test_a_trigger_captures_while_the_terminal_is_stalled(fieldtop, scope, gauge):
    scope.press(*["+"] * 8).wait("200 ms  stacked")
    set_trigger(scope, "Down", "Down", "^U", "5", "0").stall()
    gauge.send(pdo(110), pdo(OVERFLOW), pdo(120), pdo(600), pdo(130))
    gauge.wait_polled()
    scope.stall(False).wait("Triggered", "max 60 ")
    rows = list(csv.reader(export(scope, 0, fieldtop.folder / "capture.csv").splitlines()))
    at = rows.index(["0.000000", "60"])
    assert rows[0] == ["time", "Force [N]"]
    assert [row[1] for row in rows[at - 3:at + 2]] == ["11", "", "12", "60", "13"]


def test_a_fault_triggers_and_is_marked(fieldtop, scope, gauge):
    scope.press(*["+"] * 8)
    set_trigger(scope, "Right").wait("a fault")
    gauge.measure(100, state=1)
    scope.wait("Triggered", re.compile("─!─"), re.compile(r" ! .*Tripped"))
    plot = ElementTree.fromstring(export(scope, 2, fieldtop.folder / "trip.svg"))
    assert [each.get("class") for each in plot.iter() if each.get("class")] == ["trace", "mark"]


def test_a_status_bit_is_a_lane_and_any_size_will_do(scope):
    scope.press("n").type("state").press("Enter").wait("[x] Tripped").press("Enter")
    scope.wait(">2 Tripped  0")
    for size in [(20, 5), (200, 60), (80, 24)]:
        scope.resize(*size).press("m", "v", "v")
    scope.press("x").wait_gone("Tripped").press("x").wait("No signal")


def test_a_plot_of_two_devices_comes_back_from_the_machine_file(fieldtop):
    with Screen(fieldtop, "-l", "sim:hbm-mp60@3,hbm-t12@110+started") as screen:
        screen.wait("MP60", "T12").press("Tab").wait("Speed").press("p").wait(">1 Torque")
        screen.press("n").type("sim:3 gross").press("Enter").wait("sim:110 Torque", ">2 sim:3")
        screen.press("m", "m").wait("XY", "across").press("s").type("Shaft").press("Enter")
        screen.wait("Save the machine file").press("Enter").wait("Saved")
    fieldtop("check", "bench.ini")
    with Screen(fieldtop, "-m", "bench.ini") as screen:
        screen.wait("Overview").press("3").wait("XY", "Shaft", "Torque", "across")


def test_an_event_opens_the_scope_at_its_moment_with_what_led_up_to_it(fieldtop, gauge):
    with Screen(fieldtop, *gauge.arguments) as screen:
        screen.wait("10.0")
        gauge.measure(330, state=1)
        screen.wait("Tripped").press("E").wait("Enter Scope").press("F", "Enter")
        screen.wait("Paused", "A 0 ", ">1 Force  A 33 ")


def test_a_recording_is_plotted_with_its_losses(fieldtop):
    frames = [pdo(100)] * 50 + ["20000004#0001000000000000", pdo(900)] + [pdo(100)] * 50
    with Screen(fieldtop, *log_in(fieldtop.folder, frames)) as screen:
        screen.wait("Force").press("3").wait("Live").press(*HOUR).wait("max 90 ", "lost: 1")
