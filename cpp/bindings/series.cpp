#include "src/series/searches.hpp"

#include <algorithm>
#include <cstddef>

#include "bindings/loops.hpp"
#include "src/runtime/aligned.hpp"
#include "src/runtime/dispatch.hpp"

namespace ppgfast::bindings {
namespace {

using series::Index;
using std::size_t;

class SeriesEngine : public LoopEngine {
 public:
  using LoopEngine::LoopEngine;

  void fir(const py::array& x, const py::array& taps, size_t step, py::array out) const {
    require(step > 0 && taps.size() > 0, "a filter needs taps and a step");
    const size_t length = size_of(x);
    const size_t count = ceil_div(length, step);
    const Fir filter{input<double>(taps, size_of(taps)), size_of(taps), step};
    double* result = output<double>(out, count);
    with_type(x, [&](auto zero) {
      using T = decltype(zero);
      const T* samples = input<T>(x, length);
      const auto fir_tile = kernels_for<T>(isa()).series.fir_tile;
      const size_t scratch = 2 * kFirTile + filter.count / step;
      in_tasks(count, scratch, [&](size_t first, size_t stop, double* sums) {
        for (; first < stop; first += kFirTile) {
          fir_tile(samples, length, filter, first, sums, sums + kFirTile);
          std::copy_n(sums, std::min(kFirTile, stop - first), result + first);
        }
      });
    });
  }

  void resample_segments(const py::array& x, const py::array& starts, const py::array& steps,
                         py::array out) const {
    const size_t length = size_of(x);
    const size_t rows = size_of(starts);
    const size_t width = length_of(out);
    require(length > 0 || rows == 0, "an empty signal cannot be resampled");
    const auto* start = input<double>(starts, rows);
    const auto* step = input<double>(steps, rows);
    double* result = output<double>(out, rows * width);
    with_type(x, [&](auto zero) {
      using T = decltype(zero);
      const T* samples = input<T>(x, length);
      const auto resample = kernels_for<T>(isa()).series.resample;
      for_each(rows, [&](size_t i) {
        resample(samples, length, start[i], step[i], result + i * width, width);
      });
    });
  }

  double squared_error(const py::array& x, const py::array& reference) const {
    const size_t count = size_of(x);
    const auto* values = input<double>(x, count);
    const auto* wanted = input<double>(reference, count);
    const auto kernel = kernels_for<double>(isa()).series.squared_error;
    double sum = 0;
    in_tasks(count, 0, [&](size_t first, size_t stop, double* /*scratch*/) {
      sum += kernel(values + first, wanted + first, stop - first);
    });
    return sum;
  }

  void window_argmax(const py::array& x, const py::array& starts, const py::array& stops,
                     py::array out) const {
    const size_t count = size_of(out);
    const auto signal = signal_of(x);
    const auto* start = input<Index>(starts, count);
    const auto* stop = input<Index>(stops, count);
    auto* result = output<Index>(out, count);
    for_each(count, [&](size_t i) { result[i] = series::argmax(signal, start[i], stop[i]); });
  }

  void window_median(const py::array& x, const py::array& starts, const py::array& stops,
                     py::array out) const {
    const size_t count = size_of(out);
    const auto signal = signal_of(x);
    const auto* start = input<Index>(starts, count);
    const auto* stop = input<Index>(stops, count);
    auto* result = output<double>(out, count);
    in_tasks(count, size_of(x), [&](size_t first, size_t last, double* scratch) {
      series::SlidingMedian median(signal, scratch);
      for (size_t i = first; i < last; ++i) result[i] = median(start[i], stop[i]);
    });
  }

  void first_crossing(const py::array& x, const py::array& starts, const py::array& stops,
                      const py::array& levels, py::array out) const {
    const size_t count = size_of(out);
    require(x.size() > 0 || count == 0, "an empty signal cannot be searched");
    const auto signal = signal_of(x);
    const auto* start = input<Index>(starts, count);
    const auto* stop = input<Index>(stops, count);
    const auto* level = input<double>(levels, count);
    auto* result = output<double>(out, count);
    for_each(count, [&](size_t i) {
      result[i] = series::first_crossing(signal, start[i], stop[i], level[i]);
    });
  }

  Index local_maxima(const py::array& x, py::array out) const {
    const auto signal = signal_of(x);
    auto* result = output<Index>(out, size_of(x) / 2);
    Index count = 0;
    for_each(1, [&](size_t /*task*/) { count = series::local_maxima(signal, result); });
    return count;
  }

  void ranks(const py::array& ordered, const py::array& keys, py::array out) const {
    const size_t count = size_of(out);
    const Index length = ordered.size();
    const auto* values = input<Index>(ordered, size_of(ordered));
    const auto* key = input<Index>(keys, count);
    auto* result = output<Index>(out, count);
    for_each(count, [&](size_t i) {
      result[i] = series::rank_from(values, length, key[i], i > 0 ? result[i - 1] : 0);
    });
  }

  void likeness(py::array rows, const py::array& widths, const py::array& starts,
                const py::array& stops, py::array out) const {
    const size_t count = size_of(out);
    const size_t width = length_of(rows);
    require(width > 0, "empty rows cannot be compared");
    double* values = output<double>(rows, count * width);
    const auto* used = input<Index>(widths, count);
    const auto* start = input<Index>(starts, count);
    const auto* stop = input<Index>(stops, count);
    auto* result = output<double>(out, count);
    in_tasks(1, (count + 1) * width, [&](size_t /*first*/, size_t /*stop*/, double* scratch) {
      const auto total = static_cast<Index>(count);
      const series::Likeness compare(values, total, static_cast<Index>(width), scratch);
      for (Index i = 0; i < total; ++i) result[i] = compare(i, used[i], start[i], stop[i]);
    });
  }
};

}  // namespace

void bind_series(py::module_& module) {
  bind_engine<SeriesEngine>(module, "SeriesEngine")
      .def("fir", &SeriesEngine::fir)
      .def("resample_segments", &SeriesEngine::resample_segments)
      .def("squared_error", &SeriesEngine::squared_error)
      .def("window_argmax", &SeriesEngine::window_argmax)
      .def("window_median", &SeriesEngine::window_median)
      .def("first_crossing", &SeriesEngine::first_crossing)
      .def("local_maxima", &SeriesEngine::local_maxima)
      .def("ranks", &SeriesEngine::ranks)
      .def("likeness", &SeriesEngine::likeness);
}

}  // namespace ppgfast::bindings
