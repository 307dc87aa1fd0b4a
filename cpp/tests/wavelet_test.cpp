#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "ppgfast/denoise.hpp"
#include "ppgfast/dwt.hpp"
#include "tests/check.hpp"

namespace ppgfast::tests {
namespace {

using Values = std::vector<double>;

constexpr Mode kModes[] = {Mode::zero,     Mode::constant,      Mode::symmetric,
                           Mode::periodic, Mode::smooth,        Mode::periodization,
                           Mode::reflect,  Mode::antisymmetric, Mode::antireflect};

// db2 in closed form, in the order of the samples that it meets.
const double kRoot3 = std::sqrt(3.0);
const double kNorm = 4 * std::sqrt(2.0);
const Values kLow{(1 + kRoot3) / kNorm, (3 + kRoot3) / kNorm, (3 - kRoot3) / kNorm,
                  (1 - kRoot3) / kNorm};
const Values kHigh{kLow[3], -kLow[2], kLow[1], -kLow[0]};

// One band of db2 in the symmetric mode, by the definition.
Values filtered(const Values& x, const Values& taps) {
  const auto n = static_cast<long>(x.size());
  Values out((x.size() + 3) / 2);
  for (long k = 0; k < static_cast<long>(out.size()); ++k) {
    for (long tap = 0; tap < 4; ++tap) {
      const long i = (2 * k - 2 + tap + 4 * n) % (2 * n);
      out[k] += taps[tap] * x[i < n ? i : 2 * n - 1 - i];
    }
  }
  return out;
}

template <class T>
struct Bands {
  explicit Bands(const DwtPlan<T>& plan) : values(plan.band_count()) {
    for (std::size_t band = 0; band < values.size(); ++band) {
      values[band].resize(plan.band_length(band));
      pointers.push_back(values[band].data());
    }
  }
  std::vector<std::vector<T>> values;
  std::vector<T*> pointers;
};

template <class T>
void check_db2(const Wavelet& wavelet, double tolerance) {
  for (const std::size_t length : {1, 2, 7, 64, 301, 40001}) {
    const std::vector<T> x = noisy_pulse<T>(length);
    const Values first = filtered({x.begin(), x.end()}, kLow);
    Values expected = filtered(first, kLow);
    for (const Values& band : {filtered(first, kHigh), filtered({x.begin(), x.end()}, kHigh)}) {
      expected.insert(expected.end(), band.begin(), band.end());
    }
    for (const Isa isa : supported_isas()) {
      const DwtPlan<T> plan(wavelet, length, 2, Mode::symmetric, 1, isa);
      Workspace workspace(plan.needs());
      Bands<T> bands(plan);
      plan.forward(x.data(), bands.pointers.data(), workspace);
      Values actual;
      for (const auto& band : bands.values) actual.insert(actual.end(), band.begin(), band.end());
      CHECK(relative_error(actual, expected) < tolerance);
    }
  }
}

Wavelet db2_from_filters() {
  const Values dec_lo(kLow.rbegin(), kLow.rend());
  const Values dec_hi(kHigh.rbegin(), kHigh.rend());
  return Wavelet::from_filters(dec_lo.data(), dec_hi.data(), kLow.data(), kHigh.data(), 4);
}

template <class T>
std::vector<T> denoised(const std::vector<T>& x, std::size_t order, const DenoiseOptions& options,
                        Isa isa = best_isa(), std::size_t threads = 1) {
  const DenoisePlan<T> plan(Wavelet::daubechies(order), x.size(), options, 1, isa);
  Workspace workspace(plan.needs(), threads);
  std::vector<T> out(x.size());
  const std::size_t before = allocation_count();
  plan.run(x.data(), out.data(), workspace);
  CHECK(allocation_count() == before);
  return out;
}

}  // namespace

TEST(dwt_by_lifting_and_by_filters_equals_the_definition) {
  for (const Wavelet& wavelet : {Wavelet::daubechies(2), db2_from_filters()}) {
    check_db2<double>(wavelet, 1e-13);
    check_db2<float>(wavelet, 1e-5);
  }
}

TEST(dwt_inverse_restores_the_signal_in_every_mode_without_allocating) {
  for (const Wavelet& wavelet :
       {Wavelet::daubechies(1), Wavelet::daubechies(7), db2_from_filters()}) {
    for (const std::size_t length : {65, 1000, 17001}) {
      const Values x = noisy_pulse<double>(length);
      for (const Mode mode : kModes) {
        for (const Isa isa : supported_isas()) {
          const DwtPlan<double> plan(wavelet, length, 6, mode, 1, isa);
          Workspace workspace(plan.needs());
          Bands<double> bands(plan);
          Values rebuilt(length);
          const std::size_t before = allocation_count();
          plan.forward(x.data(), bands.pointers.data(), workspace);
          plan.inverse(bands.pointers.data(), rebuilt.data(), workspace);
          CHECK(allocation_count() == before);
          CHECK(relative_error(rebuilt, x) < 1e-12);
        }
      }
    }
  }
}

TEST(dwt_of_every_order_keeps_the_energy_and_annuls_a_line) {
  Values line(400);
  std::iota(line.begin(), line.end(), 0.0);
  const auto energy = [](const Values& v) {
    return std::inner_product(v.begin(), v.end(), v.begin(), 0.0);
  };
  for (std::size_t order = 2; order <= Wavelet::kMaxOrder; ++order) {
    const DwtPlan<double> plan(Wavelet::daubechies(order), line.size(), 1, Mode::periodization);
    Workspace workspace(plan.needs());
    Bands<double> bands(plan);
    plan.forward(line.data(), bands.pointers.data(), workspace);
    CHECK(std::abs((energy(bands.values[0]) + energy(bands.values[1])) / energy(line) - 1) < 1e-13);
    CHECK(std::abs(bands.values[1][100]) < 1e-10);
  }
}

TEST(denoise_with_haar_equals_the_definition) {
  const Values x = noisy_pulse<double>(3002);
  Values halves;  // half the difference of each pair, which is the detail over sqrt(2)
  for (std::size_t i = 0; i < x.size(); i += 2) halves.push_back(std::abs(x[i] - x[i + 1]) / 2);
  std::sort(halves.begin(), halves.end());
  const double limit = halves[750] / 0.6745 * (0.3936 + 0.1829 * std::log2(3002.0));
  Values expected = x;
  for (std::size_t i = 0; i < x.size(); i += 2) {
    const double removed = std::clamp((x[i] - x[i + 1]) / 2, -limit, limit);
    expected[i] -= removed;
    expected[i + 1] += removed;
  }
  DenoiseOptions options;
  options.levels = 1;
  options.rule = Rule::minimax;
  for (const Isa isa : supported_isas()) {
    CHECK(relative_error(denoised(x, 1, options, isa), expected) < 1e-13);
  }
}

TEST(denoise_keeps_gaps_and_agrees_across_instruction_sets) {
  std::vector<float> x = noisy_pulse<float>(5001);
  std::fill_n(x.begin() + 2000, 300, NAN);
  DenoiseOptions options;
  for (const Rule rule : {Rule::universal, Rule::adaptive, Rule::bayes, Rule::sure}) {
    options.rule = rule;
    options.stationary = rule == Rule::adaptive;
    options.noise_window = rule == Rule::bayes ? 512 : 0;
    const std::vector<float> plain = denoised(x, 4, options, Isa::scalar);
    for (const Isa isa : supported_isas()) {
      const std::vector<float> out = denoised(x, 4, options, isa);
      for (std::size_t i = 0; i < x.size(); ++i) {
        CHECK(std::isnan(x[i]) ? std::isnan(out[i]) : std::abs(out[i] - plain[i]) < 1e-4);
      }
    }
  }
}

TEST(denoise_on_threads_changes_no_bit) {
  const std::vector<float> x = noisy_pulse<float>(400001);
  DenoiseOptions options;
  options.mode = Mode::periodization;
  options.levels = 7;
  CHECK(denoised(x, 4, options, best_isa(), 3) == denoised(x, 4, options));
}

TEST(wavelet_plans_refuse_what_they_cannot_do) {
  const Wavelet db4 = Wavelet::daubechies(4);
  CHECK_THROWS(std::invalid_argument, Wavelet::daubechies(39));
  CHECK_THROWS(std::invalid_argument, DwtPlan<float>(db4, 0, 1));
  CHECK_THROWS(std::invalid_argument, DwtPlan<float>(db4, 10, 0));
  CHECK_THROWS(std::invalid_argument, DwtPlan<float>(db4, 1, 1, Mode::reflect));
  CHECK_THROWS(std::invalid_argument, DwtPlan<float>(db4, ~std::size_t{0}, 1));
  CHECK_THROWS(std::invalid_argument, DenoisePlan<float>(db4, 100));
}

}  // namespace ppgfast::tests
