"""The layer of Q/GDW 376.1.

68 L L 68 | C | A1 A2 A3 | AFN SEQ | DA DT data ... | PW or EC | Tp | CS 16
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from scapy.packet import Packet

from meterwire._words import MeterwireError
from meterwire.layers.decode.items import ItemLayer, in_edition, key_in, look_up, table_class
from meterwire.layers.decode.plan import Plan, extra_field
from meterwire.layers.decode.reader import Problem, Reader, Stop
from meterwire.layers.decode.writer import Source, Writer
from meterwire.layers.framing.frame import BUILT_IN, Link, item_record
from meterwire.layers.framing.summed import SummedFrame
from meterwire.layers.protocols.gdw3761.address import (
    AFN_AT,
    CIPHER_BLOCK,
    CONTROL_AT,
    SMALLEST,
    TP_SIZE,
    cipher_text_size,
    extra_in,
)
from meterwire.layers.protocols.gdw3761.pairing import Envelope, Exchanges, may_answer
from meterwire.layers.protocols.gdw3761.units import (
    UNIT_ID_SIZE,
    function_class,
    function_items,
    read_foreign_unit,
    read_units,
    split_id,
    write_units,
)
from meterwire.layout import REST, Bytes, Int
from meterwire.protocols.gdw3761 import frame as spec
from meterwire.protocols.registry import EDITIONS
from meterwire.protocols.tables import EVENTS, EVENTS_2005

_OURS, _OLDER = spec.ID_3761, spec.ID_2005
_EC_SIZE = 2
_CONFIRM, _RESET, _LINK_TEST, _SET, _CONTROL = 0x00, 0x01, 0x02, 0x04, 0x05
_LINK_FUNCTIONS = {_RESET: 1, _LINK_TEST: 9, _SET: 10, _CONTROL: 10}
"""By AFN, the initiator's link function in a frame that is to be confirmed (4.3.3.3)."""

_FILLED_IN = ("protocol_id", "length", "dir", "prm", "acd", "function", "msa", "afn", "tpv", "con")
_head, _aux = Plan(_FILLED_IN), Plan(())
_HEADERS = {
    (extra, *bits): (Plan(_FILLED_IN) if extra else _head).steps(spec.header(*bits, size), first=1)
    for extra, size in enumerate(spec.ADDRESS_SIZES)
    for bits in spec.HEADERS
}
"""By the address's extra bytes, DIR and PRM. The class has the standard's fields."""
_APPLICATION = _head.steps(spec.APPLICATION_HEADER)
_EC, _TP = _aux.steps(spec.EVENT_COUNTERS, first=_APPLICATION[-1].number + 1), _aux.steps(spec.TIME_TAG)
_SETTINGS = (0x01, 0x04, 0x05)
_SECOND_LENGTH = 3
"""The number of the step that passes over it."""
_EC_NAMES, _TP_NAMES = {"ec1", "ec2"}, {"pfc", "sent_at", "allowed_delay"}


class _Reading(NamedTuple):
    """The units under one edition."""

    reader: Reader
    items: list[ItemLayer]

    @property
    def fits(self) -> bool:
        return not any((fault.misfit or fault.foreign) and not fault.in_meter for fault in self.reader.faults)

    @property
    def meter_is_sound(self) -> bool:
        return not any(fault.in_meter for fault in self.reader.faults)

    def says(self) -> str:
        return repr([(item.pn, item.heading(), item.to_dict()) for item in self.items])


class GDW3761(SummedFrame):
    """A frame of Q/GDW 376.1. The fields that are None are worked out from the items when it is built."""

    __slots__ = ["_asked", "_envelope"]
    name = "Q/GDW 376.1"
    protocol = "gdw3761"
    tables = (EVENTS, EVENTS_2005)
    summed_from = CONTROL_AT
    fields_desc = SummedFrame.around(
        [*_head.fields(optional={"fcb", "fcv", "acd"})[:-1], extra_field("edition", Int(2))],
        [extra_field("pw", Bytes(REST), key="pw"), *_aux.fields(optional=_EC_NAMES | _TP_NAMES)],
    )
    terminal = 1
    fir = fin = True

    @classmethod
    def layer(cls, id: str, direction: str | None = "up", edition: int | None = None) -> type[ItemLayer]:
        """The layer of an item, such as "0C.F25", or of an event, such as "ERC14"."""
        definitions = cls.catalog.definitions(*cls.catalog.devices)
        edition = edition or (definitions.editions[0] if len(definitions.editions) == 1 else None)
        with suppress(ValueError, AttributeError):
            if id.upper().startswith(EVENTS.prefix):
                key = key_in(EVENTS, id.upper())
                table = EVENTS_2005 if edition == spec.FORERUNNER else EVENTS
                if item := in_edition(look_up(definitions, table, key), edition, direction):
                    return table_class(table, key, item, direction)
            else:
                items = function_items(definitions, *split_id(id), edition)
                if direction and (item := in_edition(items, edition, direction)):
                    return function_class(*split_id(id), item, direction)
        raise MeterwireError(
            f"376.1 has no item {id!r} with the direction {direction!r}" + (f" in {edition}" if edition else ""),
            f"376.1 {f'{edition} 版' if edition else ''}没有方向为 {direction!r} 的数据项 {id!r}",
        )

    @classmethod
    def measure(cls, data: bytes, at: int) -> tuple[int, bool] | None:
        head = data[at : at + CONTROL_AT]
        if len(head) < CONTROL_AT or head[0] != 0x68 or head[5] != 0x68 or head[1:3] != head[3:5]:
            return None
        size = (int.from_bytes(head[1:3], "little") >> 2) + 8
        return (size, head[1] & 3 in (_OURS, _OLDER)) if size >= SMALLEST else None

    @property
    def device(self) -> str | None:
        region, terminal = self.getfieldval("region"), self.getfieldval("terminal")
        return f"{region}-{terminal:05}" if isinstance(terminal, int) else None

    @property
    def _extra(self) -> int:
        """The bytes of its address beyond the standard's five."""
        return int(self._notes.get("extra", spec.extra_address_bytes(self.catalog.address_size)[0]))

    # Reading

    def read_frame(self, data: bytes, link: Link) -> int:
        frame = self.read_wakeup(data)
        self._asked: tuple[str, ...] = ()
        """The meter identifiers in the frame."""
        self._envelope = Envelope()
        control = frame[CONTROL_AT] if len(frame) > CONTROL_AT else 0
        reader = Reader(frame, BUILT_IN, self.filler, up=bool(control & 0x80))
        doubts = self._settle_address(frame)
        steps = _HEADERS[self._extra, reader.up, bool(control & 0x40)]
        try:
            self.read_steps(reader, steps)
        except Stop:
            self._notes["absent"] = ("pw", "ec", "tp")
            self.give_up(reader)
            return len(data)
        finally:
            self._note_second_length(frame)
        end = max(AFN_AT + self._extra, CONTROL_AT + self.length)
        self.problems = self.check_tail(frame, end)
        if end != CONTROL_AT + self.length:
            self._trace.derived.pop("length", None)
        if _SECOND_LENGTH in self._notes:
            self.problems.append(Problem("bad_value", "length at offset 3: it differs from the first"))
        self._is_whole = not self.problems
        reader.end, reader.definitions = min(end, len(frame)), self.definitions()
        reader.is_cut, reader.in_region = len(frame) < end + 2, len(frame) > end
        self._read_user_data(reader, link)
        self.problems += doubts
        self.put_tail(frame[end : end + 2])
        return len(data) - len(frame) + end + 2

    def _settle_address(self, frame: bytes) -> list[Problem]:
        """Notes its size. Returns a problem if that is not the usual one."""
        usual, other = spec.extra_address_bytes(self.catalog.address_size)
        size, _ = self.measure(frame, 0) or (0, False)
        is_sound = 0 < size <= len(frame) and self.is_sound(frame[:size])
        extra = extra_in(frame[:size], usual, other) if is_sound else usual
        if extra or usual:
            self._notes["extra"] = extra
        if extra == usual:
            return []
        found, wanted = spec.ADDRESS_SIZES[extra], spec.ADDRESS_SIZES[usual]
        text = f"it is read as {found} bytes, since {wanted} give no valid header; a profile's address_size sets it"
        return [Problem("ambiguous", f"the address at offset {CONTROL_AT + 1}: {text}")]

    def _note_second_length(self, frame: bytes) -> None:
        """It is noted only where it is not the first."""
        if len(frame) >= 5 and "length" in self.fields:
            self._notes.pop(_SECOND_LENGTH, None)
            if frame[1:3] != frame[3:5]:
                self._notes[_SECOND_LENGTH] = frame[3:5]

    def _read_user_data(self, reader: Reader, link: Link) -> None:
        whole = reader.fork()
        try:
            self.read_steps(reader, _APPLICATION)
            reader.need(UNIT_ID_SIZE, "DA and DT")
        except Stop:
            self._notes["absent"] = ("pw", "ec", "tp")
            self.keep_raw(reader.rest())
            self.report(reader)
            return
        exchanges = link.state((Exchanges, self.device), Exchanges) if self._is_whole else Exchanges()
        units = bytes(reader.data[reader.at : reader.end])
        has_tag = self.tpv and len(units) >= UNIT_ID_SIZE + TP_SIZE
        self._envelope = Envelope(units[:-TP_SIZE], units[-TP_SIZE:-1]) if has_tag else Envelope(units)
        if not self.prm:
            self.request = link.answered or exchanges.answer(self, link)
        aux = self._set_aux_aside(reader)
        reading, edition = self._best_reading(reader, exchanges)
        if not reading.fits and self._read_as_cipher_text(whole, reading):
            return
        if self.prm:
            exchanges.ask(self, link)
        if reading.fits and self._is_setting:
            exchanges.full_passwords[self.msa] = reader.end - reading.reader.end == spec.PASSWORD_SIZES[0]
        self.fields["items"] = reading.items
        self._asked = tuple(reading.reader.meter_identifiers)
        if edition:
            self.fields["edition"] = edition
        if reading.reader.end < reader.end:
            self.fields["pw"] = reader.data[reading.reader.end : reader.end]
        elif self._has_password(self.afn, reader.up):
            self._notes["absent"] = (*self._notes.get("absent", ()), "pw")
        reader.faults += reading.reader.faults
        reader.at, reader.end = reader.end, whole.end
        self.read_steps(reader, aux)
        self.follow_items({"afn": self.afn, "acd": "ec1" in self.fields, "tpv": "pfc" in self.fields})
        self.report(reader)

    def _set_aux_aside(self, reader: Reader) -> tuple[Any, ...]:
        """Takes Tp and EC off the reader's end, and returns the steps that read them."""
        steps: tuple[Any, ...] = ()
        for name, flag, size, part in (("tp", self.tpv, TP_SIZE, _TP), ("ec", self.acd, _EC_SIZE, _EC)):
            if flag and not reader.is_cut and reader.left - size >= UNIT_ID_SIZE:
                reader.end -= size
                steps = part + steps
            elif flag:
                self._notes["absent"] = (*self._notes.get("absent", ()), name)
        return steps

    @staticmethod
    def _has_password(afn: Any, up: bool) -> bool:
        return afn in spec.AFNS and (spec.AFNS[afn].password_up if up else spec.AFNS[afn].password_down)

    def _read_units(self, reader: Reader, password: int, edition: int) -> _Reading:
        reader = reader.fork()
        reader.is_trial, reader.edition, reader.end = False, edition, reader.end - password
        if self.protocol_id == _OLDER:
            reader.other_editions = frozenset(EDITIONS)
        ours = self.protocol_id in (_OURS, _OLDER) or self.afn in (_CONFIRM, _LINK_TEST)
        return _Reading(reader, (read_units if ours else read_foreign_unit)(reader, self.afn))

    @property
    def _is_setting(self) -> bool:
        return self.afn in _SETTINGS and not self.dir

    def _least_password(self, reader: Reader, exchanges: Exchanges) -> int:
        """Short data must not borrow the PW: that of a master that has shown its size, or one that ends in zeros."""
        size = spec.PASSWORD_SIZES[0]
        if not self._is_setting or reader.is_cut or self.protocol_id == _OLDER or reader.left - size < UNIT_ID_SIZE:
            return 0
        return size if exchanges.full_passwords.get(self.msa) else not any(reader.data[: reader.end][4 - size :])

    def _best_reading(self, reader: Reader, exchanges: Exchanges) -> tuple[_Reading, int | None]:
        """With the edition that it shows."""
        editions = spec.editions_under(self.protocol_id, reader.definitions.editions)
        sizes: Sequence[int] = spec.PASSWORD_SIZES if self.protocol_id != _OLDER else spec.PASSWORD_SIZES[1:]
        sizes = sizes if self._has_password(self.afn, reader.up) and not reader.is_cut else (0,)
        firsts, least = [], self._least_password(reader, exchanges)
        for size in (size for size in sizes if least <= size <= reader.left - UNIT_ID_SIZE):
            firsts.append(first := self._read_units(reader, size, editions[0]))
            differing = () if reader.is_cut else first.reader.other_editions
            readings = [first]
            for edition in editions[1:] if differing else ():
                readings.append(self._read_units(reader, size, edition) if edition in differing else first)
            if fitting := [reading for reading in readings if reading.fits]:
                reading, shown = self._choose(fitting, len(readings))
                return reading, shown if differing and self.protocol_id in (_OURS, _OLDER) else None
        return firsts[0], None

    def _choose(self, fitting: Sequence[_Reading], tried: int) -> tuple[_Reading, int | None]:
        distinct: dict[str, _Reading] = {}
        are_several = any(reading is not fitting[0] for reading in fitting)
        for reading in fitting:
            distinct.setdefault(reading.says() if are_several else "", reading)
        readings = list(distinct.values())
        if len(readings) == 1:
            all_agree = len(fitting) == tried > 1 and self.protocol_id != _OLDER
            return readings[0], None if all_agree else readings[0].reader.edition
        sound = [reading for reading in readings if reading.meter_is_sound]
        if isinstance(self.request, GDW3761):
            asked = [reading for reading in sound if set(reading.reader.meter_identifiers) <= set(self.request._asked)]
            if len(asked) == 1:
                return asked[0], asked[0].reader.edition
        shown = (sound or readings)[0]
        years = " and ".join(str(reading.reader.edition) for reading in readings)
        shown.reader.report("ambiguous", "the data", f"{years} fit with different values", at=AFN_AT + self._extra + 2)
        return shown, None

    def _read_as_cipher_text(self, reader: Reader, reading: _Reading) -> bool:
        """If the user data has the form of cipher text and a PW, reads it as that."""
        size = self._is_whole and cipher_text_size(reader.data[: reader.end + 2], self._extra)
        if not size or reading.items[0].heading()["name"] is not None:
            return False
        has_tag = reader.left > size + CIPHER_BLOCK
        for name in list(self.fields)[list(self.fields).index("afn") :]:
            del self.fields[name]
        self._notes |= {_APPLICATION[0].number: None, "absent": ("ec",) if has_tag else ("ec", "tp")}
        reader.report("encrypted", "the user data", "cipher text")
        self.keep_raw(reader.take(size, "cipher text"))
        self.fields["pw"] = reader.take(CIPHER_BLOCK, "PW")
        self.read_steps(reader, _TP if has_tag else ())
        self.report(reader)
        return True

    def item_records(self) -> list[dict[str, Any]]:
        items = self.fields.get("items", ())
        records = [{"id": item.id, "pn": item.pn} | item.heading() | item_record(item) for item in items]
        for record, item in zip(records, items, strict=True):
            if caveats := getattr(item, "_caveats", ()):
                record["caveats"] = list(caveats)
        return records

    # Writing

    def _is_of_2005(self, source: Source, items: Sequence[Any]) -> bool:
        if edition := source.given("edition"):
            return bool(edition == spec.FORERUNNER)
        was_read_so = self._dissected and source.given("protocol_id") == _OLDER
        return was_read_so or any(getattr(item, "_editions", ()) == (spec.FORERUNNER,) for item in items)

    def _filled_in(self, source: Source, items: Sequence[Any]) -> dict[str, Any]:
        """The header that suits the items and the fields that are set."""
        first = next((item for item in items if isinstance(item, ItemLayer)), None)
        values: dict[str, Any] = {}

        def fill(name: str, value: int) -> Any:
            values[name] = value
            return value if source.is_open(name) else source.given(name)

        fill("protocol_id", _OLDER if self._is_of_2005(source, items) else _OURS)
        afn = fill("afn", split_id(first.id)[0] if first else _CONFIRM)
        up = fill("dir", first is not None and first._side == "up")
        initiator = fill("prm", afn == _LINK_TEST if up else afn != _CONFIRM)
        fill("function", _LINK_FUNCTIONS.get(afn, 11) if initiator else 0 if afn == _CONFIRM else 8)
        fill("con", bool(initiator) and afn in _LINK_FUNCTIONS)
        fill("msa", not (up and initiator))
        fill("acd", bool(source.names & _EC_NAMES))
        fill("tpv", bool(source.names & _TP_NAMES))
        return {name: int(value) for name, value in values.items()}

    def write_frame(self, writer: Writer) -> None:
        source = Source(self)
        items, absent = source.given("items") or (), source.notes.get("absent", ())
        if not items and not self._dissected and not source.notes and source.is_open("afn"):
            items = [self.layer("00.F1", "up" if source.given("dir") else "down")()]
        source.supplied = self._filled_in(source, items)
        up, initiator, afn, acd, tpv = (
            source.value(self.fieldtype[name]) for name in ("dir", "prm", "afn", "acd", "tpv")
        )
        steps = _HEADERS[self._extra, bool(up), bool(initiator)]
        writer.edition = source.given("edition")
        with suppress(Stop):
            for step in steps + _APPLICATION:
                step.write(writer, source)
        head_size = len(writer.out)
        write_units(writer, items, spec.FORERUNNER if self._is_of_2005(source, items) else None)
        writer.out += source.raw_for(0)
        if (password := source.given("pw")) is None and self._has_password(afn, up) and "pw" not in absent:
            password = bytes(2 if writer.raw("protocol_id") == _OLDER else spec.PASSWORD_SIZES[0])
        writer.add("pw", bytes(password or b""))
        for step in _EC * bool(up and acd and "ec" not in absent) + _TP * bool(tpv and "tp" not in absent):
            step.write(writer, source)
        if head_size >= AFN_AT:
            writer.settle("length", len(writer.out) - CONTROL_AT)
        if head_size >= 5 and _SECOND_LENGTH not in source.notes:
            writer.out[3:5] = writer.out[1:3]
            writer.marks = [mark._replace(what="length again") if mark.start == 3 else mark for mark in writer.marks]
        self.write_tail(writer, source)

    # Requests and replies

    def hashret(self) -> bytes:
        return f"{self.protocol} {self.device}".encode()

    def answers(self, other: Packet) -> int:
        if not isinstance(other, GDW3761):
            return 0
        reply, request = self.as_read(), other.as_read()
        if reply.prm != 0 or request.prm != 1 or reply.device != request.device or not may_answer(reply, request):
            return 0
        return int(reply.seq == request.seq or not reply.fir or reply.request is other)

    def _pass_on(self, clone: GDW3761) -> GDW3761:
        clone._asked, clone._envelope = getattr(self, "_asked", ()), getattr(self, "_envelope", Envelope())
        return super()._pass_on(clone)
