// Gives each beat the reason, if any, for which it is rejected.
#pragma once

#include "ppgfast/beats.hpp"
#include "src/pulse/beats/outline.hpp"

namespace ppgfast::beats {

// All the reasons that apply to one beat.
class Faults {
 public:
  void add(BeatReason reason, bool applies = true) { bits_ |= applies ? bit(reason) : 0; }

  BeatReason first() const {
    if (bits_ == 0) return BeatReason::none;
    unsigned number = 0;
    while ((bits_ >> number & 1U) == 0) ++number;
    return static_cast<BeatReason>(number);
  }

  // A beat that left the converter's range has no true shape, but its upstroke still gives its
  // time.
  bool timed() const {
    return (bits_ & ~(bit(BeatReason::clipped) | bit(BeatReason::wrapped))) == 0;
  }

 private:
  static unsigned bit(BeatReason reason) { return 1U << static_cast<unsigned>(reason); }

  unsigned bits_ = 0;
};

Span<const Faults> grade(const Trace& trace, Upstrokes upstrokes, Outlines outlines,
                         Scratch& scratch);

}  // namespace ppgfast::beats
