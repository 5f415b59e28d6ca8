"""AFN 06: data units written out from the tables of 5.7, and the sizes of 2009 and 2013."""


def _vector(fn, side, edition=None, **parts):
    """Each part is its hex, where the field shows just that, or a pair of hex and value."""
    pairs = {key: (part, part) if isinstance(part, str) else part for key, part in parts.items()}
    data = "".join(data for data, _ in pairs.values())
    return f"06.F{fn}", side, data, {key: value for key, (_, value) in pairs.items()}, edition


_NEW = {"session_version": ("01", 1), "session_id": ("00", 0)}
_RESUMED = {"session_version": ("01", 1), "session_id": ("01", 1)}
_STATE = {"offline_counter": ("10270000", 10000), "chip_state": ("01", 1)}
_CERTIFICATE = "3082010203"
_MAC = "a1a2a3a4"
_SIGNATURE = "5a" * 64

VECTORS = [
    *(_vector(fn, side, cipher_text="c1" * 16) for fn in (1, 2, 3, 4) for side in ("down", "up")),
    _vector(11, "up", chip_serial="11" * 8, certificate_serial="22" * 16, **_STATE, key_version="33" * 8),
    _vector(11, "up", 2012, chip_serial="11" * 21, certificate_serial="22" * 8, **_STATE, key_version="03"),
    _vector(12, "down", data_length=("5b00", 5 + 86), **_NEW, master_certificate=_CERTIFICATE, encrypted_r1="c1" * 16,
            mac=_MAC, signature=_SIGNATURE),
    _vector(12, "up", 2012, data_length=("6700", 5 + 98), **_NEW, crl_serial="11" * 8,
            master_certificate_serial="22" * 8, terminal_certificate=_CERTIFICATE, encrypted_r2="c2" * 16,
            signature=_SIGNATURE),
    _vector(12, "up", 2013, data_length=("7700", 5 + 114), **_NEW, crl_serial="11" * 16,
            master_certificate_serial="22" * 16, terminal_certificate=_CERTIFICATE, encrypted_r2="c2" * 16,
            signature=_SIGNATURE),
    _vector(12, "up", data_length=("2600", 38), **_RESUMED, encrypted_r2="c2" * 16, r3="03" * 16, mac=_MAC),
    _vector(13, "down", data_length=("b800", 3 + 181), session_key="c3" * 113, certificate_check="010203", mac=_MAC,
            signature=_SIGNATURE),
    _vector(13, "up", r3="03" * 16, mac=_MAC),
    _vector(14, "down", key_version="07", key_count=("02", 2), keys=("c1" * 32 + "c2" * 32, ["c1" * 32, "c2" * 32])),
    _vector(15, "up", certificate_serial="22" * 16, public_key="4b" * 64),
    _vector(15, "up", 2012, certificate_serial="22" * 8, public_key="4b" * 64),
    _vector(16, "down", data_length=("0500", 5), certificate_update=_CERTIFICATE),
    _vector(17, "down", r4="04" * 16),
    _vector(17, "up", encrypted_r4="c4" * 16, r5="05" * 16),
    _vector(18, "down", encrypted_r5="c5" * 16),
    _vector(18, "up", r6="06" * 16),
    _vector(19, "down", certificate_switch=("01", 1), encrypted_r6="c6" * 16, mac=_MAC),
    _vector(20, "down", encrypted_counter="c7" * 20),
    _vector(21, "down", authorisation="c8" * 32),
]  # fmt: skip
