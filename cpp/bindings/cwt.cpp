#include "bindings/support.hpp"

namespace ppgfast::bindings {

void bind_cwt(py::module_& /*module*/) {}

}  // namespace ppgfast::bindings
