#include "ppgfast/correlation.hpp"

#include <algorithm>
#include <string>
#include <vector>

#include "src/runtime/aligned.hpp"
#include "src/runtime/dispatch.hpp"
#include "src/runtime/fft_table.hpp"
#include "src/runtime/require.hpp"

namespace ppgfast {
namespace {

// Values of r that one task writes, and that pay for starting a thread (about 200 microseconds).
constexpr std::size_t kTaskValues = std::size_t{1} << 15U;
constexpr std::size_t kThreadValues = std::size_t{1} << 17U;

template <class T>
SearchLayout checked_layout(std::size_t count, std::size_t width, std::size_t length, Isa isa) {
  require(count >= 1, "count is 0; pass at least one template");
  require(width >= 2 && width <= length, "width is ", width, "; it must be from 2 to the length, ",
          length);
  checked_product(count, length);
  return kernels_for<T>(isa).correlation.lay_out(width, length - width + 1);
}

// In double whatever T is, so that a template's offset costs it no digits.
template <class T, class Sample>
std::vector<T> standardized(const Sample* templates, std::size_t count, std::size_t width,
                            Isa isa) {
  require(templates != nullptr, "templates is null");
  std::vector<double> taps(templates, templates + count * width);
  for (std::size_t k = 0; k < count; ++k) {
    if (!kernels_for<double>(isa).correlation.standardize(&taps[k * width], width)) {
      throw UnusableTemplate("template " + std::to_string(k) +
                             " is constant or not finite; pass one that varies and has no gap");
    }
  }
  return {taps.begin(), taps.end()};
}

}  // namespace

template <class T>
struct CorrelationPlan<T>::Impl {
  template <class Sample>
  Impl(const Sample* templates, std::size_t count, std::size_t width, std::size_t samples, Isa isa)
      : kernels(kernels_for<T>(isa).correlation),
        layout(checked_layout<T>(count, width, samples, isa)),
        length(samples),
        windows(samples - width + 1),
        taps(standardized<T>(templates, count, width, isa)),
        spectra(count * 2 * layout.fft_size),
        table(layout.fft_size),
        bank{count, width, taps.data(), spectra.data(), layout.fft_size, table.roots()} {
    for (std::size_t k = 0; k < count && bank.fft_size > 0; ++k) {
      kernels.transform(&taps[k * width], width, &spectra[k * 2 * bank.fft_size], bank.fft_size,
                        bank.roots);
    }
  }

  SearchScratch<T> scratch_in(Arena& arena) const {
    T* const samples = arena.take<T>(layout.samples);
    T* const weights = arena.take<T>(layout.samples);
    T* const spectrum = arena.take<T>(2 * layout.fft_size);
    return {samples, weights, spectrum,
            bank.count > 1 ? arena.take<T>(2 * layout.fft_size) : spectrum};
  }

  const CorrelationKernels<T>& kernels;
  SearchLayout layout;
  std::size_t length;
  std::size_t windows;
  std::vector<T> taps;
  AlignedVector<T> spectra;
  FftTable<T> table;
  SearchBank<T> bank;
};

template <class T>
CorrelationPlan<T>::CorrelationPlan(const float* templates, std::size_t count, std::size_t width,
                                    std::size_t length, Isa isa)
    : impl_(std::make_shared<Impl>(templates, count, width, length, isa)) {}

template <class T>
CorrelationPlan<T>::CorrelationPlan(const double* templates, std::size_t count, std::size_t width,
                                    std::size_t length, Isa isa)
    : impl_(std::make_shared<Impl>(templates, count, width, length, isa)) {}

template <class T>
std::size_t CorrelationPlan<T>::windows() const noexcept {
  return impl_->windows;
}

template <class T>
Needs CorrelationPlan<T>::needs(std::size_t signals) const {
  const std::size_t work = checked_product(signals, impl_->bank.count * impl_->length);
  const std::size_t segments = signals * ceil_div(impl_->windows, impl_->layout.windows);
  Arena arena;
  impl_->scratch_in(arena);
  return {arena.used(), 0, std::max<std::size_t>(std::min(work / kThreadValues, segments), 1)};
}

template <class T>
void CorrelationPlan<T>::run(const T* x, T* r, Workspace& workspace, std::size_t signals) const {
  require(x != nullptr && r != nullptr, "x or r is null");
  const Impl& plan = *impl_;
  const std::size_t scratch_bytes = needs(signals).thread_bytes;
  const std::size_t step = plan.layout.windows;
  const std::size_t per_signal = ceil_div(plan.windows, step);
  const std::size_t segments = signals * per_signal;
  const std::size_t per_task = ceil_div(kTaskValues, plan.bank.count * (step + plan.bank.width));

  workspace.run(ceil_div(segments, per_task), scratch_bytes, [&](std::size_t task, std::byte* own) {
    Arena arena(own);
    const SearchScratch<T> scratch = plan.scratch_in(arena);
    for (std::size_t i = task * per_task; i < std::min((task + 1) * per_task, segments); ++i) {
      const std::size_t signal = i / per_signal;
      const std::size_t start = i % per_signal * step;
      const std::size_t windows = std::min(step, plan.windows - start);
      const std::size_t first = signal * plan.length + start;
      const std::size_t ahead = signals * plan.length - (first + windows + plan.bank.width - 1);
      T* const out = r + signal * plan.bank.count * plan.windows + start;
      plan.kernels.search(plan.bank, scratch, {x + first, out, plan.windows, windows, ahead});
    }
  });
}

template class CorrelationPlan<float>;
template class CorrelationPlan<double>;

}  // namespace ppgfast
