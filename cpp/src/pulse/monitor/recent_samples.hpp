// The latest samples of a signal, in one piece and in fixed memory.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "src/pulse/monitor/clock.hpp"

namespace ppgfast::monitor {

class RecentSamples {
 public:
  explicit RecentSamples(Position capacity) : buffer_(static_cast<std::size_t>(capacity)) {}

  const double* from(Position position) const { return buffer_.data() + (position - first_); }
  std::size_t bytes() const { return buffer_.size() * sizeof(double); }

  // Holds the samples from `first` to `end`, all of them missing.
  void start(Position first, Position end) {
    first_ = end_ = first;
    append(nullptr, static_cast<std::size_t>(end - first), first);
  }

  // Adds `samples`, or missing ones for null. To make room, it drops those before `needed`.
  void append(const double* samples, std::size_t count, Position needed) {
    if (end_ - first_ + count > buffer_.size()) {
      std::copy(from(needed), from(end_), buffer_.begin());
      first_ = needed;
    }
    double* free = buffer_.data() + (end_ - first_);
    if (samples != nullptr) {
      std::copy_n(samples, count, free);
    } else {
      std::fill_n(free, count, kMissing);
    }
    end_ += count;
  }

  template <class Archive>
  void exchange(Archive& archive, Position needed) {
    for (Position i = needed; i < end_; ++i) {
      archive.any(buffer_[static_cast<std::size_t>(i - first_)]);
    }
  }

 private:
  std::vector<double> buffer_;
  Position first_ = 0;
  Position end_ = 0;
};

}  // namespace ppgfast::monitor
