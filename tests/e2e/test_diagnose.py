"""diagnose: every fault that can be injected, the rules, the bus, and that it only looks."""
import pytest

from faults import BUS_FAULTS, DEVICE_FAULTS, WRITE_FAULTS
from harness import ScriptedBus, Tap, changes_something
from serial_devices import ModbusDrive


def write_machine(fieldtop, profile, settings, option=""):
    """One device for each setting, named after it, and a few on each link."""
    lines = ["[machine]", "format = 1"]
    for start in range(0, len(settings), 12):
        some = list(enumerate(settings[start:start + 12], start + 1))
        devices = ",".join(f"{profile}@{address}+{setting}" for address, setting in some)
        lines += [f"[link bus{start}]", f"link = sim:{devices}{option}"]
        for address, setting in some:
            lines += [f"[device {setting}]", f"link = bus{start}", f"address = {address}",
                      f"profile = {profile}"]
    (fieldtop.folder / "machine.ini").write_text("\n".join(lines) + "\n")
    return "machine.ini"


def section(diagnosis, name):
    return [finding for finding in diagnosis["findings"] if finding["section"] == name]


def names(findings, name, remedy):
    return any(name in f"{each['code']} {each['text']}" and remedy in each["remedy"]
               for each in findings)


def diagnose(fieldtop, device, *options, code):
    """`device` is as in sim:, without its address."""
    profile = device.replace("+", ",").split(",")[0]
    link = f"sim:{profile}@5{device[len(profile):]}"
    return fieldtop("diagnose", "-l", link, "-a", 5, "-p", profile, "--json", *options,
                    code=code).json[0]


def test_the_table_has_every_fault_that_can_be_injected(fieldtop):
    elsewhere = WRITE_FAULTS | {setting.split("=")[0] for _, setting, *_ in BUS_FAULTS}
    devices = [f"{profile}@{address}" for address, profile in enumerate(DEVICE_FAULTS, 1)]
    rows = [line.split() for line in fieldtop("sim", "--mishaps", *devices).lines]
    offered = {(row[0].split("@")[0], row[1]) for row in rows
               if row[2] == "fault" and row[1] not in elsewhere}
    assert offered == {(profile, name) for profile, faults in DEVICE_FAULTS.items()
                       for name in faults}


@pytest.mark.parametrize("profile, option", [*((profile, "") for profile in DEVICE_FAULTS),
                                             ("sinamics-g120", ",modbus")])
def test_each_fault_is_named_with_its_remedy(fieldtop, profile, option):
    faults = DEVICE_FAULTS[profile]
    machine = write_machine(fieldtop, profile, list(faults), option)
    results = fieldtop("diagnose", "-m", machine, "--json", "--timeout", 20000, code=1).json
    assert [result["device"] for result in results] == list(faults)
    for result in results:
        assert not result["healthy"]
        assert names(section(result, "active"), *faults[result["device"]]), result


@pytest.mark.parametrize("device", [*DEVICE_FAULTS, "cia301", "sinamics-g120+running,modbus",
                                    "sinamics-g120+running,uss"])
def test_a_healthy_device_is_exit_0(fieldtop, device):
    result = diagnose(fieldtop, device, "--timeout", 20000, code=0)
    assert result["healthy"] and not section(result, "active")


@pytest.mark.parametrize("device, setting, code, name, remedy", BUS_FAULTS)
def test_trouble_on_the_bus_is_named_with_its_remedy(fieldtop, device, setting, code, name, remedy):
    profile, comma, option = device.partition(",")
    result = diagnose(fieldtop, f"{profile}+{setting}{comma}{option}", code=code)
    assert names(section(result, "active"), name, remedy), result


def test_no_answer_says_what_was_seen(fieldtop):
    result = fieldtop("diagnose", "-l", "sim:cia301@1", "-a", 2, "-p", "cia301", "--timeout", 50,
                      code=3)
    assert "nothing at all was received" in result.err and "termination" in result.err


def test_the_cause_comes_before_its_consequences(fieldtop):
    texts = [each["text"] for each in diagnose(fieldtop, "hbm-t12+overload", code=1)["findings"]]
    assert texts[:2] == ["Measured value overflow above 120 %", "Measured value valid: no"]
    first = diagnose(fieldtop, "hbm-mp60+input-overflow", code=1)["findings"][0]
    assert first["text"] == "Input overflow"


def test_a_fault_that_has_gone_is_history(fieldtop):
    simulator = fieldtop.simulate("hbm-mp60@3+transducer-error")
    device = ("-l", simulator.link, "-a", 3, "--timeout", 20000)
    fieldtop("diagnose", *device, code=1)
    simulator.inject("3", "transducer-error=off")
    [entry] = section(fieldtop("diagnose", *device, "--json").json[0], "history")
    assert (entry["code"], entry["text"]) == ("5030h", "Transducer error")


def test_a_drive_gives_its_fault_value_and_keeps_the_fault_until_acknowledged(fieldtop):
    simulator = fieldtop.simulate("sinamics-g120@17+overcurrent", link="modbus:pty")
    device = ("-l", simulator.link, "-a", 17, "--json", "--timeout", 20000)
    for _ in range(2):
        fault = fieldtop("diagnose", *device, code=1).json[0]["findings"][0]
        assert fault["code"] == "F30001" and "r0949[0]" in fault["detail"]
    fieldtop("do", *device, "acknowledge", "--yes")
    history = section(fieldtop("diagnose", *device).json[0], "history")
    assert [entry["code"] for entry in history] == ["F30001"]


def test_a_drive_that_will_not_start_names_its_missing_enables(fieldtop):
    notes = section(diagnose(fieldtop, "sinamics-g120,modbus", "--timeout", 20000, code=0), "state")
    assert notes[0]["text"] == "Switching on is inhibited by OFF2"
    assert names(notes[1:], "OFF2", "p0844") and names(notes, "OFF3", "p0848")


def test_an_alarm_that_only_lingers_in_the_buffer_is_history(fieldtop):
    # r0052 without bit 7, and A07910 in r2110[0].
    objects = {"342000": ("4B", "37020000"), "3E2800": ("4B", "E61E0000")}
    with ScriptedBus(scripted_node(objects)) as bus:
        result = fieldtop("diagnose", "-l", bus.link, "-a", 1, "-p", "sinamics-g120", "--json",
                          "--timeout", 20000).json[0]
    assert [entry["code"] for entry in section(result, "history")] == ["A07910"]


@pytest.mark.parametrize("device, rule", [
    ("hbm-t12+shunt=1", "shunt_left_on"),
    ("hbm-t12+torque_filter_1=200Hz", "torque_filter_1_aliases"),
    ("hbm-t12+pdo_rate_divisor=1,125k", "pdo_overload"),
    ("hbm-t12+analog_point_2_voltage=11", "analog_will_overflow"),
    ("sinamics-g120+fieldbus_watchdog=20,modbus", "watchdog_shorter_than_polling"),
    ("sinamics-g120+bus_loss_reaction=0", "no_reaction_to_bus_loss")])
def test_rules_catch_bad_settings(fieldtop, device, rule):
    findings = section(diagnose(fieldtop, device, code=None), "settings")
    [finding] = [each for each in findings if each["source"] == f"Rule {rule}"]
    assert finding["remedy"] and "${" not in finding["text"]


def test_nothing_is_written_on_can(fieldtop):
    simulator = fieldtop.simulate("hbm-mp60@3+overload", "sinamics-g120@4+overcurrent")
    with Tap(simulator) as tap:
        for address in (3, 4):
            fieldtop("diagnose", "-l", tap.link, "-a", address, "--report", "r.html",
                     "--duration", 0.1, code=1)
        assert len(tap.heard) > 100
        assert not [frame for frame in tap.heard if changes_something(frame)]


def test_over_modbus_it_writes_only_read_requests_and_leaves_the_process_data_alone(fieldtop):
    simulator = fieldtop.simulate("sinamics-g120@17+overcurrent", link="modbus:pty")
    with Tap(simulator) as tap:
        fieldtop("diagnose", "-l", tap.link, "-a", 17, "--duration", 0.1, "--timeout", 20000,
                 code=1)
        sent = b"".join(tap.chunks)
    assert len(sent) > 100
    while sent:
        function, first = sent[1], int.from_bytes(sent[2:4], "big")
        if function == 3:
            registers = range(first, first + int.from_bytes(sent[4:6], "big"))
            assert not {99, 100, 109, 110} & set(registers)
            sent = sent[8:]
        else:
            # The data set 47 tunnel at 40601: start, 2Fh, length, reference, and 1 for a read.
            assert (function, first, sent[9], sent[12]) == (16, 600, 0x2F, 1)
            sent = sent[9 + sent[6]:]


def scripted_node(objects):
    """Answers node 1's expedited reads from {"100100": "4F...81"}, and refuses the rest."""
    def answer(frame):
        if not frame.startswith("601#40"):
            return []
        place = frame[6:12]
        command, data = objects.get(place, ("80", "00000206"))
        return [f"581#{command}{place}{data}"]
    return answer


def test_a_foreign_node_is_read_by_its_error_register_and_history(fieldtop):
    objects = {"011000": ("4F", "11000000"), "031000": ("4F", "02000000"),
               "031001": ("43", "30810000"), "031002": ("43", "34120700"),
               "031003": ("43", "00500000")}
    with ScriptedBus(scripted_node(objects)) as bus:
        result = fieldtop("diagnose", "-l", bus.link, "-a", 1, "-p", "cia301", "--json",
                          "--timeout", 20000, code=1).json[0]
    assert section(result, "active")[0]["code"] == "8130h"
    [older] = section(result, "history")
    assert (older["code"], older["text"]) == ("1234h", "Unknown code")
    assert older["detail"] == "Additional information: 7"


def test_a_recording_is_diagnosed_and_a_storm_does_not_bury_the_first_fault(fieldtop):
    frames = [(0.0, "701#05"), (0.1, "701#05"), (0.2, "701#05"), (0.25, "081#0031050000000000"),
              *((0.26 + i / 1000, "081#1081110000000000") for i in range(500)),
              (2.0, "701#00"), (2.1, "20000040#0000000000000000")]
    (fieldtop.folder / "night.log").write_text(
        "".join(f"({1700000000 + time:.6f}) can0 {frame}\n" for time, frame in frames))
    result = fieldtop("diagnose", "-l", "replay:night.log", "-a", 1, "-p", "cia301", "--json",
                      code=1).json[0]
    [first] = [event for event in result["events"] if event["first"]]
    assert "EMCY 3100h" in first["text"]
    assert [event["count"] for event in result["events"] if "8110h" in event["text"]] == [500]
    assert any("Heartbeat" in event["text"] for event in result["events"])
    assert names(section(result, "active"), "bus-off", "")
    assert names(section(result, "active"), "rebooted", "supply")


def test_a_drive_fault_has_its_time(fieldtop):
    with ModbusDrive() as drive:
        drive.parameters.update({
            947: ("H", [7900] + [0] * 63), 2130: ("H", [12]), 948: ("I", [11655926])})
        result = fieldtop("diagnose", "-l", drive.link, "-a", 17, "-p", "sinamics-g120", "--json",
                          "--timeout", 20000, code=1)
    assert result.json[0]["findings"][0]["detail"] == "at 12 d 03:14:15.926 by the device's clock"
