// The C interface to the live monitor.
#include "ppgfast/monitor.hpp"

#include <utility>

#include "src/c_api/rows.hpp"
#include "src/c_api/status.hpp"

using namespace ppgfast;
using namespace ppgfast::c_api;

struct ppgfast_monitor final : MonitorListener {
  ppgfast_monitor(const ppgfast_sensor& sensor, const ppgfast_listener& functions)
      : monitor(sensor.fs, {sensor.channels, sensor.acc_fs, polarity_of(sensor)}),
        listener(functions) {}

  void on_beat(const Beat& beat) noexcept override {
    const ppgfast_beat row = row_of(beat);
    if (listener.on_beat != nullptr) listener.on_beat(listener.context, &row);
  }

  void on_rate(const Rate& rate) noexcept override {
    const ppgfast_rate row = row_of(rate);
    if (listener.on_rate != nullptr) listener.on_rate(listener.context, &row);
  }

  void on_waveform(const double* samples, std::size_t count,
                   std::uint64_t first) noexcept override {
    if (listener.on_waveform != nullptr)
      listener.on_waveform(listener.context, samples, count, first);
  }

  Monitor monitor;
  ppgfast_listener listener;
};

namespace {

template <class Body>
ppgfast_status with_monitor(const ppgfast_monitor* handle, const Body& body) {
  return guarded([&] {
    require(handle != nullptr, "the monitor is null");
    body();
  });
}

}  // namespace

ppgfast_status ppgfast_monitor_create(ppgfast_monitor** monitor, ppgfast_sensor sensor,
                                      ppgfast_listener listener) {
  return guarded([&] {
    require(monitor != nullptr, "the place for the monitor is null");
    *monitor = nullptr;
    *monitor = new ppgfast_monitor(sensor, listener);
  });
}

void ppgfast_monitor_destroy(ppgfast_monitor* monitor) { delete monitor; }

ppgfast_status ppgfast_monitor_push(ppgfast_monitor* monitor, ppgfast_samples samples) {
  return with_monitor(monitor, [&] {
    monitor->monitor.push(samples.ppg, samples.length, samples.acc, samples.acc_length, *monitor);
  });
}

ppgfast_status ppgfast_monitor_skip(ppgfast_monitor* monitor, uint64_t length) {
  return with_monitor(monitor, [&] { monitor->monitor.skip(length, *monitor); });
}

ppgfast_status ppgfast_monitor_flush(ppgfast_monitor* monitor) {
  return with_monitor(monitor, [&] { monitor->monitor.flush(*monitor); });
}

ppgfast_status ppgfast_monitor_reset(ppgfast_monitor* monitor) {
  return with_monitor(monitor, [&] { monitor->monitor.reset(); });
}

ppgfast_status ppgfast_monitor_save(const ppgfast_monitor* monitor, void* bytes, size_t* size) {
  return with_monitor(monitor, [&] {
    require(size != nullptr, "size is null");
    const std::size_t room = bytes != nullptr ? *size : 0;
    *size = monitor->monitor.save(static_cast<std::byte*>(bytes), room);
    require(bytes == nullptr || *size <= room, "there is room for ", room,
            " bytes, and the state needs ", *size);
  });
}

ppgfast_status ppgfast_monitor_restore(ppgfast_monitor* monitor, const void* bytes, size_t size) {
  return with_monitor(
      monitor, [&] { monitor->monitor.restore(static_cast<const std::byte*>(bytes), size); });
}

size_t ppgfast_monitor_waveform_delay(const ppgfast_monitor* monitor) {
  return monitor != nullptr ? monitor->monitor.waveform_delay() : 0;
}

size_t ppgfast_monitor_memory_bytes(const ppgfast_monitor* monitor) {
  return monitor != nullptr ? monitor->monitor.memory_bytes() : 0;
}
