"""Says what an input held in place of frames, from its first bytes."""

import re

from meterwire._words import Words

# A wrong speed turns each bit into a run of bits, so that a byte's bits change at most twice.
_RUNS = bytes(byte for byte in range(256) if ((byte ^ byte >> 1) & 0x7F).bit_count() <= 2)
_LOOKS = (
    (rb"\x16\x03[\x00-\x04]|\x17\x03\x03", Words("TLS, which is encrypted", "TLS 加密数据")),
    (rb"(GET|POST|PUT|HEAD) /|HTTP/", Words("HTTP", "HTTP")),
    (rb"SSH-", Words("SSH, which is encrypted", "SSH 加密数据")),
    (rb"(?s)\x10.{1,3}\x00(\x04MQTT|\x06MQIsdp)", Words("MQTT", "MQTT")),
    (rb"(?s)\x68\x04[\x01\x07\x0b\x13\x23\x43\x83]\x00", Words("IEC 60870-5-104", "IEC 60870-5-104")),
    (rb"\x7e[\xa0-\xa7]", Words("HDLC, as DLMS uses it", "HDLC（DLMS 所用）")),
    (rb"(?s)\x05\x64.{8}", Words("DNP3", "DNP3")),
    (rb"[0-9A-Fa-f ]{12,}\s*\Z", Words(
        "hex digits that were sent as text; tick \"send as hex\"", "以文本方式发出的十六进制字符，请勾选“十六进制发送”"
    )),
    (rb"[ -~\t\r\n]{4,}\Z", Words("text", "文本")),
    (rb"(?s).*\xef\xbf\xbd", Words("bytes that were saved as text, and so are lost", "按文本保存的字节，已无法还原")),
    (rb"[%s]{4,}\Z" % re.escape(_RUNS), Words(
        "a serial line read at the wrong speed, or with A and B swapped", "波特率不对或 A、B 线接反的串口数据"
    )),
    (rb"\xfe*\x68", Words("a frame that is cut short, or has a wrong length", "不完整或长度有误的报文")),
)  # fmt: skip


def seen_instead(size: int, sample: bytes) -> Words:
    shown = sample[:16].hex(" ").upper() + " ..." * (size > 16)
    en, zh = f"{size:,} bytes of data were seen, such as {shown}", f"看到 {size:,} 字节数据，如 {shown}"
    look = next((words for form, words in _LOOKS if re.match(form, sample)), None)
    return Words(f"{en}, which look like {look.en}", f"{zh}，像是{look.zh}") if look else Words(en, zh)
