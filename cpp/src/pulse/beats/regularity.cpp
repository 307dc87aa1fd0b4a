#include "src/pulse/beats/regularity.hpp"

#include <utility>

namespace ppgfast::beats {
namespace {

enum IntervalClass { kPlain, kShort, kCompensating, kLong, kClasses };

Column class_steps(Column time_s, Column interval_s, Column usual, Scratch& scratch) {
  const auto is_short = [&](Index i) { return i >= 0 && interval_s[i] < kShortClass * usual[i]; };
  const auto class_of = [&](Index i) {
    if (is_short(i)) return kShort;
    if (is_short(i - 1) && interval_s[i] > kCompensatingClass * usual[i]) return kCompensating;
    return interval_s[i] > kLongClass * usual[i] ? kLong : kPlain;
  };
  Index last_of[kClasses] = {-1, -1, -1, -1};
  return scratch.column(time_s.size(), [&](Index i) {
    if (std::isnan(interval_s[i])) return kNan;
    const Index last = std::exchange(last_of[class_of(i)], i);
    const bool recent = last >= 0 && time_s[i] - time_s[last] < kClassMemoryS;
    return recent ? std::abs(interval_s[i] - interval_s[last]) : kNan;
  });
}

// The medians of some beats.
struct Medians {
  double step;
  double double_step;
  double error;
};

// Decides whether an uneven stretch is so through the heart, through breathing or through noise.
void find_cause(Regularity& stretch, double step, double error, const Medians& wide) {
  const bool breathing = wide.double_step > kWaveGrowth * wide.step &&
                         stretch.interval_s > kBreathingIntervalS &&
                         step < kBreathingStep * stretch.interval_s;
  const bool alternating = wide.double_step < kAlternatingGrowth * wide.step;
  const bool judged = stretch.cover >= kLeastCover && error < kLargestErrorS;
  const bool in_episode =
      wide.step > kUnevenStep * stretch.interval_s && wide.step > kEpisodeStepErrors * wide.error;
  const bool clear = (judged && step > kClearStepErrors * (2 - stretch.cover) * error) ||
                     (in_episode && stretch.cover >= kLeastCoverInEpisode);
  stretch.irregular = clear && !breathing && !alternating;
  stretch.uneven = !breathing;
}

}  // namespace

Steps steps_of(const Kernels& kernels, Column time_s, Column interval_s, Column error_s,
               Scratch& scratch) {
  const Index count = time_s.size();
  const Column pair_means = scratch.column(
      count, [&](Index i) { return (interval_s[i] + or_nan(interval_s, i - 1)) / 2; });
  const Column usual =
      window_median(kernels, pair_means, neighbours(count, kUsualReachBeats, scratch), scratch);
  const auto steps_over = [&](Index beats) {
    return scratch.column(
        count, [&](Index i) { return std::abs(interval_s[i] - or_nan(interval_s, i - beats)); });
  };
  const Column error =
      scratch.column(count, [&](Index i) { return std::isnan(interval_s[i]) ? kNan : error_s[i]; });
  const Column class_step = class_steps(time_s, interval_s, usual, scratch);
  return {interval_s, usual, steps_over(1), steps_over(2), class_step, error};
}

Span<const Regularity> judge(const Kernels& kernels, const Steps& steps, Windows stretches,
                             double length_s, Scratch& scratch) {
  const auto verdicts = scratch.take<Regularity>(stretches.size());
  Scratch temporary = scratch;
  const auto medians = [&](Column values, Windows windows) {
    return window_median(kernels, values, windows, temporary);
  };
  const Column interval = medians(steps.interval, stretches);
  const Column step = medians(steps.step, stretches);
  const Column class_step = medians(steps.class_step, stretches);
  const Index count = steps.interval.size();
  const Totals covered_s(count, temporary, [&](Index i) { return greater(steps.interval[i], 0); });
  const Totals step_count(count, temporary, [&](Index i) { return !std::isnan(steps.step[i]); });

  auto rows = temporary.list<Index>(stretches.size());
  for (Index i = 0; i < stretches.size(); ++i) {
    const double cover = std::min(covered_s.in(stretches[i]) / length_s, 1.0);
    const bool sampled = step_count.in(stretches[i]) >= kFewestSteps;
    const bool uneven = sampled && step[i] > kUnevenStep * interval[i] &&
                        class_step[i] > kUnevenClassStep * interval[i];
    verdicts[i] = {sampled, uneven, false, interval[i], class_step[i], cover};
    rows.push_back_if(uneven, i);
  }

  const auto widened = [&](Index beats) {
    return temporary.column(rows.size(), [&](Index k) {
      return Window{stretches[rows[k]].start - beats, stretches[rows[k]].stop + beats};
    });
  };
  const Column error = medians(steps.error, widened(0));
  const Windows wide = widened(kSurroundingBeats);
  const Column wide_step = medians(steps.step, wide);
  const Column wide_double_step = medians(steps.double_step, wide);
  const Column wide_error = medians(steps.error, wide);
  for (Index k = 0; k < rows.size(); ++k) {
    find_cause(verdicts[rows[k]], step[rows[k]], error[k],
               {wide_step[k], wide_double_step[k], wide_error[k]});
  }
  return verdicts;
}

}  // namespace ppgfast::beats
