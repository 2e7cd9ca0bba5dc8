// Notes when a window gets a new picture. It never reads a picture.

import GLib from "gi://GLib";

const MOST_TIMES = 4096; // in case the daemon hangs

export class Pictures {
  /** @type {Map<string, {actor: Emitter, handlers: number[], times: number[]}>} */
  #watched = new Map();

  /**
   * The times since the last call. With no window, it stops noting them.
   * @param {string} id
   * @param {import("gi://Meta").default.Window} [window]
   */
  take(id, window) {
    const watched = this.#watched.get(id);
    if (!window) {
      watched?.handlers.forEach((handler) => watched.actor.disconnect(handler));
      this.#watched.delete(id);
    } else if (!watched) {
      this.#watch(id, window.get_compositor_private());
    }
    return watched?.times.splice(0) ?? [];
  }

  stop() {
    for (const id of this.#watched.keys()) this.take(id);
  }

  /** @param {string} id @param {Emitter | null} actor */
  #watch(id, actor) {
    if (!actor) return;
    /** @type {number[]} */
    const times = [];
    const note = () => {
      if (times.push(GLib.get_monotonic_time()) >= MOST_TIMES) this.take(id);
    };
    const stop = () => this.take(id);
    const handlers = [actor.connect("damaged", note), actor.connect("destroy", stop)];
    this.#watched.set(id, { actor, handlers, times });
  }
}
