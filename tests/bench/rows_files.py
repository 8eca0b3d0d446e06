"""The rows that read files, beside python-canopen. They compare CPU time."""
import csv
import itertools
import logging
import os
import struct
from pathlib import Path

import can
import canopen

from harness import ROOT
from measure import at_least, at_most, cost, fact, in_turns, own_cpu_s

FRAMES = 2_000_000
PEER_FRAMES = 100_000
SAMPLE_DCF = Path(os.environ.get("BENCH_DCF",
                                 ROOT.parent / "shared/samples/eds/sevcon_gen4_110v.dcf"))
SAMPLE_ENTRIES = 4400  # about as many bytes as that file has

logging.getLogger("canopen").setLevel(logging.ERROR)


def entry(section, name, data_type, value, mappable=0):
    return (f"[{section}]\nParameterName={name}\nObjectType=0x7\nDataType={data_type}\n"
            f"AccessType={'ro' if mappable else 'rw'}\nDefaultValue={value}\n"
            f"ParameterValue={value}\nPDOMapping={mappable}\n\n")


def record(index, name, values):
    return (f"[{index:04X}]\nParameterName={name}\nObjectType=0x9\nSubNumber={len(values)}\n\n"
            + "".join(entry(f"{index:04X}sub{sub}", f"{name} {sub}", *value)
                      for sub, value in enumerate(values)))


def dictionary(extra_entries=0):
    """A node whose first PDO carries two 32-bit values."""
    return ("[FileInfo]\nFileName=bench.dcf\n\n[DeviceInfo]\nProductName=Bench\n\n"
            + entry("1000", "Device type", 7, 0)
            + record(0x1800, "TPDO", [(5, 2), (7, "$NODEID+0x180"), (5, 254)])
            + record(0x1A00, "Mapping", [(5, 2), (7, 0x20000020), (7, 0x20010020)])
            + entry("2000", "torque", 4, 0, mappable=1) + entry("2001", "speed", 4, 0, mappable=1)
            + "".join(entry(f"{0x2100 + number:04X}", f"Setting {number}", 6, number % 1000)
                      for number in range(extra_entries)))


def write_log(path, count):
    with open(path, "w") as log:
        log.writelines(f"({1700000000 + number // 7200}.{number % 7200 * 138:06}) can0 181#"
                       f"{struct.pack('<ii', number % 90001 - 45000, 14800).hex().upper()}\n"
                       for number in range(count))


def decode_with_peer(folder):
    network = canopen.Network()
    node = network.add_node(1, str(folder / "node.eds"))
    node.tpdo.read(from_od=True)
    with open(folder / "peer.csv", "w") as file, \
            can.CanutilsLogReader(folder / "bus.log") as frames:
        writer = csv.writer(file)
        node.tpdo[1].add_callback(
            lambda pdo: writer.writerow([f"{pdo.timestamp:.6f}", pdo[0].raw, pdo[1].raw]))
        for frame in itertools.islice(frames, PEER_FRAMES):
            network.notify(frame.arbitration_id, frame.data, frame.timestamp)


def decode(fieldtop):
    """a candump log to CSV, two values a frame"""
    folder = fieldtop.folder
    (folder / "node.eds").write_text(dictionary())
    write_log(folder / "bus.log", FRAMES)
    watch = ["watch", "-l", "replay:bus.log", "-a", 1, "-p", "node.eds", "torque", "speed",
             "--unix-time", "-o", "own.csv", "--yes"]
    own_s, peer_s = in_turns(3, lambda: cost(fieldtop, *watch).cpu_s,
                             lambda: own_cpu_s(lambda: decode_with_peer(folder)))
    ours, theirs = FRAMES / own_s, PEER_FRAMES / peer_s
    rows = (folder / "own.csv").read_text().splitlines()[1:]
    assert len(rows) == FRAMES
    assert rows[:PEER_FRAMES] == (folder / "peer.csv").read_text().splitlines()
    yield fact("fieldtop", ours, "/s")
    yield fact("python-canopen", theirs, "/s")
    yield at_least("ratio", ours / theirs, 20)


def dcf(fieldtop):
    """open a DCF: our whole process, and the peer's import_od() alone"""
    def opening_ms(path, rounds):
        return cost(fieldtop, "check", path, rounds=rounds).cpu_s * 1000

    small, large = fieldtop.folder / "small.dcf", fieldtop.folder / "large.dcf"
    small.write_text(dictionary(SAMPLE_ENTRIES))
    large.write_text(dictionary(10 * SAMPLE_ENTRIES))
    path = SAMPLE_DCF if SAMPLE_DCF.exists() else small
    ours, theirs = in_turns(10, lambda: opening_ms(path, 3),
                            lambda: own_cpu_s(lambda: canopen.import_od(str(path), 1)) * 1000)
    yield fact(path.name, path.stat().st_size / 1000, "kB")
    yield fact("fieldtop", ours, "ms")
    yield fact("python-canopen", theirs, "ms")
    yield at_least("ratio", theirs / ours, 10)
    yield at_most("time for ten times the size", opening_ms(large, 5) / opening_ms(small, 10), 12,
                  "x")
