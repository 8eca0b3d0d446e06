"""Measures the rows that are named, or all, and prints them as a table for fieldtop-hacking(7).

The exit code is 1 if a target is missed.
"""
import os
import re
import sys
import tempfile
import time
from pathlib import Path

import rows_files
import rows_screen
import rows_wire
from harness import Fieldtop

ROWS = {
    "load": rows_screen.load,
    "overload": rows_screen.overload,
    "decode": rows_files.decode,
    "dcf": rows_files.dcf,
    "sdo": rows_wire.sdo,
    "backup": rows_wire.backup,
    "ds47": rows_wire.ds47,
    "keys": rows_screen.keys,
    "drawing": rows_screen.drawing,
    "idle": rows_screen.idle,
}
COLUMNS = "{:<34}{:>13}{:>13}  {}"


def run(row):
    with tempfile.TemporaryDirectory() as folder:
        fieldtop = Fieldtop(Path(folder))
        try:
            return list(row(fieldtop))
        finally:
            fieldtop.close()


def processor():
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{os.cpu_count()} cores, {model[1] if model else os.uname().machine}"


def main(names):
    if unknown := [name for name in names if name not in ROWS]:
        sys.exit(f"there is no row {unknown[0]}; choose from: {' '.join(ROWS)}")
    start = time.monotonic()
    missed = False
    print(".Bd -literal")
    print(f"{processor()}, load average {os.getloadavg()[0]:.1f}\n")
    print(COLUMNS.format("", "measured", "target", "").rstrip())
    for name in names or ROWS:
        print(f"{name}: {ROWS[name].__doc__.splitlines()[0]}", flush=True)
        for figure in run(ROWS[name]):
            verdict = "" if figure.holds is None else "holds" if figure.holds else "MISSED"
            line = COLUMNS.format(f"  {figure.what}", figure.measured, figure.target, verdict)
            print(line.rstrip(), flush=True)
            missed |= figure.holds is False
    print(".Ed", flush=True)
    print(f"That took {time.monotonic() - start:.0f} s.", file=sys.stderr)
    return missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
