"""`trace` puts traffic into words."""
import os
import struct

from harness import ScriptedBus, Wire, changes_something, wait_for
from logs import FORMATS, RECORDING, T12_INTRODUCTION, TORQUE, can_log, serial_log
from serial_devices import rtu, uss


def words(fieldtop, link, *options):
    return [line["text"] for line in fieldtop("trace", "-l", link, "--json", *options).json]


def test_a_write_is_told_in_the_profiles_words(fieldtop):
    link = can_log(fieldtop.folder, ["66E#2B132500BE030000", "5EE#6013250000000000"])
    lines = fieldtop("trace", "-l", link, "-p", "hbm-t12").lines
    assert lines[0].endswith("66E#2B132500BE030000 110 write Torque low-pass 1 = 200 Hz")
    assert lines[1].endswith("110 written Torque low-pass 1 = 200 Hz")


def test_each_canopen_service_has_its_words(fieldtop):
    expected = {
        "000#0105": "NMT start", "000#8100": "NMT reset for all nodes", "080#": "SYNC",
        "705#00": "boot-up", "705#05": "heartbeat: operational", "705#R1": "guarding request",
        "705#85": "guarding: operational", "085#3081110000000000": "EMCY 8130h",
        "605#4000200100000000": "read 2000:01", "585#8000000000000206": "abort 06020000h",
        "7E5#1107000000000000": "LSS set node ID 7", "185#0102": "TPDO1 raw 01 02",
        "12345678#00": "does not predefine", "20000020#0000000000000000": "no acknowledge",
    }
    for text, wanted in zip(words(fieldtop, can_log(fieldtop.folder, expected)), expected.values(),
                            strict=True):
        assert wanted in text


def test_a_segmented_value_is_put_together_and_stays_text(fieldtop):
    link = can_log(fieldtop.folder, [
        "605#4008100000000000", "585#4108100009000000", "605#6000000000000000",
        "585#00411B5B324A4243", "605#7000000000000000", "585#1B44450000000000"])
    result = fieldtop("trace", "-l", link)
    assert result.lines[-1].endswith(r"reply Device name = A\x1B[2JBCDE")
    assert "\x1b" not in result.out


def test_json_has_the_frame_and_its_values(fieldtop):
    first, *_, loss, _ = fieldtop("trace", "-l", RECORDING, "--json").json
    assert (first["time"], first["id"], first["address"]) == (1772358127, 0x1EE, 110)
    assert first["values"][0] == {"address": "2000:01", "name": "torque", "raw": 41236,
                                  "value": 412.36, "unit": "Nm", "text": "412.36 Nm"}
    assert (loss["service"], loss["text"]) == ("link", "3 frames lost")


def test_filters_choose_by_address_identifier_service_and_word(fieldtop):
    frames = [*T12_INTRODUCTION[:2], "705#05", "185#01", "085#0010010000000000"]
    link = can_log(fieldtop.folder, frames)
    for text, chosen in {"5": [2, 3, 4], "5 -pdo": [2, 4], "id=180-5FF": [1, 3], "problems": [4],
                         "sdo heartbeat": [0, 1, 2], "OPERATIONAL": [2]}.items():
        lines = fieldtop("trace", "-l", link, "--raw", "--filter", text).lines
        assert [line.split()[-1] for line in lines] == [frames[i] for i in chosen], text
    assert "id=1FG" in fieldtop("trace", "-l", link, "--filter", "id=1FG", code=2).err


def test_rows_by_identifier_have_count_rate_and_load(fieldtop):
    link = can_log(fieldtop.folder, ["181#0000000000000000", "080#"] * 500) + ",250k"
    sync, pdo = fieldtop("trace", "-l", link, "--by-id", "--json").json
    assert (sync["id"], sync["count"], round(sync["rate"])) == (0x80, 500, 500)
    assert 111 / 500 <= pdo["load"] <= 135 / 500  # its bits, without and with the most stuffing
    assert "Bus load" in fieldtop("trace", "-l", link, "--by-id").lines[-1]


def test_count_and_duration_end_a_replay(fieldtop):
    link = can_log(fieldtop.folder, ["080#"] * 1000, step_s=0.1)
    assert len(words(fieldtop, link, "--count", 3)) == 3
    assert len(words(fieldtop, link, "--duration", 0.95)) == 10


def test_modbus_is_told_with_replies_refusals_and_noise(fieldtop):
    texts = words(fieldtop, f"replay:{FORMATS / 'serial.log'}")
    assert texts[0] == "read 40001" and texts[2] == "reply 40001 = 42"
    assert texts[1].startswith("noise: 1 byte")
    link = serial_log(fieldtop.folder, "modbus", [rtu("11 06 0142 03E8"), rtu("11 86 02")])
    write, refusal = fieldtop("trace", "-l", link, "-p", "sinamics-g120", "--json").json
    assert write["values"][0]["value"] == 10 and write["values"][0]["unit"] == "s"
    assert (refusal["action"], refusal["code"], refusal["address"]) == ("refused", 2, 17)


def test_data_set_47_is_told_as_drive_parameters(fieldtop):
    link = serial_log(fieldtop.folder, "modbus", [
        rtu("11 10 0258 0007 0E 0001 2F0A 8001 0101 1001 0461 0000"), rtu("11 10 0258 0007"),
        rtu("11 03 0258 0007"), rtu("11 03 0E 0002 2F0A 8001 0101 0801 4148 0000")])
    lines = fieldtop("trace", "-l", link, "-p", "sinamics-g120", "--json").json
    assert lines[0]["action"] == "read"
    assert lines[3]["values"][0]["address"].startswith("p1121")
    assert lines[3]["values"][0]["value"] == 12.5


def test_uss_is_told_with_its_page_and_process_data(fieldtop):
    ramp = list(struct.unpack(">HH", struct.pack(">f", 12.5)))
    link = serial_log(fieldtop.folder, "uss", [
        uss(1, [0x6731, 0x9002, 0, 0, 0x047E, 0]), uss(1, [0x7731, 0x9002, 0, 0, 0xEB31, 0]),
        uss(1, [0x6461, 0, 0, 0, 0, 0]), uss(1, [0x5461, 0, *ramp, 0xEB31, 0x4000])])
    lines = fieldtop("trace", "-l", link, "-p", "sinamics-g120", "--json").json
    assert lines[0]["values"][0]["address"][1:] == "7841[2]"
    assert "control word 047Eh" in lines[0]["text"]
    assert lines[1]["action"] == "refused"
    assert lines[3]["values"][0]["value"] == 12.5 and "actual value 4000h" in lines[3]["text"]


def test_a_live_trace_sends_nothing(fieldtop):
    with ScriptedBus() as bus:
        process = fieldtop.start("trace", "-l", bus.link, "--count", len(T12_INTRODUCTION) + 1)
        wait_for(lambda: "O" in bus.commands)
        bus.send(*T12_INTRODUCTION, TORQUE)
        out, _ = process.communicate()
        assert process.returncode == 0
        assert out.splitlines()[-1].endswith("110 TPDO1 Torque = 412.36 Nm")
        assert bus.heard == []


def test_identify_asks_with_reads_alone(fieldtop):
    process = fieldtop.start("trace", "-l", "sim:hbm-t12@110+started", "--identify")
    sent = []
    while " Nm, Speed" not in (line := process.stdout.readline()):
        assert line
        sent += line.split()[2:3] if " > " in line else []
    assert sent and not any(map(changes_something, sent))


def test_another_masters_line_is_only_listened_to(fieldtop):
    class Line(Wire):
        def received(self, source, data):
            raise AssertionError(f"the program sent {data.hex()}")

    with Line() as line:
        process = fieldtop.start("trace", "-l", f"modbus:{line.path}", "--count", 1, "-f", "reply")
        exchange = rtu("01 03 0000 0001") + rtu("01 03 02 002A")
        wait_for(lambda: os.write(line.master, exchange) and process.poll() is not None)
        assert process.returncode == 0 and "1 reply" in process.stdout.read()


def test_a_closed_pipe_ends_it_quietly(fieldtop):
    process = fieldtop.start("trace", "-l", "sim:hbm-t12@110+started")
    process.stdout.readline()
    process.stdout.close()
    assert process.stderr.read() == "" and process.wait() == 0
