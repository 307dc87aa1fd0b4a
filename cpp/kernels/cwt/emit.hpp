// From a filtered block to the caller's memory.
#pragma once

#include "kernels/cwt/blocks.hpp"
#include "kernels/shuffle.hpp"

namespace ppgfast::PPGFAST_ISA::cwt {

// Squares between this and its reciprocal have lost nothing to underflow or overflow.
template <class T>
inline constexpr T kSmallestSquare = sizeof(T) == sizeof(float) ? T(1e-30) : T(1e-290);

template <class V>
PPGFAST_INLINE V magnitude(const Complex<V>& value) {
  constexpr auto kSmallest = kSmallestSquare<Scalar<V>>;
  const V square = value.re * value.re + value.im * value.im;
  if (!any((square < kSmallest) | (square > 1 / kSmallest))) return sqrt(square);
  const V scale = max(max(abs(value.re), abs(value.im)), broadcast(kSmallest));
  const V re = value.re / scale;
  const V im = value.im / scale;
  return scale * sqrt(re * re + im * im);
}

template <Form kForm, class T>
PPGFAST_INLINE void write(const Complex<Vec<T>>& value, T* out) {
  if constexpr (kForm == Form::real_part) {
    store(out, value.re);
  } else if constexpr (kForm == Form::imaginary_part) {
    store(out, value.im);
  } else if constexpr (kForm == Form::complex) {
    store(out, zip_low(value.re, value.im));
    store(out + kLanes<T>, zip_high(value.re, value.im));
  } else if constexpr (kForm == Form::magnitude) {
    store(out, magnitude(value));
  } else {
    store(out, value.re * value.re + value.im * value.im);
  }
}

template <Form kForm, class T>
void emit_as(const T* block, size_t first, size_t stride, size_t count, T* out) {
  constexpr size_t kWidth = kForm == Form::complex ? 2 : 1;
  size_t i = 0;
  if (first == 0 && stride == 1) {
    for (; i + kLanes<T> <= count; i += kLanes<T>) {
      write<kForm>(as_vectors(block)[i / kLanes<T>], out + kWidth * i);
    }
  }
  for (; i < count; i += kLanes<T>) {
    const size_t filled = min(kLanes<T>, count - i);
    T picked[2 * kLanes<T>];
    for (size_t j = 0; j < kLanes<T>; ++j) {
      const size_t index = first + (i + min(j, filled - 1)) * stride;
      const T* value = block + 2 * index - index % kLanes<T>;
      picked[j] = value[0];
      picked[kLanes<T> + j] = value[kLanes<T>];
    }
    const Complex<Vec<T>> value{load(picked), load(picked + kLanes<T>)};
    if (filled == kLanes<T>) {
      write<kForm>(value, out + kWidth * i);
    } else {
      write<kForm>(value, picked);
      std::memcpy(out + kWidth * i, picked, kWidth * filled * sizeof(T));
    }
  }
}

template <class T>
void emit(const T* block, size_t first, size_t stride, size_t count, Form form, T* out) {
  switch (form) {
    case Form::real_part:
      return emit_as<Form::real_part>(block, first, stride, count, out);
    case Form::imaginary_part:
      return emit_as<Form::imaginary_part>(block, first, stride, count, out);
    case Form::complex:
      return emit_as<Form::complex>(block, first, stride, count, out);
    case Form::magnitude:
      return emit_as<Form::magnitude>(block, first, stride, count, out);
    case Form::power:
      return emit_as<Form::power>(block, first, stride, count, out);
  }
}

template <class T>
T sum(const T* values, size_t count) {
  Vec<T> wide{};
  T rest = 0;
  size_t i = 0;
  for (; i + kLanes<T> <= count; i += kLanes<T>) wide += load(values + i);
  for (; i < count; ++i) rest += values[i];
  if (count < kLanes<T>) return rest;
  for (size_t left = kLanes<T>; left > 1; left /= 2) wide = evens(wide, wide) + odds(wide, wide);
  return rest + lane(wide, 0);
}

}  // namespace ppgfast::PPGFAST_ISA::cwt
