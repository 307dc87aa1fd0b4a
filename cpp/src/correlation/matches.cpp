// The greedy choice of matches, without sorting.
//
// From the first candidate, climb to the best value in reach until none is better. Nothing can
// rule that top out, so it is a match. On the slope behind it, the best value before any point
// lies within reach of that point, so the matches there are found by stepping back down.
#include <algorithm>
#include <cmath>

#include "ppgfast/correlation.hpp"
#include "src/runtime/aligned.hpp"
#include "src/runtime/require.hpp"

namespace ppgfast {
namespace {

// The position of the earliest highest value from `start` up to `stop`, passing over NaN.
template <class T>
std::size_t best(const T* r, std::size_t start, std::size_t stop) {
  std::size_t position = start;
  T highest = -INFINITY;
  for (std::size_t i = start; i < stop; ++i) {
    if (r[i] > highest) {
      position = i;
      highest = r[i];
    }
  }
  return position;
}

}  // namespace

std::size_t most_matches(std::size_t windows, std::size_t spacing) {
  require(spacing >= 1, "spacing is 0; pass the template's width");
  return ceil_div(windows, spacing);
}

template <class T>
std::size_t select_matches(const T* r, std::size_t windows, std::size_t spacing, double min_r,
                           std::size_t* index) {
  require(min_r >= -1 && min_r <= 1, "min_r is ", min_r, "; it must be from -1 to 1");
  if (most_matches(windows, spacing) == 0) return 0;
  require(r != nullptr && index != nullptr, "r or index is null");
  spacing = std::min(spacing, windows);

  std::size_t* next = index;
  for (std::size_t foot = 0; foot < windows;) {
    if (!(r[foot] >= min_r)) {
      ++foot;
      continue;
    }
    std::size_t top = foot;
    for (std::size_t i = foot + 1; i < windows && i - top < spacing; ++i) {
      if (r[i] > r[top]) top = i;
    }
    std::size_t* const slope = next;
    std::size_t match = *next++ = top;
    while (match - foot >= spacing) {
      const std::size_t stop = match - spacing + 1;
      match = *next++ = best(r, stop - std::min(spacing, stop - foot), stop);
    }
    std::reverse(slope, next);
    foot = top + spacing;
  }
  return static_cast<std::size_t>(next - index);
}

template PPGFAST_API std::size_t select_matches(const float*, std::size_t, std::size_t, double,
                                                std::size_t*);
template PPGFAST_API std::size_t select_matches(const double*, std::size_t, std::size_t, double,
                                                std::size_t*);

}  // namespace ppgfast
