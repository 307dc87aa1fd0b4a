// Implements ppgfast._engine.protocols.series.
#include <cstddef>

#include "bindings/series_support.hpp"
#include "src/series/filters.hpp"
#include "src/series/template_correlation.hpp"
#include "src/series/windows.hpp"

namespace ppgfast::bindings {
namespace {

using series::Index;
using series::serial_needs;
using std::size_t;

// One window for each place of `out`.
series::Windows windows_of(const py::array& starts, const py::array& stops, const py::array& out) {
  const size_t count = size_of(out);
  return {input<Index>(starts, count), input<Index>(stops, count), count};
}

class SeriesEngine : public Engine {
 public:
  using Engine::Engine;

  void fir(const py::array& x, const py::array& taps, size_t step, py::array out) const {
    require(step > 0 && taps.size() > 0, "a filter needs taps and a step");
    const size_t length = size_of(x);
    const Fir filter{input<double>(taps, size_of(taps)), size_of(taps), step};
    auto* result = output<double>(out, ceil_div(length, step));
    with_type(x, [&](auto zero) {
      const auto* samples = input<decltype(zero)>(x, length);
      run(series::fir_needs(filter), [&](Workspace& workspace) {
        series::fir(samples, length, filter, result, isa(), workspace);
      });
    });
  }

  void resample_segments(const py::array& x, const py::array& starts, const py::array& steps,
                         py::array out) const {
    const size_t length = size_of(x);
    const size_t rows = size_of(starts);
    require(length > 0 || rows == 0, "an empty signal cannot be resampled");
    const series::Segments segments{input<double>(starts, rows), input<double>(steps, rows), rows,
                                    length_of(out)};
    auto* result = output<double>(out, rows * segments.width);
    with_type(x, [&](auto zero) {
      const auto* samples = input<decltype(zero)>(x, length);
      run(serial_needs(), [&](Workspace& workspace) {
        series::resample_segments(samples, length, segments, result, isa(), workspace);
      });
    });
  }

  double squared_error(const py::array& x, const py::array& reference) const {
    const size_t count = size_of(x);
    const auto* values = input<double>(x, count);
    const auto* wanted = input<double>(reference, count);
    double sum = 0;
    run(serial_needs(), [&](Workspace& workspace) {
      sum = series::squared_error(values, wanted, count, isa(), workspace);
    });
    return sum;
  }

  void window_argmax(const py::array& x, const py::array& starts, const py::array& stops,
                     py::array out) const {
    const auto signal = signal_of(x);
    const auto windows = windows_of(starts, stops, out);
    auto* result = output<Index>(out, windows.count);
    run(serial_needs(),
        [&](Workspace& workspace) { series::window_argmax(signal, windows, result, workspace); });
  }

  void window_median(const py::array& x, const py::array& starts, const py::array& stops,
                     py::array out) const {
    const auto signal = signal_of(x);
    const auto windows = windows_of(starts, stops, out);
    auto* result = output<double>(out, windows.count);
    run(series::window_median_needs(signal),
        [&](Workspace& workspace) { series::window_median(signal, windows, result, workspace); });
  }

  void first_crossing(const py::array& x, const py::array& starts, const py::array& stops,
                      const py::array& levels, py::array out) const {
    require(x.size() > 0 || out.size() == 0, "an empty signal cannot be searched");
    const auto signal = signal_of(x);
    const auto windows = windows_of(starts, stops, out);
    const auto* level = input<double>(levels, windows.count);
    auto* result = output<double>(out, windows.count);
    run(serial_needs(), [&](Workspace& workspace) {
      series::first_crossings(signal, windows, level, result, workspace);
    });
  }

  Index local_maxima(const py::array& x, py::array out) const {
    const auto signal = signal_of(x);
    auto* result = output<Index>(out, size_of(x) / 2);
    Index count = 0;
    run(serial_needs(),
        [&](Workspace& workspace) { count = series::local_maxima(signal, result, workspace); });
    return count;
  }

  void ranks(const py::array& ordered, const py::array& keys, py::array out) const {
    const size_t count = size_of(out);
    const Index length = ordered.size();
    const auto* values = input<Index>(ordered, size_of(ordered));
    const auto* key = input<Index>(keys, count);
    auto* result = output<Index>(out, count);
    run(serial_needs(), [&](Workspace& workspace) {
      series::ranks(values, length, key, count, result, workspace);
    });
  }

  void template_correlation(py::array rows, const py::array& widths, const py::array& starts,
                            const py::array& stops, py::array out) const {
    const size_t width = length_of(rows);
    require(width > 0, "empty rows cannot be compared");
    const auto windows = windows_of(starts, stops, out);
    auto* values = output<double>(rows, windows.count * width);
    const auto* used = input<Index>(widths, windows.count);
    auto* result = output<double>(out, windows.count);
    run(series::template_correlation_needs(windows.count, width), [&](Workspace& workspace) {
      series::template_correlation(values, width, used, windows, result, workspace);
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
      .def("template_correlation", &SeriesEngine::template_correlation);
}

}  // namespace ppgfast::bindings
