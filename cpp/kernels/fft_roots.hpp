// The roots of unity that the FFT multiplies by, as the kernels see them.
#pragma once

namespace ppgfast {

// Entry b is exp(-i pi f), where f is b with its bits mirrored about the binary point:
// 1, -i, exp(-i pi/4), exp(-3i pi/4), ... In this order a table starts with every smaller one.
template <class T>
struct FftRoots {
  const T* re;
  const T* im;
};

}  // namespace ppgfast
