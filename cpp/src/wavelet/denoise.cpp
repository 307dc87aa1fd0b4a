#include "ppgfast/denoise.hpp"

#include <algorithm>
#include <array>

#include "src/runtime/require.hpp"
#include "src/wavelet/analysis.hpp"
#include "src/wavelet/gaps.hpp"
#include "src/wavelet/stationary.hpp"
#include "src/wavelet/synthesis.hpp"
#include "src/wavelet/thresholds.hpp"

namespace ppgfast {

using namespace dwt;

namespace {

DenoiseOptions checked(const DenoiseOptions& options, const Wavelet& wavelet, std::size_t length) {
  const std::size_t levels = options.levels;
  const std::size_t most = wavelet.max_level(checked_length(length));
  require(levels >= 1 && levels <= most, "the number of levels is ", levels, "; ", length,
          " samples allow from 1 to ", most, " with this wavelet");
  require(options.rule >= Rule::universal && options.rule <= Rule::given, "the rule is not known");
  require(options.shrink >= Shrink::hard && options.shrink <= Shrink::garrote,
          "the kind of shrinking is not known");
  require(options.noise_window % (std::size_t{1} << levels) == 0, "the noise window is ",
          options.noise_window, " samples; it must be a multiple of ", std::size_t{1} << levels);
  if (options.rule == Rule::given) {
    require(options.thresholds.size() == levels, "there are ", options.thresholds.size(),
            " thresholds for ", levels, " levels");
    for (const double value : options.thresholds) {
      require(value >= 0, "a threshold is ", value, "; it must be 0 or more");
    }
  }
  return options;
}

}  // namespace

template <class T>
struct DenoisePlan<T>::Impl {
  // The memory of one signal.
  struct Row {
    std::array<DetailBand<T>, Pyramid::kMaxLevels + 1> bands;  // counted from 1
    T* approx;
    T* spare;  // the pyramid's handovers, or the other approximation of the stationary transform
    double* table;
    std::size_t bytes;
  };

  Impl(const Wavelet& wavelet, std::size_t samples, const DenoiseOptions& wanted, std::size_t rows,
       Isa isa)
      : options(checked(wanted, wavelet, samples)),
        bank(wavelet, isa),
        length(static_cast<Index>(samples)),
        levels(static_cast<Index>(options.levels)),
        pyramid(length, options.levels, bank.taps, options.mode),
        windows(length, static_cast<Index>(std::min(options.noise_window, samples))),
        schedule(rows, samples, lay_out(nullptr).bytes, task_bytes()) {}

  // How many samples past its first one a detail of `level` depends on.
  Index reach(Index level) const { return (bank.taps - 1) * ((Index{1} << level) - 1); }

  // The stationary transform extends the signal by the whole reach at both ends. Each level of it
  // is then shorter than the last, and the inverse ends at the length of the signal.
  Index extended_length(Index level) const { return length + 2 * reach(levels) - reach(level); }

  Index band_length(Index level) const {
    return options.stationary ? extended_length(level) : pyramid.length(level);
  }

  Row lay_out(std::byte* memory) const {
    Arena arena(memory);
    Row row;
    for (Index level = 1; level <= levels; ++level) {
      T* values = arena.take<T>(band_length(level));
      if (options.stationary) {
        const Index origin = reach(levels) - reach(level) / 2;
        row.bands[level] = {values, {origin, origin + length}, 1, origin};
      } else {
        const Index stride = Index{1} << level;
        const Index before_centre = pyramid.lead() * (stride - 1) - reach(level) / 2;
        const Index origin = (before_centre + stride / 2) / stride;
        row.bands[level] = {values, {0, band_length(level)}, stride, origin};
      }
    }
    row.approx = arena.take<T>(band_length(options.stationary ? 0 : levels));
    row.spare = arena.take<T>(options.stationary ? band_length(0) : pyramid.row_values());
    row.table = arena.take<double>(Thresholds<T>::table_values(windows, levels));
    row.bytes = arena.used();
    return row;
  }

  std::size_t task_bytes() const {
    const Index per_window = windows.samples() / (options.stationary ? 1 : 2) + 2 * bank.taps;
    const Index values = std::max(pyramid.task_values(), Thresholds<T>::scratch_values(per_window));
    return std::max(values * sizeof(T), StationaryLevel<T>::task_bytes(bank));
  }

  void decompose(const T* signal, Row& row, const Tasks& tasks) const {
    if (!options.stationary) {
      T* details[Pyramid::kMaxLevels + 1];
      for (Index level = 1; level <= levels; ++level) details[level] = row.bands[level].values;
      return analyze(bank, pyramid, signal, row.approx, details, row.spare, tasks);
    }
    const Index pad = reach(levels);
    tasks.cover(extended_length(0), [&](Range part, std::byte* /*scratch*/) {
      copy_extended(signal, length, options.mode, {part.begin - pad, part.end - pad},
                    row.approx + part.begin);
    });
    for (Index level = 1; level <= levels; ++level) {
      StationaryLevel<T>(bank, level, 0, extended_length(0))
          .split(row.approx, extended_length(level), row.spare, row.bands[level].values, tasks);
      std::swap(row.approx, row.spare);
    }
  }

  void reconstruct(Row& row, const Thresholds<T>& thresholds, T* out, const Tasks& tasks) const {
    if (!options.stationary) {
      const auto shrunk = [&](Index level, Range range, T* buffer) -> const T* {
        thresholds.shrink(level, range, buffer);
        return buffer;
      };
      return synthesize(bank, pyramid, row.approx, shrunk, out, row.spare, tasks);
    }
    for (Index level = levels; level >= 1; --level) {
      const Index first = reach(levels) - reach(level);  // of the details that are still needed
      T* details = row.bands[level].values + first;
      tasks.cover(length + reach(level), [&](Range part, std::byte* /*scratch*/) {
        thresholds.shrink(level, {first + part.begin, first + part.end}, details + part.begin);
      });
      StationaryLevel<T>(bank, level, 0, extended_length(0))
          .merge(row.approx, details, length + reach(level - 1), level == 1 ? out : row.spare,
                 tasks);
      std::swap(row.approx, row.spare);
    }
  }

  void run(const T* signal, T* out, std::byte* memory, const Tasks& tasks) const {
    Row row = lay_out(memory);
    decompose(signal, row, tasks);

    // A gap spreads into the approximation, which is far quicker to search than the signal.
    const bool has_gaps = !bank.kernels.all_finite(row.approx, band_length(levels)) &&
                          bridge_gaps(signal, length, reach(levels), out);
    if (has_gaps) decompose(out, row, tasks);

    const Thresholds<T> thresholds(bank.kernels, options, windows, row.bands.data(),
                                   has_gaps ? signal : nullptr, length, row.table);
    thresholds.estimate(tasks);
    reconstruct(row, thresholds, out, tasks);
    if (has_gaps) {
      tasks.cover(length,
                  [&](Range part, std::byte* /*scratch*/) { restore_gaps(signal, part, out); });
    }
  }

  DenoiseOptions options;
  FilterBank<T> bank;
  Index length;
  Index levels;
  Pyramid pyramid;
  Windows windows;
  Schedule schedule;
};

template <class T>
DenoisePlan<T>::DenoisePlan(const Wavelet& wavelet, std::size_t length,
                            const DenoiseOptions& options, std::size_t rows, Isa isa)
    : impl_(std::make_shared<const Impl>(wavelet, length, options, rows, isa)) {}

template <class T>
Needs DenoisePlan<T>::needs() const noexcept {
  return impl_->schedule.needs();
}

template <class T>
void DenoisePlan<T>::run(const T* signal, T* out, Workspace& workspace) const {
  require(signal != nullptr && out != nullptr, "the signal or the output is null");
  require(signal != out, "the output must not be the signal");
  const Impl& plan = *impl_;
  plan.schedule.run(workspace, [&](std::size_t row, std::byte* memory, const Tasks& tasks) {
    plan.run(signal + row * plan.length, out + row * plan.length, memory, tasks);
  });
}

template class DenoisePlan<float>;
template class DenoisePlan<double>;

}  // namespace ppgfast
