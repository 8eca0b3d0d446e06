"""Any Modbus device, and what real lines and adapters do to its replies."""
import fcntl
import signal
import struct
import termios
import threading
import time

import pytest

from harness import PATIENCE_S, Wire, wait_for
from screen import Screen
from serial_devices import ModbusDevice, rtu

TCGETS2 = 0x802C542A
METER = {
    "abcd": ("hr:0", "f32", "word_order = abcd"), "cdab": ("hr:2", "f32", "word_order = cdab"),
    "badc": ("hr:4", "f32", "word_order = badc"), "dcba": ("hr:6", "f32", "word_order = dcba"),
    "total": ("hr:8", "i64", ""), "tag": ("hr:20", "string", "length = 6"),
    "relay": ("coil:0", "bool", ""), "lamps": ("coil:8", "u8", ""),
}


def on(device, profile="modbus"):
    return ["-l", device.link, "-a", device.address, "-p", profile]


@pytest.fixture
def meter(tmp_path):
    path = tmp_path / "meter.ini"
    path.write_text("[profile]\nformat = 1\nname = Meter\ndriver = modbus\n" + "".join(
        f"[param {name}]\nlabel = {name}\naddress = {address}\ntype = {kind}\nrole = setting\n"
        f"{more}\n" for name, (address, kind, more) in METER.items()))
    return path


def bitrate_of(device):
    return struct.unpack("I", fcntl.ioctl(device.slave, TCGETS2, bytes(44))[40:])[0]


def test_neighbours_share_a_request_in_every_word_order_but_never_cross_a_gap(fieldtop, meter):
    cells = [0x3F80, 0, 0, 0x3F80, 0x803F, 0, 0, 0x803F, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFE]
    with ModbusDevice({**dict(enumerate(cells)), 20: 0x6162, 21: 0x6300, 22: 0}) as device:
        result = fieldtop("get", "--raw", *on(device, meter), "tag", *list(METER)[:5])
    assert result.lines == ["abc", "1", "1", "1", "1", "-2"]
    assert device.requests == [(3, 0, 12), (3, 20, 3)]


def test_each_function_serves_its_kind_of_address(fieldtop, meter):
    with ModbusDevice({2: 0, 3: 0, 30: 0}) as device:
        device.tables.update({1: dict.fromkeys(range(16), 0), 2: {4: 1}, 4: {5: 77}})
        fieldtop("set", *on(device, meter), "cdab=1", "relay=on", "lamps=5", "40031=9")
        assert fieldtop("get", "--raw", *on(device), "di:4", "30006").lines == ["1", "77"]
    assert {request[0] for request in device.requests} == {1, 2, 3, 4, 5, 6, 15, 16}
    assert device.holding == {2: 0, 3: 0x3F80, 30: 9}
    assert [coil for coil, state in device.tables[1].items() if state] == [0, 8, 10]


def test_one_refused_register_does_not_spoil_its_neighbours(fieldtop):
    with ModbusDevice({0: 10, 1: 11, 3: 13}) as device:
        result = fieldtop("get", "--json", *on(device), "hr:0", "hr:1", "hr:2", "hr:3", code=4)
    assert [line["raw"] for line in result.json if line.get("raw")] == [10, 11, 13]
    assert "40003" in result.err and "exception 02" in result.err


def test_a_device_without_function_6_is_written_with_16(fieldtop):
    with ModbusDevice({0: 0}) as device:
        device.functions = {3, 16}
        fieldtop("set", *on(device), "hr:0=5")
    assert device.holding == {0: 5}


def test_an_echo_is_stripped_without_being_announced(fieldtop):
    with ModbusDevice({0: 42}, echo=True) as device:
        fieldtop("set", *on(device), "hr:0=7")
        assert fieldtop("get", "--raw", *on(device), "hr:0").lines == ["7"]
    assert device.requests.count((6, 0, 7)) == 1


def test_an_echo_alone_is_not_a_write_that_succeeded(fieldtop, tmp_path):
    profile = tmp_path / "valve.ini"
    profile.write_text("[profile]\nformat = 1\nname = Valve\ndriver = modbus\n[param open]\n"
                       "label = Open\naddress = hr:0\ntype = u16\nrole = command\naccess = wo\n")
    with ModbusDevice(echo=True) as device:
        device.deliver = lambda reply: None
        result = fieldtop("set", "--yes", "--timeout", 150, *on(device, profile), "open=1", code=3)
    assert "echo" in result.err
    assert device.requests.count((6, 0, 1)) == 1


def test_a_reply_split_by_usb_latency_is_whole(fieldtop):
    with ModbusDevice({0: 42}) as device:
        def in_two(reply):
            assert reply == bytes.fromhex("01 03 02 00 2A 39 9B")
            device.send(reply[:3])
            time.sleep(0.06)
            device.send(reply[3:])
        device.deliver = in_two
        assert fieldtop("get", "--raw", *on(device), "hr:0").lines == ["42"]
    assert len(device.heard) == 1


def test_a_reply_is_found_among_stray_bytes(fieldtop):
    with ModbusDevice(address=4) as device:
        device.deliver = lambda reply: device.send(bytes.fromhex("00 04 83 02 D0 F0 00"))
        assert "exception 02" in fieldtop("get", *on(device), "hr:0", code=4).err


def test_a_damaged_reply_is_asked_for_again_and_then_named(fieldtop):
    with ModbusDevice({0: 42}) as device:
        def damage(reply):
            device.send(reply if len(device.heard) == 2 else reply[:-1] + b"\0")
        device.deliver = damage
        assert fieldtop("get", "--raw", *on(device), "hr:0").lines == ["42"]
        assert "wrong checksum" in fieldtop("get", *on(device), "hr:0", code=3).err


def test_a_late_reply_never_answers_the_next_request(fieldtop):
    with ModbusDevice({0: 1}) as device:
        def after_the_next_request(reply):
            if len(device.heard) == 4:
                device.send(rtu("01 03 02 0063"))
            if len(device.heard) != 3:
                device.send(reply)
        device.deliver = after_the_next_request
        result = fieldtop("watch", "--count", 5, "--timeout", 400, *on(device), "hr:0")
    assert {line.split(",")[1] for line in result.lines[1:]} - {""} == {"1"}
    assert len(device.heard) > 4


def test_silence_says_what_to_check(fieldtop):
    with ModbusDevice(address=2) as device:
        result = fieldtop("get", "-l", device.link, "-a", 1, "-p", "modbus", "--timeout", 50,
                          "hr:0", code=3)
    for advice in ("address", "rate", "parity", "termination", "direction control"):
        assert advice in result.err


def test_three_and_a_half_characters_pass_before_each_request(fieldtop):
    with ModbusDevice({0: 0, 2: 0, 4: 0}) as device:
        device.link += ",2400"
        fieldtop("get", *on(device), "hr:0", "hr:2", "hr:4")
    assert len(device.gaps) == 2 and min(device.gaps) >= 3.5 * 11 / 2400


@pytest.mark.parametrize("bitrate", [76800, 93750, 187500])
def test_odd_baud_rates_are_set_and_the_port_is_left_as_it_was(fieldtop, bitrate):
    with ModbusDevice({0: 0}) as device:
        before, seen = termios.tcgetattr(device.slave), []
        device.deliver = lambda reply: (seen.append(bitrate_of(device)), device.send(reply))
        device.link += f",{bitrate},8E1"
        fieldtop("get", *on(device), "hr:0")
        assert seen == [bitrate]
        assert termios.tcgetattr(device.slave) == before


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGABRT", "SIGUSR1"])
def test_the_port_is_left_as_it_was_after_a_signal(fieldtop, name):
    with ModbusDevice(address=2) as device:
        before = termios.tcgetattr(device.slave)
        process = fieldtop.start("get", "-l", device.link, "-a", 1, "-p", "modbus", "--timeout",
                                 60000, "hr:0")
        wait_for(lambda: device.heard, "the request")
        assert termios.tcgetattr(device.slave) != before
        process.send_signal(signal.Signals[name])
        assert process.wait(PATIENCE_S) != 0
        assert termios.tcgetattr(device.slave) == before


@pytest.mark.parametrize("name", ["SIGHUP", "SIGSEGV"])
def test_the_screen_leaves_the_port_as_it_was(fieldtop, name):
    with ModbusDevice({0: 0}) as device:
        before = termios.tcgetattr(device.slave)
        with Screen(fieldtop, *on(device), env={"ASAN_OPTIONS": "handle_segv=0"}) as screen:
            screen.wait("Modbus device")
            assert termios.tcgetattr(device.slave) != before
            screen.process.send_signal(signal.Signals[name])
            screen.wait_exit(None)
        assert termios.tcgetattr(device.slave) == before


def test_a_port_in_use_is_left_alone(fieldtop):
    with ModbusDevice({0: 0}) as device:
        fcntl.flock(device.slave, fcntl.LOCK_EX)
        assert "in use" in fieldtop("get", *on(device), "hr:0", code=3).err
    assert device.heard == []


class OtherMaster(Wire):
    """A PLC that polls a device."""

    def __init__(self):
        super().__init__()
        self.heard = b""
        self.talker = threading.Thread(target=self.talk, daemon=True)
        self.talking = True

    def received(self, source, data):
        self.heard += data

    def talk(self):
        with open(self.master, "wb", buffering=0, closefd=False) as line:
            while self.talking:
                line.write(rtu("05 03 0000 0001") + rtu("05 03 02 002A"))
                time.sleep(0.02)

    def __enter__(self):
        self.talker.start()
        return super().__enter__()

    def __exit__(self, *arguments):
        self.talking = False
        termios.tcflush(self.slave, termios.TCIFLUSH)
        self.talker.join()
        super().__exit__(*arguments)


def test_under_another_master_it_stays_silent_and_offers_to_watch(fieldtop):
    with OtherMaster() as plc:
        result = fieldtop("get", "-l", f"modbus:{plc.path}", "-a", 1, "-p", "modbus", "hr:0",
                          code=3)
    assert "another master" in result.err and "fieldtop trace" in result.err
    assert plc.heard == b""


def test_a_scan_detects_the_baud_rate(fieldtop):
    with ModbusDevice({0: 0}, address=2) as device:
        device.deliver = lambda reply: bitrate_of(device) == 9600 and device.send(reply)
        device.message_size = lambda data: len(data)
        result = fieldtop("scan", "--detect", "--json", "-l", device.link,
                          "--first", 2, "--last", 2)
    assert [line["address"] for line in result.json] == [2]
    assert "9600" in result.err + result.out


def test_it_reconnects_after_an_unplug(fieldtop, tmp_path):
    port = tmp_path / "adapter"
    with ModbusDevice({0: 1}) as device:
        port.symlink_to(device.path)
        watch = fieldtop.start("watch", "-l", f"modbus:{port}", "-a", 1, "-p", "modbus", "hr:0")
        wait_for(lambda: watch.stdout.readline().endswith(",1\n"), "the first value")
        port.unlink()
    with ModbusDevice({0: 2}) as device:
        port.symlink_to(device.path)
        wait_for(lambda: watch.stdout.readline().endswith(",2\n"), "a value after the replug")
