#include "bindings/support.hpp"

namespace ppgfast::bindings {

void bind_correlation(py::module_& /*module*/) {}

}  // namespace ppgfast::bindings
