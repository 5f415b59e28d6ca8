"""Headless browsers, as the system has them, and the page's server."""

import json
import os
import shutil
import subprocess
import urllib.error
import urllib.request
from contextlib import contextmanager

import pytest

from support.cli import COMMAND, UTF8

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def _program(*names):
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"no {names[0]} on PATH")


@contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api", reason="the browser tests need playwright")
    program = _program("chromium", "chromium-browser", "google-chrome")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=FLAGS)


@contextmanager
def firefox(folder):
    """Playwright drives only a build of its own, so this one is driven by Mozilla's Marionette."""
    marionette = pytest.importorskip("marionette_driver.marionette")
    program = _program("firefox-esr", "firefox")
    driver = marionette.Marionette(bin=program, headless=True, port=0, gecko_log=str(folder / "firefox.log"))
    try:
        driver.start_session()
        driver.timeout.implicit = 60
        yield driver
    finally:
        driver.cleanup()


class Served:
    """A running `meterwire view`."""

    def __init__(self, process):
        self.process = process
        self.address = process.stdout.readline().decode().strip()

    def request(self, path, data=None, method=None, headers=()):
        """The status and the body."""
        request = urllib.request.Request(urllib.parse.urljoin(self.address, path), data, dict(headers), method=method)
        try:
            with DIRECT.open(request) as response:
                return response.status, response.read()
        except urllib.error.HTTPError as error:
            return error.code, error.read()

    def ask(self, action, **question):
        headers = {"Content-Type": "application/json"}
        return json.loads(self.request(f"do/{action}", json.dumps(question).encode(), headers=headers)[1])

    def drop(self, name, data):
        sent = json.loads(self.request(f"files?name={urllib.parse.quote(name)}", data, "PUT")[1])
        return sent if "error" in sent else self.ask("open", ids=[sent["id"]])


@contextmanager
def serving(*arguments, env=None):
    command = [*COMMAND, "view", "--no-browser", *map(str, arguments)]
    environment = {**os.environ, **UTF8, **(env or {})}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=environment) as process:
        try:
            yield Served(process)
        finally:
            process.terminate()
            assert b"Traceback" not in process.communicate()[1]
