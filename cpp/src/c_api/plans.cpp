// The C interface to the transforms: each plan is a C++ plan together with its workspace.
#include <cstdint>
#include <functional>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "ppgfast/correlation.hpp"
#include "ppgfast/denoise.hpp"
#include "ppgfast/dwt.hpp"
#include "ppgfast/ppgfast.h"
#include "ppgfast/scalogram.hpp"
#include "src/c_api/status.hpp"
#include "src/runtime/require.hpp"

struct ppgfast_plan {
  std::size_t value_bytes;
  std::size_t input_size;
  std::size_t output_size;
  ppgfast::Workspace workspace;
  std::function<void(const void* in, void* out, ppgfast::Workspace&)> run;
  std::vector<std::size_t> band_lengths;
};

namespace ppgfast::c_api {
namespace {

static_assert(Mode{PPGFAST_MODE_ANTIREFLECT} == Mode::antireflect &&
              Rule{PPGFAST_RULE_GIVEN} == Rule::given &&
              Shrink{PPGFAST_SHRINK_GARROTE} == Shrink::garrote &&
              ScalogramOutput{PPGFAST_OUTPUT_POWER} == ScalogramOutput::power);

// Stores make(float{}) or make(double{}) in *plan.
template <class Make>
ppgfast_status create(ppgfast_plan** plan, const ppgfast_signal& signal, const Make& make) {
  return guarded([&] {
    require(plan != nullptr, "the place for the plan is null");
    *plan = nullptr;
    require(signal.type == PPGFAST_FLOAT32 || signal.type == PPGFAST_FLOAT64, "the type is ",
            signal.type, "; it must be PPGFAST_FLOAT32 or PPGFAST_FLOAT64");
    *plan = new ppgfast_plan(signal.type == PPGFAST_FLOAT32 ? make(float{}) : make(double{}));
  });
}

// Wraps a plan whose run() goes from one signal to one array.
template <class T, class Plan>
ppgfast_plan wrap(const Plan& plan, const ppgfast_signal& signal, std::size_t output_size) {
  const auto run = [plan](const void* in, void* out, Workspace& workspace) {
    plan.run(static_cast<const T*>(in), static_cast<T*>(out), workspace);
  };
  return {sizeof(T), signal.length, output_size, Workspace(plan.needs(), signal.threads), run, {}};
}

// The plan for one direction. `Band` is const T for the inverse, which reads the bands.
template <class Band, class T = std::remove_const_t<Band>>
ppgfast_plan wrap_dwt(const ppgfast_signal& signal, const ppgfast_wavelet& wavelet) {
  const DwtPlan<T> plan(Wavelet::daubechies(wavelet.order), signal.length, wavelet.levels,
                        Mode{wavelet.mode});
  std::vector<std::size_t> lengths(plan.band_count());
  for (std::size_t band = 0; band < lengths.size(); ++band) lengths[band] = plan.band_length(band);
  std::size_t in_size = signal.length;
  std::size_t out_size = std::accumulate(lengths.begin(), lengths.end(), std::size_t{0});
  if (std::is_const_v<Band>) std::swap(in_size, out_size);

  const auto run = [plan, bands = std::vector<Band*>(lengths.size())](
                       const void* in, void* out, Workspace& workspace) mutable {
    const auto point_at = [&](Band* next) {
      for (std::size_t band = 0; band < bands.size(); next += plan.band_length(band++)) {
        bands[band] = next;
      }
      return bands.data();
    };
    if constexpr (std::is_const_v<Band>) {
      plan.inverse(point_at(static_cast<const T*>(in)), static_cast<T*>(out), workspace);
    } else {
      plan.forward(static_cast<const T*>(in), point_at(static_cast<T*>(out)), workspace);
    }
  };
  return {sizeof(T), in_size, out_size, Workspace(plan.needs(), signal.threads), run, lengths};
}

template <class T>
ppgfast_status run(ppgfast_plan* plan, const T* in, std::size_t in_size, T* out,
                   std::size_t out_size) {
  return guarded([&] {
    require(plan != nullptr && in != nullptr && out != nullptr, "the plan or a buffer is null");
    require(plan->value_bytes == sizeof(T), "the plan was made for float", 8 * plan->value_bytes,
            ", and was run on float", 8 * sizeof(T));
    require(in_size == plan->input_size && out_size == plan->output_size, "the buffers hold ",
            in_size, " and ", out_size, " values; the plan needs ", plan->input_size, " and ",
            plan->output_size);
    const std::less<const T*> before;
    require(!before(in, out + out_size) || !before(out, in + in_size), "the buffers overlap");
    plan->run(in, out, plan->workspace);
  });
}

template <class T>
ppgfast_status matches(const T* r, std::size_t size, std::size_t spacing, double min_r,
                       std::size_t* index, std::size_t* count) {
  return guarded([&] {
    require(count != nullptr, "count is null");
    const std::size_t room = std::exchange(*count, 0);
    const std::size_t most = most_matches(size, spacing);
    require(room >= most, "index has room for ", room, " matches, and needs it for ", most);
    *count = select_matches(r, size, spacing, min_r, index);
  });
}

}  // namespace
}  // namespace ppgfast::c_api

using namespace ppgfast;
using namespace ppgfast::c_api;

ppgfast_status ppgfast_plan_dwt(ppgfast_plan** plan, ppgfast_signal signal,
                                ppgfast_wavelet wavelet) {
  return create(plan, signal, [&](auto zero) { return wrap_dwt<decltype(zero)>(signal, wavelet); });
}

ppgfast_status ppgfast_plan_idwt(ppgfast_plan** plan, ppgfast_signal signal,
                                 ppgfast_wavelet wavelet) {
  return create(plan, signal,
                [&](auto zero) { return wrap_dwt<const decltype(zero)>(signal, wavelet); });
}

ppgfast_status ppgfast_plan_denoise(ppgfast_plan** plan, ppgfast_signal signal,
                                    ppgfast_wavelet wavelet, ppgfast_denoising denoising) {
  return create(plan, signal, [&](auto zero) {
    using T = decltype(zero);
    const Wavelet filters = Wavelet::daubechies(wavelet.order);
    DenoiseOptions options{wavelet.levels,
                           Rule{denoising.rule},
                           Shrink{denoising.shrink},
                           Mode{wavelet.mode},
                           denoising.stationary != 0,
                           denoising.noise_window,
                           {}};
    // Too many levels are left for the plan to refuse, without reading that many thresholds.
    if (options.rule == Rule::given && wavelet.levels <= filters.max_level(signal.length)) {
      require(denoising.thresholds != nullptr, "PPGFAST_RULE_GIVEN needs thresholds");
      options.thresholds.assign(denoising.thresholds, denoising.thresholds + wavelet.levels);
    }
    return wrap<T>(DenoisePlan<T>(filters, signal.length, options), signal, signal.length);
  });
}

ppgfast_status ppgfast_plan_scalogram(ppgfast_plan** plan, ppgfast_signal signal,
                                      ppgfast_morlet morlet) {
  return create(plan, signal, [&](auto zero) {
    using T = decltype(zero);
    const ScalogramPlan<T> made(
        signal.length, morlet.fs, morlet.freqs, morlet.rows,
        {morlet.omega0, ScalogramOutput{morlet.output}, morlet.hop, morlet.pool != 0});
    return wrap<T>(made, signal, made.output_size());
  });
}

ppgfast_status ppgfast_plan_correlation(ppgfast_plan** plan, ppgfast_signal signal,
                                        const double* templates, size_t count, size_t width) {
  return create(plan, signal, [&](auto zero) {
    using T = decltype(zero);
    const CorrelationPlan<T> made(templates, count, width, signal.length);
    return wrap<T>(made, signal, checked_product(count, made.windows()));
  });
}

size_t ppgfast_band_length(const ppgfast_plan* plan, size_t band) {
  return plan != nullptr && band < plan->band_lengths.size() ? plan->band_lengths[band] : 0;
}

size_t ppgfast_input_size(const ppgfast_plan* plan) {
  return plan != nullptr ? plan->input_size : 0;
}

size_t ppgfast_output_size(const ppgfast_plan* plan) {
  return plan != nullptr ? plan->output_size : 0;
}

ppgfast_status ppgfast_run_f32(ppgfast_plan* plan, const float* in, size_t in_size, float* out,
                               size_t out_size) {
  return run(plan, in, in_size, out, out_size);
}

ppgfast_status ppgfast_run_f64(ppgfast_plan* plan, const double* in, size_t in_size, double* out,
                               size_t out_size) {
  return run(plan, in, in_size, out, out_size);
}

void ppgfast_destroy(ppgfast_plan* plan) { delete plan; }

ppgfast_status ppgfast_matches_f32(const float* r, size_t size, size_t spacing, double min_r,
                                   size_t* index, size_t* count) {
  return matches(r, size, spacing, min_r, index, count);
}

ppgfast_status ppgfast_matches_f64(const double* r, size_t size, size_t spacing, double min_r,
                                   size_t* index, size_t* count) {
  return matches(r, size, spacing, min_r, index, count);
}
