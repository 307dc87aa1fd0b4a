"""The results as Markdown, for the terminal and the performance page."""

import os
import platform
from pathlib import Path

import numpy as np

import ppgfast as pf
from benchmarks.pages import markdown_table, write_table
from benchmarks.racing import Figure, Race


def markdown(races: list[Race], figures: list[Figure]) -> str:
    headline = [race for race in races if race.headline]
    sections = {
        "Against the peers": _ratios(headline),
        "Distance from the limit, first call and memory": _costs(headline),
        "Other bounds": _bounds(figures),
        "Away from the usual case": _ratios([race for race in races if not race.headline]),
    }
    tables = [f"### {title}\n\n{table}" for title, table in sections.items() if table]
    return "\n\n".join([_hardware(), *tables])


def write_page(text: str) -> None:
    write_table("make bench", text)


def _ratios(races: list[Race]) -> str:
    return _table(
        [
            {
                "job": race.job,
                "samples": race.size,
                "threads": str(race.threads),
                "ppgfast": _time(race.seconds),
                "peer": peer["name"],
                "peer's time": _time(peer["seconds"]),
                "ratio": f"**{_ratio(peer['seconds'], race.seconds)}**",
                "target": _bound(peer["target"], peer["seconds"] / race.seconds),
                "goal": _bound(peer["goal"], peer["seconds"] / race.seconds),
                "numba's ratio": _ratio(peer["seconds"], race.numba_seconds),
            }
            for race in races
            for peer in race.peers
        ]
    )


def _costs(races: list[Race]) -> str:
    return _table(
        [
            {
                "job": race.job,
                "samples": race.size,
                "limit that binds": race.limit or "",
                "its time": _time(race.limit_seconds),
                "distance": _ratio(race.seconds, race.limit_seconds),
                "one thread writing the result": _time(race.write_seconds),
                "first call": _time(race.first_seconds),
                "peak memory": _megabytes(race.peak_bytes),
                "result": _megabytes(race.result_bytes or None),
            }
            for race in races
        ]
    )


def _bounds(figures: list[Figure]) -> str:
    def bound(figure: Figure) -> str:
        parts = {"at most": figure.at_most, "at least": figure.at_least}
        text = ", ".join(f"{word} {value:,g}" for word, value in parts.items() if value is not None)
        return text if figure.holds() else f"{text} (missed)"

    return _table(
        [
            {"job": f.job, "measured": f"{_number(f.value)} {f.unit}".strip(), "bound": bound(f)}
            for f in figures
        ]
    )


def _table(rows: list[dict[str, str]]) -> str:
    if not rows:
        return ""
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    return markdown_table(columns, ([row[column] for column in columns] for row in rows))


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:.3g}"


def _time(seconds: float | None) -> str:
    if seconds is None:
        return ""
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{_number(seconds * scale)} {unit}"


def _ratio(numerator: float, denominator: float | None) -> str:
    return f"{_number(numerator / denominator)}×" if denominator else ""


def _bound(least: float | None, ratio: float) -> str:
    return "" if least is None else f"{least:g}×" + ("" if ratio >= least else " (missed)")


def _megabytes(size: int | None) -> str:
    return "" if size is None else f"{size / 1e6:,.1f} MB"


def _hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    facts = {key.strip(): value.strip() for key, _, value in (ln.partition(":") for ln in lines)}
    processor = platform.machine()
    if {"model name", "cpu family", "model"} <= facts.keys():
        processor = "{model name} (family {cpu family}, model {model})".format_map(facts)
    return (
        f"{processor}, {os.cpu_count()} cores, "
        f"{pf.backend_info().isa}; {platform.system()}, Python {platform.python_version()}, "
        f"NumPy {np.__version__}."
    )
