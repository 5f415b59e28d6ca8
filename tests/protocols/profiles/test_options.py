"""`--profile [DEVICE=]NAME|FILE` and `--edition [DEVICE=]YEAR`."""

import pytest

from meterwire._words import MeterwireError
from meterwire.protocols.profiles import device_names, parse_catalog

ENTRY = '[[dlt645]]\nid = "04A00101"\nname = "Fan speed"\nformat = "NN"\n'


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("4401-7", ("4401-00007",)),
        (" 4401-12345 ", ("4401-12345",)),
        ("12345601", ("12345601", "000012345601")),  # 698.45 has addresses of four bytes
        ("aaaaaaaa5601", ("AAAAAAAA5601",)),
        ("03", ("3", "000000000003")),
        ("256", ("000000000256",)),
        ("10.0.0.7:502/03", ("10.0.0.7:502/3",)),
        ("/dev/ttyUSB0/3", ("/dev/ttyUSB0/3",)),
    ],
)
def test_devices_are_spelled_as_in_the_records(text, names):
    assert device_names(text) == names


@pytest.mark.parametrize("text", ["", "meter", "4401-65536", "1234567890123", "COM3/256", "１２３"])
def test_what_is_no_device(text):
    with pytest.raises(MeterwireError, match="is not a device"):
        device_names(text)


def test_a_profile_for_one_device_outranks_one_for_all(tmp_path):
    path = tmp_path / "maker.toml"
    path.write_text(ENTRY, encoding="utf-8")
    catalog = parse_catalog([f"12345601={path}", "dlt645-vendor"], [])
    assert [profile.name for profile in catalog.definitions("000012345601").profiles] == ["maker", "dlt645-vendor"]
    assert [profile.name for profile in catalog.definitions("000012345602").profiles] == ["dlt645-vendor"]


def test_a_path_may_hold_an_equals_sign(tmp_path):
    path = tmp_path / "site=3.toml"
    path.write_text(ENTRY, encoding="utf-8")
    catalog = parse_catalog([str(path), f"COM3/7={path}"], [])
    assert [(device, profile.name) for device, profile in catalog.profiles] == [(None, "site=3"), ("COM3/7", "site=3")]


@pytest.mark.parametrize("device", ["", "4401-1="])
def test_a_windows_path_is_kept_whole(device):
    with pytest.raises(MeterwireError, match=r"^profile C:\\absent\\maker.toml: there is no such file"):
        parse_catalog([device + r"C:\absent\maker.toml"], [])


def test_editions():
    catalog = parse_catalog([], ["4401-7=2009", "2013"])
    assert catalog.definitions("4401-00007").editions == (2009,)
    assert catalog.definitions("4401-00008").editions == (2013,)


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("2007", "give 2005, 2009, 2012, 2013"),
        ("4401-7=", "is not an edition"),
        ("000012345601=2009", "for a terminal"),
    ],
)
def test_a_wrong_edition(option, cause):
    with pytest.raises(MeterwireError, match=cause):
        parse_catalog([], [option])
