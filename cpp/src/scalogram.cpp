#include "ppgfast/scalogram.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "src/aligned.hpp"
#include "src/morlet_bands.hpp"
#include "src/morlet_sums.hpp"
#include "src/require.hpp"

namespace ppgfast {
namespace {

// What blocks cost, in taps of a direct sum: for each value that they compute, and for each
// sample as a row's share of the forward transforms.
constexpr double kTapsPerValue = 50;
constexpr double kTapsPerSample = 10;
// Lets fs / 2 pass however it was rounded.
constexpr double kHighestCycles = 0.5 * (1 + 1e-9);

BankFormat format_of(std::size_t length, const ScalogramOptions& options) {
  require(length >= 1, "length is 0; pass at least one sample");
  require(options.hop >= 1, "hop is 0; pass 1 or more");
  const bool complex = options.output == ScalogramOutput::complex;
  const bool power = options.output == ScalogramOutput::power;
  require(complex || power || options.output == ScalogramOutput::magnitude,
          "output is not complex, magnitude or power");
  require(!(options.pool && complex),
          "pool would cancel complex values; ask for magnitude or power");
  const std::size_t hop = std::min(options.hop, length);
  const Form form = complex ? Form::complex : power ? Form::power : Form::magnitude;
  return {length, true, form, hop, options.pool && hop > 1};
}

Morlet morlet_at(std::size_t row, double frequency, double fs, double omega0, double reach) {
  const double cycles = frequency / fs;
  require(cycles > 0 && cycles <= kHighestCycles, "freqs holds ", frequency,
          "; pass frequencies above 0 and up to fs / 2 = ", fs / 2);
  const double width = omega0 / (kTwoPi * cycles);
  const double radius = std::ceil(reach * width);
  require(radius <= double(kLongestReach), "the wavelet at the frequency ", frequency,
          " reaches further than ", kLongestReach, " samples; raise it or lower omega0");
  return {row, omega0, width, std::size_t(radius)};
}

bool is_cheaper_by_sums(const Morlet& wavelet, const BankFormat& format) {
  const double block_cost = kTapsPerValue / double(even_part(format.hop)) + kTapsPerSample;
  return !format.pool && format.hop > 1 &&
         2 * double(wavelet.radius) < block_cost * double(format.hop);
}

}  // namespace

template <class T>
struct ScalogramPlan<T>::Impl {
  Impl(const BankFormat& wanted, const std::vector<Morlet>& by_bands,
       const std::vector<Morlet>& by_sums, Isa isa)
      : format(wanted),
        rows(by_bands.size() + by_sums.size()),
        bands(by_bands, wanted, isa),
        sums(by_sums, wanted, isa) {}

  BankFormat format;
  std::size_t rows;
  MorletBands<T> bands;
  MorletSums<T> sums;
};

template <class T>
ScalogramPlan<T>::ScalogramPlan(std::size_t length, double fs, const double* freqs,
                                std::size_t rows, const ScalogramOptions& options, Isa isa) {
  const BankFormat format = format_of(length, options);
  require(freqs != nullptr && rows >= 1, "freqs is empty; pass at least one frequency");
  require(length <= kMaxElements, "length is ", length, "; pass at most ", kMaxElements);
  checked_product(rows, ceil_div(length, format.hop));
  require(fs > 0 && std::isfinite(fs), "fs is ", fs, "; pass a finite rate above 0");
  require(options.omega0 >= 1, "omega0 is ", options.omega0, "; pass 1 or more, usually 6");
  std::vector<Morlet> by_bands;
  std::vector<Morlet> by_sums;
  for (std::size_t row = 0; row < rows; ++row) {
    const Morlet wavelet = morlet_at(row, freqs[row], fs, options.omega0, kMorletReach<T>);
    (is_cheaper_by_sums(wavelet, format) ? by_sums : by_bands).push_back(wavelet);
  }
  impl_ = std::make_shared<const Impl>(format, by_bands, by_sums, isa);
}

template <class T>
std::size_t ScalogramPlan<T>::length() const {
  return impl_->format.length;
}

template <class T>
std::size_t ScalogramPlan<T>::rows() const {
  return impl_->rows;
}

template <class T>
std::size_t ScalogramPlan<T>::columns() const {
  return ceil_div(length(), impl_->format.hop);
}

template <class T>
std::size_t ScalogramPlan<T>::output_size() const {
  return rows() * columns() * (impl_->format.form == Form::complex ? 2 : 1);
}

template <class T>
Needs ScalogramPlan<T>::needs(std::size_t signals) const {
  const Needs bands = impl_->bands.needs(signals);
  const Needs sums = impl_->sums.needs(signals);
  return {std::max(bands.thread_bytes, sums.thread_bytes), 0,
          std::max(bands.threads, sums.threads)};
}

template <class T>
void ScalogramPlan<T>::run(const T* in, T* out, Workspace& workspace, std::size_t signals) const {
  require(in != nullptr && out != nullptr, "a buffer is null");
  checked_product(signals, std::max(length(), output_size()));
  const BankOutput<T> output{out, output_size(), output_size() / rows()};
  impl_->bands.run(in, signals, output, workspace);
  impl_->sums.run(in, signals, output, workspace);
}

template class ScalogramPlan<float>;
template class ScalogramPlan<double>;

}  // namespace ppgfast
