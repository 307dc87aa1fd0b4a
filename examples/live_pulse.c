/* Turns a stream of PPG samples at 25 Hz into beats and a rate, as they arrive.
 *
 *   live_pulse [FILE]
 *
 * It reads one sample to a line, from FILE or from its standard input. A line that holds no number
 * stands for a lost sample.
 */
#include <math.h>
#include <ppgfast/ppgfast.h>
#include <stdio.h>
#include <stdlib.h>

enum { FS = 25, PACKET = 5 };

static void print_beat(void* out, const ppgfast_beat* beat) {
  fprintf(out, "beat,%.9f,%.9f,%s,%s\n", beat->beat_s, beat->quality, ppgfast_kind_name(beat->kind),
          ppgfast_reason_name(beat->reason));
  fflush(out);
}

static void print_rate(void* out, const ppgfast_rate* rate) {
  fprintf(out, "rate,%.0f,%.9f,%.9f\n", rate->time_s, rate->rate_bpm, rate->confidence);
  fflush(out);
}

/* Gives how many samples it read, which is less than PACKET only at the end. */
static size_t read_packet(FILE* in, double* packet) {
  char line[256];
  size_t count = 0;
  while (count < PACKET && fgets(line, sizeof line, in) != NULL) {
    char* end = NULL;
    const double sample = strtod(line, &end);
    packet[count++] = end != line ? sample : NAN;
  }
  return count;
}

int main(int count, char** arguments) {
  FILE* in = count > 1 ? fopen(arguments[1], "r") : stdin;
  if (in == NULL) {
    perror(arguments[1]);
    return EXIT_FAILURE;
  }

  const ppgfast_sensor sensor = {.fs = FS, .channels = 1};
  const ppgfast_listener listener = {
      .context = stdout, .on_beat = print_beat, .on_rate = print_rate};
  ppgfast_monitor* monitor = NULL;
  ppgfast_status status = ppgfast_monitor_create(&monitor, sensor, listener);

  double packet[PACKET];
  size_t length = 0;
  while (status == PPGFAST_OK && (length = read_packet(in, packet)) > 0) {
    status = ppgfast_monitor_push(monitor, (ppgfast_samples){.ppg = packet, .length = length});
  }
  if (status == PPGFAST_OK) status = ppgfast_monitor_flush(monitor);

  if (status != PPGFAST_OK) fprintf(stderr, "%s\n", ppgfast_last_error());
  ppgfast_monitor_destroy(monitor);
  fclose(in);
  return status == PPGFAST_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
