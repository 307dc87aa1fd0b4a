#include "ppgfast/correlation.hpp"

#include "bindings/support.hpp"

namespace ppgfast::bindings {
namespace {

class CorrelationEngine : public Engine {
 public:
  using Engine::Engine;

  bool correlate(const py::array& signals, const py::array& templates, py::array out) const {
    try {
      with_type(signals, [&](auto sample) {
        with_type(templates, [&](auto tap) {
          search<decltype(sample), decltype(tap)>(signals, templates, out);
        });
      });
    } catch (const UnusableTemplate&) {
      return false;
    }
    return true;
  }

  std::size_t select_matches(const py::array& r, std::size_t spacing, double min_r,
                             py::array index) const {
    return with_type(r, [&](auto value) {
      const std::size_t windows = length_of(r);
      const auto* values = input<decltype(value)>(r, windows);
      auto* positions = output<py::ssize_t>(index, most_matches(windows, spacing));
      const py::gil_scoped_release released;
      return ppgfast::select_matches(values, windows, spacing, min_r,
                                     reinterpret_cast<std::size_t*>(positions));
    });
  }

 private:
  template <class T, class Tap>
  void search(const py::array& signals, const py::array& templates, py::array& out) const {
    const std::size_t rows = rows_of(signals);
    const std::size_t length = length_of(signals);
    const std::size_t count = rows_of(templates);
    const std::size_t width = length_of(templates);
    const CorrelationPlan<T> plan(input<Tap>(templates, count * width), count, width, length,
                                  isa());
    const T* x = input<T>(signals, rows * length);
    T* r = output<T>(out, rows * count * plan.windows());
    run(plan.needs(rows), [&](Workspace& workspace) { plan.run(x, r, workspace, rows); });
  }
};

}  // namespace

void bind_correlation(py::module_& module) {
  bind_engine<CorrelationEngine>(module, "CorrelationEngine")
      .def("correlate", &CorrelationEngine::correlate)
      .def("select_matches", &CorrelationEngine::select_matches);
}

}  // namespace ppgfast::bindings
