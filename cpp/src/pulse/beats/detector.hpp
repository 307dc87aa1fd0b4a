// The beat detector, for samples that are all at hand: a block of a recording, or the recent past.
//
// Each stage has a file in this folder, and a twin of the same name in python/ppgfast/pulse/beats/.
//
//  1. `polarity` tells which way the pulses point, and `repair` mends spikes, dropouts and
//  wrapping.
//  2. `trace` smooths the signal, and `rises` lists where it climbs.
//  3. `upstrokes` says which rises are heartbeats: by strength (`selection`, `dicrotic`), then by
//     shape (`template`), and in heavy noise by the period of the spectrum (`periodicity`).
//  4. `alignment` times each beat, `outline` marks its foot and crest, and `grading` judges it.
//  5. `kinds` says what each beat is to the rhythm, from the `regularity` of the intervals.
//  6. `motion` rejects the waves that the tracked rate or the accelerometer shows to be arm swings.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "ppgfast/beats.hpp"
#include "ppgfast/isa.hpp"

namespace ppgfast::beats {

// What a cell of a few seconds says of the polarity.
struct Vote {
  double upright;  // from -1 to 1: above 0 if the pulses point up
  double size;     // the upper quartile of the slope's size; NaN if the cell has no say
  double rate_hz;  // waves a second
};

struct Grid;

// Holds only constant tables, which its copies share. No method allocates or throws. `scratch` is
// aligned to 64 bytes, holds `scratch_bytes` of the longest input, and keeps nothing between calls.
class Detector {
 public:
  // Throws std::invalid_argument unless `fs` is from 10 to 200,000 Hz and `isa` can run here.
  explicit Detector(double fs, Isa isa = best_isa());

  std::size_t alignment() const noexcept;     // `first` is a multiple of this many samples
  std::size_t cell_samples() const noexcept;  // the length of a cell that votes
  std::size_t most_beats(std::size_t length) const noexcept;
  std::size_t scratch_bytes(std::size_t length) const noexcept;

  // Writes the beats of `x`, which starts at sample `first` of its recording, and gives their
  // count. `whole` says which are not cut by the ends of `x`. Both have `most_beats` places. The
  // kinds only mark pauses as yet, and `with_kinds` completes them.
  std::size_t detect(const double* x, std::size_t length, std::uint64_t first, bool inverted,
                     Beat* beats, bool* whole, std::byte* scratch) const noexcept;

  // Works out the kinds of `beats` anew.
  void with_kinds(Beat* beats, std::size_t count, std::byte* scratch) const noexcept;

  // Repairs `x`, and gives its vote as one cell.
  Vote vote(const double* x, std::size_t length, std::byte* scratch) const noexcept;

  // Whether the pulses of the last of 1 to 256 cells point down.
  bool latest_inverted(const Vote* votes, std::size_t count, std::byte* scratch) const noexcept;

  const Grid& grid() const noexcept { return *grid_; }

 private:
  std::shared_ptr<const Grid> grid_;
};

// Makes `beat` follow one that ended at `end_s`: if it reaches back, it starts there. Gives false,
// and leaves it alone, if its peak is no later than that.
bool place_after(Beat& beat, double end_s) noexcept;

}  // namespace ppgfast::beats
