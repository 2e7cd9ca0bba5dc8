// One video element, for as long as it is the film: its state, its stamps, and holding it.
/* exported Film */

const SAMPLE_S = 2; // of stamps, to tell 23.976 from 24
const MAX_STAMPS = 1000;
const AUTOPLAY_MS = 5000; // pages count down before they open the next video
const MADE_UP_FPS = 30;

class Film {
  static #sources = 0;
  #source = ++Film.#sources;
  /** @type {{time: number, decoded: number, presented: number}[]} */
  #frames = [];
  #callback = 0;
  #endedAt = 0;
  /** @type {{speed: number, timer: number} | undefined} */
  #hold;
  #listening = new AbortController();

  /** @param {HTMLVideoElement} video */
  constructor(video) {
    this.video = video;
    this.#on("seeking", () => (this.#frames = []));
    this.#on("emptied", () => {
      this.#source = ++Film.#sources;
      this.#frames = [];
      this.takeStamps(true);
    });
    this.takeStamps(true);
  }

  /** @returns {State} */
  get state() {
    const { ended, error, paused } = this.video;
    this.#endedAt = ended || error ? this.#endedAt || performance.now() : 0;
    if (!this.#endedAt) return paused ? "paused" : "playing";
    return performance.now() - this.#endedAt < AUTOPLAY_MS ? "loading" : "ended";
  }

  get hasSample() {
    const frames = this.#frames;
    const seconds = frames.length && frames[frames.length - 1].time - frames[0].time;
    return Math.abs(seconds) >= SAMPLE_S || frames.length >= MAX_STAMPS;
  }

  /** @param {boolean} wanted as a callback for each frame costs a slow machine frames */
  takeStamps(wanted) {
    if (!wanted) {
      this.video.cancelVideoFrameCallback(this.#callback);
      this.#callback = 0;
      this.#frames = [];
    } else if (!this.#callback) {
      this.#awaitFrame();
    }
  }

  /** @returns {Evidence} with the stamps since the last sample, once there are enough */
  takeEvidence() {
    const counted = this.hasSample ? this.#countedFps() : 0;
    const frames = this.hasSample ? this.#frames.splice(0) : [];
    const usable = counted >= 1 && counted <= 1000;
    return {
      source: this.#source,
      stamps: usable ? frames.map((it) => it.time) : [],
      counted_fps: usable ? counted : 0,
      speed: this.#speed,
      duration: Number.isFinite(this.video.duration) ? this.video.duration : 0,
    };
  }

  /**
   * By speed 0: nobody could tell a pause of ours from one that the viewer asks for meanwhile.
   * @param {number} ms for which the screen is black
   */
  holdFor(ms) {
    if (!Number.isFinite(this.video.duration)) return; // it is live, and would stay behind
    clearTimeout(this.#hold?.timer);
    this.#hold = { speed: this.#speed, timer: setTimeout(() => this.#release(), ms) };
    this.#setSpeed(0);
  }

  close() {
    this.#release();
    this.#listening.abort();
    this.takeStamps(false);
  }

  /** The viewer's. One that was set during a hold has ended it. */
  get #speed() {
    return this.video.playbackRate || (this.#hold?.speed ?? 0);
  }

  #release() {
    clearTimeout(this.#hold?.timer);
    this.#setSpeed(this.#speed);
    this.#hold = undefined;
  }

  /** @param {number} speed of which the page does not hear, so that it cannot store it */
  #setSpeed(speed) {
    const { video } = this;
    if (video.playbackRate === speed) return;
    const root = document.contains(video) ? window : video.getRootNode();
    const swallow = (/** @type {Event} */ event) => {
      if (event.target !== video) return;
      event.stopImmediatePropagation();
      root.removeEventListener("ratechange", swallow, true);
    };
    root.addEventListener("ratechange", swallow, true);
    video.playbackRate = speed;
  }

  /** Callbacks miss frames, so the stamps alone could pass 60 fps for 30. */
  #countedFps() {
    const [first, last] = [this.#frames[0], this.#frames[this.#frames.length - 1]];
    const decoded = (last.decoded - first.decoded) / (last.time - first.time);
    const presented = (last.presented - first.presented) / (last.time - first.time);
    // Firefox's resistFingerprinting makes up the first. The second misses late frames.
    const mayBeMadeUp = !chrome.dom && Math.abs((decoded * this.#speed) / MADE_UP_FPS - 1) < 0.1;
    return mayBeMadeUp ? presented : decoded;
  }

  #awaitFrame() {
    this.#callback = this.video.requestVideoFrameCallback((_, { mediaTime, presentedFrames }) => {
      const decoded = this.video.getVideoPlaybackQuality().totalVideoFrames;
      if (!this.video.seeking && this.#frames.length < MAX_STAMPS) {
        this.#frames.push({ time: mediaTime, decoded, presented: presentedFrames });
      }
      this.#awaitFrame();
    });
  }

  /**
   * @param {string} event
   * @param {() => void} listener
   */
  #on(event, listener) {
    this.video.addEventListener(event, listener, { signal: this.#listening.signal });
  }
}
