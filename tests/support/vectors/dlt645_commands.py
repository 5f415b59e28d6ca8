"""Every control code, as request, reply and error reply."""

from decimal import Decimal

from support.vectors.rows import inside, row, table
from support.vectors.rows645 import flags, message, t6

PASSWORD = row("02 563412", password_level=2, password="123456")
NEW_PASSWORD = row("04 214365", new_password_level=4, new_password="654321")
OPERATOR = row("78563412", operator="12345678")
CIPHER = table(
    row("98 000000", password_level=0x98, password="000000"), OPERATOR, row("a1b2" * 10, cipher_text="a1b2" * 10)
)
ADDRESS = row("015634120000", meter_address="000012345601")
VOLTAGE = row("0122", voltage_a=Decimal("220.1"))
ENERGY_1997 = inside("forward_active_energy", row("78563412", total=Decimal("123456.78")))

ERR = "other no_data unauthorised baud_rate_fixed too_many_seasons too_many_periods too_many_tariffs"
ERR_1997 = "illegal_data bad_identifier unauthorised - too_many_seasons too_many_periods too_many_tariffs"
SERR = (
    "other repeated_top_up esam_check_failed not_authenticated customer_mismatch wrong_top_up_count over_hoarding_limit"
)
RESULT = (
    "closed closing_allowed tripped trip_delayed tripped_with_recovery trip_delayed_by_current - - "
    "hold hold_off alarm alarm_off"
)
REFUSAL = (
    "suspended wrong_mac unauthorised not_authenticated command_expired trip_refused recovery_refused "
    "bad_recovery_delay already_tripped"
)
CUSTOMER = row("129078563412", customer_number="123456789012")
BALANCE, PURCHASES = row("10270000", balance_units=10000), row("0c000000", purchase_count=12)
KEY_INFORMATION = row("01000402", key_information="01000402")
MAC_1, MAC_2 = row("a1a2a3a4", mac_1="a1a2a3a4"), row("b1b2b3b4", mac_2="b1b2b3b4")
SELECTOR = inside("read_back", row("0300 0400 0200 01df", byte_count=3, offset=4, file=2, directory=0xDF01))
RANDOM_1 = row("1112131415161718", random_1="1112131415161718")

VECTORS = [
    message(0x11, "02010100"),
    message(0x91, "02010100", VOLTAGE),
    message(0x12, "02010100", row("01")),
    message(0x13, "C13"),
    message(0x93, "C13", ADDRESS),
    message(0x14, "04000103", PASSWORD, OPERATOR, row("15", demand_period=15)),
    message(
        0x14,
        "04000103",
        row("99 000000", password_level=0x99, password="000000"),
        OPERATOR,
        row("15", demand_period=15),
        row("c1c2c3c4", data_mac="c1c2c3c4"),
    ),
    message(0x14, "04000103", CIPHER),
    message(0x15, "C15", ADDRESS),
    message(0x08, "C08", t6("clock")),
    message(0x16, "C16", row("30 08 17 05", freeze_at="--05-17T08:30")),
    message(0x16, "C16", row("30 08 17 99", freeze_at="--**-17T08:30")),
    message(0x16, "C16", row("30 99 99 99", freeze_at="--**-**T**:30")),
    message(0x16, "C16", row("99 99 99 99", freeze_at="--**-**T**:**")),
    message(0x17, "C17", row("20", baud_code=0x20)),
    message(0x97, "C17", row("20", baud_code=0x20)),
    message(0x18, "04000C05", PASSWORD, NEW_PASSWORD),
    message(0x98, "C18", NEW_PASSWORD),
    message(0x19, "C19", PASSWORD, OPERATOR),
    message(0x1A, "C1A", PASSWORD, OPERATOR),
    message(0x1B, "C1B", PASSWORD, OPERATOR, row("ffffffff", cleared_di="FFFFFFFF")),
    message(0x1B, "C1B", PASSWORD, OPERATOR, row("ff001103", cleared_di="031100FF")),
    message(0x1C, "C1C", PASSWORD, OPERATOR, row("1a 00", control_action=0x1A), t6("valid_until")),
    message(0x1C, "C1C", PASSWORD, OPERATOR, row("1d ff", control_action=0x1D, recovery_delay=1275), t6("valid_until")),
    *(message(code, f"C{code:02X}", CIPHER) for code in (0x19, 0x1A, 0x1B, 0x1C)),
    message(0x9C, "C1C", flags("2405", "control_result", RESULT)),
    message(0xDC, "C1C", flags("3201", "errors", REFUSAL)),
    message(0x1D, "C1D", row("02", terminal_output=2)),
    message(0x9D, "C1D", row("02", terminal_output=2)),
    *(message(0x80 | code, f"C{code:02X}") for code in (0x14, 0x15, 0x16, 0x19, 0x1A, 0x1B, 0x1C)),
    *(
        message(0xC0 | code, f"C{code:02X}", flags(f"{1 << at % 7:02x}", "errors", ERR))
        for at, code in enumerate((0x11, 0x12, 0x14, 0x16, 0x17, 0x18, 0x19, 0x1A, 0x1B, 0x1C, 0x1D))
    ),
    message(
        0x03,
        "070000FF",
        OPERATOR,
        row("a1" * 8, challenge_cipher_text="a1" * 8),
        RANDOM_1,
        row("0156341200000000", diversification_factor="0000000012345601"),
    ),
    message(0x03, "07000002", OPERATOR, RANDOM_1),
    message(
        0x83, "070000FF", row("01020304 0102030405060708", random_2="01020304", esam_serial_number="0807060504030201")
    ),
    message(0x03, "070001FF", OPERATOR, row("2001 c1c2c3c4", authentication_validity=120, mac="c1c2c3c4")),
    message(0x83, "070001FF"),
    message(0x03, "070002FF", OPERATOR),
    message(0x83, "070002FF", CUSTOMER, BALANCE, PURCHASES, KEY_INFORMATION),
    *(
        message(0x03, identifier, OPERATOR, row("88130000", amount_units=5000), PURCHASES, MAC_1, CUSTOMER, MAC_2)
        for identifier in ("070101FF", "070102FF")
    ),
    *(
        message(
            0x03,
            identifier,
            OPERATOR,
            row("01" * 8 + "e2" * 32, key_information_and_mac="01" * 8, protected_key="e2" * 32),
        )
        for identifier in ("070201FF", "070202FF")
    ),
    message(0x03, "078001FF", OPERATOR, SELECTOR),
    message(0x83, "078001FF", SELECTOR, row("0a0b0c c1c2c3c4", esam_data="0a0b0c", mac="c1c2c3c4")),
    message(0x83, "078102FF", BALANCE, MAC_1, PURCHASES, MAC_2, CUSTOMER, KEY_INFORMATION),
    message(0xC3, "C03", flags("4a00", "errors", SERR)),
    message(0x01, "9010"),
    message(0x02, "9010"),
    message(0x03, "C03"),
    message(0x83, "9010", ENERGY_1997),
    message(0x04, "C111", row("15", demand_period=15)),
    message(0x04, "C111", PASSWORD, row("15", demand_period=15)),
    message(0x0A, "C0A", ADDRESS),
    message(0x0C, "C0C", row("40", baud_code=0x40)),
    message(0x8C, "C0C", row("ff", baud_code=0xFF)),
    message(0x0F, "C0F", PASSWORD, NEW_PASSWORD),
    message(0x8F, "C0F", NEW_PASSWORD),
    message(0x10, "C10"),
    *(message(0x80 | code, f"C{code:02X}") for code in (0x04, 0x0A, 0x10)),
    *(
        message(0xC0 | code, f"C{code:02X}", flags(data, "errors", ERR_1997))
        for code, data in {1: "02", 2: "11", 3: "24", 4: "44"}.items()
    ),
]
