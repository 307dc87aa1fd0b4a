// The checks around a Session.
#include "ppgfast/monitor.hpp"

#include <atomic>

#include "src/pulse/monitor/session.hpp"
#include "src/runtime/require.hpp"

namespace ppgfast {
namespace {

constexpr double kLowestFsHz = 10;
constexpr double kLowestAccFsHz = 8;
// Memory grows with the rate, and the waveform's filter with its square.
constexpr double kHighestFsHz = 10000;

MonitorOptions checked(double fs, const MonitorOptions& options) {
  require(fs >= kLowestFsHz && fs <= kHighestFsHz,
          "a monitor's sampling rate must be 10 to 10,000 Hz, not ", fs);
  require(options.channels >= 1 && options.channels <= kTrackerMostChannels,
          "a monitor takes 1 to ", kTrackerMostChannels, " channels, not ", options.channels);
  require(
      options.acc_fs == 0 || (options.acc_fs >= kLowestAccFsHz && options.acc_fs <= kHighestFsHz),
      "the accelerometer's rate must be 8 to 10,000 Hz, or 0 for none, not ", options.acc_fs);
  require(options.polarity <= Polarity::down, "the polarity is not known");
  return options;
}

// Turns a call from a listener, or from a second thread, into an error.
class SoleUse {
 public:
  explicit SoleUse(std::atomic<bool>& in_use) : in_use_(in_use) {
    require(!in_use.exchange(true, std::memory_order_acquire),
            "the monitor is in use by another call; it serves one at a time");
  }
  ~SoleUse() { in_use_.store(false, std::memory_order_release); }
  SoleUse(const SoleUse&) = delete;
  SoleUse& operator=(const SoleUse&) = delete;

 private:
  std::atomic<bool>& in_use_;
};

}  // namespace

struct Monitor::Impl {
  Impl(double rate, const MonitorOptions& settings)
      : fs(rate), options(checked(rate, settings)), session(fs, options) {}

  double fs;
  MonitorOptions options;
  monitor::Session session;
  std::size_t waveform_delay = session.waveform_delay();
  std::size_t bytes = session.bytes();
  std::atomic<bool> in_use{false};
};

MonitorListener::~MonitorListener() = default;

Monitor::Monitor(double fs, const MonitorOptions& options)
    : impl_(std::make_unique<Impl>(fs, options)) {}

Monitor::Monitor(Monitor&&) noexcept = default;
Monitor& Monitor::operator=(Monitor&&) noexcept = default;
Monitor::~Monitor() = default;

void Monitor::push(const double* ppg, std::size_t length, MonitorListener& listener) {
  push(ppg, length, nullptr, 0, listener);
}

void Monitor::push(const double* ppg, std::size_t length, const double* acc, std::size_t acc_length,
                   MonitorListener& listener) {
  require((ppg != nullptr || length == 0) && (acc != nullptr || acc_length == 0),
          "the samples are null");
  require(acc_length == 0 || impl_->options.acc_fs != 0,
          "this monitor was made without an accelerometer; make it with acc_fs");
  checked_product(impl_->options.channels, length);
  const SoleUse sole(impl_->in_use);
  impl_->session.push({ppg, length}, {acc, acc_length}, listener);
}

void Monitor::skip(std::uint64_t length, MonitorListener& listener) {
  const SoleUse sole(impl_->in_use);
  impl_->session.skip(length, listener);
}

void Monitor::flush(MonitorListener& listener) {
  const SoleUse sole(impl_->in_use);
  impl_->session.flush(listener);
}

void Monitor::reset() {
  const SoleUse sole(impl_->in_use);
  impl_->session.start_at(0, 0);
}

std::size_t Monitor::save(std::byte* bytes, std::size_t room) const {
  const SoleUse sole(impl_->in_use);
  const auto write_to = [this](std::byte* place) {
    monitor::Writer writer(place);
    impl_->session.save(writer);
    return writer.finish();
  };
  const std::size_t size = write_to(nullptr);
  return bytes != nullptr && size <= room ? write_to(bytes) : size;
}

void Monitor::restore(const std::byte* bytes, std::size_t size) {
  const SoleUse sole(impl_->in_use);
  monitor::Reader reader(bytes, size);
  monitor::Session restored(impl_->fs, impl_->options);
  restored.restore(reader);
  reader.finish();
  impl_->session = std::move(restored);
}

std::size_t Monitor::waveform_delay() const noexcept { return impl_->waveform_delay; }

std::size_t Monitor::memory_bytes() const noexcept { return impl_->bytes; }

}  // namespace ppgfast
