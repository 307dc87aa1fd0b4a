#include "ppgfast/monitor.hpp"

#include <algorithm>
#include <cstring>
#include <stdexcept>

#include "tests/check.hpp"

namespace ppgfast::tests {
namespace {

using Values = std::vector<double>;

constexpr double kFs = 125;
const double kPulseBpm = 60 * 0.06 * kFs / (2 * std::acos(-1.0));  // of noisy_pulse

// Every number that a monitor gave, by kind. It has room for them beforehand.
struct Rows : MonitorListener {
  Rows() {
    for (Values* values : {&beats_s, &rates_bpm, &others, &waveform}) values->reserve(20000);
  }

  void on_beat(const Beat& beat) noexcept override {
    beats_s.push_back(beat.beat_s);
    others.insert(others.end(), {beat.onset_s, beat.end_s, beat.quality, double(beat.kind)});
  }
  void on_rate(const Rate& rate) noexcept override {
    rates_bpm.push_back(rate.rate_bpm);
    others.insert(others.end(), {rate.time_s, rate.confidence});
  }
  void on_waveform(const double* samples, std::size_t count,
                   std::uint64_t first) noexcept override {
    CHECK(first == waveform.size());
    waveform.insert(waveform.end(), samples, samples + count);
  }

  bool operator==(const Rows& other) const {
    const auto same = [](const Values& a, const Values& b) {
      return a.size() == b.size() && std::memcmp(a.data(), b.data(), a.size() * sizeof a[0]) == 0;
    };
    return same(beats_s, other.beats_s) && same(rates_bpm, other.rates_bpm) &&
           same(others, other.others) && same(waveform, other.waveform);
  }

  Values beats_s, rates_bpm, others, waveform;
};

std::vector<std::byte> state_of(const Monitor& monitor) {
  std::vector<std::byte> state(monitor.save(nullptr, 0));
  CHECK(monitor.save(state.data(), state.size()) == state.size());
  return state;
}

}  // namespace

TEST(a_monitor_finds_the_rate_and_the_beats_on_every_instruction_set) {
  const Values x = noisy_pulse<double>(3750);
  for (const Isa isa : supported_isas()) {
    Monitor monitor(kFs, {1, 0, Polarity::automatic, isa});
    Rows rows;
    monitor.push(x.data(), x.size(), rows);
    CHECK(rows.waveform.size() == x.size() - monitor.waveform_delay());
    monitor.flush(rows);
    CHECK(rows.waveform.size() == x.size());
    CHECK(relative_error(rows.rates_bpm, Values(12, kPulseBpm)) < 0.01);
    CHECK(std::abs(double(rows.beats_s.size()) - kPulseBpm / 2) < 2);
  }
}

TEST(a_monitor_gives_the_same_bits_however_it_is_cut_and_restored) {
  Values x = noisy_pulse<double>(9000);
  std::fill_n(&x[4000], 300, NAN);
  Monitor monitor(kFs);
  Rows whole;
  monitor.push(x.data(), x.size(), whole);

  monitor.reset();
  Rows cut;
  for (std::size_t start = 0, size = 0; start < x.size(); start += size) {
    size = std::min(size * 7 % 311 + 1, x.size() - start);
    monitor.push(&x[start], size, cut);
    const std::vector<std::byte> state = state_of(monitor);
    monitor = Monitor(kFs);
    monitor.restore(state.data(), state.size());
  }
  CHECK(cut == whole);
}

#if !defined(_WIN32) || !defined(PPGFAST_SHARED)  // a DLL does not use the program's operator new
TEST(a_monitor_holds_under_a_megabyte_and_allocates_only_when_made) {
  const Values x = noisy_pulse<double>(3 * 8000);
  std::vector<std::byte> state(1 << 20);
  Rows rows;
  const std::size_t bytes_before = allocated_bytes();
  Monitor monitor(kFs, {3, kFs});
  const std::size_t bytes = allocated_bytes() - bytes_before;
  CHECK(bytes < 1000000 && monitor.memory_bytes() <= bytes && monitor.memory_bytes() > bytes * 0.9);

  const std::size_t before = allocation_count();
  monitor.push(x.data(), 8000, x.data(), 8000, rows);
  monitor.skip(100000, rows);
  monitor.flush(rows);
  CHECK(monitor.save(state.data(), state.size()) < state.size());
  monitor.reset();
  CHECK(allocation_count() == before);
}
#endif

TEST(a_monitor_refuses_misuse_and_a_call_from_its_listener) {
  CHECK_THROWS(std::invalid_argument, Monitor(9));
  CHECK_THROWS(std::invalid_argument, Monitor(NAN));
  CHECK_THROWS(std::invalid_argument, Monitor(kFs, {33}));
  CHECK_THROWS(std::invalid_argument, Monitor(kFs, {1, -1}));

  struct Meddler : MonitorListener {
    void on_rate(const Rate& /*rate*/) noexcept override {
      CHECK_THROWS(std::invalid_argument, monitor.reset());
      ++calls;
    }
    Monitor monitor{kFs};
    int calls = 0;
  } meddler;
  const Values x = noisy_pulse<double>(1000);
  CHECK_THROWS(std::invalid_argument, meddler.monitor.push(nullptr, 1, meddler));
  CHECK_THROWS(std::invalid_argument, meddler.monitor.push(x.data(), 1, x.data(), 1, meddler));
  meddler.monitor.push(x.data(), x.size(), meddler);
  CHECK(meddler.calls == 1);
}

}  // namespace ppgfast::tests
