// The geometry of a multi-level transform: the length of each level, and how it is cut into tiles.
//
// Level 0 is the signal. A pass takes one tile through several levels while it is in the cache, so
// only the last approximation of each pass, a small fraction of the signal, is ever stored whole.
#pragma once

#include <cstddef>
#include <vector>

#include "ppgfast/wavelet.hpp"
#include "src/wavelet/range.hpp"

namespace ppgfast::dwt {

// Links the levels from `fine` to `coarse`.
struct Pass {
  Index fine;
  Index coarse;
  Index tile;  // values of the fine level
  Index tiles;
};

class Pyramid {
 public:
  // Deeper than any signal can use. PyWavelets allows surplus levels, and so do we up to here.
  static constexpr Index kMaxLevels = 64;

  // An index and its place in a buffer agree modulo this, which aligns the kernels' accesses.
  static constexpr Index kAlign = 16;

  Pyramid(Index length, std::size_t levels, Index taps, Mode mode);

  Index levels() const { return static_cast<Index>(levels_.size()) - 1; }
  Index length(Index level) const { return levels_[level].length; }
  Mode mode() const { return mode_; }
  const std::vector<Pass>& passes() const { return passes_; }

  // Coefficient k of a level depends on the `taps` values of the level before from 2k - lead on.
  Index lead() const { return lead_; }

  // The values of `level` that a tile is responsible for.
  Range share(const Pass& pass, Index tile, Index level) const {
    const Index step = pass.tiles == 1 ? 0 : pass.tile >> (level - pass.fine);
    return {tile * step, tile + 1 < pass.tiles ? (tile + 1) * step : length(level)};
  }

  // Places in scratch memory, in values. A task has a buffer for each level, and a spare one for
  // details. A signal has room for each approximation that one pass hands to the next.
  Index buffer(Index level) const { return levels_[level].buffer; }
  Index spare_buffer() const { return spare_buffer_; }
  Index task_values() const { return task_values_; }
  Index handover(Index level) const { return levels_[level].handover; }
  Index row_values() const { return row_values_; }

 private:
  struct Level {
    Index length;
    Index buffer = 0;
    Index handover = 0;
  };

  void add_pass(Index fine, Index taps);

  Mode mode_;
  Index lead_;
  std::vector<Level> levels_;
  std::vector<Pass> passes_;
  Index spare_buffer_ = 0;
  Index task_values_ = 0;
  Index row_values_ = 0;
};

}  // namespace ppgfast::dwt
