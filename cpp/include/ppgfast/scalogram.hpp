// The Morlet wavelet transform.
#pragma once

#include <cstddef>
#include <memory>

#include "ppgfast/export.h"
#include "ppgfast/isa.hpp"
#include "ppgfast/workspace.hpp"

namespace ppgfast {

enum class ScalogramOutput { complex, magnitude, power };

struct ScalogramOptions {
  double omega0 = 6;  // radians per standard deviation of the wavelet, at least 1
  ScalogramOutput output = ScalogramOutput::complex;
  std::size_t hop = 1;  // column j is sample j * hop
  bool pool = false;    // average the magnitude or power over each hop, in place of sampling it
};

// W(f, b) = sum over n of x[n] * conj(psi(n - b)), where s = omega0 * fs / (2 pi f) and
// psi(k) = 2 / (s sqrt(2 pi)) * exp(i omega0 k / s - k^2 / (2 s^2)).
//
// A cosine of amplitude A gives |W| = A up to 0.4 fs. The ends are extended symmetrically. A sample
// that is not finite makes NaN of the columns within 5 s (float) or 7 s (double) of it.
template <class T>
class PPGFAST_API ScalogramPlan {
 public:
  // `freqs` holds one frequency for each of the `rows`, above 0 and up to fs / 2.
  ScalogramPlan(std::size_t length, double fs, const double* freqs, std::size_t rows,
                const ScalogramOptions& options = {}, Isa isa = best_isa());

  std::size_t length() const;
  std::size_t rows() const;
  std::size_t columns() const;
  // How many T the result of one signal takes: rows() * columns(), and twice that if complex.
  std::size_t output_size() const;

  Needs needs(std::size_t signals = 1) const;

  // Writes row after row. Complex values are (real, imaginary) pairs, like std::complex<T>.
  // Several signals follow one another in `in`, and their results in `out`.
  void run(const T* in, T* out, Workspace& workspace, std::size_t signals = 1) const;

 private:
  struct Impl;
  std::shared_ptr<const Impl> impl_;
};

extern template class ScalogramPlan<float>;
extern template class ScalogramPlan<double>;

}  // namespace ppgfast
