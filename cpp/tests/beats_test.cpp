#include "ppgfast/beats.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>

#include "tests/check.hpp"

#ifndef PPGFAST_SHARED  // a shared library hides the detector's own class
#include <memory>

#include "src/pulse/beats/detector.hpp"
#include "src/runtime/aligned.hpp"
#endif

namespace ppgfast::tests {
namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

// Pulses that rise quickly from each multiple of `period_s`, and peak a fifth of it later.
std::vector<double> pulses(double seconds, double fs, double period_s, double noise = 0) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> error(-noise, noise);
  std::vector<double> x(static_cast<std::size_t>(seconds * fs));
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double phase = std::fmod(static_cast<double>(i) / fs / period_s, 1.0);
    x[i] = 185 * phase * phase * std::exp(-10 * phase) + error(random);
  }
  return x;
}

// Stretches of pulses, noise, one value, gaps and huge numbers.
std::vector<double> patchwork(double fs, unsigned seed) {
  std::mt19937 random(seed);
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution<double>(low, high)(random);
  };
  std::vector<double> x;
  for (unsigned piece = 0; piece <= seed % 6; ++piece) {
    const double noise = random() % 2 == 0 ? 0.01 : between(0, 3);
    std::vector<double> part = pulses(between(0, 25), fs, between(0.18, 1.5), noise);
    const double odd[] = {kNan, std::numeric_limits<double>::infinity(), 0, 1e308, -1e160, 1e-310};
    const double value = odd[random() % 6];
    const double share = random() % 2 == 0 ? 0 : std::pow(between(0, 1.2), 6);
    for (double& sample : part) sample = between(0, 1) < share ? value : sample;
    x.insert(x.end(), part.begin(), part.end());
  }
  return x;
}

bool same(const Beat& a, const Beat& b) {
  return a.onset_s == b.onset_s && a.peak_s == b.peak_s && a.end_s == b.end_s &&
         a.beat_s == b.beat_s && a.quality == b.quality && a.reason == b.reason && a.kind == b.kind;
}

}  // namespace

TEST(each_pulse_is_found_at_its_peak_whichever_way_it_points) {
  for (const Isa isa : supported_isas()) {
    for (const double fs : {25.0, 125.0, 1000.0}) {
      for (const double sign : {1.0, -1.0}) {
        std::vector<double> x = pulses(40.3, fs, 1, 0.002);
        for (double& sample : x) sample = 500 + sign * sample;
        BeatOptions options;
        options.isa = isa;
        const std::vector<Beat> beats = find_beats(x.data(), x.size(), fs, options);
        CHECK(beats.size() == 39 || beats.size() == 40);  // the first starts with the signal
        for (const Beat& beat : beats) {
          CHECK(std::abs(std::fmod(beat.peak_s, 1.0) - 0.2) < 0.015);
          CHECK(beat.reason == BeatReason::none && beat.kind == BeatKind::normal);
          CHECK(beat.inverted == (sign < 0));
        }
      }
    }
  }
}

TEST(the_beats_are_the_same_on_any_number_of_threads) {
  const std::vector<double> x = pulses(8500, 64, 0.7, 0.2);
  BeatOptions options;
  const std::vector<Beat> alone = find_beats(x.data(), x.size(), 64, options);
  options.threads = 3;
  const std::vector<Beat> shared = find_beats(x.data(), x.size(), 64, options);
  CHECK(alone.size() > 12000);
  CHECK(std::equal(alone.begin(), alone.end(), shared.begin(), shared.end(), same));
}

TEST(any_patchwork_gives_beats_in_order) {
  const double rates[] = {10, 24.9, 50, 99.9, 300};
  const std::vector<Isa> isas = supported_isas();
  for (unsigned seed = 0; seed < 150; ++seed) {
    const double fs = rates[seed % 5];
    const std::vector<double> x = patchwork(fs, seed);
    BeatOptions options;
    options.isa = isas[seed % isas.size()];
    if (seed % 7 == 0) {
      options.acc = x.data();
      options.acc_length = x.size() / 3;
    }
    double last_peak_s = 0;
    for (const Beat& beat : find_beats(x.data(), x.size(), fs, options)) {
      CHECK(last_peak_s <= beat.onset_s && beat.onset_s <= beat.beat_s);
      CHECK(beat.beat_s <= beat.peak_s && beat.peak_s < beat.end_s);
      CHECK(beat.quality >= 0 && beat.quality <= 1 + 1e-9);
      last_peak_s = beat.peak_s;
    }
  }
}

TEST(find_beats_refuses_what_is_no_pulse_wave) {
  const std::vector<double> x = pulses(10, 50, 1);
  for (const double fs : {9.9, 1e6, kNan}) {
    CHECK_THROWS(std::invalid_argument, find_beats(x.data(), x.size(), fs));
  }
  CHECK_THROWS(std::invalid_argument, find_beats(nullptr, 5, 50));
  CHECK(find_beats(nullptr, 0, 50).empty());
}

#ifndef PPGFAST_SHARED
// The fastest pulses leave no time between the rises, which is what the bound on memory allows for.
TEST(the_detector_keeps_to_its_scratch_memory_and_allocates_nothing) {
  for (const double fs : {25.0, 50.0, 125.0}) {
    const beats::Detector detector(fs);
    for (const double noise : {0.0, 0.3, 0.6, 1.0, 30.0}) {
      for (const double seconds : {0.3, 5.0, 50.0, 400.0}) {
        const std::vector<double> x = pulses(seconds, fs, 0.204, noise);
        AlignedVector<std::byte> scratch(detector.scratch_bytes(x.size()));
        std::vector<Beat> found(detector.most_beats(x.size()));
        const auto whole = std::make_unique<bool[]>(found.size());
        const std::size_t before = allocation_count();
        const beats::Vote vote = detector.vote(x.data(), x.size(), scratch.data());
        const bool inverted = detector.latest_inverted(&vote, 1, scratch.data());
        const std::size_t count = detector.detect(x.data(), x.size(), 0, inverted, found.data(),
                                                  whole.get(), scratch.data());
        detector.with_kinds(found.data(), count, scratch.data());
        CHECK(allocation_count() == before);
        CHECK(count <= found.size());
        if (noise == 0 && seconds >= 50 && fs >= 50)
          CHECK(static_cast<double>(count) > 4.8 * seconds);
      }
    }
  }
  CHECK(beats::Detector(125).scratch_bytes(50 * 125) < 512 * 1024);
}
#endif

}  // namespace ppgfast::tests
