#include "src/pulse/beats/alignment.hpp"

#include <numeric>

namespace ppgfast::beats {
namespace {

static_assert(kAlignedPoints == kRow);

// So many beats are aligned at a time, so that their templates stay in the first-level cache.
constexpr Index kBatch = 32;

// A straight line in the slope is a parabola in the level, which is all a baseline does here.
Detrending make_detrending() {
  Detrending detrending{};
  for (Index j = 0; j < kAlignedPoints; ++j) {
    const double phase = (real(j) + 0.5) / kAlignedPoints;
    detrending.taper[j] = std::sqrt(std::sin(kPi * phase));
    // One is even about the middle and the other odd, so they are orthogonal.
    detrending.line[0][j] = detrending.taper[j];
    detrending.line[1][j] = detrending.taper[j] * (phase - 0.5);
  }
  for (auto& line : detrending.line) {
    const double length = std::sqrt(std::inner_product(line, line + kAlignedPoints, line, 0.0));
    for (double& value : line) value /= length;
  }
  return detrending;
}

// The span over which a beat is compared, in working samples.
class Reach {
 public:
  Reach(const Grid& grid, const Upstroke& upstroke)
      : scale_(lesser(upstroke.period / kFullSpanPeriodS, grid.rate)) {}

  double before() const { return kAlignedSpanS[0] * scale_; }
  double after() const { return kAlignedSpanS[1] * scale_; }
  double spacing() const { return (after() - before()) * (1.0 / (kAlignedPoints - 1)); }
  double largest_step() const { return kLargestStepS * scale_; }

  // In the trace's slope, whose entry i belongs to position i + 0.5.
  Segment around(double position) const { return {position - 0.5 + before(), spacing()}; }

 private:
  double scale_;
};

// One Gauss-Newton step from `position`. For a beat that comes `lag` late,
// beat = gain * (shape - lag * derivative) + residual.
Timing step_from(double position, const Fit& fit, const Reach& reach) {
  const double sensitivity = std::max(fit.sensitivity, std::numeric_limits<double>::min());
  const double samples_per_unit = reach.spacing() / (std::max(fit.gain, kLeastGain) * sensitivity);
  const double lag = -fit.along * samples_per_unit;
  // The residual, times the sensitivity.
  const double unexplained =
      (1 - square(std::max(fit.gain, 0.0))) * sensitivity - square(fit.along);
  const double error =
      std::sqrt(std::max(unexplained, 0.0) / kIndependentValues) * samples_per_unit;
  return {position + std::min(std::max(lag, -reach.largest_step()), reach.largest_step()),
          std::min(error, reach.after())};
}

}  // namespace

Span<const Timing> align_beats(const Trace& trace, Upstrokes upstrokes, Scratch& scratch) {
  static const Detrending detrending = make_detrending();
  const Kernels& kernels = trace.grid.kernels;
  const Index count = upstrokes.size();
  const auto timing =
      scratch.column(count, [&](Index i) { return Timing{upstrokes[i].position, 0}; });
  Scratch temporary = scratch;
  const Span<const Reach> reach =
      temporary.column(count, [&](Index i) { return Reach(trace.grid, upstrokes[i]); });
  const auto slopes_of = [&](Index first, Index size, Scratch& memory) {
    const auto segments = memory.column(
        size, [&](Index k) { return reach[first + k].around(timing[first + k].position); });
    return trace.resample(trace.slope, segments, kAlignedPoints, memory);
  };

  // Beats count alike whatever their size, and hardly at all if they are unlike the others.
  const Column weights = temporary.column(
      count, [&](Index i) { return square(square(std::max(upstrokes[i].r, kLeastWeighedR))); });
  const Column unaligned = slopes_of(0, count, temporary);
  const auto sums = temporary.take<double>(unaligned.size() + kAlignedPoints);
  kernels.sum_beats(detrending, unaligned.data(), weights.data(), count, sums.data());
  const Windows around = template_windows(trace, samples_of(upstrokes, temporary), temporary);

  for (Index first = 0; first < count; first += kBatch) {
    const Index size = std::min(kBatch, count - first);
    Scratch batch = temporary;
    const auto templates = batch.take<Template>(size);
    const auto fits = batch.take<Fit>(size);
    kernels.make_templates(detrending, sums.data(), &around[first], size, templates.data());
    for (Index step = 0; step < kAlignmentSteps; ++step) {
      Scratch for_step = batch;
      const double* slopes =
          step == 0 ? &unaligned[first * kAlignedPoints] : slopes_of(first, size, for_step).data();
      kernels.fit_templates(detrending, slopes, templates.data(), size, fits.data());
      for (Index i = first; i < first + size; ++i) {
        timing[i] = step_from(timing[i].position, fits[i - first], reach[i]);
      }
    }
  }
  return timing;
}

}  // namespace ppgfast::beats
