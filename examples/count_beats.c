/* Counts the beats of a signal by searching it for the shape of one. */
#include <math.h>
#include <ppgfast/ppgfast.h>
#include <stdio.h>

enum {
  PERIOD = 100,
  BEATS = 20,
  LENGTH = BEATS * PERIOD,
  WIDTH = 80,
  WINDOWS = LENGTH - WIDTH + 1
};

static double pulse(int sample) {
  const double phase = (double)(sample % PERIOD) / PERIOD;
  return exp(-pow((phase - 0.25) / 0.1, 2)) + 0.4 * exp(-pow((phase - 0.55) / 0.13, 2));
}

int main(void) {
  static float counts[LENGTH];
  static float r[WINDOWS];
  double shape[WIDTH];
  size_t starts[LENGTH / WIDTH];
  size_t found = LENGTH / WIDTH;
  for (int i = 0; i < WIDTH; ++i) shape[i] = pulse(i);
  for (int i = 0; i < LENGTH; ++i) counts[i] = (float)(130000 + 300 * pulse(i) + 0.2 * i);

  const ppgfast_signal signal = {.type = PPGFAST_FLOAT32, .length = LENGTH, .threads = 1};
  ppgfast_plan* plan = NULL;
  const int failed = ppgfast_plan_correlation(&plan, signal, shape, 1, WIDTH) ||
                     ppgfast_run_f32(plan, counts, LENGTH, r, WINDOWS) ||
                     ppgfast_matches_f32(r, WINDOWS, WIDTH, 0.9, starts, &found);
  ppgfast_destroy(plan);
  if (failed) {
    fprintf(stderr, "%s\n", ppgfast_last_error());
    return 1;
  }
  printf("%zu beats, found by ppgfast %s on %s\n", found, ppgfast_version(), ppgfast_isa());
  return 0;
}
