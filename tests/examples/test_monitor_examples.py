"""The examples of the monitor, run as their readers would, give the rows that Python gives."""

import json
import os
import socket
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ppgfast as pf
from tests.examples.building import ROOT, built
from tests.view.browsing import chromium, watched_page
from tests.workflows.monitor.streams import followed

FS = 25
# A camera whose picture pulses at 72 beats a minute.
FINGERTIP = """
navigator.mediaDevices.getUserMedia = async () => {
  const canvas = document.createElement("canvas"), pen = canvas.getContext("2d");
  setInterval(() => {
    const phase = (performance.now() / 1000 * 1.2) % 1;
    pen.fillStyle = `rgb(${220 - 9000 * phase ** 2 * Math.exp(-10 * phase)} 20 20)`;
    pen.fillRect(0, 0, canvas.width, canvas.height);
  }, 30);
  return canvas.captureStream();
};
"""


@pytest.fixture(scope="module")
def x():
    return pf.simulate(120, FS, snr_db=25, motion=[(40, 50)], gaps=[(80, 83)]).recording.ppg


@pytest.fixture
def file(x, tmp_path):
    np.savetxt(tmp_path / "ppg.txt", x)
    return tmp_path / "ppg.txt"


def assert_same_rows(found, expected, tolerance):
    assert len(found) == len(expected) > 40
    for name in found:
        if expected[name].dtype.kind == "f":
            assert_allclose(found[name].astype(float), expected[name], rtol=0, atol=tolerance)
        else:
            assert found[name].tolist() == expected[name].tolist()


def test_the_c_program_gives_the_rows_of_python(x, file, tmp_path):
    program = built(ROOT / "examples" / "live_pulse.c", tmp_path)
    output = subprocess.check_output([program], input=file.read_text(), text=True)
    lines = [line.split(",") for line in output.splitlines()]

    beats, rates, _ = followed(pf.Monitor(FS), x)
    for word, columns, expected in [
        ("beat", ["beat_s", "quality", "kind", "reason"], beats),
        ("rate", ["time_s", "rate_bpm", "confidence"], rates),
    ]:
        rows = pd.DataFrame([line[1:] for line in lines if line[0] == word], columns=columns)
        assert_same_rows(rows, expected, 1e-9)


def test_the_service_answers_each_packet_and_survives_a_bad_one(x):
    command = [sys.executable, ROOT / "examples" / "monitor_service.py", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as service:
        try:
            port = int(service.stdout.readline().split()[-1])
            with (
                socket.create_connection(("127.0.0.1", port), 60) as link,
                link.makefile() as lines,
            ):

                def ask(message):
                    link.sendall(json.dumps(message).replace("NaN", "null").encode() + b"\n")
                    return json.loads(lines.readline())

                assert "too low" in ask({"fs": 1})["error"]
                assert ask({"fs": FS}) == {"ready": True}
                assert "shape" in ask({"ppg": [[1, 2], [3, 4]]})["error"]
                replies = [
                    ask({"lost": FS} if np.isnan(packet).all() else {"ppg": packet.tolist()})
                    for packet in x.reshape(-1, FS)
                ]
        finally:
            service.terminate()
    update = pf.Monitor(FS).push(x)
    for part in ("beats", "rates"):
        rows = pd.DataFrame([row for reply in replies for row in reply[part]])
        assert_same_rows(rows, getattr(update, part), 0)


@pytest.fixture(scope="module")
def web_page():
    """Opens the built page, which is served on a free port of 127.0.0.1."""
    folder = os.environ.get("PPGFAST_WEB_EXAMPLE")
    if not folder:
        pytest.skip("needs the WebAssembly build: `make test-wasm` runs it")
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with chromium() as browser, ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield partial(watched_page, browser, f"http://127.0.0.1:{server.server_port}/")
        server.shutdown()


def test_the_web_page_gives_the_rows_of_python(web_page, x, file):
    beats, rates, _ = followed(pf.Monitor(FS), x)
    with web_page() as page:
        page.set_input_files("#file", file)
        page.wait_for_selector(f"#details:has-text('of {len(beats)},')")
        assert page.inner_text("#rate") == f"{rates.rate_bpm[-1]:.0f}"
        assert_same_rows(pd.DataFrame(page.evaluate("session.beats")), beats, 1e-6)
        assert_same_rows(pd.DataFrame(page.evaluate("session.rates")), rates, 0.01)

        page.fill("#fs", "3")
        page.press("#fs", "Enter")
        page.wait_for_selector("#message:has-text('10 to 10,000 Hz')")


def test_the_web_page_finds_the_pulse_in_a_camera(web_page):
    with web_page() as page:
        page.evaluate(f"() => {{ {FINGERTIP} }}")
        page.click("#camera")
        page.wait_for_function("/^7[123]$/.test(document.getElementById('rate').textContent)")
