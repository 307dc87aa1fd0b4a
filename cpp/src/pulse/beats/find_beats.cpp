// The public call, on a recording in memory.
#include "src/pulse/beats/find.hpp"
#include "src/runtime/require.hpp"

namespace ppgfast {

std::vector<Beat> find_beats(const double* x, std::size_t length, double fs,
                             const BeatOptions& options) {
  const beats::Detector detector(fs, options.isa);
  require(x != nullptr || length == 0, "x is null");
  beats::ArraySource ppg(x, checked_product(1, length), fs);
  beats::Sensors sensors{{&ppg}, {}};
  std::vector<beats::ArraySource> axes;
  if (options.acc != nullptr) {
    const double acc_fs = options.acc_fs == 0 ? fs : options.acc_fs;
    require(acc_fs >= 8 && acc_fs <= 1e9, "acc_fs is ", acc_fs, "; it must be from 8 to 1e9 Hz");
    checked_product(3, options.acc_length);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      axes.emplace_back(options.acc + axis * options.acc_length, options.acc_length, acc_fs);
    }
    for (beats::Source& axis : axes) sensors.axes.push_back(&axis);
  }
  Workspace workspace(beats::needs_for(detector, ppg.length), options.threads);
  std::vector<Beat> found = beats::find_waves(detector, ppg, {options.polarity, 0, {}}, workspace);
  beats::reject_swings(detector, sensors, found, workspace);
  return found;
}

}  // namespace ppgfast
