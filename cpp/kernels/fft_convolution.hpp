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

// The inverse of `wide_forward` for the spectrum whose vectors are bins(0), bins(1) and so on.
// They are asked for leaf by leaf, so that each is transformed while it is in the first-level
// cache. The result is rows * L times too large.
template <class V, class Bins>
void wide_inverse(Complex<V>* block, size_t rows, FftRoots<Scalar<V>> roots, const Bins& bins,
                  size_t node = 0) {
  const size_t first = node * rows;
  if (rows > kFftLeafSlots) {
    for (size_t child = 0; child < 4; ++child)
      wide_inverse(block, rows / 4, roots, bins, 4 * node + child);
    radix4_pass<Direction::kInverse>(block + first, rows / 4, roots, node);
    return;
  }
  const Bins local = bins;  // which no store can change
  for (size_t row = first; row < first + rows; row += kWideRows) {
    Complex<V> a = local(row);
    Complex<V> b = local(row + 1);
    Complex<V> c = local(row + 2);
    Complex<V> d = local(row + 3);
    lane_levels<Direction::kInverse, kLanes<Scalar<V>> / 2>(a, b, c, d, roots, row / 2);
    block[row] = a;
    block[row + 1] = b;
    block[row + 2] = c;
    block[row + 3] = d;
  }
  fft_inverse(block + first, rows, roots, node);
}

// The inverse DFT of spectrum * conj(filter), times rows * L: out[i] is in proportion to the sum
// of x[i + j] conj(h[j]), wrapping round. `out` may be `spectrum`.
template <class V>
void wide_correlate(const Complex<V>* spectrum, const Complex<V>* filter, Complex<V>* out,
                    size_t rows, FftRoots<Scalar<V>> roots) {
  wide_inverse(out, rows, roots,
               [=](size_t row) { return times_conjugate(spectrum[row], filter[row]); });
}

}  // namespace ppgfast::PPGFAST_ISA
