#pragma once

namespace ppgfast {

template <class T>
struct WaveletKernels {};

}  // namespace ppgfast
