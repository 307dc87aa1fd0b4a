#include "src/pulse/beats/periodicity.hpp"

#include <array>
#include <bitset>
#include <numeric>

#include "src/pulse/beats/template.hpp"
#include "src/runtime/fft_table.hpp"

namespace ppgfast::beats {
namespace {

static_assert(kSpectrumPoints == kSpectrumPhases * kPhaseFft && kCyclePoints == 32);

struct Tables {
  Tables() {
    for (Index j = 0; j < kSpectrumPoints; ++j) {
      taper[j] = std::sqrt(std::sin(kPi * (real(j) + 0.5) / kSpectrumPoints));
      cosine[j] = std::cos(2 * kPi * real(j) / kSpectrumPoints);
      sine[j] = std::sin(2 * kPi * real(j) / kSpectrumPoints);
    }
    for (std::size_t bin = 0; bin < kPhaseFft; ++bin) {
      slot[bin] = static_cast<Index>(bit_reversed(bin, kPhaseFft));
    }
    for (Index j = 0; j < kCyclePoints; ++j) {
      phase[j] = real(j) / kCyclePoints - 0.5;
      sawtooth[j] = std::tanh(phase[j] / 0.08) * (0.5 - std::abs(phase[j]));
      for (Index k = 0; k < kKnownHarmonics; ++k) {
        harmonics[2 * k][j] = std::cos(2 * kPi * real(k + 1) * phase[j]);
        harmonics[2 * k + 1][j] = std::sin(2 * kPi * real(k + 1) * phase[j]);
      }
    }
  }

  FftTable<double> fft{kPhaseFft};
  Index slot[kPhaseFft];
  double taper[kSpectrumPoints];
  double cosine[kSpectrumPoints];
  double sine[kSpectrumPoints];
  double phase[kCyclePoints];
  double sawtooth[kCyclePoints];  // a pulse's quick rise at the centre, and its slow fall around
  double harmonics[2 * kKnownHarmonics][kCyclePoints];  // the cosine and the sine of each
};

const Tables& tables() {
  static const Tables computed;
  return computed;
}

// A line that is tried, with its flanks, in bins of the spectrum.
struct Band {
  Index centre;
  Window line;
  Window below;
  Window above;
  double clear_ratio;  // to the higher flank, from which on the line is clear
  double faint_ratio;  // and from which on it can be followed
};

Span<const Band> bands_for(double duration_s, Scratch& scratch) {
  const double low = duration_s * kPulseBandHz[0];
  const double high = duration_s * kPulseBandHz[1];
  auto bands = scratch.list<Band>(kMostLines);
  for (Index i = 0; i < kMostLines; ++i) {
    const Index centre = rounded(low * std::pow(high / low, real(i) / (kMostLines - 1)));
    if (!bands.empty() && bands.back().centre == centre) continue;
    const Index width = truncated(std::max(kLineWidth * real(centre), 1.0));
    const Index near = truncated(std::max(kFlankRange[0] * real(centre), 2.0));
    const Index far = truncated(kFlankRange[1] * real(centre));
    // The standard error of the logarithm of the line's ratio to a flank.
    const double error = std::sqrt(1 / real(2 * width + 1) + 1 / real(far - near));
    bands.push_back({centre,
                     {centre - width, centre + width + 1},
                     {centre - far, centre - near},
                     {centre + near + 1, centre + far + 1},
                     kProminence * std::exp(kSignificance * error),
                     kProminence * std::exp(kFollowedSignificance * error)});
  }
  return bands;
}

// What the spectrum of one cell has in each band.
struct Lines {
  double power[kMostLines];
  std::bitset<kMostLines> clear;
  std::bitset<kMostLines> faint;
};

// Centres the slopes, and limits and tapers them.
void condition(Span<double> slopes) {
  const double mean = std::reduce(slopes.begin(), slopes.end()) / kSpectrumPoints;
  const double sizes = std::transform_reduce(slopes.begin(), slopes.end(), 0.0, std::plus<>(),
                                             [=](double slope) { return std::abs(slope - mean); });
  const double limit = kSpectrumSlopeLimit * sizes / kSpectrumPoints;
  const double scale = limit > 0 ? 1 / limit : 1;
  const double* taper = tables().taper;
  for (Index j = 0; j < kSpectrumPoints; ++j) {
    slopes[j] = std::min(std::max((slopes[j] - mean) * scale, -1.0), 1.0) * taper[j];
  }
}

Lines lines_in(const Trace& trace, Segment window, Span<const Band> bands, Scratch scratch) {
  const auto slopes = trace.resample(trace.steepness, {&window, 1}, kSpectrumPoints, scratch);
  condition(slopes);
  const auto spectrum = scratch.take<double>(bands.back().above.stop);
  const Tables& table = tables();
  trace.grid.kernels.power_spectrum({table.fft.roots(), table.slot, table.cosine, table.sine},
                                    slopes.data(), spectrum.size(), spectrum.data());
  // Dividing by the square of the frequency leads from the slope back to the level.
  const Totals power(spectrum.size(), scratch, [&](Index bin) {
    return spectrum[bin] / square(real(std::max<Index>(bin, 1)));
  });
  const auto mean_in = [&](Window bins) { return power.in(bins) / real(bins.size()); };

  Lines lines{};
  std::size_t i = 0;
  for (const Band& band : bands) {
    const double line = mean_in(band.line);
    const double flank = std::max(mean_in(band.below), mean_in(band.above));
    lines.power[i] = line;
    lines.clear[i] = line > band.clear_ratio * flank;
    lines.faint[i++] = line > band.faint_ratio * flank;
  }
  return lines;
}

// The bin of the pulse's line in a cell, or 0 if it has none. `nearby` holds that cell too.
Index pulse_line(const Lines& own, Span<const Lines> nearby, Span<const Band> bands) {
  std::bitset<kMostLines> seen;
  for (const Lines& lines : nearby) seen |= lines.clear;
  const auto found = seen & own.faint;
  if (found.none()) return 0;
  Index lowest = 0;  // the others are its harmonics
  while (!found[static_cast<std::size_t>(lowest)]) ++lowest;

  Index best = -1;
  for (Index i = 0; i < bands.size(); ++i) {
    const double distance = std::abs(real(bands[i].centre) / real(bands[lowest].centre) - 1);
    const bool same_line = own.faint[static_cast<std::size_t>(i)] && distance <= 3 * kLineWidth;
    if (same_line && (best < 0 || own.power[i] > own.power[best])) best = i;
  }
  return bands[best].centre;
}

double cycle_product(const double* cycle, const double* other) {
  return std::transform_reduce(cycle, cycle + kCyclePoints, other, 0.0);
}

// Writes the level over one `period` around `rise`, less the baseline.
void cut_cycle(const Trace& trace, const Rise& rise, double period, double* cycle) {
  const Segment span =
      segment(rise.position - period / 2, rise.position + period / 2, kCyclePoints);
  trace.grid.kernels.resample_rows(trace.level.data(), trace.level.size(), &span, 1, kCyclePoints,
                                   cycle);
  const double first = cycle[0];
  const double baseline_rise = trace.drift(rise.sample) * period;
  const double* phase = tables().phase;
  for (Index j = 0; j < kCyclePoints; ++j) cycle[j] -= first + baseline_rise * phase[j];
}

// Writes the first harmonics of `cycle`, at some scale.
void keep_known_harmonics(const double* cycle, double* shape) {
  std::fill_n(shape, kCyclePoints, 0.0);
  for (const double* harmonic : tables().harmonics) {
    const double weight = cycle_product(cycle, harmonic);
    for (Index j = 0; j < kCyclePoints; ++j) shape[j] += weight * harmonic[j];
  }
}

}  // namespace

Column spectral_periods(const Trace& trace, Rises rises, Span<const Index> doubtful,
                        Scratch& scratch) {
  const auto periods = scratch.column(rises.size(), [](Index /*i*/) { return kNan; });
  const double rate = trace.grid.rate;
  const double length = real(trace.steepness.size());
  if (doubtful.empty() || length < kShortestWindowS * rate) return periods;

  // Cells count from the recording's first sample. Here each is known by where it starts.
  Scratch temporary = scratch;
  const Index size = trace.grid.samples_in(kSpectrumCellS);
  auto cells = temporary.list<Index>(doubtful.size());
  for (const Index sample : doubtful) {
    const Index first = sample - static_cast<Index>((trace.origin + sample) % size);
    if (cells.empty() || cells.back() != first) cells.push_back(first);
  }
  const double whole_seconds = std::round((length - std::fmod(length, rate)) / rate);
  const double duration_s = std::min(kSpectrumWindowS, whole_seconds);
  const double span = duration_s * rate;
  const Span<const Band> bands = bands_for(duration_s, temporary);
  const Span<const Lines> lines = temporary.column(cells.size(), [&](Index k) {
    const double centre = real(cells[k]) + 0.5 * real(size);
    const double start = std::min(std::max(centre - span / 2, 0.0), length - span);
    return lines_in(trace, segment(start, start + span, kSpectrumPoints), bands, temporary);
  });

  const Windows followed = within(cells, kFollowedCells * size, temporary);
  const Windows held = windows_of(samples_of(rises, temporary), cells.size(), temporary,
                                  [&](Index k) { return Window{cells[k], cells[k] + size}; });
  for (Index k = 0; k < cells.size(); ++k) {
    const Index cycles =
        pulse_line(lines[k], lines.part(followed[k].start, followed[k].stop), bands);
    if (cycles == 0) continue;
    for (double& period : periods.part(held[k].start, held[k].stop)) period = span / real(cycles);
  }
  return periods;
}

Span<const GuidedBeat> one_per_period(const Trace& trace, Rises rises, Column periods,
                                      Scratch& scratch) {
  const Rises known = scratch.where(rises, [&](Index i) { return !std::isnan(periods[i]); });
  auto guided = scratch.list<GuidedBeat>(known.size());
  Scratch temporary = scratch;
  std::array<double, kCyclePoints> cycle{};
  const Column fit = temporary.column(known.size(), [&](Index k) {
    cut_cycle(trace, known[k], periods[known[k].number], cycle.data());
    return cycle_product(cycle.data(), tables().sawtooth);
  });
  const Windows rivals =
      windows_of(samples_of(known, temporary), known.size(), temporary, [&](Index k) {
        const Index reach = truncated(kBeatSpacing * periods[known[k].number]);
        return Window{known[k].sample - reach, known[k].sample + reach + 1};
      });
  const Rises beats =
      temporary.where(known, [&](Index k) { return is_strongest(fit, k, rivals[k]); });

  const Index count = beats.size();
  const auto shapes = temporary.take<double>(count * kCyclePoints);
  for (Index i = 0; i < count; ++i) {
    cut_cycle(trace, beats[i], periods[beats[i].number], cycle.data());
    keep_known_harmonics(cycle.data(), &shapes[i * kCyclePoints]);
  }
  const Windows around = template_windows(trace, samples_of(beats, temporary), temporary);
  const auto whole = temporary.column(count, [](Index /*i*/) { return kCyclePoints; });
  const auto r = temporary.take<double>(count);
  const auto sums = temporary.take<double>(shapes.size() + kCyclePoints);
  trace.grid.kernels.correlate_cycles(shapes.data(), count, whole.data(), around.data(), r.data(),
                                      sums.data());
  for (Index i = 0; i < count; ++i) guided.push_back({beats[i].number, r[i]});
  return guided;
}

void prepare_periodicity() { tables(); }

}  // namespace ppgfast::beats
