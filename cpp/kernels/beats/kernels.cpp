#include "kernels/beats/order.hpp"
#include "kernels/beats/scans.hpp"
#include "kernels/beats/shapes.hpp"
#include "kernels/beats/templates.hpp"
#include "kernels/fft.hpp"
#include "kernels/table.hpp"

namespace ppgfast::PPGFAST_ISA {
namespace beats {
namespace {

// Decimation in time: each phase of the points is transformed in a lane of its own, and a bin is
// the sum of the phases' bins, each turned by its delay.
void power_spectrum(const SpectrumTables& tables, const double* points, Index bins, double* power) {
  constexpr Index kGroups = (kSpectrumPhases + kWidth - 1) / kWidth;
  Complex<V> phases[kGroups][kPhaseFft];
  for (Index group = 0; group < kGroups; ++group) {
    const auto lanes = static_cast<size_t>(min(kWidth, kSpectrumPhases - group * kWidth));
    for (Index i = 0; i < kPhaseFft; ++i) {
      phases[group][i] = {load_first(points + i * kSpectrumPhases + group * kWidth, lanes), V{}};
    }
    fft_forward(phases[group], kPhaseFft, tables.roots);
  }
  for (Index bin = 0; bin < bins; ++bin) {
    Complex<double> sum{0, 0};
    PPGFAST_UNROLL
    for (Index phase = 0; phase < kSpectrumPhases; ++phase) {
      const Complex<V>& slot = phases[phase / kWidth][tables.slot[bin % kPhaseFft]];
      const auto own = static_cast<size_t>(phase % kWidth);
      const Index turn = phase * bin % (kSpectrumPhases * kPhaseFft);
      sum = sum + times_conjugate(Complex<double>{lane(slot.re, own), lane(slot.im, own)},
                                  Complex<double>{tables.cosine[turn], tables.sine[turn]});
    }
    power[bin] = sum.re * sum.re + sum.im * sum.im;
  }
}

}  // namespace
}  // namespace beats

ppgfast::beats::Kernels beat_kernels() {
  using namespace beats;
  return {extent,          next_missing,   next_constant_run, local_maxima,
          group_means,     window_median,  limited_skewness,  resample_rows,
          correlate<kRow>, correlate<32>,  row_products,      row_cubes,
          sum_beats,       make_templates, fit_templates,     power_spectrum};
}

}  // namespace ppgfast::PPGFAST_ISA
