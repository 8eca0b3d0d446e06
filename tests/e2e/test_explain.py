"""explain, with codes and frames as the manuals print them."""
import pytest


def first(fieldtop, *query, code=0):
    return fieldtop("explain", "--json", *query, code=code).json[0]


@pytest.mark.parametrize("typed", ["0x06090031", "0609 0031h", "6090031", "16#0609_0031",
                                   "101253169"])
def test_an_abort_code_is_found_however_it_is_typed(fieldtop, typed):
    match = first(fieldtop, "-p", "cia301", *typed.split())
    assert (match["code"], match["text"]) == ("06090031h", "The value is too high")
    assert match["cause"] and match["remedy"]


@pytest.mark.parametrize("typed, key", [("f7900", "F07900"), ("1910", "F01910"),
                                        ("A30015", "F30015")])
def test_a_drive_fault_is_found_with_or_without_its_letter(fieldtop, typed, key):
    assert first(fieldtop, "-p", "sinamics-g120", typed)["code"][1:] == key[1:]


@pytest.mark.parametrize("typed, key", [("ascalerr", "AScalErr"), ("ASkalFhl", "AScalErr"),
                                        ("Cntr Ovfl", "CntOvfl"), ("Brt-Ovf", "Grs-Ovf"),
                                        ("F001", "F001h")])
def test_a_display_text_is_found_in_any_spelling(fieldtop, typed, key):
    assert first(fieldtop, "-p", "hbm-mp60", typed)["code"] == key


def test_without_a_profile_each_match_names_those_that_have_it(fieldtop):
    matches = fieldtop("explain", "--json", "8130").json
    assert all(match["code"] == "8130h" for match in matches)
    names = [name for match in matches for name in match["profiles"]]
    assert len(names) == len(set(names)) and {"cia301", "hbm-t12", "sinamics-g120"} <= set(names)


def test_an_unknown_code_gets_only_its_class(fieldtop):
    result = fieldtop("explain", "-p", "cia301", "8199", code=1)
    assert "Unknown code of the class 81xxh: Communication" in result.out
    assert "unknown code" in result.err
    assert fieldtop("explain", "-p", "cia301", "0x12345678", code=1).out == ""
    assert first(fieldtop, "-p", "cia301", "4200")["text"] == "Device temperature"


def test_an_unknown_abort_is_read_in_its_parts(fieldtop):
    match = first(fieldtop, "-p", "hbm-t12", "0x06030040", code=1)
    assert [part["code"] for part in match["parts"]] == ["06h", "03h", "40h"]


def test_a_status_word_knows_its_healthy_bits_and_its_limits(fieldtop):
    def severities(value):
        parts = first(fieldtop, "-p", "hbm-t12", f"2010:01={value}")["parts"]
        return [(part["code"], part["severity"]) for part in parts]

    assert severities("0x901") == [("bit 8", "fault"), ("bit 0", "none"), ("bit 11", "none")]
    assert severities("0x01000001") == [("bit 11", "fault"), ("bit 0", "none"), ("bit 24", "none")]


def test_a_value_is_explained_from_the_wire_and_from_its_label(fieldtop):
    assert "0.05 Hz" in first(fieldtop, "-p", "hbm-t12", "2513:00=908")["text"]
    assert "(code 958)" in first(fieldtop, "-p", "hbm-t12", "torque_filter_1=200 Hz")["text"]
    assert "unknown code" in first(fieldtop, "-p", "hbm-t12", "2513:00=7", code=1)["text"]


def test_a_word_from_a_plc_is_found_by_the_name_of_its_bits(fieldtop):
    texts = [part["text"] for part in first(fieldtop, "-p", "sinamics-g120", "zsw1=EB38")["parts"]]
    assert texts[0] == "Fault"


def test_a_control_word_also_lists_what_is_not_set(fieldtop):
    last = first(fieldtop, "-p", "sinamics-g120", "stw1=W#16#047C")["parts"][-1]["text"]
    assert last.startswith("Not set") and "OFF2" in last


def test_a_parameter_lists_its_codes(fieldtop):
    assert "1625  kNm" in fieldtop("explain", "-p", "hbm-t12", "2332:00").out


def test_a_pasted_emergency_is_read_by_each_profile(fieldtop):
    matches = fieldtop("explain", "--json", "081#00FF810080000000").json
    [encoder] = [match for match in matches if match["profiles"] == ["twk-t-series"]]
    assert encoder["text"].startswith("Sensor error") and "off and on" in encoder["remedy"]


def test_a_telegram_counts_only_with_its_checksum(fieldtop):
    assert "exception 2" in first(fieldtop, "-p", "sinamics-g120", "01 83 02 C0 F1")["text"]
    assert "checksum" in fieldtop("explain", "-p", "sinamics-g120", "01 83 02 C0 F2", code=1).err


def test_words_find_codes_and_bits_of_several_devices(fieldtop):
    matches = fieldtop("explain", "--json", "overtemperature").json
    found = {(name, match["code"]) for match in matches for name in match["profiles"]}
    assert {("hbm-t12", "bit 19"), ("sinamics-g120", "F30004")} <= found


@pytest.mark.parametrize("query, code, message", [
    ("xyzzy", 1, "nothing found"), ("nothing=1", 1, "no such parameter"),
    ("2513:00=70000", 2, "2513:00=70000"), ("81#0G", 2, "no CAN frame"), (" ", 2, "give a code"),
    ("x" * 3000, 2, "longer than")], ids=range(6))
def test_bad_input_says_what_is_wrong(fieldtop, query, code, message):
    result = fieldtop("explain", "-p", "hbm-t12", query, code=code)
    assert message in result.err and result.out == ""


def test_a_frame_in_columns_needs_no_interface(fieldtop):
    assert "EMCY 8130h" in first(fieldtop, "-p", "cia301", "081 [3] 30 81 11")["text"]


def test_remedies_are_searched_when_nothing_else_has_the_word(fieldtop):
    assert "termination" in first(fieldtop, "-p", "cia301", "termination")["remedy"]
