// How the detector works through a long signal without holding it whole.
#pragma once

#include <algorithm>
#include <vector>

#include "ppgfast/workspace.hpp"
#include "src/pulse/beats/windows.hpp"

namespace ppgfast::beats {

// A signal that is read in pieces, always on the calling thread.
class Source {
 public:
  Source(Index samples, double rate) : length(samples), fs(rate) {}
  virtual ~Source() = default;

  // The samples from `start` up to `stop`, which stay in place until `release` is called.
  virtual const double* read(Index start, Index stop) = 0;
  virtual void release() {}

  const Index length;
  const double fs;
};

class ArraySource final : public Source {
 public:
  ArraySource(const double* x, std::size_t samples, double rate)
      : Source(static_cast<Index>(samples), rate), x_(x) {}

  const double* read(Index start, Index /*stop*/) override { return x_ + start; }

 private:
  const double* x_;
};

// The samples from `start` to `stop`, and from `low` to `high` those that they depend on.
struct Block {
  Index start;
  Index stop;
  Index low;
  Index high;
};

// The margins end on multiples of `grid`, or at the ends of the `length` samples.
inline Block with_margins(Index start, Index stop, Index length, Index margin, Index grid = 1) {
  const Index low = std::max<Index>(start - margin, 0) / grid * grid;
  const Index high = (stop + margin + grid - 1) / grid * grid;
  return {start, std::min(stop, length), low, std::min(high, length)};
}

// The `windows`, which are in order, with `margin` on each side but within `count`. Those that then
// lie no more than `slack` apart become one.
inline std::vector<Window> widened(const std::vector<Window>& windows, Index margin, Index count,
                                   Index slack = 0) {
  std::vector<Window> joined;
  for (const Window& window : windows) {
    const Index start = std::max<Index>(window.start - margin, 0);
    if (joined.empty() || start > joined.back().stop + slack) joined.push_back({start, start});
    joined.back().stop = std::min(window.stop + margin, count);
  }
  return joined;
}

// The blocks are read in rounds of about this many samples, and the threads share each round.
inline constexpr Index kRoundSamples = Index{1} << 22;

// Calls work(i, samples, scratch) for each block on some thread, where it must not throw. After
// each round, calls finish(i) for its blocks in order, on the calling thread.
template <class Work, class Finish>
void for_each_block(Source& source, const std::vector<Block>& blocks, Workspace& workspace,
                    std::size_t scratch_bytes, const Work& work, const Finish& finish) {
  std::vector<Column> round;
  for (std::size_t first = 0; first < blocks.size(); first += round.size()) {
    round.clear();
    for (Index held = 0; first + round.size() < blocks.size();) {
      const Block& block = blocks[first + round.size()];
      held += block.high - block.low;
      if (held > kRoundSamples && round.size() % 2 == 0 && !round.empty()) break;
      round.emplace_back(source.read(block.low, block.high), block.high - block.low);
    }
    workspace.run(round.size(), scratch_bytes, [&](std::size_t k, std::byte* memory) {
      work(first + k, round[k], Scratch(memory, scratch_bytes));
    });
    source.release();
    for (std::size_t k = 0; k < round.size(); ++k) finish(first + k);
  }
}

}  // namespace ppgfast::beats
