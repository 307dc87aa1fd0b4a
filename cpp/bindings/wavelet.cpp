// Implements ppgfast._engine.protocols.wavelet.
#include "ppgfast/wavelet.hpp"

#include <pybind11/stl.h>

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "bindings/support.hpp"
#include "ppgfast/denoise.hpp"
#include "ppgfast/dwt.hpp"
#include "src/wavelet/multiresolution.hpp"
#include "src/wavelet/packets.hpp"
#include "src/wavelet/pyramid.hpp"
#include "src/wavelet/stationary.hpp"

namespace ppgfast::bindings {
namespace {

using namespace dwt;

// The length of a plain one-axis array of T that is too small to need a memory check, or else 0.
template <class T>
std::size_t plain_length(py::handle object) {
  constexpr std::size_t kLongest = std::size_t{1} << 24;
  if (Py_TYPE(object.ptr()) != py::detail::npy_api::get().PyArray_Type_ ||
      !py::isinstance<py::array_t<T, py::array::c_style>>(object)) {
    return 0;
  }
  const auto array = py::reinterpret_borrow<py::array>(object);
  const bool aligned = reinterpret_cast<std::uintptr_t>(array.data()) % sizeof(T) == 0;
  return array.ndim() == 1 && aligned && length_of(array) <= kLongest ? length_of(array) : 0;
}

// The inverse extends nothing, so all modes but one are alike, and take any length.
Mode inverse_mode(int mode) {
  return Mode{mode} == Mode::periodization ? Mode::periodization : Mode::zero;
}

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
      const DwtPlan<T> plan(wavelet, length_of(out), arrays.size() - 1, inverse_mode(mode), rows,
                            isa());
      std::vector<const T*> bands(arrays.size());
      for (std::size_t band = 0; band < bands.size(); ++band) {
        bands[band] = input<T>(arrays[band], rows * plan.band_length(band));
      }
      T* signal = output<T>(out, out.size());
      run(plan.needs(), [&](Workspace& work) { plan.inverse(bands.data(), signal, work); });
    });
  }

  py::object try_wavedec(const Wavelet& wavelet, py::handle x, py::handle level, int mode) const {
    const std::size_t length = std::max(plain_length<double>(x), plain_length<float>(x));
    const std::size_t deepest = wavelet.max_level(length);
    int overflow = 0;
    const std::size_t levels = PyLong_CheckExact(level.ptr())
                                   ? PyLong_AsLongAndOverflow(level.ptr(), &overflow)
                               : level.is_none() ? deepest
                                                 : 0;
    if (levels == 0 || levels > deepest) return py::none();
    return wavedec(wavelet, py::reinterpret_borrow<py::array>(x), levels, mode);
  }

  py::object try_waverec(const Wavelet& wavelet, const py::sequence& bands, int mode) const {
    if (bands.size() < 2 || bands.size() > std::size_t{Pyramid::kMaxLevels}) return py::none();
    return plain_length<double>(bands[0]) != 0 ? try_waverec_as<double>(wavelet, bands, mode)
                                               : try_waverec_as<float>(wavelet, bands, mode);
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

  void decimated_mra(const Wavelet& wavelet, const py::array& x, int mode,
                     std::vector<py::array> parts) const {
    with_type(x, [&](auto zero) {
      using T = decltype(zero);
      const DecimatedMraPlan<T> plan(wavelet, length_of(x), parts.size() - 1, Mode{mode},
                                     rows_of(x), isa());
      run_mra<T>(plan, x, parts);
    });
  }

  void stationary_mra(const Wavelet& wavelet, const py::array& x,
                      std::vector<py::array> parts) const {
    with_type(x, [&](auto zero) {
      using T = decltype(zero);
      const StationaryMraPlan<T> plan(wavelet, length_of(x), parts.size() - 1, rows_of(x), isa());
      run_mra<T>(plan, x, parts);
    });
  }

  void split_packets(const Wavelet& wavelet, const py::array& parents, int mode,
                     py::array children) const {
    with_type(parents, [&](auto zero) {
      using T = decltype(zero);
      const std::size_t count = rows_of(parents);
      const PacketLevelPlan<T> plan(wavelet, length_of(parents), Mode{mode}, count, isa());
      const T* from = input<T>(parents, parents.size());
      T* to = output<T>(children, 2 * count * plan.child_length());
      run(plan.needs(), [&](Workspace& work) { plan.forward(from, to, work); });
    });
  }

  void merge_packets(const Wavelet& wavelet, const py::array& children, int mode,
                     py::array parents) const {
    with_type(parents, [&](auto zero) {
      using T = decltype(zero);
      const std::size_t count = rows_of(parents);
      const PacketLevelPlan<T> plan(wavelet, length_of(parents), inverse_mode(mode), count, isa());
      const T* from = input<T>(children, 2 * count * plan.child_length());
      T* to = output<T>(parents, parents.size());
      run(plan.needs(), [&](Workspace& work) { plan.inverse(from, to, work); });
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

 private:
  template <class T, class Plan>
  void run_mra(const Plan& plan, const py::array& x, std::vector<py::array>& arrays) const {
    const T* signals = input<T>(x, x.size());
    std::vector<T*> parts(arrays.size());
    std::transform(arrays.begin(), arrays.end(), parts.begin(),
                   [&](py::array& part) { return output<T>(part, x.size()); });
    run(plan.needs(), [&](Workspace& work) { plan.run(signals, parts.data(), work); });
  }

  template <class T>
  py::object try_waverec_as(const Wavelet& wavelet, const py::sequence& bands, int mode) const {
    const std::size_t loss = Mode{mode} == Mode::periodization ? 0 : wavelet.taps() - 2;
    std::vector<py::array> arrays;
    arrays.reserve(bands.size());
    std::size_t rebuilt = 0;  // the length that the bands so far give; it may be one too many
    for (std::size_t index = 0; index < bands.size(); ++index) {
      const py::object band = bands[index];
      const std::size_t length = plain_length<T>(band);
      const bool fits = index == 0 || length == rebuilt || (index > 1 && length + 1 == rebuilt);
      if (!fits || 2 * length <= loss) return py::none();
      arrays.push_back(py::reinterpret_borrow<py::array>(band));
      rebuilt = index == 0 ? length : 2 * length - loss;
    }
    py::array_t<T> out(static_cast<py::ssize_t>(rebuilt));
    waverec(wavelet, arrays, mode, out);
    return std::move(out);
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
      .def("try_wavedec", &WaveletEngine::try_wavedec)
      .def("try_waverec", &WaveletEngine::try_waverec)
      .def("swt_level", &WaveletEngine::swt_level)
      .def("iswt_level", &WaveletEngine::iswt_level)
      .def("decimated_mra", &WaveletEngine::decimated_mra)
      .def("stationary_mra", &WaveletEngine::stationary_mra)
      .def("split_packets", &WaveletEngine::split_packets)
      .def("merge_packets", &WaveletEngine::merge_packets)
      .def("shrink", &WaveletEngine::shrink)
      .def("denoise", &WaveletEngine::denoise);
}

}  // namespace ppgfast::bindings
