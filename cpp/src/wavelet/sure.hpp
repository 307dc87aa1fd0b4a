// The threshold that minimises Stein's unbiased risk estimate, without sorting all coefficients.
//
// With x = |d| / sigma and k of the n values at or below t, the risk of soft thresholding is
// n - 2k + sum(min(x, t)^2). A histogram bounds it in each bin, and only the bins that could hold
// the minimum are sorted. The result is the same as that of a full sort.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "src/wavelet/range.hpp"

namespace ppgfast::dwt {

template <class T>
class SureSearch {
 public:
  SureSearch(const T* details, Index count, double sigma)
      : details_(details),
        count_(count),
        inverse_sigma_(1 / sigma),
        bins_(std::clamp<Index>(count / 8, 1, kMaxBins)),
        bins_per_sigma_(static_cast<double>(bins_) / kSigmasCovered) {
    std::fill_n(below_, bins_ + 2, Tally{});
    for (Index i = 0; i < count; ++i) {
      const double x = scaled(details[i]);
      Tally& tally = below_[bin_of(x) + 1];
      tally.count += 1;
      tally.energy += x * x;
    }
    for (Index bin = 1; bin <= bins_ + 1; ++bin) {
      below_[bin].count += below_[bin - 1].count;
      below_[bin].energy += below_[bin - 1].energy;
    }
  }

  // `scratch` holds count + 1 values.
  double threshold(T* scratch) const {
    const Range bins = promising_bins();
    Index kept = 0;
    for (Index i = 0; i < count_; ++i) {
      const Index bin = bin_of(scaled(details_[i]));
      scratch[kept] = std::isnan(details_[i]) ? kInfinity : std::abs(details_[i]);
      kept += Index{bin >= bins.begin} & Index{bin < bins.end};
    }
    std::sort(scratch, scratch + kept);

    Tally tally = below_[bins.begin];
    double best_risk = kInfinity;
    T best = 0;
    for (Index i = 0; i < kept; ++i) {
      const double x = scaled(scratch[i]);
      tally.count += 1;
      tally.energy += x * x;
      if (const double here = risk(tally, x); here < best_risk) {
        best_risk = here;
        best = scratch[i];
      }
    }
    return best;
  }

 private:
  static constexpr T kInfinity = std::numeric_limits<T>::infinity();
  static constexpr Index kMaxBins = 1024;
  static constexpr double kSigmasCovered = 4;  // one more bin takes all beyond

  struct Tally {
    double count;
    double energy;
  };

  double scaled(T detail) const { return std::abs(detail) * inverse_sigma_; }

  Index bin_of(double x) const {
    const double position = x * bins_per_sigma_;
    const auto last = static_cast<double>(bins_);
    return static_cast<Index>(position < last ? position : last);
  }

  // The risk at t, less the constant n, where `tally` covers the values up to t.
  double risk(Tally tally, double t) const {
    return tally.energy - 2 * tally.count + (static_cast<double>(count_) - tally.count) * t * t;
  }

  double risk_at_edge(Index bin) const {
    return risk(below_[bin], static_cast<double>(bin) / bins_per_sigma_);
  }

  // The risk rises between values and drops by 2 at each. So the last value before an edge does no
  // worse than the edge, and no value of a bin does better than its lower edge less all its drops.
  Range promising_bins() const {
    double reached = kInfinity;
    for (Index bin = 1; bin <= bins_; ++bin) {
      if (below_[bin].count > 0) reached = std::min(reached, risk_at_edge(bin));
    }
    Range bins{bins_ + 1, 0};
    for (Index bin = 0; bin <= bins_; ++bin) {
      const double drops = below_[bin + 1].count - below_[bin].count;
      if (drops > 0 && risk_at_edge(bin) - 2 * drops <= reached + 1) {  // 1 covers rounding
        bins = {std::min(bins.begin, bin), bin + 1};
      }
    }
    return bins;
  }

  const T* details_;
  Index count_;
  double inverse_sigma_;
  Index bins_;
  double bins_per_sigma_;
  Tally below_[kMaxBins + 2];  // the values in all bins before each
};

}  // namespace ppgfast::dwt
