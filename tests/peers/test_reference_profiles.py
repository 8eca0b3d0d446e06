"""The vendor profiles against tables extracted from the manuals.

The tables are not part of the project. These tests exist only where ../shared/reference does.
"""
import csv

import pytest

from harness import ROOT

REFERENCE = ROOT.parent / "shared/reference"
__test__ = REFERENCE.is_dir()

TABLES = {"hbm-t12": "t12.tsv", "hbm-mp60": "mp60.tsv", "twk-t-series": "twk.tsv"}
# The manual's misprints, where the profile has the likelier type and says so.
CORRECTED_TYPES = {("hbm-mp60", "2238:01"): "u8"}


def pairs(cell):
    """The keys and labels of "1=on;0=off"."""
    return dict(item.split("=", 1) for item in cell.split(";") if item)


def numbers(keys):
    return {int(key, 0) for key in keys}


class Comparison:
    def __init__(self, fieldtop, profile):
        self.profile = profile
        with open(REFERENCE / TABLES[profile], encoding="utf-8", newline="") as file:
            rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
            self.rows = {f"{row['index']}:{int(row['sub']):02X}": row for row in rows}
        self.lines = fieldtop("list", "-p", profile, "--json").json
        self.entries = {line["address"]: line for line in self.lines}

    def listed(self, read):
        return {address: read(entry) for address, entry in self.entries.items()}

    def printed(self, read):
        return {address: read(row) for address, row in self.rows.items()}


@pytest.fixture(params=TABLES)
def manual(request, fieldtop):
    return Comparison(fieldtop, request.param)


def test_the_profile_has_the_manuals_objects_and_no_others(manual):
    assert sorted(line["address"] for line in manual.lines) == sorted(manual.rows)


def test_types_are_the_manuals(manual):
    expected = {address: CORRECTED_TYPES.get((manual.profile, address), row["type"])
                for address, row in manual.rows.items()}
    assert manual.listed(lambda entry: entry["type"]) == expected


def test_access_is_the_manuals(manual):
    assert manual.listed(lambda entry: entry["access"]) == manual.printed(lambda row: row["access"])


def test_codes_are_the_manuals(manual):
    for address, row in manual.rows.items():
        # Keys in hex are markers and signatures, not choices.
        expected = numbers(key for key in pairs(row["codes"]) if not key.startswith("0x"))
        if expected:
            assert numbers(manual.entries[address]["codes"]) == expected, address


def test_filter_codes_have_the_manuals_frequencies(manual):
    def frequencies(codes):
        return {key: label for key, label in codes.items() if label.endswith(" Hz")}

    listed = manual.listed(lambda entry: frequencies(entry.get("codes", {})))
    assert listed == manual.printed(lambda row: frequencies(pairs(row["codes"])))


def test_bits_are_the_manuals(manual):
    for address, row in manual.rows.items():
        expected = numbers(pairs(row["bits"]))
        if expected:
            assert numbers(manual.entries[address]["bits"]) == expected, address
