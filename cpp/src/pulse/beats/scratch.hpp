// The arrays of the detector, which all lie in one piece of scratch memory.
#pragma once

#include <cassert>
#include <cstddef>
#include <cstdlib>
#include <type_traits>

#include "kernels/beats/api.hpp"
#include "src/runtime/aligned.hpp"

namespace ppgfast::beats {

// A view of an array, with a signed size.
template <class T>
class Span {
 public:
  Span() = default;
  Span(T* data, Index size) : data_(data), size_(size) {}
  template <class Mutable, class = std::enable_if_t<std::is_same_v<const Mutable, T>>>
  Span(Span<Mutable> other) : data_(other.data()), size_(other.size()) {}

  T* data() const { return data_; }
  Index size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }
  T& back() const { return (*this)[size_ - 1]; }
  T& operator[](Index i) const {
    assert(i >= 0 && i < size_);
    return data_[i];
  }

  // The entry at `i`, or the nearest one.
  T& held(Index i) const { return (*this)[i < 0 ? 0 : i < size_ ? i : size_ - 1]; }
  // Asks the cache for the entry at `i`, which need not exist.
  void prefetch([[maybe_unused]] Index i) const {
#ifdef __GNUC__
    __builtin_prefetch(&held(i));
#endif
  }
  Span part(Index start, Index stop) const { return {data_ + start, stop - start}; }

  // These two need a span from `Scratch::list`, with a place to spare.
  void push_back(const T& value) { data_[size_++] = value; }
  void push_back_if(bool wanted, const T& value) {
    data_[size_] = value;  // writing it anyway spares a branch that cannot be predicted
    size_ += wanted ? 1 : 0;
  }

 private:
  T* data_ = nullptr;
  Index size_ = 0;
};

// A stack of arrays. A function takes it by reference if its result lies in it. What is taken from
// a copy is free again once the copy is gone, so a function that takes it by value leaves nothing.
class Scratch {
 public:
  Scratch(std::byte* memory, std::size_t bytes) : next_(memory), left_(bytes) {}

  // An array that is not cleared.
  template <class T>
  Span<T> take(Index count) {
    static_assert(std::is_trivially_copyable_v<T>);
    const std::size_t bytes = round_up(static_cast<std::size_t>(count) * sizeof(T), kAlignment);
    if (bytes > left_) std::abort();  // the bound is wrong: no input should be able to do this
    const Span<T> array(reinterpret_cast<T*>(next_), count);
    next_ += bytes;
    left_ -= bytes;
    return array;
  }

  // An empty array that can grow to `capacity`.
  template <class T>
  Span<T> list(Index capacity) {
    return take<T>(capacity).part(0, 0);
  }

  // The array of value_at(i), which is called in order.
  template <class ValueAt>
  auto column(Index count, ValueAt&& value_at) {
    const auto array = take<std::decay_t<decltype(value_at(count))>>(count);
    for (Index i = 0; i < count; ++i) array[i] = value_at(i);
    return array;
  }

  // The entries for which keep(i) holds, which is called in order.
  template <class T, class Keep>
  auto where(Span<T> entries, Keep&& keep) {
    auto kept = list<std::remove_const_t<T>>(entries.size());
    for (Index i = 0; i < entries.size(); ++i) kept.push_back_if(keep(i), entries[i]);
    return kept;
  }

 private:
  std::byte* next_;
  std::size_t left_;
};

}  // namespace ppgfast::beats
