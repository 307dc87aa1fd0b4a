// Discrete wavelets, and the ways to extend a signal past its ends.
#pragma once

#include <cstddef>
#include <memory>

#include "ppgfast/export.h"

namespace ppgfast {

// The edge modes of PyWavelets, shown for the samples a b c.
enum class Mode {
  zero,           // 0 0 | a b c | 0 0
  constant,       // a a | a b c | c c
  symmetric,      // b a | a b c | c b
  periodic,       // b c | a b c | a b
  smooth,         // the straight line through the two samples at each end
  periodization,  // periodic, with an odd length made even, and no extra coefficients
  reflect,        // c b | a b c | b a
  antisymmetric,  // -b -a | a b c | -c -b
  antireflect,    // 2a-c 2a-b | a b c | 2c-b 2c-a
};

// The filters of a discrete wavelet. Copies share them.
class PPGFAST_API Wavelet {
 public:
  static constexpr std::size_t kMaxOrder = 38;

  // db1 (Haar) to db38, which run by lifting.
  static Wavelet daubechies(std::size_t order);

  // Any other bank of four filters, each of the same even number of taps, in PyWavelets' order.
  static Wavelet from_filters(const double* dec_lo, const double* dec_hi, const double* rec_lo,
                              const double* rec_hi, std::size_t taps);

  std::size_t taps() const noexcept;

  // The deepest level at which some coefficient is free of edge effects.
  std::size_t max_level(std::size_t length) const noexcept;

  struct Tables;
  const Tables& tables() const noexcept { return *tables_; }

 private:
  explicit Wavelet(std::shared_ptr<const Tables> tables);

  std::shared_ptr<const Tables> tables_;
};

}  // namespace ppgfast
