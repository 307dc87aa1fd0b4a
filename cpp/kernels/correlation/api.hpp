#pragma once

namespace ppgfast {

template <class T>
struct CorrelationKernels {};

}  // namespace ppgfast
