#include "ppgfast/scalogram.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "src/cwt/morlet_bands.hpp"
#include "src/cwt/morlet_series.hpp"
#include "src/cwt/morlet_sums.hpp"
#include "src/runtime/aligned.hpp"
#include "src/runtime/dispatch.hpp"
#include "src/runtime/require.hpp"

namespace ppgfast {
namespace {

// Costs, in vectors of taps of a direct sum, as measured. A direct sum has one for each column
// besides its taps. Blocks have one for each bin of a row's band, and one for each vector of
// samples in each row and in the forward transforms, which the rows share.
constexpr double kColumnCost = 6;
constexpr double kBinCost = 7;
constexpr double kRowCost = 2;
constexpr double kForwardCost = 100;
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

// How much less a row costs by blocks than by direct sums, for each sample.
double saving_by_blocks(const Morlet& wavelet, const BankFormat& format, double reach,
                        double lanes) {
  const double taps = 2 * double(wavelet.radius);
  const double bins_per_sample = 2 * reach / (kTwoPi * wavelet.width);
  const double extended = 1 + taps / double(format.length);
  return (taps / lanes + kColumnCost) / double(format.hop) -
         extended * (kBinCost * bins_per_sample + kRowCost / lanes);
}

// Takes out the wavelets that direct sums serve better, and returns them.
std::vector<Morlet> take_for_sums(std::vector<Morlet>& wavelets, const BankFormat& format,
                                  double reach, double lanes) {
  if (stride_of(format) == 1) return {};
  std::vector<Morlet> by_blocks;
  std::vector<Morlet> by_sums;
  double saving = 0;
  for (const Morlet& wavelet : wavelets) {
    const double own = saving_by_blocks(wavelet, format, reach, lanes);
    const bool suits_blocks = own > 0 && format.hop <= wavelet.radius;
    (suits_blocks ? by_blocks : by_sums).push_back(wavelet);
    saving += suits_blocks ? own : 0;
  }
  if (saving < kForwardCost / lanes) return std::exchange(wavelets, {});
  wavelets = std::move(by_blocks);
  return by_sums;
}

}  // namespace

template <class T>
struct ScalogramPlan<T>::Impl {
  Impl(const BankFormat& wanted, const std::vector<Morlet>& by_bands,
       const std::vector<Morlet>& by_sums, const std::vector<Morlet>& by_series, Isa isa)
      : format(wanted),
        rows(by_bands.size() + by_sums.size() + by_series.size()),
        bands(by_bands, wanted, isa),
        sums(by_sums, wanted, isa),
        series(by_series, wanted, isa) {}

  BankFormat format;
  std::size_t rows;
  MorletBands<T> bands;
  MorletSums<T> sums;
  MorletSeries<T> series;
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
  std::vector<Morlet> wavelets;
  std::vector<Morlet> by_series;
  for (std::size_t row = 0; row < rows; ++row) {
    const Morlet wavelet = morlet_at(row, freqs[row], fs, options.omega0, kMorletReach<T>);
    (MorletSeries<T>::suits(wavelet, format) ? by_series : wavelets).push_back(wavelet);
  }
  const auto lanes = double(kernels_for<T>(isa).lanes);
  const std::vector<Morlet> by_sums = take_for_sums(wavelets, format, kMorletReach<T>, lanes);
  impl_ = std::make_shared<const Impl>(format, wavelets, by_sums, by_series, isa);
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
  const Needs series = impl_->series.needs(signals);
  return {std::max({bands.thread_bytes, sums.thread_bytes, series.thread_bytes}), 0,
          std::max({bands.threads, sums.threads, series.threads})};
}

template <class T>
void ScalogramPlan<T>::run(const T* in, T* out, Workspace& workspace, std::size_t signals) const {
  require(in != nullptr && out != nullptr, "a buffer is null");
  checked_product(signals, std::max(length(), output_size()));
  const BankOutput<T> output{out, output_size(), output_size() / rows()};
  impl_->bands.run(in, signals, output, workspace);
  impl_->sums.run(in, signals, output, workspace);
  impl_->series.run(in, signals, output, workspace);
}

template class ScalogramPlan<float>;
template class ScalogramPlan<double>;

}  // namespace ppgfast
