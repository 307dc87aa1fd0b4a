"""The bytes of a saved monitor: a signature, little-endian doubles, and the CRC-32 of both."""

import math
import zlib

import numpy as np
from numpy.typing import ArrayLike

from ppgfast._base.arrays import FloatArray

_SIGNATURE = b"PPGFMON\n"
_FORMAT_VERSION = 1
_CHECKSUM_BYTES = 4
_NUMBER = np.dtype("<f8")


def packed(parts: list[ArrayLike]) -> bytes:
    """The state that holds the numbers of `parts`, in their order."""
    numbers = (np.asarray(part, _NUMBER).tobytes() for part in (_FORMAT_VERSION, *parts))
    body = _SIGNATURE + b"".join(numbers)
    return body + _checksum(body)


def _checksum(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(_CHECKSUM_BYTES, "little")


class Reader:
    """Raises ValueError at the first thing that a monitor cannot have written."""

    def __init__(self, state: bytes) -> None:
        body, checksum = state[:-_CHECKSUM_BYTES], state[-_CHECKSUM_BYTES:]
        if len(body) < len(_SIGNATURE) + _NUMBER.itemsize or not body.startswith(_SIGNATURE):
            raise ValueError("these bytes are not the saved state of a monitor")
        if _checksum(body) != checksum:
            raise ValueError("the saved state is damaged: its checksum is wrong")
        self._body, self._position = body, len(_SIGNATURE)
        if self.any(1)[0] != _FORMAT_VERSION:
            raise ValueError(
                "the saved state has a format that this version of ppgfast does not know; "
                "restore it with the version that saved it, or a later one"
            )

    def any(self, *shape: int) -> FloatArray:
        """The next numbers, whatever they are."""
        start, count = self._position, math.prod(shape)
        self._position += count * _NUMBER.itemsize
        self._check(self._position <= len(self._body))
        return np.frombuffer(self._body, _NUMBER, count, start).astype(np.float64).reshape(shape)

    def setting(self, value: float, name: str) -> None:
        """The next number must be `value`."""
        if self.any(1)[0] != value:
            raise ValueError(f"the state was saved by a monitor with another {name}")

    def table(self, rows: int, *bounds: tuple[float, float], nan: bool = False) -> FloatArray:
        """The columns of the next rows, each within its `bounds`, or NaN if that is allowed."""
        values, (least, most) = self.any(rows, len(bounds)), np.transpose(bounds)
        self._check(bool(np.all((values >= least) & (values <= most) | (np.isnan(values) & nan))))
        return values.T.copy()

    def real(self, least: float, most: float) -> float:
        """The next number."""
        return float(self.table(1, (least, most))[0, 0])

    def whole(self, least: int, most: int) -> int:
        """The next number, which must be whole."""
        return int(self.wholes(np.array([self.real(least, most)]))[0])

    def wholes(self, values: FloatArray) -> np.ndarray[tuple[int, ...], np.dtype[np.int64]]:
        """`values` of a table, which must be whole."""
        self._check(bool(np.all(values == np.floor(values))))
        return values.astype(np.int64)

    def finish(self) -> None:
        """Nothing may be left."""
        self._check(self._position == len(self._body))

    def _check(self, possible: bool) -> None:
        if not possible:
            raise ValueError(f"the saved state is damaged near byte {self._position}")
