// ppgfast's monitor for JavaScript, over bridge.c.
class Monitor {
  #module;
  #handle;
  #rows;

  // `module` is what `await loadPpgfast()` gives.
  constructor(module, fs) {
    this.#module = module;
    this.#handle = this.#checked(module._monitor_create(fs));
  }

  // Gives the new {beats, rates, waveform}. NaN is a missing sample.
  push(samples) {
    const module = this.#module;
    this.#listen();
    for (let start = 0; start < samples.length; start += module._packet_size()) {
      const packet = samples.slice(start, start + module._packet_size());
      module.HEAPF64.set(packet, module._packet_start() / Float64Array.BYTES_PER_ELEMENT);
      this.#checked(module._monitor_push(this.#handle, packet.length));
    }
    return this.#rows;
  }

  flush() {
    this.#listen();
    this.#checked(this.#module._monitor_flush(this.#handle));
    return this.#rows;
  }

  // JavaScript does not collect WebAssembly's memory.
  destroy() {
    this.#module._monitor_destroy(this.#handle);
    this.#handle = 0;
  }

  #listen() {
    const rows = (this.#rows = { beats: [], rates: [], waveform: [] });
    this.#module.onBeat = (beat) => rows.beats.push(beat);
    this.#module.onRate = (rate) => rows.rates.push(rate);
    this.#module.onWaveform = (samples) => rows.waveform.push(...samples);
  }

  #checked(result) {
    if (!result) throw new Error(this.#module.error);
    return result;
  }
}
