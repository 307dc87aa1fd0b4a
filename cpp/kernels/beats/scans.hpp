// The passes that look at every sample.
#pragma once

#include "kernels/beats/lanes.hpp"

namespace ppgfast::PPGFAST_ISA::beats {

inline Extent extent(const double* x, Index count, Index steps) {
  V lowest = broadcast(kInfinity);
  V highest = -lowest;
  V largest_step{};
  V zero_if_finite{};
  const auto take = [&](V here, V next) PPGFAST_FLAT {
    lowest = min(here, lowest);
    highest = max(here, highest);
    largest_step = max(abs(next - here), largest_step);
    zero_if_finite += here - here;  // NOLINT(misc-redundant-expression)
  };
  if (steps >= kWidth) {
    for (Index i = 0; i + kWidth < steps; i += kWidth) take(load(x + i), load(x + i + 1));
    take(load(x + steps - kWidth), load(x + steps - kWidth + 1));  // an overlap does no harm
  } else {
    for (Index i = 0; i < steps; ++i) take(broadcast(x[i]), broadcast(x[i + 1]));
  }
  take(broadcast(x[count - 1]), broadcast(x[count - 1]));
  return {least(lowest), greatest(highest), greatest(largest_step), total(zero_if_finite) == 0};
}

inline Index next_missing(const double* x, Index length, Index from) {
  while (from + kWidth <= length && !any(load(x + from) * 0.0 != 0.0)) from += kWidth;
  while (from < length && x[from] * 0.0 == 0.0) ++from;
  return from;
}

inline Window next_constant_run(const double* x, Index length, Index from, Index shortest) {
  // Few places have the same value at both ends of a run, at its middle and one step in.
  const auto may_start = [=](const double* at) PPGFAST_FLAT {
    const V first = load(at);
    return (first == load(at + 1)) & (first == load(at + shortest / 2)) &
           (first == load(at + shortest - 1));
  };
  const Index starts = length - shortest + 1;
  while (from < starts) {
    while (from + kWidth <= starts && !any(may_start(x + from))) from += kWidth;
    for (const Index looked_at = min(from + kWidth, starts); from < looked_at;) {
      Index stop = from + 1;
      while (stop < length && x[stop] == x[from]) ++stop;
      if (stop - from >= shortest) return {from, stop};
      from = stop;
    }
  }
  return {length, length};
}

inline Index local_maxima(const double* x, Index length, Index* out) {
  Index count = 0;
  Index i = 1;
#if PPGFAST_VECTOR_BYTES > 0
  // A word gets a bit for each of 64 samples, and only the bits that are set are visited.
  using Words = Vec<std::uint64_t>;
  const Words lane_bits = 1 << __builtin_convertvector(lane_numbers(), Words);
  for (; i + 64 < length; i += 64) {
    Words bits{};
    PPGFAST_UNROLL
    for (Index j = 0; j < 64; j += kWidth) {
      const V here = load(x + i + j);
      const auto is_maximum = (load(x + i + j - 1) < here) & (here >= load(x + i + j + 1));
      bits |= select(is_maximum, lane_bits << j, Words{});
    }
    for (std::uint64_t word = sum_lanes(bits); word != 0; word &= word - 1) {
      out[count++] = i + __builtin_ctzll(word);
    }
  }
#endif
  for (; i + 1 < length; ++i) {
    out[count] = i;  // kept only if it counts, which spares a branch that cannot be predicted
    count += Index{x[i - 1] < x[i]} & Index{x[i] >= x[i + 1]};
  }
  return count;
}

// Each group is summed into a vector, and the vectors are then folded pairwise into one of means.
inline void group_means(const double* x, Index factor, double* out, Index count) {
  const double share = 1 / static_cast<double>(factor);
  const Index whole = (factor - 1) / kWidth * kWidth;
  const auto means = [=](const double* first, Index groups) PPGFAST_FLAT {
    V sums[kWidth] = {};
    PPGFAST_UNROLL
    for (Index group = 0; group < kWidth; ++group) {
      if (group >= groups) break;
      const double* samples = first + group * factor;
      sums[group] = share * load_first(samples + whole, static_cast<size_t>(factor - whole));
      for (Index j = 0; j < whole; j += kWidth) sums[group] += share * load(samples + j);
    }
    PPGFAST_UNROLL
    for (Index half = kWidth / 2; half > 0; half /= 2) {
      PPGFAST_UNROLL
      for (Index k = 0; k < half; ++k) {
        sums[k] = evens(sums[2 * k], sums[2 * k + 1]) + odds(sums[2 * k], sums[2 * k + 1]);
      }
    }
    return sums[0];
  };
  Index i = 0;
  for (; i + kWidth <= count; i += kWidth) store(out + i, means(x + i * factor, kWidth));
  if (i < count) store_first(out + i, size_t(count - i), means(x + i * factor, count - i));
}

}  // namespace ppgfast::PPGFAST_ISA::beats
