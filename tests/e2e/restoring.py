"""Simulated devices whose settings are scrambled, and checked, without any traffic on the bus."""
import random
import re

from harness import wait_for

DEVICES = {
    "t12": ("hbm-t12", 110, "slcan:pty"),
    "mp60": ("hbm-mp60", 3, "slcan:pty"),
    "encoder": ("twk-t-series", 1, "slcan:pty"),
    "g120": ("sinamics-g120", 17, "modbus:pty"),
}
# These would set a device sending or tripping, or name what does not exist.
LEFT_ALONE = re.compile(
    r"cob_id|mapping|watchdog|guard|life_time|heartbeat|transmission|timer|autostart|data_sets"
    r"|unit_system|password|lock")


def values_in(path, section="settings"):
    """The lines of one section of a backup, as {address: value}."""
    body = re.search(rf"^\[{section}\]\n(.*?)^$", path.read_text(), re.M | re.S)
    lines = re.findall(r"^([^;\s]+)[^=\n]* = (.*?)(?:  ;.*)?$", body[1] if body else "", re.M)
    return dict(lines)


def edit(path, address, value):
    text, count = re.subn(rf"^({re.escape(address)} = )\S+", rf"\g<1>{value}", path.read_text(),
                          flags=re.M)
    assert count == 1
    path.write_text(text)


class Rig:
    """One simulated device in another process."""

    def __init__(self, fieldtop, name, options="", link=None, address=None):
        self.fieldtop = fieldtop
        self.profile, usual_address, usual_link = DEVICES[name]
        self.address = address or usual_address
        self.simulator = fieldtop.simulate(f"{self.profile}@{self.address}{options}",
                                           link=link or usual_link)
        self.options = ["-l", self.simulator.link, "-a", self.address, "-p", self.profile]
        self.records = fieldtop.folder / "state/fieldtop/restores"

    def __call__(self, command, *arguments, **keywords):
        return self.fieldtop(command, *self.options, *arguments, **keywords)

    def inject(self, *settings):
        for setting in settings:
            self.simulator.inject(self.profile, setting)

    def offer(self, setting):
        """Like inject(), for a value that the device may not take."""
        self.simulator.process.stdin.write(f"{self.profile} {setting}\n")
        self.simulator.process.stdin.flush()
        self.simulator.process.stdout.readline()

    def raw(self, parameter):
        return self.simulator.inject(self.profile, f"{parameter}?")

    def backup(self, name):
        self("backup", "-o", name, "--yes")
        return self.fieldtop.folder / name

    def state(self, addresses):
        return {address: self.raw(address) for address in addresses}

    def scramble(self, addresses, seed):
        chance = random.Random(seed)
        for entry in self.fieldtop("list", "-p", self.profile, "--json").json:
            if entry["address"] not in addresses or LEFT_ALONE.search(entry["name"]):
                continue
            if "codes" in entry:
                self.offer(f"{entry['address']}={chance.choice(list(entry['codes'].values()))}")
            elif entry["type"] == "f32":
                self.offer(f"{entry['address']}={chance.uniform(0.1, 30):.5g}")
            elif "bits" not in entry:
                self.offer(f"{entry['address']}={chance.randint(1, chance.choice([3, 90]))}")

    def writes(self):
        """How many writes the journal has begun."""
        journal = self.fieldtop.folder / "state/fieldtop/journal.ini"
        return journal.read_text().count("\n[write ") if journal.exists() else 0

    def await_writes(self, count):
        wait_for(lambda: self.writes() >= count, f"write {count}")

    def hold_restore(self, path, write):
        """Starts a restore, and returns its process once the device hangs at that write."""
        before = self.writes()
        self.inject(f"hang-at-write={write}")
        process = self.fieldtop.start("restore", *self.options, path, "--yes", "--timeout", 60000)
        self.await_writes(before + write)
        return process

    def kill_restore(self, path, write):
        process = self.hold_restore(path, write)
        process.kill()
        process.wait()
        self.inject("hang-at-write=off", "hang=off")
