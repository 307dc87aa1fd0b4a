#include "bindings/support.hpp"

namespace ppgfast::bindings {

void bind_series(py::module_& /*module*/) {}

}  // namespace ppgfast::bindings
