// Runs in every frame, and reports its film's time stamps while the window is in full screen.
/* global Videos */

const LOOK_MS = 500;
const REPORT_MS = 2250; // it takes 2 s of stamps to tell 23.976 from 24
const MAX_STAMPS = 1000;
const fullscreen = matchMedia("(display-mode: fullscreen)");

/** One video element, for as long as it is the film. */
class Film {
  static #sources = 0;
  #source = ++Film.#sources;
  /** @type {{time: number, count: number}[]} */
  #frames = [];
  #callback = 0;
  #resumeTimer = 0;
  #listening = new AbortController();
  reportedAt = -Infinity;

  /** @param {HTMLVideoElement} video */
  constructor(video) {
    this.video = video;
    this.#on("seeking", () => (this.#frames = []));
    this.#on("play", () => this.#forgetPause());
    this.#on("emptied", () => {
      this.#source = ++Film.#sources;
      this.#frames = [];
      this.#forgetPause();
      this.takeStamps(true);
    });
    this.takeStamps(true);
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

  /** @returns {Evidence} what was seen since the last time */
  takeEvidence() {
    const frames = this.#frames.splice(0);
    const [first, last] = [frames[0], frames[frames.length - 1]];
    // Callbacks miss frames, so the stamps alone could pass 60 fps for 30.
    const counted = frames.length ? (last.count - first.count) / (last.time - first.time) : 0;
    const usable = counted >= 1 && counted <= 1000;
    this.reportedAt = performance.now();
    return {
      source: this.#source,
      stamps: usable ? frames.map((it) => it.time) : [],
      counted_fps: usable ? counted : 0,
      speed: this.video.playbackRate,
      duration: Number.isFinite(this.video.duration) ? this.video.duration : 0,
    };
  }

  /** @param {number} ms for which the screen is black */
  pauseFor(ms) {
    const isLive = !Number.isFinite(this.video.duration); // it would stay behind
    if (isLive || (this.video.paused && !this.#resumeTimer)) return;
    this.#forgetPause();
    this.video.pause();
    this.#resumeTimer = setTimeout(() => this.#resume(), ms);
  }

  close() {
    this.#resume();
    this.#listening.abort();
    this.takeStamps(false);
  }

  #resume() {
    if (this.#resumeTimer) this.video.play().catch(() => {}); // the page has moved on
    this.#forgetPause();
  }

  #forgetPause() {
    clearTimeout(this.#resumeTimer);
    this.#resumeTimer = 0;
  }

  #awaitFrame() {
    this.#callback = this.video.requestVideoFrameCallback((_, { mediaTime: time }) => {
      const count = this.video.getVideoPlaybackQuality().totalVideoFrames;
      if (!this.video.seeking && this.#frames.length < MAX_STAMPS) {
        this.#frames.push({ time, count });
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

/** One spell in full screen. Its port is open while there is a film. */
class Watch {
  #videos = new Videos();
  #timer = setInterval(() => this.#look(), LOOK_MS);
  /** @type {Film | undefined} */
  #film;
  /** @type {chrome.runtime.Port | undefined} */
  #port;

  close() {
    clearInterval(this.#timer);
    this.#videos.close();
    if (!isFullscreen()) this.#port?.postMessage("left");
    this.#follow(undefined);
  }

  #look() {
    if (!chrome.runtime?.id) {
      this.#port = undefined; // Chromium lets the scripts of a removed extension run on
      this.close();
      return;
    }
    this.#follow(this.#videos.best());
    const film = this.#film;
    if (film && performance.now() - film.reportedAt >= REPORT_MS) {
      /** @type {FilmReport} */
      const report = {
        evidence: film.takeEvidence(),
        size: this.#videos.sizeOf(film.video),
        pixelRatio: devicePixelRatio,
        screen: [screen.availLeft, screen.availTop, screen.availWidth, screen.availHeight],
        screenWidth: screen.width,
      };
      (this.#port ??= this.#connect()).postMessage(report);
    }
  }

  /** @param {HTMLVideoElement | undefined} video */
  #follow(video) {
    if (video === this.#film?.video) return;
    this.#film?.close();
    this.#film = video && new Film(video);
    if (!video) {
      this.#port?.disconnect();
      this.#port = undefined;
    }
  }

  #connect() {
    const port = chrome.runtime.connect();
    port.onMessage.addListener((/** @type {Order} */ order) => {
      if (order.type === "settle") this.#film?.pauseFor(order.ms);
      else this.#film?.takeStamps(order.wanted);
    });
    port.onDisconnect.addListener(() => (this.#port = undefined));
    return port;
  }
}

/** @type {Watch | undefined} */
let watch;

function isFullscreen() {
  // Firefox does not tell a tab that was opened in a window already in full screen.
  const coversScreen = () => innerWidth === screen.width && innerHeight === screen.height;
  return fullscreen.matches || Boolean(document.fullscreenElement) || coversScreen();
}

function review() {
  if (isFullscreen() && !document.hidden && chrome.runtime?.id) {
    watch ??= new Watch();
  } else {
    watch?.close();
    watch = undefined;
  }
}

fullscreen.addEventListener("change", review);
for (const event of ["fullscreenchange", "visibilitychange", "pageshow", "resize", "playing"]) {
  addEventListener(event, review, true);
}
review();

// The toolbar button asks here, which spares the permission to read tabs' addresses.
chrome.runtime.onMessage.addListener((_message, _sender, answer) => answer(location.href));
