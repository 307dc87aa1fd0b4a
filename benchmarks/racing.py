"""A race of one of our calls against its peers, and the rows that it leaves for the tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.metadata import version

import numpy as np

import ppgfast as pf
from benchmarks.limits import Limit
from benchmarks.measuring import Call, arrays_in, best_seconds, peak_bytes, seconds


@dataclass
class Peer:
    """Another package doing the same job. Of several ways to call it, the fastest counts."""

    package: str  # its name on PyPI
    calls: Call | list[Call]
    target: float = 1.0  # the benchmark fails below this ratio
    goal: float | None = None  # shown beside the ratio
    numba_target: float | None = None


@dataclass
class Race:
    job: str
    size: str
    threads: int
    seconds: float
    first_seconds: float
    peers: list[dict] = field(default_factory=list)
    numba_seconds: float | None = None
    write_seconds: float | None = None
    limit: str | None = None
    limit_seconds: float | None = None
    result_bytes: int = 0
    peak_bytes: int | None = None
    headline: bool = True

    def misses(self) -> list[str]:
        found = []
        for peer in self.peers:
            entries = [("cpp", self.seconds, peer["target"])]
            if self.numba_seconds and peer["numba_target"]:
                entries.append(("numba", self.numba_seconds, peer["numba_target"]))
            found += [
                f"{backend} is {peer['seconds'] / ours:.2f}× {peer['name']}, short of {target}×"
                for backend, ours, target in entries
                if peer["seconds"] / ours < target
            ]
        return found


@dataclass
class Figure:
    """A measured value with a bound, where there is no peer to race."""

    job: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    def holds(self) -> bool:
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )


def run_race(
    job: str,
    size: str,
    ours: Call,
    peers: list[Peer],
    *,
    numba: bool,
    limits: Sequence[Limit],
    headline: bool,
) -> Race:
    first_seconds = seconds(ours)
    layout = [(array.shape, array.dtype) for array in arrays_in(ours())]
    calls = {"ours": ours}
    for peer in peers:
        ways = peer.calls if isinstance(peer.calls, list) else [peer.calls]
        calls |= {f"{peer.package}/{way}": call for way, call in enumerate(ways)}
    if headline and layout:
        calls["write"] = lambda: [np.full(shape, 1, dtype) for shape, dtype in layout]
    calls |= {name: cost for name, cost in limits if callable(cost)}
    best = best_seconds(calls)

    race = Race(job, size, pf.backend_info().threads, best["ours"], first_seconds)
    race.headline = headline
    race.write_seconds = best.get("write")
    race.result_bytes = sum(int(np.prod(shape)) * dtype.itemsize for shape, dtype in layout)
    race.peak_bytes = peak_bytes(ours) if headline else None
    if limits:
        race.limit_seconds, race.limit = max((best.get(name, cost), name) for name, cost in limits)
    if numba:
        with pf.config(backend="numba"):
            ours()
            race.numba_seconds = best_seconds({"numba": ours})["numba"]
    race.peers = [
        {
            "name": f"{peer.package} {version(peer.package)}",
            "seconds": min(t for key, t in best.items() if key.startswith(f"{peer.package}/")),
            "target": peer.target,
            "goal": peer.goal,
            "numba_target": peer.numba_target,
        }
        for peer in peers
    ]
    return race
