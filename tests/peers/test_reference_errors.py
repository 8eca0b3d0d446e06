"""explain against the manuals' error codes.

The tables are not part of the project. These tests exist only where ../shared/reference does.
"""
import csv
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import ROOT

REFERENCE = ROOT.parent / "shared/reference"
__test__ = REFERENCE.is_dir()

PROFILES = {"t12": "hbm-t12", "mp60": "hbm-mp60", "twk": "twk-t-series", "g120": "sinamics-g120"}
# What the label of the table that answers must contain, by the kind of row or its prefix.
TABLES = {
    "class": "abort class", "code": "abort code", "additional": "additional code",
    "1003-info": "additional information", "6503-bit": "", "emcy": "emcy", "display": "display",
    "pkw-error": "uss", "ds47-error": "47 parameter", "ds47-tunnel": "tunnel",
    "modbus-exception": "exception", "fault": "fault", "alarm": "fault",
}


def rows(name):
    with open(REFERENCE / name, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def lookups(row):
    """Each way to type the row's code, with the table that must answer."""
    prefix, _, code = row["code"].rpartition(":")
    table = TABLES[prefix or row["kind"]]
    if prefix == "6503-bit":
        word = 1 << int(code)
        return [(f"6503:00={word}", table),
                (f"081#00FF81{word.to_bytes(2, 'little').hex()}000000", table)]
    spellings = re.search(r"\((?:also|DE) (.*)\)$", row["meaning"].replace("(low) ", ""))
    if row["kind"] == "display" and spellings:
        return [(each, table) for each in [code, *re.split(r"; DE |, ", spellings[1])]]
    return [(code, table)]


def unanswered(fieldtop, profile, wanted):
    def fails(lookup):
        query, table = lookup
        result = fieldtop("explain", "-p", profile, "--json", query, code=None)
        return result.code != 0 or not any(
            table in match["source"].lower() and (match["remedy"] or "abort" in match["source"]
                                                  or match["severity"] in ("none", "info"))
            for match in result.json)

    with ThreadPoolExecutor(2) as pool:
        return [lookup for lookup, failed in zip(wanted, pool.map(fails, wanted)) if failed]


@pytest.mark.parametrize("device", PROFILES)
def test_every_code_of_the_manuals_is_explained_with_a_remedy(fieldtop, device):
    wanted = [each for row in rows("errors.tsv") if row["device"] == device
              for each in lookups(row)]
    assert wanted and unanswered(fieldtop, PROFILES[device], wanted) == []


def test_every_fault_of_the_parameter_manual_is_explained(fieldtop):
    wanted = [(row["code"], "fault") for row in rows("g120-faults.tsv")
              if "memory" not in row["status"]]
    assert wanted and unanswered(fieldtop, "sinamics-g120", wanted) == []
