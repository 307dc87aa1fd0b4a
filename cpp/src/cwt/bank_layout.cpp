#include "src/cwt/bank_layout.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "src/runtime/aligned.hpp"

namespace ppgfast {
namespace {

// Costs are in passes over one vector of a block. A transform makes log2(size) of them.
constexpr double kForwardWork = 1.5;      // surveying, centring and transforming it, in transforms
constexpr double kRowCost = 100;          // of a row, whatever its size
constexpr double kCachedVectors = 512;    // a block of more leaves the first-level cache,
constexpr double kCostPerDoubling = 1.5;  // and each doubling then costs this much more

// A task computes about this many values: enough to dwarf its overhead, and to share out well.
constexpr std::size_t kTaskValues = std::size_t{1} << 18U;
// A block gives at most this many values, unless one row has more, so that a task stays short.
constexpr std::size_t kBlockValues = std::size_t{1} << 22U;

std::size_t reach_of(const BankRow& row) { return std::max(row.before, row.after); }

struct Choice {
  double cost = std::numeric_limits<double>::infinity();
  std::size_t size = 0;
  std::size_t step = 0;
};

// The block for the rows from `first` to `last`, of which the first reaches furthest.
Choice best_block(const BankRow* first, const BankRow* last, const BankFormat& format,
                  std::size_t lanes) {
  const std::size_t overlap = 2 * reach_of(*first);
  const std::size_t grain = stride_of(format) == 1 ? lanes : stride_of(format);
  double work = kForwardWork;
  for (const BankRow* row = first; row != last; ++row) work += row->work;
  Choice best;
  for (std::size_t size = kFewestBlockVectors * lanes; size <= 16 * kLongestReach; size *= 2) {
    if (size < overlap + grain) continue;
    const std::size_t step = (size - overlap) / grain * grain;
    const double vectors = double(size) / double(lanes);
    const double passes = std::log2(double(size)) +
                          kCostPerDoubling * std::max(0.0, std::log2(vectors / kCachedVectors));
    const double block_cost = work * vectors * passes + kRowCost * double(last - first);
    const double cost = double(ceil_div(format.length, step)) * block_cost;
    if (cost < best.cost) best = {cost, size, step};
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
      Choice choice = best_block(rows.data() + cuts[from], rows.data() + cuts[to], format, lanes);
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
                        span});
    }
  }
  return groups;
}

}  // namespace ppgfast
