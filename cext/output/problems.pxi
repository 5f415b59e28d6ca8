# The code and the words of each cause of a problem.
#
# In the words, $s is the field or item, $o the offset, $f what was found and $w what was wanted; $F and $W are those
# two as hex bytes, and $C and $D as the two bytes of a CRC. $v is what was found, with $w decimals.

from libc.string cimport strlen

from meterwire._native.base.format cimport put_char, put_code, put_decimal, put_text
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model cimport record
from meterwire._native.model.labels cimport ENGLISH, Language
from meterwire._native.model.record cimport CAUSE_COUNT, OUT_OF_RANGE, Problem

WORDINGS = {
    record.CHECKSUM_DIFFERS: (
        "bad_checksum", "checksum is $F, should be $W (offset $o)", "校验和为 $F，应为 $W（偏移 $o）"),
    record.CRC_DIFFERS: (
        "bad_checksum", "CRC is $C, should be $D (offset $o)", "CRC 为 $C，应为 $D（偏移 $o）"),
    record.CRC_SWAPPED: (
        "bad_checksum", "CRC is $C, should be $D: its two bytes are swapped (offset $o)",
        "CRC 为 $C，应为 $D：高低字节颠倒（偏移 $o）"),
    record.CRC_ABSENT: (
        "truncated", "length says $w bytes, $f given: the CRC was cut off, or not logged",
        "按长度域应有 $w 字节，实有 $f 字节：CRC 被截断或未记入日志"),
    record.LENGTH_IS_WRONG: (
        "bad_value", "length at offset $o is $f, but the message behind it has $w bytes",
        "长度域（偏移 $o）为 $f，但其后的报文有 $w 字节"),
    record.ADDRESS_SIZE_DIFFERS: (
        "bad_value", "the address at offset $o has $f bytes and must have $w, so no meter takes this frame; a short "
        "one needs leading zeros", "地址域（偏移 $o）有 $f 字节，应为 $w 字节，电表不会接受此帧；位数不足时高位应补 0"),
    record.OTHER_ADDRESS_SIZE: (
        "ambiguous", "the address at offset $o is read as $f bytes, since $w give no valid header. Some provinces have "
        "a longer address, which a profile's address_size sets",
        "按 $w 字节地址解析不通，已按 $f 字节地址（偏移 $o）解析。部分省份的地址较长，可用配置文件的 address_size 指定"),
    record.FIELD_CHECKSUM_DIFFERS: (
        "bad_checksum", "$s at offset $o is $F, should be $W", "$s（偏移 $o）为 $F，应为 $W"),
    record.FRAME_CUT: (
        "truncated", "length says $w bytes, $f given", "按长度域应有 $w 字节，实有 $f 字节"),
    record.FRAME_TOO_LONG: (
        "extra_data", "length says $w bytes, $f given", "按长度域应有 $w 字节，实有 $f 字节"),
    record.LENGTH_REPEATED_WRONGLY: (
        "bad_value", "the two length fields differ: $C at offset 1, $D at offset 3",
        "两个长度域不一致：偏移 1 处为 $C，偏移 3 处为 $D"),
    record.END_DIFFERS: (
        "bad_value", "end byte is $F, should be 16 (offset $o)", "结束符为 $F，应为 16（偏移 $o）"),
    record.TOO_SHORT: (
        "short_data", "$s at offset $o needs $w bytes, $f left", "$s（偏移 $o）需要 $w 字节，只剩 $f 字节"),
    record.PARTS_LOST: (
        "short_data", "part at offset $o continues $s, whose earlier parts were not all seen",
        "偏移 $o 处是 $s 的后续帧，但此前的帧不全"),
    record.BYTES_OVER: (
        "extra_data", "raw at offset $o: $f bytes more than the layout has", "偏移 $o 处比格式规定多出 $f 字节"),
    record.TOO_MANY_ITEMS: (
        "extra_data", "raw at offset $o: no more than $w items of a frame are read",
        "一帧最多解析 $w 个数据项，偏移 $o 起未解析"),
    record.NOT_DEFINED: (
        "unknown_item", "$s at offset $o is not defined for this direction", "$s（偏移 $o）在此方向上没有定义"),
    record.OTHER_PROTOCOL_ID: (
        "unknown_item", "$s at offset $o is not read: the protocol id is neither 1 nor 2",
        "$s（偏移 $o）未解析：协议标识既不是 1 也不是 2"),
    record.NOT_BCD: (
        "bad_value", "$s at offset $o is not valid BCD", "$s（偏移 $o）不是有效的 BCD 码"),
    record.NOT_A_TIME: (
        "bad_value", "$s at offset $o is not a valid date or time", "$s（偏移 $o）不是有效的日期或时间"),
    OUT_OF_RANGE: (
        "out_of_range", "$s at offset $o is $v, which the standard does not allow",
        "$s（偏移 $o）为 $v，超出标准允许的范围"),
    record.NOT_FINITE: (
        "bad_value", "$s at offset $o is not a finite number", "$s（偏移 $o）不是有限的数"),
    record.TOO_MANY_DIGITS: (
        "bad_value", "$s at offset $o has more than $w digits after its ratios", "$s（偏移 $o）乘以变比后超过 $w 位"),
    record.NOT_TEXT: (
        "bad_value", "$s at offset $o is not valid text", "$s（偏移 $o）不是有效的文本"),
    record.NOT_A_POINT: (
        "bad_value", "$s at offset $o: one byte of DA is zero, so it names no point",
        "$s（偏移 $o）：DA 有一个字节为零，不表示任何信息点"),
    record.CONSTANT_DIFFERS: (
        "bad_value", "the bytes at offset $o should be $s", "偏移 $o 处应为 $s"),
    record.NO_SUCH_COUNT: (
        "bad_value", "$s at offset $o cannot be read: $f gives it no count", "$s（偏移 $o）无法解析：由 $f 得不出数量"),
    record.NO_SUCH_CASE: (
        "bad_value", "$s is $f, which has no layout at offset $o", "$s 为 $f，偏移 $o 处没有对应的格式"),
    record.EDITIONS_DISAGREE: (
        "ambiguous", "the data at offset $o fits the editions $f and $w with different values; $f is shown",
        "偏移 $o 处的数据同时符合 $f 版和 $w 版而含义不同；按 $f 版显示"),
    record.NOT_A_LENGTH: (
        "bad_value", "$s at offset $o: $F begins no length", "$s（偏移 $o）：$F 不是长度域的开头"),
    record.NO_SUCH_TAG: (
        "bad_value", "$F at offset $o is no tag or choice that the standard has here",
        "偏移 $o 处的 $F 不是标准在此处规定的类型标记或选项"),
    record.TOO_DEEP: (
        "bad_value", "the values at offset $o lie more than $w deep inside one another", "偏移 $o 处的数据嵌套超过 $w 层"),
    record.TOO_MANY_COLUMNS: (
        "bad_value", "the records at offset $o have more than $w columns", "偏移 $o 处的记录超过 $w 列"),
    record.TOO_LARGE: (
        "bad_value", "$s at offset $o has too many digits to be shown exactly", "$s（偏移 $o）位数过多，无法精确显示"),
    record.FRAGMENTS_LOST: (
        "short_data", "the fragment at offset $o is not read: those before it were not all seen, or exceed $w bytes",
        "偏移 $o 处的分帧未解析：此前的分帧不全，或总长超过 $w 字节"),
    record.CIPHER_TEXT: (
        "encrypted", "$s at offset $o is $f bytes of cipher text", "$s（偏移 $o）是 $f 字节的密文"),
}


cdef struct Wording:
    const char* code
    const char* words[2]


cdef enum:
    WORDS_ROOM = 300  # the longest words, with their numbers

cdef Wording wordings[<int>CAUSE_COUNT]
for cause in range(1, CAUSE_COUNT):
    code, english, chinese = WORDINGS[cause]
    wordings[<int>cause].code = interned(code)
    wordings[<int>cause].words[0] = interned(english)
    wordings[<int>cause].words[1] = interned(chinese)


cdef const char* problem_code(const Problem* problem) noexcept nogil:
    return wordings[problem.cause].code


cdef const char* subject(const Problem* problem, Language language) noexcept nogil:
    if problem.label == NULL:
        return problem.id
    return problem.label.key if language == ENGLISH else problem.label.names[<int>language]


cdef size_t problem_room(const Problem* problem) noexcept nogil:
    return WORDS_ROOM + (0 if problem.label == NULL else strlen(problem.label.key) + strlen(problem.label.names[1]))


cdef char* put_problem(char* out, const Problem* problem, Language language) noexcept nogil:
    cdef const char* words = wordings[problem.cause].words[<int>language]
    while words[0]:
        if words[0] == c'$':
            words += 1
            out = put_part(out, problem, words[0], language)
        else:
            out = put_char(out, words[0])
        words += 1
    return out


cdef char* put_part(char* out, const Problem* problem, char part, Language language) noexcept nogil:
    cdef long long number = problem.found if part in b"fFC" else problem.wanted
    if part == c's':
        return put_text(out, subject(problem, language))
    if part == c'v':
        return put_decimal(out, problem.found, <int>problem.wanted)
    if part == c'o':
        return put_decimal(out, problem.offset, 0)
    if part in b"FW":
        return put_code(out, number, 2)
    if part in b"CD":
        return put_code(put_char(put_code(out, number, 2), c' '), number >> 8, 2)
    return put_decimal(out, number, 0)
