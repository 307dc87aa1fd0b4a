#include "ppgfast/dwt.hpp"

#include <algorithm>

#include "src/runtime/require.hpp"
#include "src/wavelet/analysis.hpp"
#include "src/wavelet/synthesis.hpp"

namespace ppgfast {

using namespace dwt;

template <class T>
struct DwtPlan<T>::Impl {
  Impl(const Wavelet& wavelet, std::size_t length, std::size_t levels, Mode mode, std::size_t rows,
       Isa isa)
      : bank(wavelet, isa),
        pyramid(checked_length(length), levels, bank.taps, mode),
        schedule(rows, length, pyramid.row_values() * sizeof(T),
                 pyramid.task_values() * sizeof(T)) {}

  void require_arrays(const T* signal, const T* const* bands) const {
    require(signal != nullptr, "the signal is null");
    require(bands != nullptr && std::count(bands, bands + pyramid.levels() + 1, nullptr) == 0,
            "a band is null");
  }

  // Where a row of `level` starts. Band 0, the approximation, is as long as the coarsest level.
  template <class Pointer>
  Pointer detail(const Pointer* bands, Index level, std::size_t row) const {
    return bands[pyramid.levels() + 1 - level] + row * pyramid.length(level);
  }
  template <class Pointer>
  Pointer approx(const Pointer* bands, std::size_t row) const {
    return bands[0] + row * pyramid.length(pyramid.levels());
  }

  FilterBank<T> bank;
  Pyramid pyramid;
  Schedule schedule;
};

template <class T>
DwtPlan<T>::DwtPlan(const Wavelet& wavelet, std::size_t length, std::size_t levels, Mode mode,
                    std::size_t rows, Isa isa)
    : impl_(std::make_shared<const Impl>(wavelet, length, levels, mode, rows, isa)) {}

template <class T>
std::size_t DwtPlan<T>::band_count() const noexcept {
  return impl_->pyramid.levels() + 1;
}

template <class T>
std::size_t DwtPlan<T>::band_length(std::size_t band) const {
  require(band < band_count(), "there is no band ", band, " among ", band_count());
  return impl_->pyramid.length(static_cast<Index>(band_count() - std::max<std::size_t>(band, 1)));
}

template <class T>
Needs DwtPlan<T>::needs() const noexcept {
  return impl_->schedule.needs();
}

template <class T>
void DwtPlan<T>::forward(const T* signal, T* const* bands, Workspace& workspace) const {
  const Impl& plan = *impl_;
  plan.require_arrays(signal, bands);
  plan.schedule.run(workspace, [&](std::size_t row, std::byte* memory, const Tasks& tasks) {
    T* details[Pyramid::kMaxLevels + 1];
    for (Index level = 1; level <= plan.pyramid.levels(); ++level) {
      details[level] = plan.detail(bands, level, row);
    }
    analyze(plan.bank, plan.pyramid, signal + row * plan.pyramid.length(0), plan.approx(bands, row),
            details, reinterpret_cast<T*>(memory), tasks);
  });
}

template <class T>
void DwtPlan<T>::inverse(const T* const* bands, T* signal, Workspace& workspace) const {
  const Impl& plan = *impl_;
  plan.require_arrays(signal, bands);
  plan.schedule.run(workspace, [&](std::size_t row, std::byte* memory, const Tasks& tasks) {
    const auto details = [&](Index level, Range range, T* /*buffer*/) {
      return plan.detail(bands, level, row) + range.begin;
    };
    synthesize(plan.bank, plan.pyramid, plan.approx(bands, row), details,
               signal + row * plan.pyramid.length(0), reinterpret_cast<T*>(memory), tasks);
  });
}

template class DwtPlan<float>;
template class DwtPlan<double>;

}  // namespace ppgfast
