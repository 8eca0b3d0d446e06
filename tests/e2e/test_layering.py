"""The check that `make lint` runs must be able to fail."""
import subprocess
import sys

from harness import ROOT


def test_each_kind_of_breach_is_found(tmp_path):
    files = {
        "src/base/up.c": '#include "link/link.h"\n',
        "src/uss/peer.c": '#include "modbus/pdu.h"\n',
        "src/cli/screen.c": "#include <curses.h>\n",
        "src/jobs/vendor.c": '/* The T12 */\nputs("hbm-t12");\nint is_g120;\n',
        "ui/across.c": '#include "devices/sim/unit.h"\n',
        "devices/long.c": "\n" * 501,
        "src/main.c": '#include "ui/screen.h"\n',
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    done = subprocess.run([sys.executable, ROOT / "tests/layering.py", tmp_path],
                          capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert sorted(line.split(": ")[0] for line in done.stdout.splitlines()) == [
        "devices/long.c:500", "src/base/up.c:1", "src/cli/screen.c:1", "src/jobs/vendor.c:3",
        "src/uss/peer.c:1", "ui/across.c:1"]
