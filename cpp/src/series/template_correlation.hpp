// Correlates each row of a matrix with its template, which is the sum of the other rows in a window
// around it. A row is typically one beat, resampled to a common length.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>

#include "src/series/windows.hpp"

namespace ppgfast::series {

// Centres `row` and scales it to unit length. Without a finite spread it becomes zero.
inline void standardise(double* row, Index width) {
  const double mean = std::accumulate(row, row + width, 0.0) / static_cast<double>(width);
  double energy = 0;
  for (Index j = 0; j < width; ++j) energy += (row[j] - mean) * (row[j] - mean);
  if (energy > 0 && std::isfinite(energy)) {
    const double scale = 1 / std::sqrt(energy);
    for (Index j = 0; j < width; ++j) row[j] = (row[j] - mean) * scale;
  } else {
    std::fill_n(row, width, 0.0);
  }
}

// Running sums over the rows give any template as a difference, whatever the window's length.
class TemplateCorrelation {
 public:
  // Standardises `rows` in place. `scratch` holds one row more than they do.
  TemplateCorrelation(double* rows, Index count, Index width, double* scratch)
      : rows_(rows), count_(count), width_(width), sums_(scratch) {
    std::fill_n(scratch, width, 0.0);
    for (Index first = 0; first < count * width; first += width) {
      standardise(rows + first, width);
      for (Index j = first; j < first + width; ++j) scratch[j + width] = scratch[j] + rows[j];
    }
  }

  // Pearson's r, over the first `used` columns, of row `i` with the other rows of [start, stop).
  double operator()(Index i, Index used, Index start, Index stop) const {
    const double* own = rows_ + i * width_;
    const double* at_start = sums_ + std::clamp<Index>(start, 0, i) * width_;
    const double* at_own = sums_ + i * width_;
    const double* at_stop = sums_ + std::clamp(stop, i + 1, count_) * width_;
    used = std::clamp<Index>(used, 1, width_);
    double own_sum = 0;
    double template_sum = 0;
    double own_squares = 0;
    double template_squares = 0;
    double products = 0;
    for (Index j = 0; j < used; ++j) {
      const double others = (at_stop[j] - at_own[j + width_]) + (at_own[j] - at_start[j]);
      own_sum += own[j];
      template_sum += others;
      own_squares += own[j] * own[j];
      template_squares += others * others;
      products += own[j] * others;
    }
    const double share = 1 / static_cast<double>(used);
    const double covariance = products - own_sum * template_sum * share;
    const double variances = (own_squares - own_sum * own_sum * share) *
                             (template_squares - template_sum * template_sum * share);
    return variances > 0 ? std::clamp(covariance / std::sqrt(variances), -1.0, 1.0) : 0.0;
  }

 private:
  const double* rows_;
  Index count_;
  Index width_;
  const double* sums_;
};

inline Needs template_correlation_needs(std::size_t count, std::size_t width) {
  return serial_needs((count + 1) * width);
}

// `rows` has a row of `width` values for each window, and is standardised in place. Row i is
// compared over its first used[i] columns.
inline void template_correlation(double* rows, std::size_t width, const Index* used,
                                 const Windows& windows, double* out, Workspace& workspace) {
  in_one_task(workspace, template_correlation_needs(windows.count, width), [&](double* scratch) {
    const auto count = static_cast<Index>(windows.count);
    const TemplateCorrelation correlation(rows, count, static_cast<Index>(width), scratch);
    for (Index i = 0; i < count; ++i) {
      out[i] = correlation(i, used[i], windows.starts[i], windows.stops[i]);
    }
  });
}

}  // namespace ppgfast::series
