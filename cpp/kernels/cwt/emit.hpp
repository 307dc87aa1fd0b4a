// From a filtered block to the caller's memory.
#pragma once

#include "kernels/cwt/blocks.hpp"
#include "kernels/strands.hpp"

#ifdef __GNUC__
#define PPGFAST_SELDOM __attribute__((noinline, cold))
#else
#define PPGFAST_SELDOM
#endif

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

// How many T a value takes.
template <Form kForm>
inline constexpr size_t kWidth = kForm == Form::complex || kForm == Form::block ? 2 : 1;

// The result is seldom in the cache, and stores fetch their lines later than a prefetch does.
inline constexpr size_t kPrefetchBytes = 2048;

template <Form kForm, class T>
PPGFAST_INLINE void write_vector(const Complex<Vec<T>>& value, T* out) {
  if constexpr (kForm == Form::real_part) {
    store(out, value.re);
  } else if constexpr (kForm == Form::imaginary_part) {
    store(out, value.im);
  } else if constexpr (kForm == Form::block) {
    store(out, value.re);
    store(out + kLanes<T>, value.im);
  } else if constexpr (kForm == Form::complex) {
    store_pairs(out, kLanes<T>, value.re, value.im);
  } else if constexpr (kForm == Form::magnitude) {
    store(out, magnitude(value));
  } else {
    store(out, value.re * value.re + value.im * value.im);
  }
}

// Out of line, because a call to memcpy makes the loop around it keep its vectors in memory.
template <Form kForm, class T>
PPGFAST_SELDOM void write_part(Vec<T> re, Vec<T> im, size_t count, T* out) {
  T whole[2 * kLanes<T>];
  write_vector<kForm>({re, im}, whole);
  std::memcpy(out, whole, kWidth<kForm> * count * sizeof(T));
}

// Writes the lanes of `value` that there is `room` for, and asks for the memory `ahead`.
template <Form kForm, class T>
PPGFAST_INLINE void write(const Complex<Vec<T>>& value, size_t room, T* out, size_t ahead) {
  if (kForm != Form::block && room < kLanes<T>)
    return write_part<kForm>(value.re, value.im, room, out);
  if constexpr (kForm != Form::block && kLanes<T> > 1) {
    prefetch(out + ahead);
    if constexpr (kWidth<kForm> * sizeof(Vec<T>) > 64) prefetch(out + ahead + kLanes<T>);
  }
  write_vector<kForm>(value, out);
}

template <Form kForm, class T>
void emit_as(const T* block, size_t stride, size_t count, T* out) {
  constexpr size_t kAhead = kPrefetchBytes / sizeof(T);
  size_t i = 0;
  for (; stride == 1 && i + kLanes<T> <= count; i += kLanes<T>) {
    write<kForm>(as_vectors(block)[i / kLanes<T>], kLanes<T>, out + kWidth<kForm> * i, kAhead);
  }
  for (; i < count; i += kLanes<T>) {
    T picked[2 * kLanes<T>];
    for (size_t j = 0; j < kLanes<T>; ++j) {
      const size_t index = min(i + j, count - 1) * stride;
      const T* value = block + 2 * index - index % kLanes<T>;
      picked[j] = value[0];
      picked[kLanes<T> + j] = value[kLanes<T>];
    }
    write<kForm>({load(picked), load(picked + kLanes<T>)}, count - i, out + kWidth<kForm> * i,
                 kAhead);
  }
}

template <Form kForm>
struct FormConstant {
  static constexpr Form value = kForm;
};

// Calls `body` with a form that needs both parts of a value, as a compile-time constant.
template <class Body>
PPGFAST_INLINE void with_complex_form(Form form, const Body& body) {
  if (form == Form::block) return body(FormConstant<Form::block>{});
  if (form == Form::complex) return body(FormConstant<Form::complex>{});
  if (form == Form::magnitude) return body(FormConstant<Form::magnitude>{});
  body(FormConstant<Form::power>{});
}

template <class T>
void emit(const T* block, size_t stride, size_t count, Form form, T* out) {
  if (form == Form::real_part) return emit_as<Form::real_part>(block, stride, count, out);
  if (form == Form::imaginary_part) return emit_as<Form::imaginary_part>(block, stride, count, out);
  with_complex_form(form,
                    [&](auto constant) { emit_as<constant.value>(block, stride, count, out); });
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
