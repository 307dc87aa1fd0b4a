// The words for a beat's reason and kind, as the Python table has them.
#pragma once

#include <array>

namespace ppgfast {

inline constexpr std::array<const char*, 8> kReasonWords = {
    "", "gap", "flat", "clipped", "wrapped", "motion", "noise", "odd shape"};
inline constexpr std::array<const char*, 6> kKindWords = {
    "normal", "premature", "after missed", "after pause", "irregular", "unknown"};

}  // namespace ppgfast
