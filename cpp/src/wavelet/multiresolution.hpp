// Multiresolution analysis: a signal as the sum of what each band of its transform rebuilds.
#pragma once

#include <algorithm>
#include <vector>

#include "src/runtime/aligned.hpp"
#include "src/wavelet/analysis.hpp"
#include "src/wavelet/stationary.hpp"
#include "src/wavelet/synthesis.hpp"

namespace ppgfast::dwt {

// Both plans write levels + 1 parts, each shaped as the signals: that of the approximation, then
// those of the details from the coarsest.

// By the decimated transform. A band is rebuilt from its own level down, with zeros for the rest.
template <class T>
class DecimatedMraPlan {
 public:
  DecimatedMraPlan(const Wavelet& wavelet, std::size_t length, std::size_t levels, Mode mode,
                   std::size_t rows, Isa isa)
      : bank_(wavelet, isa),
        pyramids_(pyramids_up_to(checked_length(length), levels, bank_.taps, mode)),
        schedule_(rows, length, lay_out(nullptr).bytes, most(&Pyramid::task_values) * sizeof(T)) {}

  Needs needs() const { return schedule_.needs(); }

  void run(const T* signals, T* const* parts, Workspace& workspace) const {
    const Pyramid& whole = pyramids_.back();
    schedule_.run(workspace, [&](std::size_t row, std::byte* memory, const Tasks& tasks) {
      const Bands bands = lay_out(memory);
      const std::size_t at = row * whole.length(0);
      analyze(bank_, whole, signals + at, bands.approx, bands.details, bands.handover, tasks);
      std::fill_n(bands.zeros, zero_count(), T(0));
      // Zeros are read from one place wherever they stand, and so stay in the cache.
      const auto nothing = [&](Index /*level*/, Range /*range*/, T* /*buffer*/) -> const T* {
        return bands.zeros;
      };
      synthesize(bank_, whole, bands.approx, nothing, parts[0] + at, bands.handover, tasks,
                 bands.zeros);
      for (Index own = 1; own <= whole.levels(); ++own) {
        const auto one_band = [&](Index level, Range range, T* /*buffer*/) -> const T* {
          return level == own ? bands.details[own] + range.begin : bands.zeros;
        };
        synthesize(bank_, pyramids_[own - 1], bands.zeros, one_band,
                   parts[whole.levels() + 1 - own] + at, bands.handover, tasks, bands.zeros);
      }
    });
  }

 private:
  struct Bands {
    T* approx;
    T* details[Pyramid::kMaxLevels + 1];
    T* zeros;
    T* handover;
    std::size_t bytes;
  };

  static std::vector<Pyramid> pyramids_up_to(Index length, std::size_t levels, Index taps,
                                             Mode mode) {
    const Pyramid whole(length, levels, taps, mode);
    std::vector<Pyramid> pyramids;
    pyramids.reserve(levels);
    for (std::size_t depth = 1; depth < levels; ++depth) {
      pyramids.emplace_back(length, depth, taps, mode);
    }
    pyramids.push_back(whole);
    return pyramids;
  }

  Index most(Index (Pyramid::*size)() const) const {
    Index largest = 0;
    for (const Pyramid& pyramid : pyramids_) largest = std::max(largest, (pyramid.*size)());
    return largest;
  }

  // The bands of a signal that is shorter than the filters grow from level to level.
  Index zero_count() const {
    const Pyramid& whole = pyramids_.back();
    return std::max(whole.length(1), whole.length(whole.levels())) + bank_.taps;
  }

  Bands lay_out(std::byte* memory) const {
    const Pyramid& whole = pyramids_.back();
    Arena arena(memory);
    Bands bands{};
    bands.approx = arena.take<T>(whole.length(whole.levels()));
    for (Index level = 1; level <= whole.levels(); ++level) {
      bands.details[level] = arena.take<T>(whole.length(level));
    }
    bands.zeros = arena.take<T>(zero_count());
    bands.handover = arena.take<T>(most(&Pyramid::row_values));
    bands.bytes = arena.used();
    return bands;
  }

  FilterBank<T> bank_;
  std::vector<Pyramid> pyramids_;  // of 1 level, of 2, and so on
  Schedule schedule_;
};

// By the stationary transform of a periodic signal. All its filters commute, so a level's way down
// and back up is one filter for each band. The work then grows with the number of levels, and not
// with its square.
template <class T>
class StationaryMraPlan {
 public:
  StationaryMraPlan(const Wavelet& wavelet, std::size_t length, std::size_t levels,
                    std::size_t rows, Isa isa)
      : bank_(wavelet, isa),
        low_(round_trip(bank_.forward.low, bank_.inverse.low, bank_.taps)),
        high_(round_trip(bank_.forward.high, bank_.inverse.high, bank_.taps)),
        length_(checked_length(length)),
        levels_(static_cast<Index>(levels)),
        schedule_(rows, length, length * sizeof(T), low_.size() * sizeof(Index)) {
    require(levels >= 1 && levels < 63 && length >> levels != 0, "level ", levels,
            " does not fit a length of ", length);
  }

  Needs needs() const { return schedule_.needs(); }

  void run(const T* signals, T* const* parts, Workspace& workspace) const {
    const Filters<T> filters{low_.size() / 2, low_.data(), high_.data(), nullptr, 1, 1};
    const Index taps = 2 * bank_.taps - 1;
    schedule_.run(workspace, [&](std::size_t row, std::byte* memory, const Tasks& tasks) {
      const std::size_t at = row * length_;
      const T* finer = signals + at;
      for (Index level = 1; level <= levels_; ++level) {
        // Two arrays take turns, in such a way that the last level ends in the first part.
        T* smooth = (levels_ - level) % 2 == 0 ? parts[0] + at : reinterpret_cast<T*>(memory);
        T* detail = parts[levels_ + 1 - level] + at;
        const Index spacing = Index{1} << (level - 1);
        const SpacedTaps places{taps, spacing, -(taps / 2) * spacing, length_};
        places.for_runs(length_, tasks, [&](Range run, Index* offsets) {
          offsets[taps] = offsets[taps - 1];  // the zero that makes the count even meets no new gap
          bank_.kernels.split(filters, offsets, finer, run.size(), smooth + run.begin,
                              detail + run.begin);
        });
        finer = smooth;
      }
    });
  }

 private:
  // Half the convolution of the two filters, since the inverse averages two decimated transforms.
  static std::vector<T> round_trip(const T* forward, const T* inverse, Index taps) {
    std::vector<double> sums(2 * taps);
    for (Index i = 0; i < taps; ++i) {
      for (Index j = 0; j < taps; ++j) sums[i + j] += 0.5 * forward[i] * inverse[j];
    }
    return {sums.begin(), sums.end()};
  }

  FilterBank<T> bank_;
  std::vector<T> low_;
  std::vector<T> high_;
  Index length_;
  Index levels_;
  Schedule schedule_;
};

}  // namespace ppgfast::dwt
