#include "src/morlet_bands.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

namespace ppgfast {
namespace {

// Bins are numbered without wrapping, so a band that crosses zero or the Nyquist frequency folds
// over by itself, just as the sampled wavelet's does.
struct BinRange {
  std::int64_t first;
  std::int64_t end;
};

BinRange bins_of(const Morlet& wavelet, double reach, std::size_t size) {
  const double bins_per_deviation = double(size) / (kTwoPi * wavelet.width);
  return {std::int64_t(std::ceil((wavelet.omega0 - reach) * bins_per_deviation)),
          std::int64_t(std::floor((wavelet.omega0 + reach) * bins_per_deviation)) + 1};
}

// exp(2 pi i index / size), for a size that is a power of two.
std::complex<double> turn(std::uint64_t index, std::size_t size) {
  return std::polar(1.0, kTwoPi * double(index & (size - 1)) / double(size));
}

// Where `wide_forward` leaves the real part of a bin: in bit-reversed order, but with the even and
// the odd places of each pair of vectors apart.
std::uint32_t slot_of(std::size_t bin, std::size_t size, std::size_t lanes) {
  const std::size_t place = bit_reversed(bin, size);
  const std::size_t in_pair = place % (2 * lanes);
  return std::uint32_t(2 * (place - in_pair) + in_pair % 2 * 2 * lanes + in_pair / 2);
}

std::vector<BankRow> rows_of(const std::vector<Morlet>& wavelets) {
  std::vector<BankRow> rows;
  rows.reserve(wavelets.size());
  for (const Morlet& wavelet : wavelets)
    rows.push_back({wavelet.row, wavelet.radius, wavelet.radius});
  return rows;
}

}  // namespace

template <class T>
MorletBands<T>::MorletBands(const std::vector<Morlet>& wavelets, const BankFormat& format, Isa isa)
    : OverlapSave<T>(format, rows_of(wavelets), isa) {
  tables_.reserve(this->groups_.size());
  for (const BankGroup& group : this->groups_) {
    std::vector<Morlet> members;
    members.reserve(group.rows.size());
    for (const BankRow& row : group.rows) {
      members.push_back(*std::partition_point(wavelets.begin(), wavelets.end(),
                                              [&](const Morlet& w) { return w.row < row.index; }));
    }
    tables_.push_back(tabulate(group, members));
  }
}

template <class T>
auto MorletBands<T>::tabulate(const BankGroup& group, const std::vector<Morlet>& wavelets)
    -> Tables {
  const std::size_t lanes = this->lanes_;
  const std::size_t vectors = group.size / (group.stride * lanes);

  // The bands, lowest first, overlap or leave holes. Each bin that one of them uses gets an entry.
  std::vector<BinRange> ranges;
  ranges.reserve(wavelets.size());
  for (const Morlet& wavelet : wavelets)
    ranges.push_back(bins_of(wavelet, kMorletReach<T>, group.size));
  std::vector<BinRange> sorted = ranges;
  std::sort(sorted.begin(), sorted.end(), [](BinRange a, BinRange b) { return a.first < b.first; });
  std::vector<std::int64_t> bins;
  std::size_t gains = 0;
  for (const BinRange range : sorted) {
    const std::int64_t first = bins.empty() ? range.first : std::max(range.first, bins.back() + 1);
    for (std::int64_t bin = first; bin < range.end; ++bin) bins.push_back(bin);
    gains += std::size_t(range.end - range.first);
  }

  Tables tables;
  tables.gains.reserve(gains);
  tables.lane_turns.resize(bins.size() * 2 * lanes);
  for (std::size_t i = 0; i < bins.size(); ++i) {
    const auto bin = std::uint64_t(bins[i]);
    tables.slots.push_back(slot_of(bin & (group.size - 1), group.size, lanes));
    std::complex<double> phase = turn(bin * group.lead, group.size);
    const std::complex<double> advance = turn(bin * group.stride, group.size);
    for (std::size_t lane = 0; lane < lanes; ++lane, phase *= advance) {
      tables.lane_turns[2 * i * lanes + lane] = T(phase.real());
      tables.lane_turns[(2 * i + 1) * lanes + lane] = T(phase.imag());
    }
  }
  for (std::size_t j = 0; j < vectors; ++j) {
    const std::complex<double> phase = turn(j, vectors);
    tables.pass_turns.insert(tables.pass_turns.end(), {T(phase.real()), T(phase.imag())});
  }

  for (std::size_t row = 0; row < wavelets.size(); ++row) {
    const BinRange range = ranges[row];
    const auto entry =
        std::size_t(std::lower_bound(bins.begin(), bins.end(), range.first) - bins.begin());
    Band<T> band{};
    band.gains = tables.gains.data() + tables.gains.size();
    band.slots = tables.slots.data() + entry;
    band.lane_turns = tables.lane_turns.data() + 2 * entry * lanes;
    band.first = std::size_t(range.first) & (vectors - 1);
    band.count = std::size_t(range.end - range.first);
    band.size = 1;
    while (band.size < vectors && 3 * band.size < 2 * band.count) band.size *= 2;
    band.passes = vectors / band.size;
    band.pass_turns = tables.pass_turns.data();
    band.order = bit_reversal(band.size);
    band.constant_gain = T(wavelets[row].constant_gain());
    for (std::int64_t bin = range.first; bin < range.end; ++bin) {
      const double radians = kTwoPi * double(bin) / double(group.size);
      tables.gains.push_back(T(wavelets[row].gain(radians) / double(group.size)));
    }
    tables.bands.push_back(band);
    scratch_size_ = std::max(scratch_size_, 2 * (band.count + band.size) * lanes);
  }
  return tables;
}

template <class T>
const std::uint32_t* MorletBands<T>::bit_reversal(std::size_t size) {
  for (const std::vector<std::uint32_t>& order : reversals_) {
    if (order.size() == size) return order.data();
  }
  std::vector<std::uint32_t>& order = reversals_.emplace_back(size);
  for (std::size_t i = 0; i < size; ++i) order[i] = std::uint32_t(bit_reversed(i, size));
  return order.data();
}

template <class T>
void MorletBands<T>::filter(std::size_t group, std::size_t row, const Spectrum& spectrum,
                            std::size_t count, T* block, T* scratch) const {
  this->kernels_.filter_band(spectrum.bins, spectrum.level, tables_[group].bands[row], count, block,
                             scratch, this->table_.roots());
}

template class MorletBands<float>;
template class MorletBands<double>;

}  // namespace ppgfast
