// Runs of positions in a signal. Positions are signed, since filters reach past the start.
#pragma once

#include <algorithm>
#include <cstddef>

namespace ppgfast::dwt {

using Index = std::ptrdiff_t;

// The positions from `begin` up to but not including `end`.
struct Range {
  Index begin = 0;
  Index end = 0;

  Index size() const { return end - begin; }
  bool empty() const { return end <= begin; }

  // The part inside `bounds`. If there is none, it is an empty range at one of this one's ends.
  Range within(Range bounds) const {
    const Index first = std::clamp(bounds.begin, begin, end);
    return {first, std::clamp(bounds.end, first, end)};
  }
};

// `position` moved into [0, period).
inline Index wrapped(Index position, Index period) {
  const Index rest = position % period;
  return rest < 0 ? rest + period : rest;
}

// Cuts [0, length) into equal pieces. The last one takes the remainder as well.
class Pieces {
 public:
  Pieces(Index length, Index piece)
      : length_(length), piece_(piece), count_(std::max<Index>(length / piece, 1)) {}

  Index count() const { return count_; }
  Range operator[](Index i) const {
    return {i * piece_, i + 1 < count_ ? (i + 1) * piece_ : length_};
  }

 private:
  Index length_;
  Index piece_;
  Index count_;
};

}  // namespace ppgfast::dwt
