#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <complex>
#include <string>
#include <vector>

#include "bindings/support.hpp"
#include "ppgfast/scalogram.hpp"
#include "src/cwt/coherence.hpp"
#include "src/cwt/filter_bank.hpp"
#include "src/cwt/reassignment.hpp"

namespace ppgfast::bindings {
namespace {

// `out` as (signals, rows, columns) of T or of complex T, with its last axis contiguous.
template <class T>
BankOutput<T> bank_output(py::array& out, std::size_t signals, std::size_t rows,
                          std::size_t columns, bool complex) {
  const bool typed = complex ? py::isinstance<py::array_t<std::complex<T>>>(out)
                             : py::isinstance<py::array_t<T>>(out);
  require(typed && out.ndim() == 3 && std::size_t(out.shape(0)) == signals &&
              std::size_t(out.shape(1)) == rows && length_of(out) == columns &&
              out.strides(0) >= 0 && out.strides(1) >= 0 &&
              (columns == 1 || out.strides(2) == out.itemsize()),
          "out has the wrong type, layout or shape for the bank");
  return {static_cast<T*>(out.mutable_data()), std::size_t(out.strides(0)) / sizeof(T),
          std::size_t(out.strides(1)) / sizeof(T)};
}

template <class T>
class BoundFilterBank {
 public:
  BoundFilterBank(const Engine& engine, const std::vector<Filter>& filters, std::size_t length,
                  Form form)
      : engine_(engine),
        bank_(filters, length, form, engine.isa()),
        rows_(filters.size()),
        length_(length),
        complex_(form == Form::complex) {}

  void run(const py::array& in, py::array& out) const {
    const std::size_t signals = rows_of(in);
    const T* samples = input<T>(in, signals * length_);
    const BankOutput<T> results = bank_output<T>(out, signals, rows_, length_, complex_);
    engine_.run(bank_.needs(signals),
                [&](Workspace& workspace) { bank_.run(samples, signals, results, workspace); });
  }

 private:
  Engine engine_;
  FilterBank<T> bank_;
  std::size_t rows_;
  std::size_t length_;
  bool complex_;
};

template <class T>
class BoundScalogram {
 public:
  BoundScalogram(const Engine& engine, const py::array& cycles, std::size_t length,
                 const ScalogramOptions& options)
      : engine_(engine),
        plan_(length, 1.0, input<double>(cycles, length_of(cycles)), length_of(cycles), options,
              engine.isa()),
        complex_(options.output == ScalogramOutput::complex) {}

  void run(const py::array& in, py::array& out) const {
    const std::size_t signals = rows_of(in);
    const T* samples = input<T>(in, signals * plan_.length());
    const std::size_t count = signals * plan_.rows() * plan_.columns();
    T* results = complex_ ? reinterpret_cast<T*>(output<std::complex<T>>(out, count))
                          : output<T>(out, count);
    engine_.run(plan_.needs(signals),
                [&](Workspace& workspace) { plan_.run(samples, results, workspace, signals); });
  }

 private:
  Engine engine_;
  ScalogramPlan<T> plan_;
  bool complex_;
};

template <template <class> class Bank, class... Arguments>
py::object make_bank(bool single, const Arguments&... arguments) {
  if (single) return py::cast(std::make_unique<Bank<float>>(arguments...));
  return py::cast(std::make_unique<Bank<double>>(arguments...));
}

template <class Enum>
Enum output_named(const std::string& name) {
  return name == "power" ? Enum::power : name == "magnitude" ? Enum::magnitude : Enum::complex;
}

template <class T>
Polyphase<T> polyphase(const py::array& weights, std::size_t step) {
  return {input<T>(weights, weights.size()), rows_of(weights), length_of(weights), step};
}

template <class T>
const T* complex_input(const py::array& array, std::size_t at_least) {
  const std::size_t count = std::max<std::size_t>(array.size(), at_least);
  return reinterpret_cast<const T*>(input<std::complex<T>>(array, count));
}

// A complex array of (rows, columns), of which only the last axis need be contiguous.
template <class T>
ComplexRows<T> complex_rows(const py::array& array, std::size_t rows, std::size_t columns) {
  require(py::isinstance<py::array_t<std::complex<T>>>(array) && array.ndim() == 2 &&
              rows_of(array) == rows && length_of(array) == columns && array.strides(0) >= 0 &&
              (columns == 1 || array.strides(1) == array.itemsize()),
          "the coefficients have the wrong type, layout or shape");
  return {static_cast<const T*>(array.data()), std::size_t(array.strides(0)) / sizeof(T)};
}

class CwtEngine : public Engine {
 public:
  using Engine::Engine;

  py::object filter_bank(const std::vector<py::array>& arrays,
                         const std::vector<std::size_t>& leads, std::size_t length, bool single,
                         const std::string& output) const {
    require(!arrays.empty() && arrays.size() == leads.size(), "each filter needs one lead");
    const bool complex = arrays.front().dtype().kind() == 'c';
    std::vector<Filter> filters;
    for (const py::array& array : arrays) {
      const auto count = std::size_t(array.size());
      const double* taps =
          complex ? reinterpret_cast<const double*>(input<std::complex<double>>(array, count))
                  : input<double>(array, count);
      filters.push_back({taps, count, leads[filters.size()]});
    }
    const Form form = complex ? output_named<Form>(output) : Form::real_part;
    return make_bank<BoundFilterBank>(single, *this, filters, length, form);
  }

  py::object morlet_bank(const py::array& cycles, double omega0, std::size_t length, bool single,
                         const std::string& output, std::size_t hop, bool pool) const {
    const ScalogramOptions options{omega0, output_named<ScalogramOutput>(output), hop, pool};
    return make_bank<BoundScalogram>(single, *this, cycles, length, options);
  }

  void coherence(const py::array& x, const py::array& y, const py::array& smoothing,
                 std::size_t step, const py::array& upsampling, py::array coherence,
                 py::array phase) const {
    with_type(coherence, [&](auto zero) {
      using T = decltype(zero);
      const std::size_t columns = coherence.size();
      const CoherenceRowPlan<T> plan(polyphase<T>(smoothing, step), polyphase<T>(upsampling, 1),
                                     columns, isa());
      const T* first = complex_input<T>(x, plan.coefficients());
      const T* second = complex_input<T>(y, plan.coefficients());
      T* ratios = output<T>(coherence, columns);
      T* angles = output<T>(phase, columns);
      run(plan.needs(), [&](Workspace& work) { plan.run(first, second, ratios, angles, work); });
    });
  }

  void reassign(const py::array& now, const py::array& next, const py::array& weights,
                const py::array& edges, const py::array& gains, std::vector<py::array> out) const {
    with_type(weights, [&](auto zero) {
      using T = decltype(zero);
      const std::size_t count = out.size();
      const std::size_t columns = length_of(now);
      std::vector<T*> rows(count);
      std::transform(out.begin(), out.end(), rows.begin(), [&](py::array& row) {
        return reinterpret_cast<T*>(output<std::complex<T>>(row, columns));
      });
      const Bins<T> bins{input<T>(edges, count + 1), input<T>(gains, count), rows.data(), count};
      const ReassignmentPlan<T> plan(bins, input<T>(weights, count), columns, isa());
      const ComplexRows<T> earlier = complex_rows<T>(now, count, columns);
      const ComplexRows<T> later = complex_rows<T>(next, count, columns);
      run(plan.needs(), [&](Workspace& work) { plan.run(earlier, later, work); });
    });
  }
};

template <class Bank>
void bind_bank(py::module_& module, const char* name) {
  py::class_<Bank>(module, name).def("run", &Bank::run);
}

}  // namespace

void bind_cwt(py::module_& module) {
  bind_bank<BoundFilterBank<float>>(module, "FilterBank32");
  bind_bank<BoundFilterBank<double>>(module, "FilterBank64");
  bind_bank<BoundScalogram<float>>(module, "MorletBank32");
  bind_bank<BoundScalogram<double>>(module, "MorletBank64");
  bind_engine<CwtEngine>(module, "CwtEngine")
      .def("filter_bank", &CwtEngine::filter_bank, py::arg("filters"), py::arg("leads"),
           py::arg("length"), py::arg("single"), py::arg("output") = "complex")
      .def("morlet_bank", &CwtEngine::morlet_bank)
      .def("coherence", &CwtEngine::coherence)
      .def("reassign", &CwtEngine::reassign);
}

}  // namespace ppgfast::bindings
