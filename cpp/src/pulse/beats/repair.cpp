#include "src/pulse/beats/repair.hpp"

namespace ppgfast::beats {
namespace {

// Of the numbers in a row that is not empty; below zero if there are none.
double range_of(const Kernels& kernels, Column row) {
  const Extent extent = kernels.extent(row.data(), row.size(), row.size() - 1);
  return extent.highest - extent.lowest;
}

// Whether the jumps among the `steps` of a cell, in shares of its range, are those of wrapping.
bool is_wrapping(Column steps) {
  bool wrapping = false;
  for (Index i = 0; i < steps.size(); ++i) {
    const double size = std::abs(steps[i]);
    if (size > kPlainStepShare && size <= kJumpShare) return false;
    if (!(size > kJumpShare) || i < kMedianReach || i + 1 == steps.size()) continue;
    const double before = steps[i - 1];
    const double after = steps[i + 1];
    const bool against_slope = steps[i] * before < 0 && steps[i] * after < 0;
    const double slower = std::min(std::abs(before), std::abs(after));
    const double faster = std::max(std::abs(before), std::abs(after));
    wrapping |= against_slope && faster < kSlopeChange * slower && faster < kPlainStepShare;
  }
  return wrapping;
}

// The median of the five samples from `x` on, or NaN if the middle one is.
double median_of_five(const double* x) {
  // Neither the least nor the greatest of the four neighbours can be the median.
  const double lower = greater(lesser(x[0], x[1]), lesser(x[3], x[4]));
  const double upper = lesser(greater(x[0], x[1]), greater(x[3], x[4]));
  if (std::isnan(lower)) return kNan;
  return std::clamp(x[2], std::min(lower, upper), std::max(lower, upper));
}

// Looks for the faults of one signal, and marks them.
class FaultFinder {
 public:
  FaultFinder(const Grid& grid, Column x, Span<Marks> marks)
      : grid_(grid), x_(x), marks_(marks), cell_size_(truncated(kRangeCellS * grid.fs)) {}

  bool found() const { return found_; }

  // Marks the wraps of the cell that begins at `start`, or else its spikes and dropouts.
  void examine(Index start, Scratch scratch) {
    const Index size = std::min(cell_size_, x_.size());
    const Index last = x_.size() - 1;
    start = std::min(start, x_.size() - size);
    // The cell has the median's reach on each side, mirrored at the ends of the signal.
    const Column cell = scratch.column(size + 2 * kMedianReach, [&](Index i) {
      return x_[last - std::abs(last - std::abs(start - kMedianReach + i))];
    });
    const double range = range_of(grid_.kernels, cell);
    const Column steps =
        scratch.column(cell.size() - 1, [&](Index i) { return (cell[i + 1] - cell[i]) / range; });
    const bool wrapping = grid_.fs >= kLowestUnwrappedHz && is_wrapping(steps);

    if (!wrapping) mark_spikes(cell, start, scratch);
    for (Index i = start; i < std::min(start + size, last); ++i) {
      if (!(std::abs(steps[i - start + kMedianReach]) > kJumpShare)) continue;
      if (wrapping) {
        mark({i, i + 1}, kWraps);
      } else {
        mark_if_dropout(i, +1, scratch);
        mark_if_dropout(i + 1, -1, scratch);
      }
    }
  }

  // Marks the runs of one value that are long.
  void mark_long_dropouts() {
    const Index shortest = rounded_up(kDropoutS * grid_.fs - 1) + 1;
    for (Window run{0, 0}; run.stop < x_.size();) {
      run = grid_.kernels.next_constant_run(x_.data(), x_.size(), run.stop, shortest);
      mark(run, kWild);
    }
  }

 private:
  void mark(Window samples, Marks fault) {
    for (Index i = samples.start; i < samples.stop; ++i) marks_[i] |= fault;
    found_ |= samples.size() > 0;
  }

  // Marks the samples that lie far from the running median of five.
  void mark_spikes(Column cell, Index start, Scratch scratch) {
    static_assert(kMedianReach == 2);
    const Column median = scratch.column(cell.size() - 2 * kMedianReach,
                                         [&](Index i) { return median_of_five(&cell[i]); });
    const double range = range_of(grid_.kernels, median);
    for (Index i = 0; i < median.size(); ++i) {
      const double distance = std::abs(cell[i + kMedianReach] - median[i]);
      if (distance / kWildRanges > range) mark({start + i, start + i + 1}, kWild);
    }
  }

  // A jump leads from the sample `outside` in `direction`. Marks the run of one value that it lands
  // on, if that lies far from the signal beside it.
  void mark_if_dropout(Index outside, Index direction, Scratch scratch) {
    const Index edge = outside + direction;
    const double value = x_[edge];
    Index beyond = edge;
    while (beyond >= 0 && beyond < x_.size() && x_[beyond] == value) beyond += direction;
    if (std::abs(beyond - edge) <= kMedianReach) return;

    const Column beside = scratch.column(cell_size_, [&](Index i) {
      const double sample = x_.held(outside - direction * i);
      return sample == value ? kNan : sample;
    });
    const double spread = range_of(grid_.kernels, beside);
    if (spread > 0 && std::abs(x_[outside] - value) / kWildRanges > spread) {
      mark({std::min(outside, beyond) + 1, std::max(outside, beyond)}, kWild);
    }
  }

  const Grid& grid_;
  Column x_;
  Span<Marks> marks_;
  Index cell_size_;
  bool found_ = false;
};

// Copies `x` with NaN for its wild samples, and with the mean of the steps on both sides in place
// of each wrap. That needs no knowledge of the converter's range, which scaling may have hidden.
void mend(Column x, Span<const Marks> marks, Span<double> mended) {
  const auto plain_step = [&](Index i) {
    if (i < 0 || i + 1 >= x.size()) return kNan;
    return (marks[i] & kWraps) != 0 ? 0 : x[i + 1] - x[i];
  };
  double correction = 0;
  for (Index i = 0; i < x.size(); ++i) {
    mended[i] = x[i] + correction;
    if (marks[i] == 0) continue;
    if ((marks[i] & kWild) != 0) mended[i] = kNan;
    if ((marks[i] & kWraps) != 0) {
      const double expected = (plain_step(i - 1) + plain_step(i + 1)) / 2;
      correction += (std::isfinite(expected) ? expected : 0) - (x[i + 1] - x[i]);
    }
  }
}

}  // namespace

Repair repair(const Grid& grid, Column x, std::int64_t first, Scratch& scratch) {
  const Index size = truncated(kRangeCellS * grid.fs);
  const auto copy = scratch.take<double>(x.size());
  const auto marks = scratch.take<Marks>(x.size());
  Scratch temporary = scratch;

  // A jump may be the last step of a cell, and the spike then lies in the next.
  auto suspects = temporary.list<Index>(x.size() / size + 2);
  bool after_jump = false;
  bool any_flat = false;
  bool finite = x.empty() || std::isfinite(x.back());
  for (auto origin = -static_cast<Index>(first % size); origin < x.size() - 1; origin += size) {
    const Index start = std::max<Index>(origin, 0);
    const Index stop = origin + size < x.size() - 1 ? origin + size : x.size();
    const Extent cell =
        grid.kernels.extent(&x[start], stop - start, std::min(stop, x.size() - 1) - start);
    const double spread = cell.highest - cell.lowest;
    const bool jumping = spread >= 0 && cell.largest_step > kJumpShare * spread;
    suspects.push_back_if((jumping || after_jump) && x.size() > 2 * kMedianReach, start);
    after_jump = jumping;
    any_flat |= spread == 0;
    finite &= cell.finite;
  }
  if (finite && suspects.empty() && !any_flat) return {x, {}, {}};

  std::fill(marks.begin(), marks.end(), Marks{0});
  FaultFinder faults(grid, x, marks);
  for (const Index start : suspects) faults.examine(start, temporary);
  if (any_flat) faults.mark_long_dropouts();
  if (finite && !faults.found()) return {x, {}, {}};
  mend(x, marks, copy);
  return {copy, copy, marks};
}

std::size_t repair_bytes(const Grid& grid, Index length) {
  const Index size = truncated(kRangeCellS * grid.fs);
  const Index doubles = length + length / size + 3 * size;  // the copy, the suspects, and a cell
  return static_cast<std::size_t>(doubles) * sizeof(double) +
         static_cast<std::size_t>(length) * sizeof(Marks) + 8 * kAlignment;
}

}  // namespace ppgfast::beats
