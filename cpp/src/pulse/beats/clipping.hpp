// Tells a crest or a trough that a converter has cut off from one that is merely level.
#pragma once

#include "src/pulse/beats/grid.hpp"

namespace ppgfast::beats {

// The first stretch from `from` on in which `x` holds one value. It is empty if there is none.
inline Window next_plateau(const Grid& grid, Column x, Index from) {
  const Index shortest = std::max<Index>(rounded(kPlateauS * grid.fs), 2) + 1;
  return grid.kernels.next_constant_run(x.data(), x.size(), from, shortest);
}

// Whether a plateau is a crest or a trough with its tip missing, in a pulse of `height`.
inline bool is_clipped(const Grid& grid, Column x, Window plateau, double height) {
  const Index first = plateau.start;
  const Index last = plateau.stop - 1;
  const Index shoulder = std::max<Index>(rounded(kShoulderS * grid.fs), 1);
  const double before = x.held(first - shoulder) - x[first];
  const double after = x.held(last + shoulder) - x[first];
  const double drop = std::min(std::abs(before), std::abs(after));
  if ((before > 0) != (after > 0) || !(drop > kShoulderDrop * height)) return false;

  double converter_step = kInfinity;
  for (Index i = 1; i < kStepReach; ++i) {
    for (const double change :
         {x.held(first - i) - x.held(first - i + 1), x.held(last + i) - x.held(last + i - 1)}) {
      if (change != 0) converter_step = std::min(converter_step, std::abs(change));
    }
  }
  return drop > kShoulderSteps * converter_step;
}

}  // namespace ppgfast::beats
