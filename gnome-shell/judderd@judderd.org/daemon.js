// The daemon, as its D-Bus properties tell of it. Nothing here waits for it, or starts it.

import Gio from "gi://Gio";
import GLib from "gi://GLib";
import * as Main from "resource:///org/gnome/shell/ui/main.js";

export const NAME = "org.judderd.Judder1";
const PATH = "/org/judderd/Judder1";

export class Daemon {
  /** @type {(() => void)[]} */
  listeners = [];
  #cancellable = new Gio.Cancellable();
  #proxy = new Gio.DBusProxy({
    g_connection: Gio.DBus.session,
    g_name: NAME,
    g_object_path: PATH,
    g_interface_name: NAME,
    g_flags: Gio.DBusProxyFlags.DO_NOT_AUTO_START,
  });
  #handlers;

  /** @param {(output: string, text: string) => void} announce */
  constructor(announce) {
    const tell = () => this.listeners.forEach((listener) => listener());
    this.#handlers = [
      this.#proxy.connect("g-properties-changed", tell),
      this.#proxy.connect("notify::g-name-owner", tell),
      this.#proxy.connect("g-signal", (_proxy, _sender, signal, words) => {
        if (signal !== "Announced" || words.get_type_string() !== "(ss)") return;
        announce(.../** @type {[string, string]} */ (words.deepUnpack()));
      }),
    ];
    this.#proxy.init_async(GLib.PRIORITY_DEFAULT, this.#cancellable, tell);
  }

  /** @returns {boolean | undefined} undefined while no daemon runs that can tell */
  get enabled() {
    return this.#property("Enabled", "b");
  }

  /** @returns {Display[]} */
  get displays() {
    return this.#property("Displays", "aa{sv}") ?? [];
  }

  /** @returns {string[]} */
  get neverPlayers() {
    return this.#property("NeverPlayers", "as") ?? [];
  }

  /** @param {boolean} enabled */
  setEnabled(enabled) {
    this.#call("SetEnabled", new GLib.Variant("(b)", [enabled]));
  }

  /** @param {string} player @param {boolean} enabled */
  setPlayerEnabled(player, enabled) {
    this.#call("SetPlayerEnabled", new GLib.Variant("(sb)", [player, enabled]));
  }

  destroy() {
    this.listeners = [];
    this.#cancellable.cancel();
    this.#handlers.forEach((handler) => this.#proxy.disconnect(handler));
  }

  /** @param {string} name @param {string} type @returns {any} */
  #property(name, type) {
    const value = this.#proxy.get_cached_property(name);
    return value?.get_type_string() === type ? value.recursiveUnpack() : undefined;
  }

  /** @param {string} method @param {GLib.Variant} parameters */
  #call(method, parameters) {
    const flags = Gio.DBusCallFlags.NO_AUTO_START;
    this.#proxy.call(method, parameters, flags, -1, this.#cancellable, (_proxy, result) => {
      try {
        this.#proxy.call_finish(result);
      } catch (error) {
        if (this.#cancellable.is_cancelled() || !(error instanceof GLib.Error)) return;
        Gio.DBusError.strip_remote_error(error);
        Main.notify("judderd changed nothing", error.message);
      }
    });
  }
}
