#pragma once

namespace ppgfast {

template <class T>
struct CwtKernels {};

}  // namespace ppgfast
