#include "src/pulse/beats/outline.hpp"

#include "src/series/searches.hpp"

namespace ppgfast::beats {
namespace {

// The first highest from `first` to `last`.
Index highest(Column x, Index first, Index last) {
  Index best = first;
  double largest = x[first];
  for (Index i = first + 1; i <= last; ++i) {
    best += (i - best) * Index{x[i] > largest};  // a branch here could not be predicted
    largest = std::max(largest, x[i]);
  }
  return best;
}

// The first lowest of the trace's level or slope. On a flat stretch, rounding has no say in it.
Index lowest(const Trace& trace, Column x, Index first, Index last) {
  first = std::min(first, last);
  const double least = *std::min_element(&x[first], &x[last] + 1);
  const double rounding = kRounding * std::abs(trace.level[last]);
  while (x[first] > least + rounding) ++first;
  return first;
}

// The position at which the slope first falls to `level`, from `start` to `stop` either way; or
// NaN.
double slope_falls_to(const Trace& trace, double level, Index start, Index stop) {
  return series::first_crossing({trace.slope.data(), trace.slope.size()}, start, stop, level) + 0.5;
}

double level_at(const Trace& trace, double position) { return trace.level.held(rounded(position)); }

// Where an upstroke lies, in working samples.
struct Place {
  Index first;     // of its run
  Index last;      // of its run
  Index earliest;  // that its pulse may begin at, after the upstroke before
  Index steepest;
};

void find_onset(const Trace& trace, const Place& place, Outline& outline) {
  const Index earliest =
      std::max(place.steepest - trace.grid.samples_in(kSystoleS * 2), place.earliest);
  const double steepest_slope = trace.slope[place.steepest];
  const auto back_to = [&](double share) {
    return slope_falls_to(trace, share * steepest_slope, place.steepest - 1, earliest);
  };
  const double foot = back_to(kFootSlope);
  const double knee = back_to(kKneeSlope);
  const double furthest = knee - kKneeToFoot * (real(place.steepest) + 0.5 - knee);
  outline.onset = furthest > real(earliest) && !(foot > furthest) ? furthest : foot;
  if (outline.onset > real(earliest)) return;

  // It has no foot: the baseline climbs, or the samples start within the rise.
  const Index flattest = lowest(trace, trace.slope, earliest, place.steepest);
  outline.onset = real(flattest);
  outline.cut_before =
      flattest == place.first && trace.slope[flattest] > kStartingSlope * steepest_slope;
}

// Ends a pulse that no upstroke follows.
void find_open_end(const Trace& trace, const Place& place, double period, Outline& outline) {
  const double rate = trace.grid.rate;
  const bool known = !std::isnan(period);
  const double soonest =
      known ? outline.onset + kOpenEndRange[0] * period : real(place.steepest) + kSystoleS * rate;
  const double latest = outline.onset + (known ? kOpenEndRange[1] * period : kLongestBeatS * rate);
  const Index first = std::min(std::max(truncated(soonest), place.steepest + 2), place.last);
  const Index end =
      lowest(trace, trace.level, first, std::clamp(truncated(latest), first, place.last));
  outline.end = real(end);
  outline.cut_after = soonest > real(place.last) || (!known && end == place.last);
}

double find_peak(const Trace& trace, Index steepest, const Outline& outline) {
  const Index latest = std::max(rounded_up(outline.end) - 2, steepest);
  const Index systole_end = std::min(steepest + trace.grid.samples_in(kSystoleS), latest);
  double crest = slope_falls_to(trace, 0, steepest, latest);
  if (std::isnan(crest)) {
    return std::max(real(highest(trace.level, steepest, systole_end)), real(steepest) + 0.5);
  }
  if (crest >= real(systole_end)) return crest;

  // Up to its first crest the level only climbs.
  const Index top = highest(trace.level, truncated(crest), systole_end);
  const double crest_level = level_at(trace, crest);
  const double height = crest_level - level_at(trace, outline.onset);
  const bool later_is_higher = trace.level[top] - crest_level > kHigherCrest * height &&
                               real(top) > crest && top < systole_end;
  return later_is_higher ? slope_falls_to(trace, 0, top - 1, top) : crest;
}

// The foot or crest near `expected`, which lies `usual` after its upstroke.
double look_again(const Trace& trace, double expected, double usual) {
  // Over the baseline, the slope falls through zero after a crest, and backwards from a foot.
  const double reach = kStrayS * trace.grid.rate;
  const double away = real(usual > 0) - real(usual < 0);
  const Index start = rounded(expected - 0.5 - away * reach);
  const Index stop = rounded(expected - 0.5 + away * reach);
  const double found = slope_falls_to(trace, trace.drift(start), start, stop);
  const bool inside = std::abs(found - expected) < reach && found != real(start) + 0.5;
  return inside ? found : real(rounded(expected));
}

// Brings the strays of a point to the same foot or crest as their neighbours'. `delay` is its time
// after the upstroke, or NaN in a beat that is unlike the others. Calls move(i, position) for each.
template <class Move>
void hold(const Trace& trace, Column delay, Span<const Timing> timing, Windows around,
          Scratch scratch, const Move& move) {
  // Where two crests are about as common, one median would flicker between them.
  const Column medians = window_median(trace.grid.kernels, delay, around, scratch);
  const Column usual = window_median(trace.grid.kernels, medians, around, scratch);
  for (Index i = 0; i < delay.size(); ++i) {
    if (std::abs(delay[i] - usual[i]) > kStrayS * trace.grid.rate) {
      move(i, look_again(trace, timing[i].position + usual[i], usual[i]));
    }
  }
}

Span<const Place> places_of(const Trace& trace, Upstrokes upstrokes, Scratch& scratch) {
  const Index reach = rounded(kSteepestReachS * trace.grid.rate);
  Index after_previous = 0;
  return scratch.column(upstrokes.size(), [&](Index i) {
    const Window run = trace.runs[upstrokes[i].run];
    const Index sample = upstrokes[i].sample;
    const Index steepest = highest(trace.slope, std::max(sample - reach, run.start),
                                   std::min(sample + reach, run.stop - 2));
    const Place place{run.start, run.stop - 1, std::max(run.start, after_previous), steepest};
    after_previous = steepest + 2;
    return place;
  });
}

}  // namespace

Outlines outline_pulses(const Trace& trace, Upstrokes upstrokes, Span<const Timing> timing,
                        Scratch& scratch) {
  const Index count = upstrokes.size();
  const auto outlines = scratch.column(count, [](Index /*i*/) { return Outline{}; });
  Scratch temporary = scratch;
  const Span<const Place> places = places_of(trace, upstrokes, temporary);
  const Index held = trace.grid.samples_in(kHeldS);
  const Windows around =
      windows_of(samples_of(upstrokes, temporary), count, temporary, [&](Index i) {
        const Index latest = std::max(upstrokes[i].sample, held);
        return Window{latest - held, latest + 1};
      });
  const auto delay_of = [&](Index i, double point) {
    const bool alike = upstrokes[i].r >= kLikeBeatR && around[i].size() >= kFewestLikeBeats;
    return alike ? point - timing[i].position : kNan;
  };

  const auto delay = temporary.take<double>(count);
  for (Index i = 0; i < count; ++i) {
    for (const Index offset : {-8, 0})
      trace.slope.prefetch(places.held(i + kBeatsAhead).steepest + offset);
    find_onset(trace, places[i], outlines[i]);
    delay[i] = outlines[i].cut_before ? kNan : delay_of(i, outlines[i].onset);
  }
  hold(trace, delay, timing, around, temporary, [&](Index i, double foot) {
    if (foot > real(places[i].earliest) && foot < real(places[i].steepest))
      outlines[i].onset = foot;
  });

  for (Index i = 0; i < count; ++i) {
    for (const Index offset :
         {-8, 0, 8, 16}) {  // the cache lines from a foot to the end of systole
      trace.level.prefetch(places.held(i + kBeatsAhead).steepest + offset);
      trace.slope.prefetch(places.held(i + kBeatsAhead).steepest + offset);
    }
    Outline& outline = outlines[i];
    outline.end = i + 1 < count ? outlines[i + 1].onset : kInfinity;
    const bool is_open = outline.end >= real(places[i].last) ||
                         outline.end - outline.onset > kLongestBeatS * trace.grid.rate;
    if (is_open) find_open_end(trace, places[i], upstrokes[i].period, outline);
    outline.peak = find_peak(trace, places[i].steepest, outline);
    delay[i] = delay_of(i, outline.peak);
  }
  hold(trace, delay, timing, around, temporary, [&](Index i, double crest) {
    if (crest > real(places[i].steepest + 1) && crest < outlines[i].end - 1)
      outlines[i].peak = crest;
  });

  for (Outline& outline : outlines) {
    const double base = level_at(trace, outline.onset);
    outline.height = level_at(trace, outline.peak) - base;
    outline.shift = level_at(trace, outline.end) - base;
  }
  return outlines;
}

}  // namespace ppgfast::beats
