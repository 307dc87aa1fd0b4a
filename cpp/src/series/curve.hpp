// Searches along a sampled curve, timed between its samples. A position that is NaN is nowhere.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>

#include "src/series/searches.hpp"
#include "src/series/tasks.hpp"

namespace ppgfast::series {

class Curve {
 public:
  // `shift` is the position of the first sample, of which there must be one.
  Curve(Signal x, double shift) : x_(x), shift_(shift) {}

  // The height on a parabola through the three nearest samples.
  double at(double position) const {
    const Index index = nearest(position);
    const double before = held(index - 1);
    const double here = held(index);
    const double after = held(index + 1);
    const double offset = position - shift_ - static_cast<double>(index);
    return here + offset / 2 * (after - before + offset * (after + before - 2 * here));
  }

  double highest(double start, double stop) const {
    return start <= stop ? vertex(argmax(x_, nearest(start), nearest(stop) + 1)) : kNan;
  }

  // The highest local maximum, up to the sample before that of `stop`.
  double highest_summit(double start, double stop) const {
    constexpr double kNoSummit = -std::numeric_limits<double>::infinity();
    const Index end = start <= stop ? nearest(stop) : 0;
    Index best = -1;
    double largest = kNoSummit;
    for (Index i = std::max<Index>(nearest(start), 1); i < end; ++i) {
      const double here = x_.values[i];
      if (x_.values[i - 1] < here && here >= x_.values[i + 1] && here > largest) {
        best = i;
        largest = here;
      }
    }
    return vertex(best);
  }

  double falls_to(double level, double start, double stop) const {
    if (!std::isfinite(start + stop)) return kNan;
    return first_crossing(x_, nearest(start), nearest(stop), level) + shift_;
  }

 private:
  // A point can lie exactly between two samples. This share of a sample, far more than any rounding
  // of its time, gives it to the later one wherever the block starts.
  static constexpr double kTieBreak = 1e-5;

  Index nearest(double position) const {
    const double place = position + (0.5 + kTieBreak - shift_);
    return place > 0 ? static_cast<Index>(std::min(place, static_cast<double>(x_.length - 1))) : 0;
  }

  double held(Index index) const { return x_.values[std::clamp<Index>(index, 0, x_.length - 1)]; }

  // The top of the parabola through a sample and its neighbours.
  double vertex(Index index) const {
    if (index < 0) return kNan;
    const double bend = 2 * held(index) - held(index - 1) - held(index + 1);
    const double offset = bend > 0 ? (held(index + 1) - held(index - 1)) / (2 * bend) : 0;
    return static_cast<double>(index) + shift_ + std::clamp(offset, -0.5, 0.5);
  }

  Signal x_;
  double shift_;
};

// out[i] = curve.method(arguments[i]...) for each i below `count`.
template <auto kMethod, class... Arguments>
void query_each(const Curve& curve, std::size_t count, double* out, Workspace& workspace,
                const Arguments*... arguments) {
  for_each_index(workspace, count,
                 [&](std::size_t i) { out[i] = (curve.*kMethod)(arguments[i]...); });
}

// The straight lines between knots, of which there must be one, at each whole position below
// `length`. Beyond the first and the last, their heights hold.
inline void polyline(const double* knots, const double* heights, Index count, double* out,
                     Index length) {
  const auto first_from = [length](double position) {
    return position > 0 ? Index(std::ceil(std::min(position, static_cast<double>(length)))) : 0;
  };
  Index done = first_from(knots[0]);
  std::fill_n(out, done, heights[0]);
  for (Index k = 0; k + 1 < count; ++k) {
    const double knot = knots[k];
    const double height = heights[k];
    const double slope = (heights[k + 1] - height) / (knots[k + 1] - knot);
    for (const Index end = first_from(knots[k + 1]); done < end; ++done) {
      out[done] = height + slope * (static_cast<double>(done) - knot);
    }
  }
  std::fill(out + done, out + length, heights[count - 1]);
}

inline void polyline(Signal knots, const double* heights, double* out, Index length,
                     Workspace& workspace) {
  in_one_task(workspace, serial_needs(), [&](double* /*scratch*/) {
    polyline(knots.values, heights, knots.length, out, length);
  });
}

}  // namespace ppgfast::series
