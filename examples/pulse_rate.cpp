// Denoises a noisy pulse of 72 beats a minute, and reads its rate off the Morlet spectrum.
#include <ppgfast/denoise.hpp>
#include <ppgfast/scalogram.hpp>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <random>
#include <vector>

int main() {
  constexpr double kRateHz = 125;
  constexpr std::size_t kLength = 3750;

  std::vector<double> freqs;
  for (int bpm = 40; bpm <= 180; ++bpm) freqs.push_back(bpm / 60.0);

  // Plan once. Pooling over the whole length leaves one mean power for each frequency.
  const ppgfast::DenoisePlan<float> denoise(ppgfast::Wavelet::daubechies(4), kLength);
  const ppgfast::ScalogramPlan<float> spectrum(
      kLength, kRateHz, freqs.data(), freqs.size(),
      {12, ppgfast::ScalogramOutput::power, kLength, true});
  ppgfast::Workspace workspace(denoise.needs());
  workspace.reserve(spectrum.needs());
  std::vector<float> raw(kLength);
  std::vector<float> denoised(kLength);
  std::vector<float> power(spectrum.output_size());

  std::mt19937 random(1);
  std::normal_distribution<double> noise(0, 0.3);
  for (std::size_t i = 0; i < kLength; ++i) {
    const double phase = 2 * std::acos(-1.0) * 1.2 * static_cast<double>(i) / kRateHz;
    raw[i] = static_cast<float>(std::cos(phase) + 0.4 * std::cos(2 * phase) + noise(random));
  }

  // Run for each new block of samples. Nothing is allocated here.
  denoise.run(raw.data(), denoised.data(), workspace);
  spectrum.run(denoised.data(), power.data(), workspace);
  const auto strongest = std::max_element(power.begin(), power.end()) - power.begin();
  std::printf("%.0f beats a minute\n", 60 * freqs[strongest]);
}
