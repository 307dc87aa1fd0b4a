// The forward transform of one signal, tile by tile.
#pragma once

#include "src/wavelet/extension.hpp"
#include "src/wavelet/filter_bank.hpp"
#include "src/wavelet/pyramid.hpp"
#include "src/wavelet/schedule.hpp"

namespace ppgfast::dwt {

// One tile of one pass. Asking for coefficients of a level asks the level before for the values
// under their filters, and so on down to the pass's input. Details are stored on the way.
template <class T>
class TileAnalysis {
 public:
  TileAnalysis(const FilterBank<T>& bank, const Pyramid& pyramid, const Pass& pass, Index tile,
               const T* input, T* const* details, T* scratch)
      : bank_(bank),
        pyramid_(pyramid),
        pass_(pass),
        tile_(tile),
        input_(input),
        details_(details),
        scratch_(scratch) {}

  void run(T* approx) const {
    const Range share = pyramid_.share(pass_, tile_, pass_.coarse);
    compute(pass_.coarse, share, approx + share.begin);
  }

 private:
  Range support(Range coefficients) const {
    return {2 * coefficients.begin - pyramid_.lead(),
            2 * coefficients.end - pyramid_.lead() + bank_.taps - 2};
  }

  void compute(Index level, Range range, T* approx) const {
    if (level > pass_.fine + 1)
      return filter(level, range, fetch(level - 1, support(range)), approx);

    // The input is read in place. Only the few filters that hang over its ends get a copy.
    const Index length = pyramid_.length(pass_.fine);
    const auto first_clear = static_cast<Index>(round_up(pyramid_.lead() / 2 + 1, Pyramid::kAlign));
    const Range clear = range.within({first_clear, (length + pyramid_.lead() - bank_.taps) / 2});
    if (!clear.empty()) {
      filter(level, clear, input_ + support(clear).begin, approx + (clear.begin - range.begin));
    }
    for (const Range edge : {Range{range.begin, clear.begin}, Range{clear.end, range.end}}) {
      if (edge.empty()) continue;
      copy_extended(input_, length, pyramid_.mode(), support(edge), scratch_);
      filter(level, edge, scratch_, approx + (edge.begin - range.begin));
    }
  }

  // The approximation of `level` over `range`, extended past its ends, in that level's buffer.
  const T* fetch(Index level, Range range) const {
    T* values = scratch_ + pyramid_.buffer(level) + (range.begin & (Pyramid::kAlign - 1));
    const Index length = pyramid_.length(level);
    const Range inside = range.within({0, length});
    compute(level, inside, values + (inside.begin - range.begin));
    if (inside.size() == range.size()) return values;

    if (inside.size() == length || !is_cyclic(pyramid_.mode())) {
      const auto sample = [&](Index i) { return values[i - range.begin]; };
      extend(sample, length, pyramid_.mode(), range, values);
      return values;
    }
    // The other end of the level belongs to another tile, so its few values are worked out again.
    // The coarse level goes straight to the output, which leaves its buffer free for them.
    T* far_end = scratch_ + pyramid_.buffer(pass_.coarse) + (level - pass_.fine) * bank_.taps;
    const Range far = range.begin < 0 ? Range{length - bank_.taps, length} : Range{0, bank_.taps};
    compute(level, far, far_end);
    const auto sample = [&](Index i) {
      return i >= far.begin && i < far.end ? far_end[i - far.begin] : values[i - range.begin];
    };
    extend(sample, length, pyramid_.mode(), range, values);
    return values;
  }

  // Details that are another tile's to store go to the spare buffer.
  void filter(Index level, Range range, const T* samples, T* approx) const {
    const Range own = range.within(pyramid_.share(pass_, tile_, level));
    const auto part = [&](Range piece, T* detail) {
      if (piece.empty()) return;
      const Index skipped = piece.begin - range.begin;
      bank_.kernels.analyze(bank_.forward, samples + 2 * skipped, piece.size(), approx + skipped,
                            detail);
    };
    T* spare = scratch_ + pyramid_.spare_buffer();
    part({range.begin, own.begin}, spare);
    part(own, details_[level] + own.begin);
    part({own.end, range.end}, spare);
  }

  const FilterBank<T>& bank_;
  const Pyramid& pyramid_;
  const Pass& pass_;
  Index tile_;
  const T* input_;
  T* const* details_;
  T* scratch_;
};

// details[level] receives that level, counted from 1. `memory` holds pyramid.row_values().
template <class T>
void analyze(const FilterBank<T>& bank, const Pyramid& pyramid, const T* signal, T* approx,
             T* const* details, T* memory, const Tasks& tasks) {
  for (const Pass& pass : pyramid.passes()) {
    const T* input = pass.fine == 0 ? signal : memory + pyramid.handover(pass.fine);
    T* output = pass.coarse == pyramid.levels() ? approx : memory + pyramid.handover(pass.coarse);
    tasks.run(pass.tiles, [&](Index tile, std::byte* scratch) {
      TileAnalysis<T>(bank, pyramid, pass, tile, input, details, reinterpret_cast<T*>(scratch))
          .run(output);
    });
  }
}

}  // namespace ppgfast::dwt
