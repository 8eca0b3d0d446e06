"""fieldtop as the master of a pymodbus server, over TCP on loopback and over RTU on a pty."""
import asyncio
import contextlib
import os
import threading
import tty

import pytest
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from harness import PATIENCE_S, Wire


class NullModem(Wire):
    """Joins two ptys."""

    def __init__(self):
        super().__init__()
        self.other_master, self.other_slave = os.openpty()
        tty.setraw(self.other_slave)
        self.other_path = os.ttyname(self.other_slave)
        self.sources.append(self.other_master)

    def received(self, source, data):
        os.write(self.other_master if source == self.master else self.master, data)


def meter():
    return SimDevice(7, simdata=(
        [SimData(0, values=[False] * 16, datatype=DataType.BITS)],
        [SimData(0, values=[False, True] * 8, datatype=DataType.BITS)],
        [SimData(0, values=1234, datatype=DataType.UINT16),
         SimData(1, values=12.5, datatype=DataType.FLOAT32),
         SimData(3, values=-5, datatype=DataType.INT64)],
        [SimData(0, values=[11, 22], datatype=DataType.UINT16)]))


@contextlib.contextmanager
def serving(make_server):
    async def start():
        server = make_server()
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    server = asyncio.run_coroutine_threadsafe(start(), loop).result(PATIENCE_S)
    yield server
    asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(PATIENCE_S)
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


@pytest.fixture(params=["tcp", "rtu"])
def link(request):
    if request.param == "tcp":
        with serving(lambda: ModbusTcpServer(meter(), address=("127.0.0.1", 0))) as server:
            yield f"modbus-tcp:127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"
    else:
        with NullModem() as cable:
            with serving(lambda: ModbusSerialServer(meter(), port=cable.other_path)):
                yield f"modbus:{cable.path},19200,8N1"
        os.close(cable.other_slave)


def test_it_reads_all_four_tables(fieldtop, link):
    get = ["get", "--raw", "-l", link, "-a", 7]
    assert fieldtop(*get, "40001", "ir:1", "di:1", "coil:3").lines == ["1234", "22", "1", "0"]
    assert fieldtop(*get, "--type", "f32", "hr:1").lines == ["12.5"]
    assert fieldtop(*get, "--type", "i64", "hr:3").lines == ["-5"]
    assert "exception 02" in fieldtop(*get, "hr:500", code=4).err


def test_it_writes_with_all_four_functions(fieldtop, link):
    device = ["-l", link, "-a", 7, "-p", "modbus"]
    fieldtop("set", *device, "hr:0=4321", "coil:2=on")
    fieldtop("set", *device, "--type", "f32", "hr:1=1")
    fieldtop("set", *device, "--type", "u8", "coil:8=0x81")
    assert fieldtop("get", "--raw", *device, "hr:0", "hr:1", "coil:2", "coil:14", "coil:15").lines \
        == ["4321", str(0x3F80), "1", "0", "1"]
