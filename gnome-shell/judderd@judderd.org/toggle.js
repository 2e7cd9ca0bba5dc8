// The switch in Quick Settings, and its menu. It shows what the daemon says, and keeps no state.

import * as Main from "resource:///org/gnome/shell/ui/main.js";
import { PopupMenuItem } from "resource:///org/gnome/shell/ui/popupMenu.js";
import { QuickMenuToggle, SystemIndicator } from "resource:///org/gnome/shell/ui/quickSettings.js";

import { ICON } from "./osd.js";

const TITLE = "judderd";

export class Toggle {
  #daemon;
  #indicator = new SystemIndicator();
  #button = new QuickMenuToggle({ title: TITLE, iconName: ICON });
  #sessionHandler = Main.sessionMode.connect("updated", () => this.#update());
  #listed = "";

  /** @param {import("./daemon.js").Daemon} daemon */
  constructor(daemon) {
    this.#daemon = daemon;
    this.#button.connect("clicked", () => daemon.setEnabled(!daemon.enabled));
    this.#button.menu.setHeader(ICON, TITLE, "Fits the refresh rate to the film");
    this.#indicator.quickSettingsItems.push(this.#button);
    // @ts-expect-error The shell's types ask for the wrong class here.
    Main.panel.statusArea.quickSettings.addExternalIndicator(this.#indicator);
    daemon.listeners.push(() => this.#update());
    this.#update();
  }

  destroy() {
    Main.sessionMode.disconnect(this.#sessionHandler);
    this.#button.menu.destroy(); // the shell has put it outside the button
    this.#button.destroy();
    this.#indicator.destroy();
  }

  #update() {
    const { enabled, displays, neverPlayers } = this.#daemon;
    const playing = displays.filter((it) => it.player);
    const first = playing.find((it) => it.switched) ?? playing[0];
    const subtitle = first ? `${Number(first.refresh_hz.toFixed(3))} Hz` : null; // no more fits
    const visible = enabled !== undefined && !Main.sessionMode.isLocked;
    this.#button.set({ visible, checked: !!enabled, subtitle });
    if (!visible) this.#button.menu.close();

    const players = new Set(playing.filter((it) => !it.in_config).map((it) => it.player ?? ""));
    const others = [...players].filter((it) => !neverPlayers.includes(it));
    const lines = playing.flatMap((it) => [it.summary, it.switched ? "" : it.reason]);
    this.#list(playing.length ? lines : ["No film is playing"], others, neverPlayers);
  }

  /** @param {(string | undefined)[]} lines @param {string[]} allowed @param {string[]} never */
  #list(lines, allowed, never) {
    const listed = JSON.stringify([lines, allowed, never]);
    if (listed === this.#listed) return; // new items would lose the keyboard's focus
    this.#listed = listed;
    const { menu } = this.#button;
    menu.removeAll();
    for (const line of lines)
      if (line) menu.addMenuItem(new PopupMenuItem(wrapped(line), { reactive: false }));
    for (const it of allowed)
      menu.addAction(`Never switch for ${it}`, () => this.#daemon.setPlayerEnabled(it, false));
    for (const it of never)
      menu.addAction(`Switch for ${it} again`, () => this.#daemon.setPlayerEnabled(it, true));
  }
}

/** The shell leaves no room for the lines of a label that wraps by itself. @param {string} text */
function wrapped(text) {
  return text.replace(/(.{1,44})(?: +|$)/g, "$1\n").trimEnd();
}
