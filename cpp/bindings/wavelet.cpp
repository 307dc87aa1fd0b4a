#include "bindings/support.hpp"

namespace ppgfast::bindings {

void bind_wavelet(py::module_& /*module*/) {}

}  // namespace ppgfast::bindings
