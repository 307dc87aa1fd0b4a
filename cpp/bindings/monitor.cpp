#include "ppgfast/monitor.hpp"

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <exception>
#include <optional>
#include <string_view>
#include <vector>

#include "bindings/support.hpp"
#include "src/pulse/beat_words.hpp"

namespace ppgfast::bindings {
namespace {

// NumPy's text: UCS-4, padded with zeros.
template <std::size_t Length>
std::array<char32_t, Length> text(std::string_view word) {
  std::array<char32_t, Length> letters{};
  std::copy_n(word.begin(), std::min(word.size(), Length), letters.begin());
  return letters;
}

// The layout of BEAT_ROW in protocols/monitor.py.
struct BeatRow {
  double onset_s;
  double peak_s;
  double end_s;
  double quality;
  bool good;
  std::array<char32_t, 9> reason;
  double beat_s;
  double beat_error_s;
  std::array<char32_t, 12> kind;
  std::array<char32_t, 4> polarity;
};

// Gathers the results of one call, while it runs without the GIL.
struct Gathered final : MonitorListener {
  void on_beat(const Beat& beat) noexcept override {
    const BeatRow row{beat.onset_s,
                      beat.peak_s,
                      beat.end_s,
                      beat.quality,
                      beat.reason == BeatReason::none,
                      text<9>(kReasonWords[static_cast<std::size_t>(beat.reason)]),
                      beat.beat_s,
                      beat.beat_error_s,
                      text<12>(kKindWords[static_cast<std::size_t>(beat.kind)]),
                      text<4>(beat.inverted ? "down" : "up")};
    add(beats, &row, 1);
  }

  void on_rate(const Rate& rate) noexcept override { add(rates, &rate, 1); }

  void on_waveform(const double* samples, std::size_t count,
                   std::uint64_t first) noexcept override {
    if (waveform.empty()) waveform_first = first;
    add(waveform, samples, count);
  }

  template <class Row>
  void add(std::vector<Row>& rows, const Row* more, std::size_t count) noexcept {
    try {
      rows.insert(rows.end(), more, more + count);
    } catch (const std::exception&) {
      failure = std::current_exception();
    }
  }

  std::vector<BeatRow> beats;
  std::vector<Rate> rates;
  std::vector<double> waveform;
  std::uint64_t waveform_first = 0;
  std::exception_ptr failure;
};

template <class Row>
py::object as_records(const std::vector<Row>& rows, const py::dtype& type) {
  if (rows.empty()) return py::none();
  require(type.itemsize() == sizeof(Row), "a row has the wrong size for the engine");
  py::array records(type, static_cast<py::ssize_t>(rows.size()));
  std::memcpy(records.mutable_data(), rows.data(), rows.size() * sizeof(Row));
  return records;
}

class MonitorSession {
 public:
  MonitorSession(const Engine& engine, double fs, const MonitorOptions& options)
      : engine_(engine), channels_(options.channels), monitor_(fs, options) {
    const py::module_ protocol = py::module_::import("ppgfast._engine.protocols.monitor");
    beat_row_ = protocol.attr("BEAT_ROW");
    rate_row_ = protocol.attr("RATE_ROW");
  }

  py::tuple push(const py::array& ppg, const std::optional<py::array>& acc) {
    const std::size_t length = length_of(ppg);
    const std::size_t acc_length = acc ? length_of(*acc) : 0;
    const auto* samples = input<double>(ppg, channels_ * length);
    const auto* axes = acc ? input<double>(*acc, 3 * acc_length) : nullptr;
    return gather([&](Gathered& to) {
      to.waveform.reserve(length);
      monitor_.push(samples, length, axes, acc_length, to);
    });
  }

  py::tuple skip(std::uint64_t length) {
    return gather([&](Gathered& to) { monitor_.skip(length, to); });
  }

  py::tuple flush() {
    return gather([&](Gathered& to) { monitor_.flush(to); });
  }

  void reset() { monitor_.reset(); }

  py::bytes save() const {
    std::string state(monitor_.save(nullptr, 0), '\0');
    monitor_.save(reinterpret_cast<std::byte*>(state.data()), state.size());
    return state;
  }

  void restore(std::string_view state) {
    monitor_.restore(reinterpret_cast<const std::byte*>(state.data()), state.size());
  }

  std::size_t waveform_delay() const { return monitor_.waveform_delay(); }
  std::size_t memory_bytes() const { return monitor_.memory_bytes(); }

 private:
  template <class Call>
  py::tuple gather(const Call& call) {
    Gathered found;
    engine_.run({}, [&](Workspace& /*unused*/) { call(found); });
    if (found.failure) std::rethrow_exception(found.failure);
    py::array_t<double> waveform(static_cast<py::ssize_t>(found.waveform.size()));
    std::copy(found.waveform.begin(), found.waveform.end(), waveform.mutable_data());
    return py::make_tuple(as_records(found.beats, beat_row_), as_records(found.rates, rate_row_),
                          waveform, found.waveform_first);
  }

  Engine engine_;
  std::size_t channels_;
  Monitor monitor_;
  py::dtype beat_row_;
  py::dtype rate_row_;
};

class MonitorEngine : public Engine {
 public:
  using Engine::Engine;

  MonitorSession start(double fs, std::size_t channels, double acc_fs,
                       std::uint8_t polarity) const {
    return {*this, fs, {channels, acc_fs, Polarity{polarity}, isa()}};
  }
};

}  // namespace

void bind_monitor(py::module_& module) {
  py::class_<MonitorSession>(module, "MonitorSession")
      .def("push", &MonitorSession::push)
      .def("skip", &MonitorSession::skip)
      .def("flush", &MonitorSession::flush)
      .def("reset", &MonitorSession::reset)
      .def("save", &MonitorSession::save)
      .def("restore", &MonitorSession::restore)
      .def("waveform_delay", &MonitorSession::waveform_delay)
      .def("memory_bytes", &MonitorSession::memory_bytes);
  bind_engine<MonitorEngine>(module, "MonitorEngine").def("start", &MonitorEngine::start);
}

}  // namespace ppgfast::bindings
