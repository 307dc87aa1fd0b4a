#include "ppgfast/scalogram.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <stdexcept>
#include <vector>

#include "tests/check.hpp"

namespace {

using namespace ppgfast;
using namespace ppgfast::tests;

constexpr double kFs = 125;
constexpr double kPi = 3.14159265358979323846;
const std::vector<double> kFreqs = {9, 1.5, 50, 2, 4, 20};

// Between them these reach full-rate, interpolated, direct and pooled rows.
const std::vector<ScalogramOptions> kRoutes = {
    {6, ScalogramOutput::complex, 1, false},   {6, ScalogramOutput::power, 3, false},
    {6, ScalogramOutput::complex, 4, false},   {6, ScalogramOutput::magnitude, 125, false},
    {6, ScalogramOutput::magnitude, 50, true}, {6, ScalogramOutput::power, 1100, true}};

// The rows of the sum that defines the transform.
template <class T>
std::vector<std::vector<std::complex<double>>> direct_sum(const std::vector<T>& x) {
  const auto length = std::ptrdiff_t(x.size());
  std::vector<std::vector<std::complex<double>>> rows;
  for (const double f : kFreqs) {
    const double s = 6 * kFs / (2 * kPi * f);
    const auto radius = std::ptrdiff_t(8 * s);
    std::vector<std::complex<double>>& row = rows.emplace_back(x.size());
    for (std::ptrdiff_t k = -radius; k <= radius; ++k) {
      const double t = double(k) / s;
      const auto tap = std::polar(2 / (s * std::sqrt(2 * kPi)) * std::exp(-t * t / 2), -6 * t);
      for (std::ptrdiff_t b = 0; b < length; ++b) {
        const std::ptrdiff_t n = (b + k + 2 * length * radius) % (2 * length);
        row[b] += double(x[std::min(n, 2 * length - 1 - n)]) * tap;
      }
    }
  }
  return rows;
}

std::vector<double> in_form(const std::vector<std::vector<std::complex<double>>>& rows,
                            const ScalogramOptions& options) {
  std::vector<double> values;
  for (const std::vector<std::complex<double>>& row : rows) {
    for (std::size_t b = 0; b < row.size(); b += options.hop) {
      if (options.output == ScalogramOutput::complex) {
        values.insert(values.end(), {row[b].real(), row[b].imag()});
        continue;
      }
      const std::size_t count = options.pool ? std::min(options.hop, row.size() - b) : 1;
      double sum = 0;
      for (std::size_t i = b; i < b + count; ++i) {
        sum += options.output == ScalogramOutput::power ? std::norm(row[i]) : std::abs(row[i]);
      }
      values.push_back(sum / double(count));
    }
  }
  return values;
}

template <class T>
std::vector<T> transform(const std::vector<T>& x, const ScalogramOptions& options,
                         Isa isa = best_isa(), std::size_t threads = 1) {
  const ScalogramPlan<T> plan(x.size(), kFs, kFreqs.data(), kFreqs.size(), options, isa);
  Workspace workspace(plan.needs(), threads);
  std::vector<T> out(plan.output_size());
  const std::size_t allocations = allocation_count();
  plan.run(x.data(), out.data(), workspace);
  CHECK(allocation_count() == allocations);
  return out;
}

template <class T>
void check_against_direct_sum(double tolerance) {
  for (const std::size_t length : {37, 256, 3001}) {
    const std::vector<T> x = noisy_pulse<T>(length);
    const auto rows = direct_sum(x);
    for (const ScalogramOptions& options : kRoutes) {
      const std::vector<double> expected = in_form(rows, options);
      for (const Isa isa : supported_isas()) {
        CHECK(relative_error(transform(x, options, isa), expected) < tolerance);
      }
    }
  }
}

TEST(scalogram_equals_the_direct_sum_without_allocating) {
  check_against_direct_sum<float>(1e-4);
  check_against_direct_sum<double>(1e-8);
}

TEST(scalogram_threads_change_no_bit) {
  const std::vector<float> x = noisy_pulse<float>(150001);
  for (const ScalogramOptions& options : kRoutes) {
    CHECK(transform(x, options, best_isa(), 3) == transform(x, options));
  }
}

TEST(scalogram_of_a_batch_is_that_of_each_signal) {
  const std::vector<double> x = noisy_pulse<double>(1000);
  const ScalogramPlan<double> plan(500, kFs, kFreqs.data(), kFreqs.size());
  Workspace workspace(plan.needs(2));
  std::vector<double> both(2 * plan.output_size());
  plan.run(x.data(), both.data(), workspace, 2);
  const std::vector<double> second = transform<double>({x.begin() + 500, x.end()}, {});
  CHECK(std::equal(second.begin(), second.end(), both.data() + plan.output_size()));
}

TEST(scalogram_keeps_gaps_and_spikes_local) {
  const std::vector<float> calm = noisy_pulse<float>(3001);
  std::vector<float> x = calm;
  x[0] = std::numeric_limits<float>::infinity();
  x[60] = 1e12F;
  for (const ScalogramOptions& options : kRoutes) {
    const std::vector<float> expected = transform(calm, options);
    const std::vector<float> damaged = transform(x, options);
    const std::size_t width = expected.size() / kFreqs.size();
    for (std::size_t start = 0; start < expected.size(); start += width) {
      CHECK(std::isnan(damaged[start]));
      for (std::size_t i = start + width / 2; i < start + width; ++i) {
        CHECK(std::abs(damaged[i] - expected[i]) < 1e-4);
      }
    }
  }
}

TEST(scalogram_refuses_bad_arguments) {
  using Plan = ScalogramPlan<float>;
  const double* freqs = kFreqs.data();
  CHECK_THROWS(std::invalid_argument, Plan(0, kFs, freqs, 1));
  CHECK_THROWS(std::invalid_argument, Plan(std::size_t(-1), kFs, freqs, 1));
  CHECK_THROWS(std::invalid_argument, Plan(100, kFs, nullptr, 1));
  CHECK_THROWS(std::invalid_argument, Plan(100, kFs, freqs, 0));
  CHECK_THROWS(std::invalid_argument, Plan(100, NAN, freqs, 1));
  CHECK_THROWS(std::invalid_argument, Plan(100, kFs, freqs, 1, {NAN}));
  CHECK_THROWS(std::invalid_argument, Plan(100, kFs, freqs, 1, {6, ScalogramOutput::power, 0}));
  CHECK_THROWS(std::invalid_argument,
               Plan(100, kFs, freqs, 1, {6, ScalogramOutput::complex, 2, true}));
  for (const double f : {0.0, -1.0, 63.0, 1e-12, double(NAN)}) {
    CHECK_THROWS(std::invalid_argument, Plan(100, kFs, &f, 1));
  }
}

}  // namespace
