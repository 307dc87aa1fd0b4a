// Feeds a Monitor from a file or a camera, and shows what it gives.
const SHOWN_S = 10;
const CONFIDENT = 0.8;
const CAMERA_FS = 30;
const LONGEST_FRAME_S = 0.2; // a longer wait between frames is a gap

const element = (id) => document.getElementById(id);
const loading = loadPpgfast();
let session = null;

async function begin(fs) {
  const module = await loading;
  session?.camera?.getTracks().forEach((track) => track.stop());
  session?.monitor.destroy();
  session = null;
  element("message").textContent = "";
  session = { fs, monitor: new Monitor(module, fs), beats: [], rates: [], waveform: [], drawn: 0 };
  return session;
}

function show({ beats, rates, waveform }) {
  session.beats = session.beats.concat(beats);
  session.rates = session.rates.concat(rates);
  session.waveform = session.waveform.concat(waveform).slice(-Math.round(SHOWN_S * session.fs));
  session.drawn += waveform.length;

  const rate = session.rates.at(-1);
  const good = session.beats.filter((beat) => beat.reason === "").length;
  element("rate").textContent = rate?.confidence >= CONFIDENT ? rate.rate_bpm.toFixed(0) : "–";
  element("details").textContent =
    `${good} good beats of ${session.beats.length}` +
    (rate ? `, confidence ${(100 * rate.confidence).toFixed(0)} %` : ", and the rate takes 8 s");
  draw(session);
}

function draw({ fs, waveform, drawn, beats }) {
  const { width, height } = element("waveform");
  const pen = element("waveform").getContext("2d");
  const known = waveform.filter(Number.isFinite);
  const low = known.reduce((a, b) => Math.min(a, b), Infinity);
  const high = known.reduce((a, b) => Math.max(a, b), -Infinity);
  const x = (i) => (i / (SHOWN_S * fs)) * width;
  const y = (i) => height * (0.92 - (0.84 * (waveform[i] - low)) / (high - low || 1));

  pen.clearRect(0, 0, width, height);
  Object.assign(pen, { lineWidth: 3, lineJoin: "round", strokeStyle: "#37474f" });
  pen.beginPath();
  waveform.forEach((_, i) => pen[Number.isFinite(waveform[i - 1]) ? "lineTo" : "moveTo"](x(i), y(i)));
  pen.stroke();
  for (const beat of beats.slice(-4 * SHOWN_S)) {
    const i = Math.round(beat.peak_s * fs) - (drawn - waveform.length);
    pen.fillStyle = beat.reason === "" ? "#00897b" : "#e65100";
    pen.beginPath();
    pen.arc(x(i), y(i), 8, 0, 2 * Math.PI);
    pen.fill();
  }
}

async function readFile() {
  const [file] = element("file").files;
  if (!file) return;
  const lines = (await file.text()).trimEnd().split("\n");
  if (lines.some((line) => /[,;]|\S\s+\S/.test(line))) {
    throw new Error(`${file.name} must hold one number to a line, with a point for decimals.`);
  }
  const { monitor } = await begin(element("fs").valueAsNumber);
  show(monitor.push(lines.map((line) => (line.trim() ? Number(line) : NaN))));
  show(monitor.flush());
}

// Frames come at uneven times, so their mean red is interpolated to an even rate.
async function watchCamera() {
  const camera = await navigator.mediaDevices.getUserMedia({ video: { facingMode: "environment" } });
  const own = Object.assign(await begin(CAMERA_FS), { camera });
  const video = Object.assign(element("video"), { srcObject: camera });
  const pen = new OffscreenCanvas(32, 32).getContext("2d", { willReadFrequently: true });
  let last = null;
  let next_s = null;

  function takeFrame(_, { mediaTime: time_s }) {
    if (session !== own) return;
    pen.drawImage(video, 0, 0, 32, 32);
    const pixels = pen.getImageData(0, 0, 32, 32).data;
    const red = pixels.reduce((sum, value, i) => (i % 4 ? sum : sum + value), 0) / (32 * 32);
    const samples = [];
    for (next_s ??= time_s; next_s < time_s; next_s += 1 / CAMERA_FS) {
      const share = (next_s - last.time_s) / (time_s - last.time_s);
      const late = time_s - last.time_s > LONGEST_FRAME_S;
      samples.push(late ? NaN : last.red + share * (red - last.red));
    }
    last = { time_s, red };
    show(own.monitor.push(samples));
    video.requestVideoFrameCallback(takeFrame);
  }
  video.requestVideoFrameCallback(takeFrame);
  await video.play();
}

const reporting = (action) => () =>
  action().catch((error) => (element("message").textContent = error.message));
element("file").onchange = element("fs").onchange = reporting(readFile);
element("camera").onclick = reporting(watchCamera);
