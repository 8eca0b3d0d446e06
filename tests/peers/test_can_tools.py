"""Our logs and our decoding, beside can-utils, python-can and Wireshark's dissectors."""
import json
import random
import struct
import subprocess

import can
import pytest

from harness import ROOT
from logs import can_log, serial_log
from serial_devices import rtu

SAMPLES = sorted((ROOT.parent / "shared/samples/logs").glob("*.trc"))
LINKTYPE_SOCKETCAN = 227


def run(*command, stdin=None):
    return subprocess.run(list(map(str, command)), input=stdin, capture_output=True, text=True,
                          check=True).stdout


def text_of(message):
    identifier = f"{message.arbitration_id:0{8 if message.is_extended_id else 3}X}"
    if message.is_remote_frame:
        return f"{identifier}#R"
    return f"{identifier}#{message.data.hex().upper()}"


def traced(fieldtop, link, *options):
    return fieldtop("trace", "-l", link, "--json", *options).json


def assert_same(lines, messages):
    assert [line["frame"].partition("R")[0] for line in lines] == \
        [text_of(message).rstrip("R") for message in messages]
    assert [line["time"] - lines[0]["time"] for line in lines] == \
        pytest.approx([each.timestamp - messages[0].timestamp for each in messages], abs=2e-4)


@pytest.fixture
def messages():
    chance = random.Random(1)
    made = []
    for number in range(500):
        extended = chance.random() < 0.2
        made.append(can.Message(
            timestamp=1772358127 + number / 400, is_extended_id=extended, channel=0,
            arbitration_id=chance.getrandbits(29 if extended else 11),
            data=chance.randbytes(chance.randrange(9))))
    return made


def write(path, messages):
    with can.Logger(path) as logger:
        for message in messages:
            logger(message)
    return f"replay:{path}"


@pytest.mark.parametrize("suffix", ["log", "asc", "trc"])
def test_what_python_can_writes_is_read(fieldtop, messages, suffix):
    assert_same(traced(fieldtop, write(fieldtop.folder / f"bus.{suffix}", messages)), messages)


@pytest.mark.parametrize("tool", [["log2long"], ["log2asc", "can0"], ["log2asc", "-f", "can0"]])
def test_what_can_utils_makes_of_our_recording_is_read(fieldtop, messages, tool):
    fieldtop("trace", "-l", write(fieldtop.folder / "bus.asc", messages), "-o", "ours.log", "-q")
    converted = run(*tool, stdin=(fieldtop.folder / "ours.log").read_text())
    (fieldtop.folder / "theirs.txt").write_text(converted)
    assert_same(traced(fieldtop, "replay:theirs.txt"), messages)


def test_python_can_reads_our_recording_and_its_mark_of_a_loss(fieldtop):
    fieldtop("trace", "-l", "sim:hbm-t12@110+started", "-o", "run.log", "--count", 500, "-q")
    assert_same(traced(fieldtop, "replay:run.log"),
                in_order(can.LogReader(fieldtop.folder / "run.log")))
    marked = can.LogReader(ROOT / "tests/formats/1/recording.log")
    assert [message.is_error_frame for message in marked] == [False, False, False, True, False]


def in_order(reader):
    """A replay's time never runs backwards."""
    messages = list(reader)
    for earlier, later in zip(messages, messages[1:]):
        later.timestamp = max(earlier.timestamp, later.timestamp)
    return messages


if SAMPLES:
    @pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
    def test_real_traces_are_read_as_python_can_reads_them(fieldtop, path):
        """It leaves out remote requests, or takes them for data frames."""
        ours = [line for line in traced(fieldtop, f"replay:{path}") if "R" not in line["frame"]]
        rows = [row for row in path.read_text().splitlines(True) if not {"RTR", "RR"} & {
            *row.split()}]
        (fieldtop.folder / "data.trc").write_text("".join(rows))
        assert_same(ours, in_order(can.LogReader(fieldtop.folder / "data.trc")))
        assert len(fieldtop("scan", "-l", f"replay:{path}", "--json").json) >= 4

    @pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
    def test_real_traces_are_decoded_as_wireshark_does(fieldtop, path):
        check_canopen(fieldtop, f"replay:{path}")


def capture(path, packets):
    records = [struct.pack("<IIII", number, 0, len(packet), len(packet)) + packet
               for number, packet in enumerate(packets)]
    header = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, LINKTYPE_SOCKETCAN)
    path.write_bytes(header + b"".join(records))
    return path


def dissect(path, options, fields):
    output = run("tshark", "-n", "-r", path, *options, "-T", "json",
                 *(word for field in fields for word in ("-e", field)))
    return [packet["_source"]["layers"] for packet in json.loads(output)]


def number(layers, field):
    return int(layers[field][0], 0) if field in layers else None


def socketcan_packet(frame):
    identifier, data = frame.split("#")
    data = bytes.fromhex(data)
    return struct.pack(">IB3x", int(identifier, 16), len(data)) + data.ljust(8, b"\0")


def check_sdo(line, theirs):
    index = number(theirs, "canopen.sdo.main_idx")
    assert line["code"] == number(theirs, "canopen.sdo.abort_code")
    if index:
        sub = number(theirs, "canopen.sdo.sub_idx")
        assert line["values"][0]["address"] == f"{index:04X}:{sub:02X}"
    if number(theirs, "canopen.sdo.e") and isinstance(raw := line["values"][0]["raw"], int):
        data = bytes.fromhex(theirs["canopen.sdo.data.bytes"][0].replace(":", ""))
        assert any(raw % 256 ** size == int.from_bytes(data[:size], "little")
                   and -256 ** size <= raw < 256 ** size for size in (1, 2, 4))


def check_canopen(fieldtop, link):
    """Returns the services that were compared."""
    services = {0: "nmt", 1: "emcy", 2: "time", 11: "sdo", 12: "sdo", 14: "heartbeat"}
    states = {0: "boot-up", 4: "stopped", 5: "operational", 127: "pre-operational"}
    commands = {1: "start", 2: "stop", 128: "preop", 129: "reset", 130: "reset-comm"}
    lines = [line for line in traced(fieldtop, link)
             if "R" not in line["frame"] and line["service"] != "unknown"]
    fields = ["function_code", "node_id", "sdo.main_idx", "sdo.sub_idx", "sdo.abort_code", "sdo.e",
              "sdo.data.bytes", "em.err_code", "nmt_guard.state", "nmt_ctrl.cd", "nmt_ctrl.node_id"]
    packets = [socketcan_packet(line["frame"]) for line in lines]
    dissected = dissect(capture(fieldtop.folder / "bus.pcap", packets),
                        ["-d", "can.subdissector,canopen"], [f"canopen.{each}" for each in fields])
    for line, theirs in zip(lines, dissected, strict=True):
        service = services.get(number(theirs, "canopen.function_code"), "pdo")
        node = number(theirs, "canopen.nmt_ctrl.node_id" if service == "nmt" else "canopen.node_id")
        assert line["service"].replace("guarding", "heartbeat") == service, line
        assert line["address"] == (node or None), line
        if service == "sdo":
            check_sdo(line, theirs)
        elif service == "emcy":
            assert line["code"] == number(theirs, "canopen.em.err_code")
        elif service == "heartbeat":
            assert line["action"] == states[number(theirs, "canopen.nmt_guard.state")]
        elif service == "nmt":
            assert line["action"] == commands[number(theirs, "canopen.nmt_ctrl.cd")]
    return {line["service"] for line in lines}


def test_canopen_is_decoded_as_wireshark_does(fieldtop):
    fieldtop("trace", "-l", "sim:hbm-t12@110+started,twk-t-series@1+started", "-o", "run.log",
             "--count", 1000, "-q")
    recorded = [line.split()[2] for line in (fieldtop.folder / "run.log").read_text().splitlines()]
    others = ["000#0105", "000#0200", "000#8005", "000#8105", "000#8205", "705#00", "705#7F",
              "705#04", "085#3081110000000000", "605#2300200178563412", "585#8000200130000906"]
    link = can_log(fieldtop.folder, [*recorded, *others])
    assert check_canopen(fieldtop, link) == {"nmt", "emcy", "pdo", "sdo", "heartbeat"}


def test_modbus_is_decoded_as_wireshark_does(fieldtop):
    exchanges = [("11 03 006B 0003", "11 03 06 AE41 5652 4340"),
                 ("01 04 0008 0001", "01 04 02 000A"),
                 ("02 06 0001 0003", "02 06 0001 0003"), ("0A 03 04A1 0001", "0A 83 02"),
                 ("11 10 0001 0002 04 000A 0102", "11 10 0001 0002")]
    telegrams = [rtu(each) for exchange in exchanges for each in exchange]
    lines = traced(fieldtop, serial_log(fieldtop.folder, "modbus", telegrams))
    dump = "".join(f"{'IO'[i % 2]} 0000 {each.hex(' ')}\n" for i, each in enumerate(telegrams))
    run("text2pcap", "-D", "-T", "4000,502", "-", fieldtop.folder / "line.pcap", stdin=dump)
    fields = ["mbrtu.unit_id", "modbus.regval_uint16", "modbus.exception_code", "modbus.regnum16"]
    dissected = dissect(fieldtop.folder / "line.pcap", ["-d", "tcp.port==502,mbrtu"], fields)
    compared = 0
    for line, theirs in zip(lines, dissected, strict=True):
        assert line["address"] == number(theirs, "mbrtu.unit_id")
        assert line["code"] == number(theirs, "modbus.exception_code")
        if "modbus.regval_uint16" in theirs:
            assert [(int(each["address"]) % 10000 - 1, each["raw"]) for each in line["values"]] == [
                (int(register), int(value)) for register, value
                in zip(theirs["modbus.regnum16"], theirs["modbus.regval_uint16"])]
            compared += len(line["values"])
    assert compared >= 6
