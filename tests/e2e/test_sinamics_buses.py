"""One drive on three buses, and what is particular to CANopen, against the simulator."""
import re

import pytest

from harness import Tap, changes_something
from screen import Screen

LINKS = ["modbus:pty", "uss:pty", "slcan:pty"]
NAMES = ["p1121", "p1120[0]", "p0840[1]", "p1210", "p2000", "r0947[0]", "speed"]


def on(far_end):
    return ["-l", far_end.link, "-a", 17, "-p", "sinamics-g120"]


def downloads(tap):
    return [frame for frame in tap.heard if changes_something(frame)]


def test_the_same_set_and_get_give_the_same_on_all_three_buses(fieldtop):
    results = []
    for link in LINKS:
        drive = fieldtop.simulate("sinamics-g120@17+p2040=0", link=link)
        fieldtop("set", "--yes", *on(drive), "p1121=12,15 s", "p0840[1]=r0722.2", "p1210=26")
        results.append(fieldtop("get", "--json", "-l", drive.link, "-a", 17, *NAMES).json)
        assert "p1121" not in fieldtop("get", *on(drive), "p3999", code=4).out
    assert results[0] == results[1] == results[2]
    assert [line["text"] for line in results[0][:3]] == ["12.15 s", "10 s", "r0722.2"]


@pytest.mark.parametrize("link", LINKS[:2])
def test_looking_starts_no_motor_and_trips_nothing(fieldtop, link):
    drive = fieldtop.simulate("sinamics-g120@17", link=link)
    with Tap(drive) as tap, Screen(fieldtop, *on(tap)) as screen:
        screen.wait("8 Drive").press("2").wait("Parameters").press("8").wait("[Inhibited]")
        assert drive.number(17, "r0947[0]") == drive.number(17, "r2050[0]") == 0
    assert not re.search(rb"\x11[\x03\x06\x10]\x00[\x63\x64\x6d\x6e]", b"".join(tap.chunks))


def test_a_closed_gate_is_explained_opened_with_consent_and_closed_again(fieldtop):
    drive = fieldtop.simulate("sinamics-g120@17+p8630[0]=0")
    with Tap(drive) as tap:
        assert "p8630[0] = 1" in fieldtop("get", *on(tap), "p1121", code=2).err
        fieldtop("get", "--yes", "--read-only", *on(tap), "p1121", code=2)
        assert downloads(tap) == []
        assert fieldtop("get", "--yes", "--raw", *on(tap), "p1121").lines == ["10"]
        assert downloads(tap) == ["611#2BB6410001000000", "611#2BB6410000000000"]
        assert "611#4061240000000000" in tap.heard


def test_a_number_above_9999_moves_the_window_and_puts_it_back(fieldtop):
    drive = fieldtop.simulate("sinamics-g120@17+p11057=7")
    with Tap(drive) as tap:
        assert fieldtop("get", "--yes", "--raw", *on(tap), "p11057").lines == ["7"]
        assert downloads(tap) == ["611#2BB6410201000000", "611#2BB6410200000000"]
        assert "611#4021240000000000" in tap.heard


def test_store_goes_by_1010h_and_a_fault_comes_with_its_number(fieldtop):
    drive = fieldtop.simulate("sinamics-g120@17")
    with Tap(drive) as tap:
        fieldtop("do", "--yes", *on(tap), "store")
        assert downloads(tap) == ["611#2310100173617665"]
        with Screen(fieldtop, *on(tap)) as screen:
            screen.wait("8 Drive")
            drive.inject(17, "overcurrent")
            screen.press("E").wait("F30001")


def test_a_scan_finds_several_uss_drives_and_starts_no_watchdog(fieldtop):
    result = fieldtop("scan", "--json", "-l", "sim:sinamics-g120@3,sinamics-g120@17,uss")
    assert [line["address"] for line in result.json] == [3, 17]
    assert "F01910" not in result.err


@pytest.mark.parametrize("settings, frames, fault", [
    ("+p8604[0]=20+p8604[1]=2", ["711#R"], 8700),
    ("", ["000#0111", "211#7E04", "211#7F04", "000#8011"], 8701),
    ("+p8699=50", ["000#0111", "211#7E04"], 8702),
])
def test_a_master_that_leaves_trips_the_drive_with_its_number(fieldtop, settings, frames, fault):
    drive = fieldtop.simulate("sinamics-g120@17" + settings)
    with drive.connect() as master:
        for frame in frames:
            master.send(frame)
        emergency = bytes.fromhex(master.receive("091#")[4:])
    assert emergency[2] & 0x10
    assert drive.number(17, "r0947[0]") == fault
    result = fieldtop("diagnose", *on(drive), code=1)
    assert f"F0{fault}" in result.out
