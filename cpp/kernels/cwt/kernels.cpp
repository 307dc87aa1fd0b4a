#include "kernels/cwt/blocks.hpp"
#include "kernels/cwt/coherence.hpp"
#include "kernels/cwt/direct.hpp"
#include "kernels/cwt/emit.hpp"
#include "kernels/cwt/interpolate.hpp"
#include "kernels/cwt/reassign.hpp"
#include "kernels/cwt/series.hpp"
#include "kernels/table.hpp"

namespace ppgfast::PPGFAST_ISA {

template <class T>
CwtKernels<T> cwt_kernels() {
  return {cwt::extent<T>,        cwt::analyse<T>,        cwt::transform<T>, cwt::filter<T>,
          cwt::filter_band<T>,   cwt::interpolate<T>,    cwt::emit<T>,      cwt::sum<T>,
          cwt::project<T>,       cwt::superpose<T>,      cwt::fold<T>,      cwt::dot_tile<T>,
          cwt::cross_spectra<T>, cwt::smooth_spectra<T>, cwt::coherence<T>, cwt::reassign<T>};
}

template CwtKernels<float> cwt_kernels();
template CwtKernels<double> cwt_kernels();

}  // namespace ppgfast::PPGFAST_ISA
