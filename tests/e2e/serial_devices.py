"""Modbus and USS devices scripted on a pty, written from the manuals and not from the program."""
import os
import struct
import time
from functools import reduce

from harness import Wire

FORMATS = {"b": 0x02, "h": 0x03, "i": 0x04, "B": 0x05, "H": 0x06, "I": 0x07, "f": 0x08}
PAGES = {0x00: 0, 0x80: 2000, 0x90: 6000, 0x20: 8000, 0xA0: 10000, 0x50: 20000, 0x70: 28000,
         0xF0: 30000, 0x74: 60000}
TUNNEL = 600


def words(data):
    return list(struct.unpack(f">{len(data) // 2}H", data))


def packed(numbers):
    return struct.pack(f">{len(numbers)}H", *numbers)


def rtu(data):
    """The bytes, or the hex text, with their CRC."""
    data = bytes.fromhex(data) if isinstance(data, str) else data
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return data + struct.pack("<H", crc)


def uss(address, numbers):
    data = bytes([2, 2 * len(numbers) + 2, address]) + packed(numbers)
    return data + bytes([reduce(int.__xor__, data)])


class Line(Wire):
    """`heard` is every message from the program. `deliver(reply)` may be replaced, to misbehave."""

    def __init__(self, scheme, echo):
        super().__init__()
        self.link = f"{scheme}:{self.path}"
        self.echo = echo
        self.heard = []
        self.gaps = []
        self.sent_at = None
        self.pending = b""
        self.deliver = self.send

    def send(self, data):
        self.sent_at = time.monotonic()
        os.write(self.master, data)

    def received(self, source, data):
        if self.sent_at and not self.pending:
            self.gaps.append(time.monotonic() - self.sent_at)
        if self.echo:
            os.write(self.master, data)
        self.pending += data
        while self.pending and len(self.pending) >= (size := self.message_size(self.pending)):
            message, self.pending = self.pending[:size], self.pending[size:]
            self.heard.append(message)
            if reply := self.answer(message):
                self.deliver(reply)


class ModbusDevice(Line):
    """`tables` maps a read function to its registers or bits."""

    def __init__(self, holding=None, address=1, echo=False):
        super().__init__("modbus", echo)
        self.address = address
        self.holding = dict(holding or {})
        self.tables = {1: {}, 2: {}, 3: self.holding, 4: {}}
        self.functions = {1, 2, 3, 4, 5, 6, 15, 16}

    @property
    def requests(self):
        """Each as (function, first, count or value)."""
        return [struct.unpack(">BHH", message[1:6]) for message in self.heard]

    def message_size(self, data):
        return 9 + data[6] if len(data) > 6 and data[1] in (15, 16) else 8

    def answer(self, message):
        if message[0] != self.address or message != rtu(message[:-2]):
            return None
        pdu = message[1:-2]
        try:
            reply = self.serve(pdu) if pdu[0] in self.functions else bytes([pdu[0] | 0x80, 1])
        except KeyError:
            reply = bytes([pdu[0] | 0x80, 2])
        return rtu(message[:1] + reply)

    def serve(self, pdu):
        function, first, count = struct.unpack(">BHH", pdu[:5])
        if function <= 4:
            cells = [self.tables[function][first + i] for i in range(count)]
            data = packed(cells) if function > 2 else sum(
                bit << i for i, bit in enumerate(cells)).to_bytes((count + 7) // 8, "little")
            return bytes([function, len(data)]) + data
        if function == 15:
            cells = [pdu[6 + i // 8] >> i % 8 & 1 for i in range(count)]
        else:
            cells = {5: [int(count == 0xFF00)], 6: [count], 16: words(pdu[6:])}[function]
        table = self.tables[1 if function in (5, 15) else 3]
        for i, cell in enumerate(cells):
            if first + i not in table:
                raise KeyError(first + i)
            table[first + i] = cell
        return pdu[:5]


def drive_parameters():
    """Each number has a struct letter and its elements."""
    return {
        2: ("h", [31]), 10: ("h", [0]), 840: ("I", [0, 0]), 1120: ("f", [10.0, 11.0]),
        1121: ("f", [10.0]), 1210: ("h", [0]), 2040: ("f", [100.0]), 7841: ("B", [83, 84, 85]),
    }


class ModbusDrive(ModbusDevice):
    """Data set 47 behind 40601. Each response is not ready for the first `slowness` polls."""

    def __init__(self, slowness=0, **options):
        super().__init__({TUNNEL + i: 0 for i in range(122)}, address=17, **options)
        self.parameters = drive_parameters()
        self.descriptions = {}
        self.slowness = slowness
        self.polls_left = 0
        self.jobs = []

    def serve(self, pdu):
        function, first, count = struct.unpack(">BHH", pdu[:5])
        if (function, first) == (3, TUNNEL) and self.polls_left > 0:
            self.polls_left -= 1
            return bytes([3, 2 * count]) + packed([1, 0x2F00, 4] + [0] * (count - 3))
        reply = super().serve(pdu)
        if (function, first) == (16, TUNNEL):
            self.jobs.append(pdu[10:10 + pdu[9]])
            response = self.respond(self.jobs[-1])
            assert len(response) <= 240
            self.holding.update(enumerate([2, 0x2F00 | len(response)] + words(response), TUNNEL))
            self.polls_left = self.slowness
        return reply

    def respond(self, job):
        blocks = []
        for at in range(4, 4 + 6 * job[3], 6):
            attribute, count, number, index = struct.unpack(">BBHH", job[at:at + 6])
            letter, elements = self.parameters.get(number, ("", []))
            if attribute == 0x20:
                found = self.descriptions.get(number)
                blocks.append(b"\x0a\x2e" + found if found else packed([0x4401, 9]))
            elif index + count > len(elements):
                blocks.append(packed([0x4402, 3 if elements else 0, max(index, len(elements))]))
            elif job[1] == 2:
                if job[10] != FORMATS[letter]:
                    return bytes([job[0], 0x82]) + job[2:4] + packed([0x4401, 5])
                elements[index], = struct.unpack_from(">" + letter, job, 12)
            else:
                data = struct.pack(f">{count}{letter}", *elements[index:index + count])
                blocks.append(bytes([FORMATS[letter], count]) + data + b"\0" * (len(data) % 2))
        failed = 0x80 if any(block[0] == 0x44 for block in blocks) else 0
        return bytes([job[0], job[1] | failed]) + job[2:4] + b"".join(blocks)


class UssDrive(Line):
    """A drive at address 3. With `late`, each telegram brings the reply to the one before."""

    def __init__(self, pkw=4, pzd=2, late=False, echo=False):
        super().__init__("uss", echo)
        self.pkw, self.pzd, self.late = pkw, pzd, late
        self.parameters = {**drive_parameters(), 2022: ("H", [pzd]), 2023: ("h", [pkw])}
        self.waiting = self.result = self.request = [0, 0, 0, 0]
        self.writes = []
        self.channels = []
        self.process_data = []

    def message_size(self, data):
        return 2 + data[1] if len(data) > 1 and data[0] == 2 else 1 + (data[0] == 2)

    def answer(self, message):
        if len(message) < 4 or len(message) % 2 or message[2] & 0x1F != 3:
            return None
        body = words(message[3:-1])
        size = len(body) - self.pzd
        fits = 2 <= size <= 4 if self.pkw == 127 else size == self.pkw
        if message != uss(message[2], body) or not fits:
            return None
        if message[2] & 0x40:
            return message
        self.channels.append(body[:size])
        self.process_data.append(body[size:])
        request = body[:2] + [0] * (4 - size) + body[2:size] if size else [0, 0, 0, 0]
        if request != self.request:
            self.request, self.result = request, self.execute(*request)
        reply, self.waiting = self.waiting if self.late else self.result, self.result
        if self.pkw == 3 or (self.pkw == 127 and reply[0] >> 12 != 5):
            reply = reply[:2] + reply[3:]
        return uss(3, reply[:self.pkw] + [0xEB40, 0x1000, 0, 0, 0, 0, 0, 0][:self.pzd])

    def execute(self, pke, ind, high, low):
        kind, number, index = pke >> 12, pke & 0x7FF, ind & 0xFF
        if kind == 0:
            return [0, 0, 0, 0]
        letter, elements = self.parameters.get(PAGES[ind >> 8] + number, ("H", []))
        size = struct.calcsize(letter)
        errors = [(kind not in (6, 7, 8), 0x6A), (not elements, 0), (index >= len(elements), 3),
                  (size == 4 and self.pkw == 3, 0x66), (kind == (7 if size == 4 else 8), 5)]
        for applies, error in errors:
            if applies:
                return [0x7000 | number, ind, 0, error]
        if kind != 6:
            self.writes.append([pke, ind, high, low])
            elements[index], = struct.unpack(">" + letter, packed([high, low])[-size:])
        value = words(struct.pack(">" + letter, elements[index]).rjust(4, b"\0"))
        return [(0x5000 if size == 4 else 0x4000) | number, ind, *value]
