// Unpacks the one-dimensional arrays that the loops of src/series/ take.
#pragma once

#include <cstddef>

#include "bindings/support.hpp"
#include "src/series/searches.hpp"

namespace ppgfast::bindings {

inline std::size_t size_of(const py::array& array) {
  return static_cast<std::size_t>(array.size());
}

inline series::Signal signal_of(const py::array& x) {
  return {input<double>(x, size_of(x)), x.size()};
}

}  // namespace ppgfast::bindings
