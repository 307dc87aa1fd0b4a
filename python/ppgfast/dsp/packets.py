"""Wavelet packets: the tree in which details are split as well as approximations.

A node is named by its path from the signal, as in PyWavelets: "a" for each step to an
approximation and "d" for each step to a detail.
"""

import reprlib
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.arguments import as_choice, as_count, as_output, as_series, as_signal
from ppgfast._base.arrays import FloatArray, IndexArray
from ppgfast._base.errors import ArgumentError
from ppgfast._engine import engine
from ppgfast._engine.protocols.wavelet import band_lengths
from ppgfast.dsp.axes import along_last_axis
from ppgfast.dsp.dwt import decimated_levels, in_safe_precision
from ppgfast.dsp.wavelets import WaveletLike, as_mode, as_wavelet

_ORDERS = ("natural", "freq")
_COSTS = ("entropy", "l1")
# Costs are those of the signal scaled to an energy of 1. A smaller saving is rounding.
_LEAST_SAVING = 1e-12
_ADVICE = "Pass a lower level, or a shorter signal."


def wavelet_packets(
    x: ArrayLike,
    wavelet: WaveletLike,
    *,
    level: int,
    mode: str | int = "symmetric",
    order: str = "natural",
) -> FloatArray:
    """All the nodes of one level of the packet tree, as `pywt.WaveletPacket` gives them.

    Parameters
    ----------
    x : shape (..., n)
        One signal or a batch.
    wavelet, mode
        As for `wavedec`.
    level
        How often every band is split in two.
    order
        "natural" sorts the nodes by their paths. "freq" sorts them by frequency, so that node k
        covers k to k + 1 times `fs / 2**(level + 1)`.

    Returns
    -------
    ndarray, shape (..., 2**level, m)
        m is the length of a band of `wavedec` at that level.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> tone = np.sin(2 * np.pi * 22 * np.arange(1280) / 64)
    >>> nodes = pf.wavelet_packets(tone, "db8", level=3, order="freq")  # 4 Hz each
    >>> nodes.shape, int((nodes**2).sum(axis=1).argmax())
    ((8, 173), 5)
    """
    signal = along_last_axis(as_signal(x))
    by_frequency = as_choice(order, "order", _ORDERS) == "freq"
    for nodes in _levels(signal, wavelet, level, mode):  # noqa: B007 (only the last is kept)
        pass
    if by_frequency:
        nodes = nodes.take(_frequency_order(level), axis=-2)
    return nodes.astype(signal.dtype, copy=level == 0)


def best_basis(
    x: ArrayLike,
    wavelet: WaveletLike,
    *,
    level: int,
    mode: str | int = "symmetric",
    cost: str = "entropy",
) -> dict[str, FloatArray]:
    """The nodes, down to `level`, that hold one signal in the fewest large coefficients.

    This is the search of Coifman and Wickerhauser: from the leaves up, a node is split only if
    its children cost less than it does.

    Parameters
    ----------
    x : shape (n,)
        The signal. Coefficients that a gap spoils count as the mean of the rest of their node.
    wavelet, level, mode
        As for `wavelet_packets`. Costs are comparable only for an orthogonal wavelet.
    cost
        "entropy" is the sum of -p log p, where p is a coefficient's share of the signal's energy.
        "l1" is the sum of the magnitudes.

    Returns
    -------
    dict
        The coefficients of each node by its path, such as "aad", from the lowest band to the
        highest. `inverse_wavelet_packets` rebuilds the signal from it.

    Examples
    --------
    >>> import ppgfast as pf
    >>> list(pf.best_basis([1, -1, 1, -1, 1, -1, 1, -1], "haar", level=3))
    ['a', 'dd', 'dad', 'daa']
    """
    signal = as_series(x)
    cost = as_choice(cost, "cost", _COSTS)
    tree = list(_levels(signal, wavelet, level, mode))
    norm = float(np.linalg.norm(signal[np.isfinite(signal)].astype(np.float64))) or 1.0

    least = _costs(tree[-1], norm, cost)
    is_split = [np.zeros(least.size, bool)]
    for nodes in tree[-2::-1]:
        own, of_children = _costs(nodes, norm, cost), least[::2] + least[1::2]
        is_split.insert(0, of_children < own - _LEAST_SAVING)
        least = np.where(is_split[0], of_children, own)

    def leaves(path: str, index: int) -> Iterator[tuple[str, FloatArray]]:
        if not is_split[len(path)][index]:
            yield path, tree[len(path)][index].astype(signal.dtype)
            return
        # Each step to a detail turns the spectrum round.
        for child in (1, 0) if path.count("d") % 2 else (0, 1):
            yield from leaves(path + "ad"[child], 2 * index + child)

    return dict(leaves("", 0))


def inverse_wavelet_packets(
    nodes: ArrayLike | Mapping[str, ArrayLike],
    wavelet: WaveletLike,
    *,
    length: int,
    mode: str | int = "symmetric",
    order: str = "natural",
) -> FloatArray:
    """The signal that the result of `wavelet_packets` or `best_basis` stands for.

    Parameters
    ----------
    nodes
        An array of (..., 2**level, m), or coefficients by their path. A band that the paths leave
        out counts as zeros.
    wavelet, mode, order
        Those that made the nodes.
    length
        The signal's number of samples, which the nodes do not tell.

    Examples
    --------
    >>> import ppgfast as pf
    >>> nodes = pf.wavelet_packets([1, 2, 4, 8, 3], "haar", level=2)
    >>> pf.inverse_wavelet_packets(nodes, "haar", length=5).round(12)
    array([1., 2., 4., 8., 3.])
    """
    length = as_count(length, "length")
    by_frequency = as_choice(order, "order", _ORDERS) == "freq"
    if isinstance(nodes, Mapping):
        return _from_paths(_as_basis(nodes), wavelet, length, mode)
    array = as_signal(nodes, name="nodes")
    if array.ndim < 2 or array.shape[-2].bit_count() != 1:
        raise ArgumentError(
            f"nodes has shape {array.shape}. Pass (..., 2**level, m), as wavelet_packets returns."
        )
    level = array.shape[-2].bit_length() - 1
    if by_frequency:
        array = array.take(np.argsort(_frequency_order(level)), axis=-2)
    lengths = _lengths(length, level, wavelet, mode)
    _require_length("A node", array, lengths[-1], length)
    for parent_length in lengths[-2::-1]:
        array = _merged(array, parent_length, wavelet, mode)
    return array[..., 0, :] if level else array[..., 0, :].copy()


def _levels(
    signal: FloatArray, wavelet: WaveletLike, level: int, mode: str | int
) -> Iterator[FloatArray]:
    """The nodes of each level in natural order, from the signal itself."""
    kernels = engine().wavelet
    filters, code = as_wavelet(kernels, wavelet), as_mode(mode)
    *batch, length = signal.shape
    level = as_count(level, "level", least=0)
    levels = decimated_levels(level, length, filters.taps, code, stacklevel=4)
    lengths = band_lengths(length, levels, filters.taps, code)
    nodes = in_safe_precision(signal, filters.taps, code)[..., np.newaxis, :]
    # The deepest level comes first, so that one that is too large is refused at once.
    deepest = as_output(None, (*batch, 2**levels, lengths[-1]), nodes.dtype, advice=_ADVICE)
    yield nodes
    for depth in range(1, levels + 1):
        shape = (*batch, 2**depth, lengths[depth])
        parents, nodes = nodes, deepest if depth == levels else np.empty(shape, nodes.dtype)
        kernels.split_packets(filters, parents, code, nodes)
        yield nodes


def _merged(children: FloatArray, length: int, wavelet: WaveletLike, mode: str | int) -> FloatArray:
    """The level above, whose nodes have `length` values."""
    kernels = engine().wavelet
    filters, code = as_wavelet(kernels, wavelet), as_mode(mode)
    exact = in_safe_precision(children, filters.taps, code)
    parents = np.empty((*exact.shape[:-2], exact.shape[-2] // 2, length), exact.dtype)
    kernels.merge_packets(filters, exact, code, parents)
    return parents.astype(children.dtype, copy=False)


def _lengths(length: int, level: int, wavelet: WaveletLike, mode: str | int) -> list[int]:
    return band_lengths(length, level, as_wavelet(engine().wavelet, wavelet).taps, as_mode(mode))


def _frequency_order(level: int) -> IndexArray:
    """The natural places of the nodes from the lowest band to the highest: the Gray code."""
    places = np.arange(1 << level)
    return places ^ (places >> 1)


def _costs(nodes: FloatArray, norm: float, cost: str) -> NDArray[np.float64]:
    known = np.isfinite(nodes)
    terms = np.abs(np.where(known, nodes, 0), dtype=np.float64) / norm
    with np.errstate(divide="ignore", invalid="ignore"):
        if cost == "entropy":
            terms = np.where(terms > 0, -2 * terms**2 * np.log(terms), 0)
        # A node that is all gap costs NaN, which keeps its parent whole.
        return np.asarray(terms.sum(axis=1) / known.mean(axis=1))


def _as_basis(nodes: Mapping[str, ArrayLike]) -> dict[str, FloatArray]:
    if not nodes or not all(isinstance(path, str) and not path.strip("ad") for path in nodes):
        raise ArgumentError(
            f"nodes has the paths {reprlib.repr(list(nodes))}. Pass paths such as 'aad'."
        )
    for path in nodes:
        if above := [path[:end] for end in range(len(path)) if path[:end] in nodes]:
            raise ArgumentError(
                f"nodes holds both {above[0]!r} and {path!r}, which is a part of it. Leave one out."
            )
    return {path: as_series(values, name=f"nodes[{path!r}]") for path, values in nodes.items()}


def _from_paths(
    basis: dict[str, FloatArray], wavelet: WaveletLike, length: int, mode: str | int
) -> FloatArray:
    lengths = _lengths(length, max(map(len, basis)), wavelet, mode)
    for path, values in basis.items():
        _require_length(f"Node {path!r}", values, lengths[len(path)], length)
    dtype = np.result_type(*{values.dtype for values in basis.values()})
    for depth in range(len(lengths) - 1, 0, -1):
        parents = sorted({path[:-1] for path in basis if len(path) == depth})
        zeros = np.zeros(lengths[depth], dtype)
        children = [basis.pop(path + step, zeros) for path in parents for step in "ad"]
        merged = _merged(np.array(children, dtype), lengths[depth - 1], wavelet, mode)
        basis.update(zip(parents, merged, strict=True))
    return basis[""].copy()


def _require_length(name: str, values: FloatArray, needed: int, length: int) -> None:
    if values.shape[-1] != needed:
        raise ArgumentError(
            f"{name} has {values.shape[-1]} values, where length={length} needs {needed}. "
            "Pass the wavelet, mode and length that made the nodes."
        )
