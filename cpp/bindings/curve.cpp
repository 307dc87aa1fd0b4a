// Implements ppgfast._engine.protocols.curve.
#include "src/series/curve.hpp"

#include <cstddef>

#include "bindings/loops.hpp"

namespace ppgfast::bindings {
namespace {

using series::Curve;

class CurveEngine : public LoopEngine {
 public:
  using LoopEngine::LoopEngine;

  void at(const py::array& x, double shift, const py::array& positions, py::array out) const {
    map<&Curve::at>(x, shift, out, input<double>(positions, size_of(out)));
  }

  template <auto kSearch>
  void search(const py::array& x, double shift, const py::array& starts, const py::array& stops,
              py::array out) const {
    const std::size_t count = size_of(out);
    map<kSearch>(x, shift, out, input<double>(starts, count), input<double>(stops, count));
  }

  void falls_to(const py::array& x, double shift, const py::array& levels, const py::array& starts,
                const py::array& stops, py::array out) const {
    const std::size_t count = size_of(out);
    map<&Curve::falls_to>(x, shift, out, input<double>(levels, count), input<double>(starts, count),
                          input<double>(stops, count));
  }

  void polyline(const py::array& knots, const py::array& heights, py::array out) const {
    const series::Signal places = signal_of(knots);
    require(places.length > 0, "a line needs a knot");
    const auto* height = input<double>(heights, size_of(knots));
    auto* result = output<double>(out, size_of(out));
    const series::Index length = out.size();
    for_each(1, [&](std::size_t /*task*/) {
      series::polyline(places.values, height, places.length, result, length);
    });
  }

 private:
  // out[i] = curve.method(arguments[i]...)
  template <auto kMethod, class... Arguments>
  void map(const py::array& x, double shift, py::array& out, const Arguments*... arguments) const {
    require(x.size() > 0 || out.size() == 0, "an empty curve cannot be searched");
    const Curve curve(signal_of(x), shift);
    auto* result = output<double>(out, size_of(out));
    for_each(size_of(out), [&](std::size_t i) { result[i] = (curve.*kMethod)(arguments[i]...); });
  }
};

}  // namespace

void bind_curve(py::module_& module) {
  bind_engine<CurveEngine>(module, "CurveEngine")
      .def("at", &CurveEngine::at)
      .def("highest", &CurveEngine::search<&Curve::highest>)
      .def("highest_summit", &CurveEngine::search<&Curve::highest_summit>)
      .def("falls_to", &CurveEngine::falls_to)
      .def("polyline", &CurveEngine::polyline);
}

}  // namespace ppgfast::bindings
