"""Writes the two formats that only devices write, for the tests and the benchmarks."""

import struct
import zlib

import numpy as np


def write_avro(path, start_us, bvp, counts, tags_us=(), participant="A", acc_fs=32):
    """One session of an EmbracePlus, with the same `counts` on each axis."""
    import fastavro

    def record(name, **fields):
        listed = [{"name": key, "type": kind} for key, kind in fields.items()]
        return {"type": "record", "name": name, "fields": listed}

    def array(kind):
        return {"type": "array", "items": kind}

    ranges = {"physicalMin": -16, "physicalMax": 16, "digitalMin": -32768, "digitalMax": 32768}
    timed = {"timestampStart": "long", "samplingFrequency": "float"}
    imu = record("Ranges", **dict.fromkeys(ranges, "int"))
    sensors = record(
        "RawData",
        accelerometer=record("Imu", **timed, imuParams=imu, **dict.fromkeys("xyz", array("int"))),
        gyroscope="Imu",
        tags=record("Tags", tagsTimeMicros=array("long")),
        bvp=record("Bvp", **timed, values=array("float")),
    )
    enrollment = record("Enrollment", participantID="string")
    motion = {"timestampStart": start_us, "samplingFrequency": acc_fs, "imuParams": ranges}
    session = {
        "timezone": -18_000,
        "enrollment": {"participantID": participant},
        "rawData": {
            "accelerometer": motion | dict.fromkeys("xyz", counts.tolist()),
            "gyroscope": motion | {axis: [] for axis in "xyz"},
            "tags": {"tagsTimeMicros": list(tags_us)},
            "bvp": {"timestampStart": start_us, "samplingFrequency": 64, "values": bvp.tolist()},
        },
    }
    schema = record("Session", timezone="int", enrollment=enrollment, rawData=sensors)
    with path.open("wb") as stream:
        fastavro.writer(stream, schema, [session])


def write_acq(path, fs, channels, *, compressed=False):
    """An AcqKnowledge 3.8 file in which a count is a millivolt, with a marker at 2 s.

    `channels` maps each name to its counts and to the number that divides `fs` for it.
    """
    graph = bytearray(1944)
    struct.pack_into("<hiih4xd", graph, 0, 0, 41, len(graph), len(channels), 1000 / fs)
    struct.pack_into("<i", graph, 1936, compressed)
    parts = [graph]
    for number, (name, (counts, divider)) in enumerate(channels.items()):
        fields = (256, number, name.encode(), b"Volts", counts.size, 1e-3, 0, number, divider)
        parts.append(struct.pack("<ih40s22x20siddh140xh4x", *fields))
    parts += [struct.pack("<hh", 4, 0), struct.pack("<hh", 2, 2) * len(channels)]
    if not compressed:
        frame = np.lcm.reduce([divider for _, divider in channels.values()])
        columns = [
            counts[tick // divider :: frame // divider]
            for tick in range(frame)
            for counts, divider in channels.values()
            if tick % divider == 0
        ]
        parts.append(np.column_stack(columns).astype("<i2").tobytes())
    parts.append(struct.pack("<iii6xh8s", 20, 1, 2 * fs, 7, b"cuff on"))
    parts.append(b"\x44\x33\x22\x11" + bytes(6))  # an empty journal
    if compressed:
        parts.append(bytes(38))
        for counts, _ in channels.values():
            packed = zlib.compress(counts.astype("<i2").tobytes(), 1)
            parts += [struct.pack("<52xii", 2 * counts.size, len(packed)), packed]
    path.write_bytes(b"".join([*parts, bytes(128)]))
