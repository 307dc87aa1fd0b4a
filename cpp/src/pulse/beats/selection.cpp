#include "src/pulse/beats/selection.hpp"

#include "src/pulse/beats/dicrotic.hpp"

namespace ppgfast::beats {
namespace {

// The strongest rise from sample `first` to `last`, between which lies rise `i`.
double strongest_between(Rises rises, Index i, Index first, Index last) {
  double strongest = rises[i].strength;
  for (Index j = i - 1; j >= 0 && rises[j].sample >= first; --j) {
    strongest = std::max(strongest, rises[j].strength);
  }
  for (Index j = i + 1; j < rises.size() && rises[j].sample <= last; ++j) {
    strongest = std::max(strongest, rises[j].strength);
  }
  return strongest;
}

// The strength of the beats near a rise: the strongest rise on its weaker side. A spike lies on one
// side only, and so does a step in gain, so neither hides its neighbours.
double reference(const Trace& trace, Rises rises, Index i) {
  const Index side = trace.grid.samples_in(kSideS);
  const Window run = trace.runs[rises[i].run];
  const Index before = std::max(rises[i].sample - side, run.start);
  const Index after = std::min(rises[i].sample, run.stop - 1 - side);
  return std::min(strongest_between(rises, i, before, before + side),
                  strongest_between(rises, i, after, after + side));
}

// Just after a gap, a rise may be the dicrotic wave of a pulse that was not recorded.
bool is_orphan(const Trace& trace, const Rise& rise, double share) {
  const double since_gap = real(rise.sample - trace.runs[rise.run].start);
  return since_gap < kLatestDicroticS * trace.grid.rate && share < kLargestDicroticShare;
}

// What is usual among the clear beats near a weak rise.
struct Usual {
  double period;
  double dicrotic_share;
};

// Whether `rise` is a beat between `previous` and `next`, either of which may be null.
bool fits(const Trace& trace, const Rise& rise, double share, Usual usual, const Rise* previous,
          const Rise* next) {
  const double since = previous != nullptr ? real(rise.sample - previous->sample) : kInfinity;
  const double until = next != nullptr ? real(next->sample - rise.sample) : kInfinity;
  const bool is_dicrotic =
      previous != nullptr && rise.sample <= latest_wave(trace.grid, *previous) &&
      rise.strength < kDicroticMargin * usual.dicrotic_share * previous->strength;
  const bool early = share >= kEarlyShare;
  const bool missing = since + until > kLongInterval * usual.period &&
                       since + until < real(trace.grid.samples_in(kUsualReachS));
  double room = early ? kEarlyRoom : kFaintRoom;
  if (is_dicrotic || is_orphan(trace, rise, share)) room = kAmpleRoom;
  return (early || missing) && std::min(since, until) >= room * usual.period;
}

// Marks in `chosen` the weak rises that fit between the beats that it marks already.
void add_weak_beats(const Trace& trace, Rises rises, Column share, Span<bool> chosen,
                    Scratch scratch) {
  const Grid& grid = trace.grid;
  const Rises weak =
      scratch.where(rises, [&](Index i) { return !chosen[i] && share[i] >= kFaintShare; });
  const Rises clear = scratch.where(rises, [&](Index i) { return chosen[i]; });
  if (weak.empty() || clear.empty()) return;
  const Index reach = grid.samples_in(kUsualReachS);
  const Windows around = windows_of(samples_of(clear, scratch), weak.size(), scratch, [&](Index k) {
    return Window{weak[k].sample - reach, weak[k].sample + reach};
  });
  const Column period =
      window_median(grid.kernels, intervals(grid, clear, scratch), around, scratch);
  const Column dicrotic_share =
      window_median(grid.kernels, wave_shares(grid, rises, clear, scratch), around, scratch);

  // Adds the strongest that fits of the weak rises `among`, which lie between two beats. Each
  // further round does the same on both sides of it.
  const auto fill = [&](const auto& again, Window among, const Rise* previous, const Rise* next,
                        Index rounds) -> void {
    Index winner = -1;
    for (Index k = among.start; k < among.stop; ++k) {
      const Usual usual{period[k], dicrotic_share[k]};
      if (!fits(trace, weak[k], share[weak[k].number], usual, previous, next)) continue;
      if (winner < 0 || weak[k].strength > weak[winner].strength) winner = k;
    }
    if (winner < 0) return;
    chosen[weak[winner].number] = true;
    if (rounds == 1) return;
    again(again, Window{among.start, winner}, previous, &weak[winner], rounds - 1);
    again(again, Window{winner + 1, among.stop}, &weak[winner], next, rounds - 1);
  };
  Window among{0, 0};
  for (Index i = 0; i <= clear.size(); ++i) {
    const Rise* previous = i > 0 ? &clear[i - 1] : nullptr;
    const Rise* next = i < clear.size() ? &clear[i] : nullptr;
    const Index limit = next != nullptr ? next->number : rises.size();
    among.start = among.stop;
    while (among.stop < weak.size() && weak[among.stop].number < limit) ++among.stop;
    if (among.size() > 0) fill(fill, among, previous, next, kWeakBeatRounds);
  }
}

}  // namespace

Selection select_beats(const Trace& trace, Rises rises, Scratch& scratch) {
  const Grid& grid = trace.grid;
  const Index count = rises.size();
  const auto chosen = scratch.take<bool>(count);
  const auto bigeminal = scratch.column(count, [](Index /*i*/) { return false; });
  Scratch temporary = scratch;
  const auto share = temporary.column(
      count, [&](Index i) { return rises[i].strength / reference(trace, rises, i); });
  const auto from_share = [&](double least, Scratch& memory) {
    return memory.where(rises, [&](Index i) { return share[i] >= least; });
  };

  Scratch for_pairs = temporary;
  for (const Rise& beat :
       bigeminal_beats(grid, from_share(kBigeminalShare, for_pairs), for_pairs)) {
    bigeminal[beat.number] = true;
  }
  Scratch for_waves = temporary;
  for (const Rise& wave :
       alternating_waves(grid, from_share(kNotableShare, for_waves), for_waves)) {
    share[wave.number] = 0;
  }
  const Span<const bool> possible_wave = possible_waves(grid, rises, temporary);
  for (Index i = 0; i < count; ++i) {
    const bool clear =
        share[i] >= kClearShare && !is_orphan(trace, rises[i], share[i]) && !possible_wave[i];
    chosen[i] = clear || bigeminal[i];
  }
  add_weak_beats(trace, rises, share, chosen, temporary);
  return {chosen, bigeminal};
}

Column intervals(const Grid& grid, Rises beats, Scratch& scratch) {
  return scratch.column(beats.size(), [&](Index i) {
    if (i + 1 == beats.size() || beats[i + 1].run != beats[i].run) return kNan;
    const double length = beats[i + 1].position - beats[i].position;
    return length > kLongestBeatS * grid.rate ? kNan : length;
  });
}

}  // namespace ppgfast::beats
