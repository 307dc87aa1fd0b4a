// Windows over things in order of time, and the medians in them.
#pragma once

#include "src/pulse/beats/numbers.hpp"
#include "src/pulse/beats/scratch.hpp"

namespace ppgfast::beats {

using Column = Span<const double>;
using Windows = Span<const Window>;

// How many of `ordered` lie below a key. Each search starts where the last one ended, so keys that
// are nearly in order cost a step or two each.
template <class T>
class Ranks {
 public:
  explicit Ranks(Span<const T> ordered) : ordered_(ordered) {}

  Index below(T key) {
    return search([key](T entry) { return entry < key; });
  }
  Index up_to(T key) {
    return search([key](T entry) { return entry <= key; });
  }

 private:
  template <class Counts>
  Index search(const Counts& counts) {
    while (rank_ > 0 && !counts(ordered_[rank_ - 1])) --rank_;
    // Up to three steps are taken at once, without a branch that depends on how many they are.
    for (Index steps = 3; steps == 3 && rank_ + 3 <= ordered_.size(); rank_ += steps) {
      const T* next = ordered_.data() + rank_;
      steps = Index{counts(next[0])} + Index{counts(next[1])} + Index{counts(next[2])};
    }
    while (rank_ < ordered_.size() && counts(ordered_[rank_])) ++rank_;
    return rank_;
  }

  Span<const T> ordered_;
  Index rank_ = 0;
};

// For each i below `count`, the entries of the sorted `samples` that lie in span_of(i).
template <class SpanOf>
Windows windows_of(Span<const Index> samples, Index count, Scratch& scratch, SpanOf&& span_of) {
  Ranks starts(samples);
  Ranks stops(samples);
  return scratch.column(count, [&](Index i) {
    const Window span = span_of(i);
    return Window{starts.below(span.start), stops.below(span.stop)};
  });
}

// For each of the sorted `samples`, those within `reach` of it.
inline Windows within(Span<const Index> samples, Index reach, Scratch& scratch) {
  return windows_of(samples, samples.size(), scratch,
                    [&](Index i) { return Window{samples[i] - reach, samples[i] + reach + 1}; });
}

// For each of `count` entries, those up to `reach` places from it. The windows pass the ends.
inline Windows neighbours(Index count, Index reach, Scratch& scratch) {
  return scratch.column(count, [&](Index i) { return Window{i - reach, i + reach + 1}; });
}

// The median of the numbers in each window, or NaN if it has none.
inline Column window_median(const Kernels& kernels, Column values, Windows windows,
                            Scratch& scratch) {
  const auto medians = scratch.take<double>(windows.size());
  const auto sorted = Scratch(scratch).take<double>(values.size() + 8 * kMostLanes);
  kernels.window_median(values.data(), values.size(), windows.data(), windows.size(),
                        medians.data(), sorted.data());
  return medians;
}

// Whether entry `i` is the first largest of its window.
inline bool is_strongest(Column strength, Index i, Window window) {
  for (Index j = window.start; j < window.stop; ++j) {
    if (j < i ? strength[j] >= strength[i] : strength[j] > strength[i]) return false;
  }
  return !std::isnan(strength[i]);
}

// The total of value_at(i) over any window, as a difference of running sums.
class Totals {
 public:
  template <class ValueAt>
  Totals(Index count, Scratch& scratch, ValueAt&& value_at)
      : running_(scratch.take<double>(count + 1)) {
    double sum = running_[0] = 0;
    for (Index i = 0; i < count; ++i) running_[i + 1] = sum += real(value_at(i));
  }

  double in(Window window) const { return running_[window.stop] - running_[window.start]; }

 private:
  Span<double> running_;
};

}  // namespace ppgfast::beats
