"""Writes the lattice angles of db1 to db38, for the C++ library and for the Python package.

An orthogonal filter pair of 2K taps is K plane rotations with a delay between each two:

    (detail, approximation) = R(angle[K-1]) D(z) ... D(z) R(angle[0]) (even, odd),
    R(a) = [[cos a, sin a], [-sin a, cos a]],   D(z) = diag(1, 1/z).

With the outputs in this order no angle comes near a right angle, where the lifting steps of a
rotation would cancel.

Peeling the rotations off loses about a digit for each, so the filters are derived from their
definition in high precision. Rounding the angles afterwards keeps the transform orthogonal.

Run `python tools/daubechies_angles.py` from the root of the repository.
"""

from pathlib import Path

import mpmath as mp

ORDERS = range(1, 39)
DIGITS = 120
ROOT = Path(__file__).parents[1]
NOTICE = "Written by tools/daubechies_angles.py. The K angles of dbK start at index K(K-1)/2."


def lowpass(order: int) -> list[mp.mpf]:
    """The minimum-phase filter with `order` vanishing moments, by spectral factorisation."""
    halfband = [mp.binomial(order - 1 + k, k) for k in reversed(range(order))]
    zeros = [mp.mpf(-1)] * order
    for y in mp.polyroots(halfband, maxsteps=500, extraprec=4 * DIGITS) if order > 1 else []:
        centre = 1 - 2 * y  # y = (2 - z - 1/z) / 4 has a root on each side of the unit circle
        spread = mp.sqrt(centre**2 - 1)
        zeros.append(min(centre + spread, centre - spread, key=abs))
    taps = [mp.mpf(1)]
    for zero in zeros:
        taps = [now - zero * before for now, before in zip([*taps, 0], [0, *taps], strict=True)]
    gain = mp.sqrt(2) / mp.fsum(taps)
    return [mp.re(tap * gain) for tap in taps]


def lattice_angles(order: int) -> list[float]:
    """The angles in the order in which the forward transform applies them."""
    with mp.workdps(DIGITS):
        low = lowpass(order)
        high = [(-1) ** i * tap for i, tap in enumerate(reversed(low))]
        # The two rows of the polyphase matrix, each a list of tap pairs from the newest back.
        top, bottom = (
            [mp.matrix(taps[i : i + 2]) for i in reversed(range(0, len(taps), 2))]
            for taps in (high, low)
        )
        angles = []
        while len(top) > 1:
            angle = mp.atan(top[-1][0] / bottom[-1][0])  # clears the oldest pair of the top row
            cos, sin = mp.cos(angle), mp.sin(angle)
            pairs = list(zip(top, bottom, strict=True))
            top = [cos * upper - sin * lower for upper, lower in pairs[:-1]]
            bottom = [sin * upper + cos * lower for upper, lower in pairs[1:]]
            angles.append(angle)
        angles.append(mp.atan2(top[0][1], top[0][0]))
        return [float(angle) for angle in reversed(angles)]


def main() -> None:
    angles = [repr(angle) for order in ORDERS for angle in lattice_angles(order)]
    rows = "".join(f"    {', '.join(angles[i : i + 3])},\n" for i in range(0, len(angles), 3))
    (ROOT / "cpp/src/wavelet/daubechies_angles.hpp").write_text(
        f"// {NOTICE}\n#pragma once\n\nnamespace ppgfast {{\n\n// clang-format off\n"
        f"inline constexpr double kDaubechiesAngles[] = {{\n{rows}}};\n"
        "// clang-format on\n\n}  // namespace ppgfast\n"
    )
    (ROOT / "python/ppgfast/_engine/twins/daubechies_angles.py").write_text(
        f'"""{NOTICE}"""\n\n# fmt: off\nANGLES = (\n{rows})\n# fmt: on\n'
    )


if __name__ == "__main__":
    main()
