#include "src/pulse/beats/polarity.hpp"

#include "src/pulse/beats/gaps.hpp"

namespace ppgfast::beats {
namespace {

constexpr Vote kNoSay{0, kNan, 0};

// Passes `x` through a median of three.
void despike(Span<double> x) {
  double before = x[0];
  for (Index i = 1; i + 1 < x.size(); ++i) {
    const double here = x[i];
    x[i] = std::min(std::max(here, std::min(before, x[i + 1])), std::max(before, x[i + 1]));
    before = here;
  }
}

// The smooth signal less its baseline.
Column level_of(const Grid& grid, Column thinned, Scratch& scratch) {
  const auto level = scratch.take<double>(thinned.size());
  const auto baseline = scratch.take<double>(thinned.size());
  grid.filter(thinned, grid.voting_lowpass_taps, 1, level, scratch);
  grid.filter(level, grid.voting_baseline_taps, 1, baseline, scratch);
  for (Index i = 0; i < level.size(); ++i) level[i] -= baseline[i];
  return level;
}

// A level up to `rounding` counts as zero.
Vote vote_of(const Grid& grid, Column cell, double rounding, Scratch scratch) {
  const Index width = cell.size();
  const auto slopes = scratch.take<double>(width + kMostLanes);
  const auto levels = scratch.take<double>(width + kMostLanes);
  std::copy(cell.begin(), cell.end(), levels.begin());
  double crossings = 0;
  for (Index i = 0; i + 1 < width; ++i) slopes[i] = cell[i + 1] - cell[i];
  for (Index i = 0; i + 1 < width; ++i) {
    crossings += (cell[i + 1] > rounding) != (cell[i] > rounding) ? 1 : 0;
  }

  const Skewness slope = grid.kernels.limited_skewness(slopes.data(), width - 1, kVotingSlopeLimit);
  const Skewness level = grid.kernels.limited_skewness(levels.data(), width, kVotingLevelLimit);
  const double upright = slope.skewness + kLevelWeight * level.skewness;
  if (std::isnan(upright)) return kNoSay;
  const double rate = grid.fs / real(grid.voting_step);
  return {std::clamp(upright, -1.0, 1.0), slope.size, crossings / 2 * rate / real(width)};
}

// Of the cells that have a say.
double median_size(Span<const Vote> votes, Scratch scratch) {
  auto sizes = scratch.list<double>(votes.size());
  for (const Vote& vote : votes) sizes.push_back_if(vote.size > 0, vote.size);
  if (sizes.empty()) return kNan;
  double* const upper = &sizes[sizes.size() / 2];
  std::nth_element(sizes.begin(), upper, sizes.end());
  return sizes.size() % 2 == 1 ? *upper : (*std::max_element(sizes.begin(), upper) + *upper) / 2;
}

// From 0 to 1: how little each cell looks like motion.
Column weights_of(Span<const Vote> votes, Scratch& scratch) {
  const double largest = kLargestPlainSize * median_size(votes, scratch);
  return scratch.column(votes.size(), [&](Index i) {
    const double small = largest / std::max(votes[i].size, largest);
    const double slow = kFastestPlainHz / std::max(votes[i].rate_hz, kFastestPlainHz);
    return votes[i].size > 0 ? square(small) * square(square(slow)) : 0;
  });
}

bool inverted_on_the_whole(Span<const Vote> votes, Column weights) {
  double heaviest = 0;
  double upright = 0;
  for (Index i = 0; i < votes.size(); ++i) {
    heaviest = std::max(heaviest, weights[i]);
    upright += weights[i] * (votes[i].upright + kUpLeadPerVote);
  }
  return upright + kUpLead * heaviest < 0;
}

}  // namespace

Index cell_samples(const Grid& grid) {
  return grid.voting_step * rounded(kVotingCellS * grid.fs / real(grid.voting_step));
}

void cast_votes(const Grid& grid, Column x, Index size, Span<Vote> votes, Scratch scratch) {
  std::fill(votes.begin(), votes.end(), kNoSay);
  const Index width = size / grid.voting_step;
  if (width < 4) return;

  const auto thinned = scratch.take<double>(x.size() / grid.voting_step);
  grid.kernels.group_means(x.data(), grid.voting_step, thinned.data(), thinned.size());
  const auto missing = scratch.column(votes.size(), [](Index /*cell*/) { return Index{0}; });
  bridge_gaps(grid.kernels, thinned, kInfinity, [&](Window gap) {
    for (Index i = gap.start; i < std::min(gap.stop, votes.size() * width); ++i) {
      ++missing[i / width];
    }
  });
  if (grid.fs >= kLowestDespikedHz) despike(thinned);
  const Column level = level_of(grid, thinned, scratch);

  for (Index cell = 0; cell < votes.size(); ++cell) {
    const Extent extent = grid.kernels.extent(&thinned[cell * width], width, width - 1);
    if (2 * missing[cell] < width && extent.highest > extent.lowest) {
      const double rounding = kRounding * std::max(extent.highest, -extent.lowest);
      votes[cell] = vote_of(grid, level.part(cell * width, (cell + 1) * width), rounding, scratch);
    }
  }
}

std::size_t voting_bytes(const Grid& grid, Index length) {
  // Six columns at the voting rate, and a filter's tiles.
  const auto doubles = static_cast<std::size_t>(6 * (length / grid.voting_step + kMostLanes));
  return (doubles + 2 * kFirTile + grid.voting_baseline_taps.size()) * sizeof(double) +
         8 * kAlignment;
}

Span<const bool> likeliest_path(Span<const Vote> votes, Scratch& scratch) {
  const auto path = scratch.take<bool>(votes.size());
  Scratch temporary = scratch;
  const Column weights = weights_of(votes, temporary);
  const bool usually_inverted = inverted_on_the_whole(votes, weights);
  const double leaning = usually_inverted ? -kDepartureCost : kDepartureCost;

  // With two states it is enough to follow how far the best path to "up" leads that to "down".
  double lead = 0;
  const Column leads = temporary.column(votes.size(), [&](Index i) {
    const double upright = votes[i].upright;  // cubed, so that only clear votes count
    const double evidence = weights[i] * (upright * upright * upright + leaning);
    return lead = std::clamp(lead, -kChangeCost, kChangeCost) + evidence;
  });
  bool inverted = lead < 0;
  bool changes = false;
  for (Index i = votes.size() - 1; i >= 0; --i) {
    if (std::abs(leads[i]) > kChangeCost) inverted = leads[i] < 0;
    path[i] = inverted;
    changes |= inverted != path.back();
  }
  if (!changes) std::fill(path.begin(), path.end(), usually_inverted);
  return path;
}

std::size_t path_bytes(Index cells) {
  return static_cast<std::size_t>(cells) * (sizeof(bool) + 2 * sizeof(double)) + 3 * kAlignment;
}

}  // namespace ppgfast::beats
