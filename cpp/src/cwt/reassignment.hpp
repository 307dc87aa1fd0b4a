// The squeezing step of a synchrosqueezed transform, over tiles of columns.
#pragma once

#include <algorithm>
#include <cstddef>

#include "ppgfast/workspace.hpp"
#include "src/runtime/aligned.hpp"
#include "src/runtime/dispatch.hpp"

namespace ppgfast {

// Rows of (real, imaginary) pairs that start `stride` values of T apart.
template <class T>
struct ComplexRows {
  const T* values;
  std::size_t stride;
};

// There is a row of coefficients for each bin, and a weight for each row.
template <class T>
class ReassignmentPlan {
 public:
  ReassignmentPlan(const Bins<T>& bins, const T* weights, std::size_t columns, Isa isa)
      : kernels_(kernels_for<T>(isa).cwt), bins_(bins), weights_(weights), columns_(columns) {}

  Needs needs() const {
    return {0, 0, std::max<std::size_t>(bins_.count * columns_ / kValuesPerThread, 1)};
  }

  // Overwrites the bins' rows. `next` holds the coefficients one sample after those of `now`.
  void run(ComplexRows<T> now, ComplexRows<T> next, Workspace& workspace) const {
    workspace.run(ceil_div(columns_, kColumnsPerTask), 0,
                  [&](std::size_t tile, std::byte* /*own*/) {
                    const std::size_t first = tile * kColumnsPerTask;
                    const std::size_t count = std::min(kColumnsPerTask, columns_ - first);
                    for (std::size_t bin = 0; bin < bins_.count; ++bin) {
                      std::fill_n(bins_.rows[bin] + 2 * first, 2 * count, T(0));
                    }
                    for (std::size_t row = 0; row < bins_.count; ++row) {
                      kernels_.reassign(now.values + row * now.stride + 2 * first,
                                        next.values + row * next.stride + 2 * first, count,
                                        weights_[row], row, bins_, first);
                    }
                  });
  }

 private:
  // A tile of some dozens of rows stays in the second-level cache.
  static constexpr std::size_t kColumnsPerTask = 1024;
  // A few hundred microseconds, which repays starting a thread.
  static constexpr std::size_t kValuesPerThread = std::size_t{1} << 18;

  const CwtKernels<T>& kernels_;
  Bins<T> bins_;
  const T* weights_;
  std::size_t columns_;
};

}  // namespace ppgfast
