// What the kernels of the beat detector share. They all compute in double.
#pragma once

#include <limits>

#include "kernels/beats/api.hpp"
#include "kernels/partial.hpp"
#include "kernels/shuffle.hpp"

namespace ppgfast::PPGFAST_ISA::beats {

using namespace ppgfast::beats;

using V = Vec<double>;
inline constexpr Index kWidth = kLanes<double>;
static_assert(kWidth <= kMostLanes);

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

PPGFAST_INLINE V lane_numbers() {
  static constexpr double kNumbers[kMostLanes] = {0, 1, 2, 3, 4, 5, 6, 7};
  return load(kNumbers);
}

template <size_t Distance>
struct Swapped {
  static constexpr int source(size_t i, size_t /*lanes*/) { return int(i ^ Distance); }
};

// Combines the lanes pairwise, and leaves the result in all of them.
template <size_t Distance = kWidth / 2, class Combine>
PPGFAST_INLINE V across_lanes(V vector, const Combine& combine) {
  if constexpr (Distance == 0) {
    return vector;
  } else {
    const V others = shuffle<Swapped<Distance>>(vector, vector);
    return across_lanes<Distance / 2>(combine(vector, others), combine);
  }
}

PPGFAST_INLINE double total(V vector) {
  return lane(across_lanes(vector, [](V a, V b) PPGFAST_FLAT { return a + b; }), 0);
}

PPGFAST_INLINE double least(V vector) {
  return lane(across_lanes(vector, [](V a, V b) PPGFAST_FLAT { return min(a, b); }), 0);
}

PPGFAST_INLINE double greatest(V vector) {
  return lane(across_lanes(vector, [](V a, V b) PPGFAST_FLAT { return max(a, b); }), 0);
}

}  // namespace ppgfast::PPGFAST_ISA::beats
