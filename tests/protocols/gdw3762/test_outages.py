import io
from datetime import timedelta

import meterwire
from support.frames import di, dlt645
from support.local_frames import NODE, address, counted, gdw3762
from support.scenes import NOW, log

OTHER = "000012345602"
FAILED, RETURNED = 1, 2


def report(event, *nodes):
    return gdw3762("06.F5", True, b"\2\4" + counted(bytes([event]) + b"".join(map(address, nodes))))


def outages(data):
    return [(event.meter, event.start, event.seconds) for event in meterwire.events(io.BytesIO(data))]


def test_each_node_has_one_row_however_often_it_is_reported():
    reports = (0, report(FAILED, NODE, OTHER)), (5, report(FAILED, NODE)), (600, report(RETURNED, NODE))
    assert outages(log(*reports, (605, report(RETURNED, NODE)))) == [(NODE, NOW, 600), (OTHER, NOW, None)]


def test_a_failure_whose_return_was_lost_does_not_swallow_the_next():
    later = NOW + timedelta(hours=2)
    data = log((0, report(FAILED, NODE)), (7200, report(FAILED, NODE)), (7260, report(RETURNED, NODE)))
    assert outages(data) == [(NODE, NOW, None), (NODE, later, 60)]


def test_of_a_collectors_meters_only_those_without_power_have_failed():
    content = bytes([FAILED]) + address(NODE) + b"\1" + address(OTHER) + b"\0"
    assert outages(log((0, gdw3762("06.F5", True, b"\0\4" + counted(content))))) == [(OTHER, NOW, None)]


def test_an_input_without_times_has_a_row_for_each_change():
    data = "\n".join(report(event, NODE).hex(" ") for event in (FAILED, FAILED, RETURNED, FAILED)).encode()
    names = [(event.meter, event.name) for event in meterwire.events(io.BytesIO(data))]
    assert names == [(NODE, "power failed"), (NODE, "power returned"), (NODE, "power failed")]


def reading(time, node, answer):
    read = dlt645(0x11, di("05060101"), device=node)
    return (time, gdw3762("13.F1", False, b"\2\0\0" + counted(read), seq=time, node=node)), (time + 1, answer)


def test_collection_tells_a_meter_that_was_not_reached_from_one_that_refused():
    third, error = "000012345603", dlt645(0xD1, "02", device=OTHER)
    data = log(
        (0, report(FAILED, NODE)),
        *reading(10, NODE, gdw3762("00.F2", True, "0c", seq=10)),
        *reading(20, OTHER, gdw3762("13.F1", True, b"\1\0\2" + counted(error), seq=20, node=OTHER)),
        *reading(30, third, gdw3762("13.F1", True, "01000200", seq=30, node=third)),
    )
    rows = meterwire.collection(io.BytesIO(data)).meters
    assert [(row.meter, row.status, row.cause and row.cause.code) for row in rows] == [
        (NODE, "unanswered", "power_lost"),
        (OTHER, "refused", None),
        (third, "unanswered", "reading_failed"),
    ]
