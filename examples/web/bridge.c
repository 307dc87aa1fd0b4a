/* The C interface in a form that JavaScript can call: with numbers, and no structures. */
#include <emscripten.h>
#include <ppgfast/ppgfast.h>

enum { PACKET = 256 };
static double packet[PACKET];

/* clang-format off */
EM_JS(void, send_beat, (double beat_s, double peak_s, double quality, const char* kind, const char* reason), {
  Module.onBeat({beat_s, peak_s, quality, kind: UTF8ToString(kind), reason: UTF8ToString(reason)});
})
EM_JS(void, send_rate, (double time_s, double rate_bpm, double confidence), {
  Module.onRate({time_s, rate_bpm, confidence});
})
EM_JS(void, send_waveform, (const double* samples, size_t count), {
  Module.onWaveform(HEAPF64.slice(samples / 8, samples / 8 + count));
})
EM_JS(void, send_error, (const char* why), { Module.error = UTF8ToString(why); })
/* clang-format on */

static void on_beat(void* context, const ppgfast_beat* beat) {
  send_beat(beat->beat_s, beat->peak_s, beat->quality, ppgfast_kind_name(beat->kind),
            ppgfast_reason_name(beat->reason));
}

static void on_rate(void* context, const ppgfast_rate* rate) {
  send_rate(rate->time_s, rate->rate_bpm, rate->confidence);
}

static void on_waveform(void* context, const double* samples, size_t count, uint64_t first) {
  send_waveform(samples, count);
}

static int succeeded(ppgfast_status status) {
  if (status != PPGFAST_OK) send_error(ppgfast_last_error());
  return status == PPGFAST_OK;
}

EMSCRIPTEN_KEEPALIVE double* packet_start(void) { return packet; }

EMSCRIPTEN_KEEPALIVE int packet_size(void) { return PACKET; }

EMSCRIPTEN_KEEPALIVE ppgfast_monitor* monitor_create(double fs) {
  ppgfast_monitor* monitor = NULL;
  succeeded(ppgfast_monitor_create(&monitor, (ppgfast_sensor){.fs = fs, .channels = 1},
                                   (ppgfast_listener){NULL, on_beat, on_rate, on_waveform}));
  return monitor;
}

EMSCRIPTEN_KEEPALIVE int monitor_push(ppgfast_monitor* monitor, size_t length) {
  return succeeded(
      ppgfast_monitor_push(monitor, (ppgfast_samples){.ppg = packet, .length = length}));
}

EMSCRIPTEN_KEEPALIVE int monitor_flush(ppgfast_monitor* monitor) {
  return succeeded(ppgfast_monitor_flush(monitor));
}

EMSCRIPTEN_KEEPALIVE void monitor_destroy(ppgfast_monitor* monitor) {
  ppgfast_monitor_destroy(monitor);
}
