#include "src/cwt/morlet_bands.hpp"

#include <algorithm>
#include <cmath>

#include "src/runtime/dispatch.hpp"

namespace ppgfast {
namespace {

// The coarse grid has at least this many values in a standard deviation of the wavelet. The band
// is then small where the interpolator lets images through.
template <class T>
constexpr double kValuesPerWidth = sizeof(T) == sizeof(float) ? 2 : 2.5;

// Costs in vector operations: of a vector of an inverse transform, of the carrier for a vector of
// columns, and of picking one column out of a grid.
constexpr double kTransformCost = 80;
constexpr double kCarrierCost = 8;
constexpr double kPickCost = 4;

struct Grid {
  std::size_t spacing;
  bool interpolated;
};

// The cheaper of a grid as coarse as the band allows, and one that every column lies on.
template <class T>
Grid grid_for(const Morlet& wavelet, std::size_t hop, std::size_t widest, std::size_t lanes) {
  const std::size_t exact = std::min(even_part(hop), widest);
  std::size_t coarse = 1;
  while (coarse < widest && double(2 * coarse) * kValuesPerWidth<T> <= wavelet.width) coarse *= 2;
  const double picking = exact == hop ? 0 : kPickCost * double(lanes);
  const double interpolating =
      double(2 * KaiserBessel<T>::taps_for(coarse, hop, lanes)) + kCarrierCost;
  const auto cost = [&](std::size_t spacing, double per_vector) {
    return kTransformCost / double(spacing) + per_vector / double(hop);
  };
  if (coarse <= exact || cost(exact, picking) <= cost(coarse, interpolating)) return {exact, false};
  return {coarse, true};
}

// exp(2 pi i index / size), for a size that is a power of two.
std::complex<double> turn(std::uint64_t index, std::size_t size) {
  return std::polar(1.0, kTwoPi * double(index & (size - 1)) / double(size));
}

// Where `wide_forward` leaves the real part of a bin: in bit-reversed order, but with the even and
// the odd places of each pair of vectors apart.
std::uint32_t slot_of(std::int64_t bin, std::size_t size, std::size_t lanes) {
  const std::size_t place = bit_reversed(std::size_t(bin) & (size - 1), size);
  const std::size_t in_pair = place & (2 * lanes - 1);
  return std::uint32_t(2 * (place - in_pair) + in_pair % 2 * 2 * lanes + in_pair / 2);
}

template <class T>
std::vector<BankRow> rows_of(const std::vector<Morlet>& wavelets, const BankFormat& format,
                             Isa isa) {
  const std::size_t lanes = kernels_for<T>(isa).lanes;
  std::vector<BankRow> rows;
  rows.reserve(wavelets.size());
  for (const Morlet& wavelet : wavelets) {
    const Grid grid = grid_for<T>(wavelet, stride_of(format), kLongestReach, lanes);
    const double work = 1 / double(grid.spacing) + 1 / wavelet.width;  // inverting and gathering
    rows.push_back({wavelet.row, wavelet.radius, wavelet.radius, work});
  }
  return rows;
}

}  // namespace

template <class T>
MorletBands<T>::MorletBands(const std::vector<Morlet>& wavelets, const BankFormat& format, Isa isa)
    : OverlapSave<T>(format, rows_of<T>(wavelets, format, isa), isa) {
  for (const BankGroup& group : this->groups_) {
    std::vector<Band>& bands = bands_.emplace_back();
    for (const BankRow& row : group.rows) {
      const auto is_earlier = [&](const Morlet& wavelet) { return wavelet.row < row.index; };
      bands.push_back(
          tabulate(*std::partition_point(wavelets.begin(), wavelets.end(), is_earlier), group));
    }
  }
}

template <class T>
auto MorletBands<T>::tabulate(const Morlet& wavelet, const BankGroup& group) -> Band {
  const std::size_t lanes = this->lanes_;
  const std::size_t hop = stride_of(this->format_);
  const Grid grid = grid_for<T>(wavelet, hop, group.size / (kFewestBlockVectors * lanes), lanes);
  Band band{group.size / grid.spacing, {}, T(wavelet.constant_gain()), nullptr, {}, {}};

  // Bins are numbered without wrapping, so a band that crosses zero or the Nyquist frequency folds
  // over by itself, just as the sampled wavelet's does.
  const double radians_per_bin = kTwoPi / double(group.size);
  const auto bin_at = [&](double deviations) {
    return std::llround((wavelet.omega0 + deviations) / (wavelet.width * radians_per_bin));
  };
  const std::int64_t carrier = grid.interpolated ? bin_at(0) : 0;
  const std::int64_t last = bin_at(kMorletReach<T>);
  for (std::int64_t bin = bin_at(-kMorletReach<T>); bin <= last; ++bin) {
    double gain = wavelet.gain(radians_per_bin * double(bin)) / double(group.size);
    std::uint64_t phase = std::uint64_t(bin) * group.lead;
    if (grid.interpolated) {
      const std::int64_t scaled = (bin - carrier) * std::int64_t(grid.spacing);
      gain /= KaiserBessel<T>::response(radians_per_bin * double(scaled));
      phase -= std::uint64_t(scaled) * KaiserBessel<T>::kLead;
    }
    const std::complex<double> factor = gain * turn(phase, group.size);
    band.bins.push_back({slot_of(bin, group.size, lanes), slot_of(bin - carrier, band.size, lanes),
                         T(factor.real()), T(factor.imag())});
  }

  std::size_t scratch = 0;
  if (grid.interpolated) {
    band.interpolator =
        &interpolators_.try_emplace(grid.spacing, grid.spacing, hop, lanes).first->second;
    tabulate_carrier(carrier, group, band);
    scratch =
        2 * (band.size + band.interpolator->taps + kPeriodsAtOnce * band.interpolator->advance);
  }
  scratch_size_ = std::max(scratch_size_, scratch);
  return band;
}

template <class T>
void MorletBands<T>::tabulate_carrier(std::int64_t bin, const BankGroup& group, Band& band) const {
  const std::size_t lanes = this->lanes_;
  const std::size_t hop = stride_of(this->format_);
  const std::size_t period = band.interpolator->vectors * lanes;
  band.column_turns.resize(2 * period);
  for (std::size_t column = 0; column < period; ++column) {
    const std::complex<double> phase = turn(std::uint64_t(bin) * column * hop, group.size);
    const std::size_t at = 2 * column - column % lanes;
    band.column_turns[at] = T(phase.real());
    band.column_turns[at + lanes] = T(phase.imag());
  }
  const std::size_t samples = std::min(group.step, this->format_.length);
  for (std::size_t sample = 0; sample < samples; sample += period * hop) {
    const std::complex<double> phase = turn(std::uint64_t(bin) * sample, group.size);
    band.period_turns.push_back(T(phase.real()));
    band.period_turns.push_back(T(phase.imag()));
  }
}

template <class T>
void MorletBands<T>::filter(const Job& job, Form form, T* out) const {
  const CwtKernels<T>& kernels = this->kernels_;
  const Band& band = bands_[job.group][job.row];
  const T offset = job.level * band.constant_gain;
  const KaiserBessel<T>* interpolator = band.interpolator;
  kernels.filter_band(job.spectrum, band.bins.data(), band.bins.size(),
                      interpolator != nullptr ? 0 : offset, band.size, job.block,
                      this->table_.roots());
  if (interpolator == nullptr) {
    const std::size_t spacing = this->groups_[job.group].size / band.size;
    kernels.emit(job.block, stride_of(this->format_) / spacing, job.count, form, out);
    return;
  }
  // Lanes past the last column, and whole vectors that are not written, read on into zeros.
  const std::size_t padding = interpolator->taps + kPeriodsAtOnce * interpolator->advance;
  kernels.emit(job.block, 1, band.size, Form::complex, job.scratch);
  std::fill_n(job.scratch + 2 * band.size, 2 * padding, T(0));
  const Interpolation<T> how{interpolator->weights.data(), interpolator->starts.data(),
                             interpolator->taps,           interpolator->vectors,
                             interpolator->advance,        band.column_turns.data(),
                             band.period_turns.data()};
  kernels.interpolate(job.scratch, how, offset, job.count, form, out);
}

template class MorletBands<float>;
template class MorletBands<double>;

}  // namespace ppgfast
