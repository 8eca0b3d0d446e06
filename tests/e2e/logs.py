"""Logs made up for a test."""
from harness import ROOT

FORMATS = ROOT / "tests/formats/1"
RECORDING = f"replay:{FORMATS / 'recording.log'}"

# A T12 at 110 is asked who it is, for its torque's unit and decimals, and what PDO1 holds.
T12_INTRODUCTION = [
    "66E#4084200000000000", "5EE#42842000C413AA55",
    "66E#4032230000000000", "5EE#423223005806AA55",
    "66E#4033230000000000", "5EE#423323000200AA55",
    "66E#4075220000000000", "5EE#427522008201AA55",
]
TORQUE = "1EE#14A10000"


def can_log(folder, frames, name="bus.log", step_s=0.001):
    """Writes a candump log, and returns the link that plays it."""
    lines = [f"({1 + i * step_s:.6f}) can0 {frame}\n" for i, frame in enumerate(frames)]
    (folder / name).write_text("".join(lines))
    return f"replay:{name}"


def serial_log(folder, bus, telegrams):
    lines = [f"({1 + i / 100:.6f}) {bus} rx {each.hex()}\n" for i, each in enumerate(telegrams)]
    (folder / "line.log").write_text("".join(lines))
    return "replay:line.log"
