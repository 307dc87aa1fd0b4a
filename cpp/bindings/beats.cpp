#include <pybind11/stl.h>

#include <memory>
#include <optional>
#include <tuple>
#include <vector>

#include "bindings/support.hpp"
#include "src/pulse/beats/find.hpp"
#include "src/pulse/beats/outline.hpp"

#include "src/pulse/beats/selection.hpp"
#include "src/runtime/dispatch.hpp"

namespace ppgfast::bindings {
namespace {

using namespace beats;

using Signal = std::tuple<py::object, Index, double>;  // a reader, its length and its rate

// Calls a Python reader from a job that runs without the GIL. It must outlive that job.
class ReaderSource final : public Source {
 public:
  explicit ReaderSource(const Signal& signal)
      : Source(std::get<1>(signal), std::get<2>(signal)), reader_(std::get<0>(signal)) {}

  const double* read(Index start, Index stop) override {
    const py::gil_scoped_acquire gil;
    if (released_) held_.clear();
    released_ = false;
    held_.emplace_back(reader_(start, stop));
    return input<double>(held_.back(), static_cast<std::size_t>(stop - start));
  }
  void release() override { released_ = true; }

 private:
  py::object reader_;
  std::vector<py::array> held_;
  bool released_ = false;
};

template <class As, class Rows, class Member>
py::array_t<As> column_of(const Rows& rows, Member member) {
  py::array_t<As> column(static_cast<py::ssize_t>(rows.size()));
  As* out = column.mutable_data();
  for (const auto& row : rows) *out++ = static_cast<As>(row.*member);
  return column;
}

template <class T>
py::array_t<T> copy_of(Span<const T> values) {
  return py::array_t<T>(values.size(), values.data());
}

// In the order of the fields of `Beats` in Python.
py::tuple columns_of(const std::vector<Beat>& beats) {
  return py::make_tuple(
      column_of<double>(beats, &Beat::onset_s), column_of<double>(beats, &Beat::peak_s),
      column_of<double>(beats, &Beat::end_s), column_of<double>(beats, &Beat::quality),
      column_of<Index>(beats, &Beat::reason), column_of<bool>(beats, &Beat::inverted),
      column_of<double>(beats, &Beat::beat_s), column_of<double>(beats, &Beat::beat_error_s),
      column_of<Index>(beats, &Beat::kind));
}

Polarity polarity_named(const std::string& name) {
  if (name == "auto") return Polarity::automatic;
  return name == "down" ? Polarity::down : Polarity::up;
}

class BeatsEngine : public Engine {
 public:
  using Engine::Engine;

  py::list find_polarity(const Signal& signal) const {
    ReaderSource source(signal);
    const Detector detector(source.fs, isa());
    std::vector<Stretch> stretches;
    run(needs_for(detector, source.length), [&](Workspace& workspace) {
      stretches = beats::find_polarity(detector, source, workspace);
    });
    py::list rows;
    for (const auto& [start, stop, inverted] : stretches) {
      rows.append(py::make_tuple(start, stop, inverted));
    }
    return rows;
  }

  py::tuple find(const Signal& signal, const std::string& polarity, Index block_size,
                 const py::object& progress, const std::optional<std::vector<Signal>>& axes) const {
    ReaderSource source(signal);
    const Detector detector(source.fs, isa());
    Search search{polarity_named(polarity), block_size, {}};
    if (!progress.is_none()) {
      search.progress = [&progress](double done) {
        const py::gil_scoped_acquire gil;
        progress(done);
      };
    }
    std::vector<ReaderSource> acc;
    if (axes) acc = std::vector<ReaderSource>(axes->begin(), axes->end());
    require(acc.empty() || acc.size() == 3, "an accelerometer has three axes");
    Sensors sensors{{&source}, {}};
    for (Source& axis : acc) sensors.axes.push_back(&axis);

    std::vector<Beat> found;
    run(needs_for(detector, source.length, block_size), [&](Workspace& workspace) {
      found = find_waves(detector, source, search, workspace);
      if (axes) reject_swings(detector, sensors, found, workspace);
    });
    return columns_of(found);
  }

  py::tuple detect(const py::array& x, double fs, std::uint64_t first, bool inverted) const {
    const Detector detector(fs, isa());
    const std::size_t length = length_of(x);
    const auto* samples = input<double>(x, length);
    std::vector<Beat> found(detector.most_beats(length));
    const auto whole = std::make_unique<bool[]>(found.size());
    in_scratch(detector.scratch_bytes(length), [&](std::byte* scratch) {
      found.resize(
          detector.detect(samples, length, first, inverted, found.data(), whole.get(), scratch));
    });
    return py::make_tuple(columns_of(found), copy_of<bool>({whole.get(), Index(found.size())}));
  }

  py::array with_kinds(const py::array& onset_s, const py::array& end_s, const py::array& beat_s,
                       const py::array& beat_error_s, const py::array& kind) const {
    const std::size_t count = length_of(kind);
    std::vector<Beat> rows(count);
    const auto fill = [&](const py::array& column, double Beat::* member) {
      const auto* values = input<double>(column, count);
      for (Beat& row : rows) row.*member = *values++;
    };
    fill(onset_s, &Beat::onset_s);
    fill(end_s, &Beat::end_s);
    fill(beat_s, &Beat::beat_s);
    fill(beat_error_s, &Beat::beat_error_s);
    const auto* kinds = input<Index>(kind, count);
    for (Beat& row : rows) row.kind = static_cast<BeatKind>(*kinds++);
    const Kernels& kernels = kernels_for<double>(isa()).beats;
    run(kinds_needs(static_cast<Index>(count)),
        [&](Workspace& workspace) { beats::with_kinds(kernels, rows, workspace); });
    return column_of<Index>(rows, &Beat::kind);
  }

  py::tuple vote(const py::array& x, double fs) const {
    const Detector detector(fs, isa());
    const std::size_t length = length_of(x);
    const auto* samples = input<double>(x, length);
    Vote vote{};
    in_scratch(detector.scratch_bytes(length),
               [&](std::byte* scratch) { vote = detector.vote(samples, length, scratch); });
    return py::make_tuple(vote.upright, vote.size, vote.rate_hz);
  }

  py::dict stages(const py::array& x, double fs, std::int64_t first, bool inverted) const {
    const Detector detector(fs, isa());
    const std::size_t length = length_of(x);
    require(real(length) >= kShortestSignalS * fs && first >= 0, "the signal is too short");
    AlignedVector<std::byte> memory(2 * detector.scratch_bytes(length));
    Scratch scratch(memory.data(), memory.size());
    py::dict found;

    const Repair mended =
        repair(detector.grid(), {input<double>(x, length), Index(length)}, first, scratch);
    found["samples"] = copy_of(mended.samples);
    const Trace trace = make_trace(detector.grid(), mended, first, inverted, scratch);
    found["level"] = copy_of(trace.level);
    found["steepness"] = copy_of(trace.steepness);
    found["coarse_drift"] = copy_of(trace.coarse_drift);
    found["run_starts"] = column_of<Index>(trace.runs, &Window::start);
    found["run_stops"] = column_of<Index>(trace.runs, &Window::stop);
    if (trace.runs.empty()) return found;

    const Rises rises = find_rises(trace, scratch);
    found["rise_position"] = column_of<double>(rises, &Rise::position);
    found["strength"] = column_of<double>(rises, &Rise::strength);
    found["width"] = column_of<double>(rises, &Rise::width);
    const Selection selection = select_beats(trace, rises, scratch);
    found["chosen"] = copy_of<bool>(selection.chosen);
    found["bigeminal"] = copy_of<bool>(selection.bigeminal);

    const Upstrokes upstrokes = find_upstrokes(trace, rises, scratch);
    found["upstroke_sample"] = column_of<Index>(upstrokes, &Upstroke::sample);
    found["period"] = column_of<double>(upstrokes, &Upstroke::period);
    found["r"] = column_of<double>(upstrokes, &Upstroke::r);
    found["usual_r"] = column_of<double>(upstrokes, &Upstroke::usual_r);
    found["pulsatile"] = column_of<bool>(upstrokes, &Upstroke::pulsatile);
    found["guided"] = column_of<bool>(upstrokes, &Upstroke::guided);
    const Span<const Timing> timing = align_beats(trace, upstrokes, scratch);
    found["aligned"] = column_of<double>(timing, &Timing::position);
    found["error"] = column_of<double>(timing, &Timing::error);
    const Outlines outlines = outline_pulses(trace, upstrokes, timing, scratch);
    found["onset"] = column_of<double>(outlines, &Outline::onset);
    found["peak"] = column_of<double>(outlines, &Outline::peak);
    found["end"] = column_of<double>(outlines, &Outline::end);
    found["height"] = column_of<double>(outlines, &Outline::height);
    return found;
  }

 private:
  template <class Job>
  void in_scratch(std::size_t bytes, const Job& job) const {
    run({bytes}, [&](Workspace& workspace) {
      workspace.run(1, bytes, [&](std::size_t /*task*/, std::byte* scratch) { job(scratch); });
    });
  }
};

}  // namespace

void bind_beats(py::module_& module) {
  bind_engine<BeatsEngine>(module, "BeatsEngine")
      .def("find_polarity", &BeatsEngine::find_polarity)
      .def("find", &BeatsEngine::find)
      .def("detect", &BeatsEngine::detect)
      .def("with_kinds", &BeatsEngine::with_kinds)
      .def("vote", &BeatsEngine::vote)
      .def("stages", &BeatsEngine::stages);
}

}  // namespace ppgfast::bindings
