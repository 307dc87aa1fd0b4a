// The rate tracker, taken forward one step of 2 s at a time.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "ppgfast/tracker.hpp"
#include "src/pulse/monitor/archive.hpp"
#include "src/pulse/monitor/clock.hpp"

namespace ppgfast::monitor {

// A window spans this many steps.
inline constexpr std::uint64_t kWindowSteps = 4;

class LiveTrack {
 public:
  // So many results are kept: they span the past that the beat detector sees.
  static constexpr std::size_t kKept = 20;

  LiveTrack(std::size_t channels, bool has_acc, Isa isa)
      : plan_({}, isa),
        isa_(isa),
        channels_(channels),
        rows_(channels + (has_acc ? 3 : 0)),
        window_(rows_ * kTrackerWindow) {}

  std::size_t bytes() const { return window_.size() * sizeof(double); }
  std::uint64_t steps() const { return steps_; }

  // The latest results, oldest first.
  const TrackedRate* results() const { return results_.data(); }
  std::size_t result_count() const { return result_count_; }
  double centre_s(std::size_t result) const {
    const std::uint64_t step = steps_ - (result_count_ - 1 - result);
    return kStepS * (static_cast<double>(step) - kWindowSteps / 2.0);
  }

  void start_at(std::uint64_t steps) {
    steps_ = steps;
    state_ = {};
    result_count_ = 0;
    std::fill(window_.begin(), window_.end(), kMissing);
  }

  // Moves one row of the window on to the next step. `x` holds the two steps that end there.
  void take(std::size_t row, const double* x, Position first, std::size_t count, double fs) {
    double* window = window_.data() + row * kTrackerWindow;
    std::copy(window + kTrackerStep, window + kTrackerWindow, window);
    const std::uint64_t end = (steps_ + 1) * kTrackerStep - kShortfall;
    const auto size =
        static_cast<std::size_t>(std::min<std::uint64_t>(end, kTrackerStep + kRedone));
    double* fresh = window + kTrackerWindow - size;
    const double before = *fresh;
    resample_for_tracker(x, first, count, fs, fresh, end - size, size, isa_);
    // Unwrapping leaves each span of a PPG at a level of its own. The older samples follow it.
    const double shift = *fresh - before;
    if (row < channels_ && std::isfinite(shift)) {
      for (double* older = window; older != fresh; ++older) *older += shift;
    }
  }

  // Ends a step, once each row is taken. False if it is too early for a whole window.
  bool finish_step() {
    if (++steps_ < kWindowSteps) return false;
    if (result_count_ == kKept) {
      std::copy(results_.begin() + 1, results_.end(), results_.begin());
      --result_count_;
    }
    results_[result_count_++] = track(window_.data(), kTrackerWindow);
    return true;
  }

  template <class Archive>
  void exchange(Archive& archive) {
    archive.whole(result_count_, 0,
                  std::min<std::uint64_t>(kKept, less_or_zero(steps_, kWindowSteps - 1)));
    for (std::size_t i = 0; i < result_count_; ++i) {
      TrackedRate& result = results_[i];
      archive.real_or_nan(result.rate_bpm, 0, kLargest);
      archive.real_or_nan(result.confidence, 0, 1);
      archive.real_or_nan(result.movement, 0, kLargest);
      archive.real_or_nan(result.cadence_per_min, 0, kLargest);
      archive.real_or_nan(result.coupling, 0, 1);
    }

    // The Python twin has no TrackerState. It saves the latest windows, which are replayed here.
    std::size_t replayed = 0;
    archive.whole(replayed, 0, kMostReplayed);
    if (replayed != 0) return replay(archive, replayed);
    for (double& sample : window_) archive.any(sample);
    exchange_state(archive);
  }

 private:
  // A window ends this many samples at 16 Hz before its step does.
  static constexpr std::size_t kShortfall = kWindowSteps * kTrackerStep - kTrackerWindow;
  // Each step takes this many samples of the last one again, now that what follows them is known.
  static constexpr std::size_t kRedone = 4;
  static constexpr std::size_t kMostReplayed = 60;
  // Far above any value of the tracker's, whose signals are scaled to a power of 1.
  static constexpr double kLargest = 1e4;

  TrackedRate track(const double* rows, std::size_t stride) {
    const double* acc = rows_ > channels_ ? rows + channels_ * stride : nullptr;
    return plan_.step({rows, channels_, acc, stride}, state_);
  }

  template <class Archive>
  void replay(Archive& archive, std::size_t windows) {
    const std::size_t last = (windows - 1) * kTrackerStep;
    const std::size_t stride = last + kTrackerWindow;
    std::vector<double> rows(rows_ * stride);
    for (double& sample : rows) archive.any(sample);
    for (std::size_t start = 0; start <= last && steps_ >= kWindowSteps; start += kTrackerStep) {
      track(&rows[start], stride);
    }
    for (std::size_t row = 0; row < rows_; ++row) {
      std::copy_n(&rows[row * stride + last], kTrackerWindow, &window_[row * kTrackerWindow]);
    }
  }

  template <class Archive>
  void exchange_state(Archive& archive) {
    static_assert(sizeof(TrackerState) == 1356, "the format must follow a change of TrackerState");
    const auto bounded = [&](float& value) { archive.real(value, -kLargest, kLargest); };
    for (float& agreement : state_.agreement) bounded(agreement);
    for (TrackerState::MotionFilter& filter : state_.filters) {
      for (float& tap : filter.taps) bounded(tap);
      archive.whole(filter.fitted, 0, 1);
    }
    bounded(state_.explained);
    bounded(state_.predicted);
    bounded(state_.skewness);
    bounded(state_.skewness_weight);
    for (float& power : state_.steady) bounded(power);
    for (float& probability : state_.belief) archive.real(probability, 0, 2);
    bounded(state_.presence);
    for (float& cue : state_.usual) bounded(cue);
    bounded(state_.usual_weight);
  }

  TrackerPlan plan_;
  Isa isa_;
  std::size_t channels_;
  std::size_t rows_;
  std::vector<double> window_;  // the channels, then the axes, at 16 Hz

  std::uint64_t steps_ = 0;
  TrackerState state_;
  std::array<TrackedRate, kKept> results_{};
  std::size_t result_count_ = 0;
};

}  // namespace ppgfast::monitor
