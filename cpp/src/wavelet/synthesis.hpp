// The inverse transform of one signal, tile by tile.
#pragma once

#include <algorithm>

#include "src/wavelet/filter_bank.hpp"
#include "src/wavelet/pyramid.hpp"
#include "src/wavelet/schedule.hpp"

namespace ppgfast::dwt {

// One tile of one pass. Asking for values of a level asks the next for the coefficients that reach
// them, and so on up to the pass's input.
//
// details(level, range, buffer) returns a pointer to those details. It may compute them into
// `buffer`, which is how denoising shrinks them without another trip through memory. `zeros`, if
// given, may stand for any band. It is longer than each by the filters' length, and is never
// copied.
template <class T, class Details>
class TileSynthesis {
 public:
  TileSynthesis(const FilterBank<T>& bank, const Pyramid& pyramid, const Pass& pass, const T* input,
                const Details& details, const T* zeros, T* scratch)
      : bank_(bank),
        pyramid_(pyramid),
        pass_(pass),
        input_(input),
        details_(details),
        zeros_(zeros),
        scratch_(scratch) {}

  void compute(Index level, Range range, T* out) const {
    // Samples come in pairs: pair m starts at 2m - lead, and ends the filter of coefficient m.
    const Range shifted{range.begin + pyramid_.lead(), range.end + pyramid_.lead()};
    const Range needed{shifted.begin / 2 + 1 - bank_.taps / 2, (shifted.end + 1) / 2};
    const Index next = level + 1;

    const T* approx = fetch(next, needed, scratch_ + pyramid_.buffer(next),
                            [&](Range part, T* buffer) -> const T* {
                              if (next == pass_.coarse)
                                return input_ == zeros_ ? zeros_ : input_ + part.begin;
                              compute(next, part, buffer);
                              return buffer;
                            });
    const T* detail = fetch(next, needed, scratch_ + pyramid_.spare_buffer(),
                            [&](Range part, T* buffer) { return details_(next, part, buffer); });

    const auto& synthesize = bank_.kernels.synthesize;
    Index count = range.size();
    T pair[2];
    if (shifted.begin % 2 != 0) {
      synthesize(bank_.inverse, approx++, detail++, 1, pair);
      *out++ = pair[1];
      --count;
    }
    synthesize(bank_.inverse, approx, detail, count / 2, out);
    if (count % 2 != 0) {
      synthesize(bank_.inverse, approx + count / 2, detail + count / 2, 1, pair);
      out[count - 1] = pair[0];
    }
  }

 private:
  // Coefficients over `range`, from source(part, buffer). Only in periodization does the range
  // pass the ends of the level, and then it wraps round.
  template <class Source>
  const T* fetch(Index level, Range range, T* buffer, const Source& source) const {
    const Index length = pyramid_.length(level);
    if (range.begin >= 0 && range.end <= length) return source(range, buffer);

    const auto gather = [&](Range part, Index from) {
      if (part.empty()) return true;
      T* to = buffer + (part.begin - range.begin);
      const T* values = source(Range{from, from + part.size()}, to);
      if (values == zeros_) return false;
      if (values != to) std::copy_n(values, part.size(), to);
      return true;
    };
    const Range inside = range.within({0, length});
    if (!gather(inside, inside.begin)) return zeros_;
    for (const Range side : {Range{range.begin, inside.begin}, Range{inside.end, range.end}}) {
      if (inside.size() < length) {
        if (!gather(side, wrapped(side.begin, length))) return zeros_;
        continue;
      }
      for (Index i = side.begin; i < side.end; ++i) {
        buffer[i - range.begin] = buffer[wrapped(i, length) - range.begin];
      }
    }
    return buffer;
  }

  const FilterBank<T>& bank_;
  const Pyramid& pyramid_;
  const Pass& pass_;
  const T* input_;
  const Details& details_;
  const T* zeros_;
  T* scratch_;
};

// `memory` holds pyramid.row_values().
template <class T, class Details>
void synthesize(const FilterBank<T>& bank, const Pyramid& pyramid, const T* approx,
                const Details& details, T* signal, T* memory, const Tasks& tasks,
                const T* zeros = nullptr) {
  for (auto pass = pyramid.passes().rbegin(); pass != pyramid.passes().rend(); ++pass) {
    const T* input =
        pass->coarse == pyramid.levels() ? approx : memory + pyramid.handover(pass->coarse);
    T* output = pass->fine == 0 ? signal : memory + pyramid.handover(pass->fine);
    tasks.run(pass->tiles, [&](Index tile, std::byte* scratch) {
      const Range share = pyramid.share(*pass, tile, pass->fine);
      TileSynthesis<T, Details>(bank, pyramid, *pass, input, details, zeros,
                                reinterpret_cast<T*>(scratch))
          .compute(pass->fine, share, output + share.begin);
    });
  }
}

}  // namespace ppgfast::dwt
