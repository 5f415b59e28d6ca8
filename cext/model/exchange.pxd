# What a protocol tells of its frames and exchanges, so that the analyses need not know it.

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy, memset

from meterwire._native.model.program cimport Entry
from meterwire._native.model.record cimport ID_ROOM, NO_POINT, Item, Record, Value


cdef enum Purpose:
    # What an item is for. As protocols.interface.Purpose, which explains them.
    COMMAND = 1
    RESETS_DATA = 2
    DISCONNECTS = 4
    SETS_HEARTBEAT = 8
    WRITES_METERS = 16
    CLEARS_METERS = 32
    LISTS_METERS = 64
    LOGS_IN = 128
    LOGS_OUT = 256
    KEEPS_ALIVE = 512
    FORWARDS = 1024
    LISTS_EVENTS = 2048
    READS_DATA = 4096
    AS_TERMINAL = 8192


cdef enum Outcome:
    # Of a whole exchange. As analysis.stats.notes.Outcome.
    NO_OUTCOME
    CONFIRMED
    DENIED
    PARTLY_DENIED
    UNCONFIRMED  # no reply came
    NOT_AWAITED
    NOT_CAPTURED  # the input cannot show whether one came
    FAILED  # the reply says that it could not be carried out
    UNCERTAIN  # a reply came, and leaves open whether it was


cdef enum Answer:
    # To one thing that was asked.
    ANSWER_UNKNOWN
    ANSWER_GIVEN
    ANSWER_EMPTY  # filler stands for all its measured values
    ANSWER_REFUSED
    ANSWER_LEFT_OUT
    ANSWER_FAILED


cdef enum Piece:
    # Of a command that is sent in several requests, such as a file.
    WHOLE_COMMAND
    EARLIER_PIECE
    LAST_PIECE


cdef enum:
    NO_MASTER = -1


cdef struct Facts:
    # Of a sound frame. find_facts gives those of a lone request or reply on a bus, and its protocol changes them.
    uint32_t tag  # by which its reply is known; a later request with the same one takes its place
    int16_t master  # the master's own address, or NO_MASTER
    uint16_t content_start  # the bytes that a retry repeats: those without numbers and time tags
    uint16_t content_end
    uint8_t initiates  # it begins an exchange
    uint8_t to_group  # no reply is due, whatever it says
    uint8_t wildcard  # any device may answer to its address
    uint8_t pipelined  # its line may carry several requests at a time
    uint8_t bare  # a reply that suits a request of any function
    uint8_t unnamed  # a reply whose item does not say what was asked
    uint8_t anonymous  # a reply that would be the same for another request with its tag
    uint8_t answers_in_header  # a reply that may confirm or refuse though it has no item
    uint8_t mirrors  # a reply whose values only repeat the request's
    uint8_t unreached  # a refusal which only says that the meter did not answer what was forwarded
    uint8_t quotes  # the frames that it carries are not on their way to or from a meter
    # A reply may come in several frames.
    uint8_t first
    uint8_t final
    uint8_t restates  # each of them shows the item from its start
    uint8_t part  # its number
    uint8_t part_before  # the number of the frame that it continues


cdef struct Subject:
    # An item, and one of its values.
    const Entry* entry
    const char* meter  # behind the device, that a command is for; or NULL
    Value value  # its label is NULL where there is none
    char id[ID_ROOM]
    int32_t point  # or a register
    int16_t function
    uint8_t piece
    uint32_t receipt  # the number that confirms a piece


cdef struct Asked:
    # One item of a request.
    Subject subject  # the value is the action that a command orders
    uint32_t code
    uint16_t purposes
    uint16_t place  # among the request's items
    uint8_t answer


ctypedef void (*TellFacts)(const Record* frame, Facts* facts) noexcept nogil
ctypedef void (*TellCommand)(const Record* request, const Item* item, Subject* subject) noexcept nogil
ctypedef Outcome (*JudgeReply)(const Record* reply, Value* reason) noexcept nogil
ctypedef Answer (*JudgeItem)(const Record* reply, Outcome outcome, const Asked* asked) noexcept nogil


cdef struct ExchangeRules:
    # One protocol's. They keep no state, since any thread may call them.
    TellFacts tell_facts
    TellCommand tell_command  # adds the action, or the register
    JudgeReply judge_reply  # for one that has items or answers_in_header; it may set the reason of a refusal
    JudgeItem judge_item  # NULL where the outcome holds for all that was asked


cdef inline void describe_item(Subject* subject, int function, const Item* item) noexcept nogil:
    """`item` may be NULL."""
    memset(subject, 0, sizeof(Subject))
    subject.function, subject.point = <int16_t>function, NO_POINT
    if item != NULL:
        subject.entry, subject.point = item.entry, item.point
        memcpy(subject.id, item.id, ID_ROOM)


cdef inline void describe_value(Subject* subject, const Value* value) noexcept nogil:
    """`value` may be NULL."""
    if value != NULL:
        subject.value = value[0]


cdef inline Answer answer_for(Outcome outcome) noexcept nogil:
    """To each thing asked, where the outcome holds for all."""
    if outcome == CONFIRMED or outcome == DENIED:
        return ANSWER_GIVEN if outcome == CONFIRMED else ANSWER_REFUSED
    return ANSWER_FAILED if outcome == FAILED else ANSWER_UNKNOWN
