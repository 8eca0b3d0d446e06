"""Settings survive to the bit, and a restore that goes wrong ends in the old state or the new.

FIELDTOP_SWEEP=full tries more seeds, and every mishap at every write.
"""
import os

import pytest

from harness import PATIENCE_S, Result
from restoring import DEVICES, Rig, values_in

FULL = os.environ.get("FIELDTOP_SWEEP") == "full"

# Each pair of states needs the device's order of writes, and its gates.
CHANGES = {
    "t12": (["torque_unit=kNm", "torque_decimals=4", "torque_limit_1_level=0.25"],
            ["torque_unit=Nm", "torque_decimals=1", "torque_limit_1_level=70"]),
    "mp60": (["decimals=2", "nominal_value=80", "tpdo_2_transmission_type=5"],
             ["decimals=1", "nominal_value=300", "tpdo_2_transmission_type=7"]),
    "encoder": (["steps_per_turn=1024", "total_range=4096", "tpdo_1_inhibit_time=5"],
                ["steps_per_turn=2048", "total_range=65536", "tpdo_1_inhibit_time=9"]),
    "g120": (["p0305=2.5", "p0640=3.1", "p1121=7.25"], ["p0305=3.5", "p0640=4.4", "p1121=20"]),
}


@pytest.mark.parametrize("seed", range(8 if FULL else 1))
@pytest.mark.parametrize("name", DEVICES)
def test_random_settings_survive_backup_scrambling_and_restore(fieldtop, name, seed):
    rig = Rig(fieldtop, name)
    addresses = values_in(rig.backup("factory.ini"))
    rig.scramble(addresses, seed)
    wanted = rig.state(addresses)
    saved = rig.backup("saved.ini")
    rig.scramble(addresses, seed + 1000)
    scrambled = rig.state(addresses)
    assert sum(wanted[key] != scrambled[key] for key in addresses) >= len(addresses) // 5

    rig("restore", saved, "--yes")
    assert rig.state(addresses) == wanted
    assert values_in(rig.backup("again.ini")) == values_in(saved)


class Sweep:
    def __init__(self, fieldtop, name):
        self.rig = rig = Rig(fieldtop, name)
        rig.inject(*CHANGES[name][0])
        self.file = rig.backup("new.ini")
        self.addresses = values_in(self.file)
        self.states = {"new": rig.state(self.addresses)}
        self.change = CHANGES[name][1]
        rig.inject(*self.change)
        self.states["old"] = rig.state(self.addresses)
        self.old_file = rig.backup("old.ini")
        rig("restore", self.file, "--yes")
        self.count = rig.writes()
        self.present = "new"

    def run(self, mishap, write):
        rig = self.rig
        if self.present == "new":
            rig("restore", self.old_file, "--yes")
        if mishap.startswith("kill"):
            rig.kill_restore(self.file, write)
            result = rig("restore", mishap.split()[1], "--yes", "--json")
            assert "was interrupted" in result.err
        else:
            rig.inject(f"{mishap}={write}")
            # A drive that ignores the end of its commissioning is waited for, for a minute.
            process = rig.fieldtop.start("restore", *rig.options, self.file, "--yes", "--json")
            output = process.communicate(timeout=3 * PATIENCE_S)
            result = Result(process.returncode, *output)
            rig.inject(f"{mishap}=off")
        self.present, = [line["state"] for line in result.json if "state" in line]
        where = f"{mishap} at write {write}: {result.err}"
        assert self.present in self.states, where
        assert f"{self.present} state, verified" in result.err, where
        assert rig.state(self.addresses) == self.states[self.present], where
        assert mishap.startswith("kill") or (result.code == 0) == (self.present == "new"), where
        assert not list(rig.records.glob("*.after.ini")), where
        if rig.profile == "sinamics-g120":
            assert rig.raw("p0010") == "0", where


MISHAPS = ["refuse-write", "lose-reply", "kill --undo", "ignore-write", "kill --finish"]


@pytest.mark.parametrize("name", DEVICES)
def test_a_mishap_at_any_write_ends_in_the_old_state_or_the_new(fieldtop, name):
    sweep = Sweep(fieldtop, name)
    assert sweep.count >= 3
    for write in range(1, sweep.count + 1):
        for mishap in MISHAPS if FULL else [MISHAPS[(write - 1) % len(MISHAPS)]]:
            sweep.run(mishap, write)
