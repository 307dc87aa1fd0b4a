import multiprocessing
import signal
import subprocess
import sys
import time

from ppgfast.workflows.batch.processes import run_locally


def test_a_task_that_kills_its_process_stops_no_other():
    tasks = ["1 + 1", f"__import__('signal').raise_signal({signal.SIGKILL:d})", "2 + 2", "3 + 3"]
    assert dict(run_locally(eval, tasks, jobs=2)) == {0: 2, 1: None, 2: 4, 3: 6}


def test_closing_early_ends_the_workers_at_once():
    before = set(multiprocessing.active_children())
    run = run_locally(time.sleep, [0, 3600, 3600], jobs=2)
    assert next(run)[0] == 0
    run.close()
    assert set(multiprocessing.active_children()) <= before


def test_a_worker_ends_with_a_parent_that_is_killed():
    task = "print('busy', flush=True) or __import__('time').sleep(100)"
    script = f"from {run_locally.__module__} import *; list(run_locally(eval, [{task!r}], 1))"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"busy\n"
        parent.kill()
        parent.communicate(timeout=60)  # the worker holds the pipe open for as long as it lives
