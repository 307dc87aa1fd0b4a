// How a bank of filters is cut into groups and blocks for overlap-save.
#pragma once

#include <cstddef>
#include <vector>

#include "kernels/cwt/api.hpp"

namespace ppgfast {

// The most samples that a filter may reach to each side, so that 32 bits index its block.
inline constexpr std::size_t kLongestReach = std::size_t{1} << 26U;

// What a bank makes of a signal.
struct BankFormat {
  std::size_t length;
  bool mirror;  // beyond its ends the signal is mirrored, not zero
  Form form;    // real_part means real filters, which share a complex transform in pairs
  std::size_t hop = 1;
  bool pool = false;
};

// Samples between the values that a bank computes. Pooling needs them all.
inline std::size_t stride_of(const BankFormat& format) { return format.pool ? 1 : format.hop; }

// A row of the result, and how many samples before and after its column it depends on.
struct BankRow {
  std::size_t index;
  std::size_t before;
  std::size_t after;
  double work;  // for each block, in transforms of the block
};

// Rows that share the forward transform of each block.
struct BankGroup {
  std::vector<BankRow> rows;
  std::size_t size;  // samples in a block
  std::size_t lead;  // of which this many come before its first result
  std::size_t step;  // and this many give results: a whole number of strides
  std::size_t span;  // samples of one task: a whole number of hops, or the whole signal
};

// Finds the groups and block sizes that cost least. The choice depends on the arguments alone.
std::vector<BankGroup> group_rows(std::vector<BankRow> rows, const BankFormat& format,
                                  std::size_t lanes);

// The largest power of two that divides `hop`.
constexpr std::size_t even_part(std::size_t hop) { return hop & (~hop + 1); }

}  // namespace ppgfast
