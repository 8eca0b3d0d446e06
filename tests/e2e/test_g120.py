"""The G120's profile on its simulator: identification, actions, procedures, RAM and ROM."""
import re

import pytest

from harness import wait_for

LINKS = ["modbus:pty", "uss:pty", "slcan:pty"]
PLATE = ["voltage=400", "current=15", "power=7.5", "power_factor=0.82", "frequency=50",
         "speed=960", "maximum_speed=900"]


class Drive:
    def __init__(self, fieldtop, link, settings=""):
        self.fieldtop = fieldtop
        self.simulator = fieldtop.simulate("sinamics-g120@17+p2040=0" + settings, link=link)

    def __call__(self, command, *arguments, code=0, address=17):
        return self.fieldtop(command, "-l", self.simulator.link, "-a", address, "--yes",
                             *arguments, code=code)

    def numbers(self, *parameters):
        return [self.simulator.number("sinamics-g120", parameter) for parameter in parameters]

    def inject(self, setting):
        self.simulator.inject("sinamics-g120", setting)


@pytest.fixture(params=LINKS)
def link(request):
    return request.param


def test_a_new_drive_is_identified_commissioned_and_stored(fieldtop, link):
    drive = Drive(fieldtop, link, "+factory")
    assert drive.numbers("r0002") == [35]
    drive("do", "quick_commissioning", *PLATE)
    drive("do", "store")
    drive.inject("power-cycle")
    assert drive.numbers("p0010", "p0305", "p0640", "p2000", "p1082") == [0, 15, 22.5, 1000, 900]


def test_a_plate_that_cannot_be_true_is_refused_before_any_write(fieldtop):
    drive = Drive(fieldtop, "modbus:pty")
    result = drive("do", "quick_commissioning", "voltage=230", *PLATE[1:], code=2)
    assert "star or delta" in result.err
    result = drive("do", "quick_commissioning", PLATE[0], "current=150", *PLATE[2:], code=2)
    assert "decimal points" in result.err
    assert drive.numbers("p0010", "p0304") == [0, 400]


def test_failed_commissioning_puts_the_motor_data_and_p0010_back(fieldtop):
    drive = Drive(fieldtop, "modbus:pty", "+refuse-write=4")
    drive("do", "quick_commissioning", *PLATE, code=4)
    assert drive.numbers("p0010", "p0305", "p0307") == [0, 133, 75]


def test_fieldbus_setup_takes_effect_at_the_next_power_on(fieldtop, link):
    drive = Drive(fieldtop, link, "+p0840=r0722.0")
    drive("do", "fieldbus_setup", "address=9", "watchdog=600000", "control=on")
    drive.inject("power-cycle")
    lines = drive("get", "--json", "p0840", "p1070", address=9).json
    assert [line["text"] for line in lines] == ["r2090.0", "r2050[1]"]


def test_fieldbus_setup_changes_the_protocol_before_the_rate_which_that_resets(fieldtop):
    drive = Drive(fieldtop, "uss:pty")
    drive("do", "fieldbus_setup", "protocol=modbus", "address=99", "baud_rate=9600")
    assert drive.numbers("p2030", "p2021", "p2020") == [2, 99, 6]


def test_the_rated_power_is_in_the_unit_of_the_motor_standard(fieldtop):
    line, = Drive(fieldtop, "modbus:pty", "+p0100=1+p0307=12.15")("get", "--json", "p0307").json
    assert (line["value"], line["unit"]) == (12.15, "hp")


def test_a_factory_reset_asks_for_commissioning_again(fieldtop):
    drive = Drive(fieldtop, "modbus:pty", "+p1120=3")
    drive("do", "factory_reset")
    assert drive.numbers("p1120", "p0305", "p0010", "p2021") == [10, 0, 1, 17]


def test_what_is_not_stored_is_lost(fieldtop):
    drive = Drive(fieldtop, "modbus:pty")
    drive("set", "p1120=3")
    drive.inject("power-cycle")
    assert drive.numbers("p1120") == [10]


def test_acknowledge_fails_while_the_cause_lasts(fieldtop):
    drive = Drive(fieldtop, "modbus:pty", "+undervoltage")
    assert "cause is still there" in drive("do", "acknowledge", code=4).err
    drive.inject("undervoltage=off")
    drive("do", "acknowledge")
    assert drive.numbers("r0947[0]") == [0]


def test_on_canopen_acknowledge_and_store_need_no_parameter_access(fieldtop):
    drive = Drive(fieldtop, "slcan:pty", "+overcurrent+p8630[0]=0")
    assert "p8630" not in drive("do", "acknowledge").err + drive("do", "store").err
    assert drive.numbers("r0947[0]", "r0947[8]") == [0, 30001]


@pytest.mark.parametrize("settings, assignment, words", [
    ("", "p0305=100", "Set p0010 = 1"),
    ("", "p0180=2", "Set p0010 = 15"),
    ("", "p1120[1]=2", "p0180"),
    ("+running", "p1082=1000", "Switch the motor off"),
    ("+p7761=on", "p1120=2", "write protection")])
def test_a_refusal_says_what_to_do(fieldtop, settings, assignment, words):
    result = fieldtop("set", "-l", f"sim:sinamics-g120@17{settings},modbus", "-a", 17, "-p",
                      "sinamics-g120", "--yes", assignment, code=4)
    assert words in result.err


@pytest.mark.parametrize("profile, option", [("sinamics-g120", "+p1120=0.1"), ("cia402", "")])
def test_a_drive_on_canopen_turns_the_shaft(fieldtop, profile, option):
    bench = fieldtop.simulate(f"{profile}@17{option}", "hbm-t12@110")
    assert abs(bench.number(110, "3001:01")) < 1
    fieldtop("set", "-l", bench.link, "-a", 17, "--yes", "6042:00=300", "6040:00=6", "6040:00=7Fh")
    wait_for(lambda: bench.number(17, "6044:00") == 300)
    wait_for(lambda: abs(bench.number(110, "3001:01") - 300) < 2, "the transducer to agree")
    bench.inject(17, "overcurrent")
    assert int(bench.number(17, "6041:00")) & 0x4F == 0x08


def test_an_unknown_modbus_device_is_not_taken_for_a_drive(fieldtop):
    result = fieldtop("set", "--json", "--yes", "-l", "sim:modbus@5,modbus", "-a", 5, "40010=7")
    assert result.json[0]["raw"] == 7
    result = fieldtop("get", "-l", "sim:modbus@5,modbus", "-a", 5, "p1120", code=2)
    assert "add -p sinamics-g120" in result.err


def test_a_scan_never_opens_parameter_access(fieldtop):
    result = fieldtop("scan", "--json", "--yes", "-l", "sim:sinamics-g120@17+factory+serial=7")
    assert [(line["profile"], line["serial"]) for line in result.json] == [("sinamics-g120", "7")]
    assert "p8630" not in result.err


@pytest.mark.parametrize("device, rules", [
    ("+p2040=0+p2000=700+p1080=1600,modbus",
     {"no_watchdog", "speed_word_overflows", "speed_limits_crossed"}),
    ("+p2040=5+p1210=6,modbus",
     {"watchdog_shorter_than_telegram", "watchdog_shorter_than_polling", "restarts_by_itself"}),
    ("+factory+p2040=0,uss", {"left_in_commissioning"}),
    ("+p8641=none+100C:00=100+100D:00=3+1017:00=1000+1800:05=5,20k",
     {"no_reaction_to_bus_loss", "heartbeat_disables_guarding", "master_not_watched",
      "tpdo_1_overload"}),
    (",modbus", set())])
def test_rules_name_the_settings_that_are_wrong(fieldtop, device, rules):
    result = fieldtop("diagnose", "-l", "sim:sinamics-g120@17" + device, "-a", 17, code=None)
    assert set(re.findall(r"Rule (\w+)", result.out)) == rules


def test_the_drive_lists_its_parameters_and_those_that_were_changed(fieldtop):
    def entries(*addresses):
        return fieldtop("get", "--raw", "-l", "sim:sinamics-g120@17+factory+p1212=2,modbus",
                        "-a", 17, *addresses).lines

    assert entries("r0980[0]", "r0980[1]", "r0980[2]", "r0989[0]") == ["2", "3", "10", "0"]
    assert entries(*(f"r0990[{place}]" for place in range(5))) == [
        "1212", "2020", "2021", "2030", "0"]
