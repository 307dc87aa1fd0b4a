#include <cstring>
#include <string>

#include "ppgfast/ppgfast.h"
#include "tests/check.hpp"

namespace ppgfast::tests {
namespace {

constexpr ppgfast_sensor kSensor{125, 1, 0, PPGFAST_POLARITY_UP};
const double kPulseBpm = 60 * 0.06 * 125 / (2 * std::acos(-1.0));  // of noisy_pulse

bool refused(ppgfast_status status, const char* words) {
  return status == PPGFAST_INVALID_ARGUMENT && std::strstr(ppgfast_last_error(), words) != nullptr;
}

}  // namespace

TEST(c_whole_recording_gives_beats_and_rates) {
  const std::vector<double> x = noisy_pulse<double>(7500);
  const ppgfast_samples samples{x.data(), x.size(), nullptr, 0};
  ppgfast_beat* beats = nullptr;
  std::size_t count = 0;
  CHECK(ppgfast_find_beats(kSensor, samples, &beats, &count) == PPGFAST_OK);
  CHECK(std::abs(double(count) - kPulseBpm) < 2);
  CHECK(std::abs(beats[40].beat_s - beats[10].beat_s - 30 * 60 / kPulseBpm) < 0.02);
  CHECK(beats[10].reason == PPGFAST_REASON_NONE && beats[10].polarity == PPGFAST_POLARITY_UP);
  CHECK(ppgfast_kind_name(beats[10].kind) == std::string("normal"));
  ppgfast_free(beats);

  ppgfast_rate* rates = nullptr;
  CHECK(ppgfast_pulse_rate(kSensor, samples, &rates, &count) == PPGFAST_OK && count == 27);
  for (std::size_t i = 0; i < count; ++i) {
    CHECK(rates[i].time_s == 4 + 2 * double(i) && std::abs(rates[i].rate_bpm - kPulseBpm) < 0.5);
  }
  ppgfast_free(rates);

  CHECK(ppgfast_pulse_rate(kSensor, {}, &rates, &count) == PPGFAST_OK);
  CHECK(rates == nullptr && count == 0);
  CHECK(refused(ppgfast_find_beats(kSensor, {nullptr, 9, nullptr, 0}, &beats, &count), "null"));
  CHECK(refused(ppgfast_find_beats(kSensor, {x.data(), 9, x.data(), 9}, &beats, &count), "acc_fs"));
  CHECK(refused(ppgfast_pulse_rate({125, 33, 0, 0}, {x.data(), 9, nullptr, 0}, &rates, &count),
                "33"));
  CHECK(ppgfast_reason_name(-1) == nullptr && ppgfast_kind_name(6) == nullptr);
}

TEST(c_monitor_calls_its_listener_and_keeps_its_state) {
  const std::vector<double> x = noisy_pulse<double>(2000);
  ppgfast_rate latest{};
  const auto keep = [](void* to, const ppgfast_rate* rate) {
    *static_cast<ppgfast_rate*>(to) = *rate;
  };
  ppgfast_monitor* monitor = nullptr;
  CHECK(refused(ppgfast_monitor_create(&monitor, {125, 1, 0, 256}, {}), "polarity 256"));
  CHECK(ppgfast_monitor_create(&monitor, kSensor, {&latest, nullptr, keep, nullptr}) == PPGFAST_OK);
  CHECK(ppgfast_monitor_waveform_delay(monitor) == 25);
  CHECK(ppgfast_monitor_push(monitor, {x.data(), 1900, nullptr, 0}) == PPGFAST_OK);

  std::size_t size = 0;
  CHECK(ppgfast_monitor_save(monitor, nullptr, &size) == PPGFAST_OK);
  std::vector<char> state(size--);
  CHECK(refused(ppgfast_monitor_save(monitor, state.data(), &size), "room") &&
        size == state.size());
  CHECK(ppgfast_monitor_save(monitor, state.data(), &size) == PPGFAST_OK);
  CHECK(ppgfast_monitor_reset(monitor) == PPGFAST_OK);
  CHECK(refused(ppgfast_monitor_restore(monitor, state.data(), size - 1), "checksum"));
  CHECK(ppgfast_monitor_restore(monitor, state.data(), size) == PPGFAST_OK);

  CHECK(ppgfast_monitor_push(monitor, {&x[1900], 100, nullptr, 0}) == PPGFAST_OK);
  CHECK(latest.time_s == 12 && std::abs(latest.rate_bpm - kPulseBpm) < 0.5);
  CHECK(ppgfast_monitor_skip(monitor, 2500) == PPGFAST_OK);
  CHECK(latest.time_s == 32 && std::isnan(latest.rate_bpm) && latest.confidence == 0);
  CHECK(refused(ppgfast_monitor_flush(nullptr), "null"));
  ppgfast_monitor_destroy(monitor);
  ppgfast_monitor_destroy(nullptr);
}

}  // namespace ppgfast::tests
