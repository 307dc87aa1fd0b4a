// A fuzzer's bytes as arguments that are usually plausible, and sometimes far from it.
#pragma once

#include <fuzzer/FuzzedDataProvider.h>

#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

namespace ppgfast::tests {

class Input : public FuzzedDataProvider {
 public:
  using FuzzedDataProvider::FuzzedDataProvider;

  bool rarely() { return ConsumeIntegral<std::uint8_t>() > 247; }

  // Usually up to `usual`, and sometimes past all memory, where sizes overflow.
  std::size_t size(std::size_t usual) {
    if (!rarely()) return ConsumeIntegralInRange<std::size_t>(0, usual);
    return ConsumeIntegralInRange<std::size_t>((std::size_t{1} << 44) + 1, SIZE_MAX);
  }

  int option(int last) {
    return rarely() ? ConsumeIntegral<int>() : ConsumeIntegralInRange(0, last);
  }

  double number(double low, double high) {
    constexpr double kInfinity = std::numeric_limits<double>::infinity();
    if (!rarely()) return low + (high - low) * ConsumeIntegral<std::uint16_t>() / 65535.0;
    return PickValueInArray<double>(
        {NAN, kInfinity, -kInfinity, 0, -1, 1e308, -1e308, 3e38, 1e12, 1e-12, 1e-40, 5e-324});
  }

  std::vector<double> numbers(std::size_t count, double low, double high) {
    std::vector<double> values(count);
    for (double& value : values) value = number(low, high);
    return values;
  }

  template <class T>
  T* or_null(T* pointer) {
    return rarely() ? nullptr : pointer;
  }
};

}  // namespace ppgfast::tests
