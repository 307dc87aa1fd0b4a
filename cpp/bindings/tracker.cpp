#include "ppgfast/tracker.hpp"

#include <cstring>

#include "bindings/support.hpp"

namespace ppgfast::bindings {
namespace {

constexpr std::size_t kConstants = sizeof(TrackerTuning) / sizeof(float);
constexpr std::size_t kColumns = sizeof(TrackedRate) / sizeof(float);

TrackerTuning tuning_of(const py::array& constants) {
  TrackerTuning tuning;
  std::memcpy(static_cast<void*>(&tuning), input<float>(constants, kConstants), sizeof tuning);
  return tuning;
}

TrackerSignals signals_of(const py::array& ppg, const py::array& acc) {
  const std::size_t length = length_of(ppg);
  return {input<double>(ppg, rows_of(ppg) * length), rows_of(ppg),
          acc.size() != 0 ? input<double>(acc, 3 * length) : nullptr, length};
}

TrackedRate* results_in(py::array& out, std::size_t windows) {
  return reinterpret_cast<TrackedRate*>(output<float>(out, windows * kColumns));
}

class TrackerEngine : public Engine {
 public:
  using Engine::Engine;

  static py::array_t<float> tuning() {
    const TrackerTuning tuning;
    py::array_t<float> constants(kConstants);
    std::memcpy(constants.mutable_data(), &tuning, sizeof tuning);
    return constants;
  }

  void resample(const py::array& x, std::uint64_t first, double fs, py::array out,
                std::uint64_t out_first) const {
    const std::size_t count = length_of(x);
    const std::size_t out_count = length_of(out);
    const auto* from = input<double>(x, count);
    auto* to = output<double>(out, out_count);
    const py::gil_scoped_release released;
    resample_for_tracker(from, first, count, fs, to, out_first, out_count, isa());
  }

  void smooth(const py::array& ppg, const py::array& acc, const py::array& constants,
              std::size_t first, py::array out) const {
    const TrackerPlan plan(tuning_of(constants), isa());
    const TrackerSignals signals = signals_of(ppg, acc);
    const std::size_t count = rows_of(out);
    TrackedRate* results = results_in(out, count);
    run(TrackerPlan::needs(count), [&](Workspace& workspace) {
      plan.run(signals, signals.stride, first, count, results, workspace);
    });
  }

  void follow(const py::array& ppg, const py::array& acc, const py::array& constants,
              py::array out) const {
    const TrackerPlan plan(tuning_of(constants), isa());
    const TrackerSignals signals = signals_of(ppg, acc);
    const std::size_t count = TrackerPlan::windows(signals.stride);
    TrackedRate* results = results_in(out, count);
    run({}, [&](Workspace& /*unused*/) {
      TrackerState state;
      for (std::size_t i = 0; i < count; ++i) {
        TrackerSignals window = signals;
        window.ppg += i * kTrackerStep;
        if (window.acc != nullptr) window.acc += i * kTrackerStep;
        results[i] = plan.step(window, state);
      }
    });
  }
};

}  // namespace

void bind_tracker(py::module_& module) {
  bind_engine<TrackerEngine>(module, "TrackerEngine")
      .def_static("tuning", &TrackerEngine::tuning)
      .def("resample", &TrackerEngine::resample)
      .def("smooth", &TrackerEngine::smooth)
      .def("follow", &TrackerEngine::follow);
}

}  // namespace ppgfast::bindings
