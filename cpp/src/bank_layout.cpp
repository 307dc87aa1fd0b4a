#include "src/bank_layout.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "src/aligned.hpp"

namespace ppgfast {
namespace {

// Costs are in passes over one vector of a block. A transform makes log2(size) of them.
constexpr double kForwardRows = 2.5;      // a block's forward transform, counted in rows
constexpr double kCallCost = 100;         // of a row, whatever its size
constexpr double kCachedVectors = 256;    // a block of more leaves the first-level cache,
constexpr double kCostPerDoubling = 1.5;  // and each doubling then costs this much more

// A task computes about this many values: enough to dwarf its overhead, and to share out well.
constexpr std::size_t kTaskValues = std::size_t{1} << 18;
// A block gives at most this many values, unless one row has more, so that a task stays short.
constexpr std::size_t kBlockValues = std::size_t{1} << 22;
// The fewest vectors in a transform.
constexpr std::size_t kFewestVectors = 16;

std::size_t reach_of(const BankRow& row) { return std::max(row.before, row.after); }

struct Choice {
  double cost = std::numeric_limits<double>::infinity();
  std::size_t size = 0;
  std::size_t stride = 1;
  std::size_t step = 0;
};

Choice best_block(std::size_t reach, std::size_t rows, const BankFormat& format,
                  std::size_t lanes) {
  const std::size_t transforms = format.form == Form::real_part ? ceil_div(rows, 2) : rows;
  const std::size_t smallest = kFewestVectors * lanes;
  Choice best;
  for (std::size_t size = smallest; size <= 16 * kLongestReach; size *= 2) {
    const std::size_t stride = format.pool ? 1 : std::min(even_part(format.hop), size / smallest);
    if (size < 2 * reach + lanes * stride) continue;
    const std::size_t step = (size - 2 * reach) / (lanes * stride) * (lanes * stride);
    const double vectors = double(size) / double(lanes);
    const double passes = std::log2(double(size)) +
                          kCostPerDoubling * std::max(0.0, std::log2(vectors / kCachedVectors));
    const double row_cost = vectors * passes / double(stride) + kCallCost;
    const double block_cost = kForwardRows * vectors * passes + double(transforms) * row_cost;
    const double cost = double(ceil_div(format.length, step)) * block_cost;
    if (cost < best.cost) best = {cost, size, stride, step};
    if (step >= format.length) break;
  }
  return best;
}

// Where the rows, longest first, may be cut into groups: wherever they have shrunk by a fifth.
std::vector<std::size_t> possible_cuts(const std::vector<BankRow>& rows) {
  std::vector<std::size_t> cuts{0};
  for (std::size_t i = 2; i < rows.size(); i += 2) {  // real rows go in pairs
    if (5 * reach_of(rows[i]) < 4 * reach_of(rows[cuts.back()])) cuts.push_back(i);
  }
  cuts.push_back(rows.size());
  return cuts;
}

}  // namespace

std::vector<BankGroup> group_rows(std::vector<BankRow> rows, const BankFormat& format,
                                  std::size_t lanes) {
  if (rows.empty()) return {};
  std::stable_sort(rows.begin(), rows.end(),
                   [](const BankRow& a, const BankRow& b) { return reach_of(a) > reach_of(b); });

  // The cheapest way to group all rows from each cut on, found from the last cut back.
  const std::vector<std::size_t> cuts = possible_cuts(rows);
  std::vector<Choice> best(cuts.size());
  std::vector<std::size_t> next(cuts.size());
  best.back().cost = 0;
  for (std::size_t from = cuts.size() - 1; from-- > 0;) {
    for (std::size_t to = from + 1; to < cuts.size(); ++to) {
      Choice choice = best_block(reach_of(rows[cuts[from]]), cuts[to] - cuts[from], format, lanes);
      choice.cost += best[to].cost;
      if (choice.cost < best[from].cost) {
        best[from] = choice;
        next[from] = to;
      }
    }
  }

  std::vector<BankGroup> groups;
  for (std::size_t from = 0; from + 1 < cuts.size(); from = next[from]) {
    const Choice& block = best[from];
    const std::size_t end = cuts[next[from]];
    const std::size_t most = std::max<std::size_t>(2, kBlockValues / block.size);
    for (std::size_t first = cuts[from]; first < end; first += most) {
      const std::size_t count = std::min(most, end - first);
      const std::size_t blocks = ceil_div(kTaskValues, count * block.size);
      const std::size_t hops = std::max<std::size_t>(1, blocks * block.step / format.hop);
      const std::size_t span =
          blocks * block.step >= format.length ? format.length : hops * format.hop;
      groups.push_back({{rows.data() + first, rows.data() + first + count},
                        block.size,
                        reach_of(rows[cuts[from]]),
                        block.step,
                        block.stride,
                        span});
    }
  }
  return groups;
}

}  // namespace ppgfast
