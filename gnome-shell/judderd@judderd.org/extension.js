import { Extension } from "resource:///org/gnome/shell/extensions/extension.js";

import { Daemon } from "./daemon.js";
import { announce } from "./osd.js";
import { Toggle } from "./toggle.js";
import { Windows } from "./windows.js";

export default class Judderd extends Extension {
  /** @type {{destroy(): void}[]} */
  #parts = [];

  enable() {
    const daemon = new Daemon(announce);
    this.#parts = [new Toggle(daemon), new Windows(daemon), daemon];
  }

  // It stays enabled behind the lock screen, so that a film keeps its display there.
  // The toggle and the OSD do not show on that screen.
  disable() {
    for (const part of this.#parts.splice(0)) part.destroy();
  }
}
