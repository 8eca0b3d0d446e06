"""The simulator's Modbus and USS servers, against literal frames from the manual."""
import os
import select
import socket
import tty

import pytest

from harness import PATIENCE_S, wait_for
from serial_devices import rtu, uss, words


class Master:
    """The test's own end of a simulator's line."""

    def __init__(self, simulator):
        self.simulator = simulator
        self.port = os.open(simulator.path, os.O_RDWR | os.O_NOCTTY)
        tty.setraw(self.port)

    def ask(self, request, size):
        os.write(self.port, request)
        reply = b""
        while len(reply) < size:
            assert select.select([self.port], [], [], PATIENCE_S)[0], f"only {reply.hex()} came"
            reply += os.read(self.port, size - len(reply))
        return reply

    def expect(self, request, reply):
        assert self.ask(request, len(reply)).hex(" ") == reply.hex(" ")

    def modbus(self, request, reply):
        self.expect(rtu(request), rtu(reply))

    def command(self, control_word, setpoint=0):
        """Returns the status word."""
        self.modbus(f"11 10 0063 0002 04 {control_word:04X} {setpoint:04X}", "11 10 0063 0002")
        return words(self.ask(rtu("11 03 006D 0001"), 7)[3:5])[0]

    def number(self, parameter):
        return self.simulator.number(17, parameter)


@pytest.fixture
def master(fieldtop):
    masters = []

    def connect(device, link="modbus:pty"):
        masters.append(Master(fieldtop.simulate(device, link=link)))
        return masters[-1]

    yield connect
    for each in masters:
        os.close(each.port)


QUICK = "sinamics-g120@17+p2040=0+p1120=0.1+p1121=0.1"


def test_the_manuals_data_set_47_examples(master):
    line = master(QUICK + "+slow-answers=1")
    line.command(0x047E)
    line.modbus("11 10 0258 0007 0E 0001 2F0A 8001 0101 1001 0002 0000", "11 10 0258 0007")
    line.modbus("11 03 0258 0003", "11 03 06 0001 2F00 0004")
    line.modbus("11 03 0258 0006", "11 03 0C 0002 2F08 8001 0101 0301 001F")
    line.modbus("11 10 0258 000A 14 0001 2F10 8002 0101 1001 0461 0000 0801 4142 6666",
                "11 10 0258 000A")
    line.modbus("11 03 0258 0003", "11 03 06 0001 2F00 0004")
    line.modbus("11 03 0258 0004", "11 03 08 0002 2F04 8002 0101")
    line.modbus("11 03 0142 0001", "11 03 02 04BF")


def test_bad_modbus_requests_get_the_manuals_exceptions(master):
    line = master(QUICK)
    line.modbus("11 04 0000 0001", "11 84 01")
    line.modbus("11 03 0063 0003", "11 83 02")
    line.modbus("11 03 0258 007E", "11 83 03")
    line.modbus("11 06 0154 0001", "11 86 04")
    line.modbus("11 03 01F2 0001", "11 03 02 0001")
    line.modbus("11 10 0258 0002 04 0001 2E0A", "11 10 0258 0002")
    line.modbus("11 03 0258 0003", "11 03 06 0002 2F00 0003")


def test_the_state_machine_runs_from_inhibited_to_operation_and_back(master):
    line = master(QUICK)
    assert line.command(0x047F) & 0x7F == 0x70, "ON alone must not lift the inhibit"
    assert line.command(0x047E) == 0xEB31
    assert line.command(0x0477) & 0x7F == 0x33
    assert line.command(0x047F, 0x2000) & 0x7F == 0x37
    wait_for(lambda: line.number("r0022") == 750)
    line.modbus("11 03 006E 0001", "11 03 02 2000")
    line.command(0x0C7F, 0x7000)
    wait_for(lambda: line.number("r0022") == -1500, "the maximum speed, reversed")
    line.command(0x047E)
    wait_for(lambda: line.number("r0002") == 31)
    line.command(0x047F, 0x2000)
    line.command(0x047B, 0x2000)
    wait_for(lambda: line.number("r0002") == 43)
    assert line.command(0x047C) & 0x7F == 0x60


def test_a_ramp_takes_its_time(master):
    line = master(QUICK + "+p1120=100000")
    line.command(0x047E)
    line.command(0x047F, 0x4000)
    assert wait_for(lambda: line.number("r0022")) < 10


def test_only_process_data_starts_the_watchdog(master):
    line = master("sinamics-g120@17+running+p2040=1")
    for _ in range(20):
        line.modbus("11 03 0154 0001", "11 03 02 05C8")
    line.ask(rtu("11 03 006D 0001"), 7)
    wait_for(lambda: line.number("r0002") == 45)
    assert (line.number("r0947[0]"), line.number("r0022")) == (1910, 0)


def test_acknowledging_moves_a_fault_into_the_history_unless_its_cause_lasts(master):
    line = master(QUICK + "+overcurrent+earth-fault")
    line.modbus("11 03 018F 0003", "11 03 06 7531 7545 0000")
    assert line.command(0x04FE) & 0x08
    line.modbus("11 03 018F 0002", "11 03 04 7545 0000")
    line.simulator.inject(17, "earth-fault=off")
    assert line.command(0x047E) & 0x08
    assert line.command(0x04FE) == 0xEB31
    assert [line.number(f"r0947[{place}]") for place in (0, 8, 16)] == [0, 30021, 30001]


def test_losing_control_by_plc_in_operation_trips(master):
    line = master(QUICK + "+running")
    line.command(0)
    assert line.number("r0947[0]") == 7220


def test_the_manuals_uss_examples(master):
    line = master("sinamics-g120@3+p2040=0+p2023=4", "uss:pty")
    idle = [0xEB40, 0]
    for request, reply in [
            ([0x6731, 0x9002, 0, 0], [0x4731, 0x9002, 0, ord("M")]),
            ([0x74BA, 0, 0, 0x001A], [0x44BA, 0, 0, 0x001A]),
            ([0x8348, 1, 0x02D2, 0xFC02], [0x5348, 1, 0x02D2, 0xFC02]),
            ([0x7348, 1, 0x02D2, 0xFC02], [0x7348, 1, 0, 0x05]),
            ([0x6001, 0, 0, 0], [0x7001, 0, 0, 0x00]),
            ([0x6348, 2, 0, 0], [0x7348, 2, 0, 0x03]),
            ([0x74BA, 0, 0, 0x0002], [0x74BA, 0, 0, 0x14])]:
        line.expect(uss(3, request + [0, 0]), uss(3, reply + idle))
    line.expect(uss(0x43, [1, 2, 3]), uss(0x43, [1, 2, 3]))


def test_a_slow_uss_drive_answers_a_telegram_late(master):
    line = master("sinamics-g120@3+p2040=0+p2022=0+slow-answers=1", "uss:pty")
    line.expect(uss(3, [0x6002, 0, 0]), uss(3, [0]))
    line.expect(uss(3, [0x6002, 0, 0]), uss(3, [0x4002, 0, 42]))


METER = """
[profile]
format = 1
driver = modbus
[param level]
address = 40001
type = f32
word_order = cdab
role = setting
default = 1
max = 100
[param name]
address = ir:4
type = string
length = 4
role = identity
default = abc
[param pump]
address = coil:2
elements = 2
type = bool
role = setting
"""


def test_any_modbus_profile_is_served(master, tmp_path):
    (tmp_path / "meter.ini").write_text(METER)
    line = master("./meter.ini@1")
    line.modbus("01 03 0000 0002", "01 03 04 0000 3F80")
    line.modbus("01 06 0001 4000", "01 06 0001 4000")
    line.modbus("01 10 0000 0002 04 0000 4400", "01 90 03")
    line.modbus("01 10 0000 0003 06 0000 4100 0000", "01 90 02")
    line.modbus("01 03 0001 0001", "01 03 02 4000")
    line.modbus("01 04 0004 0002", "01 04 04 6162 6300")
    line.modbus("01 05 0003 FF00", "01 05 0003 FF00")
    line.modbus("01 05 0003 0001", "01 85 03")
    line.modbus("01 01 0002 0002", "01 01 01 02")
    # A broadcast is obeyed in silence, and a request to another address is not.
    os.write(line.port, rtu("00 0F 0002 0002 01 01") + rtu("02 05 0003 FF00"))
    line.modbus("01 01 0002 0002", "01 01 01 01")


def test_the_drive_is_served_over_tcp_too(fieldtop):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        link = f"modbus-tcp:127.0.0.1:{probe.getsockname()[1]}"
    fieldtop.simulate("sinamics-g120@17", link=link)
    assert fieldtop("get", "--raw", "-l", link, "-a", 17, "p0305", "40322").lines == ["133", "1000"]
