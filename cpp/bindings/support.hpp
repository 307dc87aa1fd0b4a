// What all bindings share: unpacking arrays, and running a plan without the GIL.
//
// The Python layer has checked the user's arguments. The checks here only keep a mistake in that
// layer from becoming a stray memory access.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <cstddef>
#include <string>

#include "ppgfast/isa.hpp"
#include "ppgfast/workspace.hpp"
#include "src/runtime/require.hpp"

namespace ppgfast::bindings {

namespace py = pybind11;

void bind_wavelet(py::module_& module);
void bind_cwt(py::module_& module);
void bind_correlation(py::module_& module);
void bind_series(py::module_& module);
void bind_curve(py::module_& module);
void bind_tracker(py::module_& module);
void bind_monitor(py::module_& module);
void bind_beats(py::module_& module);

// The base of each subject's engine class.
class Engine {
 public:
  Engine(const std::string& isa, std::size_t threads);

  Isa isa() const { return isa_; }

  // Calls job(workspace) without the GIL. Ctrl-C stops it between tasks.
  template <class Job>
  void run(const Needs& needs, const Job& job) const {
    run_erased(needs, &job, [](const void* erased, Workspace& workspace) {
      (*static_cast<const Job*>(erased))(workspace);
    });
  }

 private:
  void run_erased(const Needs& needs, const void* job, void (*call)(const void*, Workspace&)) const;

  Isa isa_ = Isa::scalar;
  std::size_t threads_;
};

template <class Subject>
py::class_<Subject> bind_engine(py::module_& module, const char* name) {
  return py::class_<Subject>(module, name).def(py::init<const std::string&, std::size_t>());
}

// Calls body(float{}) or body(double{}), whichever `array` holds.
template <class Body>
auto with_type(const py::array& array, const Body& body) {
  return array.itemsize() == sizeof(float) ? body(float{}) : body(double{});
}

// An array is a batch of signals along its last axis.
inline std::size_t length_of(const py::array& array) {
  return static_cast<std::size_t>(array.shape(array.ndim() - 1));
}

inline std::size_t rows_of(const py::array& array) {
  std::size_t rows = 1;
  for (py::ssize_t axis = 0; axis + 1 < array.ndim(); ++axis) {
    rows *= static_cast<std::size_t>(array.shape(axis));
  }
  return rows;
}

// The elements of a C-contiguous array, which must hold `count` values of type T.
template <class T>
const T* input(const py::array& array, std::size_t count) {
  require(py::isinstance<py::array_t<T, py::array::c_style>>(array) &&
              static_cast<std::size_t>(array.size()) == count,
          "an array has the wrong type, layout or size for the engine");
  return static_cast<const T*>(array.data());
}

template <class T>
T* output(py::array& array, std::size_t count) {
  input<T>(array, count);
  return static_cast<T*>(array.mutable_data());
}

}  // namespace ppgfast::bindings
