// All that a monitor remembers, and the order in which its parts work.
//
// Two things happen at positions of their own: a run of the beat detector, and a step of the rate.
// They take turns by position, and each sees only the samples before its own. That is why the way
// the input is cut changes nothing.
#pragma once

#include <cstddef>
#include <vector>

#include "ppgfast/monitor.hpp"
#include "src/pulse/monitor/archive.hpp"
#include "src/pulse/monitor/live_beats.hpp"
#include "src/pulse/monitor/live_track.hpp"
#include "src/pulse/monitor/recent_samples.hpp"
#include "src/pulse/monitor/waveform.hpp"
#include "src/runtime/aligned.hpp"

namespace ppgfast::monitor {

// Rows of `length` samples, end to end. Without `samples`, they are all missing.
struct Rows {
  const double* samples;
  std::size_t length;

  const double* at(std::size_t row, std::size_t offset) const {
    return samples != nullptr ? samples + row * length + offset : nullptr;
  }
};

class Session {
 public:
  // The settings have been checked.
  Session(double fs, const MonitorOptions& options);

  void push(const Rows& ppg, const Rows& acc, MonitorListener& listener);
  void skip(Position length, MonitorListener& listener);
  void flush(MonitorListener& listener);

  // Starts afresh, as if these many samples had all been missing.
  void start_at(Position count, Position acc_count);

  void save(Writer& writer);
  void restore(Reader& reader);

  std::size_t waveform_delay() const { return waveform_.delay(); }
  std::size_t bytes() const;

 private:
  Position next_step() const { return clock_.end_of_step(track_.steps() + 1); }
  Position step_span_start() const;
  Position first_needed(std::size_t channel) const;
  Position most_acc(Position count) const;
  void require_time_for(Position length) const;

  void append_acc(const Rows& acc, std::size_t offset, std::size_t count);
  void give_up_on_acc();
  void advance(MonitorListener& listener);
  void feed_tracker();
  Rate latest_rate() const;

  void start_signals();
  template <class Archive>
  void exchange(Archive& archive);

  Clock clock_;
  Polarity polarity_;
  LiveBeats beats_;
  LiveTrack track_;
  Waveform waveform_;
  std::vector<RecentSamples> channels_;
  std::vector<RecentSamples> axes_;
  AlignedVector<std::byte> scratch_;

  Position count_ = 0;
  Position acc_count_ = 0;
  bool acc_missing_ = false;
};

}  // namespace ppgfast::monitor
