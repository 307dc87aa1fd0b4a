// The rate is the hidden state of a Markov chain, and each window is an observation of it. The
// forward pass gives its probability from the past, and the backward pass adds the future.
#include "ppgfast/tracker.hpp"

#include <algorithm>
#include <new>

#include "src/pulse/tracker_tables.hpp"
#include "src/pulse/tracker_verdict.hpp"
#include "src/runtime/aligned.hpp"
#include "src/runtime/dispatch.hpp"
#include "src/runtime/flush_denormals.hpp"
#include "src/runtime/require.hpp"

namespace ppgfast {
namespace {

using namespace tracker;

// The probability of a leap to any one rate. It takes some ten seconds of a clear pulse to pay for.
constexpr float kLeap = 1e-18F;

// What the forward pass keeps of a window for the backward one.
struct Kept {
  Observation seen;
  float belief[kRates];
  Reading reading;
  Context context;
};

void check(const TrackerSignals& signals, std::size_t length) {
  require(signals.ppg != nullptr, "the tracker needs a PPG");
  require(signals.channels >= 1 && signals.channels <= kTrackerMostChannels,
          "the tracker takes 1 to ", kTrackerMostChannels, " channels, not ", signals.channels);
  require(signals.stride >= length || (signals.channels == 1 && signals.acc == nullptr), "rows of ",
          length, " samples cannot lie ", signals.stride, " apart");
}

}  // namespace

void resample_for_tracker(const double* x, std::uint64_t first, std::size_t count, double fs,
                          double* out, std::uint64_t out_first, std::size_t out_count, Isa isa) {
  constexpr double kMostPosition = 0x1p52;  // up to here, a double tells samples apart
  require(fs >= 1 && fs <= 1e9, "the sampling rate must be 1 to 1e9 Hz, not ", fs);
  const double ratio = fs / kTrackerFsHz;
  require(double(first) + double(count) < kMostPosition &&
              (double(out_first) + double(out_count)) * std::max(ratio, 1.0) < kMostPosition,
          "the position in the signal is too large");
  kernels_for<float>(isa).tracker.resample(x, first, count, ratio, out, out_first, out_count);
}

struct TrackerPlan::Impl {
  TrackerTuning tuning;
  const TrackerKernels& kernels;
  const Tables& tables = shared_tables();
  std::array<float, kMoves> arriving = arrivals(tuning);

  // Observes a window, and brings the belief up to it.
  void advance(const TrackerSignals& signals, std::size_t window, TrackerState& state,
               Observation& seen) const {
    const std::size_t start = window * kTrackerStep;
    const double* acc = signals.acc != nullptr ? signals.acc + start : nullptr;
    kernels.observe(tables, tuning, {signals.ppg + start, signals.channels, acc, signals.stride},
                    state, seen);
    kernels.spread(state.belief, arriving.data(), kLeap, state.belief);
    kernels.combine(state.belief, seen.likelihood, state.belief);
  }

  // Tracks `count` windows from `first` on, both ways, and leaves the outcome in `kept`.
  void smooth(const TrackerSignals& signals, std::size_t first, std::size_t count,
              Kept* kept) const {
    TrackerState past;
    for (std::size_t i = 0; i < count; ++i) {
      new (kept + i) Kept;
      advance(signals, first + i, past, kept[i].seen);
      std::copy_n(past.belief, kRates, kept[i].belief);
    }

    std::array<float, kMoves> leaving{};
    std::reverse_copy(arriving.begin(), arriving.end(), leaving.begin());
    TrackerState future;
    std::fill_n(future.belief, kRates, 1.0F / kRates);
    for (std::size_t i = count; i-- > 0;) {
      Kept& window = kept[i];
      kernels.combine(window.belief, future.belief, window.belief);
      window.reading = read(kernels, window.belief, window.seen);
      window.context.add(future);
      remember(window.reading, window.seen.usable, future);
      kernels.combine(future.belief, window.seen.likelihood, future.belief);
      kernels.spread(future.belief, leaving.data(), kLeap, future.belief);
    }

    for (std::size_t i = 0; i < count; ++i) {
      kept[i].context.add(past);
      remember(kept[i].reading, kept[i].seen.usable, past);
    }
  }
};

TrackerPlan::TrackerPlan(const TrackerTuning& tuning, Isa isa)
    : impl_(std::make_shared<const Impl>(Impl{tuning, kernels_for<float>(isa).tracker})) {}

std::size_t TrackerPlan::windows(std::size_t length) noexcept {
  return length < kTrackerWindow ? 0 : (length - kTrackerWindow) / kTrackerStep + 1;
}

Needs TrackerPlan::needs(std::size_t windows) {
  return {(std::min(windows, kSegment) + 2 * kMargin) * sizeof(Kept), 0,
          std::max<std::size_t>(windows / kSegment, 1)};
}

void TrackerPlan::run(const TrackerSignals& signals, std::size_t length, std::size_t first,
                      std::size_t count, TrackedRate* out, Workspace& workspace) const {
  check(signals, length);
  const std::size_t all = windows(length);
  require(first <= all && count <= all - first, length, " samples hold ", all, " windows, not ",
          count, " from window ", first, " on");
  const auto track_segment = [&](std::size_t segment, std::byte* scratch) {
    const std::size_t start = first + segment * kSegment;
    const std::size_t stop = std::min(start + kSegment, first + count);
    const std::size_t low = start - std::min(start, kMargin);
    auto* kept = reinterpret_cast<Kept*>(scratch);
    impl_->smooth(signals, low, std::min(stop + kMargin, all) - low, kept);
    for (std::size_t i = start; i < stop; ++i) {
      const Kept& window = kept[i - low];
      out[i - first] = verdict(impl_->tuning, window.seen, window.reading, window.context);
    }
  };
  workspace.run(ceil_div(count, kSegment), needs(count).thread_bytes, track_segment);
}

TrackedRate TrackerPlan::step(const TrackerSignals& window, TrackerState& state) const {
  check(window, kTrackerWindow);
  const FlushDenormals flushed;
  Observation seen;
  impl_->advance(window, 0, state, seen);
  const Reading reading = read(impl_->kernels, state.belief, seen);
  Context context;
  context.add(state);
  remember(reading, seen.usable, state);
  return verdict(impl_->tuning, seen, reading, context);
}

}  // namespace ppgfast
