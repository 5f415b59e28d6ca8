"""Against frames and programs that others wrote: public frames, pymodbus, and tshark's own dissector."""

import asyncio
import os
import struct
from collections import defaultdict
from decimal import Decimal

import pytest
from pymodbus import FramerType
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient
from pymodbus.pdu import FileRecord
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

import meterwire
from support.modbus_talk import as_dicts, caveats, named, packets, read_packets
from support.reference import public_frames, shared
from support.tshark import Tshark


def test_every_public_frame_is_read():
    for row in public_frames("modbus"):
        [record] = as_dicts(meterwire.decode(row["hex"]))
        frame = bytes.fromhex(row["hex"])
        assert (record["raw"], record["direction"], record["problems"]) == (row["hex"], row["direction"], [])
        assert (record["device"], record["items"][0]["id"]) == (str(frame[0]), f"FC{frame[1] & 0x7F:02X}")
        if row["direction"] == "up" and frame[1] in (3, 4):
            assert record["items"][0]["fields"]["registers"] == list(struct.unpack(f">{frame[2] // 2}H", frame[3:-2]))


def meter():
    registers = [0] * 0x100
    registers[4:6], registers[0x50], registers[0x56] = [66, 1], 1010, 5004
    bits = [SimData(0, values=[False] * 32, datatype=DataType.BITS)]
    words = [SimData(0, values=registers, datatype=DataType.REGISTERS)]
    return SimDevice(3, simdata=(bits, list(bits), words, list(words)))


async def converse(client):
    """Returns what pymodbus itself read in its longest reply."""
    unit = {"device_id": 3}
    assert await client.connect()
    await client.read_holding_registers(4, count=2, **unit)
    await client.write_register(5, 10, **unit)
    longest = await client.read_holding_registers(0x50, count=125, **unit)
    await client.read_holding_registers(0x5000, count=1, **unit)
    await client.write_coils(0, [True, False, True], **unit)
    await client.write_coil(9, True, **unit)
    await client.read_coils(0, count=10, **unit)
    await client.read_discrete_inputs(0, count=3, **unit)
    await client.read_input_registers(0x50, count=1, **unit)
    await client.write_registers(0x45, [1, 0], **unit)
    await client.mask_write_register(address=0x46, and_mask=0xF2, or_mask=0x25, **unit)
    await client.readwrite_registers(read_address=0x56, read_count=1, write_address=5, values=[20], **unit)
    await client.read_exception_status(**unit)
    await client.report_device_id(**unit)
    await client.read_device_information(**unit)
    await client.write_file_record([FileRecord(file_number=4, record_number=7, record_data=b"\x06\xaf")], **unit)
    await client.read_fifo_queue(address=1, **unit)
    client.close()
    return longest.registers


def check(records, longest):
    requests, replies = records[::2], records[1::2]
    functions = "03 06 03 03 0F 05 01 02 04 10 16 17 07 11 2B 15 18"
    assert [record["items"][0]["id"][2:] for record in requests] == functions.split()
    assert [record.get("request") for record in replies] == [record["n"] for record in requests]
    assert [problem for record in records for problem in record["problems"]] == []
    fields = [record["items"][0]["fields"] for record in replies]
    assert (fields[2]["registers"], fields[3], fields[6]["bits_on"]) == (longest, {"exception": 2}, [0, 2, 9])
    values = named(replies[2])
    assert (values["0050"], values["0056"]) == ({"voltage_a": Decimal("666.6")}, {"current_a": Decimal("50.04")})
    assert not any(caveats(replies[2]).values())
    assert named(requests[9]) == {"0045": {"relay_control": 1}, "0046": {"relay_control": 0}}
    assert named(replies[11]) == {"0056": {"current_a": Decimal("100.08")}}


@pytest.mark.parametrize("framer", [FramerType.SOCKET, FramerType.RTU])
def test_pymodbus_on_loopback(framer):
    heard = []

    def listen(sending, data):
        heard.append(("down" if sending else "up", data))
        return data

    async def run():
        server = ModbusTcpServer(meter(), address=("127.0.0.1", 0), framer=framer)
        await server.serve_forever(background=True)
        port = server.transport.sockets[0].getsockname()[1]
        try:
            return await converse(AsyncModbusTcpClient("127.0.0.1", port=port, framer=framer, trace_packet=listen))
        finally:
            await server.shutdown()

    longest = asyncio.run(run())
    check(read_packets(packets(heard), profile="acrel-aem96"), longest)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="this system has no pseudo-terminals")
def test_pymodbus_on_a_pseudo_terminal():
    """The test is the wire between two terminals, and hears both ways as one stream, as on RS-485."""
    (near, client_end), (far, server_end) = os.openpty(), os.openpty()
    scanner, frames = meterwire.Scanner(profile="acrel-aem96"), []

    def carry(source, destination):
        data = os.read(source, 4096)
        frames.extend(scanner.feed(data))
        os.write(destination, data)

    async def run():
        asyncio.get_running_loop().add_reader(near, carry, near, far)
        asyncio.get_running_loop().add_reader(far, carry, far, near)
        server = ModbusSerialServer(meter(), port=os.ttyname(server_end), baudrate=115200)
        await server.serve_forever(background=True)
        try:
            return await converse(AsyncModbusSerialClient(os.ttyname(client_end), baudrate=115200))
        finally:
            await server.shutdown()

    try:
        longest = asyncio.run(run())
    finally:
        for descriptor in (near, client_end, far, server_end):
            os.close(descriptor)
    check(as_dicts(frames + scanner.flush()), longest)


TSHARK_FIELDS = ["mbtcp.trans_id", "mbtcp.unit_id", "modbus.func_code", "modbus.exception_code"]


@pytest.mark.parametrize(
    "name",
    ["icsnpp-modbus-modbus_example.pcap", "pcapplusplus-modbusFrames.pcap", "plc4x-manual-test-capture.pcapng",
     "zeek-modbusSmall.pcap"],
)  # fmt: skip
def test_tshark_reads_the_same(name):
    path, tshark = shared(f"captures/modbus/{name}"), Tshark("")
    names = ["frame.number", *TSHARK_FIELDS, "modbus.request_frame", "modbus.regnum16", "modbus.regval_uint16"]
    try:
        rows = tshark.fields(path.read_bytes(), *names, options=["-Ymbtcp"])
    finally:
        tshark.close()
    records, ours = as_dicts(meterwire.read(path)), defaultdict(list)
    for record in records:
        ours[record["packet"]].append(record)
    assert sorted(ours) == [int(row[0]) for row in rows]
    for row in rows:
        [packet], transactions, units, functions, exceptions, requests, addresses, values = (
            [int(number) for number in column.split(",") if number] for column in row
        )
        found, fields = ours[packet], [record["items"][0]["fields"] for record in ours[packet]]
        headers = [(r["header"]["transaction"], r["header"]["unit"], r["header"]["function"]) for r in found]
        assert headers == list(zip(transactions, units, functions, strict=True))
        assert [own["exception"] for own in fields if "exception" in own] == exceptions
        answers = [r for r in found if "request" in r and not r["header"]["error"]]  # tshark links no exception
        assert [records[r["request"] - 1]["packet"] for r in answers] == requests
        if set(functions) <= {3, 4, 16} and all("start_address" in own for own in fields):
            registers = [pair for own in fields for pair in enumerate(own.get("registers", []), own["start_address"])]
            assert registers == list(zip(addresses, values, strict=True))
