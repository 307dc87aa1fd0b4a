// The searches and statistics of searches.hpp, run over many windows of one signal.
#pragma once

#include <cstddef>

#include "src/series/searches.hpp"
#include "src/series/tasks.hpp"

namespace ppgfast::series {

// Window i runs from starts[i] to stops[i], and its result goes to out[i].
struct Windows {
  const Index* starts;
  const Index* stops;
  std::size_t count;
};

inline void window_argmax(Signal x, const Windows& windows, Index* out, Workspace& workspace) {
  for_each_index(workspace, windows.count,
                 [&](std::size_t i) { out[i] = argmax(x, windows.starts[i], windows.stops[i]); });
}

inline void first_crossings(Signal x, const Windows& windows, const double* levels, double* out,
                            Workspace& workspace) {
  for_each_index(workspace, windows.count, [&](std::size_t i) {
    out[i] = first_crossing(x, windows.starts[i], windows.stops[i], levels[i]);
  });
}

inline Needs window_median_needs(Signal x) {
  return serial_needs(static_cast<std::size_t>(x.length));
}

inline void window_median(Signal x, const Windows& windows, double* out, Workspace& workspace) {
  const auto slide = [&](std::size_t first, std::size_t stop, double* scratch) {
    SlidingMedian median(x, scratch);
    for (std::size_t i = first; i < stop; ++i) out[i] = median(windows.starts[i], windows.stops[i]);
  };
  for_each_range(workspace, window_median_needs(x), windows.count, slide);
}

inline Index local_maxima(Signal x, Index* out, Workspace& workspace) {
  Index count = 0;
  in_one_task(workspace, serial_needs(),
              [&](double* /*scratch*/) { count = local_maxima(x, out); });
  return count;
}

// How many of `ordered` are below each key. Each search starts where the last one ended.
inline void ranks(const Index* ordered, Index length, const Index* keys, std::size_t count,
                  Index* out, Workspace& workspace) {
  for_each_index(workspace, count, [&](std::size_t i) {
    out[i] = rank_from(ordered, length, keys[i], i > 0 ? out[i - 1] : 0);
  });
}

}  // namespace ppgfast::series
