// The FFT is all templates, so it is tested here at the width that every processor has. The
// searches and transforms that stand on it test the wider ones.
#define PPGFAST_ISA tested
#if defined(__GNUC__) && (defined(__x86_64__) || defined(__aarch64__) || defined(__wasm_simd128__))
#define PPGFAST_VECTOR_BYTES 16
#else
#define PPGFAST_VECTOR_BYTES 0
#endif

#include <complex>
#include <vector>

#include "kernels/fft_convolution.hpp"
#include "src/runtime/fft_table.hpp"
#include "tests/check.hpp"

namespace ppgfast::tested {
namespace {

using Points = std::vector<std::complex<double>>;
using tests::relative_error;

template <class T>
constexpr double kTolerance = sizeof(T) == sizeof(float) ? 1e-5 : 1e-13;

Points noisy_points(size_t size, unsigned seed) {
  const auto parts = tests::noisy_pulse<float>(2 * size, seed);
  Points points(size);
  for (size_t i = 0; i < size; ++i) points[i] = {parts[i], parts[size + i]};
  return points;
}

// Point i goes to lane i % L of row i / L.
template <class T>
std::vector<Complex<Vec<T>>> to_rows(const Points& points) {
  std::vector<Complex<Vec<T>>> rows(points.size() / kLanes<T>);
  for (size_t row = 0; row < rows.size(); ++row) {
    T re[kLanes<T>];
    T im[kLanes<T>];
    for (size_t i = 0; i < kLanes<T>; ++i) {
      re[i] = static_cast<T>(points[row * kLanes<T> + i].real());
      im[i] = static_cast<T>(points[row * kLanes<T> + i].imag());
    }
    rows[row] = {load(re), load(im)};
  }
  return rows;
}

template <class V>
Points to_points(const std::vector<Complex<V>>& rows, size_t divisor) {
  Points points;
  for (const Complex<V>& row : rows) {
    for (size_t i = 0; i < kLanes<Scalar<V>>; ++i) {
      points.emplace_back(lane(row.re, i), lane(row.im, i));
      points.back() /= static_cast<double>(divisor);
    }
  }
  return points;
}

template <class T>
void check_lanes_against_direct_sum(size_t size) {
  const Points points = noisy_points(size * kLanes<T>, 1);
  Points turns(size);
  for (size_t i = 0; i < size; ++i) {
    turns[i] = std::polar(1.0, -2 * std::acos(-1.0) * double(i) / double(size));
  }
  Points expected(points.size());
  for (size_t bin = 0; bin < size; ++bin) {
    const size_t first = bit_reversed(bin, size) * kLanes<T>;
    for (size_t i = 0; i < points.size(); ++i) {
      expected[first + i % kLanes<T>] += points[i] * turns[i / kLanes<T> * bin % size];
    }
  }
  const FftTable<T> table(size);
  auto rows = to_rows<T>(points);
  fft_forward(rows.data(), size, table.roots());
  CHECK(relative_error(to_points(rows, 1), expected) < kTolerance<T>);
  fft_inverse(rows.data(), size, table.roots());
  CHECK(relative_error(to_points(rows, size), points) < kTolerance<T>);
}

template <class T>
void check_wide_against_direct_sum(size_t size) {
  constexpr size_t kTaps = 4;
  const Points points = noisy_points(size, 2);
  Points taps = noisy_points(kTaps, 3);
  Points expected(size);
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j < kTaps; ++j) expected[i] += points[(i + j) % size] * std::conj(taps[j]);
  }
  // The filter is transformed at twice the size, of which the first half must serve.
  taps.resize(2 * size);
  const FftTable<T> table(2 * size);
  auto filter = to_rows<T>(taps);
  auto rows = to_rows<T>(points);
  wide_forward(filter.data(), filter.size(), table.roots());
  wide_forward(rows.data(), rows.size(), table.roots());
  wide_correlate(rows.data(), filter.data(), rows.data(), rows.size(), table.roots());
  CHECK(relative_error(to_points(rows, size), expected) < kTolerance<T>);
}

TEST(fft_of_each_lane_is_the_dft_in_bit_reversed_order) {
  for (size_t size = 1; size <= 1024; size *= 2) {
    check_lanes_against_direct_sum<float>(size);
    check_lanes_against_direct_sum<double>(size);
  }
}

TEST(fft_across_the_lanes_correlates_circularly) {
  for (size_t size = 16; size <= size_t{1} << 17U; size *= 2) {
    check_wide_against_direct_sum<float>(size);
    check_wide_against_direct_sum<double>(size);
  }
}

}  // namespace
}  // namespace ppgfast::tested
