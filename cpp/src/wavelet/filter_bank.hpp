// A wavelet's tables, and the kernels that apply them.
#pragma once

#include <tuple>
#include <vector>

#include "ppgfast/wavelet.hpp"
#include "src/runtime/dispatch.hpp"
#include "src/wavelet/range.hpp"

namespace ppgfast::dwt {

// Owns what a Filters points to.
template <class T>
struct FilterTable {
  std::vector<T> low;
  std::vector<T> high;
  std::vector<LiftingStage<T>> stages;
  T first_scale = 1;
  T second_scale = 1;

  Filters<T> view() const {
    return {low.size() / 2, low.data(),  high.data(), stages.empty() ? nullptr : stages.data(),
            first_scale,    second_scale};
  }
};

}  // namespace ppgfast::dwt

struct ppgfast::Wavelet::Tables {
  using BothTypes = std::tuple<dwt::FilterTable<float>, dwt::FilterTable<double>>;
  BothTypes forward;
  BothTypes inverse;
};

namespace ppgfast::dwt {

template <class T>
struct FilterBank {
  FilterBank(const Wavelet& source, Isa isa)
      : wavelet(source),
        taps(static_cast<Index>(source.taps())),
        forward(std::get<FilterTable<T>>(source.tables().forward).view()),
        inverse(std::get<FilterTable<T>>(source.tables().inverse).view()),
        kernels(kernels_for<T>(isa).wavelet) {}

  Wavelet wavelet;  // keeps the tables alive
  Index taps;
  Filters<T> forward;
  Filters<T> inverse;
  const WaveletKernels<T>& kernels;
};

}  // namespace ppgfast::dwt
