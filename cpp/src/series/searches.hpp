// Searches and statistics in short windows, which are too ragged to have a vector form.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>

namespace ppgfast::series {

using Index = std::ptrdiff_t;

inline constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

struct Signal {
  const double* values;
  Index length;
};

// The index of the first largest number in [start, stop), or -1 if there is none.
inline Index argmax(Signal x, Index start, Index stop) {
  start = std::max<Index>(start, 0);
  stop = std::min(stop, x.length);
  while (start < stop && std::isnan(x.values[start])) ++start;
  if (start >= stop) return -1;
  Index best = start;
  double largest = x.values[start];
  for (Index i = start + 1; i < stop; ++i) {
    best = x.values[i] > largest ? i : best;
    largest = std::max(largest, x.values[i]);
  }
  return best;
}

// Where the line through x first falls to `level`, from `start` to `stop` inclusive, either way.
inline double first_crossing(Signal x, Index start, Index stop, double level) {
  start = std::clamp<Index>(start, 0, x.length - 1);
  stop = std::clamp<Index>(stop, 0, x.length - 1);
  if (x.values[start] <= level) return static_cast<double>(start);
  const Index direction = stop >= start ? 1 : -1;
  for (Index i = start; i != stop;) {
    const double previous = x.values[i];
    i += direction;
    if (x.values[i] <= level) {
      const double overshoot = (level - x.values[i]) / (previous - x.values[i]);
      return static_cast<double>(i) - static_cast<double>(direction) * overshoot;
    }
  }
  return kNan;
}

// Writes each i with x[i-1] < x[i] >= x[i+1] to `out`, which has x.length / 2 places.
inline Index local_maxima(Signal x, Index* out) {
  Index count = 0;
  for (Index i = 1; i + 1 < x.length; ++i) {
    out[count] = i;  // kept only if it counts, which spares a branch that cannot be predicted
    count += static_cast<Index>(x.values[i - 1] < x.values[i]) &
             static_cast<Index>(x.values[i] >= x.values[i + 1]);
  }
  return count;
}

// How many of `ordered` are below `key`, found by walking from `rank`.
inline Index rank_from(const Index* ordered, Index length, Index key, Index rank) {
  while (rank > 0 && ordered[rank - 1] >= key) --rank;
  while (rank < length && ordered[rank] < key) ++rank;
  return rank;
}

// Keeps the numbers of a window sorted, so that a window that slides on costs only the changes.
class SlidingMedian {
 public:
  // `scratch` holds x.length values.
  SlidingMedian(Signal x, double* scratch) : x_(x), sorted_(scratch) {}

  double operator()(Index start, Index stop) {
    start = std::clamp<Index>(start, 0, x_.length);
    stop = std::clamp(stop, start, x_.length);
    if (start < start_ || start >= stop_ || stop < stop_) {
      count_ = 0;
      start_ = stop_ = start;
    }
    for (; start_ < start; ++start_) remove(x_.values[start_]);
    for (; stop_ < stop; ++stop_) insert(x_.values[stop_]);
    return count_ == 0 ? kNan : 0.5 * sorted_[(count_ - 1) / 2] + 0.5 * sorted_[count_ / 2];
  }

 private:
  // Both changes rewrite every place without a branch, which for short windows beats a search.
  void insert(double value) {
    if (std::isnan(value)) return;
    sorted_[count_] = std::numeric_limits<double>::infinity();
    for (Index i = count_; i > 0; --i) {
      sorted_[i] = std::max(sorted_[i - 1], std::min(sorted_[i], value));
    }
    sorted_[0] = std::min(sorted_[0], value);
    ++count_;
  }

  void remove(double value) {
    if (std::isnan(value)) return;
    --count_;
    for (Index i = 0; i < count_; ++i) {
      const double here = sorted_[i];
      const double next = sorted_[i + 1];
      sorted_[i] = here < value ? here : next;
    }
  }

  Signal x_;
  double* sorted_;
  Index count_ = 0;
  Index start_ = 0;
  Index stop_ = 0;
};

}  // namespace ppgfast::series
