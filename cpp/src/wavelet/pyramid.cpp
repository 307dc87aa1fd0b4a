#include "src/wavelet/pyramid.hpp"

#include <algorithm>

#include "src/runtime/aligned.hpp"
#include "src/runtime/require.hpp"
#include "src/wavelet/extension.hpp"

namespace ppgfast::dwt {
namespace {

// Long enough to hide the start of each kernel call, and short enough for the second-level cache.
constexpr Index kSmallestTile = 8192;

// After this many levels the rest of the work is 3 % of the whole, and a deeper pass gains nothing.
constexpr Index kPassDepth = 5;

// Tiles overlap by up to taps * 2^depth values. They are made this many times as long as that.
constexpr Index kTilePerOverlap = 16;

Index aligned(Index values) { return static_cast<Index>(round_up(values, Pyramid::kAlign)); }

}  // namespace

Pyramid::Pyramid(Index length, std::size_t levels, Index taps, Mode mode)
    : mode_(mode), lead_(mode == Mode::periodization ? taps / 2 - 1 : taps - 2) {
  require(levels >= 1 && levels <= std::size_t{kMaxLevels}, "the number of levels is ", levels,
          "; it must be from 1 to ", kMaxLevels);
  levels_.reserve(levels + 1);
  levels_.push_back({length});
  while (levels_.size() <= levels) {
    require_mode(mode, length);
    length = (length + (mode == Mode::periodization ? 1 : taps - 1)) / 2;
    levels_.push_back({length});
  }
  for (Index fine = 0; fine < this->levels(); fine = passes_.back().coarse) add_pass(fine, taps);
}

void Pyramid::add_pass(Index fine, Index taps) {
  Index depth = std::min(kPassDepth, levels() - fine);
  Index tile = kSmallestTile;
  while (tile < kTilePerOverlap * (taps << depth)) tile *= 2;
  const Pieces tiles(length(fine), tile);
  if (tiles.count() == 1) depth = levels() - fine;  // a lone tile overlaps nothing
  const Pass pass{fine, fine + depth, tile, tiles.count()};
  passes_.push_back(pass);

  // The last tile is the longest. The fine level is read in place, but for the ends of the signal.
  const Index margin = 2 * (taps + kAlign);
  Index used = aligned(2 * margin);
  Index longest = 0;
  for (Index level = fine + 1; level <= pass.coarse; ++level) {
    const Index overlap = pass.tiles == 1 ? 0 : taps << (pass.coarse - level);
    const Index size = aligned(share(pass, pass.tiles - 1, level).size() + overlap + margin);
    levels_[level].buffer = used;
    used += size;
    longest = std::max(longest, size);
  }
  const Index spare_size = std::max(task_values_ - spare_buffer_, longest);
  spare_buffer_ = std::max(spare_buffer_, used);
  task_values_ = spare_buffer_ + spare_size;

  if (pass.coarse < levels()) {
    levels_[pass.coarse].handover = row_values_;
    row_values_ += aligned(length(pass.coarse));
  }
}

}  // namespace ppgfast::dwt
