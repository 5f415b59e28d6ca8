"""The services of 2021, for which no public frame is known. The frames are written out from the grammar."""

from decimal import Decimal

import pytest

from support import dlt698 as d

TARGET = f"003c {d.tsa('000000000012')}"


def read(apdu):
    record = d.record(d.frame(apdu))
    assert record["problems"] == []
    return record["header"], [(item["id"], item["fields"]) for item in record["items"]]


def test_compact_requests_have_the_items_of_the_plain_ones():
    header, items = read("45 02 07 02 20000200 00100200 00")
    assert (header["service"], header["piid"], items) == (
        "COMPACT-GET-Request",
        7,
        [("20000200", {}), ("00100200", {})],
    )
    assert read("46 01 01 41000200 110f 00")[1] == [("41000200", {"demand_period": 15})]
    assert read(f"49 03 01 {TARGET} 01 81000200 140000000000003039 00")[1] == [
        ("81000200", {"meter": "000000000012", "safety_power_level": Decimal("1.2345")})
    ]


@pytest.mark.parametrize(
    ("apdu", "results"),
    [
        ("c5 02 01 02 01120898 0004", [{"result_data": {"long_unsigned": 2200}}, {"dar": 4}]),
        ("c6 02 01 02 00 03", [{"dar": 0}, {"dar": 3}]),
        ("c9 06 01 01 00 00 011101", [{"dar": 0, "then_read": {"result_data": {"unsigned": 1}}}]),
        ("89 08 01 02 02 0102abcd 03 0021",
         [{"logical_device": 2, "inner_command": "abcd"}, {"logical_device": 3, "dar": 33}]),
    ],
)  # fmt: skip
def test_results_without_an_oad_get_no_name_and_no_scale(apdu, results):
    header, items = read(f"{apdu} 0000")
    assert (header["service_results"], items) == (results, [])


def test_a_command_for_a_logical_device():
    header, _ = read("09 08 01 01 02 000a 0064 02abcd 00")
    assert header["inner_commands"] == [
        {"logical_device": 2, "reply_wait": 10, "byte_gap": 100, "inner_command": "abcd"}
    ]


def test_a_service_that_the_server_asks_of_the_client():
    header, items = read(f"88 04 05 {d.octets(bytes.fromhex('0501 09 40000200 00'))} 0000")
    assert (header["piid"], header["client_service"], header["client_piid"]) == (5, "GetRequestNormal", 9)
    assert items == [("40000200", {})]
    header, items = read(f"08 04 05 {d.octets(bytes.fromhex('8501 09 20000201 01 120898 0000'))} 00")
    assert (header["service"], header["client_service"]) == ("ReportResponseClientService", "GetResponseNormal")
    assert items == [("20000201", {"voltage_a": Decimal("220.0")})]
    assert read("88 04 05 03 030100 0000")[0]["apdu"] == "030100"


def test_another_coding_of_a_compact_service_is_no_problem():
    header, items = read("45 40 01 01 20000200 00")
    assert (header["service"], header["unread"], items) == ("COMPACT-GET-Request", "4001012000020000", [])


def test_all_monitoring_units_have_their_class():
    (item,) = d.record(d.frame("0701 01 e1230400 00 00"))["items"]
    assert item["name"] == "Monitoring unit: Add a dead band"
