import pytest


@pytest.fixture
def in_this_process(monkeypatch):
    """Spares a batch the start of its workers."""

    def run_here(work, tasks, jobs):
        yield from enumerate(map(work, tasks))

    monkeypatch.setattr("ppgfast.workflows.batch.run.run_locally", run_here)
