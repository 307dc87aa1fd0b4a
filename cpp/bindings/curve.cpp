// Implements ppgfast._engine.protocols.curve.
#include "src/series/curve.hpp"

#include <cstddef>

#include "bindings/series_support.hpp"

namespace ppgfast::bindings {
namespace {

using series::Curve;

class CurveEngine : public Engine {
 public:
  using Engine::Engine;

  void at(const py::array& x, double shift, const py::array& positions, py::array out) const {
    query<&Curve::at>(x, shift, out, input<double>(positions, size_of(out)));
  }

  template <auto kSearch>
  void search(const py::array& x, double shift, const py::array& starts, const py::array& stops,
              py::array out) const {
    const std::size_t count = size_of(out);
    query<kSearch>(x, shift, out, input<double>(starts, count), input<double>(stops, count));
  }

  void falls_to(const py::array& x, double shift, const py::array& levels, const py::array& starts,
                const py::array& stops, py::array out) const {
    const std::size_t count = size_of(out);
    query<&Curve::falls_to>(x, shift, out, input<double>(levels, count),
                            input<double>(starts, count), input<double>(stops, count));
  }

  void polyline(const py::array& knots, const py::array& heights, py::array out) const {
    const series::Signal places = signal_of(knots);
    require(places.length > 0, "a line needs a knot");
    const auto* height = input<double>(heights, size_of(knots));
    auto* result = output<double>(out, size_of(out));
    const series::Index length = out.size();
    run(series::serial_needs(),
        [&](Workspace& workspace) { series::polyline(places, height, result, length, workspace); });
  }

 private:
  template <auto kMethod, class... Arguments>
  void query(const py::array& x, double shift, py::array& out,
             const Arguments*... arguments) const {
    require(x.size() > 0 || out.size() == 0, "an empty curve cannot be searched");
    const Curve curve(signal_of(x), shift);
    const std::size_t count = size_of(out);
    auto* result = output<double>(out, count);
    run(series::serial_needs(), [&](Workspace& workspace) {
      series::query_each<kMethod>(curve, count, result, workspace, arguments...);
    });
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
