"""mbpoll as the master of the simulated G120."""
import re
import subprocess

import pytest

from harness import PATIENCE_S


@pytest.fixture
def drive(fieldtop):
    return fieldtop.simulate("sinamics-g120@17", link="modbus:pty")


def mbpoll(drive, register, *values, count=1):
    """`register` is numbered as in the manual. A pty has no parity."""
    amount = [] if values else ["-c", count]
    command = ["mbpoll", "-m", "rtu", "-1", "-a", 17, "-P", "none", "-o", 10, "-t", "4:hex",
               "-r", register - 40000, *amount, drive.path, *values]
    return subprocess.run(list(map(str, command)), capture_output=True, text=True,
                          timeout=PATIENCE_S, check=False)


def read(drive, register, count=1):
    done = mbpoll(drive, register, count=count)
    assert done.returncode == 0, done.stderr
    return [int(word, 16) for word in re.findall(r"\]:\s+0x(\w+)", done.stdout)]


def test_it_reads_and_writes_the_register_map(fieldtop, drive):
    device = ["-l", drive.link, "-a", 17, "-p", "sinamics-g120"]
    fieldtop("set", *device, "p1120=2.5")
    assert read(drive, 40322, 2) == [250, 1000]
    assert mbpoll(drive, 40323, 1215).returncode == 0
    assert fieldtop("get", "--raw", *device, "p1121").lines == ["12.15"]
    assert "Illegal data address" in mbpoll(drive, 40050).stderr


def test_it_writes_p1121_through_data_set_47_as_the_manual_shows(drive):
    request = [0x0001, 0x2F10, 0x8002, 0x0101, 0x1001, 0x0461, 0x0000, 0x0801, 0x4142, 0x6666]
    assert mbpoll(drive, 40601, *request).returncode == 0
    assert read(drive, 40601, 4) == [0x0002, 0x2F04, 0x8002, 0x0101]
    assert read(drive, 40323) == [1215]
