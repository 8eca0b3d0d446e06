"""A simulated bench on three buses, with a tap on each wire and every kind of mishap."""
import contextlib
import os
import time

from harness import Tap, changes_something

SECONDS = float(os.environ.get("SOAK_SECONDS", 30))
SEED = int(os.environ.get("SOAK_SEED", 1))
DEVICES = {
    "slcan": ["hbm-t12@110+started+constant=100", "hbm-mp60@3", "twk-t-series@1+started"],
    "modbus": ["sinamics-g120@2"],
    "uss": ["sinamics-g120@1"],
}
UNRELIABLE = ["drop", "late", "double", "corrupt"]
LASTING = [*(f"{each}=20" for each in UNRELIABLE), "unplug"]
TUNNEL_READ = bytes.fromhex("10 0258")
USS_WRITES = (2, 3, 7, 8)


def rounds():
    deadline = time.monotonic() + SECONDS
    while time.monotonic() < deadline:
        yield


def modbus_changes(message):
    is_parameter_read = message[1:4] == TUNNEL_READ and message[12] == 1
    return message[1] > 4 and not is_parameter_read


def uss_changes(message):
    """The drive has four words of parameter channel, and then its control word."""
    is_mirror, body = message[2] & 0x40, message[3:-1]
    return not is_mirror and (body[0] >> 4 in USS_WRITES or any(body[8:10]))


def split(kind, stream):
    """The requests in it, by their lengths."""
    while len(stream) >= 6:
        size = stream[1] + 2 if kind == "uss" else 8
        if kind == "modbus" and stream[1] in (15, 16):
            size = stream[6] + 9
        yield stream[:size]
        stream = stream[size:]


class Bus:
    """One simulator, behind an adapter whose plug can be pulled."""

    def __init__(self, fieldtop, kind):
        self.kind = kind
        self.simulator = fieldtop.simulate(*DEVICES[kind], link=f"{kind}:pty")
        self.addresses = [each.split("@")[1].split("+")[0] for each in DEVICES[kind]]
        self.port = fieldtop.folder / kind
        self.link = f"{kind}:{self.port}"
        self.taps = []
        self.adapter = contextlib.ExitStack()
        self.plug()

    def plug(self):
        if not self.port.is_symlink():
            self.taps.append(self.adapter.enter_context(Tap(self.simulator)))
            self.port.symlink_to(self.taps[-1].path)

    def unplug(self):
        self.port.unlink(missing_ok=True)
        self.adapter.close()

    def calm(self):
        self.plug()
        for address in self.addresses:
            for mishap in LASTING:
                self.simulator.inject(address, f"{mishap.split('=')[0]}=off")

    def torment(self, chance):
        draw = chance.random()
        if draw < 0.1:
            self.unplug()
        elif draw < 0.5:
            self.calm()
        else:
            mishap = chance.choice([*LASTING, "power-cycle"])
            self.simulator.inject(chance.choice(self.addresses), mishap)

    @property
    def sent(self):
        if self.kind == "slcan":
            return [frame for tap in self.taps for frame in tap.heard]
        return [each for tap in self.taps for each in split(self.kind, b"".join(tap.chunks))]

    @property
    def changes(self):
        judge = {"slcan": changes_something, "modbus": modbus_changes, "uss": uss_changes}
        return list(filter(judge[self.kind], self.sent))
