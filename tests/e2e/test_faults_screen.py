"""The Faults, Events and Explain views."""
import pytest

from faults import DEVICE_FAULTS
from harness import wait_for
from screen import Screen

TALL = (120, 44)


def open_device(fieldtop, link, address, profile, size=(80, 24)):
    return Screen(fieldtop, "-l", link, "-a", address, "-p", profile, "--timeout", 20000, size=size)


def detail(screen):
    """The words below the list's rule, without the device list beside them."""
    lines = [line.split("││")[-1].strip("│┃ ") for line in screen.lines[3:-3]]
    rules = [row for row, line in enumerate(lines) if line.startswith("──")]
    return " ".join(" ".join(lines[rules[0] + 1:]).split()) if rules else ""


def read_all_findings(screen):
    """Goes down the list until the row with the facts."""
    details = [detail(screen)]
    while "Requests" not in details[-1]:
        screen.press("Down").until(
            lambda: detail(screen) != details[-1] and ("Source" in detail(screen)
                                                       or "Requests" in detail(screen)),
            "the next finding")
        details.append(detail(screen))
    return details


def batches():
    """As many faults at once as a device can hold."""
    for profile, faults in DEVICE_FAULTS.items():
        size = {"cia402": 1, "sinamics-g120": 7, "hbm-mp60": 4}.get(profile, len(faults))
        for start in range(0, len(faults), size):
            yield pytest.param(profile, list(faults)[start:start + size], id=f"{profile}-{start}")


@pytest.mark.parametrize("profile, faults", batches())
def test_each_fault_is_shown_with_its_remedy(fieldtop, profile, faults):
    with open_device(fieldtop, f"sim:{profile}@5+{'+'.join(faults)}", 5, profile, TALL) as screen:
        screen.wait("4 Faults").press("4").wait("Remedy", "Source")
        details = []

        def missing():
            return [fault for fault in faults if not any(
                all(words in each for words in DEVICE_FAULTS[profile][fault]) for each in details)]

        # The list is live: a finding that arrives meanwhile moves the others past the cursor.
        for _ in range(3):
            if missing():
                screen.press("Home").until(lambda: "Source" in detail(screen), "the first finding")
                details += read_all_findings(screen)
    assert missing() == [], details


def test_the_view_follows_the_device_and_e_explains_the_selection(fieldtop):
    simulator = fieldtop.simulate("hbm-t12@110")
    with open_device(fieldtop, simulator.link, 110, "hbm-t12") as screen:
        screen.wait("4 Faults").press("4").wait("No active fault", "Serial number")
        simulator.inject("110", "rotor-crc")
        screen.wait("1 fault", "CRC error", "Align the stator")
        screen.press("e").wait("torque_status=0x901", "Antenna circuit supply ok")
        simulator.inject("110", "rotor-crc=off")
        screen.press("Esc").wait("No active fault")


def test_a_silent_device_says_what_to_check_and_recovers(fieldtop):
    simulator = fieldtop.simulate("cia301@1")
    with Screen(fieldtop, "-l", simulator.link, "-a", 1, "-p", "cia301") as screen:
        screen.wait("4 Faults").press("4").wait("Requests")
        simulator.inject("1", "unplug")
        screen.wait("No answer", "bus cable")
        simulator.inject("1", "unplug=off")
        screen.wait("No active fault")


def test_acknowledging_is_confirmed_first(fieldtop):
    with open_device(fieldtop, "sim:sinamics-g120@17+blocked,modbus", 17,
                     "sinamics-g120") as screen:
        screen.wait("4 Faults").press("4").wait("F07900", "active")
        screen.press("A").wait("motor may").press("n").wait_gone("motor may").wait("active")
        screen.press("A").wait("motor may").press("y").wait("No active fault")
        screen.press("End", "Up").wait("F07900", "history")


def test_events_show_the_first_fault_and_lead_to_the_scope(fieldtop):
    simulator = fieldtop.simulate("twk-t-series@1", "hbm-mp60@3")
    with Screen(fieldtop, "-l", simulator.link) as screen:
        screen.wait("TWK", "MP60").press("E").wait("Events")
        simulator.inject("1", "sensor-error")
        screen.wait("first", "Sensor error")
        simulator.inject("3", "emcy-storm=200")
        screen.wait("×", "CAN overrun", "Sensor error")
        simulator.inject("3", "emcy-storm=off")
        screen.press("/").type("sensor emcy").press("Enter").wait("Remedy  Switch the encoder's")
        screen.press("e").wait("Alarms 6503:00").press("Esc").wait("Cascade")
        screen.press("Enter").wait("3 Scope").wait_gone("Cascade")


def test_explain_answers_while_one_types(fieldtop):
    with open_device(fieldtop, "sim:cia301@1", 1, "cia301") as screen:
        screen.wait("4 Faults").press("4").wait("No active fault").press("e").wait("Type or paste")
        screen.type("f1910").wait("F01910", "sinamics-g120")
        screen.type("9").wait("unknown code")
        screen.press("Enter", "/").type("AScalErr").wait("Analog output scaling error")
        screen.press("Esc").wait("No active fault")


def test_a_report_is_written_from_the_screen(fieldtop):
    report = fieldtop.folder / "report.html"
    with open_device(fieldtop, "sim:twk-t-series@1+eeprom", 1, "twk-t-series") as screen:
        screen.wait("4 Faults").press("4").wait("EEPROM error").press("w").wait("report.html")
        screen.press("Enter")
        wait_for(report.exists, "the report")
    assert "Write any parameter again" in report.read_text()
