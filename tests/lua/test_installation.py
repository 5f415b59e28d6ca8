import os
import sys
from pathlib import Path

import pytest

from meterwire import MeterwireError
from meterwire.lua import installation, profile, pyshark_capture
from support.cli import run
from support.frames import di, dlt645
from support.reference import ROOT
from support.traffic import connection, up

PROFILE = '[[dlt645]]\nid = "04A00101"\nname = "Board temperature"\nformat = "XXX.X"\nsigned = true\nunit = "°C"\n'


def test_tshark_finds_what_is_installed_until_it_is_uninstalled(tshark, tmp_path):
    home, capture = {"HOME": str(tshark.home)}, connection(up(dlt645(0x91, di("04A00101") + b"\x55\x80")))
    path = tshark.home / ".local/lib/wireshark/plugins/meterwire.lua"
    (tmp_path / "maker.toml").write_text(PROFILE, "utf-8")
    try:
        done = run("wireshark", "install", "--profile", tmp_path / "maker.toml", env=home)
        assert (done.returncode, f"installed {path}" in done.err) == (0, True)
        assert tshark.fields(capture, "dlt645.board_temperature", scripts=[]) == [("-5.5",)]
    finally:
        removal = run("wireshark", "uninstall", env=home)
    assert (removal.returncode, f"removed {path}\n" in removal.err) == (0, True)
    assert not path.exists()


def test_generate_writes_a_file(plugin, tmp_path):
    done = run("wireshark", "generate", cwd=tmp_path)
    assert (done.returncode, done.err) == (0, "meterwire: wrote meterwire.lua\n")
    is_same = (tmp_path / "meterwire.lua").read_bytes() == plugin.encode()
    assert is_same


def test_a_faulty_profile_leaves_no_file(tmp_path):
    done = run("wireshark", "generate", "--profile", "absent.toml", cwd=tmp_path)
    assert (done.returncode, "absent.toml" in done.err, list(tmp_path.iterdir())) == (2, True, [])


def test_an_earlier_copy_is_replaced_and_a_strangers_file_is_not(plugin, tmp_path):
    assert not installation.uninstall(tmp_path)
    assert [installation.install(plugin, tmp_path / "new") for _ in range(2)] == [False, True]
    (tmp_path / "meterwire.lua").write_text("-- my own", "utf-8")
    with pytest.raises(MeterwireError, match="not written by meterwire"):
        installation.install(plugin, tmp_path)
    with pytest.raises(MeterwireError, match="not written by meterwire"):
        installation.uninstall(tmp_path)
    with pytest.raises(MeterwireError, match="cannot make the folder"):
        installation.install(plugin, tmp_path / "meterwire.lua" / "inside")
    assert (tmp_path / "meterwire.lua").read_text("utf-8") == "-- my own"


@pytest.mark.parametrize(
    ("platform", "folder"),
    [
        ("win32", "roaming/Wireshark/plugins"),
        ("darwin", "home/.local/lib/wireshark/plugins"),
        ("linux", "home/.local/lib/wireshark/plugins"),
    ],
)
def test_the_usual_folder_where_there_is_no_tshark(monkeypatch, tmp_path, platform, folder):
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setattr(installation, "find_tshark", lambda: None)
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    monkeypatch.setitem(os.environ, "APPDATA", str(tmp_path / "roaming"))
    assert installation.plugin_folder() == tmp_path / folder


def test_pyshark_is_refused_a_tshark_that_ignores_the_plugin(tshark):
    without_lua = tshark.file(f'#!/bin/sh\nshift 2\nexec {tshark.program} "$@"\n'.encode(), ".sh")
    without_lua.chmod(0o755)
    with pytest.raises(MeterwireError, match="does not load the plugin"):
        pyshark_capture("any.pcap", tshark_path=str(without_lua))
    with pytest.raises(MeterwireError, match="JSON"):
        pyshark_capture("any.pcap", use_json=True)


@pytest.mark.parametrize(("lang", "title"), [("en", "Refused"), ("zh", "被拒绝")])
def test_the_profile_colours_a_refusal_and_has_its_columns(tshark, lang, title):
    folder = tshark.home / ".config/wireshark/profiles/meterwire"
    profile.install(lang, folder)
    try:
        capture = (ROOT / "captures/faults.pcapng").read_bytes()
        options = ["-Cmeterwire", "--color", "-Ygdw3761.finding.refused"]
        assert tshark.fields(capture, "frame.coloring_rule.name", options=options) == [(title,)]
        assert tshark.run(capture, options[0], options[2], "-Ttabs").split("\t")[-4::2] == ["4401-01004", "refused"]
    finally:
        assert profile.uninstall(folder)
    assert not folder.exists()


def test_the_profile_overwrites_nothing_of_the_users(tmp_path):
    profile.install("en", tmp_path / "ours")
    (tmp_path / "ours/colorfilters").write_text("mine")
    assert profile.install("zh", tmp_path / "ours") == ["colorfilters"]
    assert (tmp_path / "ours/colorfilters").read_text() == "mine"
    assert "设备" in (tmp_path / "ours/preferences").read_text("utf-8")
    (tmp_path / "preferences").write_text("mine")
    for action in (lambda: profile.install("en", tmp_path), lambda: profile.uninstall(tmp_path)):
        with pytest.raises(MeterwireError, match="not written by meterwire"):
            action()
    assert (tmp_path / "preferences").read_text() == "mine"
