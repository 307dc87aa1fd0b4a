#include "src/pulse/beats/dicrotic.hpp"

namespace ppgfast::beats {
namespace {

// Since the rise before.
double delay_of(Rises rises, Index i) {
  return i > 0 ? rises[i].position - rises[i - 1].position : kNan;
}

// The weak ones among some rises, where strong and weak ones alternate.
struct Alternation {
  Span<const Index> weak;
  Windows around;  // the rises near each of those
};

// Only a rise for which allowed(i) holds can be a weak one.
template <class Allowed>
Alternation alternating(const Grid& grid, Rises rises, Scratch& scratch, const Allowed& allowed) {
  auto candidates = scratch.list<Index>(rises.size());
  const Totals in_pattern(rises.size(), scratch, [&](Index i) {
    if (i == 0) return false;
    const double delay = delay_of(rises, i);
    const double to_next = i + 1 < rises.size() ? delay_of(rises, i + 1) : kInfinity;
    const bool weak = allowed(i) && delay < to_next && rises[i].strength < rises[i - 1].strength;
    candidates.push_back_if(weak, i);
    return weak && delay < kSooner * to_next &&
           (i < 2 || std::abs(delay - delay_of(rises, i - 2)) <= kDelayChange * delay);
  });

  const Index reach = grid.samples_in(kAlternationReachS);
  const Span<const Index> samples = samples_of(rises, scratch);
  const Windows around = windows_of(samples, candidates.size(), scratch, [&](Index k) {
    return Window{samples[candidates[k]] - reach, samples[candidates[k]] + reach + 1};
  });
  const auto keeps_to_pattern = [&](Index k) {
    const double needed = kAlternationShare * real(around[k].size());
    return in_pattern.in(around[k]) >= std::max(needed, real(kFewestAlternations));
  };
  return {scratch.where(candidates, keeps_to_pattern), scratch.where(around, keeps_to_pattern)};
}

// Leaves out the rises that follow a stronger one before its ejection ends, unless that one does so
// too.
Rises without_first_during_ejection(const Grid& grid, Rises rises, Scratch& scratch) {
  bool last_follows = false;
  return scratch.where(rises, [&](Index i) {
    const bool follows =
        delay_of(rises, i) < kEjectionS * grid.rate && rises[i].strength < rises[i - 1].strength;
    const bool first = follows && !last_follows;
    last_follows = follows;
    return !first;
  });
}

}  // namespace

Span<const bool> possible_waves(const Grid& grid, Rises rises, Scratch& scratch) {
  Index earliest = 0;
  return scratch.column(rises.size(), [&](Index i) {
    while (latest_wave(grid, rises[earliest]) < rises[i].sample) ++earliest;
    double strongest = 0;
    for (const Rise& before : rises.part(earliest, i)) {
      strongest = std::max(strongest, before.strength);
    }
    return rises[i].strength < kLargestDicroticShare * strongest;
  });
}

Column wave_shares(const Grid& grid, Rises rises, Rises beats, Scratch& scratch) {
  return scratch.column(beats.size(), [&](Index i) {
    const Index next_beat = i + 1 < beats.size() ? beats[i + 1].number : rises.size();
    const Index latest = latest_wave(grid, beats[i]);
    double wave = 0;
    for (const Rise& rise : rises.part(beats[i].number + 1, next_beat)) {
      wave = std::max(wave, rise.sample <= latest ? rise.strength : 0);
    }
    return wave / beats[i].strength;
  });
}

Rises alternating_waves(const Grid& grid, Rises rises, Scratch& scratch) {
  const auto in_time = [&](Index i) { return rises[i].sample <= latest_wave(grid, rises[i - 1]); };
  const Span<const Index> weak = alternating(grid, rises, scratch, in_time).weak;
  return scratch.column(weak.size(), [&](Index k) { return rises[weak[k]]; });
}

Rises bigeminal_beats(const Grid& grid, Rises rises, Scratch& scratch) {
  // Dicrotic waves would hide the pattern. The strong beat's go first, and then the weak beat's.
  rises = without_first_during_ejection(grid, rises, scratch);
  rises = without_first_during_ejection(grid, rises, scratch);
  const auto late = [&](Index i) { return delay_of(rises, i) > kDicroticDelayS * grid.rate; };
  const Alternation alternation = alternating(grid, rises, scratch, late);
  if (alternation.weak.empty()) return {};

  // The usual measure(i) of the weak rises, in widths of the upstroke before each.
  const auto usual_in_widths = [&](const auto& measure) {
    const auto values = scratch.column(rises.size(), [](Index /*i*/) { return kNan; });
    for (const Index i : alternation.weak) values[i] = measure(i) / rises[i - 1].width;
    return window_median(grid.kernels, values, alternation.around, scratch);
  };
  const Column lateness = usual_in_widths([&](Index i) { return delay_of(rises, i); });
  const Column width = usual_in_widths([&](Index i) { return rises[i].width; });
  auto beats = scratch.list<Rise>(alternation.weak.size());
  for (Index k = 0; k < alternation.weak.size(); ++k) {
    const bool is_beat = lateness[k] > kDicroticDelayWidths || width[k] < kBeatWidth;
    beats.push_back_if(is_beat, rises[alternation.weak[k]]);
  }
  return beats;
}

}  // namespace ppgfast::beats
