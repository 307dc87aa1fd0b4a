// How the loops over one signal are cut into tasks, between which they can be interrupted.
//
// Their callers work on blocks that fit the cache, so these loops use one thread. Some carry a
// value from one task to the next, and so need a Workspace that was made from `serial_needs`.
#pragma once

#include <algorithm>
#include <cstddef>

#include "kernels/series/api.hpp"
#include "ppgfast/workspace.hpp"
#include "src/runtime/aligned.hpp"

namespace ppgfast::series {

// A whole number of filter tiles, and few enough that a task takes well under 0.1 s.
inline constexpr std::size_t kOutputsPerTask = 64 * kFirTile;

// One thread, with scratch memory for this many doubles.
inline Needs serial_needs(std::size_t scratch_values = 0) {
  return {scratch_values * sizeof(double), 0, 1};
}

// Calls body(first, stop, scratch) on consecutive ranges that cover [0, count).
template <class Body>
void for_each_range(Workspace& workspace, const Needs& needs, std::size_t count, const Body& body) {
  const auto run_task = [&](std::size_t task, std::byte* scratch) {
    const std::size_t first = task * kOutputsPerTask;
    body(first, std::min(count, first + kOutputsPerTask), reinterpret_cast<double*>(scratch));
  };
  workspace.run(ceil_div(count, kOutputsPerTask), needs.thread_bytes, run_task);
}

// Calls body(i) for each i below `count`, in order.
template <class Body>
void for_each_index(Workspace& workspace, std::size_t count, const Body& body) {
  for_each_range(workspace, serial_needs(), count,
                 [&](std::size_t first, std::size_t stop, double* /*scratch*/) {
                   for (std::size_t i = first; i < stop; ++i) body(i);
                 });
}

// Calls body(scratch) once, for a single pass that is not worth cutting up.
template <class Body>
void in_one_task(Workspace& workspace, const Needs& needs, const Body& body) {
  workspace.run(1, needs.thread_bytes, [&](std::size_t /*task*/, std::byte* scratch) {
    body(reinterpret_cast<double*>(scratch));
  });
}

}  // namespace ppgfast::series
