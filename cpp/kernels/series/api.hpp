#pragma once

namespace ppgfast {

template <class T>
struct SeriesKernels {};

}  // namespace ppgfast
