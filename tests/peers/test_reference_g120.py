"""The G120's profile against tables extracted from its manuals, where those are at hand."""
import csv
import re

import pytest

from test_reference_profiles import REFERENCE, numbers, pairs

__test__ = REFERENCE.is_dir()

# Misprints, where the profile has the type of CiA 301 and says so.
CORRECTED_TYPES = {"100D": "u8", "1010": "u32", "1011": "u32"}
# Printed as read-only though they must be written, or the other way round.
CORRECTED_ACCESS = re.compile(r"1[6A]0.:00|1027:0[1-8]")


def table(name):
    with open(REFERENCE / name, encoding="utf-8", newline="") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        return [row for row in rows if not (row.get("status") or "").startswith("from memory")]


@pytest.fixture
def entries(fieldtop):
    lines = fieldtop("list", "-p", "sinamics-g120", "--json").json
    return {line["address"]: line for line in lines}


def parameter(entries, number):
    """The register map prints some read-only parameters with a p."""
    spellings = [number, number + "[0]", "r" + number[1:]]
    found = [entries[spelling] for spelling in spellings if spelling in entries]
    assert found, number
    return found[0]


def test_the_objects_are_the_manuals(entries):
    rows = {f"{row['index']}:{int(row['sub']):02X}": row for row in table("g120-canopen.tsv")}
    assert sorted(address for address in entries if ":" in address) == sorted(rows)
    for address, row in rows.items():
        entry = entries[address]
        if row["type"] != "?":
            assert entry["type"] == CORRECTED_TYPES.get(row["index"], row["type"]), address
        if not CORRECTED_ACCESS.fullmatch(address):
            assert entry["access"] == row["access"], address
        assert numbers(pairs(row["codes"])) <= numbers(entry.get("codes", {})), address
        if row["index"] != "1014":
            assert numbers(pairs(row["bits"])) <= numbers(entry.get("bits", {})), address


def test_the_registers_are_the_manuals(entries):
    rows = {row["register"]: row for row in table("g120-modbus.tsv")}
    starts = [address for address in entries if re.fullmatch(r"4\d{4}", address)]
    assert sorted(starts) == sorted(rows)
    for address, row in rows.items():
        kind = ("i" if row["signed"] == "yes" else "u") + str(16 * int(row["words"]))
        assert (entries[address]["type"], entries[address]["access"]) == (kind, row["access"])
        if re.fullmatch(r"[pr]\d+(\[\d\])?", row["parameter"]):
            assert entries[address]["name"] == parameter(entries, row["parameter"])["name"]


def test_a_register_is_its_parameter_times_the_manuals_scale(fieldtop, entries):
    rows = [row for row in table("g120-modbus.tsv")
            if row["access"] == "rw" and re.fullmatch(r"p\d+", row["parameter"])]
    settings = "".join(f"+{row['parameter']}=8" for row in rows)
    read = fieldtop("get", "--raw", "-l", f"sim:sinamics-g120@1{settings},modbus", "-a", 1,
                    *(row["register"] for row in rows))
    assert read.lines == [str(8 * int(row["scale"])) for row in rows]


def test_every_parameter_is_there_with_its_type_and_codes(entries):
    for row in table("g120-parameters.tsv"):
        entry = parameter(entries, row["number"])
        assert entry["type"] == row["type"].split()[0], row["number"]
        if "=" in row["enum"]:
            assert numbers(pairs(row["enum"])) == numbers(entry["codes"]), row["number"]
