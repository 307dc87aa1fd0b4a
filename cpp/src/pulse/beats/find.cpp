#include "src/pulse/beats/find.hpp"

#include <memory>

#include "src/pulse/beats/kinds.hpp"
#include "src/pulse/beats/motion.hpp"
#include "src/pulse/beats/polarity.hpp"
#include "src/pulse/beats/repair.hpp"

namespace ppgfast::beats {
namespace {

// The stages that follow the search take so many beats at a time.
constexpr Index kBeatsPerTask = 4096;

Index margin_of(const Grid& grid) { return rounded_up(kMarginS * grid.fs); }

Index block_size_of(const Grid& grid, Index asked) {
  const Index usual = std::min(rounded(kBlockS * grid.fs), kLargestBlock);
  return std::max(asked > 0 ? asked : usual, rounded(kShortestBlockS * grid.fs));
}

Index voting_block_size(Index cell) {
  return cell * std::max<Index>(kVotingBlockSamples / cell, 1);
}

// The scratch memory in which a block of up to `length` samples is searched.
std::size_t block_bytes(const Detector& detector, Index length) {
  const auto samples = static_cast<std::size_t>(length);
  const std::size_t beats = detector.most_beats(samples) * (sizeof(Beat) + sizeof(bool));
  return samples * sizeof(double) + beats + detector.scratch_bytes(samples) + 4 * kAlignment;
}

// Writes the whole beats that peak in `block` to `out`, and gives their count.
Index detect_in_block(const Detector& detector, const Block& block, const Stretch& stretch,
                      Column samples, Beat* out, Scratch scratch) {
  if (block.low < stretch.start) {  // what points the other way counts as missing
    samples = scratch.column(
        samples.size(), [&](Index i) { return block.low + i < stretch.start ? kNan : samples[i]; });
  }
  const auto length = static_cast<std::size_t>(samples.size());
  const auto beats = scratch.take<Beat>(static_cast<Index>(detector.most_beats(length)));
  const auto whole = scratch.take<bool>(beats.size());
  const auto memory = scratch.take<std::byte>(static_cast<Index>(detector.scratch_bytes(length)));
  const auto count = static_cast<Index>(
      detector.detect(samples.data(), length, static_cast<std::uint64_t>(block.low),
                      stretch.inverted, beats.data(), whole.data(), memory.data()));
  // The blocks overlap by a sample, and `place_after` drops what the last one took. So a peak that
  // rounding moves across the seam is taken just once.
  Index kept = 0;
  for (Index i = 0; i < count; ++i) {
    const double peak = beats[i].peak_s * detector.grid().fs;
    if (whole[i] && peak >= real(block.start - 1) && peak < real(block.stop))
      out[kept++] = beats[i];
  }
  return kept;
}

// Runs a stage that gives a T for each beat, from the beats within `reach` of it. The results are
// those of the beats in `wanted`, and the other entries are left as they are.
template <class T, class Stage>
void run_in_blocks(const Stage& stage, const Kernels& kernels, const std::vector<Beat>& beats,
                   const std::vector<Window>& wanted, Index reach, std::vector<T>& results,
                   Workspace& workspace) {
  const Span<const Beat> all(beats.data(), static_cast<Index>(beats.size()));
  std::vector<Block> blocks;
  for (const auto [first, stop] : wanted) {
    for (Index start = first; start < stop; start += kBeatsPerTask) {
      blocks.push_back(
          with_margins(start, std::min(start + kBeatsPerTask, stop), all.size(), reach));
    }
  }
  const std::size_t bytes = kinds_needs(all.size()).thread_bytes;
  workspace.run(blocks.size(), bytes, [&](std::size_t i, std::byte* memory) {
    const auto [start, stop, low, high] = blocks[i];
    Scratch scratch(memory, bytes);
    const Span<const T> found = stage(kernels, all.part(low, high), scratch);
    std::copy_n(&found[start - low], stop - start, results.begin() + start);
  });
}

// Works out the kinds of the `wanted` beats anew.
void renew_kinds(const Kernels& kernels, std::vector<Beat>& beats,
                 const std::vector<Window>& wanted, Workspace& workspace) {
  std::vector<BeatKind> kinds(beats.size());
  run_in_blocks(classify, kernels, beats, wanted, kKindsReachBeats, kinds, workspace);
  for (const auto [start, stop] : wanted) {
    for (Index i = start; i < stop; ++i) beats.data()[i].kind = kinds.data()[i];
  }
}

}  // namespace

Needs needs_for(const Detector& detector, Index length, Index block_size) {
  const Grid& grid = detector.grid();
  const Index size = std::min(block_size_of(grid, block_size), length);
  const Index searched = size + 2 * (margin_of(grid) + grid.alignment());
  const Index longest = std::min(std::max(searched, voting_block_size(cell_samples(grid))), length);
  const auto beats = static_cast<Index>(detector.most_beats(static_cast<std::size_t>(length)));
  return {std::max(block_bytes(detector, longest), kinds_needs(2 * beats).thread_bytes), 0,
          static_cast<std::size_t>(std::max<Index>(length / kVotingBlockSamples, 1))};
}

std::vector<Stretch> find_polarity(const Detector& detector, Source& source, Workspace& workspace) {
  const Grid& grid = detector.grid();
  const Index size = std::min(cell_samples(grid), source.length);
  if (size == 0) return {{0, source.length, false}};
  const Index cells = source.length / size;
  const Index block_size = std::min(voting_block_size(size), cells * size);
  std::vector<Block> blocks;
  for (Index start = 0; start < cells * size; start += block_size) {
    blocks.push_back(with_margins(start, start + block_size, cells * size, 0));
  }
  std::vector<Vote> all(static_cast<std::size_t>(cells));
  const Span<Vote> votes(all.data(), cells);
  const auto vote = [&](std::size_t i, Column samples, Scratch scratch) {
    const Column mended = repair(grid, samples, blocks[i].start, scratch).samples;
    cast_votes(grid, mended, size, votes.part(blocks[i].start / size, blocks[i].stop / size),
               scratch);
  };
  const std::size_t bytes = detector.scratch_bytes(static_cast<std::size_t>(block_size));
  for_each_block(source, blocks, workspace, bytes, vote, [](std::size_t /*block*/) {});

  AlignedVector<std::byte> memory(path_bytes(cells));
  Scratch scratch(memory.data(), memory.size());
  const Span<const bool> inverted = likeliest_path(votes, scratch);
  std::vector<Stretch> stretches;
  for (Index cell = 0; cell < cells; ++cell) {
    if (cell > 0 && inverted[cell] == inverted[cell - 1]) continue;
    if (cell > 0) stretches.back().stop = cell * size;
    stretches.push_back({cell * size, source.length, inverted[cell]});
  }
  return stretches;
}

std::vector<Beat> find_waves(const Detector& detector, Source& source, const Search& search,
                             Workspace& workspace) {
  const Grid& grid = detector.grid();
  const std::vector<Stretch> stretches =
      search.polarity == Polarity::automatic
          ? find_polarity(detector, source, workspace)
          : std::vector<Stretch>{{0, source.length, search.polarity == Polarity::down}};

  // Each block has a slot for its beats. Only the part of it that is written takes up memory.
  struct Slot {
    const Stretch* stretch;
    std::unique_ptr<Beat[]> beats;
    Index count = 0;
  };
  std::vector<Block> blocks;
  std::vector<Slot> slots;
  Index longest = 0;
  const Index size = std::min(block_size_of(grid, search.block_size), source.length);
  for (const Stretch& stretch : stretches) {
    for (Index start = stretch.start; start < stretch.stop; start += size) {
      Block block =
          with_margins(start, start + size, stretch.stop, margin_of(grid), grid.alignment());
      // The margins begin before the stretch only to keep to the grid.
      block.low = std::max(block.low, stretch.start / grid.alignment() * grid.alignment());
      blocks.push_back(block);
      // A beat may peak in the block and rise before it, though by less than a long beat.
      const Index rising = block.stop - block.start + rounded_up(2 * kLongestBeatS * grid.fs);
      const std::size_t most = detector.most_beats(static_cast<std::size_t>(rising));
      slots.push_back({&stretch, std::unique_ptr<Beat[]>(new Beat[most])});
      longest = std::max(longest, block.high - block.low);
    }
  }

  const auto detect = [&](std::size_t i, Column samples, Scratch scratch) {
    Slot& slot = slots[i];
    slot.count =
        detect_in_block(detector, blocks[i], *slot.stretch, samples, slot.beats.get(), scratch);
  };
  std::vector<Beat> beats;
  beats.reserve(static_cast<std::size_t>(2 * real(source.length) / grid.fs));  // 120 a minute
  const auto collect = [&](std::size_t i) {
    const double last_end_s = beats.empty() ? -kInfinity : beats.back().end_s;
    for (Beat& beat : Span(slots[i].beats.get(), slots[i].count)) {
      if (place_after(beat, last_end_s)) beats.push_back(beat);
    }
    slots[i].beats.reset();
    if (search.progress) search.progress(real(blocks[i].stop) / real(source.length));
  };
  for_each_block(source, blocks, workspace, block_bytes(detector, longest), detect, collect);
  with_kinds(grid.kernels, beats, workspace);
  return beats;
}

void reject_swings(const Detector& detector, const Sensors& sensors, std::vector<Beat>& beats,
                   Workspace& workspace) {
  const Grid& grid = detector.grid();
  const auto count = static_cast<Index>(beats.size());
  std::vector<OwnRhythm> own(beats.size());
  run_in_blocks(own_rhythms, grid.kernels, beats, {{0, count}}, kSwingReachBeats + 1, own,
                workspace);
  const Span<Beat> all(beats.data(), count);
  const Span<const OwnRhythm> rhythms(own.data(), count);

  // Without an accelerometer, few beats can be overruled.
  std::vector<Index> suspects;
  std::vector<Window> wanted;
  for (Index i = 0; i < count; ++i) {
    if (!is_timed(all[i]) || (sensors.axes.empty() && !rhythms[i].may_be_swing)) continue;
    const Index row = truncated((all[i].beat_s - kTrackWindowS / 2) / kTrackStepS);
    suspects.push_back(i);
    wanted.push_back({row, row + 2});
  }
  if (suspects.empty()) return;
  const Index windows = track_windows(*sensors.channels.front());
  if (!sensors.axes.empty()) wanted = {{0, windows}};
  const std::vector<TrackedRate> rows = track_mended(grid, sensors, wanted, workspace);

  std::vector<Window> swings;
  for (const Index i : suspects) {
    if (reject_swings(all.part(i, i + 1), rhythms.part(i, i + 1), {{rows.data(), windows}})) {
      swings.push_back({i, i + 1});
    }
  }
  renew_kinds(grid.kernels, beats, widened(swings, kKindsReachBeats, count), workspace);
}

void with_kinds(const Kernels& kernels, std::vector<Beat>& beats, Workspace& workspace) {
  renew_kinds(kernels, beats, {{0, static_cast<Index>(beats.size())}}, workspace);
}

Needs kinds_needs(Index beats) {
  return {classify_bytes(std::min(beats, kBeatsPerTask + 2 * kKindsReachBeats)), 0,
          static_cast<std::size_t>(std::max<Index>(beats / kBeatsPerTask, 1))};
}

}  // namespace ppgfast::beats
