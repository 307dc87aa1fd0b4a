#include "ppgfast/correlation.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "tests/check.hpp"

namespace ppgfast::tests {
namespace {

template <class T>
double two_pass_r(const T* x, const T* taps, std::size_t width) {
  double x_mean = 0;
  double tap_mean = 0;
  for (std::size_t i = 0; i < width; ++i) {
    x_mean += (double(x[i]) - x[0]) / double(width);
    tap_mean += taps[i] / double(width);
  }
  double product = 0;
  double x_energy = 0;
  double tap_energy = 0;
  for (std::size_t i = 0; i < width; ++i) {
    const double centered = double(x[i]) - x[0] - x_mean;
    product += centered * (taps[i] - tap_mean);
    x_energy += centered * centered;
    tap_energy += (taps[i] - tap_mean) * (taps[i] - tap_mean);
  }
  return x_energy == 0 ? 0 : product / std::sqrt(x_energy * tap_energy);
}

// Runs a bank of two on every instruction set, and compares window by window.
template <class T>
void check_search(const std::vector<T>& x, std::size_t width) {
  const double tolerance = sizeof(T) == sizeof(float) ? 1e-3 : 1e-9;
  const std::vector<T> bank = noisy_pulse<T>(2 * width, 1);
  std::vector<double> expected;
  for (std::size_t k = 0; k < 2; ++k) {
    for (std::size_t i = 0; i + width <= x.size(); ++i) {
      expected.push_back(two_pass_r(&x[i], &bank[k * width], width));
    }
  }
  for (const Isa isa : supported_isas()) {
    const CorrelationPlan<T> plan(bank.data(), 2, width, x.size(), isa);
    Workspace workspace(plan.needs());
    std::vector<T> r(2 * plan.windows());
    plan.run(x.data(), r.data(), workspace);
    CHECK(
        std::equal(r.begin(), r.end(), expected.begin(), expected.end(), [&](T ours, double exact) {
          if (std::isnan(exact)) return std::isnan(ours);
          return exact == 0 ? ours == 0 : std::abs(ours - exact) < tolerance;
        }));
  }
}

template <class T>
std::vector<T> damaged_pulse() {
  std::vector<T> x = noisy_pulse<T>(5000);
  x[100] = T(1e12);
  x[900] = NAN;
  x[4999] = INFINITY;
  std::fill(&x[1500], &x[2100], T(0.1));
  std::for_each(&x[2300], &x[2900], [](T& value) { value *= T(1e-20); });
  std::for_each(&x[3500], &x[4200], [](T& value) { value += T(1e6); });
  return x;
}

TEST(correlation_is_the_two_pass_r_at_any_size) {
  for (const std::size_t width : {2, 7, 24, 25, 64, 65, 128, 513}) {
    for (const std::size_t windows : {1, 2, 15, 17, 64, 129, 700, 2100}) {
      check_search(noisy_pulse<float>(windows + width - 1), width);
      check_search(noisy_pulse<double>(windows + width - 1), width);
    }
  }
}

TEST(correlation_keeps_damage_within_its_windows) {
  for (const std::size_t width : {3, 16, 40, 128, 500}) {
    check_search(damaged_pulse<float>(), width);
    check_search(damaged_pulse<double>(), width);
  }
}

TEST(correlation_on_threads_gives_the_serial_bits_and_allocates_nothing) {
  constexpr std::size_t kSignals = 4;
  constexpr std::size_t kLength = 100'000;
  const std::vector<float> x = noisy_pulse<float>(kSignals * kLength);
  const CorrelationPlan<float> plan(x.data(), 1, 128, kLength);
  Workspace alone(plan.needs(kSignals));
  Workspace three_threads(plan.needs(kSignals), 3);
  std::vector<float> serial(kSignals * plan.windows());
  std::vector<float> threaded(serial.size());
  std::vector<std::size_t> index(most_matches(plan.windows(), 128));

  const std::size_t before = allocation_count();
  plan.run(x.data(), serial.data(), alone, kSignals);
  plan.run(x.data(), threaded.data(), three_threads, kSignals);
  const std::size_t found = select_matches(serial.data(), plan.windows(), 128, 0.999, index.data());
  CHECK(allocation_count() == before);
  CHECK(serial == threaded);
  CHECK(found == 1 && index[0] == 0);
}

TEST(correlation_matches_are_the_greedy_choice) {
  const std::vector<double> r = {0.5, 0.6, 0.7, 0.8, 0.9, NAN, 0.85, 0.1, 0.1, 0.7, 0.7};
  std::vector<std::size_t> index(most_matches(r.size(), 3));
  index.resize(select_matches(r.data(), r.size(), 3, 0.5, index.data()));
  CHECK(index == std::vector<std::size_t>{1, 4, 9});
}

TEST(correlation_refuses_what_it_cannot_use) {
  using Plan = CorrelationPlan<double>;
  const std::vector<double> x = {1, 2, 3, 3, 3, NAN};
  CHECK_THROWS(UnusableTemplate, Plan(&x[2], 1, 3, 10));
  CHECK_THROWS(UnusableTemplate, Plan(x.data(), 2, 3, 10));
  CHECK_THROWS(std::invalid_argument, Plan(x.data(), 0, 3, 10));
  CHECK_THROWS(std::invalid_argument, Plan(x.data(), 1, 1, 10));
  CHECK_THROWS(std::invalid_argument, Plan(x.data(), 1, 3, 2));
  CHECK_THROWS(std::invalid_argument, Plan(x.data(), 1, 3, ~std::size_t{0}));
  CHECK_THROWS(std::invalid_argument, Plan(static_cast<const double*>(nullptr), 1, 3, 10));

  const Plan plan(x.data(), 1, 3, x.size());
  Workspace too_small(Needs{});
  std::vector<double> r(plan.windows());
  std::vector<std::size_t> index(r.size());
  CHECK_THROWS(std::invalid_argument, plan.run(x.data(), r.data(), too_small));
  CHECK_THROWS(std::invalid_argument, select_matches(r.data(), r.size(), 0, 0.5, index.data()));
  CHECK_THROWS(std::invalid_argument, select_matches(r.data(), r.size(), 3, NAN, index.data()));
}

}  // namespace
}  // namespace ppgfast::tests
