// Memory aligned for the widest vector.
#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace ppgfast {

// One cache line, and one AVX-512 vector.
inline constexpr std::size_t kAlignment = 64;

constexpr std::size_t ceil_div(std::size_t value, std::size_t divisor) {
  return value / divisor + (value % divisor != 0 ? 1 : 0);
}

constexpr std::size_t round_up(std::size_t value, std::size_t multiple) {
  return ceil_div(value, multiple) * multiple;
}

template <class T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <class Other>
  AlignedAllocator(const AlignedAllocator<Other>& /*unused*/) noexcept {}

  T* allocate(std::size_t count) {
    return static_cast<T*>(::operator new(count * sizeof(T), std::align_val_t{kAlignment}));
  }
  void deallocate(T* memory, std::size_t /*count*/) noexcept {
    ::operator delete(memory, std::align_val_t{kAlignment});
  }

  friend bool operator==(AlignedAllocator, AlignedAllocator) { return true; }
  friend bool operator!=(AlignedAllocator, AlignedAllocator) { return false; }
};

template <class T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

// A bump allocator of aligned arrays in scratch memory. Constructed without memory, it only adds up
// their sizes, so the function that places a plan's arrays can also say how many bytes they need.
class Arena {
 public:
  explicit Arena(std::byte* memory = nullptr) : memory_(memory) {}

  template <class T>
  T* take(std::size_t count) {
    std::byte* start = memory_ != nullptr ? memory_ + used_ : nullptr;
    used_ += round_up(count * sizeof(T), kAlignment);
    return reinterpret_cast<T*>(start);
  }

  std::size_t used() const { return used_; }

 private:
  std::byte* memory_;
  std::size_t used_ = 0;
};

}  // namespace ppgfast
