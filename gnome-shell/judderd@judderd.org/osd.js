// The shell's own OSD, which says why the screen was black.

import Gio from "gi://Gio";
import * as Main from "resource:///org/gnome/shell/ui/main.js";

export const ICON = "video-display-symbolic";

/** The shell's number for the monitor on this output, or -1. @param {string} output */
export function monitorOf(output) {
  return global.backend.get_monitor_manager().get_monitor_for_connector(output);
}

/** @param {string} output @param {string} text */
export function announce(output, text) {
  const monitor = monitorOf(output);
  if (monitor < 0 || Main.sessionMode.isLocked) return;
  const osd = Main.osdWindowManager;
  // GNOME 49 renamed it.
  (osd.showOne ?? osd.show).call(osd, monitor, new Gio.ThemedIcon({ name: ICON }), text);
}
