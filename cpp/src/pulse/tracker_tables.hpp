// The constant tables of the rate tracker.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "kernels/tracker/api.hpp"
#include "ppgfast/tracker_tuning.hpp"

namespace ppgfast::tracker {

// The taper rises over this many slopes at each end. A longer rise would blur nearby lines.
inline constexpr double kTaperRise = 8;

inline std::unique_ptr<Tables> make_tables() {
  constexpr double kPi = 3.14159265358979323846;
  auto tables = std::make_unique<Tables>();
  for (std::size_t k = 0; k < kBins; ++k) tables->counting[k] = static_cast<float>(k);
  for (std::size_t i = 0; i < kSlopes; ++i) {
    const double way = std::min(double(std::min(i + 1, kSlopes - i)) / kTaperRise, 1.0);
    tables->taper[i] = static_cast<float>((1 - std::cos(kPi * way)) / 2);
  }
  for (std::size_t i = 0; i <= kMiddle; ++i) {
    for (std::size_t k = 0; k < kBins; ++k) {
      const double angle = 2 * kPi * double(i * k % kPeriod) / kPeriod;
      tables->cosines[i][k] = static_cast<float>(std::cos(angle));
      tables->sines[i][k] = static_cast<float>(std::sin(angle));
    }
  }
  for (std::size_t rate = 0; rate < kRates; ++rate) {
    // A window overlaps less of itself at a longer lag. The taper shortens it by about one rise.
    const double lag = double{kPeriod} / double(kFirstBin + rate);
    const double overlap = 1 - std::max(lag - kTaperRise / 4, 0.0) / (kSlopes - kTaperRise);
    for (std::size_t k = 0; k < kBins / 2; ++k) {
      const double angle = 2 * kPi * double(2 * k) * lag / kPeriod;
      tables->periods[k][rate] = static_cast<float>(std::cos(angle) / overlap);
    }
  }
  return tables;
}

// They are never freed, since another thread may use them while the process exits.
inline const Tables& shared_tables() {
  static const Tables* const tables = make_tables().release();
  return *tables;
}

// The probability of arriving from i − kMostMove bins away: a Gaussian with a side for each way.
inline std::array<float, kMoves> arrivals(const TrackerTuning& tuning) {
  std::array<float, kMoves> moves{};
  float total = 0;
  for (std::size_t i = 0; i < kMoves; ++i) {
    const float change_bpm = kBinBpm * (float{kMostMove} - static_cast<float>(i));
    const float z = change_bpm / (change_bpm > 0 ? tuning.rise_bpm : tuning.fall_bpm);
    moves[i] = std::exp(-z * z / 2);
    total += moves[i];
  }
  for (float& move : moves) move /= total;
  return moves;
}

}  // namespace ppgfast::tracker
