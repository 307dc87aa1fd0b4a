// One level of the stationary (undecimated) transform, whose filters have gaps between their taps.
#pragma once

#include <algorithm>

#include "src/wavelet/filter_bank.hpp"
#include "src/wavelet/schedule.hpp"

namespace ppgfast::dwt {

// Output i meets the inputs i + first + m * spacing, for each tap m, wrapping at `period`.
struct SpacedTaps {
  Index taps;
  Index spacing;
  Index first;
  Index period;

  // Cuts the outputs wherever a tap wraps, so that each run reads straight stretches of input.
  // Calls kernel(run, offsets), with the offsets in the task's scratch memory.
  template <class Kernel>
  void for_runs(Index count, const Tasks& tasks, const Kernel& kernel) const {
    tasks.cover(count, [&](Range piece, std::byte* scratch) {
      auto* offsets = reinterpret_cast<Index*>(scratch);
      for (Index begin = piece.begin, end = 0; begin < piece.end; begin = end) {
        end = piece.end;
        for (Index tap = 0; tap < taps; ++tap) {
          offsets[tap] = wrapped(begin + first + tap * spacing, period);
          end = std::min(end, begin + period - offsets[tap]);
        }
        kernel(Range{begin, end}, offsets);
      }
    });
  }
};

// The wavelet's filters, with their taps 2^(level - 1) apart.
template <class T>
class StationaryLevel {
 public:
  StationaryLevel(const FilterBank<T>& bank, Index level, Index first, Index period)
      : bank_(bank), places_{bank.taps, Index{1} << (level - 1), first, period} {}

  static std::size_t task_bytes(const FilterBank<T>& bank) { return bank.taps * sizeof(Index); }

  void split(const T* samples, Index count, T* approx, T* detail, const Tasks& tasks) const {
    places_.for_runs(count, tasks, [&](Range run, const Index* offsets) {
      bank_.kernels.split(bank_.forward, offsets, samples, run.size(), approx + run.begin,
                          detail + run.begin);
    });
  }

  void merge(const T* approx, const T* detail, Index count, T* samples, const Tasks& tasks) const {
    places_.for_runs(count, tasks, [&](Range run, const Index* offsets) {
      bank_.kernels.merge(bank_.inverse, offsets, approx, detail, run.size(), samples + run.begin);
    });
  }

 private:
  const FilterBank<T>& bank_;
  SpacedTaps places_;
};

// One level of PyWavelets' `swt` and `iswt`, which treat each row as periodic.
template <class T>
class SwtLevelPlan {
 public:
  SwtLevelPlan(const Wavelet& wavelet, std::size_t length, std::size_t level, std::size_t rows,
               Isa isa)
      : bank_(wavelet, isa),
        length_(checked_length(length)),
        level_(static_cast<Index>(level)),
        schedule_(rows, length, 0, StationaryLevel<T>::task_bytes(bank_)) {
    require(level >= 1 && level < 63 && length >> level != 0, "level ", level,
            " does not fit a length of ", length);
  }

  Needs needs() const { return schedule_.needs(); }

  void forward(const T* signal, T* approx, T* detail, Workspace& workspace) const {
    schedule_.run(workspace, [&](std::size_t row, std::byte* /*memory*/, const Tasks& tasks) {
      const std::size_t at = row * length_;
      starting_at(1 - bank_.taps / 2).split(signal + at, length_, approx + at, detail + at, tasks);
    });
  }

  void inverse(const T* approx, const T* detail, T* signal, Workspace& workspace) const {
    schedule_.run(workspace, [&](std::size_t row, std::byte* /*memory*/, const Tasks& tasks) {
      const std::size_t at = row * length_;
      starting_at(-bank_.taps / 2).merge(approx + at, detail + at, length_, signal + at, tasks);
    });
  }

 private:
  StationaryLevel<T> starting_at(Index tap) const {
    return {bank_, level_, tap * (Index{1} << (level_ - 1)), length_};
  }

  FilterBank<T> bank_;
  Index length_;
  Index level_;
  Schedule schedule_;
};

}  // namespace ppgfast::dwt
