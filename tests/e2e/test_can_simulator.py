"""The simulated T12, MP60 and TWK, held against their manuals."""
import collections

import pytest

from can_devices import le, selector


class Device:
    """A simulated device, spoken to in bare frames."""

    def __init__(self, simulator, master, node_id):
        self.master = master
        self.node_id = node_id
        self.inject = lambda setting: simulator.inject(node_id, setting)

    def ask(self, data):
        self.master.send(f"{0x600 + self.node_id:03X}#{data}")
        return self.master.receive(f"{0x580 + self.node_id:03X}")[4:]

    def read(self, address, size=4):
        reply = self.ask(f"40{selector(address)}00000000")
        assert reply[0] == "4", reply
        return int.from_bytes(bytes.fromhex(reply[8:])[:size], "little", signed=True)

    def attempt(self, address, number, size=2):
        return self.ask(f"{0x33 - 4 * size:02X}{selector(address)}{le(number, size):0<8}")

    def write(self, address, number, size=2):
        assert self.attempt(address, number, size) == f"60{selector(address)}00000000"

    def power_cycle(self):
        self.inject("power-cycle")
        assert self.master.receive(f"{0x700 + self.node_id:03X}")[4:] == "00"


@pytest.fixture
def device(fieldtop):
    masters = []

    def simulate(description):
        simulator = fieldtop.simulate(description)
        masters.append(simulator.connect())
        return Device(simulator, masters[-1], int(description.split("@")[1].split("+")[0]))

    yield simulate
    for master in masters:
        master.close()


def test_the_t12_answers_without_a_size_and_aborts_without_an_index(device):
    t12 = device("hbm-t12@110+constant")
    assert t12.ask("4000200100000000") == "4200200114A10000"
    assert t12.ask("4000100000000000") == "8000000000000206"
    assert t12.attempt("2513:00", 959)[:2] == "80"
    assert t12.attempt("2000:01", 1, size=4)[:2] == "80"


def test_the_torque_answers_to_sign_unit_shunt_and_zero(device):
    t12 = device("hbm-t12@110+constant=400")
    for address, number, torque in [("2334:00", 136, -40000), ("2334:00", 135, 40000),
                                    ("2332:00", 1625, 40), ("2515:00", 1, 90), ("2515:00", 0, 40),
                                    ("2511:00", 1, 0), ("2332:00", 1624, 0)]:
        t12.write(address, number, size=1 if address == "2511:00" else 2)
        assert t12.read("2000:01") == torque


def test_a_t12_limit_switch_has_hysteresis(device):
    t12 = device("hbm-t12@110+torque_limit_1_level=400+torque_limit_1_hysteresis=20")
    t12.write("2410:01", 1)
    for torque, switched in [(300, 0), (401, 1), (390, 1), (379, 0)]:
        t12.inject(f"constant={torque}")
        assert t12.read("2010:01") >> 24 & 1 == switched


def test_a_t12_keeps_only_what_was_stored_in_a_set(device):
    t12 = device("hbm-t12@110")
    t12.write("2513:00", 958)
    t12.write("2617:00", 2)
    t12.write("2513:00", 908)
    t12.power_cycle()
    assert t12.read("2513:00", 2) == 958
    t12.write("2616:00", 1)
    assert t12.read("2513:00", 2) == 945


def test_a_t12_fault_shows_in_its_status_and_its_torque(device):
    t12 = device("hbm-t12@110+overload")
    assert t12.read("2000:01") % 2 ** 32 == 0x80000001 and t12.read("2010:01") & 2
    t12.inject("overload=off")
    assert not t12.read("2010:01") & 2


def test_the_t12_sends_its_pdos_in_the_documented_ratio_with_no_sample_missing(device):
    t12 = device("hbm-t12@110+counter+pdo_2_source=395+pdo_rate_divisor=16")
    t12.master.send("000#016E")
    frames = [t12.master.receive() for _ in range(120)]
    counts = collections.Counter(frame[:3] for frame in frames)
    assert counts == pytest.approx({"1EE": 80, "2EE": 20, "3EE": 10, "4EE": 10}, abs=2)
    samples = [int(frame[4:6], 16) for frame in frames if frame.startswith("1EE")]
    assert samples == list(range(samples[0], samples[0] + len(samples)))


def test_a_low_filter_calms_the_torque(fieldtop):
    def roughness(filter_text):
        link = f"sim:hbm-t12@110+started+torque_filter_1={filter_text}"
        rows = fieldtop("watch", "-l", link, "-a", 110, "torque", "--count", 60).lines[20:]
        values = [float(row.split(",")[1]) for row in rows]
        return sorted(abs(b - a) for a, b in zip(values, values[1:]))[len(values) // 2]

    assert roughness("1 Hz") < roughness("off") / 4


def test_the_mp60_zeroes_tares_and_keeps_peaks(device):
    mp60 = device("hbm-mp60@3+constant=400")
    assert mp60.read("2000:01") == 400
    mp60.write("2630:01", 0b10)
    mp60.inject("constant=500")
    assert (mp60.read("2000:01"), mp60.read("2001:01")) == (500, 100)
    mp60.inject("constant=450")
    mp60.write("2630:01", 0b01)
    assert (mp60.read("2000:01"), mp60.read("2002:01")) == (0, 500)


def test_the_mp60_has_one_value_behind_two_addresses_and_in_its_pdo(device):
    mp60 = device("hbm-mp60@3+constant=400+limit_1_enable=on")
    mp60.write("3216:01", 0x3E800000, size=4)
    assert mp60.read("2216:01") == 250
    mp60.write("2412:01", 1257)
    mp60.master.send("000#0103")
    assert mp60.master.receive("183") == "183#CDCCCC3E10"


def test_the_mp60_reports_an_overflow_and_its_end(device):
    mp60 = device("hbm-mp60@3")
    assert mp60.read("1001:00", 1) == 0
    mp60.inject("overload")
    assert mp60.master.receive("083")[4:8] == "03FF"
    mp60.inject("overload=off")
    mp60.master.receive("083#0000")


def test_the_twk_scales_only_with_the_scaling_bit_and_rounds_its_range(device):
    twk = device("twk-t-series@1+constant=2.5")
    assert twk.attempt("6003:00", 100, size=4)[:2] == "80"
    twk.write("6000:00", 0b100)
    twk.write("6001:00", 1000, size=4)
    twk.write("6002:00", 5000, size=4)
    assert (twk.read("6002:00"), twk.read("6004:00")) == (8000, 2500)
    twk.write("6003:00", 100, size=4)
    assert twk.read("6004:00") == 100


def test_the_twk_loses_what_was_not_saved(device):
    twk = device("twk-t-series@1")
    assert twk.ask("2B00600001000000") == "6000600000000000"
    assert twk.ask("2310100173617665") == "6010100100000000"
    twk.write("6200:00", 10)
    twk.power_cycle()
    assert (twk.read("6000:00", 2), twk.read("6200:00", 2)) == (1, 0)


@pytest.mark.parametrize("options, frame", [
    ("", "181#002800000000"), ("+13-bits+no-speed", "181#00500000"),
    ("+single-turn+no-speed", "181#0008")])
def test_each_twk_variant_has_its_own_pdo(device, options, frame):
    twk = device(f"twk-t-series@1+constant=2.5{options}")
    twk.master.send("000#0100")
    assert twk.master.receive() == frame


def test_all_devices_sit_on_one_shaft(fieldtop):
    link = fieldtop.simulate("hbm-t12@110", "hbm-mp60@3", "twk-t-series@1").link

    def values(address, *names):
        lines = fieldtop("get", "-l", link, "-a", address, "--json", *names).json
        return [line["value"] for line in lines]

    torque, speed = values(110, "torque", "speed")
    assert values(3, "gross") == pytest.approx([torque / 1000], rel=0.12)
    assert values(1, "speed") == pytest.approx([speed], rel=0.01)


@pytest.mark.parametrize("mishap, code, words", [
    ("refuse-write", 4, "refused"), ("ignore-write", 4, "but holds"),
    ("lose-reply", 0, "no reply to the write"), ("hang-at-write", 3, "outcome is unknown")])
def test_a_mishap_strikes_the_nth_write(fieldtop, mishap, code, words):
    result = fieldtop("set", "-l", f"sim:hbm-t12@110+{mishap}=2", "-a", 110,
                      "torque_filter_1=200 Hz", "torque_filter_2=5 Hz", code=code)
    assert "200 Hz" in result.out and "torque_filter_2" in result.err and words in result.err


def test_a_mistyped_mishap_gets_a_suggestion(fieldtop):
    assert "did you mean unplug" in fieldtop("scan", "-l", "sim:hbm-t12@110+unplg", code=2).err
