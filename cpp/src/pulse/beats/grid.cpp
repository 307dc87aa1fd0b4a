#include "src/pulse/beats/grid.hpp"

#include <numeric>

#include "src/runtime/dispatch.hpp"

namespace ppgfast::beats {
namespace {

// The largest whole factor that leaves `fs` at `least_hz` or more, and at least 1.
Index factor_down_to(double fs, double least_hz) {
  return std::max<Index>(truncated(fs / least_hz), 1);
}

// The taps from lag -reach to reach, scaled to a sum of 1.
template <class TapAt>
Taps unit_gain(Index reach, const TapAt& tap_at) {
  Taps taps;
  for (Index lag = -reach; lag <= reach; ++lag) taps.push_back(tap_at(real(lag)));
  const double sum = std::accumulate(taps.begin(), taps.end(), 0.0);
  for (double& tap : taps) tap /= sum;
  return taps;
}

// A Hann-windowed sinc with half gain at `cutoff_hz`, which gives the signal `delay` samples on.
Taps lowpass_taps(double cutoff_hz, double fs, double reach_s, double delay = 0) {
  const double reach = std::max(reach_s * fs, 1.0);
  return unit_gain(truncated(reach + delay), [&](double whole_lag) {
    const double lag = whole_lag - delay;
    const double window = square(std::cos(0.5 * kPi * std::min(std::abs(lag) / reach, 1.0)));
    const double angle = kPi * (2 * std::min(cutoff_hz / fs, 0.5) * lag);
    return (angle == 0 ? 1 : std::sin(angle) / angle) * window;
  });
}

}  // namespace

Grid::Grid(double sampling_rate, Isa instruction_set)
    : isa(instruction_set),
      kernels(kernels_for<double>(isa).beats),
      series(kernels_for<double>(isa).series),
      fs(sampling_rate),
      up(rounded_up(kWorkingRateHz / fs)),
      down(factor_down_to(fs, kWorkingRateHz)),
      rate(fs * real(up) / real(down)),
      baseline_taps(lowpass_taps(0, rate, kBaselineReachS)),
      voting_step(factor_down_to(fs, kVotingRateHz)) {
  const double cutoff_hz = std::min(kCutoffHz, kHighestCutoff * fs);
  const double reach_s = kFilterReachS * kCutoffHz / cutoff_hz;
  for (Index phase = 0; phase < up; ++phase) {
    lowpass_phases.push_back(lowpass_taps(cutoff_hz, fs, reach_s, real(phase) / real(up)));
  }
  const double width = kRiseWidthS * rate;
  steepness_taps = unit_gain(truncated(3 * width),
                             [&](double lag) { return std::exp(-0.5 * square(lag / width)); });

  const double voting_rate = fs / real(voting_step);
  voting_lowpass_taps = lowpass_taps(kVotingCutoffHz, voting_rate, kVotingFilterReachS);
  voting_baseline_taps = lowpass_taps(0, voting_rate, kVotingBaselineReachS);
}

void Grid::filter(Column x, const Taps& taps, Index step, Span<double> out, Scratch scratch,
                  Index spacing) const {
  constexpr auto kTile = static_cast<Index>(kFirTile);
  const Fir fir{taps.data(), taps.size(), static_cast<std::size_t>(step)};
  const auto sums = scratch.take<double>(kTile);
  const auto phase = scratch.take<double>(kTile + static_cast<Index>(taps.size()) / step);
  const Index count = (out.size() + spacing - 1) / spacing;
  for (Index first = 0; first < count; first += kTile) {
    const bool in_place = spacing == 1 && first + kTile <= count;
    series.fir_tile(x.data(), static_cast<std::size_t>(x.size()), fir,
                    static_cast<std::size_t>(first), in_place ? &out[first] : sums.data(),
                    phase.data());
    if (in_place) continue;
    for (Index i = first; i < std::min(first + kTile, count); ++i) {
      out[i * spacing] = sums[i - first];
    }
  }
}

}  // namespace ppgfast::beats
