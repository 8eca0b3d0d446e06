"""SocketCAN itself: can0 and can1 are emulated controllers on one bus, and vcan0 is virtual."""
import contextlib
import json
import re
import signal
import socket
import struct
import subprocess
import threading
from pathlib import Path

import pytest

from harness import PATIENCE_S, PROGRAM, changes_something, wait_for

CAN_FRAME = struct.Struct("=IB3x8s")
PATIENT = ("--timeout", 20000)
WITHOUT_PRIVILEGES = ("setpriv", "--bounding-set=-net_admin")


def sh(line):
    return subprocess.run(line, shell=True, check=True, capture_output=True, text=True).stdout


def details(name):
    interface, = json.loads(sh(f"ip -json -details link show {name}"))
    timing = interface["linkinfo"]["info_data"].get("bittiming", {})
    return "UP" in interface["flags"], timing.get("bitrate"), timing.get("sample_point")


def listeners(name):
    return Path("/proc/net/can/rcvlist_all").read_text().count(f" {name} ")


@contextlib.contextmanager
def next_listener(name):
    """Leaves the block once something that was started in it listens to the interface."""
    before = listeners(name)
    yield
    wait_for(lambda: listeners(name) > before, f"a listener on {name}")


@pytest.fixture(autouse=True)
def interfaces():
    socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW).close()
    sh("""ip -force -batch - <<END
          link set can0 up type can bitrate 1000000 listen-only off
          link set can1 up type can bitrate 1000000
          link add vcan0 up type vcan\nEND""")
    yield
    sh("printf 'link set can0 down\nlink set can1 down\nlink del vcan0\n' | ip -batch -")


@contextlib.contextmanager
def scripted_t12(name):
    """Answers with the manual's frames: unsized replies, and aborts that carry no index."""
    values = {(0x2084, 0): 5060, (0x2332, 0): 1624, (0x2333, 0): 2, (0x2000, 1): 41236,
              (0x2513, 0): 908}
    bus = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
    bus.bind((name,))
    bus.settimeout(0.2)
    done = threading.Event()

    def answer(request):
        command, index, sub, value = struct.unpack("<BHBI", request)
        if (index, sub) not in values:
            return bytes.fromhex("8000000000000206")
        if command == 0x40:
            return struct.pack("<BHBI", 0x42, index, sub, values[index, sub])
        values[index, sub] = value
        return struct.pack("<BHBI", 0x60, index, sub, 0)

    def serve():
        while not done.is_set():
            with contextlib.suppress(TimeoutError):
                identifier, _, data = CAN_FRAME.unpack(bus.recv(CAN_FRAME.size))
                if identifier == 0x66E:
                    bus.send(CAN_FRAME.pack(0x5EE, 8, answer(data)))

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield values
    finally:
        done.set()
        thread.join()
        bus.close()


def test_a_t12_is_read_and_written_as_candump_sees_it(fieldtop):
    device = ("-l", "can0", "-a", 110, *PATIENT)
    with scripted_t12("can1") as values:
        with next_listener("can1"):
            dump = subprocess.Popen(["candump", "-L", "can1"], stdout=subprocess.PIPE, text=True)
        assert "412.36 Nm" in fieldtop("get", *device, "2000:01").out
        values[0x2000, 1] = 0x80000001
        assert "overflow" in fieldtop("get", *device, "-p", "hbm-t12", "2000:01").out
        fieldtop("set", *device, "-p", "hbm-t12", "2513:00=200 Hz")
        assert "200 Hz" in fieldtop("set", *device, "-p", "hbm-t12", "2513:00=300 Hz", code=2).err
        sh("cansend can0 7FF#")
        frames = [line.split()[2] for line in iter(dump.stdout.readline, "")
                  if "7FF#" not in line or dump.terminate()]
    ours = [frame for frame in frames if not frame.startswith("5EE")]
    assert list(filter(changes_something, ours)) == ["66E#2B132500BE030000"]


def test_the_simulator_is_found_backed_up_and_restored(fieldtop):
    simulator = fieldtop.simulate("hbm-t12@110", link="can1")
    device = ("-l", "can0", "-a", 110, "-p", "hbm-t12", *PATIENT)
    fieldtop("backup", *device, "-o", "shaft.ini")
    simulator.inject(110, "torque_filter_1=200Hz")
    fieldtop("diff", *device, "shaft.ini", code=1)
    fieldtop("restore", *device, "shaft.ini", "--yes")
    assert simulator.number(110, "torque_filter_1") != 958
    found = fieldtop("scan", "-l", "can0", "--json", "--timeout", 2000).json
    assert [(each["address"], each["profile"]) for each in found] == [(110, "hbm-t12")]


def test_libsocketcan_sets_the_rate_and_reads_the_state(fieldtop):
    sh("ip link set can0 down")
    assert "can0 is down" in fieldtop("link", "-l", "can0", code=3).err
    state, = fieldtop("link", "-l", "can0,250k", "--duration", 0.001, "--json").json
    assert (state["bitrate"], state["state"], state["transmit_errors"]) == \
        (250000, "error-active", 0)
    assert details("can0")[:2] == (True, 250000)
    assert "is up at 250 kbit/s" in fieldtop("link", "-l", "can0,500k", code=3).err
    result = fieldtop("link", "-l", "can0", "--bitrate", "500k", "--restart", "--duration", 0.001)
    assert details("can0")[:2] == (True, 500000) and result.err == ""
    assert "can0, can1, vcan0" in fieldtop("link", "-l", "can7", code=3).err


def test_without_privileges_the_line_to_run_is_given_and_works():
    refused = subprocess.run([*WITHOUT_PRIVILEGES, PROGRAM, "link", "-l", "can0", "--bitrate",
                              "125k"], capture_output=True, text=True, check=False)
    assert refused.returncode == 3 and "RTNETLINK" not in refused.stderr
    sh(re.search("run: (.*)", refused.stderr)[1].replace("sudo ", ""))
    assert details("can0")[:2] == (True, 125000)


def test_listening_leaves_the_interface_as_it_was(fieldtop):
    sh("ip link set can0 down && ip link set can0 type can bitrate 250000 sample-point 0.75")
    before = details("can0")
    fieldtop("link", "-l", "can0,500k,listen-only", "--duration", 0.001)
    assert details("can0") == before
    sh("ip link set can0 up type can listen-only on")
    assert "listen-only off" in fieldtop("get", "-l", "can0", "-a", 1, "1000:00", code=3).err


def test_a_recording_has_the_kernels_times_and_canplayer_plays_it(fieldtop):
    frames = ["181#0102", "12345678#AA", "701#R1", "080#"]
    with next_listener("vcan0"):
        trace = fieldtop.start("trace", "-l", "vcan0", "-o", "run.log", "--passive", "--count", 4)
    with next_listener("vcan0"):
        dump = subprocess.Popen(["candump", "-L", "-n", "8", "vcan0"], stdout=subprocess.PIPE,
                                text=True)
    trace.send_signal(signal.SIGSTOP)
    sh(" && ".join(f"cansend vcan0 {frame}" for frame in frames))
    trace.send_signal(signal.SIGCONT)
    assert trace.wait() == 0
    sh(f"canplayer -I {fieldtop.folder / 'run.log'}")
    theirs = [line.split() for line in dump.communicate()[0].splitlines()]
    ours = [line.split() for line in (fieldtop.folder / "run.log").read_text().splitlines()]
    assert [line[2] for line in theirs] == frames * 2
    assert [line[1:] for line in ours] == [line[1:] for line in theirs[:4]]
    assert [float(line[0].strip("()")) for line in ours] == \
        pytest.approx([float(line[0].strip("()")) for line in theirs[:4]], abs=0.02)
    (fieldtop.folder / "dump.log").write_text("".join(" ".join(line) + "\n" for line in theirs))
    assert len(fieldtop("trace", "-l", "replay:dump.log").lines) == 8


def test_every_frame_that_the_kernel_drops_is_counted(fieldtop):
    sent = 20000
    with next_listener("vcan0"):
        trace = fieldtop.start("trace", "-l", "vcan0", "-o", "run.log", "--passive", "-f", "id=7FF",
                               "--count", 1)
    trace.send_signal(signal.SIGSTOP)
    sh(f"cangen vcan0 -g 0 -I 181 -L 1 -D 00 -n {sent}")
    trace.send_signal(signal.SIGCONT)
    log = fieldtop.folder / "run.log"
    wait_for(lambda: log.exists() and log.stat().st_size)
    markers = 0
    while trace.poll() is None:
        sh("cansend vcan0 7FF#")
        markers += 1
    out, err = trace.communicate()
    lost = int(re.search(r"(\d+) frames lost", out)[1])
    assert f"{lost} frames were lost" in err
    assert sent <= log.read_text().count(" 181#") + lost < sent + markers


def test_error_frames_are_told_in_words(fieldtop):
    with next_listener("vcan0"):
        trace = fieldtop.start("trace", "-l", "vcan0", "--json", "--count", 2)
    sh("cansend vcan0 20000020#0000000000000000 && cansend vcan0 20000040#0000000000000000")
    silence, bus_off = map(json.loads, trace.communicate()[0].splitlines())
    assert "no acknowledge" in silence["text"] and "termination" in silence["remedy"]
    assert "bus-off" in bus_off["text"] and bus_off["severity"] == "fault"


def test_a_queue_that_never_drains_is_explained(fieldtop):
    sh("ip link set can0 txqueuelen 0 && tc qdisc replace dev can0 root pfifo limit 0")
    try:
        assert "does not drain" in fieldtop("scan", "-l", "can0", code=3).err
    finally:
        sh("tc qdisc del dev can0 root; ip link set can0 txqueuelen 10")


def test_a_queue_that_overflows_loses_no_probe(fieldtop):
    sh("tc qdisc replace dev vcan0 root tbf rate 4kbit burst 32 limit 32")
    with socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW) as listener:
        listener.bind(("vcan0",))
        listener.settimeout(PATIENCE_S)
        scan = fieldtop.start("scan", "-l", "vcan0")
        probes = [CAN_FRAME.unpack(listener.recv(CAN_FRAME.size))[0] for _ in range(127)]
    assert (probes, scan.wait()) == (list(range(0x601, 0x680)), 1)
    assert json.loads(sh("tc -s -json qdisc show dev vcan0"))[0]["drops"] > 0


def test_an_interface_that_goes_away_is_followed(fieldtop):
    with next_listener("vcan0"):
        trace = fieldtop.start("trace", "-l", "vcan0")
    for away, back in [("set vcan0 down", "set vcan0 up"), ("del vcan0", "add vcan0 up type vcan")]:
        sh(f"ip link {away}")
        assert "link down" in trace.stdout.readline()
        sh(f"ip link {back}")
        assert "link up" in trace.stdout.readline()
        sh("cansend vcan0 705#05")
        assert "5 heartbeat: operational" in trace.stdout.readline()
