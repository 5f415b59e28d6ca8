"""One exchange as many tools write it, or might. Each must give its frames and nothing else."""

import datetime as dt
import json
import random
from typing import NamedTuple

import pytest

from meterwire.sources.logs import looks_like_text
from support.frames import di, dlt645, gdw3761, unit
from support.logs import FRAMES, LAST_READS, READS, read_log
from support.reference import shared

START = dt.datetime(2024, 5, 17, 8, 45, 30, 120000)
FULL, SECONDS, NO_YEAR = "%Y-%m-%dT%H:%M:%S.120", "%Y-%m-%dT%H:%M:%S", "--%m-%dT%H:%M:%S"
OF_DAY, OF_DAY_SECONDS, ELAPSED = "%H:%M:%S.120", "%H:%M:%S", "elapsed"


class Bytes(bytes):
    """Formats as "ITEM/SEPARATOR": `{b:%02X/ }` is spaced hex."""

    def __format__(self, spec):
        if spec == "repr":
            return repr(bytes(self))
        if spec == "octal":
            return "".join(chr(b) if chr(b).isalnum() and b < 128 else f"\\{b:03o}" for b in self)
        if spec == "signed":
            return ", ".join(str(b - 256 * (b > 127)) for b in self)
        item, separator = (spec or "%02X/ ").split("/")
        return separator.join(item % byte for byte in self)


class Mark(NamedTuple):
    """Formats as one of "SENT/RECEIVED"."""

    sent: bool

    def __format__(self, spec):
        return (spec or "TX/RX").split("/")[not self.sent]


class Dialect(NamedTuple):
    line: str  # {t} time, {m} mark, {b} bytes, {n} their count, {i} a counter, {s} elapsed seconds
    time: str | None = None
    link: str | None = None
    row: str = ""  # for bytes wrapped under the line: {b}, {o} their offset, {a} their text
    width: int = 16
    title: str = ""
    marked: bool = True

    def write(self, reads=READS):
        lines = [self.title] if self.title else []
        for index, (sent, data) in enumerate(reads):
            time = START + dt.timedelta(seconds=index)
            values = {"t": time, "m": Mark(sent), "n": len(data), "i": index + 7, "s": index + 0.5}
            values["ms"] = 1000 * index + 500
            lines.append(self.line.format(b=Bytes(data), **values))
            for offset in range(0, len(data), self.width) if self.row else ():
                row = Bytes(data[offset : offset + self.width])
                text = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in row)
                pad = "   " * (self.width - len(row))
                lines.append(self.row.format(b=row, o=offset, a=text, pad=pad, **values))
        return "\n".join(lines) + "\n"


NETTY_RULER = """
         +-------------------------------------------------+
         |  0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f |
+--------+-------------------------------------------------+----------------+"""
PEER = "10.1.0.7:40000"

DIALECTS = {
    # Serial terminals
    "sscom": Dialect("[{t:%T}.120]{m:发→◇/收←◆}{b} {m:□/}", OF_DAY),
    "sscom-english": Dialect("[{t:%T}.120]{m:OUT→◇/IN←◆}{b} ", OF_DAY),
    "llcom": Dialect("[{t:%F %T}.120] {m:→/←} ��h\x01V\nHEX:{b}", FULL),
    "netassist": Dialect("[{t:%F %T}.120]# {m:SEND HEX TO/RECV HEX FROM} 10.1.0.7 :40000>\n{b} \n", FULL, PEER),
    "netassist-peer-on-receipt": Dialect(
        "[{t:%F %T}.120]# {m:SEND HEX/RECV HEX FROM 10.0.0.7}>\n{b}", FULL, "10.0.0.7"
    ),
    "netassist-length": Dialect("[{t:%F %T}.120]# {m:SEND/RECV} HEX/{n} {m:>>>/<<<}\n{b}\n", FULL),
    "comtool": Dialect("{m:=>/<=} [{t:%F %T}.120] [HEX] {b}", FULL),
    "docklight": Dialect("{t:%d.%m.%Y %T}.120 [{m}] - {b} ", FULL),
    "hterm": Dialect("{t:%T}.120:\n{b:%02X/}", OF_DAY, marked=False),
    "modbus-poll": Dialect("{m:Tx/Rx}:{i:06}-{b}"),
    "modbus-poll-timed": Dialect("{m:Tx/Rx}:{i:06}-{t:%T}.120-{b}", OF_DAY),
    "modbus-poll-old": Dialect("{i:06}-{m:Tx/Rx}:{b}"),
    "modscan": Dialect("{b:[%02x]/}", marked=False),
    "qmodmaster": Dialect("[RTU]>{m:Tx/Rx} > {t:%T}:120 - {b:%02X/  }  ", OF_DAY),
    "modbustools": Dialect(
        "{t:%d.%m.%Y %T}.120 'Device' {m:Tx/Rx}: {b} \n{t:%d.%m.%Y %T}.121 'Port' Info: 20 ok", FULL
    ),
    "portmon": Dialect(
        "{i}\t{t:%T}\tmeter.exe\tIRP_MJ_{m:WRITE/READ}\tSerial0\tSUCCESS\tLength {n}: {b} ", OF_DAY_SECONDS, "Serial0"
    ),
    "accessport": Dialect(
        "{i}\t{t:%T}.120\t0.00003\tapp.exe\tIRP_MJ_{m:WRITE/READ}\tCOM3\tSUCCESS\tLength: {n}, Data: {b} ",
        OF_DAY,
        "COM3",
    ),
    "commmonitor": Dialect("COM3,{m:Wirte/Read}({n}): {b}  | ....", link="COM3", marked=False),
    "windterm": Dialect("[{t:%F %T}] {m:Sent/Received} {n} bytes.", SECONDS, row="{o:04x}: {b:%02x/ }{pad}  {a}"),
    "pyserial-spy": Dialect("", ELAPSED, row="{s:010.3f} {m:TX/RX}   {o:04X}  {b}{pad}  {a}"),
    "putty": Dialect("{b}", title="=~=~=~=~=~= PuTTY log 2024.05.17 08:00:00 =~=~=~=~=~=", marked=False),
    "teraterm": Dialect("[{t:%a %b %d %T}.120 {t:%Y}] {b}", FULL, marked=False),
    "parentheses": Dialect("{b:(%02X)/}", marked=False),
    "jpnevulator": Dialect("{t:%F %T}.120: ttyS0", FULL, "ttyS0", row="{b}{pad}\t{a}", marked=False),
    # Libraries and firmware
    "libmodbus": Dialect("{m:/Waiting for a confirmation...\n}{b:<%02X>/}", marked=False),
    "pymodbus": Dialect(
        "{t:%F %T}.120 DEBUG (Worker_5) [pymodbus.logging] {m:SEND/RECV}: {b:%#x/ }\n"
        "{t:%F %T}.121 DEBUG (Worker_5) [pymodbus.logging] Processing: {b:%#x/ }\n"
        "{t:%F %T}.122 DEBUG (Worker_5) [pymodbus.logging] Running transaction 10",
        FULL,
    ),
    "minimalmodbus": Dialect("MinimalModbus debug mode. {m:Will write to/Response from} instrument: {b} ({n} bytes)"),
    "nmodbus": Dialect("INFO Modbus.IO.ModbusSerialTransport - {m}: {b:%d/, }"),
    "java-arrays": Dialect("{t:%F %T},120 INFO c.x.Codec - {m:send/recv} [{b:signed}]", FULL),
    "node": Dialect("{t:%FT%T}.120Z serialport {m:write/read} <Buffer {b:%02x/ }>", FULL + "Z"),
    "go": Dialect("{t:%Y/%m/%d %T} modbus: {m:sending/received} {b:%02x/ }", SECONDS),
    "glog": Dialect("I{t:%m%d %T}.120  4242 port.cc:68] {m:tx/rx} {b:%02x/}", NO_YEAR + ".120"),
    "dotnet": Dialect("{t.month}/{t.day}/{t:%Y} {t.hour}:{t:%M:%S} AM {m:Send/Receive}: {b:%02X/-}", SECONDS),
    "esphome": Dialect("\x1b[0;36m[{t:%T}][D][uart_debug:114]: {m:>>>/<<<} {b:%02X/:}\x1b[0m", OF_DAY_SECONDS),
    "esphome-pretty": Dialect("[{t:%T}][V][modbus:199]: Modbus {m:write/read}: {b:%02X/.} ({n})", OF_DAY_SECONDS),
    "esp-idf": Dialect("I ({ms}) meter: {m:sent/got} {n} bytes", ELAPSED, row="I ({ms}) meter: {b:%02x/ } "),
    "tasmota": Dialect("{t:%T}.120 MBR: {m:Xmit/Rcvd} {b:%02X/}", OF_DAY),
    "arduino": Dialect("{t:%T}.120 -> {m}: {b:%X/ } ", OF_DAY),
    "kernel": Dialect("[{s:12.6f}] {m:tx/rx}: {b:%02x/ }", ELAPSED),
    "logcat": Dialect(
        "{t:%m-%d %T}.120  1234  1268 D Serial  : {m:onDataSent/onDataReceived}: {b:%02X/}", NO_YEAR + ".120"
    ),
    "strace": Dialect('{t:%T}.120 {m:write/read}(3, "{b:octal}", {n}) = {n}', OF_DAY),
    "strace-x": Dialect('{m:write/read}(3, "{b:\\x%02x/}", 256) = {n}'),
    "python": Dialect("{t:%F %T},120 DEBUG {m:Sent/Received} {b:repr} over transport", FULL),
    "python-bytearray": Dialect("{m:-->/<--} bytearray({b:repr})"),
    "python-hexlify": Dialect("{m:send/recv} b'{b:%02x/}'"),
    "python-list": Dialect("{m:send/recv}: [{b:'%#x'/, }]"),
    "syslog": Dialect(
        "{t:%b %d %T} gw meterd[1668]: /dev/ttyS1 {m:-->/<--} length: {n}",
        NO_YEAR,
        "/dev/ttyS1",
        row="{t:%b %d %T} gw meterd[1668]: data:   {b:%02x/ } ",
    ),
    "json": Dialect('{{"ts":"{t:%FT%T}.120+00:00","len":{n},"dir":"{m:tx/rx}","hex":"{b:%02x/}"}}', FULL + "Z"),
    "json-data-first": Dialect('{{"data": "{b}", "dir": "{m:tx/rx}", "time": "{t:%F %T}"}}', SECONDS),
    "logfmt": Dialect(
        "time={t:%FT%T}Z level=debug port=COM3 dir={m:out/in} len={n} data={b:%02x/}", SECONDS + "Z", "COM3"
    ),
    "ser2net": Dialect("", SECONDS, row="{t:%Y/%m/%d %T} {m:tcp /term} {b:%02x/ }{pad}  |{a}|", width=8, marked=False),
    # Master stations and terminals
    "netty": Dialect(
        "{t:%T}.120 [nioEventLoopGroup-3-1] DEBUG LoggingHandler - [id: 0x4a3b2c1d, L:/10.0.0.1:9001 - "
        "R:/10.1.0.7:40000] {m:WRITE/READ}: {n}B" + NETTY_RULER,
        OF_DAY,
        PEER,
        row="|{o:08x}| {b:%02x/ }{pad} |{a:16}|",
    ),
    "mina": Dialect(
        "{t:%F %T} [NioProcessor-2] INFO LoggingFilter - {m:SENT/RECEIVED}: HeapBuffer[pos=0 lim={n} cap=2048: {b}]",
        SECONDS,
    ),
    "front-end": Dialect("{t:%F %T}.120 [INFO ] 终端[4401-12345] {m:下行/上行}报文：{b}", FULL, "终端4401-12345"),
    "front-end-peer": Dialect(
        "{t:%F %T} {m:向/收到}10.1.0.7:40000{m:发送/发送的}数据，长度{n}：{b:%02X/}", SECONDS, PEER
    ),
    "front-end-address": Dialect("{t:%F %T} 终端地址:440112345 表号:000012345601 {m:发送/接收}:{b:%02X/}", SECONDS),
    "front-end-roles": Dialect("{t:%T}.120 {m:主站->终端/终端->主站}: {b}", OF_DAY),
    "chinese-date": Dialect(
        "{t.year}年{t.month}月{t.day}日 {t.hour}时{t:%M}分{t:%S}秒 {m:发送/接收}（{n}字节）：{b}", SECONDS
    ),
    "chinese-windows": Dialect(
        "{t.year}/{t.month}/{t.day} 星期五 上午 {t.hour}:{t:%M:%S} 【{m:发送/接收}】{b}", SECONDS
    ),
    "full-width": Dialect("【{t:%Y－%m－%d　%H：%M：%S}】{m:ＴＸ/ＲＸ}：{b:%02X/，}", SECONDS),
    "channel": Dialect("{t:%T} 通道1 {m:↓/↑} {b}", OF_DAY_SECONDS, "通道1"),
    "compact": Dialect("{t:%Y%m%d%H%M%S}120 {m:S/R} {b:%02X/}", FULL),
    "compact-split": Dialect("{t:%Y%m%d_%H%M%S} {b}", SECONDS, marked=False),
    "pipes": Dialect("{t:%F %T}|10.1.0.7:40000|{m:DOWN/UP}|{n}|{b:%02X/}", SECONDS, PEER),
    "pipes-spaced": Dialect("{i} | {t:%T} | {m} | {n} | {b}", OF_DAY_SECONDS),
    "terminal-debug": Dialect("[{t:%y-%m-%d %T}][rs485.c:168]{m:send/recv} len={n} {b}", "20%y-%m-%dT%H:%M:%S"),
    "wrapped": Dialect("{t:%F %T} {m:发送/接收}:", SECONDS, row="\t{b}", width=5),
    "wrapped-with-time": Dialect("{t:%T} {m}:", OF_DAY_SECONDS, row="{t:%T}    {b}", width=5),
    # Where things stand
    "mark-last": Dialect("{t:%T} {b} ({m})", OF_DAY_SECONDS),
    "time-last": Dialect("{m} {b} {t:%F %T}", SECONDS),
    "count-last": Dialect("{m}: {b} [{n}]"),
    "count-in-bytes": Dialect("[{m}] {b}   ({n} B)"),
    "count-glued-to-bytes": Dialect("[{m}] {b} ({n}B)"),
    "letter-port-count": Dialect("{i:06} [{t:%T}.120] (+0.012) {m:W/R} COM3 {n} {b}", OF_DAY, "COM3"),
    "minutes-only": Dialect("{t:%M:%S}.120 {m:>/<} {b}"),
    "delay-last": Dialect("{m}: {b} {i:02} ms"),
    "count-first": Dialect("{m} [{n}] {b}"),
    "count-like-a-byte": Dialect("{m} {n:02} {b}"),
    "hex-count-like-a-byte": Dialect("{t:%T} {m} {n:02X} {b}", OF_DAY_SECONDS),
    "count-before-unspaced": Dialect("{m} {n} {b:%02X/}"),
    "count-behind-unspaced": Dialect("{m} {b:%02X/} {n}"),
    "line-numbers": Dialect("{i} {b}", marked=False),
    "cat-n": Dialect("{i:6}\t{b}", marked=False),
    "grep-n": Dialect("{i}:{b}", marked=False),
    "list": Dialect("{i}. {b}", marked=False),
    "unix-time": Dialect("17159355{t:%S}.120 {m:>/<} {b}", FULL + "Z"),
    "comments": Dialect("{b}  // step {i}, 20 ms", marked=False),
    "h-suffix": Dialect("{b:%02XH/ }", marked=False),
    "basic": Dialect("{b:&H%02X/, }", marked=False),
    "glued": Dialect("{b:0x%02x/}", marked=False),
    "wireshark-c-arrays": Dialect("char peer{m:0/1}_{i}[] = {{ /* Packet {i} */", row="{b:0x%02x/, }, ", width=8),
    "colons": Dialect("{b:%02x/:}", marked=False),
    "dashes": Dialect("{b:%02X/-}", marked=False),
    "commas": Dialect("{b:%02X/,}", marked=False),
    "tabs": Dialect("{b:%02X/\t}", marked=False),
    "unspaced": Dialect("{b:%02x/}", marked=False),
    "escapes": Dialect("{b:\\x%02x/}", marked=False),
    "c-array": Dialect("static const uint8_t frame{i}[{n}] = {{ {b:0x%02X/, } }};", marked=False),
    "java-casts": Dialect("new byte[] {{{b:(byte) 0x%02X/, }}};", marked=False),
    "ruler": Dialect("{m}\nOffset(h) 00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F", row="{o:08X}  {b}{pad}  {a}"),
    "short-offsets": Dialect("{m}", row="{o:02X} {b}"),
    # Tables
    "csv": Dialect("{i},{t:%F %T}.120,COM3,{m},{n},{b}", FULL, "COM3", title="No,Time,Port,Dir,Length,Data"),
    "csv-no-heading": Dialect("{i},{t:%F %T},{m},{n},{b}", SECONDS),
    "csv-quoted": Dialect('"{t:%F %T}","{b:%02X/}","{n}","{m:发送/接收}"', SECONDS, title="时间,报文,长度,方向"),
    "saleae-2": Dialect(
        "", ELAPSED, row='"{m}","data",{s},0.004,{b:0x%02X/}', width=1, title="name,type,start_time,duration,data"
    ),
    "saleae-wires": Dialect(
        "",
        ELAPSED,
        row='"Async Serial{m:/ [1]}","data",{s},0.004,{b:0x%02X/}',
        width=1,
        title="name,type,start_time,duration,data",
    ),
    "analyser-decimal": Dialect(
        "", ELAPSED, row="{s},{b:%d/},,", width=1, title="Time [s],Value,Parity Error,Framing Error", marked=False
    ),
    "dsview": Dialect("", ELAPSED, row="{i},{s}e+09,{b}", width=1, title="Id,Time[ns],0:UART: RX/TX", marked=False),
    "analyser-no-heading": Dialect("", ELAPSED, row="{s:.6f},{b:0x%02X/},,", width=1, marked=False),
    "sigrok": Dialect("", link="uart 1", row="uart-1: {b}", width=1, marked=False),
    # Numbers that are no times, and times in other places
    "counter-like-a-date": Dialect("{m:Tx/Rx}:0001{i:02}-{t:%T}.120-{b}", OF_DAY),
    "id-before-the-time": Dialect("1705120034,{t:%F %T},{m},{b:%02X/}", SECONDS),
    "java-util-logging": Dialect("{t:%b %d, %Y %I:%M:%S %p} com.x.Fep log\nINFO: {m:send/recv} {b}", SECONDS),
    "log4net-records": Dialect("记录时间：{t:%F %T},120\n日志级别：INFO\n出错类：Fep\n描述：{m:发送/接收} {b}", FULL),
    "indented-json": Dialect('{{\n  "time": "{t:%F %T}",\n  "dir": "{m:tx/rx}",\n  "hex": "{b}"\n}},', SECONDS),
    # Marks
    "mark-behind-its-key": Dialect('time="{t:%FT%T}" level=info msg=frame data={b:%02x/} dir={m:tx/rx}', SECONDS),
    "json-escapes": Dialect(r'{{"time": "{t:%F %T}", "kind": "{m:\u53d1\u9001/\u63a5\u6536}", "raw": "{b}"}}', SECONDS),
    "go-json-arrows": Dialect(r'{{"time":"{t:%F %T}","msg":"{m:\u003e\u003e/\u003c\u003c} {b}"}}', SECONDS),
    "letters": Dialect("{t:%T}.120 {m:A/B}: {b}", OF_DAY),
    "roles": Dialect("{t:%T}.120 {m:主站/电表}：{b}", OF_DAY),
    "codec": Dialect("{t:%F %T},120 DEBUG a.b.Codec - {m:encode/decode} {b}", FULL),
    "dtu-arrows": Dialect("[{t:%T}] {m:NET->UART/UART->NET} len={n}: {b}", OF_DAY_SECONDS),
    "port-with-mark": Dialect("COM1{m} {b}", link="COM1"),
    # Columns
    "rt-thread": Dialect("", row="D/HEX {m:tx/rx}: {o:04X}-000F: {b}{pad}    {a}"),
    "at-command": Dialect('{m:AT+QISENDEX=/+QIURC: "recv",}0,{n},"{b:%02X/}"'),
}


@pytest.mark.parametrize("name", DIALECTS)
def test_a_dialect_gives_its_frames_with_time_side_and_link(name):
    dialect = DIALECTS[name]
    text = dialect.write()
    result = read_log(text)
    assert looks_like_text(text.encode())
    assert result.found == FRAMES, text
    assert [message for message in result.messages if "day and month" not in message] == []
    assert {span.name for span in result.spans} == {dialect.link}
    if dialect.marked:
        assert [span.side for span in result.spans] == [0, 1] * 3
    if dialect.time == ELAPSED:
        assert result.times == [index + 0.5 for index in LAST_READS]
    else:
        times = [START + dt.timedelta(seconds=index) for index in LAST_READS]
        assert result.times == [dialect.time and time.strftime(dialect.time) for time in times]


def random_talk(draw):
    """Frames and their reads. The bytes are mostly decimal digits, as a meter's are, and so look like other numbers."""
    frames, reads = [], []
    for _ in range(4):
        data = bytes.fromhex("".join(draw.choices("00011223344556789abcdef", k=2 * draw.randrange(4, 30))))
        if draw.random() < 0.5:
            request, reply = dlt645(0x11, di("02010100")), dlt645(0x91, bytes((byte - 0x33) % 256 for byte in data))
        else:
            request, reply = gdw3761(0x0C, unit(2, 129), control=0x4B), gdw3761(0x0C, data)
        frames += [request, reply]
        reads.append((True, request))
        while reply:
            size = draw.choice([1, 2, 3, 4, 5, 6, 7, 8, 16, 32])
            reads.append((False, reply[:size]))
            reply = reply[size:]
    return frames, reads


@pytest.mark.parametrize("name", DIALECTS)
def test_a_dialect_with_any_bytes_in_reads_of_any_size(name):
    draw = random.Random(name)
    for _ in range(5):
        frames, reads = random_talk(draw)
        text = DIALECTS[name].write(reads)
        assert read_log(text).found == frames, text


# The time of the last frame, where the log has one.
SAMPLES = {
    "c-arrays.txt": None,
    "eltima.txt": "2024-05-17T08:45:35",
    "esphome.log": "08:45:35",
    "hexdump.txt": None,
    "libmodbus.log": None,
    "log4j.log": "2024-05-17T08:45:35.125",
    "netassist.txt": "2024-05-17T08:45:35.125",
    "plain.txt": None,
    "pymodbus.log": None,
    "python-repr.txt": None,
    "saleae.csv": "elapsed",
    "setup-tool.log": "--05-17T08:45:35",
    "socat.log": "2024-05-17T08:45:35.125000",
    "sscom.txt": "08:45:35.125",
    "xcom.txt": "2024-05-17T08:45:35.125",
    "xxd.txt": None,
}
UNMARKED = {"c-arrays.txt", "hexdump.txt", "plain.txt", "python-repr.txt", "saleae.csv", "xxd.txt"}


@pytest.mark.parametrize("chunk", [1, 1 << 20])
@pytest.mark.parametrize("name", SAMPLES)
def test_a_reference_log(name, chunk):
    data = shared(f"logs/{name}").read_bytes()
    result = read_log(data, chunk=chunk)
    assert looks_like_text(data)
    assert result.found == [bytes.fromhex(frame) for frame in json.loads(shared("logs/expected.json").read_bytes())]
    assert result.messages == []
    assert [span.side for span in result.spans] == ([0] * 4 if name in UNMARKED else [0, 1, 0, 1])
    elapsed = SAMPLES[name] == "elapsed"
    assert result.times[-1] == (pytest.approx(float(data.split()[-1].split(b",")[0])) if elapsed else SAMPLES[name])
