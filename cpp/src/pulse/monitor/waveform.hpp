// The waveform to draw: the signal through a symmetric low-pass filter, which delays every
// frequency alike and so keeps the shape of the pulse.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "ppgfast/monitor.hpp"
#include "src/pulse/monitor/recent_samples.hpp"
#include "src/runtime/flush_denormals.hpp"

namespace ppgfast::monitor {

// The filter keeps the dicrotic wave, and no mains hum. Its reach is also its delay.
inline constexpr double kWaveformCutoffHz = 8;
inline constexpr double kWaveformReachS = 0.2;

class Waveform {
 public:
  // The taps are a Hann-windowed sinc with a sum of 1. Only those after the middle are kept.
  explicit Waveform(double fs) : taps_(static_cast<std::size_t>(kWaveformReachS * fs)) {
    const double pi = std::acos(-1.0);
    const double band = 2 * std::min(kWaveformCutoffHz / fs, 0.5);
    double total = 1;
    for (std::size_t k = 0; k < taps_.size(); ++k) {
      const auto lag = static_cast<double>(k + 1);
      const double window = std::cos(pi / 2 * lag / (kWaveformReachS * fs));
      taps_[k] = std::sin(pi * band * lag) / (pi * band * lag) * window * window;
      total += 2 * taps_[k];
    }
    for (double& tap : taps_) tap /= total;
  }

  std::size_t delay() const { return taps_.size(); }
  std::size_t bytes() const { return taps_.size() * sizeof(double); }

  void start_at(Position count) { drawn_ = count; }

  // Gives the samples before `stop` that are not given yet. `count` samples have arrived.
  void draw(const RecentSamples& signal, Position stop, Position count, MonitorListener& listener) {
    std::array<double, 128> out;
    while (drawn_ < stop) {
      const auto size = static_cast<std::size_t>(std::min<Position>(stop - drawn_, out.size()));
      filter_next(signal.from(drawn_), size, count, out.data());
      listener.on_waveform(out.data(), size, drawn_);
      drawn_ += size;
    }
  }

  template <class Archive>
  void exchange(Archive& archive, Position count) {
    archive.whole(drawn_, less_or_zero(count, delay()), count);
  }

 private:
  void filter_next(const double* x, std::size_t size, Position count, double* out) const {
    const FlushDenormals flushed;
    const bool inside = drawn_ >= delay() && drawn_ + size + delay() <= count;
    if (inside) filter(x, size, out);
    for (std::size_t i = 0; i < size; ++i) {
      if (inside && std::isfinite(out[i])) continue;
      out[i] = filter_beside_gaps(x + i, drawn_ + i, count - (drawn_ + i) - 1);
    }
  }

  // Both filters add up the same differences from the middle sample in the same order. So they
  // agree to the bit, and a flat signal stays exactly flat.
  void filter(const double* x, std::size_t size, double* out) const {
    std::copy_n(x, size, out);
    for (std::size_t lag = 1; lag <= taps_.size(); ++lag) {
      const double* before = x - lag;
      const double tap = taps_[lag - 1];
      for (std::size_t i = 0; i < size; ++i) {
        out[i] += tap * ((before[i] - x[i]) + (x[i + lag] - x[i]));
      }
    }
  }

  // One sample, with so many known to each side. A neighbour that is missing takes its value.
  double filter_beside_gaps(const double* x, Position before, Position after) const {
    if (!std::isfinite(*x)) return kMissing;
    const auto rise_to = [x](double other) { return std::isfinite(other) ? other - *x : 0; };
    double out = *x;
    for (std::size_t lag = 1; lag <= taps_.size(); ++lag) {
      out += taps_[lag - 1] *
             ((lag <= before ? rise_to(*(x - lag)) : 0) + (lag <= after ? rise_to(x[lag]) : 0));
    }
    return out;
  }

  std::vector<double> taps_;
  Position drawn_ = 0;
};

}  // namespace ppgfast::monitor
