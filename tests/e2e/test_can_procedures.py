"""The shipped procedures of the T12, the MP60 and the TWK encoders, each run to its end."""
import struct

import pytest

from can_devices import Node, T12, writes
from harness import ScriptedBus


def single(number):
    return int.from_bytes(struct.pack("<f", number), "little")


def mp60():
    """As it leaves the factory for a torque flange: kNm, three decimal places, 100 kHz."""
    words = {"2120:01": 3, "2122:01": 1625, "2131:01": 534, "2191:01": 142}
    words |= {f"{index:X}:01": 0 for index in (0x2132, 0x2133, 0x2134, 0x2135, 0x2137)}
    longs = ("2011", "2136", "2141", "2143", "2181", "21D0", "21D1", "3140", "3142")
    return Node(3, {**{address: (2, number) for address, number in words.items()},
                    **{f"{index}:01": (4, 0) for index in longs},
                    "2620:01": (1, 0), "2621:01": (1, 0)})


def encoder():
    """A 12-bit TRN that takes a write whether or not scaling is enabled."""
    return Node(1, {"1000:00": (4, 0x30196), "1018:01": (4, 0x10D), "1018:02": (4, 0x6000),
                    "1010:01": (4, 0), "6000:00": (2, 0), "6001:00": (4, 4096),
                    "6002:00": (4, 2 ** 24), "6003:00": (4, 0), "6501:00": (4, 4096),
                    "6502:00": (2, 4096)})


def test_360_pulses_at_6000_rpm_quadrupled_are_144_khz(fieldtop):
    with ScriptedBus(mp60()) as bus:
        result = fieldtop("do", "-l", bus.link, "-a", 3, "set_up_speed", "pulses=360",
                          "speed=6000 rpm", "--yes")
    assert "6000 rpm is 144 kHz" in result.err
    assert dict(writes(bus.heard)).items() >= {
        "2122:01": 1644, "2131:01": 533, "2132:01": 1, "2133:01": 0, "2134:01": 1, "2135:01": 1,
        "2136:01": single(2.5), "2137:01": 1, "3140:01": single(0), "2141:01": 0,
        "3142:01": single(144), "2120:01": 2, "2143:01": 600000}.items()


@pytest.mark.parametrize("input_range, text", [(533, "121.28 kHz"), (531, "12128 (raw)")])
def test_the_input_range_places_the_point_of_the_input_signal(fieldtop, input_range, text):
    amplifier = mp60()
    amplifier.objects |= {"2131:01": (2, input_range), "2005:01": (4, 12128)}
    with ScriptedBus(amplifier) as bus:
        assert fieldtop("get", "-l", bus.link, "-a", 3, "--json", "2005:01").json[0]["text"] == text


def test_the_torque_set_up_leaves_the_amplifier_without_an_error(fieldtop):
    device = ("-l", fieldtop.simulate("hbm-mp60@3+constant=400").link, "-a", 3)
    fieldtop("do", *device, "set_up_torque", "unit=kNm", "nominal=100", "--yes")
    gross, status = fieldtop("get", *device, "--json", "gross", "status_2").json
    assert (gross["unit"], status["raw"]) == ("kNm", 0)


def test_pdos_that_shall_not_come_at_power_on_are_told_so(fieldtop):
    t12 = T12()
    t12.objects["2273:00"] = (2, 1)
    with ScriptedBus(t12) as bus:
        fieldtop("do", "-l", bus.link, "-a", 110, "set_up_pdos", "at_power_on=no", "--yes")
    assert t12.objects["2273:00"] == (2, 0)
    assert bus.heard[-1] == "000#016E"


def test_the_direction_is_changed_and_saved_with_the_frames_of_the_manual(fieldtop):
    with ScriptedBus(encoder()) as bus:
        fieldtop("set", "-l", bus.link, "-a", 1, "operating_parameters.counterclockwise=on")
        fieldtop("do", "-l", bus.link, "-a", 1, "store")
    assert [frame for frame in bus.heard if writes([frame])] \
        == ["601#2B00600001000000", "601#2310100173617665"]


def test_the_scaling_bit_is_blamed_only_while_it_is_off(fieldtop):
    node = encoder()
    node.quirks["601#230160"] = node.abort("016000", 0x06090031)
    with ScriptedBus(node) as bus:
        device = ("-l", bus.link, "-a", 1, "--yes")
        assert "Scaling must be enabled" in fieldtop("set", *device, "preset=5").err
        assert "Scaling must" not in fieldtop("set", *device, "6000:00=4", "preset=5",
                                              "6001:00=8192", code=4).err


@pytest.mark.parametrize("device, words, line", [
    ("hbm-t12@1+constant=3", "zero_and_shunt_check expected=500", "torque_zero = zero"),
    ("hbm-t12@1", "set_up_pdos rate=32 at_power_on=yes", "pdo_autostart = operational"),
    ("hbm-t12@1", "set_up_torque_limit switch=2 level=4.35", "torque_limit_2_level = 4.35 Nm"),
    ("hbm-t12@1", "set_up_speed_limit switch=4 level=900", "speed_limit_4_enable = on"),
    ("hbm-t12@1", "scale_analog_output value_2=500", "analog_point_2_voltage = 10 V"),
    ("hbm-t12@1", "scale_frequency_output full_scale=500", "frequency_point_2_frequency = 15 kHz"),
    ("hbm-mp60@1+constant=0", "calibrate_with_shunt shunt_value=0.5", "point_2_value = 0.500 kNm"),
    ("twk-t-series@1", "set_up_scaling steps=4096 turns=5", "total_range = 32768 steps"),
    ("twk-t-series@1+single-turn", "preset_position value=100", "preset = 100 steps"),
    ("twk-t-series@1", "set_up_transmission mode=cyclic interval=20", "cyclic_timer = 20 ms"),
])
def test_it_succeeds_on_the_simulator(fieldtop, device, words, line):
    assert line in fieldtop("do", "-l", f"sim:{device}", "-a", 1, *words.split(), "--yes").lines
