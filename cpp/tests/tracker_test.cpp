#include "ppgfast/tracker.hpp"

#include <cmath>
#include <cstring>
#include <stdexcept>
#include <type_traits>
#include <vector>

#include "tests/check.hpp"

namespace ppgfast::tests {
namespace {

constexpr double kTurn = 2 * 3.14159265358979323846;
constexpr double kFs = 50;
constexpr double kStepsPerMin = 165;

// The rate swings between 100 and 180 beats a minute, so it crosses the cadence.
double true_bpm(double time_s) { return 140 - 40 * std::cos(time_s / 100); }
double true_cycles(double time_s) { return (140 * time_s - 4000 * std::sin(time_s / 100)) / 60; }

// One channel, whose motion is three times its pulse, and three axes, at 16 Hz.
struct Wrist {
  std::size_t length;
  std::vector<double> rows;

  Wrist(std::size_t seconds, Isa isa) : length(16 * seconds), rows(4 * length) {
    const auto count = static_cast<std::size_t>(kFs) * seconds;
    std::vector<double> raw(4 * count);
    for (std::size_t i = 0; i < count; ++i) {
      const double beat = kTurn * true_cycles(double(i) / kFs);
      const double step = kTurn * kStepsPerMin / 60 * double(i) / kFs;
      raw[i] = 1e4 + std::sin(beat) + 0.3 * std::sin(2 * beat) + 3 * std::sin(step + 1);
      raw[count + i] = 0.4 * std::sin(step / 2);
      raw[2 * count + i] = 1 + 0.7 * std::sin(step);
    }
    for (std::size_t row = 0; row < 4; ++row) {
      resample_for_tracker(&raw[row * count], 0, count, kFs, &rows[row * length], 0, length, isa);
    }
  }

  TrackerSignals from_window(std::size_t window) const {
    return {&rows[window * kTrackerStep], 1, &rows[length + window * kTrackerStep], length};
  }
};

double mean_error(const std::vector<TrackedRate>& rates) {
  double total = 0;
  for (std::size_t i = 0; i < rates.size(); ++i) {
    total += std::abs(rates[i].rate_bpm - true_bpm(4 + 2 * double(i)));
  }
  return total / double(rates.size());
}

TEST(the_tracker_follows_a_pulse_across_the_cadence) {
  for (const Isa isa : supported_isas()) {
    const Wrist wrist(320, isa);
    std::vector<TrackedRate> rates(TrackerPlan::windows(wrist.length));
    Workspace workspace(TrackerPlan::needs(rates.size()));
    const TrackerPlan plan({}, isa);
    const std::size_t before = allocation_count();
    plan.run(wrist.from_window(0), wrist.length, 0, rates.size(), rates.data(), workspace);
    CHECK(allocation_count() == before);
    CHECK(rates.size() == 157);
    CHECK(mean_error(rates) < 1);
    CHECK(std::abs(rates[50].cadence_per_min - kStepsPerMin) < 0.5);
    CHECK(rates[50].confidence > 0.8 && rates[50].coupling == 1);
  }
}

TEST(the_tracker_steps_without_allocating_and_resumes_from_a_copy_of_its_state) {
  static_assert(std::is_trivially_copyable_v<TrackerState>);
  const Wrist wrist(320, best_isa());
  const TrackerPlan plan;
  std::vector<TrackedRate> rates(TrackerPlan::windows(wrist.length));
  TrackerState state;
  TrackerState saved;
  const std::size_t before = allocation_count();
  for (std::size_t i = 0; i < rates.size(); ++i) {
    if (i == 100) std::memcpy(&saved, &state, sizeof state);
    rates[i] = plan.step(wrist.from_window(i), state);
  }
  CHECK(allocation_count() == before);
  CHECK(mean_error(rates) < 2);
  const TrackedRate resumed = TrackerPlan().step(wrist.from_window(100), saved);
  CHECK(resumed.rate_bpm == rates[100].rate_bpm && resumed.confidence == rates[100].confidence);
}

TEST(threads_change_no_bit_of_a_track) {
  const Wrist wrist(3700, best_isa());
  const std::size_t count = TrackerPlan::windows(wrist.length);
  std::vector<TrackedRate> one(count);
  std::vector<TrackedRate> three(count);
  Workspace alone(TrackerPlan::needs(count));
  Workspace shared(TrackerPlan::needs(count), 3);
  TrackerPlan().run(wrist.from_window(0), wrist.length, 0, count, one.data(), alone);
  TrackerPlan().run(wrist.from_window(0), wrist.length, 0, count, three.data(), shared);
  CHECK(mean_error(one) < 1);
  for (std::size_t i = 0; i < count; ++i) {
    CHECK(one[i].rate_bpm == three[i].rate_bpm && one[i].confidence == three[i].confidence);
  }
}

TEST(the_tracker_gives_no_rate_for_a_barren_window) {
  for (const Isa isa : supported_isas()) {
    for (const double level : {0.0, 1e-300, 1e300, double(NAN), double(INFINITY)}) {
      const std::vector<double> rows(3 * kTrackerWindow, level);
      TrackerState state;
      const TrackedRate result =
          TrackerPlan({}, isa).step({rows.data(), 3, rows.data(), kTrackerWindow}, state);
      CHECK(std::isnan(result.rate_bpm) && result.confidence == 0 && result.coupling == 0);
    }
  }
}

TEST(the_tracker_refuses_what_it_cannot_read) {
  const Wrist wrist(10, best_isa());
  const TrackerPlan plan;
  Workspace workspace(TrackerPlan::needs(3));
  TrackedRate out[3];
  TrackerState state;
  double sample = 0;
  CHECK_THROWS(std::invalid_argument,
               plan.run(wrist.from_window(0), wrist.length, 0, 3, out, workspace));
  CHECK_THROWS(std::invalid_argument, plan.step({}, state));
  CHECK_THROWS(std::invalid_argument, plan.step({wrist.rows.data(), 33, nullptr, 160}, state));
  CHECK_THROWS(std::invalid_argument, plan.step({wrist.rows.data(), 2, nullptr, 100}, state));
  CHECK_THROWS(std::invalid_argument, resample_for_tracker(&sample, 0, 1, NAN, &sample, 0, 1));
}

}  // namespace
}  // namespace ppgfast::tests
