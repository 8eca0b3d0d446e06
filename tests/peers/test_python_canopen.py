"""python-canopen at the other end of slcan: as a node, and as the master of our simulator."""
import contextlib
import queue
import re
from pathlib import Path

import can
import canopen
import pytest

from harness import PATIENCE_S, ROOT, ScriptedBus, wait_for
from screen import Screen

EDS = str(Path(__file__).with_name("device.eds"))
VENDOR_EDS = ROOT.parent / "shared/samples/eds/maxon_epos4_module_50_5.eds"
TABLE = bytes(range(251)) * 8


class Adapter(can.BusABC):
    """What python-can sends goes to the program, through a ScriptedBus."""

    def __init__(self, wire):
        super().__init__(channel=None)
        self.wire = wire

    def send(self, msg, timeout=None):
        self.wire.send(f"{msg.arbitration_id:03X}#{msg.data.hex().upper()}")

    def _recv_internal(self, timeout):
        return None, False


@contextlib.contextmanager
def serving(eds):
    """A python-canopen node 5, and the link that reaches it."""
    network = canopen.Network()

    def deliver(frame):
        identifier, data = frame.split("#")
        network.notify(int(identifier, 16), bytearray.fromhex(data), 0)

    with ScriptedBus(deliver) as wire, Adapter(wire) as network.bus:
        node = network.add_node(canopen.LocalNode(5, str(eds)))
        yield node, wire.link
        node.nmt.stop_heartbeat()


@contextlib.contextmanager
def mastering(simulator):
    with canopen.Network() as network:
        network.connect(interface="slcan", channel=simulator.path, bitrate=250000,
                        sleep_after_open=0)
        yield network


def remote(network, node_id, eds=None):
    node = network.add_node(node_id, eds)
    node.sdo.RESPONSE_TIMEOUT = PATIENCE_S
    return node


def test_its_node_is_found_read_and_written(fieldtop):
    with serving(EDS) as (node, link):
        [found] = fieldtop("scan", "-l", link, "--json").json
        assert (found["address"], found["product"]) == (5, "A name of several segments")
        device = ("-l", link, "-a", 5, "-p", EDS, "--raw")
        assert fieldtop("get", *device, "offset").lines == ["-5"]
        fieldtop("set", *device, "offset=-300", f"counter={2 ** 63 + 1}", f"table={TABLE.hex()}")
        assert (node.sdo[0x2000].raw, node.sdo[0x2001].raw) == (-300, 2 ** 63 + 1)
        assert node.sdo[0x2002].data == TABLE
        assert "does not exist" in fieldtop("get", *device, "2999:00", code=4).err


def test_its_node_obeys_nmt_and_tells_so_by_heartbeat(fieldtop):
    with serving(EDS) as (node, link):
        node.nmt.state = "PRE-OPERATIONAL"
        fieldtop("set", "-l", link, "-a", 5, "heartbeat_time=20")
        fieldtop("nmt", "-l", link, "-a", 5, "start")
        wait_for(lambda: node.nmt.state == "OPERATIONAL")
        [line] = fieldtop("nmt", "-l", link, "-a", 5, "--json").json
        assert (line["state"], line["evidence"]) == ("operational", "heartbeat")


if VENDOR_EDS.exists():
    def test_a_node_from_a_vendor_eds_is_remapped_browsed_written_and_plotted(fieldtop):
        with serving(VENDOR_EDS) as (node, link):
            device = ("-l", link, "-a", 5, "-p", VENDOR_EDS)
            node.sdo[0x6064].raw = -1234
            fieldtop("set", *device, "6081:00=777")
            fieldtop("pdo", *device, "TPDO1", "--map", "6064:00,6041:00", "--enable", "--yes")
            node.tpdo[1].read()
            assert node.sdo[0x6081].raw == 777
            assert [entry.index for entry in node.tpdo[1]] == [0x6064, 0x6041]
            assert node.tpdo[1].enabled
            with Screen(fieldtop, *device) as screen:
                screen.wait("2 Parameters").press("2", "/").type("6064").wait("-1234")
                screen.press("Enter", "p").wait(re.compile("[\u2801-\u28ff]"))


def test_its_client_reads_and_writes_the_t12(fieldtop):
    with mastering(fieldtop.simulate("hbm-t12@110+constant")) as network:
        sdo = remote(network, 110).sdo
        assert sdo.upload(0x2000, 1) == (41236).to_bytes(4, "little")
        assert sdo.upload(0x1008, 0) == b"HBM T12"
        sdo.download(0x2513, 0, b"\xBE\x03")
        assert sdo.upload(0x2513, 0)[:2] == b"\xBE\x03"
        with pytest.raises(canopen.SdoAbortedError, match="0x06020000"):
            sdo.upload(0x1018, 1)


def test_its_block_client_and_ours_share_a_domain_of_the_simulator(fieldtop):
    simulator = fieldtop.simulate(f"{EDS}@5")
    device = ("-l", simulator.link, "-a", 5, "-p", EDS, "--raw")
    with mastering(simulator) as network:
        table = remote(network, 5, EDS).sdo[0x2002]
        with table.open("wb", size=len(TABLE), block_transfer=True) as stream:
            stream.write(TABLE)
    assert bytes.fromhex(fieldtop("get", *device, "table").out) == TABLE
    fieldtop("set", *device, f"table={TABLE[::-1].hex()}")
    with mastering(simulator) as network:
        with remote(network, 5, EDS).sdo[0x2002].open("rb", block_transfer=True) as stream:
            assert stream.read() == TABLE[::-1]


def test_its_lss_master_moves_the_encoder(fieldtop):
    with mastering(fieldtop.simulate("twk-t-series@1")) as network:
        lss = network.lss
        lss.RESPONSE_TIMEOUT = PATIENCE_S
        assert lss.send_switch_state_selective(0x10D, 0x6000, 0x10003, 179814)
        assert lss.inquire_node_id() == 1
        lss.configure_node_id(2)
        lss.configure_bit_timing(3)
        lss.store_configuration()
        lss.send_switch_state_global(lss.WAITING_STATE)
        assert remote(network, 2).sdo.upload(0x2000, 0) == b"\x02"


def test_its_fastscan_finds_the_encoder(fieldtop):
    with mastering(fieldtop.simulate("twk-t-series@1+unconfigured+serial=4097")) as network:
        assert network.lss.fast_scan() == (True, [0x10D, 0x6000, 0x10003, 4097])


def test_it_hears_the_pdos_and_emergencies_of_the_simulator(fieldtop):
    simulator = fieldtop.simulate("twk-t-series@1+constant=2")
    with mastering(simulator) as network:
        node = remote(network, 1)
        frames = queue.Queue()
        network.subscribe(0x281, lambda _, data, __: frames.put(data))
        node.nmt.state = "OPERATIONAL"
        network.sync.transmit()
        assert frames.get(timeout=PATIENCE_S)[:4] == (8192).to_bytes(4, "little")
        simulator.inject(1, "sensor-error")
        assert wait_for(lambda: node.emcy.active)[0].code == 0xFF00
