"""The drive's parameter channels, byte for byte, against drives scripted from the manual."""
import struct

import pytest

from harness import wait_for
from serial_devices import TUNNEL, ModbusDrive, UssDrive, rtu, uss


def on(drive):
    return ["-l", drive.link, "-a", getattr(drive, "address", 3), "-p", "sinamics-g120"]


def test_r0002_is_read_as_the_manual_shows_and_polled_until_ready(fieldtop):
    with ModbusDrive(slowness=2) as drive:
        assert fieldtop("get", "--raw", "--read-only", *on(drive), "r0002").lines == ["31"]
    assert drive.heard[0] == rtu("11 10 0258 0007 0E 0001 2F0A 8001 0101 1001 0002 0000")
    assert [request[:2] for request in drive.requests[1:]] == [(3, TUNNEL)] * 3


def test_p1121_is_written_once_as_the_manual_shows(fieldtop):
    with ModbusDrive() as drive:
        fieldtop("set", *on(drive), "p1121=12.15")
    changes = [job[1:] for job in drive.jobs if job[1] == 2]
    assert changes == [bytes.fromhex("02 0101 1001 0461 0000 0801 4142 6666")]


def test_many_parameters_share_a_request_and_each_has_its_own_error(fieldtop):
    with ModbusDrive() as drive:
        result = fieldtop("get", "--json", *on(drive), "r0002", "p1120[0]", "p1120[1]", "p1120[2]",
                          "p1082", "p1210", code=4)
    assert [line["raw"] for line in result.json if line.get("raw") is not None] == [31, 10, 11, 0]
    assert drive.jobs[0][3] == 4, "the elements of p1120 are one address"
    assert "ramp_up_time[2]" in result.err and "maximum_speed" in result.err


def test_a_batch_fills_the_240_bytes_and_no_more(fieldtop):
    with ModbusDrive() as drive:
        drive.parameters[4000] = ("f", list(range(70)))
        names = [f"p4000[{index}]" for index in range(70)]
        result = fieldtop("get", "--raw", "--type", "f32", *on(drive), *names)
    assert result.lines == [str(number) for number in range(70)]
    assert [job[5] for job in drive.jobs if job[4] == 0x10] == [58, 12]


def test_an_unlisted_parameter_is_typed_by_its_description_or_its_answer(fieldtop):
    with ModbusDrive() as drive:
        drive.parameters.update({4001: ("f", [1.5]), 4002: ("h", [-3])})
        drive.descriptions[4001] = struct.pack(">HH10x16sff8x", 8, 0, b"Spare gain", 0, 9)
        assert fieldtop("get", "--raw", *on(drive), "p4001", "p4002").lines == ["1.5", "-3"]
        assert "9" in fieldtop("set", *on(drive), "p4001=10", code=2).err
        fieldtop("set", *on(drive), "p4002=-4")
    assert drive.parameters[4002][1] == [-4]


def test_the_drive_has_the_last_word_on_a_type(fieldtop):
    with ModbusDrive() as drive:
        drive.parameters[1210] = ("I", [4])
        fieldtop("set", "--yes", *on(drive), "p1210=26")
    assert drive.parameters[1210][1] == [26]


def test_exception_04_is_explained_from_register_40499(fieldtop):
    with ModbusDrive() as drive:
        drive.holding.update({522: 0, 498: 0x11})
        serve = drive.serve
        drive.serve = lambda pdu: b"\x86\x04" if pdu[0] == 6 else serve(pdu)
        result = fieldtop("set", "--yes", "--raw", *on(drive), "40523=1", code=4)
    assert "40499" in result.err and "11h" in result.err


def test_process_data_is_not_read_without_consent(fieldtop):
    with ModbusDrive() as drive:
        drive.holding.update(dict.fromkeys(range(98, 112), 0))
        fieldtop("get", *on(drive), "40110", code=2)
        fieldtop("get", *on(drive), "--type", "u32", "40099", code=2)
        assert drive.heard == []
        assert "F01910" in fieldtop("get", "--yes", *on(drive), "40110").err


def test_the_uss_examples_byte_for_byte(fieldtop):
    with UssDrive() as drive:
        assert fieldtop("get", "--raw", *on(drive), "r7841[2]").lines == ["85"]
        fieldtop("set", "--yes", *on(drive), "p1210=26", "p0840[1]=r0722.2")
    assert uss(3, [0x6731, 0x9002, 0, 0, 0, 0]) in drive.heard
    assert drive.writes == [[0x74BA, 0, 0, 0x001A], [0x8348, 0x0001, 0x02D2, 0xFC02]]


@pytest.mark.parametrize("pkw, pzd, late, echo", [
    (127, 2, True, False), (127, 8, False, True), (4, 0, True, True), (3, 4, False, False)])
def test_uss_lengths_are_detected_and_the_control_word_stays_0(fieldtop, pkw, pzd, late, echo):
    with UssDrive(pkw, pzd, late, echo) as drive:
        fieldtop("set", "--yes", *on(drive), "p1210=26")
        assert fieldtop("get", "--raw", *on(drive), "r0002", "p1210").lines == ["31", "26"]
    assert len(drive.writes) == 1
    assert not any(map(any, drive.process_data))


def test_a_stale_reply_about_the_same_parameter_is_no_answer(fieldtop):
    with UssDrive(late=True) as drive:
        drive.waiting = drive.result = [0x4002, 0, 0, 99]
        drive.request = [0x6002, 0, 0, 0]
        drive.link += ",pkw=4,pzd=2"
        assert fieldtop("get", "--raw", *on(drive), "r0002").lines == ["31"]


def test_a_drive_without_a_parameter_channel_hears_only_zeros(fieldtop):
    with UssDrive(pkw=0, pzd=6) as drive:
        assert "p2023" in fieldtop("get", *on(drive), "r0002", code=3).err
    assert drive.process_data and not any(map(any, drive.process_data))


def test_a_short_channel_says_why_a_double_word_fails(fieldtop):
    with UssDrive(pkw=3) as drive:
        assert "66h" in fieldtop("get", *on(drive), "p1121", code=4).err


def test_leaving_uss_announces_the_watchdog_unless_it_is_off(fieldtop):
    with UssDrive() as drive:
        assert "F01910" in fieldtop("get", *on(drive), "r0002").err
        drive.parameters[2040] = ("f", [0.0])
        assert "F01910" not in fieldtop("get", *on(drive), "r0002").err


def test_the_watchdog_is_fed_between_requests(fieldtop):
    with UssDrive() as drive:
        fieldtop.start("watch", *on(drive), "r0002")
        wait_for(lambda: [0x6002, 0, 0, 0] in drive.channels, "the first reading")
        wait_for(lambda: drive.channels[-2:] == [[0, 0, 0, 0]] * 2, "telegrams without a request")
    assert not any(map(any, drive.process_data))


@pytest.mark.parametrize("echo", [False, True])
def test_a_uss_scan_sends_only_mirror_telegrams(fieldtop, echo):
    with UssDrive(echo=echo) as drive:
        result = fieldtop("scan", "--json", "-l", drive.link)
    assert [(line["address"], line["profile"]) for line in result.json] == [(3, "sinamics-g120")]
    assert all(message[2] & 0x40 for message in drive.heard)


def test_a_scan_detects_uss_at_its_factory_rate(fieldtop):
    with UssDrive() as drive:
        drive.message_size = len
        result = fieldtop("scan", "--detect", "--json", "--first", 3, "--last", 3, "-l",
                          f"modbus:{drive.path}")
    assert [line["address"] for line in result.json] == [3]
    assert f"uss:{drive.path},38400" in result.err


def test_a_drive_with_only_the_tunnel_is_recognised_and_restored(fieldtop):
    with ModbusDrive() as drive:
        drive.parameters[307] = ("f", [1.5])
        place = ["-l", drive.link, "-a", 17]
        assert fieldtop("get", "--json", *place, "p0307").json[0]["text"] == "1.5 kW"
        fieldtop("backup", *place, "-o", "drive.ini")
        drive.parameters[1121] = ("f", [3.0])
        fieldtop("restore", "--yes", *place, "drive.ini")
        assert drive.parameters[1121] == ("f", [10.0])


def test_a_variable_channel_is_found_although_the_drive_does_not_tell(fieldtop):
    with UssDrive(pkw=127) as drive:
        del drive.parameters[2022], drive.parameters[2023]
        fieldtop("set", "-l", drive.link, "-a", 3, "p1121=12.15")
        assert drive.writes == [[0x8461, 0, 0x4142, 0x6666]]
        assert not any(map(any, drive.process_data))


class GrudgingDrive(ModbusDrive):
    """Takes one parameter at a time, and refuses the polls that come too early."""
    after_a_change = 6

    def serve(self, pdu):
        if pdu[0] == 3 and self.polls_left > 0:
            self.polls_left -= 1
            return bytes([0x83, self.after_a_change if self.jobs[-1][1] == 2 else 6])
        return super().serve(pdu)

    def respond(self, job):
        return super().respond(job) if job[3] == 1 else job[:1] + bytes.fromhex("810101 44010016")


def test_a_busy_drive_without_multiple_requests_is_asked_one_by_one(fieldtop):
    with GrudgingDrive(slowness=2) as drive:
        assert fieldtop("get", "--raw", *on(drive), "r0002", "p1121").lines == ["31", "10"]


def test_a_refused_poll_is_not_a_refused_write(fieldtop):
    with GrudgingDrive(slowness=1) as drive:
        drive.after_a_change = 4
        assert fieldtop("set", "--raw", *on(drive), "p1121=3").lines == ["3"]
        assert [job[1] for job in drive.jobs].count(2) == 1


@pytest.mark.parametrize("registers", [{}, {340: 16250}])
def test_a_watch_goes_through_the_tunnel_where_the_register_will_not_do(fieldtop, registers):
    with ModbusDrive() as drive:
        drive.parameters[22] = ("f", [18000.0])
        drive.holding.update(registers)
        rows = fieldtop("watch", *on(drive), "speed", "--count", 3).lines[1:]
        assert [float(row.split(",")[1]) for row in rows] == [18000] * 3


def test_a_whole_number_is_not_written_unasked_into_what_may_be_a_float(fieldtop):
    with UssDrive() as drive:
        drive.parameters[3333] = ("f", [2.5])
        assert "with --type f32 it is 2.5" in fieldtop("set", *on(drive), "p3333=3", code=2).err
        assert drive.writes == []
