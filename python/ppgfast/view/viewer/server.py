"""Serves the viewer, to its own page only."""

import ipaddress
import socket
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import flask
from dash import Dash
from werkzeug.serving import WSGIRequestHandler, make_server

from ppgfast._base.errors import FileError, PpgfastError
from ppgfast.io.recording import Recording
from ppgfast.view.viewer import callbacks, layout
from ppgfast.view.viewer.shelf import FIRST, Choice, Shelf
from ppgfast.workflows.analyze.edits import Edit, read_edits

LOOPBACK = "127.0.0.1"

_OWN_NAMES = frozenset({LOOPBACK, "localhost", "::1"})
_EVERY_INTERFACE = ("0.0.0.0", "::", "")
# Dash starts from inline scripts. What matters here is that nothing is fetched from elsewhere.
_HEADERS = {
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' data: blob:",
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
}


class Viewer:
    """The viewer of a file or a recording, listening at `url`. Port 0 takes any free one.

    The recording is opened first, so a bad one raises before anything listens.
    """

    def __init__(
        self,
        source: Path | Recording,
        *,
        fs: float | None = None,
        channel: str | None = None,
        acc: str | None = None,
        edits: Path | None = None,
        host: str = LOOPBACK,
        port: int = 0,
    ) -> None:
        self._shelf, first = Shelf(source, acc), Choice(FIRST, fs, channel)
        try:
            earlier = read_edits(edits, self._shelf.study(first).recording)
            app = create_app(self._shelf, first, host, earlier)
            # Werkzeug would print and exit if it could not bind, so it gets a socket that is bound.
            with _listening(host, port) as listener:
                self.address, self.port = listener.getsockname()[:2]
                options: Any = {
                    "threaded": True,
                    "request_handler": _Quiet,
                    "fd": listener.fileno(),
                }
                self._server = make_server(self.address, self.port, app, **options)
        except BaseException:
            self._shelf.close()
            raise
        shown = "localhost" if host in _EVERY_INTERFACE else f"[{host}]" if ":" in host else host
        self.is_private = ipaddress.ip_address(self.address).is_loopback
        self.url = f"http://{shown}:{self.port}/"

    def serve(self) -> None:
        """Answer requests until Ctrl-C or `stop`, and then delete the uploads."""
        try:
            self._server.serve_forever()
        finally:
            self._shelf.close()

    def stop(self) -> None:
        """End `serve`, from another thread."""
        self._server.shutdown()


def create_app(shelf: Shelf, first: Choice, host: str, edits: Sequence[Edit] = ()) -> flask.Flask:
    """The web application of a viewer that listens on `host`."""
    server = flask.Flask(__name__, static_folder=None)

    @server.before_request
    def refuse_strangers() -> flask.Response | None:
        # Another site can reach loopback by pointing its own name at it, or by posting a form.
        asked = flask.request.headers.get("Host", "")
        origin = flask.request.headers.get("Origin")
        if _is_ours(asked, host) and (origin is None or origin.partition("://")[2] == asked):
            return None
        words = "This viewer answers only at its own address. --host names another.\n"
        return flask.Response(words, 403, mimetype="text/plain")

    @server.after_request
    def restrict(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        return response

    @server.post("/upload")
    def upload() -> dict[str, str]:
        # Dash's own upload would hold a day's file in memory three times over, as text.
        files = [(file.filename or "", file.stream) for file in flask.request.files.getlist("file")]
        try:
            return {"token": shelf.add(files)}
        except PpgfastError as error:
            return {"error": str(error)}

    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]  # Dash takes a Flask too, and says otherwise
        assets_folder=str(Path(__file__).with_name("assets")),
        title="ppgfast viewer",
        update_title="",
        add_log_handler=False,
    )
    app.layout = layout.page(first, edits)
    callbacks.connect(app, shelf)
    return server


def _is_ours(header: str, host: str) -> bool:
    """Whether a Host header names this viewer."""
    try:
        name = urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return False
    if not name or "@" in header or "/" in header:
        return False
    if name in _OWN_NAMES or name == host.lower():
        return True
    return host in _EVERY_INTERFACE and (_is_address(name) or name == socket.gethostname().lower())


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def _listening(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        raise FileError(
            f"The viewer cannot listen on {host}, port {port}: "
            f"{str(error.strerror).partition(' (')[0]}. Pass another --port, or 0 for any free one."
        ) from None


class _Quiet(WSGIRequestHandler):
    def log_request(self, *_: Any, **__: Any) -> None:
        """A line for each request would bury the address that the user needs."""
