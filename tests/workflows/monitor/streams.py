"""Takes whole signals through a monitor."""

from itertools import pairwise

import numpy as np


def gathered(updates):
    """The beats, the rates and the waveform of all `updates`."""
    beats, rates, waveform, _ = zip(*updates, strict=True)
    tables = (np.concatenate(parts).view(np.recarray) for parts in (beats, rates))
    return *tables, np.concatenate(waveform)


def pushed(monitor, x, acc=None, cuts=(), acc_cuts=None):
    """The updates of pushing `x` in the pieces between `cuts`, and `acc` between its own."""
    pieces = pairwise([0, *cuts, None])
    acc_pieces = pairwise([0, *(cuts if acc_cuts is None else acc_cuts), None])
    return [
        monitor.push(x[..., slice(*piece)], None if acc is None else acc[:, slice(*acc_piece)])
        for piece, acc_piece in zip(pieces, acc_pieces, strict=True)
    ]


def followed(monitor, *signals, **cuts):
    """All that a recording gives, to its end."""
    return gathered([*pushed(monitor, *signals, **cuts), monitor.flush()])


def assert_identical(found, expected):
    """Two results of `gathered` are the same to the bit."""
    for ours, theirs in zip(found, expected, strict=True):
        for name in ours.dtype.names or [...]:
            np.testing.assert_array_equal(ours[name], theirs[name], str(name), strict=True)
