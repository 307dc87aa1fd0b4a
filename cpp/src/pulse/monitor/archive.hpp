// The bytes of a saved monitor: a signature, numbers, and the CRC-32 of both.
//
// Every number is a little-endian IEEE double, which holds a count or a float exactly. Each part of
// the monitor lists its fields once, with their bounds, in a function `exchange` that takes either
// a Writer or a Reader. So nothing is saved that is not checked when it comes back.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "src/runtime/require.hpp"

namespace ppgfast::monitor {

inline constexpr std::array<char, 8> kSignature = {'P', 'P', 'G', 'F', 'M', 'O', 'N', '\n'};
inline constexpr double kFormatVersion = 1;
inline constexpr std::size_t kChecksumBytes = 4;

// The checksum of zlib and PNG.
inline std::uint32_t crc32(const std::byte* bytes, std::size_t size) {
  static constexpr auto kOfByte = [] {
    std::array<std::uint32_t, 256> table{};
    for (std::uint32_t byte = 0; byte < table.size(); ++byte) {
      std::uint32_t sum = byte;
      for (int bit = 0; bit < 8; ++bit) sum = (sum >> 1) ^ (sum % 2 != 0 ? 0xEDB88320U : 0);
      table[byte] = sum;
    }
    return table;
  }();
  std::uint32_t sum = ~0U;
  for (std::size_t i = 0; i < size; ++i) {
    sum = kOfByte[(sum ^ std::to_integer<std::uint32_t>(bytes[i])) & 0xFF] ^ (sum >> 8);
  }
  return ~sum;
}

// Without a place to write to, it only counts the bytes.
class Writer {
 public:
  explicit Writer(std::byte* bytes = nullptr) : bytes_(bytes) {
    for (const char letter : kSignature) put(static_cast<std::uint64_t>(letter), 1);
    any(kFormatVersion);
  }

  void any(double value) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    put(bits, sizeof bits);
  }

  void setting(double value, const char* /*name*/) { any(value); }
  void real(double value, double /*least*/, double /*most*/) { any(value); }
  void real_or_nan(double value, double /*least*/, double /*most*/) { any(value); }

  template <class Whole>
  void whole(Whole value, std::uint64_t /*least*/, std::uint64_t /*most*/) {
    any(static_cast<double>(static_cast<std::uint64_t>(value)));
  }

  // Gives the size of it all.
  std::size_t finish() {
    put(bytes_ != nullptr ? crc32(bytes_, size_) : 0, kChecksumBytes);
    return size_;
  }

 private:
  void put(std::uint64_t bits, std::size_t width) {
    for (std::size_t i = 0; bytes_ != nullptr && i < width; ++i) {
      bytes_[size_ + i] = static_cast<std::byte>(bits >> (8 * i));
    }
    size_ += width;
  }

  std::byte* bytes_;
  std::size_t size_ = 0;
};

// Throws std::invalid_argument at the first thing that a Writer cannot have written.
class Reader {
 public:
  Reader(const std::byte* bytes, std::size_t size) : bytes_(bytes), end_(size - kChecksumBytes) {
    require(bytes != nullptr && size >= kSignature.size() + sizeof(double) + kChecksumBytes &&
                std::memcmp(bytes, kSignature.data(), kSignature.size()) == 0,
            "these bytes are not the saved state of a monitor");
    require(crc32(bytes, end_) == bits_at(end_, kChecksumBytes),
            "the saved state is damaged: its checksum is wrong");
    require(next() == kFormatVersion, "the saved state has a format that this version of ppgfast ",
            "does not know; restore it with the version that saved it, or a later one");
  }

  void any(double& value) { value = next(); }

  void setting(double value, const char* name) {
    require(next() == value, "the state was saved by a monitor with another ", name);
  }

  template <class Real>
  void real(Real& value, double least, double most) {
    const double found = next();
    check(found >= least && found <= most);
    value = static_cast<Real>(found);
  }

  template <class Real>
  void real_or_nan(Real& value, double least, double most) {
    const double found = next();
    check(std::isnan(found) || (found >= least && found <= most));
    value = static_cast<Real>(found);
  }

  template <class Whole>
  void whole(Whole& value, std::uint64_t least, std::uint64_t most) {
    double found = 0;
    real(found, static_cast<double>(least), static_cast<double>(most));
    check(found == std::floor(found));
    value = static_cast<Whole>(static_cast<std::uint64_t>(found));
  }

  void finish() const { check(position_ == end_); }

 private:
  void check(bool possible) const {
    require(possible, "the saved state is damaged near byte ", position_);
  }

  double next() {
    check(end_ - position_ >= sizeof(double));
    const std::uint64_t bits = bits_at(position_, sizeof bits);
    position_ += sizeof bits;
    double value = 0;
    std::memcpy(&value, &bits, sizeof value);
    return value;
  }

  std::uint64_t bits_at(std::size_t position, std::size_t width) const {
    std::uint64_t bits = 0;
    for (std::size_t i = 0; i < width; ++i) {
      bits |= std::to_integer<std::uint64_t>(bytes_[position + i]) << (8 * i);
    }
    return bits;
  }

  const std::byte* bytes_;
  std::size_t end_;
  std::size_t position_ = kSignature.size();
};

}  // namespace ppgfast::monitor
