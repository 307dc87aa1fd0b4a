#include "kernels/table.hpp"
#include "kernels/tracker/evidence.hpp"
#include "kernels/tracker/motion.hpp"

namespace ppgfast::PPGFAST_ISA {
namespace {

// The weights are a quadratic B-spline, whose zeros fall on all that would alias to 0 Hz. They are
// scaled to a sum of 1 over the finite samples, which bridges short gaps and keeps an offset flat.
void resample(const double* x, std::uint64_t first, size_t count, double ratio, double* out,
              std::uint64_t out_first, size_t out_count) {
  static constexpr double kLaneNumbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
  constexpr auto kWidth = static_cast<std::int64_t>(kLanes<double>);
  const Vec<double> zero{};
  const double knots = max(ratio, 1.0);  // their spacing, in samples
  const double per_knot = 1 / knots;
  const auto begin = static_cast<std::int64_t>(first);
  const auto end = begin + static_cast<std::int64_t>(count);
  for (size_t j = 0; j < out_count; ++j) {
    const double middle = (static_cast<double>(out_first + j) + 1.5) * ratio;
    const std::int64_t start = max(static_cast<std::int64_t>(middle - 1.5 * knots), begin);
    const std::int64_t stop = min(static_cast<std::int64_t>(middle + 1.5 * knots) + 1, end);
    Vec<double> total{};
    Vec<double> weights{};
    for (std::int64_t i = start; i < stop; i += kWidth) {
      const double* from = x + (i - begin);
      const Vec<double> sample = i + kWidth <= end
                                     ? load(from)
                                     : load_first(from, static_cast<size_t>(end - i), kNotANumber);
      const Vec<double> distance =
          abs(load(kLaneNumbers) + (static_cast<double>(i) - middle)) * per_knot;
      const Vec<double> outer = max(1.5 - distance, zero);
      const Vec<double> inner = max(0.5 - distance, zero);
      const Vec<double> weight = outer * outer - 3.0 * inner * inner;
      total += weight * select(is_finite(sample), sample, zero);
      weights += select(is_finite(sample), weight, zero);
    }
    out[j] = sum_lanes(total) / sum_lanes(weights);
  }
}

void observe(const Tables& tables, const TrackerTuning& tuning, const Window& window,
             TrackerState& state, Observation& out) {
  alignas(64) float slopes[kPadded];
  Motion motion;
  const bool has_signal = combine_channels(window, state, slopes);
  const bool moves = measure_motion(tables, window, motion, out);

  const TrackerState::MotionFilter earlier = state.filters[0];
  for (size_t i = 1; i < TrackerState::kOverlap; ++i) state.filters[i - 1] = state.filters[i];
  TrackerState::MotionFilter& own = state.filters[TrackerState::kOverlap - 1];
  own.fitted = false;
  out.coupling =
      has_signal && moves ? cancel_motion(motion, out.movement, earlier, own, state, slopes) : 0;

  out.usable = has_signal && level(tables, slopes);
  if (out.usable) {
    weigh_rates(tables, tuning, slopes, out.coupling > 0 ? motion.power : nullptr, state, out);
  } else {
    for (float& likelihood : out.likelihood) likelihood = 1;
  }
}

void spread(const float* belief, const float* moves, float leap, float* out) {
  filter<kRates, kMostMove>(belief, moves, out);
  for (size_t k = 0; k < kRates; k += kFloats) store(out + k, load(out + k) + leap);
}

void combine(const float* a, const float* b, float* out) {
  const float gain = 1 / dot<kRates>(a, b);
  for (size_t k = 0; k < kRates; k += kFloats) store(out + k, load(a + k) * gain * load(b + k));
}

float expect(const float* belief, const float* values) { return dot<kRates>(belief, values); }

}  // namespace

TrackerKernels tracker_kernels() { return {resample, observe, spread, combine, expect}; }

}  // namespace ppgfast::PPGFAST_ISA
