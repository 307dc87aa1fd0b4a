// An in-place FFT of any power-of-two size, with one independent transform in each lane.
//
// The DFT of x is the polynomial x(z) at the roots of z^N - 1. Each step splits a remainder modulo
// z^n - w^2 into those modulo z^(n/2) - w and z^(n/2) + w. The remainders form a binary tree in
// which node b has w = roots[b] and the children 2b and 2b + 1. So a node needs one twiddle factor
// for all its butterflies, and the recursion works within the cache, whatever size that has.
// The spectrum comes out in bit-reversed order, which a product of spectra does not mind.
#pragma once

#include "kernels/fft_roots.hpp"
#include "kernels/simd.hpp"

namespace ppgfast::PPGFAST_ISA {

template <class V>
struct Complex {
  V re;
  V im;
};

template <class V>
PPGFAST_INLINE Complex<V> operator+(const Complex<V>& a, const Complex<V>& b) {
  return {a.re + b.re, a.im + b.im};
}

template <class V>
PPGFAST_INLINE Complex<V> operator-(const Complex<V>& a, const Complex<V>& b) {
  return {a.re - b.re, a.im - b.im};
}

// In both products, `b` may hold vectors or scalars.
template <class V, class Factor>
PPGFAST_INLINE Complex<V> operator*(const Complex<V>& a, const Complex<Factor>& b) {
  return {a.re * b.re - a.im * b.im, a.im * b.re + a.re * b.im};
}

template <class V, class Factor>
PPGFAST_INLINE Complex<V> times_conjugate(const Complex<V>& a, const Complex<Factor>& b) {
  return {a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im};
}

// (a, b) becomes (a + wb, a - wb). Taking the second as 2a less the first makes that six FMAs.
template <class V>
PPGFAST_INLINE void split(Complex<V>& a, Complex<V>& b, const Complex<V>& w) {
  constexpr Scalar<V> two = 2;
  const Complex<V> sum{a.re + b.re * w.re - b.im * w.im, a.im + b.im * w.re + b.re * w.im};
  b = {two * a.re - sum.re, two * a.im - sum.im};
  a = sum;
}

// Undoes `split`, but for a factor of 2.
template <class V>
PPGFAST_INLINE void merge(Complex<V>& a, Complex<V>& b, const Complex<V>& w) {
  const Complex<V> difference = a - b;
  a = a + b;
  b = times_conjugate(difference, w);
}

enum class Direction : bool { kForward, kInverse };

// V is a vector or a plain number.
template <class V>
PPGFAST_INLINE Complex<V> root(FftRoots<Scalar<V>> roots, size_t node) {
  return {roots.re[node] - V{}, roots.im[node] - V{}};
}

// The butterflies of a node and of its two children, in one pass over memory.
template <Direction direction, class V>
PPGFAST_INLINE void radix4_pass(Complex<V>* data, size_t quarter, FftRoots<Scalar<V>> roots,
                                size_t node) {
  const Complex<V> parent = root<V>(roots, node);
  const Complex<V> left = root<V>(roots, 2 * node);
  const Complex<V> right = root<V>(roots, 2 * node + 1);
  for (Complex<V>* slot = data; slot != data + quarter; ++slot) {
    Complex<V> a = slot[0];
    Complex<V> b = slot[quarter];
    Complex<V> c = slot[2 * quarter];
    Complex<V> d = slot[3 * quarter];
    if constexpr (direction == Direction::kForward) {
      split(a, c, parent);
      split(b, d, parent);
      split(a, b, left);
      split(c, d, right);
    } else {
      merge(a, b, left);
      merge(c, d, right);
      merge(a, c, parent);
      merge(b, d, parent);
    }
    slot[0] = a;
    slot[quarter] = b;
    slot[2 * quarter] = c;
    slot[3 * quarter] = d;
  }
}

template <Direction direction, class V>
PPGFAST_INLINE void radix2_pass(Complex<V>* data, size_t half, FftRoots<Scalar<V>> roots,
                                size_t node) {
  const Complex<V> w = root<V>(roots, node);
  for (Complex<V>* slot = data; slot != data + half; ++slot) {
    Complex<V> a = slot[0];
    Complex<V> b = slot[half];
    if constexpr (direction == Direction::kForward) {
      split(a, b, w);
    } else {
      merge(a, b, w);
    }
    slot[0] = a;
    slot[half] = b;
  }
}

// Up to this many slots (16 kB of the widest vectors) are done level by level, without recursion.
inline constexpr size_t kFftLeafSlots = 128;

PPGFAST_INLINE bool is_power_of_four(size_t power_of_two) { return power_of_two % 3 == 1; }

// X[k] = sum of x[j] exp(-2 pi i jk / size), left in slot bit_reversed(k, size).
// With `node`, it finishes the node-th stretch of `size` slots of a longer transform.
template <class V>
void fft_forward(Complex<V>* data, size_t size, FftRoots<Scalar<V>> roots, size_t node = 0) {
  if (size > kFftLeafSlots) {
    radix4_pass<Direction::kForward>(data, size / 4, roots, node);
    for (size_t child = 0; child < 4; ++child) {
      fft_forward(data + child * (size / 4), size / 4, roots, 4 * node + child);
    }
    return;
  }
  size_t span = size;
  size_t nodes = 1;
  if (!is_power_of_four(size)) {
    radix2_pass<Direction::kForward>(data, size / 2, roots, node);
    span /= 2;
    nodes = 2;
  }
  for (; span > 1; span /= 4, nodes *= 4) {
    for (size_t i = 0; i < nodes; ++i) {
      radix4_pass<Direction::kForward>(data + i * span, span / 4, roots, node * nodes + i);
    }
  }
}

// Undoes `fft_forward`, but for a factor of `size`.
template <class V>
void fft_inverse(Complex<V>* data, size_t size, FftRoots<Scalar<V>> roots, size_t node = 0) {
  if (size > kFftLeafSlots) {
    for (size_t child = 0; child < 4; ++child) {
      fft_inverse(data + child * (size / 4), size / 4, roots, 4 * node + child);
    }
    radix4_pass<Direction::kInverse>(data, size / 4, roots, node);
    return;
  }
  for (size_t span = 4, nodes = size / 4; nodes > 0; span *= 4, nodes /= 4) {
    for (size_t i = 0; i < nodes; ++i) {
      radix4_pass<Direction::kInverse>(data + i * span, span / 4, roots, node * nodes + i);
    }
  }
  if (!is_power_of_four(size)) {
    radix2_pass<Direction::kInverse>(data, size / 2, roots, node);
  }
}

}  // namespace ppgfast::PPGFAST_ISA
