#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include <complex>
#include <string>
#include <vector>

#include "bindings/support.hpp"
#include "ppgfast/scalogram.hpp"
#include "src/cwt/filter_bank.hpp"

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
      .def("morlet_bank", &CwtEngine::morlet_bank);
}

}  // namespace ppgfast::bindings
