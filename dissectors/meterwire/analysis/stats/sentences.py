"""The sentence of each finding. Its subject is the device, which stands beside it."""

import datetime
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from meterwire._terms import unit_words
from meterwire._times import to_the_second
from meterwire._words import Words
from meterwire.analysis.phrases import counted, duration, runs
from meterwire.analysis.stats.notes import Details, Note, Outcome, Remark, Topic
from meterwire.layout import Bits, Field
from meterwire.protocols.interface import knowledge_of

_MOST_POINTS, _MOST_RUNS = 4, 12
_OUTCOMES = {
    Outcome.CONFIRMED: Words("confirmed", "已确认"),
    Outcome.DENIED: Words("refused", "被拒绝"),
    Outcome.FAILED: Words("failed", "失败"),
    Outcome.UNCERTAIN: Words("the reply leaves the outcome unknown", "应答不能表明执行结果"),
    Outcome.UNCONFIRMED: Words("not confirmed", "未获确认"),
    Outcome.NOT_AWAITED: Words("no confirmation is due", "无需确认"),
    Outcome.NOT_CAPTURED: Words("the input does not show a reply", "输入中看不到应答"),
}
_UNFINISHED = Words("its last segment is not in the input", "输入中没有最后一段")
_EXPIRED = Words(
    " Its time of validity had passed, so that the meter should refuse it.", "命令有效截止时间已过，电表应予拒绝。"
)


class Facts(NamedTuple):
    protocol: str | None
    times: int
    note: Note
    details: Details
    meters: Mapping[int, str]
    """By pn."""
    whole: bool
    zone: datetime.tzinfo | None = None
    """In which times of the capture are given; None for UTC."""


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count) or f"{count:,} times"


def _first(count: int) -> Words:
    return Words(": ", "：") if count == 1 else Words(", first ", "，首次为 ")


def _item(details: Details) -> Words:
    """Such as `0C.F129 (Forward active energy)`."""
    id, item = details.id, details.item
    if not id:
        return Words("one that names no item", "未指明数据项的请求")
    return Words(id, id) if item is None else Words(f"{id} ({item.en})", f"{id}（{item.zh}）")


def _points(facts: Facts) -> Words:
    """Each with its meter, where that is known. Many are given as runs, unless the sentence is to be whole."""
    points, meters, more = facts.details.points, facts.meters, 0
    if not points:
        return Words("", "")
    if len(points) <= _MOST_POINTS or (facts.whole and meters):
        names = [f"p{pn} (meter {meters[pn]})" if pn in meters else f"p{pn}" for pn in points]
    else:
        names = [f"p{run}" for run in runs(points)]
        if not facts.whole and len(names) > _MOST_RUNS:
            names, more = names[:_MOST_RUNS], len(points)
    en, zh = ", ".join(names), "、".join(names).replace(" (meter ", " 电表 ").replace(")", "")
    return (
        Words(f" at {en} and others, {more:,} in all", f"（{zh} 等 {more:,} 个）")
        if more
        else Words(f" at {en}", f"（{zh}）")
    )


def _concerned(facts: Facts) -> Words:
    """The points, and the meters that requests name by their addresses."""
    points, meters = _points(facts), facts.details.meters
    if not meters:
        return points
    shown = meters if facts.whole else meters[:_MOST_POINTS]
    en, zh = f"meter{'s' * (len(meters) > 1)} {', '.join(shown)}", f"电表 {'、'.join(shown)}"
    if len(shown) < len(meters):
        en, zh = f"{en} and others, {len(meters):,} in all", f"{zh} 等 {len(meters):,} 只"
    return Words(f"{points.en}{' and' * bool(points.en)} for {en}", f"{points.zh}（{zh}）")


def _reason(details: Details) -> Words:
    if isinstance(details.field, Bits):
        names = [flag.name for flag in details.field.fields if details.number >> flag.low & 1]
        if names:
            return Words("; ".join(name.en for name in names), "；".join(name.zh for name in names))
    if details.choice:
        return Words(*details.choice)
    if details.field is not None:
        return Words(f"code {details.number:02X}H", f"代码 {details.number:02X}H")
    return Words("denied, with no reason given", "否认，未给出原因")


def _unanswered(facts: Facts) -> Words:
    count, item, first = facts.times, _item(facts.details), _first(facts.times)
    if facts.note.up:
        return Words(
            f"The master left {counted(count, 'frame')} from it unanswered{first.en}{item.en}.",
            f"主站未应答其 {count:,} 帧{first.zh}{item.zh}。",
        )
    why, where = Words("", ""), _concerned(facts)
    if reason := facts.details.choice:
        why = Words(f" The module could not reach it: {reason[0]}.", f"本地通信模块未能抄到该表：{reason[1]}。")
    return Words(
        f"Left {counted(count, 'request')} unanswered{where.en}{first.en}{item.en}.{why.en}",
        f"{count:,} 个请求无应答{where.zh}{first.zh}{item.zh}。{why.zh}",
    )


def _retry(facts: Facts) -> Words:
    count, item, first = facts.times, _item(facts.details), _first(facts.times)
    en, zh = ("Sent a frame again", "向主站重发") if facts.note.up else ("Had to be asked again", "主站重发请求")
    where = _concerned(facts)
    return Words(
        f"{en} {_times(count)}{where.en}{first.en}{item.en}.", f"{zh} {count:,} 次{where.zh}{first.zh}{item.zh}。"
    )


def _late(facts: Facts) -> Words:
    return Words(
        f"Answered {_times(facts.times)} after the master had gone on, which may take it for the next reply.",
        f"{facts.times:,} 次在主站发出下一请求后才应答，主站可能将其当作下一请求的应答。",
    )


def _refused(facts: Facts) -> Words:
    count, reason, first = facts.times, _reason(facts.details), _first(facts.times)
    item, where = _item(facts.details), _concerned(facts)
    what = Words(first.en + item.en, first.zh + item.zh) if facts.details.id else Words("", "")
    en = f"Refused {counted(count, 'request')}" if facts.note.up else f"The master refused {counted(count, 'frame')}"
    zh = f"拒绝了 {count:,} 个请求" if facts.note.up else f"主站拒绝了其 {count:,} 帧"
    if facts.note.amount and facts.details.meters:
        en, zh = f"Could not carry out {counted(count, 'request')}", f"{count:,} 个请求未能执行"
    return Words(f"{en} ({reason.en}){where.en}{what.en}.", f"{zh}（{reason.zh}）{where.zh}{what.zh}。")


def _login(facts: Facts) -> Words:
    return Words(
        f"Logged in again {_times(facts.times)}, with no logout.", f"未退出登录即重新登录 {facts.times:,} 次。"
    )


def _lapse(facts: Facts) -> Words:
    silence, rhythm = duration(facts.note.amount), duration(facts.note.usual)
    up_to = Words("", "历时") if facts.times == 1 else Words("up to ", "最长")
    return Words(
        f"Fell silent {_times(facts.times)}, for {up_to.en}{silence.en}; its heartbeats come every {rhythm.en}.",
        f"中断 {facts.times:,} 次，{up_to.zh} {silence.zh}；其心跳周期为 {rhythm.zh}。",
    )


def _stopped(facts: Facts) -> Words:
    silence, rhythm = duration(facts.note.amount), duration(facts.note.usual)
    return Words(
        f"Sent nothing in the last {silence.en}; its heartbeats came every {rhythm.en}.",
        f"最后 {silence.zh}内没有任何报文；此前心跳周期为 {rhythm.zh}。",
    )


def _second_line(facts: Facts) -> Words:
    return Words(
        f"Two live connections use this address; it went from one to the other {_times(facts.times)}.",
        f"两条连接同时使用此地址，来回切换 {facts.times:,} 次。",
    )


def _clock_off(facts: Facts) -> Words:
    error, size = facts.note.amount, duration(abs(facts.note.amount))
    whole_hours = 3300 < abs(error) < 15 * 3600 and abs((error + 1800) % 3600 - 1800) < 120
    hint = Words(" Is --timezone right?", "请核对 --timezone。") if whole_hours else Words("", "")
    en, zh = ("slow", "慢") if error < 0 else ("fast", "快")
    key = facts.details.field.name.key if isinstance(facts.details.field, Field) else ""
    if key == "date":
        days, hint = math.ceil(abs(error) / 86400), Words("", "")
        size = Words(counted(days, "day"), f"{days:,} 天")
    if key == "meter_clock":
        points = _points(facts)
        return Words(
            f"A meter's clock{points.en} is {size.en} {en} at worst against the terminal's, "
            f"in {counted(facts.times, 'reading')}.",
            f"电能表时钟{points.zh}比终端最多{zh} {size.zh}，共 {facts.times:,} 次超差。",
        )
    return Words(
        f"Its clock is {size.en} {en} at worst, in {counted(facts.times, 'reading')}.{hint.en}",
        f"时钟最多{zh} {size.zh}，共 {facts.times:,} 次超差。{hint.zh}",
    )


def _no_data(facts: Facts) -> Words:
    count, item, first, points = facts.times, _item(facts.details), _first(facts.times), _points(facts)
    return Words(
        f"Gave no value in {counted(count, 'reading')}{points.en}{first.en}{item.en}.",
        f"{count:,} 项数据整项为空{points.zh}{first.zh}{item.zh}。",
    )


def _fall(facts: Facts) -> Words:
    details, first = facts.details, _first(facts.times)
    item, points = _item(details), _points(facts)
    unit = details.field.name.unit if isinstance(details.field, Field) else ""
    if tariff := int(facts.note.usual):
        item = Words(f"{item.en}, tariff {tariff}", f"{item.zh}费率 {tariff}")
    return Words(
        f"A register fell {_times(facts.times)}{points.en}{first.en}{item.en}, "
        f"from {details.earlier_value} to {details.value} {unit_words(unit, 'en')}.",
        f"电能示值倒走 {facts.times:,} 次{points.zh}{first.zh}{item.zh}，"
        f"从 {details.earlier_value} 降至 {details.value} {unit_words(unit, 'zh')}。",
    )


def _event(facts: Facts) -> Words:
    count, details = facts.times, facts.details
    item, points = Words(*details.choice) if details.choice else _item(details), _points(facts)
    dated = Words("", "")
    if details.value and not details.choice and isinstance(details.field, Field) and not details.value.isdigit():
        dated = Words(
            f", {'first ' * (count > 1)}dated {details.value}", f"，{'首条' * (count > 1)}时间 {details.value}"
        )
    return Words(
        f"Reported {item.en} {_times(count)}{points.en}{dated.en}.",
        f"上报 {item.zh} {count:,} 次{points.zh}{dated.zh}。",
    )


def _command(facts: Facts) -> Words:
    details, item = facts.details, _item(facts.details)
    if details.choice:
        return Words(f"{details.id} ({details.choice[0]})", f"{details.id}（{details.choice[1]}）")
    return knowledge_of(facts.protocol).command_words(item, details.function, details.point)


def _control(facts: Facts) -> Words:
    count, details, master = facts.times, facts.details, int(facts.note.usual)
    command, points, outcome = _command(facts), _concerned(facts), _OUTCOMES[Outcome(facts.note.outcome)]
    outcome = _UNFINISHED if facts.note.amount == Remark.UNFINISHED else outcome
    remark = _EXPIRED if facts.note.amount == Remark.EXPIRED else Words("", "")
    names = [*filter(None, [details.sender]), *[f"{knowledge_of(facts.protocol).master_name} {master}"] * (master >= 0)]
    who = (
        Words(f"The master ({', '.join(names)})", f"主站（{'，'.join(names)}）")
        if names
        else Words("The master", "主站")
    )
    when = Words("", "")
    if details.time:
        time = to_the_second(details.time, facts.zone)
        when = Words(f"{', first' * (count > 1)} at {time}", f"，{'首次' * (count > 1)}于 {time}")
    return Words(
        f"{who.en} sent {command.en}{points.en} {_times(count)}{when.en}: {outcome.en}.{remark.en}",
        f"{who.zh}下发 {command.zh}{points.zh} {count:,} 次{when.zh}：{outcome.zh}。{remark.zh}",
    )


def _faulty_frames(facts: Facts) -> Words:
    return Words(
        f"{counted(facts.times, 'frame')} on its link had a bad checksum or length.",
        f"链路上有 {facts.times:,} 帧校验或长度错误。",
    )


def _junk(facts: Facts) -> Words:
    size = int(facts.note.amount)
    return Words(
        f"Its link had {counted(size, 'byte')} of junk between frames, in {counted(facts.times, 'place')}.",
        f"链路上帧间有 {facts.times:,} 处无效字节，共 {size:,} 字节。",
    )


def _gaps(facts: Facts) -> Words:
    size = int(facts.note.amount)
    return Words(
        f"The capture lacks {counted(size, 'byte')} of its link, in {counted(facts.times, 'gap')}.",
        f"抓包在该链路上有 {facts.times:,} 处缺失，共 {size:,} 字节。",
    )


_SENTENCES: dict[int, Callable[[Facts], Words]] = {
    Topic.UNANSWERED: _unanswered,
    Topic.RETRY: _retry,
    Topic.LATE: _late,
    Topic.REFUSED: _refused,
    Topic.LOGIN: _login,
    Topic.LAPSE: _lapse,
    Topic.STOPPED: _stopped,
    Topic.SECOND_LINE: _second_line,
    Topic.CLOCK_OFF: _clock_off,
    Topic.NO_DATA: _no_data,
    Topic.FALL: _fall,
    Topic.EVENT: _event,
    Topic.CONTROL: _control,
    Topic.FAULTY_FRAMES: _faulty_frames,
    Topic.JUNK: _junk,
    Topic.GAPS: _gaps,
}


def sentence(facts: Facts) -> Words:
    if facts.details.mixed:
        return Words(
            f"{facts.times:,} more, of too many kinds to list.", f"另有 {facts.times:,} 次，种类过多，不再分列。"
        )
    return _SENTENCES[facts.note.topic](facts)
