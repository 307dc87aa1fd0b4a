#include "src/cwt/morlet_series.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <limits>

#include "src/runtime/dispatch.hpp"

namespace ppgfast {
namespace {

// Within these two, the table of waves stays in the second-level cache.
constexpr std::size_t kLongestSignal = 1024;
constexpr std::size_t kMostTerms = 64;

// Results that pay for a thread: some 200 microseconds of work.
constexpr double kThreadValues = 1U << 18U;

// Where the series has the frequency that lies `deviations` from the wavelet's centre.
double term_at(const Morlet& wavelet, double deviations, std::size_t length) {
  return (wavelet.omega0 + deviations) / wavelet.width * 2 * double(length) / kTwoPi;
}

}  // namespace

// Each column then depends on every sample, so a gap or a spike needs no keeping in its place.
template <class T>
bool MorletSeries<T>::suits(const Morlet& wavelet, const BankFormat& format) {
  return format.hop == 1 && format.length <= std::min(kLongestSignal, wavelet.radius) &&
         term_at(wavelet, kMorletReach<T>, format.length) < double(kMostTerms);
}

template <class T>
MorletSeries<T>::MorletSeries(const std::vector<Morlet>& wavelets, const BankFormat& format,
                              Isa isa)
    : format_(format),
      kernels_(kernels_for<T>(isa).cwt),
      padded_(round_up(format.length, kFewestBlockVectors * kernels_for<T>(isa).lanes)) {
  if (wavelets.empty()) return;
  const std::size_t length = format.length;
  const double radians_per_term = kTwoPi / 2 / double(length);
  for (const Morlet& wavelet : wavelets) {
    const auto first = std::size_t(std::max(0.0, term_at(wavelet, -kMorletReach<T>, length)));
    const auto last = std::size_t(term_at(wavelet, kMorletReach<T>, length));
    Row& row = rows_.emplace_back(Row{wavelet.row, first, {}, T(wavelet.constant_gain())});
    for (std::size_t k = first; k <= last; ++k) {
      const double positive = wavelet.gain(radians_per_term * double(k));
      const double negative = k == 0 ? 0 : wavelet.gain(-radians_per_term * double(k));
      row.gains.push_back(T((positive + negative) / double(length)));
      row.gains.push_back(T((positive - negative) / double(length)));
    }
    terms_ = std::max(terms_, last + 1);
  }

  std::vector<std::complex<double>> circle(4 * length);
  for (std::size_t i = 0; i < circle.size(); ++i) {
    circle[i] = std::polar(1.0, radians_per_term * double(i) / 2);
  }
  const std::size_t lanes = kernels_for<T>(isa).lanes;
  waves_.resize(terms_ * 2 * padded_);
  for (std::size_t k = 0; k < terms_; ++k) {
    for (std::size_t n = 0; n < length; ++n) {
      const std::complex<double> wave = circle[k * (2 * n + 1) % circle.size()];
      const std::size_t at = 2 * (k * padded_ + n) - n % lanes;
      waves_[at] = T(wave.real());
      waves_[at + lanes] = T(wave.imag());
    }
  }
}

template <class T>
Needs MorletSeries<T>::needs(std::size_t signals) const {
  if (rows_.empty()) return {};
  const double threads = double(signals) * double(rows_.size() * padded_) / kThreadValues;
  return {2 * padded_ * sizeof(T), 0, std::size_t(std::clamp(threads, 1.0, 1e6))};
}

template <class T>
void MorletSeries<T>::run(const T* in, std::size_t signals, const BankOutput<T>& out,
                          Workspace& workspace) const {
  if (rows_.empty()) return;
  workspace.run(signals, needs(signals).thread_bytes, [&](std::size_t i, std::byte* memory) {
    transform(in + i * format_.length, out.data + i * out.signal_stride, out.row_stride,
              reinterpret_cast<T*>(memory));
  });
}

template <class T>
void MorletSeries<T>::transform(const T* signal, T* out, std::size_t row_stride, T* block) const {
  const Extent<T> extent = kernels_.extent(signal, format_.length);
  const T level =
      extent.has_gap ? std::numeric_limits<T>::quiet_NaN() : extent.low / 2 + extent.high / 2;
  T* end = std::transform(signal, signal + format_.length, block, [=](T x) { return x - level; });
  std::fill(end, block + padded_, T(0));

  std::array<T, kMostTerms> amplitudes;
  kernels_.project(block, waves_.data(), padded_, terms_, amplitudes.data());
  for (const Row& row : rows_) {
    const Series<T> series{waves_.data() + row.first_term * 2 * padded_,
                           amplitudes.data() + row.first_term, row.gains.data(),
                           row.gains.size() / 2, level * row.constant_gain};
    kernels_.superpose(series, padded_, block);
    kernels_.emit(block, 1, format_.length, format_.form, out + row.index * row_stride);
  }
}

template class MorletSeries<float>;
template class MorletSeries<double>;

}  // namespace ppgfast
