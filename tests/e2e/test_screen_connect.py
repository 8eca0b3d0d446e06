"""Connecting on the screen: the dialog, scans, newcomers, detection and machine files."""
import re
import socket

from screen import Screen

TORQUE = re.compile(r"Torque +-?\d+\.\d+ Nm")


def choose(screen, key, words):
    return screen.press(key).type(words).press("Enter")


def test_the_demo_is_offered_and_its_faults_can_be_injected(fieldtop):
    with Screen(fieldtop) as screen:
        screen.wait("Demo").type("demo").press("Enter").wait(TORQUE, "TWK", "MP60", "17 ")
        choose(screen, "f", "sensor error twk").wait(re.compile("[▲✖] +1 TWK"))


def test_a_bad_link_is_explained_and_a_good_one_remembered(fieldtop):
    with Screen(fieldtop) as screen:
        screen.wait("Demo").type("type a link").press("Enter").type("modbus:").press("Enter")
        screen.wait("✖").press("^U").type("slcan:absent,250k").press("Enter").wait("No such file")
        choose(screen.press("Enter"), "c", "type a link").type("sim:hbm-t12@110").press("Enter")
        screen.wait(TORQUE).press("c").wait(re.compile("sim:hbm-t12@110 +used before"))


def test_a_node_that_boots_later_appears_by_itself(fieldtop):
    simulator = fieldtop.simulate("twk-t-series@7+unplug")
    with Screen(fieldtop, "-l", simulator.link) as screen:
        screen.until(lambda: "will appear by itself" in screen.words, "the end of the scan")
        simulator.inject("7", "unplug=off")
        simulator.inject("7", "power-cycle")
        screen.wait("7 TWK", re.compile(r"Position +\d+"))
        choose(screen, "d", "remove").wait_gone("7 TWK")
        choose(screen, "d", "add a device").type("7").press("Enter").wait("7 TWK")


def test_a_silent_bus_is_probed_for_its_bit_rate_only_with_consent(fieldtop):
    with Screen(fieldtop, "-l", "sim:twk-t-series@1+bitrate=20000,250k") as screen:
        screen.until(lambda: "detect the bit rate" in screen.words, "the end of the scan")
        choose(screen, "d", "detect").wait("Yes, go ahead").press("y")
        screen.wait("20 kbit/s", "1 TWK")
        choose(screen, "d", "disconnect").wait("Not connected")


def test_a_bit_rate_that_was_set_is_the_one_that_is_saved(fieldtop):
    with Screen(fieldtop, "-l", "sim:twk-t-series@1+bitrate=20000,250k") as screen:
        screen.until(lambda: "will appear by itself" in screen.words, "the end of the scan")
        choose(screen, "d", "set the bit rate").type("20k").press("Enter").wait("1 TWK")
        choose(screen, "d", "counters").wait(re.compile("Bit rate +20 kbit/s")).press("Enter")
        screen.press("M", "Enter").wait("Saved")
    assert fieldtop("get", "-m", "bench.ini", "--raw", "node_id").out == "1\n"


def test_a_serial_line_is_detected_and_scanned(fieldtop):
    simulator = fieldtop.simulate("sinamics-g120@2", link="modbus:pty")
    with Screen(fieldtop) as screen:
        screen.wait("Demo").type("serial port…").press("Enter").type(simulator.path).press("Enter")
        screen.wait("2 SINAMICS", "19.2 kbit/s").press("^X").wait_gone("Scanning")
        screen.wait("rpm")


def test_a_modbus_tcp_drive_is_found_and_lists_what_the_profile_lacks(fieldtop):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        host = f"127.0.0.1:{probe.getsockname()[1]}"
    fieldtop.simulate("sinamics-g120@1", link=f"modbus-tcp:{host}")
    with Screen(fieldtop) as screen:
        screen.wait("Demo").type("tcp").press("Enter").type(host).press("Enter")
        screen.wait("1 SINAMICS").press("^X").wait_gone("Scanning").press("2", "L")
        screen.wait("Not in the profile", "p1213 [0]", "p1213 [1]")


def test_quitting_names_the_uss_drive_that_would_trip(fieldtop):
    with Screen(fieldtop, "-l", "sim:sinamics-g120@3,uss", "-a", "3") as screen:
        screen.wait("rpm").press("q").wait("G120 (sim:3): Every USS telegram", "F01910")


def test_a_machine_file_is_saved_and_opened_again(fieldtop):
    with Screen(fieldtop, "-l", "sim:hbm-t12@110,twk-t-series@1") as screen:
        screen.wait("1 TWK").click("110 HBM").wait(TORQUE)
        choose(screen, "d", "rename").type("Shaft Ä").press("Enter").wait("110 Shaft Ä")
        choose(screen, "d", "another profile").type("cia301.ini").press("Enter")
        screen.wait("Shaft Ä · CANopen device")
        choose(screen, "d", "another profile").type("hbm-t12").press("Enter").wait(TORQUE)
        screen.press("M", "Enter").wait("fieldtop -m bench.ini")
    assert fieldtop("get", "-m", "bench.ini", "-d", "Shaft Ä", "--raw", "2084:00").out == "5060\n"
    with Screen(fieldtop, "-m", "bench.ini") as screen:
        screen.wait("fieldtop  bench.ini", "110 Shaft Ä", "1 TWK", re.compile(r"\d Nm"))


def test_a_broken_machine_file_is_named_with_its_line(fieldtop):
    (fieldtop.folder / "bench.ini").write_text("[machine]\nformat = 1\nnonsense\n")
    with Screen(fieldtop, "-m", "bench.ini") as screen:
        screen.wait("bench.ini:3").press("Esc").wait("Not connected")
