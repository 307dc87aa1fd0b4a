// Medians and quartiles, without the branches that make sorting slow.
#pragma once

#include "kernels/beats/lanes.hpp"

namespace ppgfast::PPGFAST_ISA::beats {

// Takes `leaving` out of a sorted list and puts `entering` in. The list ends in infinities, so
// an infinity stands for no change. Each place is rewritten from itself and its two neighbours.
PPGFAST_INLINE void exchange(double* sorted, Index places, double leaving, double entering) {
  V before = broadcast(-kInfinity);
  V here = load(sorted);
  for (Index i = 0; i < places; i += kWidth) {
    const V after = load(sorted + i + kWidth);
    const V closed_up = select(here < leaving, here, delayed<kWidth - 1>(here, after));
    store(sorted + i, max(delayed(before, closed_up), min(closed_up, broadcast(entering))));
    before = closed_up;
    here = after;
  }
}

inline void window_median(const double* x, Index length, const Window* windows, Index count,
                          double* out, double* sorted) {
  Window held{0, 0};
  Index numbers = 0;  // among the values held
  Index cleared = 0;  // how many places of `sorted` hold a number or an infinity
  for (Index i = 0; i < count; ++i) {
    const Index start = min(max(windows[i].start, Index{0}), length);
    const Index stop = min(max(windows[i].stop, start), length);
    if (start < held.start || start >= held.stop || stop < held.stop) {
      held = {start, start};
      numbers = cleared = 0;
    }
    const Index places = max(held.stop - held.start, stop - start);
    for (; cleared <= places + kWidth; cleared += kWidth) {
      store(sorted + cleared, broadcast(kInfinity));
    }
    while (held.start < start || held.stop < stop) {
      const double leaving = held.start < start ? x[held.start++] : kNan;
      const double entering = held.stop < stop ? x[held.stop++] : kNan;
      numbers += Index{entering == entering} - Index{leaving == leaving};
      exchange(sorted, places, min(leaving, kInfinity), min(entering, kInfinity));
    }
    out[i] = numbers == 0 ? kNan : 0.5 * sorted[(numbers - 1) / 2] + 0.5 * sorted[numbers / 2];
  }
}

// The size that has `rank` others below it, among the `count` values of `row`, which ends in zeros.
//
// Each round counts the sizes up to a pivot, and moves one end of the range that holds the answer
// to the size next to the pivot. The pivot is interpolated from the counts at both ends.
inline double ranked_size(const double* row, Index count, Index rank) {
  V largest{};
  Index places = 0;
  for (; places < count; places += kWidth) largest = max(abs(load(row + places)), largest);
  const auto zeros = static_cast<double>(places - count);
  const double wanted = static_cast<double>(rank) + 0.5;

  double low = 0;
  double high = greatest(largest);
  double below_low = 0;
  auto up_to_high = static_cast<double>(count);
  while (low < high) {
    const double guess = low + (high - low) * (wanted - below_low) / (up_to_high - below_low);
    const double pivot = guess < high ? guess : low;
    V counts{};
    V under{};
    V over = broadcast(kInfinity);
    for (Index i = 0; i < places; i += kWidth) {
      const V size = abs(load(row + i));
      counts = select(size <= pivot, counts + 1.0, counts);
      under = select(size <= pivot, max(size, under), under);
      over = select(size <= pivot, over, min(size, over));
    }
    const double up_to_pivot = total(counts) - zeros;
    if (up_to_pivot > wanted) {
      high = greatest(under);
      up_to_high = up_to_pivot;
      if (up_to_pivot - 1 < wanted) break;
    } else {
      low = least(over);
      below_low = up_to_pivot;
      if (up_to_pivot + 1 > wanted) return low;
    }
  }
  return high;
}

inline Skewness limited_skewness(double* row, Index width, double limit) {
  const auto count = static_cast<double>(width);
  // Rewrites the row, and gives its mean. What follows it in its last vector becomes zero.
  const auto rewrite = [=](const auto& change) PPGFAST_FLAT {
    V sum{};
    for (Index i = 0; i < width; i += kWidth) {
      const auto inside = lane_numbers() < static_cast<double>(width - i);
      const V changed = select(inside, change(load(row + i)), V{});
      store(row + i, changed);
      sum += changed;
    }
    return total(sum) / count;
  };
  const double mean = rewrite([](V value) { return value; });
  if (mean * 0.0 != 0.0) return {kNan, kNan};
  rewrite([=](V value) { return value - mean; });
  const double size = ranked_size(row, width, 3 * width / 4);
  if (size == 0) return {kNan, size};

  const V most = broadcast(limit);
  const double scale = 1 / size;
  const double centre = rewrite([=](V value) { return max(-most, min(value * scale, most)); });
  rewrite([=](V value) { return value - centre; });
  V squares{};
  V cubes{};
  for (Index i = 0; i < width; i += kWidth) {
    const V value = load(row + i);
    squares += value * value;
    cubes += value * value * value;
  }
  const double energy = total(squares);
  return {total(cubes) / energy * sqrt(count / energy), size};
}

}  // namespace ppgfast::PPGFAST_ISA::beats
