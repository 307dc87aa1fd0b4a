#include "src/pulse/beats/grading.hpp"

#include "src/pulse/beats/clipping.hpp"

namespace ppgfast::beats {
namespace {

// Finds the beats that hold a wild sample, a gap that is too long to pass over, or a wrap.
void find_marked(Span<const Marks> marks, Windows spans, Span<Faults> faults) {
  if (marks.empty()) return;
  for (Index i = 0; i < spans.size(); ++i) {
    const Index stop = std::min(spans[i].stop, marks.size());
    const Index start = std::clamp<Index>(spans[i].start, 0, stop);
    Marks held = start > 0 ? marks[start - 1] & kWraps : 0;  // a wrap touches the next sample too
    for (const Marks mark : marks.part(start, stop)) held |= mark;
    faults[i].add(BeatReason::gap, (held & (kWild | kLacking)) != 0);
    faults[i].add(BeatReason::wrapped, (held & kWraps) != 0);
  }
}

// Finds the beats that are flat, and those that are clipped.
void find_plateaus(const Trace& trace, Windows spans, Outlines outlines, Span<Faults> faults) {
  const Grid& grid = trace.grid;
  Index beat = 0;  // the first that ends after the plateau begins
  for (Window plateau = next_plateau(grid, trace.raw, 0); plateau.size() > 0;
       plateau = next_plateau(grid, trace.raw, plateau.stop)) {
    while (beat < spans.size() && spans[beat].stop <= plateau.start) ++beat;
    if (beat == spans.size()) return;
    const double least = std::max(kFlatS * grid.fs, kFlatShare * real(spans[beat].size()));
    const bool stopped = real(plateau.size() - 1) >= least;
    const bool clipped = is_clipped(grid, trace.raw, plateau, outlines[beat].height);
    for (Index i = beat; i < spans.size() && spans[i].start < plateau.stop - 1; ++i) {
      faults[i].add(BeatReason::flat, stopped);
      faults[i].add(BeatReason::clipped, clipped);
    }
  }
}

// Which beats are unlike their template. Between two that are, a beat must be very like it.
Span<const bool> odd_shapes(Upstrokes upstrokes, Outlines outlines, Scratch& scratch) {
  // NaN for a beat that has no usual r.
  const auto allowed = [&](Index i) {
    return std::max(kMismatchFactor * (1 - upstrokes[i].usual_r), kSlightMismatch);
  };
  const auto unlike = [&](Index i) { return upstrokes[i].r < greater(1 - allowed(i), kGoodR); };
  const auto joined = [&](Index i) { return outlines[i].end == outlines[i + 1].onset; };
  return scratch.column(upstrokes.size(), [&](Index i) {
    const bool between_unlike = i > 0 && i + 1 < upstrokes.size() && unlike(i - 1) &&
                                unlike(i + 1) && joined(i - 1) && joined(i);
    return unlike(i) || (between_unlike && 1 - upstrokes[i].r > allowed(i) / 2);
  });
}

// Finds the beats that are too large to come from the heart.
void find_moved(const Grid& grid, Upstrokes upstrokes, Outlines outlines, Span<const bool> odd,
                Span<Faults> faults, Scratch scratch) {
  const auto swing = [&](Index i) {
    return std::max(outlines[i].height, outlines[i].height - outlines[i].shift);
  };
  const auto doubtful = [&](Index i) {
    return odd[i] || !upstrokes[i].pulsatile || upstrokes[i].guided;
  };
  const Column sound = scratch.column(upstrokes.size(), [&](Index i) {
    return doubtful(i) || upstrokes[i].bigeminal ? kNan : swing(i);
  });
  const Windows around =
      within(samples_of(upstrokes, scratch), grid.samples_in(kMotionReachS), scratch);
  const Column usual = window_median(grid.kernels, sound, around, scratch);
  for (Index i = 0; i < upstrokes.size(); ++i) {
    const bool plain = !doubtful(i) && upstrokes[i].r >= kPlainR;
    faults[i].add(BeatReason::motion,
                  swing(i) > (plain ? kMotionSwing : kDoubtfulSwing) * usual[i]);
  }
}

// Whether a beat is a wave of a tone that is too fast for a heart.
bool is_interference(const Trace& trace, const Upstroke& upstroke, const Outline& outline) {
  const double period_s = upstroke.period / trace.grid.rate;
  if (period_s < kShortestPeriodS) return true;
  const double unaveraged =
      upstroke.strength + trace.slope[upstroke.sample] - trace.steepness[upstroke.sample];
  const double lasting = period_s < kFastPeriodS ? kLastingSlopeIfFast : kLastingSlope;
  if (!upstroke.guided && upstroke.strength < lasting * unaveraged) return true;

  const Index place = truncated(outline.peak * trace.grid.stride());
  const double a = trace.raw.held(place);
  const double b = trace.raw.held(place + 1);
  const double c = trace.raw.held(place + 2);
  return outline.height < kResidue * (std::max({a, b, c}) - std::min({a, b, c}));
}

}  // namespace

Span<const Faults> grade(const Trace& trace, Upstrokes upstrokes, Outlines outlines,
                         Scratch& scratch) {
  const Index count = upstrokes.size();
  const auto faults = scratch.column(count, [](Index /*i*/) { return Faults(); });
  Scratch temporary = scratch;
  const double stride = trace.grid.stride();
  const Windows spans = temporary.column(count, [&](Index i) {  // in input samples
    return Window{truncated(outlines[i].onset * stride), rounded_up(outlines[i].end * stride) + 1};
  });
  const Span<const bool> odd = odd_shapes(upstrokes, outlines, temporary);

  find_marked(trace.marks, spans, faults);
  find_plateaus(trace, spans, outlines, faults);
  find_moved(trace.grid, upstrokes, outlines, odd, faults, temporary);
  for (Index i = 0; i < count; ++i) {
    const Index ahead = std::min(i + kBeatsAhead, count - 1);
    trace.slope.prefetch(upstrokes[ahead].sample);
    trace.steepness.prefetch(upstrokes[ahead].sample);
    trace.raw.prefetch(truncated(outlines[ahead].peak * stride));
    faults[i].add(BeatReason::gap, outlines[i].cut_before || outlines[i].cut_after);
    faults[i].add(BeatReason::noise,
                  !upstrokes[i].pulsatile || is_interference(trace, upstrokes[i], outlines[i]));
    faults[i].add(BeatReason::odd_shape, odd[i]);
  }
  return faults;
}

}  // namespace ppgfast::beats
