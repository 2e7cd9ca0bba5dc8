// Which of a frame's videos could be the film.
/* exported Videos */

class Videos {
  /** @type {WeakSet<HTMLVideoElement>} those that have played, and so count while paused */
  #played = new WeakSet();
  /** @type {Map<Element, number>} the share of each that is on screen */
  #shares = new Map();
  // Only an observer can tell how much of a frame the pages around it cut off.
  #observer = new IntersectionObserver(
    (entries) => entries.forEach((it) => this.#shares.set(it.target, it.intersectionRatio)),
    { threshold: Array.from({ length: 21 }, (_, n) => n / 20) },
  );

  /** @returns {HTMLVideoElement | undefined} the largest, with a lead for one that plays */
  best() {
    const found = new Set([...Videos.#within(document.fullscreenElement ?? document)]);
    this.#observe(found);
    const films = [...found].filter((it) => this.#couldBeFilm(it) && this.sizeOf(it).area);
    const score = (/** @type {HTMLVideoElement} */ it) =>
      this.sizeOf(it).area * (it.ended || it.error ? 0.01 : it.paused ? 1 : 1.5);
    return films.sort((a, b) => score(b) - score(a))[0];
  }

  /**
   * @param {HTMLVideoElement} video
   * @returns {Size}
   */
  sizeOf(video) {
    const { width, height } = video.getBoundingClientRect();
    return { height, area: width * height * (this.#shares.get(video) ?? 0) };
  }

  close() {
    this.#observer.disconnect();
  }

  /** @param {HTMLVideoElement} video */
  #couldBeFilm(video) {
    if (!video.paused) this.#played.add(video);
    const isCall = video.srcObject instanceof MediaStream;
    return (
      this.#played.has(video) &&
      video.videoWidth > 0 &&
      !(video.loop || isCall) &&
      video.checkVisibility({ opacityProperty: true, visibilityProperty: true })
    );
  }

  /** @param {Set<Element>} videos */
  #observe(videos) {
    for (const gone of [...this.#shares.keys()].filter((it) => !videos.has(it))) {
      this.#observer.unobserve(gone);
      this.#shares.delete(gone);
    }
    videos.forEach((it) => this.#observer.observe(it));
  }

  /**
   * @param {Document | ShadowRoot | Element} root
   * @returns {Generator<HTMLVideoElement>}
   */
  static *#within(root) {
    const below = root.querySelectorAll("*");
    for (const element of root instanceof Element ? [root, ...below] : below) {
      if (element instanceof HTMLVideoElement) {
        yield element;
      } else {
        const shadow = Videos.#shadowOf(element);
        if (shadow) yield* Videos.#within(shadow);
      }
    }
  }

  /** @param {Element} element */
  static #shadowOf(element) {
    if (!chrome.dom) return element.openOrClosedShadowRoot; // Firefox
    const mayBeClosed = element.localName.includes("-") || element === document.fullscreenElement;
    // Chromium's call is too slow to make for every element of a page.
    return mayBeClosed && element instanceof HTMLElement
      ? chrome.dom.openOrClosedShadowRoot(element)
      : element.shadowRoot;
  }
}
