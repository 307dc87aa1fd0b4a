// The search of one segment: pick the quickest method, then settle what it left unresolved.
#include "kernels/correlation/direct.hpp"
#include "kernels/correlation/overlap_save.hpp"
#include "kernels/table.hpp"

namespace ppgfast::PPGFAST_ISA {
namespace correlation {
namespace {

// An FFT this many templates long spends little on the overlap.
constexpr size_t kTemplatesPerFft = 4;
// Shorter segments pay more for their set-up, and longer ones leave the first-level cache.
constexpr size_t kSegmentBytes = 8192;
// Up to this width, direct sums beat an FFT and the retries of its quiet windows.
template <class T>
constexpr size_t kAlwaysAbreast = sizeof(T) == sizeof(float) ? 40 : 24;

enum class Method { singly, abreast, fft };

// Compares costs in clock cycles, which were fitted roughly to timings.
template <class T>
Method quickest(size_t width, size_t windows) {
  const size_t rows = rows_for<T>(windows);
  const size_t singly = windows * (200 + 4 * rows_for<T>(width));
  const size_t abreast = 150 + (rows + kAbreastRows) * (2 * width + 10);
  if (width <= kAlwaysAbreast<T>) return singly < abreast ? Method::singly : Method::abreast;
  const size_t fft = 400 + 25 * rows + 50 * rows_for<T>(fft_size_for<T>(windows, width));
  if (width <= kWidestAbreast && abreast < min(singly, fft)) return Method::abreast;
  return singly < fft ? Method::singly : Method::fft;
}

template <class T>
SearchLayout lay_out(size_t width, size_t windows) {
  size_t size = kSegmentBytes / (2 * sizeof(T));
  while (size < kTemplatesPerFft * width) size *= 2;
  const size_t most = min(windows, fft_capacity<T>(size, width));
  const size_t fft_size =
      quickest<T>(width, most) == Method::fft ? fft_size_for<T>(most, width) : 0;
  const size_t padding = (kAbreastRows + 2) * kLanes<T>;
  return {most, fft_size, max(most + width, most / 2 + fft_size) + padding};
}

template <class T>
bool standardize(T* taps, size_t width) {
  if (!center(taps, width, taps)) return false;
  const T norm = sqrt(dot(taps, taps, width));
  if (norm == 0) return false;
  apply(taps, width, taps, [gain = 1 / norm](auto value) { return value * gain; });
  return true;
}

template <class T>
bool is_flat(const T* x, size_t count) {
  size_t i = 0;
  while (i + kLanes<T> <= count && !any(load(x + i) != x[0])) i += kLanes<T>;
  while (i < count && x[i] == x[0]) ++i;
  return i == count && is_finite(x[0]);
}

template <class T>
class Search {
 public:
  Search(const SearchBank<T>& bank, const SearchScratch<T>& scratch, Segment<T> whole)
      : bank_(bank), scratch_(scratch), whole_(whole) {}

  // Fills in the windows from `start` up to `stop`. The first template's r marks with NaN those
  // that are still to do.
  void solve(size_t start, size_t stop) const {
    if (is_flat(whole_.x + start, stop - start + bank_.width - 1)) return fill(start, stop, 0);
    const Method method = quickest<T>(bank_.width, stop - start);
    const Segment<T> part{whole_.x + start, whole_.r + start, whole_.stride, stop - start,
                          whole_.ahead};
    if (estimate(method, part)) return;
    const size_t longest_retry = (stop - start) / 2;
    while ((start = find<true>(start, stop)) < stop) {
      const size_t end = find<false>(start, stop);
      if (method == Method::fft && end - start <= longest_retry) {
        solve(start, end);  // most likely just quiet, so not worth a look at each sample
      } else {
        settle(start, end, longest_retry);
      }
      start = end;
    }
  }

 private:
  enum class Kind { gap, constant, varying };

  bool estimate(Method method, Segment<T> segment) const {
    if (method == Method::fft && bank_.fft_size > 0) {
      return correlate_by_fft(bank_, scratch_, segment);
    }
    if (method == Method::abreast) return correlate_abreast(bank_, scratch_, segment);
    return correlate_singly(bank_, scratch_.samples, segment);
  }

  // The first window from `start` on that is, or is not, unresolved; else `stop`.
  template <bool unresolved>
  size_t find(size_t start, size_t stop) const {
    const auto wanted = [](auto r) { return unresolved ? is_nan(r) : is_finite(r); };
    while (start + kLanes<T> <= stop && !any(wanted(load(whole_.r + start)))) start += kLanes<T>;
    while (start < stop && !wanted(whole_.r[start])) ++start;
    return start;
  }

  // Splits unresolved windows into runs that hold a gap, are constant, or vary.
  void settle(size_t start, size_t stop, size_t longest_retry) const {
    const T* const x = whole_.x;
    size_t finite_from = start;
    size_t constant_from = start;
    size_t next = start;
    const auto kind_of = [&](size_t window) {
      for (; next < window + bank_.width; ++next) {
        if (!is_finite(x[next])) finite_from = next + 1;
        if (x[next] != x[constant_from]) constant_from = next;
      }
      if (finite_from > window) return Kind::gap;
      return constant_from <= window ? Kind::constant : Kind::varying;
    };
    for (size_t end = start; start < stop; start = end) {
      const Kind kind = kind_of(start);
      end = start + 1;
      while (end < stop && kind_of(end) == kind) ++end;
      if (kind == Kind::varying) {
        retry(start, end, longest_retry);
      } else {
        fill(start, end, kind == Kind::gap ? kNaN<T> : 0);
      }
    }
  }

  // Apart from its loud neighbours, a run gets a centre and a scale that suit it. Each retry is
  // at most half as long as the last, and a lone window that varies is always resolved.
  void retry(size_t start, size_t stop, size_t longest) const {
    for (; longest > 0 && start < stop; start += longest) solve(start, min(start + longest, stop));
  }

  void fill(size_t start, size_t stop, T value) const {
    for (size_t k = 0; k < bank_.count; ++k) {
      for (size_t i = start; i < stop; ++i) whole_.r[k * whole_.stride + i] = value;
    }
  }

  const SearchBank<T>& bank_;
  const SearchScratch<T>& scratch_;
  Segment<T> whole_;
};

template <class T>
void search(const SearchBank<T>& bank, const SearchScratch<T>& scratch, Segment<T> segment) {
  Search<T>(bank, scratch, segment).solve(0, segment.windows);
}

}  // namespace
}  // namespace correlation

template <class T>
CorrelationKernels<T> correlation_kernels() {
  using namespace correlation;
  return {lay_out<T>, standardize<T>, transform_template<T>, search<T>};
}

template CorrelationKernels<float> correlation_kernels();
template CorrelationKernels<double> correlation_kernels();

}  // namespace ppgfast::PPGFAST_ISA
