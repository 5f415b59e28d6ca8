# Follows each try to read a meter's value of a day. The exchange step says how a request ended, and the rows of the
# readings whether a value is sound. roll.pxi makes the result of them.

cimport cython
from libc.stdint cimport UINT16_MAX, int8_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from meterwire._native.analysis.exchanges.analysis cimport Device, Exchange, Visit, asked_of
from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free
from meterwire._native.base.calendar cimport floor_divide
from meterwire._native.base.hash_table cimport (
    HashRow, HashTable, add_row, find_row, free_rows, mixed, remove_row, row_at, row_for,
)
from meterwire._native.base.string_pool cimport NO_TEXT, Texts, free_texts, number_text
from meterwire._native.decode.selection cimport Selection
from meterwire._native.model.exchange cimport (
    ANSWER_LEFT_OUT, ANSWER_REFUSED, ANSWER_UNKNOWN, DENIED, FAILED, FORWARDS, UNCONFIRMED, Outcome,
)
from meterwire._native.model.protocols cimport nature_of
from meterwire._native.model.record cimport ALL_POINTS, SECONDARY_SIDE, Record, Value, values_of


cdef enum Status:
    # As analysis.collection.STATUSES. Within one try, a later one outranks an earlier.
    NOT_ASKED
    UNANSWERED
    LEFT_OUT
    REFUSED
    NO_DATA
    WAS_STALE
    COLLECTED
    STATUS_COUNT


cdef enum Remark:
    AT_FIRST_TRY = 1
    ASKED_AGAIN = 2  # some point of its curve
    DATED = 4  # the meter has given the freeze's time
    DIRECT = 8  # no terminal stands between
    MERGED = 16  # into the row of its point
    TROUBLED = 32  # a reply had a problem
    # Of its last try:
    UNSEEN = 64  # the capture cannot show whether a reply came
    UNREACHED = 128  # the terminal answered, but the meter did not


cdef struct MeterDay:
    HashRow row
    Address meter
    uint32_t frames[4]  # the request and the reply of its first try, and of the one that gave its status
    int32_t link  # its number in `links`
    int32_t day  # since 1970; where the input has no date, -1 is today and -2 yesterday
    int32_t kept  # the offset of its values or its curve, plus 1
    uint16_t pn
    uint16_t tries
    uint8_t status
    uint8_t remarks


cdef struct Kept:
    int64_t number
    int32_t tariff
    int8_t decimals
    uint8_t is_last


cdef struct Wish:
    MeterDay* of
    uint32_t item


cdef struct Wishes:
    # Of an open exchange.
    HashRow row
    Buffer wishes


@cython.final
cdef class Tries(Readings):
    """Call `measure` before the first record. Until then it only follows the terminals' lists of meters."""

    cdef readonly Mentions mentions
    cdef Selection chosen
    cdef bint keeps_values
    cdef bint forwarded_only
    cdef int midnight_ends_day  # whether a curve's point at 00:00 is a day's last; -1 until a curve has shown it
    cdef HashTable days
    cdef HashTable open_wishes
    cdef Texts links
    cdef Buffer store  # of Kept, or of CurveDay
    # Of the frame in hand:
    cdef Buffer answered  # of Wish
    cdef bint refuses
    cdef bint carrier_fits
    cdef bint carrier_chosen
    cdef int32_t link

    def __dealloc__(self):
        cdef size_t i
        for i in range(self.open_wishes.count):
            buffer_free(&(<Wishes*>row_at(&self.open_wishes, i)).wishes)
        free_rows(&self.open_wishes)
        free_rows(&self.days)
        free_texts(&self.links)
        buffer_free(&self.store)
        buffer_free(&self.answered)

    def measure(self, measure, Selection chosen not None, *, bint keeps_values=False, bint forwarded_only=False):
        self.mentions = Mentions(measure, self.meters, self.maker.selections)
        self.chosen, self.midnight_ends_day = chosen, -1
        self.keeps_values, self.forwarded_only = keeps_values, forwarded_only
        self.maker.totals_only = not keeps_values and self.selection.ids == NULL
        self.days.row_size, self.open_wishes.row_size = sizeof(MeterDay), sizeof(Wishes)

    def has_collected(self, str link, str meter, int32_t day):
        """Whether the terminal gave that meter's value by its address."""
        cdef bytes name = link.encode(), digits = meter.encode()
        cdef uint64_t key = day_key(
            number_text(&self.links, name, len(name)), 0, self.mentions.address(digits, len(digits)), day
        )
        cdef const MeterDay* row = <MeterDay*>find_row(&self.days, key)
        return row != NULL and row.status == COLLECTED

    cdef int add_rows(self, const Record* record) except -1 nogil:
        return 0

    cdef inline bint follows(self, const Visit* visit) noexcept nogil:
        if self.mentions is None or (self.forwarded_only and not (visit.carried or visit.purposes & FORWARDS)):
            return False
        return self.is_of_chosen_protocol(visit.record) or (visit.carried and self.carrier_chosen)

    cdef inline bint is_of_chosen_protocol(self, const Record* record) noexcept nogil:
        return not self.chosen.protocols or self.chosen.protocols >> record.span.protocol & 1

    cdef inline bint is_in_time(self, const Record* record) noexcept nogil:
        return not self.chosen.timed or self.chosen.in_time(record)

    # Requests

    cdef int on_request(self, const Visit* visit, const Exchange* exchange) except -1 nogil:
        cdef Wishes* open = NULL
        cdef size_t i
        if visit.up or not self.follows(visit) or not self.is_in_time(visit.record):
            return 0
        self.mentions.find(visit, self.now)
        for i in range(self.mentions.count()):
            if self.mentions.at(i).holds:
                if open == NULL:
                    open = <Wishes*>row_for(&self.open_wishes, wishes_key(exchange, exchange.addressee))
                    open.wishes.size, self.link = 0, self.link_of(visit)
                self.ask(visit, self.mentions.at(i), &open.wishes)
        return 0

    cdef int ask(self, const Visit* visit, const Mention* mention, Buffer* wishes) except -1 nogil:
        cdef Mention one = mention[0]
        cdef const Point* point
        if mention.pn != ALL_POINTS:
            return self.ask_days(visit, mention, wishes)
        point = self.meters.terminal(address_of(visit.record)).points
        while point != NULL:
            if listing_of(point).meter.digits[0]:
                one.pn = pn_of(point, address_of(visit.record))
                self.ask_days(visit, &one, wishes)
            point = point.next
        return 0

    cdef int ask_days(self, const Visit* visit, const Mention* mention, Buffer* wishes) except -1 nogil:
        cdef MeterDay* row = NULL
        cdef MeterDay* last = NULL
        cdef int64_t i, time
        if not is_curve(mention):
            return wish(self.day_of(visit, mention, self.day_meant(mention)), visit.record.n, mention.item, wishes)
        if mention.in_table and not mention.point_count:
            return wish(self.curve_day(visit, mention, mention.time, NULL), visit.record.n, mention.item, wishes)
        for i in range(mention.point_count):
            time = mention.time + i * mention.interval
            row = self.curve_day(visit, mention, time, row)
            self.curve(row).step = <uint16_t>(mention.interval // A_MINUTE)
            if mark_point(self.curve(row), time - <int64_t>row.day * A_DAY, False):
                row.remarks |= ASKED_AGAIN
            if row.status == COLLECTED and self.curve(row).collected < self.curve(row).asked:
                row.status = UNANSWERED
            if row != last:
                wish(row, visit.record.n, mention.item, wishes)
            last = row
        return 0

    # What became of them

    cdef int on_reply(
        self, const Visit* visit, const Exchange* exchange, Outcome outcome, const Value* reason
    ) except -1 nogil:
        Readings.on_reply(self, visit, exchange, outcome, reason)
        self.answered.size, self.refuses = 0, outcome in (DENIED, FAILED)
        if exchange == NULL or not self.open_wishes.count:
            return 0
        cdef Wishes* own = <Wishes*>find_row(&self.open_wishes, wishes_key(exchange, exchange.addressee))
        cdef bint is_whole = visit.facts.first and visit.facts.final and fits(visit.record)
        cdef Status status = REFUSED if outcome == DENIED else LEFT_OUT if is_whole else UNANSWERED
        if own != NULL:
            buffer_add(&self.answered, own.wishes.data, own.wishes.size)
            answer_wishes(own, visit.record, UNANSWERED if outcome == FAILED else status, outcome == FAILED)
        if exchange.meter != NULL:  # the meter's own reply, if this frame carries one, comes next
            own = <Wishes*>find_row(&self.open_wishes, wishes_key(exchange, exchange.meter))
            if own != NULL:
                answer_wishes(own, visit.record, REFUSED if outcome == DENIED else UNANSWERED, outcome != DENIED)
        return 0

    cdef int on_end(self, const Exchange* exchange) except -1 nogil:
        cdef Wishes* open = <Wishes*>find_row(&self.open_wishes, wishes_key(exchange, exchange.addressee))
        cdef const Wish* each
        cdef int answer
        cdef size_t i
        if open == NULL:
            return 0
        for i in range(open.wishes.size // sizeof(Wish)):
            each = <Wish*>open.wishes.data + i
            if each.of.frames[2] != <uint32_t>exchange.n:
                continue
            answer = asked_of(exchange)[each.item].answer if each.item < exchange.asked_count else ANSWER_UNKNOWN
            if answer == ANSWER_LEFT_OUT or (answer == ANSWER_REFUSED and exchange.outcome != FAILED):
                each.of.status = max(each.of.status, <uint8_t>(REFUSED if answer == ANSWER_REFUSED else LEFT_OUT))
            elif not exchange.carried and exchange.outcome not in (UNCONFIRMED, FAILED):
                each.of.remarks |= UNSEEN
        buffer_free(&open.wishes)
        remove_row(&self.open_wishes, &open.row)
        return 0

    cdef int on_frame(self, const Visit* visit) except -1 nogil:
        cdef Passed passed
        Readings.on_frame(self, visit)
        if visit.record.carried != NULL and self.mentions is not None and not visit.carried:
            self.carrier_fits, self.carrier_chosen = fits(visit.record), self.is_of_chosen_protocol(visit.record)
        if visit.facts.initiates:
            self.answered.size, self.refuses = 0, False
        if visit.up and nature_of(visit.record).has_points and fits(visit.record):
            self.maker.note_givers(visit.record)
        if not visit.up or visit.facts.mirrors or self.refuses or not self.follows(visit):
            return 0
        self.mentions.find(visit, self.now)
        if self.mentions.count() or not nature_of(visit.record).has_points:  # a meter's reply may bear on its next
            passed = Passed(True, True, self.selection.ids == NULL)
            self.read(visit.record, passed, self.carrier_fits or not visit.carried)
        if self.mentions.count() and (self.answered.size or self.is_in_time(visit.record)):
            self.take_mentions(visit)
        self.batch.clear_rows()
        return 0

    cdef int take_mentions(self, const Visit* visit) except -1 nogil:
        cdef const Value* values = values_of(&visit.record.values)
        cdef const Row* first = rows_of(self.batch)
        cdef const Row* last = first + row_count(self.batch)
        cdef const Row* end
        cdef const Mention* mention
        cdef size_t i
        self.link = self.link_of(visit)
        for i in range(self.mentions.count()):
            mention = self.mentions.at(i)
            while first < last and values <= first.value < values + mention.first:
                first += 1
            end = first
            while end < last and values <= end.value < values + mention.end:
                end += 1
            if not mention.holds:
                self.take_date(visit, mention)
            elif is_curve(mention):
                self.take_curve(visit, mention, first, end)
            elif mention.pn != ALL_POINTS:
                self.take_value(visit, mention, first, end)
        return 0

    cdef int take_value(
        self, const Visit* visit, const Mention* mention, const Row* first, const Row* end
    ) except -1 nogil:
        cdef const Row* value = main_value(first, end, mention.rhythm == DAILY and self.selection.ids == NULL)
        cdef int64_t time = mention.time
        cdef Status status = status_of(value)
        if time == no_time() and mention.back and value != NULL:
            time = value.time  # the meter has given it in another frame
        cdef int32_t day = self.day_meant(mention) if time == no_time() else day_ended_by(time, mention.rhythm)
        cdef MeterDay* row = self.wished(mention, day, time != no_time())
        if row == NULL:
            row = self.day_of(visit, mention, day)
        elif time != no_time() and row.day < 0:
            row.day = day
        elif time != no_time() and row.day != day:
            self.settle(visit, row, WAS_STALE if value != NULL and value.has_value else NO_DATA)
            row = <MeterDay*>find_row(&self.days, day_key(self.link, mention.pn, mention.meter, day))
        if row == NULL or row.status == COLLECTED:
            return 0
        row.remarks |= DATED if time != no_time() else 0
        if status == COLLECTED and self.keeps_values and mention.rhythm != CURVE:
            self.keep_values(row, value, end)
        return self.settle(visit, row, status)

    cdef int take_curve(
        self, const Visit* visit, const Mention* mention, const Row* value, const Row* end
    ) except -1 nogil:
        cdef MeterDay* row = NULL
        cdef MeterDay* last = NULL
        while value < end:
            if value.time != no_time():
                row = self.curve_day(visit, mention, value.time, row)
                mark_point(self.curve(row), value.time - <int64_t>row.day * A_DAY, status_of(value) == COLLECTED)
                if last != NULL and last != row:
                    self.settle_curve(visit, last)
                last = row
            value += 1
        return 0 if last == NULL else self.settle_curve(visit, last)

    cdef int settle_curve(self, const Visit* visit, MeterDay* row) except -1 nogil:
        row.status = min(row.status, <uint8_t>NO_DATA)
        self.settle(visit, row, COLLECTED if self.curve(row).collected == self.curve(row).asked else NO_DATA)
        row.remarks &= ~AT_FIRST_TRY
        row.remarks |= AT_FIRST_TRY if row.status == COLLECTED and not row.remarks & ASKED_AGAIN else 0
        return 0

    cdef int take_date(self, const Visit* visit, const Mention* mention) except -1 nogil:
        """The time of a freeze, which is read after its values."""
        cdef uint64_t key = day_key(self.link, mention.pn, mention.meter, days_ago(self.now, mention.back))
        cdef MeterDay* row = <MeterDay*>find_row(&self.days, key)
        if row == NULL or row.remarks & DATED or row.status != COLLECTED or mention.time == no_time():
            return 0
        row.remarks |= DATED
        if row.day < 0:
            row.day = day_ended_by(mention.time, DAILY)
        elif row.day != day_ended_by(mention.time, DAILY):
            row.status, row.frames[3], row.kept = WAS_STALE, <uint32_t>visit.record.n, 0
            row.remarks &= ~AT_FIRST_TRY
        return 0

    cdef int settle(self, const Visit* visit, MeterDay* row, Status status) except -1 nogil:
        if not row.tries or (visit.facts.initiates and not visit.repeated and row.frames[3] != visit.record.n):
            begin_try(row, 0)
        if row.status == COLLECTED:
            return 0
        note_reply(row, visit.record)
        row.status = max(row.status, <uint8_t>status)
        row.remarks |= AT_FIRST_TRY if status == COLLECTED and row.tries == 1 else 0
        return 0

    cdef int keep_values(self, MeterDay* row, const Row* total, const Row* end) except -1 nogil:
        """The value and the tariffs beside it."""
        cdef const Row* value = total
        cdef Kept kept
        row.kept = <int32_t>self.store.size + 1
        while value < end and (value == total or value.tariff > max(total.tariff, 0)):
            if value.has_value and value.texts[<int>QUANTITY] == total.texts[<int>QUANTITY]:
                kept = Kept(value.number, max(value.tariff, 0), value.decimals, False)
                buffer_add(&self.store, &kept, sizeof(Kept))
            value += 1
        (<Kept*>(self.store.data + self.store.size - sizeof(Kept))).is_last = True
        return 0

    # Finding a row

    cdef inline int32_t link_of(self, const Visit* visit) except -2 nogil:
        cdef const Record* record = visit.record
        if is_terminals(visit):
            return number_text(&self.links, record.device, record.device_size)
        return number_text(&self.links, record.link, record.link_size)

    cdef inline int32_t day_meant(self, const Mention* mention) noexcept nogil:
        if mention.time != no_time():
            return day_ended_by(mention.time, mention.rhythm)
        return days_ago(self.now, max(mention.back, 1) if mention.rhythm == DAILY else 0)

    cdef MeterDay* wished(self, const Mention* mention, int32_t day, bint is_dated) noexcept nogil:
        """The row that the frame's request has asked for: that of this day, or else the meter's first that is open."""
        cdef MeterDay* row = <MeterDay*>find_row(&self.days, day_key(self.link, mention.pn, mention.meter, day))
        cdef const Wish* wishes = <Wish*>self.answered.data
        cdef size_t i, count = self.answered.size // sizeof(Wish)
        cdef MeterDay* other = NULL
        if row != NULL and count and row.frames[2] == wishes[0].of.frames[2]:
            return row
        for i in range(count):
            if wishes[i].of == row:
                return row
            if other == NULL and (wishes[i].of.pn == mention.pn if mention.pn else wishes[i].of.meter == mention.meter):
                other = wishes[i].of
        return other

    cdef MeterDay* day_of(self, const Visit* visit, const Mention* mention, int32_t day) except NULL nogil:
        cdef MeterDay* row = row_of_day(&self.days, self.link, mention.pn, mention.meter, day)
        cdef Meter meter
        if mention.pn and not row.meter:
            self.meters.find(visit.record, mention.pn, <int64_t>(day + 1) * A_DAY if day >= 0 else no_time(), &meter)
            row.meter = self.mentions.address_of_meter(&meter)
        row.remarks |= 0 if visit.carried or is_terminals(visit) else DIRECT
        return row

    cdef MeterDay* curve_day(
        self, const Visit* visit, const Mention* mention, int64_t time, MeterDay* likely
    ) except NULL nogil:
        if self.midnight_ends_day < 0:
            self.midnight_ends_day = mention.time % A_DAY != 0
        cdef int32_t day = <int32_t>floor_divide(time - self.midnight_ends_day, A_DAY)
        cdef MeterDay* row = likely if likely != NULL and likely.day == day else self.day_of(visit, mention, day)
        if not row.kept:
            row.kept = add_curve_day(&self.store, A_MINUTE if mention.in_table else mention.interval)
        return row

    cdef inline CurveDay* curve(self, const MeterDay* row) noexcept nogil:
        return <CurveDay*>(self.store.data + row.kept - 1)


cdef inline uint64_t day_key(int32_t link, int32_t pn, Address meter, int32_t day) noexcept nogil:
    return mixed(mixed(0, <uint64_t><uint32_t>link << 32 | <uint32_t>day), 0 if pn else meter) + pn


cdef inline MeterDay* row_of_day(
    HashTable* days, int32_t link, int32_t pn, Address meter, int32_t day
) except NULL nogil:
    cdef MeterDay* row = <MeterDay*>find_row(days, day_key(link, pn, meter, day))
    if row == NULL:
        row = <MeterDay*>add_row(days, day_key(link, pn, meter, day))
        row.link, row.pn, row.meter, row.day = link, <uint16_t>pn, meter, day
    return row


cdef inline uint64_t wishes_key(const Exchange* exchange, const Device* addressee) noexcept nogil:
    return mixed(mixed(0, exchange.began), <size_t>addressee)


cdef inline bint is_curve(const Mention* mention) noexcept nogil:
    return mention.rhythm == CURVE and mention.time != no_time() and A_MINUTE <= mention.interval <= A_DAY


cdef inline int32_t days_ago(int64_t now, int count) noexcept nogil:
    return (-1 if now == no_time() else <int32_t>floor_divide(now, A_DAY)) - count


cdef inline int32_t day_ended_by(int64_t time, int rhythm) noexcept nogil:
    """A daily freeze is that of the nearest midnight, since a meter may freeze some time before or after it."""
    return <int32_t>floor_divide(time - (A_DAY // 2 if rhythm == DAILY else 1), A_DAY)


cdef const Row* main_value(const Row* row, const Row* end, bint is_total) noexcept nogil:
    """The total of all tariffs and phases; or for any other measure, the first value that is there."""
    while row < end:
        if (row.tariff <= 0 and row.texts[<int>PHASE] == NO_TEXT) if is_total else row.has_value != 0:
            return row
        row += 1
    return NULL


cdef inline Status status_of(const Row* value) noexcept nogil:
    if value == NULL or not value.has_value:
        return NO_DATA
    if value.caveats & (STALE | AHEAD):
        return WAS_STALE
    return NO_DATA if value.caveats & ~SECONDARY_SIDE else COLLECTED


cdef inline void begin_try(MeterDay* row, uint64_t request) noexcept nogil:
    row.tries += row.tries < UINT16_MAX
    if row.tries == 1:
        row.frames[0] = <uint32_t>request
    if row.status != COLLECTED:
        row.status, row.frames[2], row.frames[3] = UNANSWERED, <uint32_t>request, 0
        row.remarks &= ~(UNSEEN | UNREACHED | DATED)


cdef inline int wish(MeterDay* row, uint64_t request, uint32_t item, Buffer* wishes) except -1 nogil:
    cdef Wish one = Wish(row, item)
    if not row.tries or row.frames[2] != <uint32_t>request:  # one frame may ask for it in two items
        begin_try(row, request)
    return buffer_add(wishes, &one, sizeof(Wish))


cdef inline void note_reply(MeterDay* row, const Record* reply) noexcept nogil:
    row.frames[3] = <uint32_t>reply.n
    if row.tries == 1:
        row.frames[1] = <uint32_t>reply.n
    row.remarks |= TROUBLED if reply.problems.size else 0


cdef void answer_wishes(const Wishes* open, const Record* reply, Status status, bint unreached) noexcept nogil:
    cdef MeterDay* row
    cdef size_t i
    for i in range(open.wishes.size // sizeof(Wish)):
        row = (<Wish*>open.wishes.data)[i].of
        if row.status != COLLECTED:
            note_reply(row, reply)
            row.status, row.remarks = status, row.remarks & ~UNREACHED | (UNREACHED if unreached else 0)
