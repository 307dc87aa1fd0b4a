/* The C interface of ppgfast.
 *
 * For a transform, make a plan, run it any number of times on your own buffers, and destroy it. For
 * beats and a rate as the samples arrive, make a monitor and push them to it. Running and pushing
 * allocate nothing. A plan or a monitor serves one thread at a time; different ones share nothing.
 *
 * A function that fails returns a status other than PPGFAST_OK, and ppgfast_last_error() then says
 * why. A function that makes a plan sets *plan to NULL if it fails.
 */
#ifndef PPGFAST_H
#define PPGFAST_H

#include <stddef.h>
#include <stdint.h>

#include "ppgfast/export.h"
#include "ppgfast/version.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum ppgfast_status {
  PPGFAST_OK,
  PPGFAST_INVALID_ARGUMENT,
  PPGFAST_OUT_OF_MEMORY,
  PPGFAST_INTERNAL_ERROR
} ppgfast_status;

/* Options are passed as int. The C++ headers describe each value. */
enum { PPGFAST_FLOAT32, PPGFAST_FLOAT64 };
enum {
  PPGFAST_MODE_ZERO,
  PPGFAST_MODE_CONSTANT,
  PPGFAST_MODE_SYMMETRIC,
  PPGFAST_MODE_PERIODIC,
  PPGFAST_MODE_SMOOTH,
  PPGFAST_MODE_PERIODIZATION,
  PPGFAST_MODE_REFLECT,
  PPGFAST_MODE_ANTISYMMETRIC,
  PPGFAST_MODE_ANTIREFLECT
};
enum {
  PPGFAST_RULE_UNIVERSAL,
  PPGFAST_RULE_ADAPTIVE,
  PPGFAST_RULE_BAYES,
  PPGFAST_RULE_SURE,
  PPGFAST_RULE_MINIMAX,
  PPGFAST_RULE_GIVEN
};
enum { PPGFAST_SHRINK_HARD, PPGFAST_SHRINK_SOFT, PPGFAST_SHRINK_GARROTE };
enum { PPGFAST_OUTPUT_COMPLEX, PPGFAST_OUTPUT_MAGNITUDE, PPGFAST_OUTPUT_POWER };

typedef struct ppgfast_plan ppgfast_plan;

/* What every plan needs to know. */
typedef struct ppgfast_signal {
  int type;       /* PPGFAST_FLOAT32 or PPGFAST_FLOAT64 */
  size_t length;  /* samples */
  size_t threads; /* the most that may work on one run, from 1; it never changes the result */
} ppgfast_signal;

typedef struct ppgfast_wavelet {
  size_t order; /* 1 to 38, for db1 to db38 */
  size_t levels;
  int mode;
} ppgfast_wavelet;

typedef struct ppgfast_denoising {
  int rule;
  int shrink;
  int stationary;           /* not 0: use the undecimated transform */
  size_t noise_window;      /* samples, a multiple of 2^levels; 0 for global thresholds */
  const double* thresholds; /* for PPGFAST_RULE_GIVEN: one a level, the coarsest first */
} ppgfast_denoising;

typedef struct ppgfast_morlet {
  double fs;           /* hertz */
  const double* freqs; /* hertz, one for each row */
  size_t rows;
  double omega0; /* usually 6 */
  int output;
  size_t hop; /* column j is sample j * hop */
  int pool;   /* not 0: average the magnitude or power over each hop */
} ppgfast_morlet;

/* From a signal to its bands, and back. The bands lie end to end: the approximation, then the
 * details from the coarsest to the finest. */
PPGFAST_API ppgfast_status ppgfast_plan_dwt(ppgfast_plan** plan, ppgfast_signal signal,
                                            ppgfast_wavelet wavelet);
PPGFAST_API ppgfast_status ppgfast_plan_idwt(ppgfast_plan** plan, ppgfast_signal signal,
                                             ppgfast_wavelet wavelet);

/* The length of a band, from 0 to `levels`. It is 0 for any other band or kind of plan. */
PPGFAST_API size_t ppgfast_band_length(const ppgfast_plan* plan, size_t band);

PPGFAST_API ppgfast_status ppgfast_plan_denoise(ppgfast_plan** plan, ppgfast_signal signal,
                                                ppgfast_wavelet wavelet,
                                                ppgfast_denoising denoising);

/* Gives rows of ceil(length / hop) columns. A complex value is a (real, imaginary) pair. */
PPGFAST_API ppgfast_status ppgfast_plan_scalogram(ppgfast_plan** plan, ppgfast_signal signal,
                                                  ppgfast_morlet morlet);

/* Copies `count` templates of `width` samples. Gives a row of length - width + 1 values of
 * Pearson's r for each. */
PPGFAST_API ppgfast_status ppgfast_plan_correlation(ppgfast_plan** plan, ppgfast_signal signal,
                                                    const double* templates, size_t count,
                                                    size_t width);

/* How many values a run reads and writes; 0 for NULL. */
PPGFAST_API size_t ppgfast_input_size(const ppgfast_plan* plan);
PPGFAST_API size_t ppgfast_output_size(const ppgfast_plan* plan);

/* The sizes are counts of values, and must be the plan's. The buffers must not overlap. */
PPGFAST_API ppgfast_status ppgfast_run_f32(ppgfast_plan* plan, const float* in, size_t in_size,
                                           float* out, size_t out_size);
PPGFAST_API ppgfast_status ppgfast_run_f64(ppgfast_plan* plan, const double* in, size_t in_size,
                                           double* out, size_t out_size);

/* Accepts NULL. */
PPGFAST_API void ppgfast_destroy(ppgfast_plan* plan);

/* The best matches in a row of r that reach `min_r` and lie `spacing` or more apart, in ascending
 * order. On entry *count is the room in `index`, at least ceil(size / spacing); on return it is
 * the number found. */
PPGFAST_API ppgfast_status ppgfast_matches_f32(const float* r, size_t size, size_t spacing,
                                               double min_r, size_t* index, size_t* count);
PPGFAST_API ppgfast_status ppgfast_matches_f64(const double* r, size_t size, size_t spacing,
                                               double min_r, size_t* index, size_t* count);

/* Which way a pulse moves the signal, why a beat is rejected, and what it is to the rhythm. */
enum { PPGFAST_POLARITY_AUTO, PPGFAST_POLARITY_UP, PPGFAST_POLARITY_DOWN };
enum {
  PPGFAST_REASON_NONE,
  PPGFAST_REASON_GAP,
  PPGFAST_REASON_FLAT,
  PPGFAST_REASON_CLIPPED,
  PPGFAST_REASON_WRAPPED,
  PPGFAST_REASON_MOTION,
  PPGFAST_REASON_NOISE,
  PPGFAST_REASON_ODD_SHAPE
};
enum {
  PPGFAST_KIND_NORMAL,
  PPGFAST_KIND_PREMATURE,
  PPGFAST_KIND_AFTER_MISSED,
  PPGFAST_KIND_AFTER_PAUSE,
  PPGFAST_KIND_IRREGULAR,
  PPGFAST_KIND_UNKNOWN
};

/* Where the samples come from. The rate draws on all channels, and the beats on the first. */
typedef struct ppgfast_sensor {
  double fs;       /* hertz, from 10; for a monitor, up to 10,000 */
  size_t channels; /* 1 to 32 */
  double acc_fs;   /* the accelerometer's rate, from 8 Hz; 0 if there is none */
  int polarity;
} ppgfast_sensor;

/* Samples as recorded, in any unit, with NaN for those that are missing. The rows lie end to end.
 * The accelerometer starts with the PPG, and includes gravity. */
typedef struct ppgfast_samples {
  const double* ppg; /* a row of `length` for each channel */
  size_t length;
  const double* acc; /* three rows of `acc_length`, which may be 0 */
  size_t acc_length;
} ppgfast_samples;

/* Times are seconds from the first sample. */
typedef struct ppgfast_beat {
  double onset_s;
  double peak_s;
  double end_s;        /* the onset of the next beat, unless a gap or a pause parts them */
  double quality;      /* from 0 to 1: the correlation with the mean of the pulses around */
  double beat_s;       /* the time to take intervals from */
  double beat_error_s; /* the standard error of that, or NaN if it is not to be used */
  int reason;          /* PPGFAST_REASON_NONE for a good beat */
  int kind;
  int polarity; /* up or down */
} ppgfast_beat;

/* The rate in a window of 8 s. One starts every 2 s. */
typedef struct ppgfast_rate {
  double time_s;     /* the window's centre */
  double rate_bpm;   /* NaN without a pulse */
  double confidence; /* the probability of being within 5 beats a minute */
} ppgfast_rate;

/* The words of the Python table, such as "odd shape" and "premature"; NULL for any other value. */
PPGFAST_API const char* ppgfast_reason_name(int reason);
PPGFAST_API const char* ppgfast_kind_name(int kind);

/* The beats, and the rate by window, of a whole recording. Each makes an array of *count rows, or
 * NULL if there are none. Release it with ppgfast_free. */
PPGFAST_API ppgfast_status ppgfast_find_beats(ppgfast_sensor sensor, ppgfast_samples samples,
                                              ppgfast_beat** beats, size_t* count);
PPGFAST_API ppgfast_status ppgfast_pulse_rate(ppgfast_sensor sensor, ppgfast_samples samples,
                                              ppgfast_rate** rates, size_t* count);
PPGFAST_API void ppgfast_free(void* rows);

typedef struct ppgfast_monitor ppgfast_monitor;

/* The functions that receive a monitor's results, during the call that settles them. Any may be
 * NULL. They must not call or destroy that monitor, and their pointers end with their call. */
typedef struct ppgfast_listener {
  void* context;
  /* Each beat, once and within 3 s of its peak. */
  void (*on_beat)(void* context, const ppgfast_beat* beat);
  /* Every 2 s, for the 8 s that have just ended. */
  void (*on_rate)(void* context, const ppgfast_rate* rate);
  /* The first channel's denoised samples, from number `first` on. */
  void (*on_waveform)(void* context, const double* samples, size_t count, uint64_t first);
} ppgfast_listener;

/* Making a monitor sets *monitor to NULL if it fails. Destroying accepts NULL. */
PPGFAST_API ppgfast_status ppgfast_monitor_create(ppgfast_monitor** monitor, ppgfast_sensor sensor,
                                                  ppgfast_listener listener);
PPGFAST_API void ppgfast_monitor_destroy(ppgfast_monitor* monitor);

/* Takes any number of samples. How they are cut into pushes changes no result. The accelerometer
 * may run up to 30 s ahead of the PPG, or up to 10 s behind; beyond that it counts as missing. */
PPGFAST_API ppgfast_status ppgfast_monitor_push(ppgfast_monitor* monitor, ppgfast_samples samples);

/* Takes `length` lost samples of the PPG, and as long a gap in the accelerometer. */
PPGFAST_API ppgfast_status ppgfast_monitor_skip(ppgfast_monitor* monitor, uint64_t length);

/* Gives what is still held back, as at the end of a recording. More samples may follow. */
PPGFAST_API ppgfast_status ppgfast_monitor_flush(ppgfast_monitor* monitor);

/* Forgets everything. The next sample is at time 0. */
PPGFAST_API ppgfast_status ppgfast_monitor_reset(ppgfast_monitor* monitor);

/* On entry *size is the room in `bytes`; on return it is the size of the state. With NULL for
 * `bytes`, only that size is found. */
PPGFAST_API ppgfast_status ppgfast_monitor_save(const ppgfast_monitor* monitor, void* bytes,
                                                size_t* size);

/* Goes on from a state that was saved for the same sensor, on any platform. Any other bytes are
 * refused, and leave the monitor as it was. This allocates. */
PPGFAST_API ppgfast_status ppgfast_monitor_restore(ppgfast_monitor* monitor, const void* bytes,
                                                   size_t size);

/* How many samples the waveform lags behind, and the size of the monitor's buffers; 0 for NULL. */
PPGFAST_API size_t ppgfast_monitor_waveform_delay(const ppgfast_monitor* monitor);
PPGFAST_API size_t ppgfast_monitor_memory_bytes(const ppgfast_monitor* monitor);

/* Why the last failed call of this thread failed. The text is valid until its next failure. */
PPGFAST_API const char* ppgfast_last_error(void);

/* The version of the library that is running, and the instruction set that it uses. */
PPGFAST_API const char* ppgfast_version(void);
PPGFAST_API const char* ppgfast_isa(void);

#ifdef __cplusplus
}
#endif

#endif
