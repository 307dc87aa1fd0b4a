#include <cstring>
#include <memory>

#include "ppgfast/ppgfast.h"
#include "tests/check.hpp"

namespace ppgfast::tests {
namespace {

using Values = std::vector<double>;

// Runs the plan, which must allocate nothing, and destroys it.
Values run_once(ppgfast_plan* plan, const Values& in) {
  Values out(ppgfast_output_size(plan));
  const std::size_t before = allocation_count();
  CHECK(ppgfast_run_f64(plan, in.data(), in.size(), out.data(), out.size()) == PPGFAST_OK);
  CHECK(allocation_count() == before);
  ppgfast_destroy(plan);
  return out;
}

bool refused(ppgfast_status status, const char* words) {
  return status == PPGFAST_INVALID_ARGUMENT && std::strstr(ppgfast_last_error(), words) != nullptr;
}

}  // namespace

TEST(c_haar_transform_and_its_inverse) {
  const ppgfast_signal signal{PPGFAST_FLOAT64, 4, 1};
  const ppgfast_wavelet haar{1, 2, PPGFAST_MODE_SYMMETRIC};
  const Values x{1, 3, 6, 6};
  ppgfast_plan* plan = nullptr;
  CHECK(ppgfast_plan_dwt(&plan, signal, haar) == PPGFAST_OK);
  CHECK(ppgfast_band_length(plan, 2) == 2 && ppgfast_band_length(plan, 3) == 0);
  const Values bands = run_once(plan, x);
  CHECK(relative_error(bands, Values{8, -4, -std::sqrt(2.0), 0}) < 1e-15);
  CHECK(ppgfast_plan_idwt(&plan, signal, haar) == PPGFAST_OK);
  CHECK(relative_error(run_once(plan, bands), x) < 1e-15);

  const double thresholds[] = {0, 10};
  CHECK(ppgfast_plan_denoise(&plan, signal, haar,
                             {PPGFAST_RULE_GIVEN, PPGFAST_SHRINK_HARD, 0, 0, thresholds}) ==
        PPGFAST_OK);
  CHECK(relative_error(run_once(plan, x), Values{2, 2, 6, 6}) < 1e-15);
}

TEST(c_scalogram_gives_the_amplitude_of_a_cosine) {
  Values x(2000);
  for (std::size_t i = 0; i < x.size(); ++i)
    x[i] = 3 * std::cos(std::acos(-1.0) * 0.04 * static_cast<double>(i));
  const double hertz = 2;
  ppgfast_plan* plan = nullptr;
  CHECK(ppgfast_plan_scalogram(&plan, {PPGFAST_FLOAT64, x.size(), 2},
                               {100, &hertz, 1, 6, PPGFAST_OUTPUT_MAGNITUDE, 10, 0}) == PPGFAST_OK);
  CHECK(std::abs(run_once(plan, x).at(100) - 3) < 1e-6);
}

TEST(c_search_finds_where_the_template_came_from) {
  const Values x = noisy_pulse<double>(3000);
  ppgfast_plan* plan = nullptr;
  CHECK(ppgfast_plan_correlation(&plan, {PPGFAST_FLOAT64, x.size(), 1}, &x[700], 1, 100) ==
        PPGFAST_OK);
  const Values r = run_once(plan, x);
  std::size_t index[30];
  std::size_t count = 29;
  CHECK(refused(ppgfast_matches_f64(r.data(), r.size(), 100, 0.9999, index, &count), "room"));
  count = 30;
  CHECK(ppgfast_matches_f64(r.data(), r.size(), 100, 0.9999, index, &count) == PPGFAST_OK);
  CHECK(count == 1 && index[0] == 700);
}

TEST(c_misuse_gives_a_status_and_a_reason) {
  const ppgfast_signal signal{PPGFAST_FLOAT32, 8, 1};
  ppgfast_plan* plan = nullptr;
  CHECK(refused(ppgfast_plan_dwt(&plan, signal, {39, 1, 0}), "order is 39") && plan == nullptr);
  CHECK(refused(ppgfast_plan_dwt(&plan, signal, {1, 1, 9}), "mode 9"));
  CHECK(refused(ppgfast_plan_dwt(&plan, {7, 8, 1}, {1, 1, 0}), "type is 7"));
  CHECK(refused(ppgfast_plan_dwt(nullptr, signal, {1, 1, 0}), "null"));

  CHECK(ppgfast_plan_dwt(&plan, signal, {1, 1, 0}) == PPGFAST_OK);
  float floats[16] = {};
  double doubles[16] = {};
  CHECK(refused(ppgfast_run_f64(plan, doubles, 8, doubles + 8, 8), "made for float32"));
  CHECK(refused(ppgfast_run_f32(plan, floats, 8, floats + 8, 7), "needs 8 and 8"));
  CHECK(refused(ppgfast_run_f32(plan, floats, 8, floats + 7, 8), "overlap"));
  CHECK(refused(ppgfast_run_f32(plan, nullptr, 8, floats, 8), "null"));
  ppgfast_destroy(plan);
  ppgfast_destroy(nullptr);
}

}  // namespace ppgfast::tests
