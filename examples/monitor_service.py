"""A service that follows the pulse of many sensors at once. It needs only the lean install.

    python monitor_service.py [PORT]

Each connection is one sensor, and sends lines of JSON. The first has the arguments of `Monitor`,
such as {"fs": 25}. Each later one is a packet: {"ppg": [...]}, with "acc" if there is one, or
{"lost": 12}. Every line gets one line back.
"""

import asyncio
import json
import math
import sys
from contextlib import closing, suppress
from typing import Any

import numpy as np

import ppgfast as pf


def as_json(rows: np.recarray) -> list[dict[str, Any]]:
    """JSON has no NaN, so a value that is withheld becomes null."""
    return [
        {
            name: None if isinstance(value, float) and math.isnan(value) else value
            for name, value in zip(rows.dtype.names, row, strict=True)
        }
        for row in rows.tolist()
    ]


def answer(monitor: pf.Monitor, packet: dict[str, Any]) -> dict[str, Any]:
    # A push takes microseconds, so it can run in the event loop. As a float, null is NaN.
    if "lost" in packet:
        update = monitor.skip(packet["lost"])
    else:
        update = monitor.push(
            np.array(packet["ppg"], float), np.array(packet.get("acc", []), float)
        )
    return {"beats": as_json(update.beats), "rates": as_json(update.rates)}


async def follow_sensor(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    monitor = None
    with closing(writer), suppress(ConnectionError):
        async for line in reader:
            try:
                if monitor is None:
                    monitor = pf.Monitor(**json.loads(line))
                    reply = {"ready": True}
                else:
                    reply = answer(monitor, json.loads(line))
            except (ValueError, TypeError, KeyError) as error:  # the monitor is as it was
                reply = {"error": f"{type(error).__name__}: {error}"}
            writer.write(json.dumps(reply).encode() + b"\n")
            await writer.drain()


async def serve(port: int) -> None:
    async with await asyncio.start_server(follow_sensor, "127.0.0.1", port) as server:
        print(f"listening on port {server.sockets[0].getsockname()[1]}", flush=True)
        await server.serve_forever()


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        asyncio.run(serve(int(sys.argv[1]) if len(sys.argv) > 1 else 8765))
