// Implements ppgfast._engine.protocols.wavelet.
#include "ppgfast/wavelet.hpp"

#include <pybind11/stl.h>

#include <utility>
#include <vector>

#include "bindings/support.hpp"
#include "ppgfast/denoise.hpp"
#include "ppgfast/dwt.hpp"
#include "src/wavelet/stationary.hpp"

namespace ppgfast::bindings {
namespace {

using namespace dwt;

class WaveletEngine : public Engine {
 public:
  using Engine::Engine;

  py::list wavedec(const Wavelet& wavelet, const py::array& x, std::size_t levels, int mode) const {
    return with_type(x, [&](auto zero) {
      using T = decltype(zero);
      const DwtPlan<T> plan(wavelet, length_of(x), levels, Mode{mode}, rows_of(x), isa());
      const T* signal = input<T>(x, x.size());
      std::vector<py::ssize_t> shape(x.shape(), x.shape() + x.ndim());
      std::vector<T*> bands(plan.band_count());
      py::list arrays(bands.size());
      for (std::size_t band = 0; band < bands.size(); ++band) {
        shape.back() = static_cast<py::ssize_t>(plan.band_length(band));
        py::array_t<T> array(shape);
        bands[band] = array.mutable_data();
        arrays[band] = std::move(array);
      }
      run(plan.needs(), [&](Workspace& work) { plan.forward(signal, bands.data(), work); });
      return arrays;
    });
  }

  void waverec(const Wavelet& wavelet, const std::vector<py::array>& arrays, int mode,
               py::array out) const {
    with_type(out, [&](auto zero) {
      using T = decltype(zero);
      const std::size_t rows = rows_of(out);
      const DwtPlan<T> plan(wavelet, length_of(out), arrays.size() - 1, Mode{mode}, rows, isa());
      std::vector<const T*> bands(arrays.size());
      for (std::size_t band = 0; band < bands.size(); ++band) {
        bands[band] = input<T>(arrays[band], rows * plan.band_length(band));
      }
      T* signal = output<T>(out, out.size());
      run(plan.needs(), [&](Workspace& work) { plan.inverse(bands.data(), signal, work); });
    });
  }

  void swt_level(const Wavelet& wavelet, const py::array& x, std::size_t level, py::array approx,
                 py::array detail) const {
    with_type(x, [&](auto zero) {
      using T = decltype(zero);
      const SwtLevelPlan<T> plan(wavelet, length_of(x), level, rows_of(x), isa());
      const T* signal = input<T>(x, x.size());
      T* low = output<T>(approx, x.size());
      T* high = output<T>(detail, x.size());
      run(plan.needs(), [&](Workspace& work) { plan.forward(signal, low, high, work); });
    });
  }

  void iswt_level(const Wavelet& wavelet, const py::array& approx, const py::array& detail,
                  std::size_t level, py::array out) const {
    with_type(out, [&](auto zero) {
      using T = decltype(zero);
      const SwtLevelPlan<T> plan(wavelet, length_of(out), level, rows_of(out), isa());
      const T* low = input<T>(approx, out.size());
      const T* high = input<T>(detail, out.size());
      T* signal = output<T>(out, out.size());
      run(plan.needs(), [&](Workspace& work) { plan.inverse(low, high, signal, work); });
    });
  }

  void shrink(const py::array& x, double threshold, int kind, py::array out) const {
    with_type(x, [&](auto zero) {
      using T = decltype(zero);
      const auto kernel = kernels_for<T>(isa()).wavelet.shrink;
      const T* values = input<T>(x, x.size());
      T* shrunk = output<T>(out, x.size());
      const Index count = checked_length(x.size());
      const Schedule schedule(1, count, 0, 0);
      const auto all = [&](std::size_t /*row*/, std::byte* /*memory*/, const Tasks& tasks) {
        tasks.cover(count, [&](Range part, std::byte* /*scratch*/) {
          kernel(Shrink{kind}, static_cast<T>(threshold), values + part.begin, part.size(),
                 shrunk + part.begin);
        });
      };
      run(schedule.needs(), [&](Workspace& work) { schedule.run(work, all); });
    });
  }

  void denoise(const Wavelet& wavelet, const py::array& x, std::size_t levels, int rule, int kind,
               int mode, bool stationary, std::size_t noise_window, std::vector<double> thresholds,
               py::array out) const {
    const DenoiseOptions options{levels,     Rule{rule},   Shrink{kind},         Mode{mode},
                                 stationary, noise_window, std::move(thresholds)};
    with_type(x, [&](auto zero) {
      using T = decltype(zero);
      const DenoisePlan<T> plan(wavelet, length_of(x), options, rows_of(x), isa());
      const T* signal = input<T>(x, x.size());
      T* denoised = output<T>(out, x.size());
      run(plan.needs(), [&](Workspace& work) { plan.run(signal, denoised, work); });
    });
  }
};

Wavelet from_filters(const py::array& bank) {
  const std::size_t taps = length_of(bank);
  const auto* first = input<double>(bank, 4 * taps);
  return Wavelet::from_filters(first, first + taps, first + 2 * taps, first + 3 * taps, taps);
}

}  // namespace

void bind_wavelet(py::module_& module) {
  py::class_<Wavelet>(module, "Wavelet").def_property_readonly("taps", &Wavelet::taps);
  bind_engine<WaveletEngine>(module, "WaveletEngine")
      .def_static("daubechies", &Wavelet::daubechies)
      .def_static("from_filters", from_filters)
      .def("wavedec", &WaveletEngine::wavedec)
      .def("waverec", &WaveletEngine::waverec)
      .def("swt_level", &WaveletEngine::swt_level)
      .def("iswt_level", &WaveletEngine::iswt_level)
      .def("shrink", &WaveletEngine::shrink)
      .def("denoise", &WaveletEngine::denoise);
}

}  // namespace ppgfast::bindings
