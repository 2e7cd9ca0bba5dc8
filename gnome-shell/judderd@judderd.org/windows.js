// Tells the daemon of the windows of the programs that it names. It never reads a title.

import Gio from "gi://Gio";
import GLib from "gi://GLib";
import Meta from "gi://Meta";
import * as Main from "resource:///org/gnome/shell/ui/main.js";

import { NAME as DAEMON } from "./daemon.js";
import { monitorOf } from "./osd.js";
import { Pictures } from "./pictures.js";

const NAME = "org.judderd.Shell1";
const PATH = "/org/judderd/Shell1";
// Watch lists those programs' windows. Changed then tells its caller when that list is out of date.
// Pictures tells when one of them got new ones, since the last call that said `go_on`.
const XML = `<node><interface name="${NAME}">
  <method name="Watch">
    <arg name="pids" type="au" direction="in"/>
    <arg name="names" type="as" direction="in"/>
    <arg name="windows" type="s" direction="out"/>
  </method>
  <method name="Pictures">
    <arg name="id" type="s" direction="in"/>
    <arg name="go_on" type="b" direction="in"/>
    <arg name="microseconds" type="ax" direction="out"/>
  </method>
  <signal name="Changed"/>
</interface></node>`;
const WINDOW_SIGNALS = [
  "shown",
  "unmanaged",
  "workspace-changed",
  "notify::fullscreen",
  "notify::minimized",
  "notify::on-all-workspaces",
  "notify::wm-class",
  "notify::gtk-application-id",
];
const KINDS = [Meta.WindowType.NORMAL, Meta.WindowType.DIALOG];

export class Windows {
  #daemon;
  #object = Gio.DBusExportedObject.wrapJSObject(XML, this);
  #nameWatch;
  #name;
  #caller = ""; // the daemon's connection
  /** @type {{pids: number[], names: string[]} | null} */
  #wanted = null;
  /** @type {Map<Emitter, number[]>} */
  #handlers = new Map();
  /** @type {{window: Meta.Window, output: string}[]} */
  #places = [];
  #monitors = 0; // how many there were then
  #told = "";
  #idle = 0;
  #pictures = new Pictures();

  /** @param {import("./daemon.js").Daemon} daemon */
  constructor(daemon) {
    this.#daemon = daemon;
    daemon.listeners.push(() => this.#lookSoon());
    const bus = Gio.DBus.session;
    this.#nameWatch = bus.watch_name(
      DAEMON,
      Gio.BusNameWatcherFlags.NONE,
      (_bus, _name, owner) => this.#serve(owner),
      () => this.#serve(""),
    );
    this.#object.export(bus, PATH);
    this.#name = bus.own_name(NAME, Gio.BusNameOwnerFlags.NONE, null, null);
  }

  destroy() {
    this.#stop();
    Gio.bus_unown_name(this.#name);
    Gio.bus_unwatch_name(this.#nameWatch);
    this.#object.unexport();
  }

  /** @param {[number[], string[]]} wanted @param {Gio.DBusMethodInvocation} call */
  WatchAsync([pids, names], call) {
    if (!this.#admits(call)) return;
    if (pids.length || names.length) this.#start({ pids, names });
    else this.#stop();
    this.#told = this.#list();
    call.return_value(new GLib.Variant("(s)", [this.#told]));
  }

  /** @param {[string, boolean]} wanted @param {Gio.DBusMethodInvocation} call */
  PicturesAsync([id, goOn], call) {
    if (!this.#admits(call)) return;
    const place = this.#places.find(({ window }) => String(window.get_id()) === id);
    const times = this.#pictures.take(id, goOn ? place?.window : undefined);
    call.return_value(new GLib.Variant("(ax)", [times]));
  }

  /** GNOME keeps windows from other programs on purpose. @param {Gio.DBusMethodInvocation} call */
  #admits(call) {
    if (call.get_sender() === this.#caller) return true;
    call.return_dbus_error("org.freedesktop.DBus.Error.AccessDenied", "Only judderd may ask");
    return false;
  }

  /** @param {string} caller */
  #serve(caller) {
    this.#stop();
    this.#caller = caller;
  }

  /** @param {{pids: number[], names: string[]}} wanted */
  #start(wanted) {
    if (!this.#wanted) {
      this.#listen(global.display, ["window-created", "window-entered-monitor"]);
      this.#listen(global.workspace_manager, ["active-workspace-changed"]);
      this.#listen(Main.layoutManager, ["monitors-changed"]);
    }
    this.#wanted = wanted;
  }

  #stop() {
    for (const emitter of this.#handlers.keys()) this.#forget(emitter);
    if (this.#idle) GLib.source_remove(this.#idle);
    this.#pictures.stop();
    this.#wanted = null;
    this.#places = [];
    this.#idle = 0;
  }

  /** @param {Emitter} emitter @param {string[]} signals */
  #listen(emitter, signals) {
    if (this.#handlers.has(emitter)) return;
    /** @param {string} signal */
    const connect = (signal) =>
      emitter.connect(signal, () => {
        if (signal === "unmanaged") this.#forget(emitter);
        if (signal === "monitors-changed") this.#keepInPlace();
        this.#lookSoon();
      });
    this.#handlers.set(emitter, signals.map(connect));
  }

  /** @param {Emitter} emitter */
  #forget(emitter) {
    this.#handlers.get(emitter)?.forEach((handler) => emitter.disconnect(handler));
    this.#handlers.delete(emitter);
  }

  // At a mode change, Mutter throws a window that was moved while maximised back to its first
  // monitor. This does nothing to a window that has stayed.
  #keepInPlace() {
    if (global.display.get_n_monitors() !== this.#monitors) return; // a cable: Mutter's to decide
    for (const { window, output } of this.#places) {
      const isOpen = this.#handlers.has(window) && window.get_monitor() >= 0;
      if (isOpen && monitorOf(output) >= 0) window.move_to_monitor(monitorOf(output));
    }
  }

  // One move is many signals. At idle priority, a shell that draws without rest would never look.
  #lookSoon() {
    if (!this.#wanted) return;
    this.#idle ||= GLib.idle_add(GLib.PRIORITY_DEFAULT, () => {
      const before = this.#told;
      this.#idle = 0;
      this.#told = this.#list();
      if (this.#told !== before)
        Gio.DBus.session.emit_signal(this.#caller, PATH, NAME, "Changed", null);
      return GLib.SOURCE_REMOVE;
    });
  }

  #list() {
    if (!this.#wanted) return "[]";
    const { pids, names } = this.#wanted;
    const all = global.display.list_all_windows().filter((it) => KINDS.includes(it.window_type));
    // Any window may turn out to be a player's, as it gets its name after it is made.
    for (const window of all) this.#listen(window, WINDOW_SIGNALS);
    const outputs = this.#daemon.displays.map((it) => it.output);
    const named = all.filter(
      (it) => pids.includes(it.get_pid()) || namesOf(it).some((id) => names.includes(short(id))),
    );
    // Between two layouts, a window is on no monitor.
    this.#places = named
      .filter((window) => window.get_monitor() >= 0)
      .map((window) => ({
        window,
        output: outputs.find((it) => monitorOf(it) === window.get_monitor()) ?? "",
      }));
    this.#monitors = global.display.get_n_monitors();
    return JSON.stringify(this.#places.map(describe));
  }
}

/** @param {Meta.Window} window */
function namesOf(window) {
  const ids = [window.get_wm_class(), window.gtk_application_id, window.get_sandboxed_app_id()];
  return ids.flatMap((it) => it || []);
}

/** As the daemon spells a name: smplayer for info.smplayer.SMPlayer. @param {string} id */
function short(id) {
  return id.replace(/\.desktop$/, "").toLowerCase().replace(/^.*\.|[^\p{L}\p{N}]/gu, "");
}

/** @param {{window: Meta.Window, output: string}} place */
function describe({ window, output }) {
  const workspace = global.workspace_manager.get_active_workspace();
  const { x, y, width, height } = global.display.get_monitor_geometry(window.get_monitor());
  return {
    desktop: "gnome",
    id: String(window.get_id()),
    pid: window.get_pid(),
    names: namesOf(window),
    fullscreen: window.is_fullscreen(),
    hidden: !(window.showing_on_its_workspace() && window.located_on_workspace(workspace)),
    output,
    area: [x, y, width, height],
  };
}
