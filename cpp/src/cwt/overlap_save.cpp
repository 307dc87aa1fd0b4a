#include "src/cwt/overlap_save.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>

#include "src/cwt/signal_window.hpp"
#include "src/runtime/aligned.hpp"
#include "src/runtime/dispatch.hpp"
#include "src/runtime/require.hpp"

namespace ppgfast {
namespace {

// The level and the swing of a block are medians over this many pieces of it.
constexpr std::size_t kPieces = 15;
// A sample this many swings from the level would cost the rest of its block too many digits.
template <class T>
constexpr T kSpikeSwings = sizeof(T) == sizeof(float) ? 256 : 4096;
// A task that pools one very long hop is done in rounds of this many values, so that it can be
// interrupted.
constexpr std::size_t kRoundValues = std::size_t{1} << 22U;
// Results that pay for a thread: some 200 microseconds of work.
constexpr std::size_t kThreadValues = std::size_t{1} << 18U;

// However long the hop, blocks cost no less than this fraction of what they cost without one.
constexpr std::size_t kMostSaving = 4;

template <class T>
struct Survey {
  T level = 0;
  T spike_limit = 0;  // distance from the level
  bool has_gap = false;
  bool has_spike = false;
};

template <class T>
Survey<T> survey(const CwtKernels<T>& kernels, const T* samples, std::size_t count) {
  Survey<T> found;
  std::array<Extent<T>, kPieces> extents;
  std::size_t filled = 0;
  const std::size_t piece = round_up(ceil_div(count, kPieces), kAlignment / sizeof(T));
  for (std::size_t first = 0; first < count; first += piece) {
    extents[filled] = kernels.extent(samples + first, std::min(piece, count - first));
    found.has_gap |= extents[filled].has_gap;
    if (extents[filled].low <= extents[filled].high) ++filled;
  }
  if (filled == 0) return found;

  std::array<T, kPieces> values;
  const auto median = [&](auto measure) {
    std::transform(extents.data(), extents.data() + filled, values.data(), measure);
    std::nth_element(values.data(), values.data() + filled / 2, values.data() + filled);
    return values[filled / 2];
  };
  const T level = median([](const Extent<T>& e) { return e.low / 2 + e.high / 2; });
  const T swing =
      median([&](const Extent<T>& e) { return std::max(e.high - level, level - e.low); });
  found.level = level;
  found.spike_limit = std::min(kSpikeSwings<T> * swing, std::numeric_limits<T>::max());
  found.has_spike = *std::max_element(values.data(), values.data() + filled) > found.spike_limit;
  return found;
}

// The runs of marked samples in a block, as the index of each first and of each one after the last.
struct Runs {
  std::uint32_t* bounds;
  std::size_t count = 0;

  template <class T, class Test>
  void find(const T* samples, std::size_t size, Test is_marked) {
    for (std::size_t i = 0; i < size; ++i) {
      if (is_marked(samples[i]) != (count % 2 == 1)) bounds[count++] = std::uint32_t(i);
    }
    if (count % 2 == 1) bounds[count++] = std::uint32_t(size);
  }
};

std::size_t largest_size(const std::vector<BankGroup>& groups) {
  std::size_t largest = 1;
  for (const BankGroup& group : groups) largest = std::max(largest, group.size);
  return largest;
}

std::size_t round_length(const BankGroup& group) {
  return ceil_div(kRoundValues, group.rows.size() * group.size) * group.step;
}

}  // namespace

// One thread's buffers, and the block that it is working on.
template <class T>
class OverlapSave<T>::Block {
 public:
  Block(const OverlapSave& bank, std::size_t size, Arena& arena)
      : bank_(bank),
        scratch_(arena.take<T>(bank.scratch_size())),
        samples_(arena.take<T>(size)),
        calm_(arena.take<T>(2 * size)),
        block_(arena.take<T>(2 * size)),
        values_(arena.take<T>(2 * size)),
        spiked_(arena.take<T>(2 * size)),
        spiked_values_(arena.take<T>(2 * size)),
        gaps_{arena.take<std::uint32_t>(size)},
        spikes_{arena.take<std::uint32_t>(size)} {}

  // Writes what samples `start` to `start + count` give for one group's rows.
  void run(std::size_t group_index, const T* signal, std::size_t start, std::size_t count, T* out,
           std::size_t row_stride) {
    group_ = &bank_.groups_[group_index];
    start_ = start;
    count_ = count;
    analyse(signal);
    const std::vector<BankRow>& rows = group_->rows;
    const Form form = bank_.format_.form;
    const bool paired = form == Form::real_part;
    const bool damaged = gaps_.count > 0 || spikes_.count > 0;
    const std::size_t values = ceil_div(count, stride_of(bank_.format_));
    const auto filter = [&](std::size_t row, T* spectrum, Form as, T* to) {
      bank_.filter({group_index, row, values, spectrum, level_, block_, scratch_}, as, to);
    };
    const auto emit = [&](std::size_t row, Form as) {
      write(out + rows[row].index * row_stride,
            [&](T* to) { bank_.kernels_.emit(values_, 1, values, as, to); });
    };
    for (std::size_t row = 0; row < rows.size(); row += paired ? 2 : 1) {
      if (!paired && !damaged) {
        write(out + rows[row].index * row_stride, [&](T* to) { filter(row, calm_, form, to); });
        continue;
      }
      const std::size_t second = paired && row + 1 < rows.size() ? row + 1 : row;
      filter(row, calm_, Form::block, values_);
      if (spikes_.count > 0) filter(row, spiked_, Form::block, spiked_values_);
      mend(rows[row], 0);
      mend(rows[second], bank_.lanes_);
      emit(row, form);
      if (second != row) emit(second, Form::imaginary_part);
    }
  }

 private:
  void analyse(const T* signal) {
    const BankFormat& format = bank_.format_;
    const std::size_t size = group_->size;
    const T* samples =
        signal_window(signal, format.length, start_, group_->lead, size, format.mirror, samples_);

    // Padding says nothing about the signal's level, but is a spike if that is far from zero.
    std::size_t first = 0;
    std::size_t last = size;
    if (!format.mirror) {
      first = group_->lead - std::min(group_->lead, start_);
      last = std::min(size, group_->lead + format.length - start_);
    }
    const Survey<T> found = survey(bank_.kernels_, samples + first, last - first);
    const T level = level_ = found.level;
    const T limit = found.spike_limit;

    gaps_.count = spikes_.count = 0;
    if (found.has_gap) gaps_.find(samples, size, [](T x) { return !std::isfinite(x); });
    if (found.has_spike || (last - first < size && std::abs(level) > limit)) {
      spikes_.find(samples, size,
                   [&](T x) { return std::abs(x - level) > limit && std::isfinite(x); });
      bank_.kernels_.analyse(samples, size, level, std::numeric_limits<T>::max(), spiked_,
                             bank_.table_.roots());
    }
    bank_.kernels_.analyse(samples, size, level, limit, calm_, bank_.table_.roots());
  }

  // Puts spikes and gaps back into the real parts of the values, or a vector on, the imaginary.
  void mend(const BankRow& row, std::size_t offset) {
    for_covering(spikes_, row, offset, [&](std::size_t at, std::size_t count) {
      std::copy_n(spiked_values_ + at, count, values_ + at);
    });
    for_covering(gaps_, row, offset, [&](std::size_t at, std::size_t count) {
      std::fill_n(values_ + at, count, std::numeric_limits<T>::quiet_NaN());
    });
  }

  // Calls visit(at, count) for the memory of each value whose filter covers a run.
  template <class Visit>
  void for_covering(const Runs& runs, const BankRow& row, std::size_t offset, Visit visit) const {
    const auto value_at = [&](std::size_t sample, std::size_t back) {
      return ceil_div(std::min(count_, std::max(sample, back) - back), stride_of(bank_.format_));
    };
    std::size_t value = 0;
    for (std::size_t run = 0; run < runs.count; run += 2) {
      value = std::max(value, value_at(runs.bounds[run], group_->lead + row.after));
      const std::size_t end = value_at(runs.bounds[run + 1], group_->lead - row.before);
      while (value < end) {
        const std::size_t lane = value & (bank_.lanes_ - 1);
        const std::size_t count = std::min(end - value, bank_.lanes_ - lane);
        visit(2 * value - lane + offset, count);
        value += count;
      }
    }
  }

  // Has produce(memory) write the block's values: straight into the row, unless they are pooled.
  template <class Produce>
  void write(T* row, const Produce& produce) {
    const BankFormat& format = bank_.format_;
    if (!format.pool)
      return produce(row + (format.form == Form::complex ? 2 : 1) * (start_ / format.hop));
    produce(samples_);  // which are no longer needed
    pool(samples_, row);
  }

  // A hop that began in an earlier block is added to. One task sees to all its blocks, in order.
  void pool(const T* plain, T* row) const {
    const std::size_t hop = bank_.format_.hop;
    for (std::size_t column = start_ / hop; column * hop < start_ + count_; ++column) {
      const std::size_t begin = column * hop;
      const std::size_t end = std::min(begin + hop, bank_.format_.length);
      const std::size_t from = std::max(begin, start_) - start_;
      const std::size_t to = std::min(end - start_, count_);
      const T share = bank_.kernels_.sum(plain + from, to - from) / T(end - begin);
      row[column] = begin < start_ ? row[column] + share : share;
    }
  }

  const OverlapSave& bank_;
  T* scratch_;
  T* samples_;
  T* calm_;  // the spectrum without the spikes
  T* block_;
  T* values_;
  T* spiked_;  // and with them
  T* spiked_values_;
  Runs gaps_;
  Runs spikes_;

  const BankGroup* group_ = nullptr;
  std::size_t start_ = 0;
  std::size_t count_ = 0;
  T level_ = 0;
};

template <class T>
OverlapSave<T>::OverlapSave(const BankFormat& format, std::vector<BankRow> rows, Isa isa)
    : format_(format),
      kernels_(kernels_for<T>(isa).cwt),
      lanes_(kernels_for<T>(isa).lanes),
      groups_(group_rows(std::move(rows), format, lanes_)),
      largest_block_(largest_size(groups_)),
      table_(largest_block_),
      first_tasks_{0} {
  for (const BankGroup& group : groups_) {
    first_tasks_.push_back(first_tasks_.back() + ceil_div(format.length, group.span));
  }
}

template <class T>
Needs OverlapSave<T>::needs(std::size_t signals) const {
  Arena arena;
  const Block measured(*this, largest_block_, arena);
  double values = 0;
  for (const BankGroup& group : groups_) {
    values += double(group.rows.size()) * double(std::max(format_.length, group.size)) /
              double(std::min(stride_of(format_), kMostSaving));
  }
  const double threads = std::min(values / kThreadValues, double(first_tasks_.back()));
  return {arena.used(), 0, std::size_t(std::clamp(threads * double(signals), 1.0, 1e6))};
}

template <class T>
void OverlapSave<T>::run(const T* in, std::size_t signals, const BankOutput<T>& out,
                         Workspace& workspace) const {
  const std::size_t tasks = first_tasks_.back();
  std::size_t rounds = 0;
  for (const BankGroup& group : groups_) {
    rounds = std::max(rounds, ceil_div(group.span, round_length(group)));
  }
  const std::size_t bytes = needs(signals).thread_bytes;
  for (std::size_t round = 0; round < rounds; ++round) {
    workspace.run(checked_product(signals, tasks), bytes, [&](std::size_t i, std::byte* memory) {
      const std::size_t signal = i / tasks;
      const auto first_task =
          std::upper_bound(first_tasks_.begin(), first_tasks_.end(), i % tasks) - 1;
      const auto index = std::size_t(first_task - first_tasks_.begin());
      const BankGroup& group = groups_[index];
      const std::size_t begin = (i % tasks - *first_task) * group.span;
      const std::size_t from = begin + round * round_length(group);
      const std::size_t to =
          std::min({from + round_length(group), begin + group.span, format_.length});
      Arena arena(memory);
      Block block(*this, group.size, arena);
      for (std::size_t start = from; start < to; start += group.step) {
        block.run(index, in + signal * format_.length, start, std::min(group.step, to - start),
                  out.data + signal * out.signal_stride, out.row_stride);
      }
    });
  }
}

template class OverlapSave<float>;
template class OverlapSave<double>;

}  // namespace ppgfast
