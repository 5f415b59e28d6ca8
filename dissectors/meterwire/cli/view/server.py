"""Serves the page on loopback, to the browser that knows its address and to no other site."""

import logging
import secrets
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import flask
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge
from werkzeug.serving import BaseWSGIServer, make_server

from meterwire import __version__
from meterwire._words import MeterwireError, Words, printable
from meterwire.cli import terminal
from meterwire.cli.terminal import said
from meterwire.cli.view.actions import Actions
from meterwire.cli.view.workspace import Workspace
from meterwire.output.report.assets import asset, templates
from meterwire.protocols.profiles import built_in_profiles
from meterwire.protocols.registry import EDITIONS, PROTOCOLS

HOST = "127.0.0.1"
MOST_UPLOAD = 2 << 30
MOST_TEXT = 2 << 20

_SCRIPTS = ("paste.js", "frames.js", "build.js", "view.js")
_POLICY = "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_PROGRAMS = (".py", ".pyw", ".pyc")


def listen(workspace: Workspace, port: int) -> tuple[BaseWSGIServer, str]:
    """The server, and the page's address."""
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise MeterwireError(
            f"cannot listen on port {port} ({error.strerror}): choose another, or leave out --port",
            f"无法监听端口 {port}（{error.strerror}）：请另选端口，或不用 --port",
        ) from error
    logging.getLogger("werkzeug").setLevel(logging.CRITICAL)  # its log of requests would show the token
    with listener:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        server = make_server(HOST, port, _application(workspace, port, token), threaded=True, fd=listener.fileno())
    return server, f"http://{HOST}:{port}/{token}/"


def _application(workspace: Workspace, port: int, token: str) -> flask.Flask:
    app = flask.Flask(__name__, static_folder=None)
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.before_request(lambda: _refuse_strangers(port, token))
    app.after_request(_with_headers)
    app.register_error_handler(Exception, lambda error: _explained(error, workspace))
    app.register_blueprint(_routes(workspace), url_prefix=f"/{token}")
    return app


def _refuse_strangers(port: int, token: str) -> flask.Response | None:
    """Another site's page can reach loopback too, by a link, a form or a name that resolves to it."""
    request = flask.request
    hosts = [f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")]
    host = request.headers.get("Host")
    has_token = secrets.compare_digest(request.path.split("/")[1].encode(), token.encode())
    if has_token and host in hosts and request.headers.get("Origin") in (None, f"http://{host}"):
        return None
    words = said("Open the address that meterwire view printed.", "请打开 meterwire view 显示的地址。")
    return flask.Response(words, 403, mimetype="text/plain")


def _with_headers(response: flask.Response) -> flask.Response:
    response.headers.setdefault("Content-Security-Policy", _POLICY)
    response.headers.update(
        {"Cache-Control": "no-store", "Referrer-Policy": "same-origin", "X-Content-Type-Options": "nosniff"}
    )
    return response


def _explained(error: Exception, workspace: Workspace) -> tuple[dict[str, str], int]:
    text, status = f"{type(error).__name__}: {error}", 500
    if isinstance(error, MeterwireError):
        text, status = error.words.say(terminal.language()), 400
    elif isinstance(error, click.UsageError):
        text, status = error.format_message(), 400
    elif isinstance(error, RequestEntityTooLarge):
        text, status = _too_large().say(terminal.language()), 413
    elif isinstance(error, HTTPException):
        text, status = error.description or error.name, error.code or 400
    elif isinstance(error, OSError):
        text = said(f"cannot write a temporary file: {error.strerror}", f"无法写入临时文件：{error.strerror}")
    return {"error": printable(workspace.without_folder(text))}, status


def _too_large() -> Words:
    return Words(
        f"the page takes files of up to {MOST_UPLOAD >> 30} GB and text of up to {MOST_TEXT >> 20} MB: "
        "give a larger file on the command line, as in meterwire view FILE",
        f"页面最多接受 {MOST_UPLOAD >> 30} GB 的文件和 {MOST_TEXT >> 20} MB 的文本："
        "更大的文件请在命令行给出，如 meterwire view 文件",
    )


def _routes(workspace: Workspace) -> flask.Blueprint:
    routes, files = flask.Blueprint("view", __name__), dict[str, Path]()
    actions = Actions(workspace, files)

    @routes.get("/")
    def page() -> str:
        template = templates(__package__, terminal.language()).get_template("view.html")
        return template.render(
            workspace=workspace,
            version=__version__,
            protocols=PROTOCOLS,
            editions=sorted(EDITIONS),
            profiles=[*built_in_profiles(), *workspace.profiles],
            most_upload=MOST_UPLOAD,
            too_large=_too_large(),
        )

    @routes.get("/view.css")
    def style() -> flask.Response:
        return flask.Response(f"{asset('base.css')}\n{asset('view.css', package=__package__)}", mimetype="text/css")

    @routes.get("/view.js")
    def script() -> flask.Response:
        return flask.Response(
            f"{asset('frame.js')}\n{asset(*_SCRIPTS, package=__package__)}", mimetype="text/javascript"
        )

    @routes.post("/do/<name>")
    def do(name: str) -> dict[str, Any]:
        flask.request.max_content_length = MOST_TEXT
        action: Callable[..., dict[str, Any]] | None = getattr(actions, f"do_{name}", None)
        return action(**flask.request.get_json()) if action else flask.abort(404)

    @routes.put("/files")
    def upload() -> dict[str, str]:
        flask.request.max_content_length = MOST_UPLOAD
        name = flask.request.args.get("name", "")
        if name.lower().endswith(_PROGRAMS):
            raise MeterwireError(
                "a Python profile is a program, and the page runs none: give it as meterwire view --profile FILE",
                "Python 配置是程序，页面不会运行它：请在命令行用 meterwire view --profile 文件 给出",
            )
        return {"id": actions.remember(workspace.keep(name, flask.request.stream))}

    @routes.get("/files/<id>")
    def download(id: str) -> flask.Response:
        return flask.send_file(files[id], as_attachment=True) if id in files else flask.abort(404)

    @routes.get("/overview")
    def overview() -> flask.Response:
        """The report, whose own policy allows only its own script."""
        response = flask.send_file(workspace.overview().path or flask.abort(404))
        response.headers["Content-Security-Policy"] = "frame-ancestors 'self'"
        return response

    return routes
