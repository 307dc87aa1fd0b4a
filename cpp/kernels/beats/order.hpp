// Medians and quartiles, without the branches that make sorting slow.
#pragma once

#include "kernels/beats/lanes.hpp"

namespace ppgfast::PPGFAST_ISA::beats {

// Takes `leaving` out of a sorted list and puts `entering` in. The list ends in infinities, so
// an infinity stands for no change. Each place is rewritten from itself and its two neighbours.
PPGFAST_INLINE void exchange(V* sorted, Index parts, double leaving, double entering) {
  V before = broadcast(-kInfinity);
  PPGFAST_UNROLL
  for (Index k = 0; k < parts; ++k) {
    const V here = sorted[k];
    const V after = k + 1 < parts ? sorted[k + 1] : broadcast(kInfinity);
    const V closed_up = select(here < leaving, here, delayed<kWidth - 1>(here, after));
    sorted[k] = max(delayed(before, closed_up), min(closed_up, broadcast(entering)));
    before = closed_up;
  }
}

PPGFAST_INLINE Window inside(Window window, Index length) {
  const Index start = min(max(window.start, Index{0}), length);
  return {start, min(max(window.stop, start), length)};
}

// Keeps the numbers of the window sorted as it slides. With `Parts`, they stay in so many
// registers. Without, they lie in `parts` vectors of `memory`.
template <Index Parts>
void slide_median(const double* x, Index length, const Window* windows, Index count, double* out,
                  double* memory, Index parts) {
  V registers[Parts + 1] = {};
  constexpr Index kLowerHalf =
      Parts > 0 ? Parts / 2 + 1 : 0;  // the vectors that may hold the median
  V* const sorted = Parts > 0 ? registers : reinterpret_cast<V*>(memory);
  if (Parts > 0) parts = Parts;
  Window held{0, 0};
  Index numbers = 0;  // among the values held
  for (Index i = 0; i < count; ++i) {
    const auto [start, stop] = inside(windows[i], length);
    if (start < held.start || start >= held.stop || stop < held.stop) {
      held = {start, start};
      numbers = 0;
      for (Index k = 0; k < parts; ++k) sorted[k] = broadcast(kInfinity);
    }
    while (held.start < start || held.stop < stop) {
      const double leaving = held.start < start ? x[held.start++] : kNan;
      const double entering = held.stop < stop ? x[held.stop++] : kNan;
      numbers += Index{entering == entering} - Index{leaving == leaving};
      exchange(sorted, parts, min(leaving, kInfinity), min(entering, kInfinity));
    }
    PPGFAST_UNROLL
    for (Index k = 0; k < kLowerHalf; ++k) store(memory + k * kWidth, sorted[k]);
    out[i] = numbers == 0 ? kNan : 0.5 * memory[(numbers - 1) / 2] + 0.5 * memory[numbers / 2];
  }
}

// The windows are taken in batches, so that a few wide ones do not slow down all the others.
inline void window_median(const double* x, Index length, const Window* windows, Index count,
                          double* out, double* memory) {
  constexpr Index kBatch = 512;
  for (; count > 0; count -= kBatch) {
    const Index batch = min(count, kBatch);
    Index widest = 0;
    for (Index i = 0; i < batch; ++i) widest = max(widest, windows[i].stop - windows[i].start);
    const Index parts = (min(widest, length) + kWidth - 1) / kWidth;
    auto slide = slide_median<0>;
    if (parts <= 12) slide = slide_median<12>;
    if (parts <= 8) slide = slide_median<8>;
    if (parts <= 6) slide = slide_median<6>;
    if (parts <= 4) slide = slide_median<4>;
    if (parts <= 2) slide = slide_median<2>;
    slide(x, length, windows, batch, out, memory, parts);
    windows += batch;
    out += batch;
  }
}

// The size that has `rank` others below it, among the `count` values of `row`, which ends in zeros.
//
// Each round counts the sizes up to a pivot, and moves one end of the range that holds the answer
// to the size next to the pivot. The next pivot lies on the secant through the last two counts.
inline double ranked_size(const double* row, Index count, Index rank) {
  V largest{};
  V sizes{};
  Index places = 0;
  for (; places < count; places += kWidth) {
    largest = max(abs(load(row + places)), largest);
    sizes += abs(load(row + places));
  }
  const auto zeros = static_cast<double>(places - count);
  const double wanted = static_cast<double>(rank) + 0.5;

  double low = 0;
  double high = greatest(largest);
  double guess = 1.4 * total(sizes) / static_cast<double>(count);  // the upper quartile of noise
  double last_pivot = 0;
  double up_to_last = 0;
  while (low < high) {
    const double middle = low + 0.5 * (high - low);
    const double pivot = guess >= low && guess < high ? guess : middle < high ? middle : low;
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
      if (up_to_pivot - 1 < wanted) break;
    } else {
      low = least(over);
      if (up_to_pivot + 1 > wanted) return low;
    }
    guess = pivot + (wanted - up_to_pivot) * (pivot - last_pivot) / (up_to_pivot - up_to_last);
    last_pivot = pivot;
    up_to_last = up_to_pivot;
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
