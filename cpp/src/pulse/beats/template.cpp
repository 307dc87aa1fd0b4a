#include "src/pulse/beats/template.hpp"

#include "src/pulse/beats/selection.hpp"

namespace ppgfast::beats {
namespace {

static_assert(kShapePoints == kRow);
constexpr double kPhaseStep = (kShapePhases[1] - kShapePhases[0]) / (kShapePoints - 1);

// A beat without neighbours is compared with two plain pulses at 60 a minute, and the better
// counts: a quick rise with a slow fall, and one with a fall as quick. `shape` is standardised.
double r_with_plain_pulses(const double* shape) {
  const auto bell = [](double phase, double centre, double width) {
    return std::exp(-0.5 * square((phase - centre) / width));
  };
  const auto r_with = [&](double fall_depth, double fall_phase, double fall_width) {
    double sum = 0;
    double squares = 0;
    double products = 0;
    for (Index j = 0; j < kShapePoints; ++j) {
      const double phase = kShapePhases[0] + real(j) * kPhaseStep;
      const double plain = bell(phase, 0, 0.06) - fall_depth * bell(phase, fall_phase, fall_width);
      sum += plain;
      squares += plain * plain;
      products += plain * shape[j];
    }
    return products / std::sqrt(squares - sum * sum / kShapePoints);
  };
  return std::max(r_with(0.3, 0.25, 0.15), r_with(0.7, 0.17, 0.06));
}

// The r of each row with its template, over its first used[i] points. It standardises the rows.
Span<double> correlate_rows(const Kernels& kernels, Span<double> rows, Span<const Index> used,
                            Windows around, Scratch& scratch) {
  const auto r = scratch.take<double>(around.size());
  const auto sums = Scratch(scratch).take<double>(rows.size() + kShapePoints);
  kernels.correlate_shapes(rows.data(), r.size(), used.data(), around.data(), r.data(),
                           sums.data());
  return r;
}

// The beats of one comparison, and what is known of each.
struct Group {
  Rises beats;
  Windows around;
  Column lengths;
  Column period;
  Column shapes;  // a row for each, centred and of unit length
  Column r;
};

Group correlate(const Trace& trace, Rises beats, Windows around, Scratch& scratch) {
  const Grid& grid = trace.grid;
  const Column lengths = intervals(grid, beats, scratch);
  const Column period = window_median(grid.kernels, lengths, around, scratch);
  const auto segments = scratch.take<Segment>(beats.size());
  const auto places = scratch.take<Index>(beats.size());
  for (Index i = 0; i < beats.size(); ++i) {
    const double span = std::isnan(period[i]) ? grid.rate : period[i];
    const double centre = beats[i].position - 0.5;
    segments[i] =
        segment(centre + kShapePhases[0] * span, centre + kShapePhases[1] * span, kShapePoints - 1);
    const double to_gap = real(trace.runs[beats[i].run].stop) - centre;
    const double last_phase = lesser(lengths[i] - kNextRise * span, to_gap) / span;
    places[i] = std::max(truncated((last_phase - kShapePhases[0]) / kPhaseStep + 1), kFewestPlaces);
  }
  const auto shapes = trace.resample(trace.steepness, segments, kShapePoints, scratch);
  const auto r = correlate_rows(grid.kernels, shapes, places, around, scratch);
  for (Index i = 0; i < beats.size(); ++i) {
    if (around[i].size() == 1) r[i] = r_with_plain_pulses(&shapes[i * kShapePoints]);
  }
  return {beats, around, lengths, period, shapes, r};
}

// Whether the beats near each of `asked` match a neighbour.
Span<const bool> repeating(const Kernels& kernels, const Group& group, Span<const Index> asked,
                           Scratch& scratch) {
  const Index count = group.beats.size();
  const auto best_r = scratch.column(count, [](Index /*i*/) { return 0.0; });
  const auto r = scratch.take<double>(count);
  for (Index lag = 1; lag <= 2 && lag < count; ++lag) {
    const double* shapes = group.shapes.data();
    kernels.row_products(shapes, shapes + lag * kShapePoints, count - lag, r.data());
    for (Index i = 0; i + lag < count; ++i) {
      if (group.around[i + lag].start > i) continue;  // a long gap parts the two
      best_r[i] = std::max(best_r[i], r[i]);
      best_r[i + lag] = std::max(best_r[i + lag], r[i]);
    }
  }
  const Windows near = scratch.column(asked.size(), [&](Index k) {
    const Index i = asked[k];
    return Window{std::max(i - kRepeatBeats, group.around[i].start),
                  std::min(i + kRepeatBeats + 1, group.around[i].stop)};
  });
  const Column usual = window_median(kernels, best_r, near, scratch);
  return scratch.column(
      asked.size(), [&](Index k) { return usual[k] >= kRepeatR && near[k].size() > kRepeatBeats; });
}

// Takes the `unsure` beats for pulses if they are skewed, keep time or repeat.
void weigh_other_signs(const Kernels& kernels, const Group& group, Span<const Index> unsure,
                       Span<Comparison> comparison, Scratch scratch) {
  const Index count = group.beats.size();
  const Windows near =
      scratch.column(unsure.size(), [&](Index k) { return group.around[unsure[k]]; });
  const auto cubes = scratch.take<double>(count);
  kernels.row_cubes(group.shapes.data(), count, cubes.data());
  const Column usual_cubes = window_median(kernels, cubes, near, scratch);
  const Column changes = scratch.column(count, [&](Index i) {
    return i + 1 < count ? std::abs(group.lengths[i + 1] - group.lengths[i]) : kNan;
  });
  const Column usual_change = window_median(kernels, changes, near, scratch);
  const Span<const bool> repeats = repeating(kernels, group, unsure, scratch);

  for (Index k = 0; k < unsure.size(); ++k) {
    Comparison& own = comparison[unsure[k]];
    const bool skewed = usual_cubes[k] * std::sqrt(real(kShapePoints)) >= kLeastSkewness;
    const bool steady =
        usual_change[k] <= kSteadyChange * own.period && near[k].size() >= kEnoughBeats;
    double needed = skewed ? kSkewedR : 1;
    if (steady || near[k].size() == 1) needed = kSteadyR;
    own.pulsatile = own.usual_r >= needed || repeats[k];
  }
}

// Compares the `unsure` beats once more, at a common length, and keeps that if they match well.
void compare_stretched(const Trace& trace, const Group& group, Span<const Index> unsure,
                       Span<Comparison> comparison, Scratch scratch) {
  const Index count = unsure.size();
  const Span<const Index> samples =
      scratch.column(count, [&](Index k) { return group.beats[unsure[k]].sample; });
  const auto segments = scratch.column(count, [&](Index k) {
    const Index i = unsure[k];
    const double length = std::isnan(group.lengths[i]) ? group.period[i] : group.lengths[i];
    const double position = group.beats[i].position;
    return segment(position + kOwnPhases[0] * length, position + kOwnPhases[1] * length,
                   kShapePoints - 1);
  });
  const auto shapes = trace.resample(trace.level, segments, kShapePoints, scratch);
  // On a steep baseline all levels are one ramp, and even noise would match.
  for (Index k = 0; k < count; ++k) {
    const double baseline_step = trace.drift(samples[k]) * segments[k].step;
    for (int j = 0; j < kShapePoints; ++j) shapes[k * kShapePoints + j] -= baseline_step * j;
  }
  const Windows around = template_windows(trace, samples, scratch);
  const auto whole = scratch.column(count, [](Index /*k*/) { return kShapePoints; });
  const Column r = correlate_rows(trace.grid.kernels, shapes, whole, around, scratch);
  const Column usual_r = window_median(trace.grid.kernels, r, around, scratch);
  for (Index k = 0; k < count; ++k) {
    if (usual_r[k] >= kStretchedR && around[k].size() >= kEnoughBeats) {
      comparison[unsure[k]] = {group.period[unsure[k]], r[k], usual_r[k], true};
    }
  }
}

}  // namespace

Windows template_windows(const Trace& trace, Span<const Index> samples, Scratch& scratch) {
  const Index reach = trace.grid.samples_in(kTemplateReachS);
  return windows_of(samples, samples.size(), scratch, [&](Index i) {
    const Index stop = std::min(samples[i] + reach, trace.level.size());
    const Index first = std::max<Index>(stop - 2 * reach, 0);
    return Window{first, first + 2 * reach + 1};
  });
}

Span<Comparison> compare_beats(const Trace& trace, Rises beats, Windows around, Scratch& scratch) {
  const auto comparison = scratch.take<Comparison>(beats.size());
  Scratch temporary = scratch;
  const Group group = correlate(trace, beats, around, temporary);
  const Column usual_r = window_median(trace.grid.kernels, group.r, around, temporary);
  auto unsure = temporary.list<Index>(beats.size());
  for (Index i = 0; i < beats.size(); ++i) {
    // Waves that all come too far apart for a heart are breaths, however alike they are.
    const bool too_slow = std::isnan(group.period[i]) && around[i].size() > 1;
    const bool pulsatile = usual_r[i] >= kPulsatileR && !too_slow;
    comparison[i] = {group.period[i], group.r[i], usual_r[i], pulsatile};
    unsure.push_back_if(!pulsatile && !too_slow, i);
  }
  if (!unsure.empty()) {
    weigh_other_signs(trace.grid.kernels, group, unsure, comparison, temporary);
    compare_stretched(trace, group, unsure, comparison, temporary);
  }
  return comparison;
}

}  // namespace ppgfast::beats
