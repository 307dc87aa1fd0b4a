// libFuzzer harness for the monitor and the whole-recording calls of the C interface.
//
// Any calls and any state must give a status, and never a fault. A state is forged with a right
// checksum, so that the checks behind it are reached. Whatever a monitor saves, it must restore.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "ppgfast/ppgfast.h"
#include "src/pulse/monitor/archive.hpp"
#include "tests/fuzz_input.hpp"

namespace {

using ppgfast::tests::Input;
using Bytes = std::vector<std::byte>;

// More samples in one input only slow the search.
constexpr std::size_t kMostSamples = 12000;

void expect(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "%s; the last error was: %s\n", what, ppgfast_last_error());
  std::abort();
}

// Gives whether it succeeded.
bool answered(ppgfast_status status) {
  expect(status == PPGFAST_OK || status == PPGFAST_INVALID_ARGUMENT, "an internal error");
  return status == PPGFAST_OK;
}

void check_beat(void* /*context*/, const ppgfast_beat* beat) {
  expect(beat->onset_s <= beat->peak_s && beat->peak_s <= beat->end_s, "a beat is out of order");
  expect(ppgfast_kind_name(beat->kind) != nullptr && ppgfast_reason_name(beat->reason) != nullptr,
         "a beat has no kind or reason");
}

void check_rate(void* /*context*/, const ppgfast_rate* rate) {
  expect(!(rate->confidence < 0 || rate->confidence > 1), "a confidence is no probability");
}

void read_waveform(void* sum, const double* samples, std::size_t count, std::uint64_t /*first*/) {
  for (std::size_t i = 0; i < count; ++i) *static_cast<double*>(sum) += samples[i];
}

// Pulses, with a pattern over them and a few stretches of one value. The buffer has the exact size,
// so that AddressSanitizer sees one stray value.
std::vector<double> make_signal(Input& input, std::size_t length, double fs) {
  const double hertz = input.ConsumeIntegralInRange(20, 300) / 60.0;
  const double height = input.number(-3000, 3000);
  const std::vector<double> pattern = input.numbers(input.ConsumeIntegralInRange(1, 13), -1, 1);
  std::vector<double> x(length);
  for (std::size_t i = 0; i < length; ++i) {
    const double phase = std::fmod(static_cast<double>(i) * hertz / fs, 1.0);
    x[i] = height * phase * phase * std::exp(-10 * phase) + pattern[i % pattern.size()];
  }
  for (int left = input.ConsumeIntegralInRange(0, 3); left > 0 && length != 0; --left) {
    const std::size_t start = input.size(length) % length;
    const std::size_t count = std::min(input.size(input.ConsumeBool() ? 3 : 600), length - start);
    std::fill_n(&x[start], count, input.ConsumeBool() ? NAN : input.number(-1e4, 1e4));
  }
  return x;
}

Bytes state_of(const ppgfast_monitor* monitor) {
  std::size_t size = 0;
  expect(answered(ppgfast_monitor_save(monitor, nullptr, &size)), "a state has no size");
  Bytes state(size);
  expect(answered(ppgfast_monitor_save(monitor, state.data(), &size)), "a state was not saved");
  return state;
}

// Changes some numbers of a state, and may add or drop as many samples as a count has moved by.
Bytes forged(Input& input, const Bytes& state) {
  using ppgfast::monitor::kChecksumBytes;
  std::vector<double> numbers((state.size() - kChecksumBytes) / sizeof(double));
  std::memcpy(numbers.data(), state.data(), numbers.size() * sizeof(double));
  for (int left = input.ConsumeIntegralInRange(1, 6); left > 0; --left) {
    const std::size_t reach = input.PickValueInArray<std::size_t>({17, 400, numbers.size()});
    const std::size_t place = input.size(reach) % numbers.size();
    double& number = numbers[input.ConsumeBool() ? place : numbers.size() - 1 - place];
    const int change = input.ConsumeIntegralInRange(-300, 300);
    number = input.ConsumeBool() ? number + change : input.number(-2, 2);
    const int growth = change * input.ConsumeIntegralInRange(-1, 3);
    const auto middle = numbers.begin() + numbers.size() / 2;
    if (growth > 0) numbers.insert(middle, growth, 0.0);
    if (growth < 0 && -growth < numbers.end() - middle) numbers.erase(middle, middle - growth);
  }
  const std::size_t size = numbers.size() * sizeof(double);
  Bytes bytes(size + kChecksumBytes);
  std::memcpy(bytes.data(), numbers.data(), size);
  const std::uint32_t checksum = ppgfast::monitor::crc32(bytes.data(), size);
  std::memcpy(&bytes[size], &checksum, kChecksumBytes);
  if (input.rarely()) bytes.resize(input.size(size) % size);
  return bytes;
}

void analyze_whole(const ppgfast_sensor& sensor, const ppgfast_samples& samples) {
  ppgfast_beat* beats = nullptr;
  ppgfast_rate* rates = nullptr;
  std::size_t count = 0;
  answered(ppgfast_find_beats(sensor, samples, &beats, &count));
  for (std::size_t i = 0; i < count; ++i) check_beat(nullptr, beats + i);
  answered(ppgfast_pulse_rate(sensor, samples, &rates, &count));
  for (std::size_t i = 0; i < count; ++i) check_rate(nullptr, rates + i);
  ppgfast_free(beats);
  ppgfast_free(rates);
}

// Gives how many samples it took.
std::size_t push(Input& input, ppgfast_monitor* monitor, const ppgfast_sensor& sensor) {
  const double seconds = input.ConsumeIntegralInRange(0, input.ConsumeBool() ? 30 : 600) / 10.0;
  const auto length = std::min(static_cast<std::size_t>(seconds * sensor.fs), kMostSamples);
  const double acc_share = input.PickValueInArray({1.0, 1.0, 0.0, 0.5, 3.0});
  const auto acc_length = static_cast<std::size_t>(acc_share * length * sensor.acc_fs / sensor.fs);
  const std::vector<double> ppg = make_signal(input, sensor.channels * length, sensor.fs);
  const std::vector<double> acc = make_signal(input, 3 * acc_length, sensor.acc_fs);
  const ppgfast_samples samples{input.or_null(ppg.data()), length, input.or_null(acc.data()),
                                acc_length};
  answered(ppgfast_monitor_push(monitor, samples));
  if (input.ConsumeIntegralInRange(0, 7) == 7) analyze_whole(sensor, samples);
  return length;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  Input input(data, size);
  const ppgfast_sensor sensor{input.number(9.9, input.rarely() ? 1100 : 130), input.size(3),
                              input.ConsumeBool() ? input.number(7.9, 110) : 0, input.option(2)};
  double sum = 0;
  ppgfast_monitor* monitor = nullptr;
  if (!answered(ppgfast_monitor_create(input.or_null(&monitor), sensor,
                                       {&sum, check_beat, check_rate, read_waveform}))) {
    return 0;
  }
  bool genuine = true;
  for (std::size_t work = 0; work < kMostSamples && input.remaining_bytes() != 0; work += 400) {
    const int call = input.ConsumeIntegralInRange(0, 9);
    if (call == 0) {
      answered(ppgfast_monitor_skip(monitor, input.size(input.ConsumeBool() ? 99 : 1 << 30)));
    } else if (call == 1) {
      answered(input.rarely() ? ppgfast_monitor_reset(monitor) : ppgfast_monitor_flush(monitor));
    } else if (call == 2) {
      const Bytes state = state_of(monitor);
      const bool restored = answered(ppgfast_monitor_restore(monitor, state.data(), state.size()));
      expect(restored || !genuine, "a monitor refused its own state");
      expect(state_of(monitor) == state, "restoring changed the state");
    } else if (call <= 4) {
      const Bytes state = forged(input, state_of(monitor));
      if (answered(ppgfast_monitor_restore(monitor, state.data(), state.size()))) genuine = false;
    } else {
      work += push(input, monitor, sensor);
    }
  }
  ppgfast_monitor_destroy(monitor);
  return 0;
}
