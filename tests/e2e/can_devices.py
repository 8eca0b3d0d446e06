"""CANopen nodes scripted from their manuals' frames. They share no code with the simulator."""

NO_OBJECT = 0x06020000
WRITE_SIZES = {0x2F: 1, 0x2B: 2, 0x27: 3, 0x23: 4}


def le(number, size):
    return (number % 256 ** size).to_bytes(size, "little").hex().upper()


def selector(address):
    """'2513:00' as it stands in a frame: '132500'."""
    index, sub = address.split(":")
    return index[2:] + index[:2] + sub


def writes(frames):
    """The expedited downloads among frames, as ('2513:00', number)."""
    return [(f"{frame[8:10]}{frame[6:8]}:{frame[10:12]}",
             int.from_bytes(bytes.fromhex(frame[12:]), "little"))
            for frame in frames
            if frame[0] == "6" and int(frame[4:6], 16) in WRITE_SIZES]


class Node:
    """An expedited SDO server for ScriptedBus. `objects` maps '2513:00' to (size, number).

    `quirks` maps the start of a request to the frames that answer it, or to a function that gives
    them.
    """

    def __init__(self, node_id, objects):
        self.request_id = f"{0x600 + node_id:03X}"
        self.reply_id = f"{0x580 + node_id:03X}"
        self.objects = dict(objects)
        self.quirks = {}

    def __call__(self, frame):
        for start, replies in self.quirks.items():
            if frame.startswith(start):
                return replies(frame) if callable(replies) else replies
        return self.serve(frame)

    def serve(self, frame):
        identifier, data = frame.split("#")
        if identifier != self.request_id or data.startswith("80"):
            return []
        assert len(data) == 16, f"{frame} is short"
        command, place = int(data[:2], 16), data[2:8]
        address = f"{place[2:4]}{place[:2]}:{place[4:]}"
        if address not in self.objects:
            return self.abort(place, NO_OBJECT)
        size, number = self.objects[address]
        if command == 0x40:
            return self.upload(place, size, number)
        if WRITE_SIZES.get(command) != size:
            return self.abort(place, 0x06070010)
        return self.download(address, writes([frame])[0][1])

    def abort(self, place, code):
        return [f"{self.reply_id}#80{place}{le(code, 4)}"]

    def upload(self, place, size, number):
        return [f"{self.reply_id}#{0x53 - 4 * size:02X}{place}{le(number, size):0<8}"]

    def download(self, address, number):
        self.objects[address] = (self.objects[address][0], number)
        return [f"{self.reply_id}#60{selector(address)}00000000"]


class T12(Node):
    """Has neither 1000h nor 1018h, answers 42h with junk behind the value, and aborts index 0."""

    def __init__(self):
        super().__init__(110, {
            "2000:01": (4, 41236), "2001:01": (4, 14802), "2010:01": (4, 0x801),
            "2084:00": (2, 5060), "2274:00": (2, 16), "2275:00": (2, 394), "2276:00": (2, 200),
            "2277:00": (2, 200), "2278:00": (2, 200), "2332:00": (2, 1624), "2333:00": (2, 2),
            "2342:00": (2, 1644), "2343:00": (2, 1), "2416:01": (4, 0), "2511:00": (1, 0),
            "2513:00": (2, 945), "2514:00": (2, 927), "2616:00": (2, 1), "2617:00": (2, 1),
            "2512:01": (4, 0), "2515:00": (2, 0),
        })

    def abort(self, place, code):
        return super().abort("000000", code)

    def upload(self, place, size, number):
        return [f"{self.reply_id}#42{place}{(le(number, size) + 'AA55AA')[:8]}"]


class MappingNode(Node):
    """Node 1 with a TPDO1 that is as strict as CiA 301 allows."""

    def __init__(self):
        super().__init__(1, {
            "1000:00": (4, 0x191), "1800:01": (4, 0x181), "1800:02": (1, 254), "1800:03": (2, 100),
            "1800:05": (2, 0), "1A00:00": (1, 2), "1A00:01": (4, 0x20000010),
            "1A00:02": (4, 0x20010010), "1A00:03": (4, 0),
        })

    def download(self, address, number):
        valid = not self.objects["1800:01"][1] >> 31
        locked = {"1800:03": valid, "1A00:00": valid}.get(
            address, address.startswith("1A00") and self.objects["1A00:00"][1] != 0)
        if locked:
            return self.abort(selector(address), 0x08000022)
        if address.startswith("1A00") and address != "1A00:00" and number >> 24 != 0x20:
            return self.abort(selector(address), 0x06040041)
        return super().download(address, number)
