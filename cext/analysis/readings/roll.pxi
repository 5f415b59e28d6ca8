# The result of `collection`: a row for each meter that is expected and each day, in order.

from libc.stdint cimport UINT16_MAX, int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memset

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free, buffer_room
from meterwire._native.base.calendar cimport Date, date_of
from meterwire._native.base.format cimport literal, put_char, put_pair, put_text, put_unsigned
from meterwire._native.base.hash_table cimport HashRow, HashTable, add_row, digest_of, find_row, free_rows, row_at
from meterwire._native.base.string_pool cimport NO_TEXT, Text, number_text, text_at
from meterwire._native.decode.selection cimport Selection, is_listed
from meterwire._native.model.protocols cimport NATURES, PROTOCOL_COUNT
from meterwire._native.model.record cimport DEVICE_ROOM

STATUSES = ("not_asked", "unanswered", "left_out", "refused", "no_data", "stale", "collected")

cdef enum:
    JSON_ROW_ROOM = 300  # without its link and its tail
    EPOCH_ORDINAL = 719163


cdef struct Alias:
    # Finds the rows that go by a meter's address. Several may have the same key.
    HashRow row
    MeterDay* of


cdef class Roll:
    """Make it once, when `tries` is finished.

    `due_days(asked, listed)` gives the days on which each link's listed meters are expected, and under None those for
    the `loose` meters, which the user lists without a terminal. `asked` counts rows by link and day, and `listed`
    the meters by link.
    """

    cdef Tries tries
    cdef Mentions mentions
    cdef HashTable aliases
    cdef Buffer order  # of MeterDay*
    cdef list links  # sorted; a row's link is its place here
    cdef bint of_curves
    cdef readonly dict listed
    cdef readonly set terminals  # the links that are no buses
    cdef readonly set partly_listed  # terminals that gave a value for a point that their list in the input lacks
    cdef readonly size_t passed_over  # rows that the filters leave out

    def __cinit__(self, Tries tries not None, due_days, loose, bint of_curves):
        self.tries, self.mentions, self.of_curves, self.listed = tries, tries.mentions, of_curves, {}
        self.aliases.row_size = sizeof(Alias)
        self.index_addresses()
        self.each_terminal(None)
        due = due_days(self.count_asked(), self.listed)
        if admits_terminals(tries.chosen):
            self.each_terminal(due)
        for meter in loose:
            self.expect_loose(meter.encode(), due(None))
        self.choose()

    def __dealloc__(self):
        free_rows(&self.aliases)
        buffer_free(&self.order)

    cdef inline MeterDay* day_at(self, size_t number) noexcept:
        return <MeterDay*>row_at(&self.tries.days, number)

    cdef int index_addresses(self) except -1:
        cdef size_t i
        for i in range(self.tries.days.count):
            if not self.day_at(i).pn:
                (<Alias*>add_row(&self.aliases, self.day_at(i).meter)).of = self.day_at(i)
        return 0

    cdef int each_terminal(self, due) except -1:
        """Without `due`, it joins the tries by address to those by pn. With it, it adds what nobody asked for."""
        cdef MeterList meters = self.tries.meters
        cdef const Terminal* terminal
        cdef Text name
        cdef size_t i
        for i in range(meters.terminals.count):
            terminal = <Terminal*>row_at(&meters.terminals, i)
            if terminal.has_list:
                name = text_at(&meters.names, terminal.name)
                link, number = name.data[:name.size].decode(), number_text(&self.tries.links, name.data, name.size)
                if due is None and (count := self.join_addresses(terminal, number)):
                    self.listed[link] = count
                for day in () if due is None else due(link):
                    self.expect(terminal, number, day)
        return 0

    cdef Py_ssize_t join_addresses(self, const Terminal* terminal, int32_t link) except -1:
        """Returns how many meters the terminal's list has."""
        cdef const Point* point = terminal.points
        cdef const Alias* alias
        cdef Py_ssize_t count = 0
        cdef Address meter
        cdef int32_t pn
        while point != NULL:
            meter = self.mentions.address_of_meter(&listing_of(point).meter)
            count += meter != 0
            alias = <Alias*>find_row(&self.aliases, meter) if meter else NULL
            while alias != NULL:
                if alias.row.key == meter and (alias.of.link == link or alias.of.remarks & DIRECT):
                    pn = pn_of(point, terminal.row.key)
                    merge(row_of_day(&self.tries.days, link, pn, meter, alias.of.day), alias.of)
                alias = <Alias*>alias.row.next
            point = point.next
        return count

    cdef int expect(self, const Terminal* terminal, int32_t link, int32_t day) except -1:
        cdef const Point* point = terminal.points
        while point != NULL:
            if listing_of(point).meter.digits[0]:
                row_of_day(&self.tries.days, link, pn_of(point, terminal.row.key), 0, day)
            point = point.next
        return 0

    cdef int expect_loose(self, bytes digits, days) except -1:
        cdef Address meter = self.mentions.address(digits, len(digits))
        cdef const Alias* alias = <Alias*>find_row(&self.aliases, meter)
        cdef set lacking = set(days)
        while alias != NULL:
            if alias.row.key == meter:
                lacking.discard(alias.of.day)
            alias = <Alias*>alias.row.next
        for day in lacking:
            row_of_day(&self.tries.days, NO_TEXT, 0, meter, day)
        return 0

    cdef dict count_asked(self):
        cdef list names = [*strings_of(&self.tries.links), None]
        cdef dict counts = {}
        cdef tuple key  # Cython never ends inferring its type
        cdef const MeterDay* row
        cdef size_t i = 0, count
        while i < self.tries.days.count:
            row, count = self.day_at(i), 0
            while i < self.tries.days.count and self.day_at(i).link == row.link and self.day_at(i).day == row.day:
                count += not self.day_at(i).remarks & MERGED
                i += 1
            key = names[row.link if row.link >= 0 else len(names) - 1], row.day
            counts[key] = counts.get(key, 0) + count
        return counts

    cdef int choose(self) except -1:
        """Names the meters that a later list has told, applies the filters, and sorts."""
        cdef list names = strings_of(&self.tries.links)
        cdef MeterDay* row
        cdef size_t i
        self.links = [None, *sorted(names)]
        places = {name: place for place, name in enumerate(self.links)}
        self.terminals, self.partly_listed = set(), set()
        cdef list ranks = [0, *[places[name] for name in names]]
        for i in range(self.tries.days.count):
            row = self.day_at(i)
            if row.pn and not row.meter:
                self.name_meter(row)
            if row.pn and not row.meter and row.status == COLLECTED and not was_listed(self.point_of(row)):
                self.partly_listed.add(names[row.link])
            if row.remarks & MERGED:
                continue
            if not self.is_chosen(row):
                self.passed_over += 1
            else:
                row.link = ranks[row.link + 1]
                if row.link and (row.pn or not row.remarks & DIRECT):
                    self.terminals.add(self.links[row.link])
                buffer_add(&self.order, &row, sizeof(row))
        if self.order.size:
            qsort(self.order.data, len(self), sizeof(row), compare_days)
        return 0

    cdef const Point* point_of(self, const MeterDay* row) noexcept:
        cdef Text name = text_at(&self.tries.links, row.link)
        return <Point*>find_row(&self.tries.meters.points, digest_of(0, name.data, name.size) + row.pn)

    cdef int name_meter(self, MeterDay* row) except -1:
        cdef const Point* point = self.point_of(row)
        if point != NULL and (row.day < 0 or point.since <= <int64_t>(row.day + 1) * A_DAY):
            row.meter = self.mentions.address_of_meter(&listing_of(point).meter)
        return 0

    cdef bint is_chosen(self, const MeterDay* row) except -1:
        cdef Selection chosen = self.tries.chosen
        cdef char[DEVICE_ROOM] meter
        if not chosen.has_pn(row.pn or -1) or (chosen.problems and not row.remarks & TROUBLED):
            return False
        if chosen.devices == NULL:
            return True
        cdef Text link = text_at(&self.tries.links, row.link) if row.link >= 0 else Text(NULL, 0)
        cdef size_t size = self.mentions.put_address(meter, row.meter) - meter
        cdef bytes both = link.data[:link.size] + b"/" + meter[:size]
        return (
            is_listed(chosen.devices, link.data, link.size) or is_listed(chosen.devices, meter, size)
            or is_listed(chosen.devices, both, len(both))
        )

    # For Python

    def __len__(self):
        return self.order.size // sizeof(MeterDay*)

    cdef inline const MeterDay* ordered(self, size_t number) except NULL:
        if number >= self.order.size // sizeof(MeterDay*):
            raise IndexError(number)
        return (<MeterDay**>self.order.data)[number]

    def tallies(self):
        """For each link and day: its rows by status, those collected at first try, and its curves' points."""
        cdef size_t[STATUS_COUNT + 3] counts
        cdef const MeterDay* first
        cdef const MeterDay* row
        cdef size_t i = 0, size = len(self)
        cdef list tallies = []
        while i < size:
            first = self.ordered(i)
            memset(counts, 0, sizeof(counts))
            while i < size and self.ordered(i).link == first.link and self.ordered(i).day == first.day:
                row, i = self.ordered(i), i + 1
                counts[row.status] += 1
                counts[<int>STATUS_COUNT] += row.remarks & AT_FIRST_TRY
                if self.of_curves and row.kept:
                    counts[STATUS_COUNT + 1] += self.tries.curve(row).asked
                    counts[STATUS_COUNT + 2] += self.tries.curve(row).collected
            tallies.append((self.links[first.link], date_for(first.day), counts))
        return tallies

    def missing(self):
        """The numbers of the rows that are not collected."""
        cdef size_t i
        for i in range(len(self)):
            if self.ordered(i).status != COLLECTED:
                yield i

    def row(self, size_t number):
        cdef const MeterDay* row = self.ordered(number)
        cdef char[DEVICE_ROOM] meter
        cdef uint32_t[4] frames
        cdef size_t count = frames_of(row, frames), i
        return (
            self.links[row.link], row.pn or None,
            meter[:self.mentions.put_address(meter, row.meter) - meter].decode(errors="replace") or None,
            date_for(row.day), STATUSES[row.status], row.tries, tuple([frames[i] for i in range(count)]),
            row.remarks & AT_FIRST_TRY != 0
        )

    def last_try(self, size_t number):
        """Its request and its reply, or 0; whether the capture cannot show the reply; whether the meter was silent."""
        cdef const MeterDay* row = self.ordered(number)
        return row.frames[2], row.frames[3], row.remarks & UNSEEN != 0, row.remarks & UNREACHED != 0

    def values(self, size_t number):
        """By tariff."""
        cdef const MeterDay* row = self.ordered(number)
        cdef const Kept* kept = <Kept*>(self.tries.store.data + row.kept - 1)
        cdef dict values = {}
        while row.kept and not self.of_curves:
            values[kept.tariff] = Decimal(f"{kept.number}e{-kept.decimals}")
            if kept.is_last:
                break
            kept += 1
        return values

    def curve(self, size_t number):
        """The points asked for, those collected, and the holes in minutes since midnight."""
        cdef const MeterDay* row = self.ordered(number)
        if not (self.of_curves and row.kept):
            return 0, 0, []
        return self.tries.curve(row).asked, self.tries.curve(row).collected, holes_of(self.tries.curve(row))

    def json(self, size_t start, size_t stop, quote, tail):
        """The rows, each behind a line end and a comma between them. `tail(number)` ends one that has more to say."""
        cdef Buffer text = Buffer(NULL, 0, 0)
        cdef const MeterDay* row
        cdef int32_t link = -1
        cdef bytes head, end
        cdef size_t i
        try:
            for i in range(start, min(stop, <size_t>len(self))):
                row = self.ordered(i)
                if row.link != link:
                    link, head = row.link, f',\n{{"link": {quote(self.links[row.link])}, "pn": '.encode()
                buffer_add(&text, <char*>head + (i == 0), len(head) - (i == 0))
                text.size = self.put_json(<char*>buffer_room(&text, JSON_ROW_ROOM), row) - <char*>text.data
                end = b'"cause": null}' if row.status == COLLECTED and not self.of_curves else tail(i).encode()
                buffer_add(&text, <char*>end, len(end))
            return text.data[:text.size]
        finally:
            buffer_free(&text)

    cdef char* put_json(self, char* out, const MeterDay* row) except NULL:
        cdef uint32_t[4] frames
        cdef size_t i
        out = literal(put_unsigned(out, row.pn) if row.pn else literal(out, "null"), ', "meter": ')
        if row.meter:
            out = put_char(self.mentions.put_address(put_char(out, c'"'), row.meter), c'"')
        else:
            out = literal(out, "null")
        out = literal(out, ', "day": ')
        out = put_char(put_day(put_char(out, c'"'), row.day), c'"') if row.day >= 0 else literal(out, "null")
        out = put_text(literal(out, ', "status": "'), <bytes>STATUS_TEXTS[row.status])
        out = literal(put_unsigned(literal(out, '", "tries": '), row.tries), ', "frames": [')
        for i in range(frames_of(row, frames)):
            out = put_unsigned(literal(out, ", ") if i else out, frames[i])
        return put_text(out, '], "first_try": true, ' if row.remarks & AT_FIRST_TRY else '], "first_try": false, ')


cdef list STATUS_TEXTS = [status.encode() for status in STATUSES]


cdef bint admits_terminals(Selection chosen) noexcept:
    cdef int protocol
    for protocol in range(PROTOCOL_COUNT):
        if NATURES[protocol].has_points and chosen.protocols >> protocol & 1:
            return True
    return not chosen.protocols


cdef object date_for(int32_t day):
    return None if day < 0 else datetime.date.fromordinal(day + EPOCH_ORDINAL)


cdef inline char* put_day(char* out, int32_t day) noexcept nogil:
    cdef Date date = date_of(day)
    return put_pair(put_char(put_pair(put_char(put_unsigned(out, date.year), c'-'), date.month), c'-'), date.day)


cdef size_t frames_of(const MeterDay* row, uint32_t* frames) noexcept nogil:
    """Each once, in order. Returns their count."""
    cdef size_t count = 0, i
    for i in range(4):
        if row.frames[i] > (frames[count - 1] if count else 0):
            frames[count] = row.frames[i]
            count += 1
    return count


cdef inline uint32_t began_at(const MeterDay* row) noexcept nogil:
    return row.frames[0] or row.frames[1]


cdef inline uint32_t ended_at(const MeterDay* row) noexcept nogil:
    return max(row.frames[2], row.frames[3])


cdef void merge(MeterDay* row, MeterDay* other) noexcept nogil:
    """The first success gives the status, or else the last try."""
    cdef bint is_earlier = not row.tries or began_at(other) < began_at(row), decides = ended_at(other) > ended_at(row)
    if row.status == COLLECTED or other.status == COLLECTED:
        decides = row.status != COLLECTED or (other.status == COLLECTED and not decides)
    if decides:
        row.status, row.kept, row.remarks = other.status, other.kept, other.remarks & ~MERGED
        row.frames[2], row.frames[3] = other.frames[2], other.frames[3]
    if is_earlier:
        row.frames[0], row.frames[1] = other.frames[0], other.frames[1]
    if is_earlier != decides:
        row.remarks &= ~AT_FIRST_TRY
    row.tries, row.meter = <uint16_t>min(row.tries + other.tries, UINT16_MAX), other.meter
    other.remarks |= MERGED


cdef int compare_days(const void* one, const void* other) noexcept nogil:
    cdef const MeterDay* a = (<const MeterDay**>one)[0]
    cdef const MeterDay* b = (<const MeterDay**>other)[0]
    if a.link != b.link:
        return a.link - b.link
    if a.day != b.day:
        return -1 if a.day < b.day else 1
    return a.pn - b.pn or (a.meter > b.meter) - (a.meter < b.meter)
