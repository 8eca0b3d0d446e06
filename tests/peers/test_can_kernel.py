"""Boots Debian's kernel under QEMU, with two CAN controllers on one bus, and runs guest/ in it."""
import os
import shlex
import subprocess
import sys

from harness import ROOT

GUEST = ROOT / "build/guest"
PROGRAM = os.environ.get("FIELDTOP_PROGRAM", ROOT / "build/fieldtop")
PATIENCE_S = 900


def share(path, tag, options=""):
    return ["-virtfs", f"local,path={path},mount_tag={tag},security_model=none{options}"]


def test_fieldtop_on_a_real_can_kernel(tmp_path):
    command = [sys.executable, "-B", "-m", "pytest", "-c", ROOT / "tests/pytest.ini", "-v",
               "--assert=plain", "--durations=5", "-p", "no:cacheprovider",
               ROOT / "tests/peers/guest/test_socketcan.py"]
    (tmp_path / "run").write_text(
        "export PATH=/usr/sbin:/usr/bin:/sbin:/bin TMPDIR=/dev/shm\n"
        f"export FIELDTOP_PROGRAM={shlex.quote(str(PROGRAM))} PYTEST_DISABLE_PLUGIN_AUTOLOAD=1\n"
        f"cd /dev/shm && {shlex.join(map(str, command))}\n")
    console = subprocess.run(
        ["qemu-system-x86_64", "-m", "512", "-nographic", "-no-reboot", "-nic", "none",
         "-kernel", GUEST / "kernel", "-initrd", GUEST / "initramfs",
         "-append", "console=ttyS0 quiet panic=-1 mitigations=off",
         *share("/", "host", ",readonly=on,multidevs=remap"), *share(tmp_path, "exchange"),
         "-object", "can-bus,id=bus", *["-device", "kvaser_pci,canbus=bus"] * 2],
        stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace",
        timeout=PATIENCE_S, check=False)
    assert (tmp_path / "status").exists(), console.stdout + console.stderr
    print((tmp_path / "output").read_text())
    assert (tmp_path / "status").read_text() == "0\n"
