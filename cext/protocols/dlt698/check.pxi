# The facts of a 698.45 frame, and of a reply beside its request. protocols/dlt698/rules.py judges them.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, strcmp, strncmp

from meterwire._native.base.cursor cimport little_endian
from meterwire._native.base.hash_table cimport digest_of
from meterwire._native.model.protocols cimport NATURES, protocol_number
from meterwire._native.model.record cimport (
    ARRAY, BYTES_OVER, END, NOT_A_LENGTH, NOT_A_TIME, NO_SUCH_CASE, NO_SUCH_TAG, OBJECT, TEXT, TIME, TOO_SHORT, Item,
    Problem, Record, Value, item_count, items_of, problem_count, problems_of, text_of, value_count, value_named,
    values_of,
)
from meterwire._native.model.scene cimport (
    ANSWERS, ANY_FRAME, ASKS, AWAITS, EXACT_FIT, FAR_OFF, NEAR_MISS, UNWANTED, Distance, Observer, Scene, Sent, breaks,
    breaks_with, differs, observe, shows_problem,
)
from meterwire._native.model.span cimport Span

cdef enum:
    RESERVED_IN_LENGTH = 0x80
    RESERVED_IN_PIID = 0x40
    RESERVED_IN_FRAGMENT = 0x3000
    FRAGMENT_NUMBER = 0xFFF
    BROADCAST_ADDRESS = 3

cdef enum RequestNote:
    ADDRESSEE  # a digest, of the last sending: on a bus, the same request goes to one meter after another


cdef struct Transfer:
    # The fragments that one side sends.
    uint16_t number
    uint8_t is_known
    uint8_t is_open
    uint8_t is_acknowledged


cdef struct ServerPast:
    Transfer transfers[2]  # by whether they travel up


cdef struct LinePast:
    int64_t fragment_stamp
    uint8_t has_fragments


cdef inline bint is_part(const Record* record) noexcept nogil:
    """Whether it is a fragment that completes no APDU."""
    return record.span.data[<int>CONTROL_AT] & FRAGMENTED and record.plain_size == record.span.size


cdef inline int64_t addressee_of(const Record* record) noexcept nogil:
    return <int64_t>digest_of(0, record.device, record.device_size)


cdef int part_in_dialogue(Scene* scene) except -1 nogil:
    cdef Message message = message_of(scene.record)
    if is_unreadable(scene.record, &message):
        return 0
    if message.begins:
        return ASKS | (AWAITS if address_kind(scene.record) <= WILDCARD_ADDRESS else 0)
    if message.code == RELEASE_NOTICE or (message.code == NO_CODE and not message.is_secured):
        return ASKS
    return ANSWERS


cdef bint is_addressed(const Record* reply, const Sent* request) noexcept nogil:
    cdef const uint8_t* data = request.record.span.data
    cdef Request asked
    if address_kind(request.record) == SINGLE_ADDRESS and request.notes[<int>ADDRESSEE] == addressee_of(reply):
        return True
    if request.notes[<int>ADDRESSEE] != addressee_of(request.record):
        return False
    asked.address_size = client_at(data) - address_at(data)
    memcpy(asked.address, data + address_at(data), asked.address_size)
    return address_kind(request.record) > WILDCARD_ADDRESS or covers(&asked, reply.span.data)


cdef inline bint has_service_of(const Message* reply, const Message* asked) noexcept nogil:
    return reply.code == asked.code ^ 0x80 or reply.code & 0x7F == ERROR


cdef inline bint has_other_client(const Message* reply, const Message* asked) noexcept nogil:
    return reply.client and asked.client and reply.client != asked.client


cdef Distance distance_from(const Scene* scene, const Sent* request) noexcept nogil:
    """A reply that misses a request in one of PIID, service and client, and has its item, is meant for it."""
    cdef Message reply = message_of(scene.record), asked = message_of(request.record)
    cdef int misses = has_other_client(&reply, &asked)
    if not asked.begins or not is_addressed(scene.record, request):
        return FAR_OFF
    if reply.code == NO_CODE or asked.code == NO_CODE:
        misses += 2 * (not (reply.is_secured and asked.is_secured))
    else:
        misses += (reply.piid != asked.piid) + (not has_service_of(&reply, &asked))
        misses += (reply.code & 0x7F == LINK) != (asked.code == LINK)
    if misses and scene.record.items.size and request.record.items.size:
        misses += strcmp(items_of(scene.record).id, items_of(request.record).id) != 0
    if not request.awaits:
        return FAR_OFF if misses else UNWANTED
    return EXACT_FIT if not misses else NEAR_MISS if misses == 1 else FAR_OFF


cdef int inspect_frame(Scene* scene) except -1 nogil:
    cdef const Record* record = scene.record
    cdef Message message = message_of(record)
    if is_unreadable(record, &message):
        return 0
    if scene.own != NULL:
        inspect_request(scene, &message)
    inspect_address(scene)
    breaks(scene, "reserved", has_reserved_bits(record, &message))
    if has_fragment_word(record):
        inspect_fragment(scene)
    if has_fragment_word(record) and not is_part(record) and record.problems.size:
        scene.pause = ANY_FRAME  # the parts may be of two APDUs
    if is_part(record) or shows_problem(scene, "misfit", problem_with(record, True)):
        return 0
    shows_problem(scene, "time", problem_with(record, False))
    if message.code != NO_CODE and breaks_control(scene, &message):
        return 0
    return inspect_reply(scene, &message) if scene.own == NULL else 0


cdef inline bint is_unreadable(const Record* record, const Message* message) noexcept nogil:
    """It does not fit, where the texts leave room for another coding than ours."""
    if is_compact(message):
        return record.problems.size or not 1 <= message.variant <= ACTION_THEN_GET
    return service_of(message) == PROXY and message.variant == INNER_COMMAND and record.problems.size


cdef inline int inspect_request(Scene* scene, const Message* message) except -1 nogil:
    cdef const Sent* open = scene.displaced
    cdef int64_t addressee = addressee_of(scene.record)
    if message.begins and message.code != NO_CODE and scene.networked and not scene.carried:
        breaks(scene, "piid_in_use", open != NULL and open != scene.own and open.notes[<int>ADDRESSEE] == addressee)
    scene.own.notes[<int>ADDRESSEE] = addressee
    return 0


cdef int inspect_address(Scene* scene) except -1 nogil:
    cdef const Record* record = scene.record
    cdef int kind = address_kind(record)
    cdef bint is_decimal = True
    cdef char digit
    cdef size_t i
    if scene.up and observe(scene, "address_kind", kind):
        return 0
    if kind == BROADCAST_ADDRESS:
        return breaks(scene, "broadcast_address", record.device_size != 2 or strncmp(record.device, b"AA", 2) != 0)
    for i in range(record.device_size):
        digit = record.device[i]
        if not (digit == c'F' and i == record.device_size - 1U):
            is_decimal &= digit <= c'9' or (digit == c'A' and kind == WILDCARD_ADDRESS)
    return breaks(scene, "address_digits", not is_decimal)


cdef inline bint is_servers(const Message* message) noexcept nogil:
    return (message.code >= 0x80) != (message.code & 0x7F == LINK)


cdef inline bint has_fragment_word(const Record* record) noexcept nogil:
    return record.span.data[<int>CONTROL_AT] & FRAGMENTED and data_end(record) >= data_at(record.span.data) + 2


cdef inline uint64_t fragment_word(const Record* record) noexcept nogil:
    return little_endian(record.plain + data_at(record.span.data), 2)


cdef bint has_reserved_bits(const Record* record, const Message* message) noexcept nogil:
    if record.span.data[2] & RESERVED_IN_LENGTH:
        return True
    if has_fragment_word(record) and fragment_word(record) & RESERVED_IN_FRAGMENT:
        return True
    return message.code != NO_CODE and not is_servers(message) and record.plain[message.start - 1] & RESERVED_IN_PIID


cdef const Problem* problem_with(const Record* record, bint of_layout) noexcept nogil:
    """The first misfit that the sender has made, or else the first invalid time."""
    cdef const Problem* problem
    cdef bint is_misfit
    cdef size_t i
    for i in range(problem_count(record)):
        problem = problems_of(record) + i
        is_misfit = problem.cause in (TOO_SHORT, BYTES_OVER, NO_SUCH_CASE, NOT_A_LENGTH, NO_SUCH_TAG)
        if is_misfit if of_layout else problem.cause == NOT_A_TIME:
            return problem
    return NULL


cdef bint breaks_control(Scene* scene, const Message* message) except -1 nogil:
    """Whether the service is the other side's, so that the frame's part is in doubt."""
    cdef uint8_t control = scene.record.span.data[<int>CONTROL_AT]
    cdef bint begins = message.begins or message.code == RELEASE_NOTICE
    if differs(scene, "service_side", message.up, is_servers(message)):
        return True
    differs(scene, "prm", control & PRM != 0, begins != message.up)
    differs(scene, "link_function", control & 7, 1 if message.code & 0x7F == LINK else 3)
    return False


cdef bint is_out_of_turn(Scene* scene, const char* name, uint16_t number, uint16_t due) except -1 nogil:
    """A log may lack the fragments between."""
    cdef int64_t pause = scene.pause
    scene.pause = ANY_FRAME
    differs(scene, name, number, due)
    scene.pause = pause
    return number != due


cdef int inspect_fragment(Scene* scene) except -1 nogil:
    cdef const Record* record = scene.record
    cdef uint64_t word = fragment_word(record)
    cdef uint16_t number = word & FRAGMENT_NUMBER, due
    cdef int kind = <int>(word >> 14)
    (<LinePast*>scene.line_memory)[0] = LinePast(scene.stamp, True)
    if scene.memory == NULL:
        return 0
    cdef Transfer* sent = &(<ServerPast*>scene.memory).transfers[scene.up != (kind == ACKNOWLEDGEMENT)]
    if kind == ACKNOWLEDGEMENT:
        breaks(scene, "acknowledgement_data", data_end(record) > data_at(record.span.data) + 2)
        if sent.is_known and number != (sent.number - 1U) & FRAGMENT_NUMBER:  # that one says that the last was lost
            is_out_of_turn(scene, "acknowledged", number, sent.number)
        sent.is_acknowledged = True
        return 0
    if kind == FIRST:
        observe(scene, "first_fragment", number)
    elif sent.is_open and number != sent.number:
        due = (sent.number + 1U) & FRAGMENT_NUMBER
        if not is_out_of_turn(scene, "fragment_number", number, due) and scene.two_sided:
            breaks(scene, "unacknowledged", not sent.is_acknowledged)
    sent[0] = Transfer(number, True, kind != LAST, False)
    return 0


cdef int inspect_silence(Scene* scene) except -1 nogil:
    """A reply in fragments may take long."""
    cdef const LinePast* line = <LinePast*>scene.line_memory
    if line.has_fragments and line.fragment_stamp >= scene.request.stamp:
        return 0
    return breaks(scene, "unanswered", True) if address_kind(scene.record) == SINGLE_ADDRESS else 0


cdef int inspect_reply(Scene* scene, const Message* reply) except -1 nogil:
    if scene.request == NULL:
        return breaks(scene, "stray", True) if scene.stray and scene.from_start else 0
    cdef const Record* request = scene.request.record
    cdef Message asked = message_of(request)
    if breaks(scene, "unwanted", not scene.request.awaits):
        return 0
    if scene.from_start:
        breaks(scene, "stray", False)
    breaks(scene, "unanswered", False)
    if breaks_with(scene, "other_client", has_other_client(reply, &asked), reply.client, asked.client):
        return 0
    if reply.code == NO_CODE or asked.code == NO_CODE or differs(scene, "other_piid", reply.piid, asked.piid):
        return 0
    if breaks_with(scene, "other_service", not has_service_of(reply, &asked), reply.code, asked.code ^ 0x80):
        return 0
    differs(scene, "priority", scene.record.plain[reply.start - 1] >> 7, request.plain[asked.start - 1] >> 7)
    if reply.code & 0x7F == ERROR or problem_with(request, True) != NULL or scene.record.problems.size:
        return 0
    if asked.code == LINK:
        return breaks(scene, "request_time", not repeats(scene.record, request, b"requested_at"))
    if asked.code == GET and reply.variant == NEXT_BLOCK:
        return 0
    if header_value(request, b"sent_at") != NULL:
        breaks(scene, "time_tag", not repeats(scene.record, request, b"sent_at"))
    if differs(scene, "other_variant", reply.variant, asked.variant) or asked.code not in (GET, SET, ACTION):
        return 0
    return inspect_results(scene, request)


cdef const Value* header_value(const Record* record, const char* key) noexcept nogil:
    cdef size_t i
    for i in range(value_count(&record.header)):
        if strcmp(values_of(&record.header)[i].label.key, key) == 0:
            return values_of(&record.header) + i
    return NULL


cdef bint repeats(const Record* reply, const Record* request, const char* key) noexcept nogil:
    """A time, down to its second."""
    cdef const Value* given = header_value(reply, key)
    cdef const Value* asked = header_value(request, key)
    if asked == NULL or asked.kind != TIME:
        return True
    return given != NULL and given.kind == TIME and <uint64_t>(given.number ^ asked.number) << 16 == 0


cdef int inspect_results(Scene* scene, const Record* request) except -1 nogil:
    cdef const Record* reply = scene.record
    cdef const Item* given
    cdef uint64_t columns
    cdef size_t i
    if differs(scene, "result_count", count_answers(reply), item_count(request)):
        return 0
    for i in range(item_count(request)):
        scene.item = given = items_of(reply) + i
        if breaks(scene, "other_item", strcmp(given.id, items_of(request)[i].id) != 0):
            break
        columns = 0 if value_named(reply, given, ROWS) == NULL else columns_digest(request, items_of(request) + i)
        if columns:
            breaks(scene, "other_columns", columns_digest(reply, given) != columns)
    scene.item = NULL
    return 0


cdef uint64_t columns_digest(const Record* record, const Item* item) noexcept nogil:
    """Of an item's RCSD; 0 where that or a ROAD in it is empty, which asks for all columns."""
    cdef const Value* values = values_of(&record.values)
    cdef uint64_t digest = 0
    cdef uint32_t i
    cdef int depth = 0
    cdef bint inside = False
    for i in range(item.first, item.end):
        inside = strcmp(values[i].label.key, b"columns") == 0 if depth == 0 else inside
        depth += (values[i].kind == OBJECT or values[i].kind == ARRAY) - (values[i].kind == END)
        if inside and values[i].kind == ARRAY and values[i + 1].kind == END:
            return 0
        if inside and values[i].kind == TEXT:
            digest = digest_of(digest, text_of(record, values + i), values[i].size)
    return digest


cdef bint recognise_frame(Scene* scene, Record* frame, const Span* junk) except -1 nogil:
    """Without the checksum of its header, nothing says that junk was meant as a frame."""
    return False


cdef Observer OBSERVER = Observer(
    sizeof(ServerPast), part_in_dialogue, distance_from, inspect_frame, inspect_silence, recognise_frame
)
NATURES[protocol_number("dlt698")].observer = &OBSERVER
