#include "src/pulse/beats/rises.hpp"

namespace ppgfast::beats {
namespace {

struct Summit {
  Index sample;
  double strength;
  Index run;
};

// The maxima of the steepness that were recorded, and that climb faster than the baseline.
Span<const Summit> find_summits(const Trace& trace, Scratch& scratch) {
  const Column steepness = trace.steepness;
  auto maxima = scratch.take<Index>(steepness.size() / 2 + 1);
  const Index count =
      trace.grid.kernels.local_maxima(steepness.data(), steepness.size(), maxima.data());
  auto summits = scratch.list<Summit>(count);
  Index run = 0;
  for (const Index sample : maxima.part(0, count)) {
    while (run + 1 < trace.runs.size() && trace.runs[run + 1].start <= sample) ++run;
    if (sample < trace.runs[run].start || sample >= trace.runs[run].stop - 1) continue;
    const double strength = steepness[sample] - trace.drift(sample);
    // Where the signal is flat or straight, rounding alone makes maxima. A true one has two flanks.
    const double flank = std::min(std::abs(steepness[sample] - steepness.held(sample - 2)),
                                  std::abs(steepness[sample] - steepness.held(sample + 2)));
    const bool climbs = std::min(strength, flank) > kRounding * std::abs(trace.level[sample]);
    summits.push_back_if(climbs, {sample, strength, run});
  }
  return summits;
}

bool is_strongest_within(Span<const Summit> summits, Index i, Index reach) {
  const Summit& own = summits[i];
  for (Index j = i - 1; j >= 0 && summits[j].sample >= own.sample - reach; --j) {
    if (summits[j].strength >= own.strength) return false;
  }
  for (Index j = i + 1; j < summits.size() && summits[j].sample <= own.sample + reach; ++j) {
    if (summits[j].strength > own.strength) return false;
  }
  return true;
}

}  // namespace

Rises find_rises(const Trace& trace, Scratch& scratch) {
  const Column steepness = trace.steepness;
  const Index refractory = trace.grid.samples_in(kRefractoryS);
  const Index step = rounded(kWidthStepS * trace.grid.rate);
  auto rises = scratch.list<Rise>(most_rises(trace.grid, trace.raw.size()));
  Scratch temporary = scratch;
  const Span<const Summit> summits = find_summits(trace, temporary);
  for (Index i = 0; i < summits.size(); ++i) {
    if (!is_strongest_within(summits, i, refractory)) continue;
    const auto [sample, strength, run] = summits[i];
    // A parabola through three samples places the summit, and a wider one gives its width.
    const double before = steepness[sample] - steepness[sample - 1];
    const double after = steepness[sample] - steepness[sample + 1];
    const double position = real(sample) + 0.5 + 0.5 * (before - after) / (before + after);
    const double sides = steepness.held(sample - step) + steepness.held(sample + step);
    const double curvature = std::max((2 * steepness[sample] - sides) / strength, kRounding);
    const double width = real(step) / std::sqrt(curvature);
    if (!std::isfinite(position + width + strength)) continue;  // the samples overflowed
    rises.push_back({sample, position, strength, width, run, rises.size()});
  }
  return rises;
}

Index most_rises(const Grid& grid, Index length) {
  return grid.working_length(length) / (grid.samples_in(kRefractoryS) + 1) + 1;
}

}  // namespace ppgfast::beats
