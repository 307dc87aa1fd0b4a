/* The C interface of ppgfast.
 *
 * Make a plan, run it any number of times on your own buffers, and destroy it. Running allocates
 * nothing. A plan serves one thread at a time; different plans share nothing.
 *
 * A function that fails returns a status other than PPGFAST_OK, and ppgfast_last_error() then says
 * why. A function that makes a plan sets *plan to NULL if it fails.
 */
#ifndef PPGFAST_H
#define PPGFAST_H

#include <stddef.h>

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

/* Why the last failed call of this thread failed. The text is valid until its next failure. */
PPGFAST_API const char* ppgfast_last_error(void);

/* The version of the library that is running, and the instruction set that it uses. */
PPGFAST_API const char* ppgfast_version(void);
PPGFAST_API const char* ppgfast_isa(void);

#ifdef __cplusplus
}
#endif

#endif
