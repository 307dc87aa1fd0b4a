// One row of a wavelet coherence, from the two signals' coefficients on a coarse grid.
//
// The powers and the cross-spectrum are smoothed on that grid. Only then are they brought to the
// columns, where each vector is turned into coherence and phase without a trip through memory.
#pragma once

#include <algorithm>
#include <cstddef>

#include "ppgfast/workspace.hpp"
#include "src/runtime/aligned.hpp"
#include "src/runtime/dispatch.hpp"
#include "src/runtime/require.hpp"

namespace ppgfast {

template <class T>
class CoherenceRowPlan {
 public:
  // Column j is the sum of upsampling.weights[j % phases][t] * smoothed[j / phases + t]. That
  // number of phases is a power of two. The plan keeps a pointer to the weights of `smoothing`.
  CoherenceRowPlan(const Polyphase<T>& smoothing, const Polyphase<T>& upsampling,
                   std::size_t columns, Isa isa)
      : kernels_(kernels_for<T>(isa).cwt),
        lanes_(kernels_for<T>(isa).lanes),
        smoothing_(checked(smoothing)),
        factor_(checked(upsampling).phases),
        upsampling_taps_(upsampling.taps),
        period_(std::max(factor_, lanes_)),
        columns_(columns),
        tile_(round_up(std::max<std::size_t>(kTileValues * smoothing.phases / smoothing.step, 1) *
                           std::min(factor_, kMostColumnsPerValue),
                       period_)) {
    require(columns >= 1 && (factor_ & (factor_ - 1)) == 0,
            "a coherence needs a column, and a power of two as its upsampling");
    tabulate(upsampling.weights);
  }

  // How many coefficients of each signal the columns depend on.
  std::size_t coefficients() const { return coefficients_for(0, smoothed_for(columns_)); }

  Needs needs() const {
    Arena arena;
    lay_out(arena);
    return {arena.used(), 0, std::max<std::size_t>(ceil_div(columns_, tile_) / kTilesPerThread, 1)};
  }

  // `x` and `y` hold (real, imaginary) pairs, all finite.
  void run(const T* x, const T* y, T* coherence, T* phase, Workspace& workspace) const {
    const Upsampling<T> upsampling{weights_.data(), taps(), period_, period_ / factor_};
    const auto one_tile = [&](std::size_t tile, std::byte* scratch) {
      Arena arena(scratch);
      const Buffers buffers = lay_out(arena);
      const std::size_t column = tile * tile_;
      const std::size_t columns = std::min(tile_, columns_ - column);
      const std::size_t position = column / factor_ * smoothing_.step;
      const std::size_t first = position / smoothing_.phases;
      const std::size_t first_phase = position % smoothing_.phases;
      const std::size_t smoothed = smoothed_for(columns);
      const std::size_t count = coefficients_for(first_phase, smoothed);

      kernels_.cross_spectra(x + 2 * first, y + 2 * first, count, buffers.raw);
      pad(buffers.raw, count);
      kernels_.smooth_spectra(buffers.raw, smoothing_, first_phase, smoothed, buffers.smooth);
      pad(buffers.smooth, smoothed);
      kernels_.coherence(buffers.smooth, upsampling, columns, coherence + column, phase + column);
    };
    workspace.run(ceil_div(columns_, tile_), needs().thread_bytes, one_tile);
  }

 private:
  // A tile holds about this many coefficients, whose spectra then stay in the cache.
  static constexpr std::size_t kTileValues = 1024;
  // Beyond this upsampling a tile takes fewer coefficients, so that it stays a short task.
  static constexpr std::size_t kMostColumnsPerValue = 64;
  // A few hundred microseconds, which repays starting a thread.
  static constexpr std::size_t kTilesPerThread = 16;

  struct Buffers {
    Spectra<T> raw;
    Spectra<T> smooth;
  };

  static Polyphase<T> checked(const Polyphase<T>& filter) {
    require(filter.phases >= 1 && filter.taps >= 1 && filter.step >= 1, "a filter is empty");
    return filter;
  }

  // The columns of a vector may start at different values, so they share a longer window.
  std::size_t taps() const { return upsampling_taps_ + period_ / factor_ - 1; }

  std::size_t smoothed_for(std::size_t columns) const {
    return (columns - 1) / factor_ + upsampling_taps_;
  }

  std::size_t coefficients_for(std::size_t first_phase, std::size_t smoothed) const {
    return (first_phase + (smoothed - 1) * smoothing_.step) / smoothing_.phases + smoothing_.taps;
  }

  void tabulate(const T* weights) {
    weights_.resize(period_ * taps());
    for (std::size_t column = 0; column < period_; ++column) {
      const T* own = weights + column % factor_ * upsampling_taps_;
      const std::size_t lane = column % lanes_;
      T* to = &weights_[(column - lane) * taps() + column / factor_ * lanes_ + lane];
      for (std::size_t tap = 0; tap < upsampling_taps_; ++tap) to[tap * lanes_] = own[tap];
    }
  }

  Buffers lay_out(Arena& arena) const {
    const std::size_t smoothed = smoothed_for(std::min(tile_, columns_));
    const std::size_t count = coefficients_for(smoothing_.phases - 1, smoothed);
    Buffers buffers{};
    for (T*& plane : buffers.raw.planes) plane = arena.take<T>(count + lanes_);
    for (T*& plane : buffers.smooth.planes) plane = arena.take<T>(smoothed + lanes_);
    return buffers;
  }

  // The kernels read up to a vector past the last value, with weights of zero.
  void pad(const Spectra<T>& spectra, std::size_t count) const {
    for (T* plane : spectra.planes) std::fill_n(plane + count, lanes_, T(0));
  }

  const CwtKernels<T>& kernels_;
  std::size_t lanes_;
  Polyphase<T> smoothing_;
  std::size_t factor_;  // columns for each smoothed value
  std::size_t upsampling_taps_;
  std::size_t period_;
  std::size_t columns_;
  std::size_t tile_;  // columns
  AlignedVector<T> weights_;
};

}  // namespace ppgfast
