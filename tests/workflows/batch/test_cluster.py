"""Batches on Dask clusters that these tests start on the loopback address."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import pytest

import ppgfast as pf
from ppgfast.workflows.analyze.settings import Settings
from ppgfast.workflows.batch.cluster import run_on_cluster
from ppgfast.workflows.batch.run import batch
from tests.stopping import tree

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
DASK = "from dask.__main__ import main; main()"
WITHOUT_PPGFAST = f"import sys; sys.modules['ppgfast'] = None; {DASK}"


class Cluster:
    def __init__(self, folder, stack, scheduler=DASK):
        self._folder, self._stack = folder, stack
        file = folder / "scheduler.json"
        self.scheduler = self._start(
            scheduler, "scheduler", "--port", "0", "--scheduler-file", file
        )
        self.address = self._address_in(file)

    def workers(self, count, threads=1, program=DASK):
        """Workers that nothing restarts, named by their numbers."""
        options = ("--nthreads", str(threads), "--no-nanny", "--local-directory", ".")
        workers = [
            self._start(program, "worker", self.address, *options, "--name", f"w{number}")
            for number in range(count)
        ]
        with self.client() as client:
            client.wait_for_workers(count, timeout=120)
        return workers

    def client(self):
        return distributed.Client(self.address, set_as_default=False)

    def _start(self, program, *arguments):
        command = [sys.executable, "-c", program, *arguments, *LOOPBACK]
        process = subprocess.Popen(command, cwd=self._folder, stderr=subprocess.DEVNULL)
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process

    def _address_in(self, file):
        while self.scheduler.poll() is None:
            try:
                return json.loads(file.read_text())["address"]
            except (OSError, ValueError):
                time.sleep(0.1)
        pytest.fail("the scheduler did not start")


@pytest.fixture
def start(tmp_path):
    with ExitStack() as stack:
        yield lambda **options: Cluster(tmp_path, stack, **options)


def test_a_cluster_that_loses_a_worker_gives_the_table_of_a_local_run(tmp_path, start):
    (tmp_path / "in").mkdir()
    for index in range(16):
        made = pf.simulate(300, 125, rhythm="fixed", rate_bpm=60 + index)
        np.save(tmp_path / f"in/{index:02}.npy", made.recording.ppg)
    (tmp_path / "in" / os.fsdecode(b"caf\xe9.npy")).touch()
    job = {"sources": [tmp_path / "in"], "settings": Settings(fs=125)}
    batch(**job, out=tmp_path / "local", jobs=1)

    cluster = start()
    doomed, _ = cluster.workers(2)
    with cluster.client() as watcher:
        workers = watcher.scheduler_info()["workers"]
        doomed_address = next(key for key, worker in workers.items() if worker["name"] == "w0")
        ended_at = []

        def end_a_busy_worker(fraction):
            if not ended_at and watcher.processing()[doomed_address]:
                doomed.kill()
                ended_at.append(fraction)

        batch(
            **job, out=tmp_path / "cluster", scheduler=cluster.address, progress=end_a_busy_worker
        )
        assert 0 < ended_at[0] < 1
        assert doomed_address not in watcher.nthreads()
    assert tree(tmp_path / "cluster")["cohort.csv"] == tree(tmp_path / "local")["cohort.csv"]


def test_a_task_that_kills_its_worker_is_the_only_one_lost(start):
    cluster = start()
    workers = cluster.workers(3, threads=4)
    tasks = [f"__import__('time').sleep(0.5) or {number}" for number in range(12)]
    tasks[5] = "__import__('time').sleep(0.2) or __import__('os')._exit(1)"
    results = dict(run_on_cluster(eval, tasks, cluster.address))
    assert results == {number: None if number == 5 else number for number in range(12)}
    assert sum(worker.poll() is not None for worker in workers) == 2


def test_a_scheduler_that_dies_is_one_message(start, capfd):
    cluster = start()
    cluster.workers(1)
    run = run_on_cluster(eval, ["1", *["__import__('time').sleep(2) or 1"] * 9], cluster.address)
    next(run)
    cluster.scheduler.kill()
    with pytest.raises(pf.PpgfastError, match=r"^The cluster at .* failed .* what is left\.$"):
        list(run)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("lacking", ["scheduler", "worker"])
def test_a_cluster_without_ppgfast_is_one_message(start, capfd, lacking):
    cluster = start(scheduler=WITHOUT_PPGFAST if lacking == "scheduler" else DASK)
    workers = cluster.workers(1, program=WITHOUT_PPGFAST) if lacking == "worker" else []
    # On Python 3.15, Dask closes the stream and does not pass on the import error.
    message = r"^The cluster at .* failed \(.*(ppgfast|Stream is closed).*\).* version of ppgfast"
    with pytest.raises(pf.PpgfastError, match=message):
        list(run_on_cluster(abs, [1], cluster.address))
    assert capfd.readouterr().err == ""
    assert all(worker.poll() is None for worker in workers)


@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "tpc://127.0.0.1:{}", "127.0.0.1:port"])
def test_a_bad_address_is_one_message_and_costs_no_earlier_result(tmp_path, monkeypatch, form):
    monkeypatch.setattr("ppgfast.workflows.batch.cluster._CONNECT_TIMEOUT_S", 0.2)
    (tmp_path / "x.npy").touch()
    (tmp_path / "cohort.csv").write_text("file,status\nx.npy,ok\n")
    (tmp_path / ".ppgfast-batch").write_text('{}\n["x.npy", {}]')
    before = tree(tmp_path)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = form.format(closed.getsockname()[1])
        for overwrite in (False, True):
            with pytest.raises(pf.PpgfastError, match=f"^No Dask scheduler answers at {address}"):
                batch(
                    [tmp_path],
                    tmp_path,
                    settings=Settings(),
                    scheduler=address,
                    overwrite=overwrite,
                )
    assert tree(tmp_path) == before
