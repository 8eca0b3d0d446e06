"""Recordings, and what a replay makes of them."""
import os
import resource
import shutil
import signal

import pytest

from harness import ScriptedBus, wait_for
from logs import FORMATS, RECORDING, T12_INTRODUCTION, TORQUE, can_log, serial_log
from serial_devices import ModbusDrive, UssDrive, rtu

DECIMALS_BECOME_3 = ["66E#2B33230003000000", "5EE#6033230000000000"]
EDS = """[DeviceInfo]
ProductName=Gauge
[1800sub1]
DataType=0x0007
AccessType=rw
DefaultValue=$NODEID+0x180
[1A00sub0]
DataType=0x0005
AccessType=rw
DefaultValue=1
[1A00sub1]
DataType=0x0007
AccessType=rw
DefaultValue=0x20000010
[2000]
ParameterName=Level
DataType=0x0003
AccessType=ro
PDOMapping=1
"""


def column(fieldtop, link, *options, name="torque"):
    lines = fieldtop("watch", "-l", link, "-a", 110, name, *options).lines
    return [line.split(",")[1] for line in lines[1:]]


def reading(fieldtop, link, name, *options, address=110):
    return fieldtop("get", "-l", link, "-a", address, name, "--json", *options).json[0]


def test_a_recording_of_format_1_opens(fieldtop):
    device, = fieldtop("scan", "-l", RECORDING, "--json").json
    assert (device["address"], device["profile"]) == (110, "hbm-t12")
    assert reading(fieldtop, RECORDING, "torque")["text"] == "412.37 Nm"
    assert reading(fieldtop, RECORDING, "torque_filter_1")["text"] == "200 Hz"
    assert "not in the recording" in fieldtop("get", "-l", RECORDING, "-a", 110, "power",
                                              code=1).err
    fieldtop("set", "-l", RECORDING, "-a", 110, "torque_filter_1=200 Hz", code=2)


def test_a_scale_that_is_read_later_serves_the_frames_before_it(fieldtop):
    link = can_log(fieldtop.folder, [TORQUE, *T12_INTRODUCTION, TORQUE])
    assert column(fieldtop, link) == ["412.36", "412.36"]


def test_a_change_of_scale_never_reaches_back(fieldtop):
    read_again = ["66E#4033230000000000", "5EE#423323000300AA55"]
    link = can_log(fieldtop.folder, [*T12_INTRODUCTION[:4], *T12_INTRODUCTION[6:], TORQUE,
                                     *DECIMALS_BECOME_3, *read_again, TORQUE])
    before, after = fieldtop("trace", "-l", link, "--json", "-f", "pdo").json
    assert "raw" in before["text"] and "Nm" not in before["text"]
    assert after["values"][0]["text"] == "41.236 Nm"


def test_a_change_of_layout_takes_effect_with_the_next_frame(fieldtop):
    with_speed = ["66E#2B7522008A010000", "5EE#6075220000000000", "1EE#15A10000D2390000"]
    link = can_log(fieldtop.folder, [*T12_INTRODUCTION, TORQUE, *with_speed])
    assert [cell for cell in column(fieldtop, link) if cell] == ["412.36", "412.37"]
    assert column(fieldtop, link, "--raw", name="speed") == ["14802"]


def test_a_restart_voids_the_scale(fieldtop):
    link = can_log(fieldtop.folder, [*T12_INTRODUCTION, TORQUE, "76E#00", "1EE#14A10000D2390000"])
    assert "41236" in reading(fieldtop, link, "torque")["text"]
    assert "raw" in reading(fieldtop, link, "torque")["text"]


def test_a_backup_gives_layout_and_scale(fieldtop):
    fieldtop("backup", "-l", "sim:hbm-t12@110+torque_decimals=1", "-a", 110, "-o", "shaft.ini")
    link = can_log(fieldtop.folder, ["76E#00", "1EE#14A10000D2390000"])
    assert column(fieldtop, f"{link},with=shaft.ini") == ["4123.6"]


def test_an_eds_gives_its_default_mapping(fieldtop):
    (fieldtop.folder / "gauge.eds").write_text(EDS)
    link = can_log(fieldtop.folder, ["1EE#FEFF", "1EE#0300"])
    assert column(fieldtop, link, "-p", "gauge.eds", name="2000:00") == ["-2", "3"]
    assert "Level = -2 (default layout)" in fieldtop("trace", "-l", link, "-p", "gauge.eds").out


def test_an_unknown_device_appears_from_the_traffic_alone(fieldtop):
    mapping = ["605#2F001A0000000000", "585#60001A0000000000", "605#23001A0110000020",
               "585#60001A0100000000", "605#2F001A0001000000", "585#60001A0000000000"]
    link = can_log(fieldtop.folder, ["705#7F", "605#4020260500000000", "585#4B20260503000000",
                                     *mapping, "185#3412", "085#3081110000000000"])
    assert [each["address"] for each in fieldtop("scan", "-l", link, "--json").json] == [5]
    assert reading(fieldtop, link, "2620:05", address=5)["raw"] == 3
    assert reading(fieldtop, link, "2000:00", address=5)["raw"] == 0x1234
    assert "8130" in fieldtop("diagnose", "-l", link, "-a", 5, code=1).out


@pytest.mark.parametrize("text, words", [
    ("time,torque\n1,2\n", "bad.log:1: this is no log"),
    ("# fieldtop serial log, format = 2\n", "update fieldtop"),
])
def test_what_is_no_log_is_refused(fieldtop, text, words):
    (fieldtop.folder / "bad.log").write_text(text)
    assert words in fieldtop("trace", "-l", "replay:bad.log", code=2).err


def test_bad_settings_are_named_by_their_line(fieldtop):
    shutil.copy(FORMATS / "recording.log", fieldtop.folder)
    settings = (FORMATS / "recording.log.ini").read_text().replace("u16 2 ", "u16 70000 ")
    (fieldtop.folder / "recording.log.ini").write_text(settings)
    assert "recording.log.ini:13" in fieldtop("trace", "-l", "replay:recording.log", code=2).err


def test_a_log_reads_the_same_as_windows_saves_it(fieldtop):
    for name in ("recording.log", "recording.log.ini"):
        text = (FORMATS / name).read_text().replace("\n", "\r\n")
        (fieldtop.folder / name).write_text(text, encoding="utf-16", newline="")
    assert fieldtop("trace", "-l", "replay:recording.log").out == \
        fieldtop("trace", "-l", RECORDING).out


def test_what_was_recorded_replays_scaled_from_its_first_frame(fieldtop):
    log = fieldtop.folder / "run.log"
    process = fieldtop.start("trace", "-l", "sim:hbm-t12@110+started+counter", "-o", log, "-q")
    wait_for(lambda: log.exists() and " 1EE#" in log.read_text().partition("5EE#42782200")[2])
    process.send_signal(signal.SIGINT)
    assert process.wait() == 0
    digits = [round(float(cell) * 100) for cell in column(fieldtop, f"replay:{log}")]
    assert len(digits) == log.read_text().count(" 1EE#")
    assert len({later - earlier for earlier, later in zip(digits, digits[1:])}) == 1


def test_a_killed_recorder_leaves_its_frames(fieldtop):
    log = fieldtop.folder / "run.log"
    frames = [f"181#{number:04X}" for number in range(200)]
    with ScriptedBus() as bus:
        process = fieldtop.start("trace", "-l", bus.link, "-o", log, "--passive", "-q")
        wait_for(lambda: "O" in bus.commands)
        bus.send(*frames)
        wait_for(lambda: log.exists() and log.read_text().count("\n") == len(frames))
        process.kill()
        assert bus.heard == []
    assert [line.split()[2] for line in log.read_text().splitlines()] == frames


def test_a_stalled_disk_costs_no_frame(fieldtop):
    os.mkfifo(fieldtop.folder / "slow")
    frames = [f"181#{number:016X}" for number in range(4000)]  # more than a pipe holds
    with ScriptedBus() as bus:
        process = fieldtop.start("trace", "-l", bus.link, "-o", "slow", "--passive", "-f", "sync")
        with (fieldtop.folder / "slow").open() as log:
            wait_for(lambda: "O" in bus.commands)
            bus.send(*frames, "080#")
            assert "SYNC" in process.stdout.readline()
            assert [log.readline().split()[2] for _ in frames] == frames


def test_a_full_disk_is_reported_and_leaves_whole_lines(fieldtop):
    link = can_log(fieldtop.folder, ["181#0102030405060708"] * 40000)
    limit = 1_200_000
    process = fieldtop.start(
        "trace", "-l", link, "-o", "copy.log", "-q",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert "cannot write copy.log" in process.stderr.read() and process.wait() == 2
    assert (fieldtop.folder / "copy.log").read_text().endswith("181#0102030405060708\n")
    assert "No space left" in fieldtop("trace", "-l", "sim:hbm-t12@110+started", "-q",
                                       "-o", "/dev/full", code=2).err


def test_a_log_is_replaced_only_if_that_is_confirmed(fieldtop):
    link = can_log(fieldtop.folder, ["080#"])
    (fieldtop.folder / "old.log").write_text("precious")
    fieldtop("trace", "-l", link, "-o", "old.log", code=2)
    assert (fieldtop.folder / "old.log").read_text() == "precious"
    assert "being replayed" in fieldtop("trace", "-l", link, "-o", "bus.log", "--yes", code=2).err


@pytest.mark.parametrize("make_drive, address", [(ModbusDrive, 17), (UssDrive, 3)])
def test_serial_traffic_is_recorded_and_replayed(fieldtop, make_drive, address):
    with make_drive() as drive:
        live = fieldtop("trace", "-l", drive.link, "-a", address, "-p", "sinamics-g120",
                        "--identify", "-o", "line.log", "--count", 4, "--json").json
    replayed = fieldtop("trace", "-l", "replay:line.log", "--json").json
    assert [(each["frame"], each["sent"], each["action"]) for each in replayed[:4]] == \
        [(each["frame"], each["sent"], each["action"]) for each in live]
    assert fieldtop("scan", "-l", "replay:line.log", "--json").json[0]["profile"] == "sinamics-g120"


def test_without_its_settings_a_pdo_gives_what_all_its_layouts_begin_with(fieldtop):
    device = ("-l", can_log(fieldtop.folder, [TORQUE + "D0390000"]), "-a", 110, "-p", "hbm-t12")
    assert fieldtop("watch", *device, "torque", "speed").lines == [
        "time,torque [raw],speed [raw]", "0.000000,41236,"]


def test_a_log_is_not_overwritten_by_what_is_made_of_it(fieldtop):
    link = can_log(fieldtop.folder, [*T12_INTRODUCTION, TORQUE])
    result = fieldtop("watch", "-l", link, "-a", 110, "torque", "-o", "./bus.log", "--yes", code=2)
    assert "being replayed" in result.err and TORQUE in (fieldtop.folder / "bus.log").read_text()


def test_a_device_that_is_not_in_a_log_is_not_called_healthy(fieldtop):
    link = can_log(fieldtop.folder, ["701#05"])
    assert "never speaks" in fieldtop("diagnose", "-l", link, "-a", 2, code=3).err
    fieldtop("diagnose", "-l", link, "-a", 1)


def test_registers_that_no_profile_describes_can_be_followed_in_a_log(fieldtop):
    exchange = [rtu("01 03 0000 0003"), rtu("01 03 06 002A 3F80 0000")]
    device = ("-l", serial_log(fieldtop.folder, "modbus", exchange), "-a", 1)
    assert fieldtop("watch", *device, "40001").lines[1:] == ["0.000000,42"]
    assert fieldtop("watch", *device, "40002", "--type", "f32").lines[1:] == ["0.000000,1"]
    fieldtop("diagnose", *device)


def test_objects_that_no_profile_describes_can_be_followed_in_a_log(fieldtop):
    link = can_log(fieldtop.folder, ["605#4000200000000000", "585#4B0020002A000000"])
    assert fieldtop("watch", "-l", link, "-a", 5, "2000:00").lines[1:] == ["0.000000,42"]
