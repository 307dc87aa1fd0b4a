#include "src/pulse/beats/upstrokes.hpp"

#include "src/pulse/beats/periodicity.hpp"
#include "src/pulse/beats/selection.hpp"

namespace ppgfast::beats {
namespace {

// Raises `comparison` where the weak beats of bigeminy match each other well. With an `offset` of
// 1, it does so for the strong beats before them.
void compare_by_turns(const Trace& trace, Rises beats, Span<const bool> bigeminal, Index offset,
                      Span<Comparison> comparison, Scratch scratch) {
  auto group = scratch.list<Index>(beats.size());
  for (Index i = offset; i < beats.size(); ++i) {
    group.push_back_if(bigeminal[beats[i].number], i - offset);
  }
  if (group.empty()) return;
  const Rises members = scratch.column(group.size(), [&](Index k) { return beats[group[k]]; });
  const Windows around = template_windows(trace, samples_of(members, scratch), scratch);
  const Span<const Comparison> among_members = compare_beats(trace, members, around, scratch);
  for (Index k = 0; k < group.size(); ++k) {
    const Comparison& own = among_members[k];
    if (!own.pulsatile || own.usual_r < kDoubtfulR || std::isnan(own.period)) continue;
    Comparison& raised = comparison[group[k]];
    raised = {raised.period, std::max(raised.r, own.r), own.usual_r, true};
  }
}

// Whether a beat is misshapen, and the rhythm whole without it; of two neighbours, the worse.
bool is_spurious(Rises beats, Span<const Comparison> comparison, Index i) {
  const auto is_suspect = [&](Index j) {
    return j > 0 && j + 1 < beats.size() && comparison[j].r < kSpuriousR &&
           beats[j + 1].position - beats[j - 1].position < kSplitInterval * comparison[j].period;
  };
  if (!is_suspect(i)) return false;
  const bool worse_before = is_suspect(i - 1) && comparison[i - 1].r <= comparison[i].r;
  const bool worse_after = is_suspect(i + 1) && comparison[i + 1].r < comparison[i].r;
  return !worse_before && !worse_after;
}

}  // namespace

Upstrokes find_upstrokes(const Trace& trace, Rises rises, Scratch& scratch) {
  auto upstrokes = scratch.list<Upstroke>(rises.size());
  Scratch temporary = scratch;
  const Selection selection = select_beats(trace, rises, temporary);
  const Rises beats = temporary.where(rises, [&](Index i) { return selection.chosen[i]; });
  const Span<const Index> samples = samples_of(beats, temporary);
  const Windows around = template_windows(trace, samples, temporary);
  const Span<Comparison> comparison = compare_beats(trace, beats, around, temporary);
  compare_by_turns(trace, beats, selection.bigeminal, 0, comparison, temporary);
  compare_by_turns(trace, beats, selection.bigeminal, 1, comparison, temporary);
  const Column strength =
      temporary.column(beats.size(), [&](Index i) { return beats[i].strength; });
  const Column usual_strength = window_median(trace.grid.kernels, strength, around, temporary);

  const auto doubtful = temporary.where(samples, [&](Index i) {
    return !comparison[i].pulsatile && comparison[i].usual_r < kDoubtfulR;
  });
  const Column periods = spectral_periods(trace, rises, doubtful, temporary);
  const Span<const GuidedBeat> guided = one_per_period(trace, rises, periods, temporary);

  // Where the spectrum gives a period, its beats take the place of those chosen by strength.
  const GuidedBeat* next = guided.begin();
  const auto add_guided_before = [&](Index number) {
    for (; next != guided.end() && next->number < number; ++next) {
      const Comparison by_period{periods[next->number], next->r, kNan, true};
      upstrokes.push_back({rises[next->number], by_period, true, false});
    }
  };
  for (Index i = 0; i < beats.size(); ++i) {
    const Index number = beats[i].number;
    const bool ripple = strength[i] < kRipple * usual_strength[i];
    if (ripple || is_spurious(beats, comparison, i) || !std::isnan(periods[number])) continue;
    add_guided_before(number);
    upstrokes.push_back({beats[i], comparison[i], false, selection.bigeminal[number]});
  }
  add_guided_before(rises.size());
  return upstrokes;
}

}  // namespace ppgfast::beats
