"""What the viewer's server lets in, and how its command starts and ends."""

import io
import re
import signal
import subprocess
import sys
import tempfile
from http.client import HTTPConnection

import pytest
from typer.testing import CliRunner

import ppgfast as pf
from ppgfast.cli.main import app
from tests.view.browsing import serving

pytest.importorskip("dash", reason="needs Dash: install ppgfast[view]")

from ppgfast.view.viewer.server import create_app
from ppgfast.view.viewer.shelf import FIRST, Choice, Shelf

TABLE = b"time_s,ppg\n0,1\n0.01,2\n0.02,1\n"


@pytest.fixture
def shelf(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    shelf = Shelf(pf.simulate(10, 125).recording)
    yield shelf
    shelf.close()


def status(shelf, listening_on, **headers):
    """The answer of the application itself, with no socket between."""
    client = create_app(shelf, Choice(FIRST), listening_on).test_client()
    return client.get("/_dash-layout", headers=headers).status_code


@pytest.mark.parametrize(
    ("listening_on", "host", "wanted"),
    [
        ("127.0.0.1", "127.0.0.1:8050", 200),
        ("127.0.0.1", "LocalHost:9000", 200),
        ("127.0.0.1", "[::1]:8050", 200),
        ("127.0.0.1", "other.example", 403),
        ("127.0.0.1", "localhost.other.example:8050", 403),
        ("127.0.0.1", "192.0.2.7:8050", 403),
        ("lab.example", "lab.example:8050", 200),
        ("0.0.0.0", "192.0.2.7:8050", 200),
        ("0.0.0.0", "other.example", 403),
    ],
)
def test_only_its_own_host_is_answered(shelf, listening_on, host, wanted):
    assert status(shelf, listening_on, Host=host) == wanted


def test_a_request_from_another_site_is_refused(shelf):
    assert status(shelf, "127.0.0.1", Host="localhost:1", Origin="http://localhost:1") == 200
    assert status(shelf, "127.0.0.1", Host="localhost:1", Origin="http://other.example") == 403


def test_a_path_is_no_token(shelf, tmp_path):
    (path := tmp_path / "private.csv").write_bytes(TABLE)
    with pytest.raises(OSError, match="no longer open"):
        shelf.recording(Choice(str(path)))


def test_an_upload_stays_in_its_folder_and_goes_with_the_viewer(shelf, tmp_path):
    token = shelf.add([("../../moved.csv", io.BytesIO(TABLE))])
    assert shelf.recording(Choice(token)).ppg.tolist() == [1, 2, 1]
    assert [path.parent.name for path in tmp_path.rglob("*.csv")] == [token]
    shelf.close()
    assert list(tmp_path.iterdir()) == []


def test_a_wfdb_record_is_uploaded_as_its_files(shelf, recordings):
    paths = sorted((recordings / "files/wfdb").iterdir())
    token = shelf.add([(path.name, io.BytesIO(path.read_bytes())) for path in paths])
    assert shelf.recording(Choice(token)).fs == 125
    with pytest.raises(ValueError, match="Choose one file"):
        shelf.add([("a.csv", io.BytesIO(TABLE)), ("b.csv", io.BytesIO(TABLE))])


def test_a_missing_file_and_a_port_in_use_each_get_one_message(tmp_path):
    missing = CliRunner().invoke(app, ["view", str(tmp_path / "absent.csv")])
    with serving(pf.simulate(10, 125).recording) as other:
        assert other.address == "127.0.0.1"
        taken = CliRunner().invoke(app, ["view", "--port", str(other.port)])
    for result, words in ((missing, "absent.csv"), (taken, "another --port")):
        assert result.exit_code == 2
        assert words in result.stderr
        assert result.stderr.count("\n") == 1


def test_the_command_serves_a_simulation_on_loopback_until_it_is_ended():
    command = [sys.executable, "-m", "ppgfast", "view", "--port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            port = int(re.search(r"http://127\.0\.0\.1:(\d+)/", run.stdout.readline())[1])
            for host, wanted in ((f"127.0.0.1:{port}", 200), ("other.example", 403)):
                connection = HTTPConnection("127.0.0.1", port)
                connection.request("GET", "/", headers={"Host": host})
                assert connection.getresponse().status == wanted
                connection.close()
        finally:
            run.send_signal(signal.SIGTERM)
        assert run.communicate() == ("", "")
    assert run.returncode == 0
