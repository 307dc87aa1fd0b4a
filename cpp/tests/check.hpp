// The few macros that the C++ tests need, so that they build wherever the library does.
#pragma once

#include <cmath>
#include <cstddef>
#include <random>
#include <vector>

namespace ppgfast::tests {

bool add_test(const char* name, void (*body)());
void report_failure(const char* file, int line, const char* text);

// How often operator new has been called, by any thread.
std::size_t allocation_count();
// And how many bytes it has been asked for.
std::size_t allocated_bytes();

// A seeded noisy pulse at 125 Hz.
template <class T>
std::vector<T> noisy_pulse(std::size_t length, unsigned seed = 0) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> noise(-0.1, 0.1);
  std::vector<T> signal(length);
  for (std::size_t i = 0; i < length; ++i) {
    const double phase = 0.06 * static_cast<double>(i);
    signal[i] = static_cast<T>(std::sin(phase) + 0.4 * std::sin(2 * phase + 1) + noise(random));
  }
  return signal;
}

// The largest difference, over the largest expected magnitude. NaN if either holds one.
template <class Actual, class Expected>
double relative_error(const Actual& actual, const Expected& expected) {
  if (actual.size() != expected.size()) return NAN;
  double error = 0;
  double peak = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    const double difference = std::abs(typename Expected::value_type(actual[i]) - expected[i]);
    if (std::isnan(difference)) return NAN;
    error = std::fmax(error, difference);
    peak = std::fmax(peak, std::abs(expected[i]));
  }
  return error == 0 ? 0 : error / peak;
}

}  // namespace ppgfast::tests

#define TEST(name)                                                        \
  static void name();                                                     \
  static const bool name##_added = ppgfast::tests::add_test(#name, name); \
  static void name()

#define CHECK(...) \
  ((__VA_ARGS__) ? void() : ppgfast::tests::report_failure(__FILE__, __LINE__, #__VA_ARGS__))

#define CHECK_THROWS(Error, ...) \
  CHECK([&] {                    \
    try {                        \
      __VA_ARGS__;               \
    } catch (const Error&) {     \
      return true;               \
    }                            \
    return false;                \
  }())
