"""The rows that talk to a simulator in another process. They compare time on the clock."""
import re
import struct
import time

import canopen
import serial

from harness import Tap, frame_from_slcan
from measure import at_least, at_most, cost, fact
from serial_devices import rtu

READS = 20000
PEER_READS = 2000
DELAY_MS = 2
TIMING = f"+wire-timing+delay-ms={DELAY_MS}"
CAN_BITRATE = 125000
MODBUS_BAUD = 19200  # both are the G120's factory settings
USS_BAUD = 38400
CHARACTER_BITS = 11
MODBUS_PAUSE = 3.5  # characters before a request
USS_PAUSE = 2
MODBUS = f"modbus:pty,{MODBUS_BAUD}"
G120 = ["-a", 17, "-p", "sinamics-g120"]


def peer_reads_per_s(path):
    with canopen.Network().connect(interface="slcan", channel=path, bitrate=1000000,
                                   sleep_after_open=0) as network:
        node = network.add_node(110, canopen.ObjectDictionary())
        start = time.perf_counter()
        for _ in range(PEER_READS):
            node.sdo.upload(0x2513, 0)
        return PEER_READS / (time.perf_counter() - start)


def sdo(fieldtop):
    """SDO reads from one simulated server, over slcan"""
    simulator = fieldtop.simulate("hbm-t12@110")
    ours = READS / cost(fieldtop, "get", "-l", f"{simulator.link},1M", "-a", 110, "-p", "hbm-t12",
                        "--raw", *["2513:00"] * READS, rounds=2).wall_s
    theirs = max(peer_reads_per_s(simulator.path) for _ in range(2))
    yield fact("fieldtop, whole process", ours, "/s")
    yield fact("python-canopen", theirs, "/s")
    yield at_least("ratio", ours / theirs, 3)


class TwoWayTap(Tap):
    """Also keeps what the devices send, and counts how often they are asked."""

    def __init__(self, simulator):
        super().__init__(simulator)
        self.replies = b""
        self.exchanges = 0
        self.asked = False

    def received(self, source, data):
        if source == self.far:
            self.replies += data
            self.exchanges += self.asked
        self.asked = source == self.master
        super().received(source, data)


def can_needs_s(tap):
    """A frame has 47 bits beside its data, and about one stuff bit in twelve of the first 34."""
    replies = list(filter(None, map(frame_from_slcan, tap.replies.decode().split("\r"))))
    data_bits = [4 * len(frame.split("#")[1]) for frame in tap.heard + replies]
    bits = sum(47 + each + (34 + each) // 12 for each in data_bits)
    return bits / CAN_BITRATE + len(replies) * DELAY_MS / 1000


def serial_needs_s(baud, pause):
    def needs_s(tap):
        characters = sum(map(len, tap.chunks)) + len(tap.replies) + tap.exchanges * pause
        return characters * CHARACTER_BITS / baud + tap.exchanges * DELAY_MS / 1000
    return needs_s


def timed_backup_s(fieldtop, link, device, arguments, rounds=1):
    simulator = fieldtop.simulate(device + TIMING, link=link)
    return cost(fieldtop, "backup", "-l", simulator.link, *arguments, "-o", "backup.ini",
                "--yes", rounds=rounds).wall_s


def backup(fieldtop):
    """on a wire with real timing, whole process"""
    for name, link, device, arguments, needs_s, rounds in [
        ("MP60, CAN at 125k", f"slcan:pty,{CAN_BITRATE}", "hbm-mp60@3",
         ["-a", 3, "-p", "hbm-mp60"], can_needs_s, 3),
        ("G120, Modbus at 19200", MODBUS, "sinamics-g120@17", G120,
         serial_needs_s(MODBUS_BAUD, MODBUS_PAUSE), 1),
        ("G120, USS at 38400", f"uss:pty,{USS_BAUD}", "sinamics-g120@17", G120,
         serial_needs_s(USS_BAUD, USS_PAUSE), 1),
    ]:
        with TwoWayTap(fieldtop.simulate(device, link=link)) as tap:
            cost(fieldtop, "backup", "-l", tap.link, *arguments, "-o", "backup.ini", "--yes")
        taken_s = timed_backup_s(fieldtop, link, device, arguments, rounds)
        yield fact(name, taken_s, "s")
        yield at_most("  over what the wire needs", taken_s / needs_s(tap), 1.2, "x")


def exchange(port, request, reply_size):
    time.sleep(MODBUS_PAUSE * CHARACTER_BITS / MODBUS_BAUD)
    port.write(rtu(request))
    reply = port.read(reply_size)
    assert len(reply) == reply_size and reply == rtu(reply[:-2])
    return reply


def read_singly(port, number, index):
    """One value in the fewest bytes: a request to register 40601, and one read of the response."""
    request = struct.pack(">4B2BHH", 0x80, 1, 1, 1, 0x10, 1, number, index)
    exchange(port, bytes.fromhex("11 10 0258 0007 0E 0001 2F0A") + request, 8)
    reply = exchange(port, bytes.fromhex("11 03 0258 0007"), 19)
    assert reply[3:5] + reply[7:9] == bytes.fromhex("0002 8001"), f"p{number}: {reply.hex()}"


def ds47(fieldtop):
    """a G120 backup through data set 47, on that Modbus wire"""
    batched_s = timed_backup_s(fieldtop, MODBUS, "sinamics-g120@17", G120)
    addresses = re.findall(r"^[pr](\d{4,5})(?:\[(\d+)\])? = [-\d]",
                           (fieldtop.folder / "backup.ini").read_text(), re.MULTILINE)
    simulator = fieldtop.simulate("sinamics-g120@17" + TIMING, link=MODBUS)
    with serial.Serial(simulator.path, MODBUS_BAUD, timeout=10) as port:
        start = time.perf_counter()
        for number, index in addresses:
            read_singly(port, int(number), int(index or 0))
        singly_s = time.perf_counter() - start
    yield fact(f"backup of {len(addresses)} values", batched_s, "s")
    yield fact("one value per request", singly_s, "s")
    yield at_least("ratio", singly_s / batched_s, 3)
