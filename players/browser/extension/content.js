// Runs in every frame, and reports its film while the window is in full screen.
/* global Film, Videos */

const LOOK_MS = 500;
const REPORT_MS = 2250;
const fullscreen = matchMedia("(display-mode: fullscreen)");

/** One spell in full screen. Its port is open while there is a film. */
class Watch {
  #videos = new Videos();
  #timer = 0;
  #reported = { state: "", at: -Infinity };
  /** @type {Film | undefined} */
  #film;
  /** @type {chrome.runtime.Port | undefined} */
  #port;

  /** The looking stops by itself in a hidden tab. */
  start() {
    this.#timer ||= setInterval(() => this.#look(), LOOK_MS);
  }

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
    if (document.hidden) {
      // Not on the event, which also comes when the page makes way for the next episode's.
      clearInterval(this.#timer);
      this.#timer = 0;
    } else {
      this.#follow(this.#videos.best());
    }
    if (this.#film) this.#report(this.#film, document.hidden ? "hidden" : this.#film.state);
  }

  /**
   * @param {Film} film
   * @param {State} state
   */
  #report(film, state) {
    const isDue = performance.now() - this.#reported.at >= REPORT_MS;
    if (!(isDue || film.hasSample || state !== this.#reported.state)) return;
    this.#reported = { state, at: performance.now() };
    /** @type {FilmReport} */
    const report = {
      state,
      evidence: film.takeEvidence(),
      size: this.#videos.sizeOf(film.video),
      pixelRatio: devicePixelRatio,
      screen: [screen.availLeft, screen.availTop, screen.availWidth, screen.availHeight],
      screenWidth: screen.width,
      timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone,
    };
    (this.#port ??= this.#connect()).postMessage(report);
  }

  /** @param {HTMLVideoElement | undefined} video */
  #follow(video) {
    if (video === this.#film?.video) return;
    this.#film?.close();
    this.#film = video && new Film(video);
    this.#reported.state = "";
    if (!video) {
      this.#port?.disconnect();
      this.#port = undefined;
    }
  }

  #connect() {
    const port = chrome.runtime.connect();
    port.onMessage.addListener((/** @type {Order} */ order) => {
      if (order.type === "settle") this.#film?.holdFor(order.ms);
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
  if (isFullscreen() && chrome.runtime?.id) {
    if (!document.hidden) (watch ??= new Watch()).start();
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
