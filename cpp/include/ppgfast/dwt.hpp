// The multi-level discrete wavelet transform, with the results of PyWavelets.
#pragma once

#include <cstddef>
#include <memory>

#include "ppgfast/export.h"
#include "ppgfast/isa.hpp"
#include "ppgfast/wavelet.hpp"
#include "ppgfast/workspace.hpp"

namespace ppgfast {

// Transforms `rows` signals of `length` samples, stored one after another. T is float or double.
//
// There are levels + 1 bands: the approximation, then the details from the coarsest to the finest.
// Band b holds `rows` runs of band_length(b) values. No two arrays of a call may overlap.
template <class T>
class PPGFAST_API DwtPlan {
 public:
  DwtPlan(const Wavelet& wavelet, std::size_t length, std::size_t levels,
          Mode mode = Mode::symmetric, std::size_t rows = 1, Isa isa = best_isa());

  std::size_t band_count() const noexcept;
  std::size_t band_length(std::size_t band) const;
  Needs needs() const noexcept;

  void forward(const T* signal, T* const* bands, Workspace& workspace) const;

  // Writes exactly `length` samples a row, also for an odd length.
  void inverse(const T* const* bands, T* signal, Workspace& workspace) const;

 private:
  struct Impl;
  std::shared_ptr<const Impl> impl_;
};

}  // namespace ppgfast
