// The shapes of beats, as rows that fit a few registers: how they are cut out and correlated.
#pragma once

#include "kernels/beats/lanes.hpp"

namespace ppgfast::PPGFAST_ISA::beats {

template <Index Points>
struct Row {
  static constexpr Index kParts = Points / kWidth;
  V parts[kParts];

  // The row whose k-th vector is part(k).
  template <class Part>
  static PPGFAST_INLINE Row of(const Part& part) {
    Row row;
    PPGFAST_UNROLL
    for (Index k = 0; k < kParts; ++k) row.parts[k] = part(k);
    return row;
  }
  static PPGFAST_INLINE Row at(const double* from) {
    return of([=](Index k) PPGFAST_FLAT { return load(from + k * kWidth); });
  }
  PPGFAST_INLINE void save(double* to) const {
    PPGFAST_UNROLL
    for (Index k = 0; k < kParts; ++k) store(to + k * kWidth, parts[k]);
  }

  PPGFAST_INLINE Row operator+(const Row& other) const {
    return of([&](Index k) PPGFAST_FLAT { return parts[k] + other.parts[k]; });
  }
  PPGFAST_INLINE Row operator-(const Row& other) const {
    return of([&](Index k) PPGFAST_FLAT { return parts[k] - other.parts[k]; });
  }
  PPGFAST_INLINE Row operator*(const Row& other) const {
    return of([&](Index k) PPGFAST_FLAT { return parts[k] * other.parts[k]; });
  }
  PPGFAST_INLINE Row operator-(double offset) const {
    return of([&](Index k) PPGFAST_FLAT { return parts[k] - offset; });
  }
  PPGFAST_INLINE Row operator*(double factor) const {
    return of([&](Index k) PPGFAST_FLAT { return parts[k] * factor; });
  }

  // The first `count` points, and then zeros.
  PPGFAST_INLINE Row first(Index count) const {
    const V left = static_cast<double>(count) - lane_numbers();
    return of([&](Index k) PPGFAST_FLAT {
      return select(left > static_cast<double>(k * kWidth), parts[k], V{});
    });
  }
  PPGFAST_INLINE double sum() const {
    V sums = parts[0];
    PPGFAST_UNROLL
    for (Index k = 1; k < kParts; ++k) sums += parts[k];
    return total(sums);
  }
  PPGFAST_INLINE double dot(const Row& other) const { return (*this * other).sum(); }
};

using Shape = Row<kRow>;

// The spline between `here` and `after`, in differences so that a large offset costs no digits.
template <class T>
PPGFAST_INLINE T spline(T before, T here, T after, T beyond, T t) {
  const T back = before - here;
  const T ahead = after - here;
  const T far = beyond - here;
  const T square = 2.0 * back + 4.0 * ahead - far;
  return here + 0.5 * t * (ahead - back + t * (square + t * (far - back - 3.0 * ahead)));
}

// The four samples around a place lie side by side. So a vector is loaded for each place, and these
// are transposed, which takes a fraction of the time of four gathers.
inline void resample_inside(const double* x, Segment segment, Index width, double* out) {
  for (Index j = 0; j < width; j += kWidth) {
    const V place = segment.start + (lane_numbers() + static_cast<double>(j)) * segment.step;
    int sample[kWidth];
    double whole[kWidth];
    PPGFAST_UNROLL
    for (Index k = 0; k < kWidth; ++k) sample[k] = static_cast<int>(lane(place, size_t(k)));
    PPGFAST_UNROLL
    for (Index k = 0; k < kWidth; ++k) whole[k] = sample[k];
    V around[kWidth < 4 ? 4 : kWidth];
    PPGFAST_UNROLL
    for (Index offset = 0; offset < 4; offset += kWidth) {
      PPGFAST_UNROLL
      for (Index k = 0; k < kWidth; ++k) around[offset + k] = load(x + sample[k] - 1 + offset);
      transpose(around + offset);
    }
    store(out + j, spline(around[0], around[1], around[2], around[3], place - load(whole)));
  }
}

inline void resample_near_ends(const double* x, Index last, Segment segment, Index width,
                               double* out) {
  const auto held = [=](Index i) { return x[min(max(i, Index{0}), last)]; };
  for (Index j = 0; j < width; ++j) {
    const double wanted = segment.start + static_cast<double>(j) * segment.step;
    const double place = min(max(wanted, 0.0), static_cast<double>(last));
    const auto i = static_cast<Index>(place);
    const double t = place - static_cast<double>(i);
    out[j] = wanted == wanted ? spline(held(i - 1), x[i], held(i + 1), held(i + 2), t) : wanted;
  }
}

inline void resample_rows(const double* x, Index length, const Segment* segments, Index count,
                          Index width, double* rows) {
  const auto limit = static_cast<double>(min(length, Index{INT32_MAX}) - kMostLanes);
  for (Index i = 0; i < count; ++i) {
    const Segment segment = segments[i];
    const double stop = segment.start + static_cast<double>(width) * segment.step;
    if (segment.start >= 2 && segment.step >= 0 && stop < limit) {
      resample_inside(x, segment, width, rows + i * width);
    } else {
      resample_near_ends(x, length - 1, segment, width, rows + i * width);
    }
  }
}

// Running sums over the rows give any template as a difference, whatever the window's length.
template <Index Points>
void correlate(double* rows, Index count, const Index* used, const Window* windows, double* r,
               double* sums) {
  using Beat = Row<Points>;
  Beat running{};
  running.save(sums);
  for (Index i = 0; i < count; ++i) {
    Beat row = Beat::at(rows + i * Points);
    row = row - row.sum() * (1.0 / Points);
    const double energy = row.dot(row);
    row = energy > 0 && energy < kInfinity ? row * (1 / sqrt(energy)) : Beat{};
    row.save(rows + i * Points);
    running = running + row;
    running.save(sums + (i + 1) * Points);
  }

  const auto sum_before = [=](Index i) PPGFAST_FLAT { return Beat::at(sums + i * Points); };
  for (Index i = 0; i < count; ++i) {
    const Index points = min(used[i], Points);
    const Beat earlier = sum_before(i) - sum_before(windows[i].start);
    const Beat later = sum_before(windows[i].stop) - sum_before(i + 1);
    const Beat others = (later + earlier).first(points);
    const Beat own = Beat::at(rows + i * Points).first(points);
    const double share = 1 / static_cast<double>(points);
    const double own_sum = own.sum();
    const double others_sum = others.sum();
    const double covariance = own.dot(others) - own_sum * others_sum * share;
    const double variances = (own.dot(own) - own_sum * own_sum * share) *
                             (others.dot(others) - others_sum * others_sum * share);
    r[i] = variances > 0 ? max(-1.0, min(covariance / sqrt(variances), 1.0)) : 0.0;
  }
}

inline void row_products(const double* a, const double* b, Index count, double* out) {
  for (Index i = 0; i < count; ++i) out[i] = Shape::at(a + i * kRow).dot(Shape::at(b + i * kRow));
}

inline void row_cubes(const double* a, Index count, double* out) {
  for (Index i = 0; i < count; ++i) {
    const Shape row = Shape::at(a + i * kRow);
    out[i] = row.dot(row * row);
  }
}

}  // namespace ppgfast::PPGFAST_ISA::beats
