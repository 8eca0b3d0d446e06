"""Vendors' own EDS and DCF files.

They are not part of the project. These tests exist only where ../shared/samples does.
"""
import csv

import pytest

from harness import ROOT

SAMPLES = ROOT.parent / "shared/samples/eds"
__test__ = SAMPLES.is_dir()


def index():
    lines = (SAMPLES / "index.tsv").read_text().splitlines() if __test__ else []
    return [(row["file"], int(row["entries"])) for row in csv.DictReader(lines, delimiter="\t")]


@pytest.mark.parametrize("name, count", index())
def test_it_opens_with_its_entry_count_and_converts_to_ini(fieldtop, name, count):
    listed = fieldtop("list", "-p", SAMPLES / name, "--json").json
    assert len({line["address"] for line in listed}) == len(listed) == count
    assert len({line["name"] for line in listed}) == count
    (fieldtop.folder / "own.ini").write_text(fieldtop("list", "-p", SAMPLES / name, "--ini").out)
    assert fieldtop("list", "-p", "own.ini", "--json").json == listed
