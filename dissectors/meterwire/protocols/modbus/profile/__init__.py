"""The [[modbus]] entries of a TOML profile: a meter's register map."""

from collections.abc import Mapping, Sequence

from meterwire.protocols.modbus.frame import CRC, HEADER, MBAP
from meterwire.protocols.modbus.functions import EXCEPTION, FUNCTIONS
from meterwire.protocols.modbus.maps import RegisterMap
from meterwire.protocols.modbus.profile.registers import read_registers
from meterwire.protocols.profiles.keys import Keys, bodies_of


def read_map(tables: Sequence[Mapping[str, object]], *, trusted: bool) -> RegisterMap:
    if trusted:
        return read_registers(tables, lambda _: None)
    keys = Keys([[*MBAP, *HEADER, *EXCEPTION, CRC], *bodies_of(function.item for function in FUNCTIONS.values())])
    return read_registers(tables, keys.admit)
