// Wavelet denoising: decompose, estimate the noise, shrink the details, reconstruct.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "ppgfast/export.h"
#include "ppgfast/isa.hpp"
#include "ppgfast/wavelet.hpp"
#include "ppgfast/workspace.hpp"

namespace ppgfast {

// How the threshold of a level is found. The noise level s is median(|d|) / 0.6745 of the finest
// details, and N is the number of samples.
enum class Rule {
  universal,  // s sqrt(2 ln N)
  adaptive,   // the same, with s and N taken from the level's own details
  bayes,      // s^2 / sqrt(mean(d^2) - s^2), or infinite where the level is no stronger than noise
  sure,       // the |d| that minimises Stein's unbiased estimate of the risk
  minimax,    // s (0.3936 + 0.1829 log2 N), or 0 for N up to 32
  given,      // DenoiseOptions::thresholds
};

// What becomes of a detail d that reaches the threshold t. Smaller ones become 0.
enum class Shrink {
  hard,     // d
  soft,     // d - t sign(d)
  garrote,  // d - t^2 / d
};

struct DenoiseOptions {
  std::size_t levels = 4;
  Rule rule = Rule::bayes;
  Shrink shrink = Shrink::soft;
  Mode mode = Mode::symmetric;
  // Use the undecimated transform, whose result does not depend on where the signal starts.
  bool stationary = false;
  // Find the thresholds anew for each run of this many samples, a multiple of 2^levels. With 0,
  // they hold for the whole signal.
  std::size_t noise_window = 0;
  // For Rule::given: one for each level, the coarsest first.
  std::vector<double> thresholds;
};

// Denoises `rows` signals of `length` samples, stored one after another. T is float or double.
// A sample that is not finite is a gap: it is left out of the estimates and comes back unchanged.
template <class T>
class PPGFAST_API DenoisePlan {
 public:
  DenoisePlan(const Wavelet& wavelet, std::size_t length, const DenoiseOptions& options = {},
              std::size_t rows = 1, Isa isa = best_isa());

  Needs needs() const noexcept;

  // `out` must not overlap `signal`.
  void run(const T* signal, T* out, Workspace& workspace) const;

 private:
  struct Impl;
  std::shared_ptr<const Impl> impl_;
};

}  // namespace ppgfast
