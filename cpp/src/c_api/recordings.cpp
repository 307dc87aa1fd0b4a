// The C interface to the beats and the rate of a whole recording.
#include <algorithm>
#include <cstdlib>
#include <new>

#include "src/c_api/rows.hpp"
#include "src/c_api/status.hpp"
#include "src/pulse/beat_words.hpp"

namespace ppgfast::c_api {
namespace {

BeatOptions options_of(const ppgfast_sensor& sensor, const ppgfast_samples& samples) {
  require(sensor.channels >= 1, "a sensor has at least 1 channel, not 0");
  checked_product(sensor.channels, samples.length);
  checked_product(3, samples.acc_length);
  require((samples.ppg != nullptr || samples.length == 0) &&
              (samples.acc != nullptr || samples.acc_length == 0),
          "the samples are null");
  require(samples.acc_length == 0 || sensor.acc_fs != 0,
          "there are samples of an accelerometer, but acc_fs is 0");
  BeatOptions options;
  options.polarity = polarity_of(sensor);
  if (samples.acc_length != 0) {
    options.acc = samples.acc;
    options.acc_length = samples.acc_length;
    options.acc_fs = sensor.acc_fs;
  }
  return options;
}

// Hands over what find() gives, in memory for ppgfast_free.
template <class Row, class Find>
ppgfast_status deliver(Row** rows, std::size_t* count, const Find& find) {
  if (rows != nullptr) *rows = nullptr;
  if (count != nullptr) *count = 0;
  return guarded([&] {
    require(rows != nullptr && count != nullptr, "the place for the rows or their count is null");
    const auto found = find();
    if (found.empty()) return;
    *rows = static_cast<Row*>(std::calloc(found.size(), sizeof(Row)));
    if (*rows == nullptr) throw std::bad_alloc();
    std::transform(found.begin(), found.end(), *rows, [](const auto& row) { return row_of(row); });
    *count = found.size();
  });
}

template <class Words>
const char* word_for(int value, const Words& words) {
  const auto place = static_cast<std::size_t>(value);
  return place < words.size() ? words[place] : nullptr;
}

}  // namespace
}  // namespace ppgfast::c_api

using namespace ppgfast;
using namespace ppgfast::c_api;

ppgfast_status ppgfast_find_beats(ppgfast_sensor sensor, ppgfast_samples samples,
                                  ppgfast_beat** beats, size_t* count) {
  return deliver(beats, count, [&] {
    return find_beats(samples.ppg, samples.length, sensor.fs, options_of(sensor, samples));
  });
}

ppgfast_status ppgfast_pulse_rate(ppgfast_sensor sensor, ppgfast_samples samples,
                                  ppgfast_rate** rates, size_t* count) {
  return deliver(rates, count, [&] {
    return pulse_rate(samples.ppg, sensor.channels, samples.length, sensor.fs,
                      options_of(sensor, samples));
  });
}

void ppgfast_free(void* rows) { std::free(rows); }

const char* ppgfast_reason_name(int reason) { return word_for(reason, kReasonWords); }

const char* ppgfast_kind_name(int kind) { return word_for(kind, kKindWords); }
