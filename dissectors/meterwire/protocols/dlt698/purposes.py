"""What an item is for. `function` is a service's first byte less its top bit, plus 256 times its variant."""

from meterwire.protocols.interface import Purpose

LINK, GET, SET, ACTION, REPORT, PROXY = 0x01, 0x05, 0x06, 0x07, 0x08, 0x09
_PROXY_SETS, _PROXY_ACTIONS, _PROXY_FORWARDS = (3, 4), (5, 6), 7
_LINK_REQUESTS = {0: Purpose.LOGS_IN, 1: Purpose.KEEPS_ALIVE, 2: Purpose.LOGS_OUT}

_METHODS = {
    0x430001: Purpose.DISCONNECTS,
    0x430003: Purpose.RESETS_DATA | Purpose.DISCONNECTS,
    0x430004: Purpose.RESETS_DATA | Purpose.DISCONNECTS,
    0x430006: Purpose.RESETS_DATA,
    0x450001: Purpose.DISCONNECTS,
    0x450101: Purpose.DISCONNECTS,
}
"""By OI and number: what follows from those that act on the device itself."""
_ONLY_READ = (0xF00109, 0xF0010A, 0xF10003, 0x20157F)
"""Read a block of a file, compare the software, read the ESAM, confirm a report."""
_METER_LIST = 0x600002
_LIST_METHODS = {
    **dict.fromkeys((0x60007F, 0x600080, 0x600081, 0x600083, 0x600084, 0x600085), Purpose.WRITES_METERS),
    **dict.fromkeys((0x600001, 0x600086), Purpose.CLEARS_METERS),
    0x430004: Purpose.CLEARS_METERS | Purpose.AS_TERMINAL,
}
_FORWARDS = 0xF2097F
EXCEPTIONS = (*_METHODS, *_ONLY_READ, _FORWARDS, *(oi << 8 | number for oi in (0x4500, 0x4501) for number in (2, 3, 4)))
"""By OI and number: those that are no command, or end a connection, unlike others of their service."""


def sets(function: int) -> bool:
    variant, service = divmod(function, 256)
    return service == SET or (service == PROXY and variant in _PROXY_SETS)


def purposes(function: int, code: int) -> Purpose:
    """The reader gives the code 0 to what is read behind a setting or a method."""
    service = function % 256
    is_terminals = service == PROXY or code >> 28 == 6 or code >> 24 in (0x31, 0x32)
    role = Purpose.AS_TERMINAL if is_terminals else Purpose.NONE
    return role | _effects(function, code) | _on_meter_list(service, code >> 8)


def _on_meter_list(service: int, key: int) -> Purpose:
    if service == ACTION:
        return _LIST_METHODS.get(key, Purpose.NONE)
    by_service = {GET: Purpose.LISTS_METERS, REPORT: Purpose.LISTS_METERS, SET: Purpose.WRITES_METERS}
    return by_service.get(service, Purpose.NONE) if key == _METER_LIST else Purpose.NONE


def _effects(function: int, code: int) -> Purpose:
    (variant, service), oi, number = divmod(function, 256), code >> 16, code >> 8 & 0xFF
    if service == LINK:
        return _LINK_REQUESTS.get(variant, Purpose.NONE)
    by_proxy = Purpose.FORWARDS if service == PROXY and variant == _PROXY_FORWARDS else Purpose.NONE
    if code and sets(function):
        is_uplink = service == SET and oi >> 8 == 0x45 and number in (2, 3, 4)
        return Purpose.COMMAND | (Purpose.SETS_HEARTBEAT | Purpose.DISCONNECTS if is_uplink else Purpose.NONE)
    if code and (service == ACTION or (service == PROXY and variant in _PROXY_ACTIONS)):
        if code >> 8 in (_FORWARDS, *_ONLY_READ):
            return Purpose.FORWARDS if code >> 8 == _FORWARDS else Purpose.NONE
        effect = Purpose.RESETS_DATA if oi < 0x2000 and number == 1 else _METHODS.get(code >> 8, Purpose.NONE)
        return Purpose.COMMAND | (effect if service == ACTION else effect & Purpose.RESETS_DATA)
    return by_proxy
