#include "src/cwt/morlet_sums.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <limits>
#include <utility>

#include "src/cwt/signal_window.hpp"
#include "src/runtime/dispatch.hpp"
#include "src/runtime/require.hpp"

namespace ppgfast {
namespace {

// The vector multiply-adds of one task, which also pay for a thread: some 200 microseconds.
constexpr std::size_t kTaskCost = std::size_t{1} << 19U;
// What a tile costs for each column, apart from its taps.
constexpr std::size_t kTileCost = 40;
// Columns that are collected before they are written: whole vectors on every instruction set.
constexpr std::size_t kBatch = 32;

}  // namespace

// One thread's buffers for a batch of columns.
template <class T>
class MorletSums<T>::Columns {
 public:
  Columns(const MorletSums& bank, Arena& arena)
      : bank_(bank),
        radius_(bank.tiles_.front().count),
        window_(arena.take<T>(2 * radius_ + 1)),
        even_(arena.take<T>(kTileColumns * radius_)),
        odd_(arena.take<T>(kTileColumns * radius_)),
        values_(arena.take<T>(bank.wavelets_.size() * 2 * kBatch)) {}

  void run(const T* signal, std::size_t first, std::size_t count, T* out, std::size_t row_stride) {
    for (std::size_t done = 0; done < count; done += kTileColumns) {
      for (std::size_t i = 0; i < kTileColumns; ++i) {
        fold(signal, first + std::min(done + i, count - 1), i);
      }
      sum(done);
    }
    const Form form = bank_.format_.form;
    out += (form == Form::complex ? 2 : 1) * first;
    for (std::size_t row = 0; row < bank_.wavelets_.size(); ++row) {
      bank_.kernels_.emit(values_ + row * 2 * kBatch, 1, count, form,
                          out + bank_.wavelets_[row].row * row_stride);
    }
  }

 private:
  void fold(const T* signal, std::size_t column, std::size_t i) {
    const BankFormat& format = bank_.format_;
    const T* centre = radius_ + signal_window(signal, format.length, column * format.hop, radius_,
                                              2 * radius_ + 1, true, window_);
    T* even = even_ + i * radius_;
    T* odd = odd_ + i * radius_;
    levels_[i] = *centre;
    clear_[i] = radius_;
    if (bank_.kernels_.fold(centre, radius_, even, odd)) return;
    // The zeros that pad a shorter wavelet must not meet the gap.
    const T* gap = std::find_if(even, even + radius_, [](T x) { return !std::isfinite(x); });
    clear_[i] = std::size_t(gap - even);
    std::fill(even + clear_[i], even + radius_, T(0));
    std::fill(odd + clear_[i], odd + radius_, T(0));
  }

  void sum(std::size_t first) {
    const std::size_t lanes = bank_.lanes_;
    const std::size_t rows = bank_.wavelets_.size();
    for (std::size_t top = 0; top < rows; top += kTileRows) {
      const Tile& tile = bank_.tiles_[top / kTileRows];
      std::array<T, kTileRows * kTileColumns> real;
      std::array<T, kTileRows * kTileColumns> imaginary;
      bank_.kernels_.dot_tile(tile.cosines.data(), even_, radius_, tile.count, real.data());
      bank_.kernels_.dot_tile(tile.sines.data(), odd_, radius_, tile.count, imaginary.data());
      for (std::size_t row = top; row < std::min(rows, top + kTileRows); ++row) {
        for (std::size_t i = 0; i < kTileColumns; ++i) {
          const std::size_t at = (row - top) * kTileColumns + i;
          T* value = values_ + 2 * (row * kBatch + first + i) - ((first + i) & (lanes - 1));
          value[0] = real[at] + levels_[i] * bank_.constant_gains_[row];
          value[lanes] = imaginary[at];
          if (bank_.wavelets_[row].radius > clear_[i]) {
            value[0] = value[lanes] = std::numeric_limits<T>::quiet_NaN();
          }
        }
      }
    }
  }

  const MorletSums& bank_;
  std::size_t radius_;
  T* window_;
  T* even_;
  T* odd_;
  T* values_;  // a block for each row
  std::array<T, kTileColumns> levels_{};
  std::array<std::size_t, kTileColumns> clear_{};  // how far each column is from a gap
};

template <class T>
MorletSums<T>::MorletSums(std::vector<Morlet> wavelets, const BankFormat& format, Isa isa)
    : format_(format),
      kernels_(kernels_for<T>(isa).cwt),
      lanes_(kernels_for<T>(isa).lanes),
      wavelets_(std::move(wavelets)) {
  std::stable_sort(wavelets_.begin(), wavelets_.end(),
                   [](const Morlet& a, const Morlet& b) { return a.radius > b.radius; });
  for (std::size_t row = 0; row < wavelets_.size(); ++row) {
    const Morlet& wavelet = wavelets_[row];
    if (row % kTileRows == 0) {
      const std::size_t count = round_up(wavelet.radius, lanes_);
      const AlignedVector<T> zeros(count * kTileRows);
      tiles_.push_back({count, zeros, zeros});
      column_cost_ += 2 * kTileRows * count / lanes_ + kTileCost;
    }
    const double height = 2 / (wavelet.width * std::sqrt(kTwoPi));
    for (std::size_t k = 0; k < wavelet.radius; ++k) {
      const double t = double(k + 1) / wavelet.width;
      const auto tap = std::polar(height * std::exp(-t * t / 2), -wavelet.omega0 * t);
      const std::size_t lane = k & (lanes_ - 1);
      const std::size_t at = (k - lane) * kTileRows + row % kTileRows * lanes_ + lane;
      tiles_.back().cosines[at] = T(tap.real());
      tiles_.back().sines[at] = T(tap.imag());
    }
    constant_gains_.push_back(T(wavelet.constant_gain()));
  }
}

template <class T>
Needs MorletSums<T>::needs(std::size_t signals) const {
  if (wavelets_.empty()) return {};
  Arena arena;
  const Columns measured(*this, arena);
  const double columns = double(signals) * double(ceil_div(format_.length, format_.hop));
  const double threads = columns * double(column_cost_) / kTaskCost;
  return {arena.used(), 0, std::size_t(std::clamp(threads, 1.0, 1e6))};
}

template <class T>
void MorletSums<T>::run(const T* in, std::size_t signals, const BankOutput<T>& out,
                        Workspace& workspace) const {
  if (wavelets_.empty()) return;
  const std::size_t columns = ceil_div(format_.length, format_.hop);
  const std::size_t wanted = ceil_div(kTaskCost, column_cost_);
  const std::size_t width = round_up(wanted, wanted < kBatch ? kTileColumns : kBatch);
  const std::size_t tasks = ceil_div(columns, width);
  const auto task = [&](std::size_t i, std::byte* memory) {
    const std::size_t signal = i / tasks;
    const std::size_t end = std::min(columns, (i % tasks + 1) * width);
    Arena arena(memory);
    Columns batch(*this, arena);
    for (std::size_t first = i % tasks * width; first < end; first += kBatch) {
      batch.run(in + signal * format_.length, first, std::min(kBatch, end - first),
                out.data + signal * out.signal_stride, out.row_stride);
    }
  };
  workspace.run(checked_product(signals, tasks), needs(signals).thread_bytes, task);
}

template class MorletSums<float>;
template class MorletSums<double>;

}  // namespace ppgfast
