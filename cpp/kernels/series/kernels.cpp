#include "kernels/partial.hpp"
#include "kernels/table.hpp"

namespace ppgfast::PPGFAST_ISA {
namespace {

using std::ptrdiff_t;

// Independent sums in flight: enough to hide the latency of two multiply-add units.
constexpr size_t kSums = 8;

template <class T>
PPGFAST_INLINE double held(const T* x, ptrdiff_t last, ptrdiff_t index) {
  return static_cast<double>(x[min(max(index, ptrdiff_t{0}), last)]);
}

// to[j] = x[origin + j·step]
template <class T>
void gather(const T* x, ptrdiff_t last, ptrdiff_t origin, ptrdiff_t step, double* to,
            ptrdiff_t count) {
  if (origin < 0 || origin + (count - 1) * step > last) {
    for (ptrdiff_t j = 0; j < count; ++j) to[j] = held(x, last, origin + j * step);
  } else if (step == 1) {  // a stride that the compiler knows becomes vector loads
    for (ptrdiff_t j = 0; j < count; ++j) to[j] = static_cast<double>(x[origin + j]);
  } else if (step == 2) {
    for (ptrdiff_t j = 0; j < count; ++j) to[j] = static_cast<double>(x[origin + 2 * j]);
  } else {
    for (ptrdiff_t j = 0; j < count; ++j) to[j] = static_cast<double>(x[origin + j * step]);
  }
}

// Taps that lie a vector apart meet the same vectors of samples, so `Count` of them share each
// load.
template <size_t Count>
PPGFAST_INLINE void add_taps(const double* samples, const double* taps, size_t apart,
                             Vec<double> (&sum)[kSums]) {
  PPGFAST_UNROLL
  for (size_t v = 0; v + 1 < kSums + Count; ++v) {
    const Vec<double> x = in_register(load(samples + v * kLanes<double>));
    PPGFAST_UNROLL
    for (size_t k = 0; k < Count; ++k) {
      if (v >= k && v - k < kSums) sum[v - k] += taps[k * apart] * x;
    }
  }
}

// sums[j] += Σ taps[k·stride]·samples[j + k]
void accumulate(const double* samples, const double* taps, size_t count, size_t stride,
                double* sums) {
  constexpr size_t kWidth = kLanes<double>;
  for (size_t j = 0; j < kFirTile; j += kSums * kWidth) {
    Vec<double> sum[kSums];
    PPGFAST_UNROLL
    for (size_t v = 0; v < kSums; ++v) sum[v] = load(sums + j + v * kWidth);
    for (size_t offset = 0; offset < kWidth; ++offset) {
      size_t k = offset;
      for (; k + 2 * kWidth < count; k += 3 * kWidth) {
        add_taps<3>(samples + j + k, taps + k * stride, kWidth * stride, sum);
      }
      if (k + kWidth < count) {
        add_taps<2>(samples + j + k, taps + k * stride, kWidth * stride, sum);
      } else if (k < count) {
        add_taps<1>(samples + j + k, taps + k * stride, kWidth * stride, sum);
      }
    }
    PPGFAST_UNROLL
    for (size_t v = 0; v < kSums; ++v) store(sums + j + v * kWidth, sum[v]);
  }
}

// The polyphase form: each phase of the taps meets one phase of the samples, at unit stride. Every
// output is summed in the same order, so its bits do not depend on where a block starts.
template <class T>
void fir_tile(const T* x, size_t length, const Fir& fir, size_t first, double* sums,
              double* scratch) {
  const auto origin =
      static_cast<ptrdiff_t>(first * fir.step) - static_cast<ptrdiff_t>(fir.count / 2);
  for (size_t j = 0; j < kFirTile; ++j) sums[j] = 0;
  for (size_t phase = 0; phase < min(fir.step, fir.count); ++phase) {
    const size_t taps = (fir.count - phase + fir.step - 1) / fir.step;
    gather(x, static_cast<ptrdiff_t>(length) - 1, origin + static_cast<ptrdiff_t>(phase),
           static_cast<ptrdiff_t>(fir.step), scratch, static_cast<ptrdiff_t>(kFirTile + taps - 1));
    accumulate(scratch, fir.taps + phase, taps, fir.step, sums);
  }
}

// The spline between `here` and `after`, in differences so that a large offset costs no digits.
PPGFAST_INLINE double catmull_rom(double before, double here, double after, double beyond,
                                  double t) {
  before -= here;
  after -= here;
  beyond -= here;
  const double square = 2.0 * before + 4.0 * after - beyond;
  const double cube = beyond - before - 3.0 * after;
  return here + 0.5 * t * (after - before + t * (square + t * cube));
}

// No position is near an end, so the loop has no branch and becomes vector gathers.
template <class T>
void resample_inside(const T* __restrict x, double start, double step, double* __restrict out,
                     int count) {
  for (int j = 0; j < count; ++j) {
    const double position = start + j * step;
    const int i = static_cast<int>(position);
    out[j] = catmull_rom(x[i - 1], x[i], x[i + 1], x[i + 2], position - i);
  }
}

template <class T>
void resample(const T* x, size_t length, double start, double step, double* out, size_t count) {
  const auto last = static_cast<ptrdiff_t>(length) - 1;
  const double stop = start + static_cast<double>(count) * step;
  const auto limit = static_cast<double>(min(last - 2, ptrdiff_t{INT32_MAX - 2}));
  if (start >= 2 && stop >= 2 && start < limit && stop < limit && count <= INT32_MAX) {
    resample_inside(x, start, step, out, static_cast<int>(count));
    return;
  }
  for (size_t j = 0; j < count; ++j) {
    const double wanted = start + static_cast<double>(j) * step;
    const double position = min(max(wanted, 0.0), static_cast<double>(last));
    const auto i = static_cast<ptrdiff_t>(position);
    const double value = catmull_rom(held(x, last, i - 1), held(x, last, i), held(x, last, i + 1),
                                     held(x, last, i + 2), position - static_cast<double>(i));
    out[j] = wanted == wanted ? value : wanted;
  }
}

double squared_error(const double* x, const double* reference, size_t count) {
  constexpr size_t kWidth = kLanes<double>;
  Vec<double> sum[kSums] = {};
  const auto add = [=](Vec<double>& to, size_t at, size_t width) PPGFAST_FLAT {
    const Vec<double> wanted = load_first(reference + at, width);
    const Vec<double> error =
        select(wanted == wanted, load_first(x + at, width) - wanted, Vec<double>{});
    to += error * error;
  };
  size_t at = 0;
  for (; at + kSums * kWidth <= count; at += kSums * kWidth) {
    PPGFAST_UNROLL
    for (size_t v = 0; v < kSums; ++v) add(sum[v], at + v * kWidth, kWidth);
  }
  for (; at < count; at += kWidth) add(sum[0], at, min(kWidth, count - at));
  for (size_t v = 1; v < kSums; ++v) sum[0] += sum[v];
  return sum_lanes(sum[0]);
}

}  // namespace

template <class T>
SeriesKernels<T> series_kernels() {
  return {fir_tile<T>, resample<T>, squared_error};
}

template SeriesKernels<float> series_kernels();
template SeriesKernels<double> series_kernels();

}  // namespace ppgfast::PPGFAST_ISA
