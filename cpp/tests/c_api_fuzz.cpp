// libFuzzer harness for the plans of the C interface. Any input must give a status, never a fault.
#include <cstdint>
#include <cstdlib>
#include <vector>

#include "ppgfast/ppgfast.h"
#include "tests/fuzz_input.hpp"

namespace {

using ppgfast::tests::Input;

// Larger jobs are planned but not run: they only slow the search.
constexpr std::size_t kMostValuesRun = 200000;

ppgfast_status make_plan(Input& input, ppgfast_plan** plan, ppgfast_signal signal) {
  const ppgfast_wavelet wavelet{input.size(39), input.size(input.rarely() ? 70 : 9),
                                input.option(8)};
  switch (input.ConsumeIntegralInRange(0, 4)) {
    case 0:
      return ppgfast_plan_dwt(plan, signal, wavelet);
    case 1:
      return ppgfast_plan_idwt(plan, signal, wavelet);
    case 2: {
      const std::vector<double> thresholds = input.numbers(64, 0, 2);
      return ppgfast_plan_denoise(
          plan, signal, wavelet,
          {input.option(5), input.option(2), input.option(1), input.size(64) << (input.size(8) % 9),
           input.or_null(thresholds.data())});
    }
    case 3: {
      const std::vector<double> freqs = input.numbers(input.ConsumeIntegralInRange(0, 5), 0.05, 30);
      return ppgfast_plan_scalogram(
          plan, signal,
          {input.number(20, 200), input.or_null(freqs.data()), freqs.size(), input.number(0.5, 20),
           input.option(2), input.size(input.ConsumeBool() ? 3 : 2000), input.option(1)});
    }
    default: {
      const auto count = input.ConsumeIntegralInRange<std::size_t>(0, 3);
      const auto width = input.ConsumeIntegralInRange<std::size_t>(0, input.rarely() ? 5000 : 200);
      std::vector<double> templates = input.numbers(count * width, -1, 1);
      for (std::size_t i = 0; i < templates.size(); i += 3) templates[i] *= 0.5;
      return ppgfast_plan_correlation(plan, signal, input.or_null(templates.data()), count, width);
    }
  }
}

template <class T, class Run, class Matches>
void run_plan(Input& input, ppgfast_plan* plan, Run run, Matches matches) {
  // Buffers of the exact size, so that AddressSanitizer sees one stray value.
  std::vector<T> in(ppgfast_input_size(plan));
  std::vector<T> out(ppgfast_output_size(plan));
  const std::vector<double> pattern = input.numbers(input.ConsumeIntegralInRange(1, 97), -1, 1);
  for (std::size_t i = 0; i < in.size(); ++i) in[i] = static_cast<T>(pattern[i % pattern.size()]);
  for (int stretch = 0; stretch < 3 && !in.empty(); ++stretch) {
    const auto value = static_cast<T>(input.number(-1e4, 1e4));
    std::size_t at = input.size(in.size()) % in.size();
    for (std::size_t left = input.size(400); left > 0 && at < in.size(); --left) in[at++] = value;
  }
  run(input.or_null(plan), input.or_null(in.data()), in.size(), input.or_null(out.data()),
      out.size() - (input.rarely() ? 1 : 0));

  const std::size_t spacing = input.size(300);
  std::vector<std::size_t> index(spacing == 0 ? 0 : (out.size() + spacing - 1) / spacing);
  std::size_t count = index.size();
  matches(input.or_null(out.data()), out.size(), spacing, input.number(-1, 1),
          input.or_null(index.data()), input.or_null(&count));
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  Input input(data, size);
  const ppgfast_signal signal{input.option(1), input.size(input.ConsumeBool() ? 300 : 40000),
                              input.size(3)};
  ppgfast_plan* plan = nullptr;
  const ppgfast_status status = make_plan(input, input.or_null(&plan), signal);
  if (status == PPGFAST_INTERNAL_ERROR || (status == PPGFAST_OK) != (plan != nullptr)) std::abort();
  if (ppgfast_output_size(plan) <= kMostValuesRun) {
    if ((signal.type == PPGFAST_FLOAT32) != input.rarely()) {
      run_plan<float>(input, plan, ppgfast_run_f32, ppgfast_matches_f32);
    } else {
      run_plan<double>(input, plan, ppgfast_run_f64, ppgfast_matches_f64);
    }
  }
  ppgfast_destroy(plan);
  return 0;
}
