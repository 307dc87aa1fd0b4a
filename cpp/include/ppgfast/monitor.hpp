// Beats, a rate and a waveform to draw, from a PPG that is still arriving.
//
// A Monitor takes all its memory when it is made, and only `restore` allocates after that. Its
// results do not depend on how the input is cut into pushes. It serves one caller at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "ppgfast/beats.hpp"
#include "ppgfast/export.h"
#include "ppgfast/isa.hpp"
#include "ppgfast/rate.hpp"

namespace ppgfast {

struct MonitorOptions {
  // 1 to 32. The rate draws on them all. The beats and the waveform are those of the first.
  std::size_t channels = 1;
  double acc_fs = 0;  // the accelerometer's rate, from 8 to 10,000 Hz; 0 if there is none
  Polarity polarity = Polarity::automatic;
  Isa isa = best_isa();
};

// Receives a Monitor's results during the call that settles them. It must not call that Monitor.
class PPGFAST_API MonitorListener {
 public:
  virtual ~MonitorListener();

  // Each beat, once and within 3 s of its peak.
  virtual void on_beat(const Beat& /*beat*/) noexcept {}

  // Every 2 s, for the 8 s that have just ended.
  virtual void on_rate(const Rate& /*rate*/) noexcept {}

  // The denoised samples from number `first` on. They are valid until this returns.
  virtual void on_waveform(const double* /*samples*/, std::size_t /*count*/,
                           std::uint64_t /*first*/) noexcept {}
};

// Misuse throws std::invalid_argument, and leaves the monitor as it was.
class PPGFAST_API Monitor {
 public:
  // `fs` is from 10 to 10,000 Hz.
  explicit Monitor(double fs, const MonitorOptions& options = {});
  Monitor(Monitor&&) noexcept;
  Monitor& operator=(Monitor&&) noexcept;
  ~Monitor();

  // Takes the next samples: a row of `length` for each channel. NaN is a missing sample.
  void push(const double* ppg, std::size_t length, MonitorListener& listener);

  // The same, with the accelerometer's next samples in three rows of `acc_length`. It starts with
  // the PPG, and may run up to 30 s ahead. Results wait for it while it is up to 10 s behind. Then
  // it counts as missing, and the next push that brings any is taken to start with its PPG.
  void push(const double* ppg, std::size_t length, const double* acc, std::size_t acc_length,
            MonitorListener& listener);

  // Takes `length` lost samples as NaN, in the accelerometer too. Past a minute of them it only
  // moves its clock on, and then starts afresh.
  void skip(std::uint64_t length, MonitorListener& listener);

  // Gives what is still held back, as at the end of a recording. More samples may follow.
  void flush(MonitorListener& listener);

  // Forgets everything. The next sample is at time 0.
  void reset();

  // Gives the size of the state in bytes, and writes it to `bytes` if there is that much `room`.
  std::size_t save(std::byte* bytes, std::size_t room) const;

  // Goes on from a state that was saved with the same settings, on any platform. With the same
  // build and instruction set, the results are the same to the bit. Damaged state is refused.
  void restore(const std::byte* bytes, std::size_t size);

  // How many samples the waveform lags behind the input: 0.2 s of them.
  std::size_t waveform_delay() const noexcept;

  // The size of its buffers, which never changes.
  std::size_t memory_bytes() const noexcept;

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace ppgfast
