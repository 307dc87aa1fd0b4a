// Circular convolution by one long FFT that is spread across the lanes.
//
// Row j holds the L points from jL on, as they lie in memory, so there is nothing to transpose and
// no lane is idle. The upper levels of the tree (see fft.hpp) pair whole rows, and are exactly
// `fft_forward`. The last log2(L) levels pair the lanes of a row. They run in registers, two rows
// at a time: before each level the two swap half their lanes, so that partners face each other.
//
// Lane l of row j ends with slot 2L (j / 2) + 2l + j % 2 of the bit-reversed spectrum. So the first
// half of the rows is the spectrum at half the size, if the second half of the points was zero.
#pragma once

#include "kernels/fft.hpp"
#include "kernels/shuffle.hpp"

namespace ppgfast::PPGFAST_ISA {

// The lane levels take this many rows at once, so that two chains of dependent steps overlap.
inline constexpr size_t kWideRows = 4;

template <size_t distance, size_t side>
struct Facing {
  static constexpr int source(size_t i, size_t lanes) {
    return int(((i & distance) != 0 ? lanes + i - distance : i) + side * distance);
  }
};

// Exchanges the lanes of `a` whose number has the bit `distance` with those of `b` that lack it.
template <size_t distance, class V>
PPGFAST_INLINE void swap_lanes(Complex<V>& a, Complex<V>& b) {
  using Low = Facing<distance, 0>;
  using High = Facing<distance, 1>;
  const Complex<V> low{shuffle<Low>(a.re, b.re), shuffle<Low>(a.im, b.im)};
  b = {shuffle<High>(a.re, b.re), shuffle<High>(a.im, b.im)};
  a = low;
}

template <size_t times>
struct Repeated {
  static constexpr int source(size_t i, size_t /*lanes*/) { return int(i / times); }
};

// The roots of the consecutive nodes that a pair of rows holds, each in `distance` lanes.
template <size_t distance, class V>
PPGFAST_INLINE Complex<V> lane_roots(FftRoots<Scalar<V>> roots, size_t pair) {
  const size_t first = pair * (kLanes<Scalar<V>> / distance);
  const V re = load(roots.re + first);
  const V im = load(roots.im + first);
  return {shuffle<Repeated<distance>>(re, re), shuffle<Repeated<distance>>(im, im)};
}

// The levels whose partners are `distance` lanes apart or nearer, for the pairs of rows (a, b)
// and (c, d). The first of them is pair number `pair` of the transform.
template <Direction direction, size_t distance, class V>
PPGFAST_INLINE void lane_levels(Complex<V>& a, Complex<V>& b, Complex<V>& c, Complex<V>& d,
                                FftRoots<Scalar<V>> roots, size_t pair) {
  if constexpr (distance > 0) {
    if constexpr (direction == Direction::kInverse) {
      lane_levels<direction, distance / 2>(a, b, c, d, roots, pair);
      merge(a, b, lane_roots<distance, V>(roots, pair));
      merge(c, d, lane_roots<distance, V>(roots, pair + 1));
    }
    swap_lanes<distance>(a, b);
    swap_lanes<distance>(c, d);
    if constexpr (direction == Direction::kForward) {
      split(a, b, lane_roots<distance, V>(roots, pair));
      split(c, d, lane_roots<distance, V>(roots, pair + 1));
      lane_levels<direction, distance / 2>(a, b, c, d, roots, pair);
    }
  }
}

// The DFT of rows * L points, in place. `rows` is a power of two, and at least kWideRows.
template <class V>
void wide_forward(Complex<V>* data, size_t rows, FftRoots<Scalar<V>> roots) {
  fft_forward(data, rows, roots);
  for (size_t row = 0; row < rows; row += kWideRows) {
    Complex<V>* const slot = data + row;
    Complex<V> a = slot[0];
    Complex<V> b = slot[1];
    Complex<V> c = slot[2];
    Complex<V> d = slot[3];
    lane_levels<Direction::kForward, kLanes<Scalar<V>> / 2>(a, b, c, d, roots, row / 2);
    slot[0] = a;
    slot[1] = b;
    slot[2] = c;
    slot[3] = d;
  }
}

// The inverse DFT of spectrum * conj(filter), times rows * L: out[i] is in proportion to the sum
// of x[i + j] conj(h[j]), wrapping round. `out` may be `spectrum`.
template <class V>
void wide_correlate(const Complex<V>* spectrum, const Complex<V>* filter, Complex<V>* out,
                    size_t rows, FftRoots<Scalar<V>> roots) {
  for (size_t row = 0; row < rows; row += kWideRows) {
    Complex<V> a = times_conjugate(spectrum[row], filter[row]);
    Complex<V> b = times_conjugate(spectrum[row + 1], filter[row + 1]);
    Complex<V> c = times_conjugate(spectrum[row + 2], filter[row + 2]);
    Complex<V> d = times_conjugate(spectrum[row + 3], filter[row + 3]);
    lane_levels<Direction::kInverse, kLanes<Scalar<V>> / 2>(a, b, c, d, roots, row / 2);
    out[row] = a;
    out[row + 1] = b;
    out[row + 2] = c;
    out[row + 3] = d;
  }
  fft_inverse(out, rows, roots);
}

}  // namespace ppgfast::PPGFAST_ISA
