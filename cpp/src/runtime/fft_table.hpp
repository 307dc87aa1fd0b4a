// Computes and caches the twiddle factors of the FFT, which are roots of unity.
#pragma once

#include <array>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <memory>
#include <vector>

#include "kernels/fft_roots.hpp"

namespace ppgfast {

// `fft_forward` leaves its `size` outputs in bit-reversed order. This gives the frequency bin at an
// index, and equally the index of a bin.
inline std::size_t bit_reversed(std::size_t index, std::size_t size) {
  std::size_t mirrored = 0;
  for (; size > 1; size >>= 1U, index >>= 1U) mirrored = (mirrored << 1U) | (index & 1U);
  return mirrored;
}

// The twiddle factors for every transform of up to `size` points. Small tables are computed once
// and shared. The cache is lock-free, because a fork could leave a lock held in the child.
template <class T>
class FftTable {
 public:
  explicit FftTable(std::size_t size) {
    unsigned bits = kFewestBits;
    while ((std::size_t{1} << bits) < size) ++bits;
    if (bits <= kMostSharedBits) {
      shared_ = share(bits);
    } else {
      own_ = compute(bits);
    }
  }

  FftRoots<T> roots() const {
    const Table& table = shared_ != nullptr ? *shared_ : own_;
    return {table.data(), table.data() + table.size() / 2};
  }

 private:
  using Table = std::vector<T>;  // the real parts, and then the imaginary parts

  static constexpr double kPi = 3.14159265358979323846;
  static constexpr unsigned kFewestBits = 6;
  // Tables of up to 2^17 points are shared. All of them, in float and double, take 3 MB.
  static constexpr unsigned kMostSharedBits = 17;
  // Lets a kernel load the widest vector, 16 floats, starting at the last factor.
  static constexpr std::size_t kPadding = 16;

  static Table compute(unsigned bits) {
    const std::size_t count = std::size_t{1} << (bits - 1);
    Table table(2 * (count + kPadding));
    T* const re = table.data();
    T* const im = re + count + kPadding;
    for (std::size_t b = 0; b < count; b += 2) {
      const double angle = kPi * double(bit_reversed(b, count)) / double(count);
      re[b] = static_cast<T>(std::cos(angle));
      im[b] = static_cast<T>(-std::sin(angle));
      re[b + 1] = im[b];  // an odd root is the one before it times -i
      im[b + 1] = -re[b];
    }
    return table;
  }

  // Shared tables are never freed, since another thread may use one while the process exits.
  static const Table* share(unsigned bits) {
    static std::array<std::atomic<const Table*>, kMostSharedBits + 1> tables{};
    const Table* table = tables[bits].load();
    if (table == nullptr) {
      auto made = std::make_unique<const Table>(compute(bits));
      if (tables[bits].compare_exchange_strong(table, made.get())) return made.release();
    }
    return table;
  }

  const Table* shared_ = nullptr;
  Table own_;
};

}  // namespace ppgfast
