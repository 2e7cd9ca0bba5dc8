// Runs inside KWin 5 or 6, and tells judderd when one window got new pictures.
// The answer names the window to watch next. An empty one ends the script.
const MOST_TIMES = 4096; // in case the daemon hangs
const times = [];
let watched;

function note() {
    if (times.push(Date.now()) >= MOST_TIMES) watch(undefined);
}

function watch(window) {
    if (window === watched) return;
    if (watched) watched.damaged.disconnect(note);
    if (window) window.damaged.connect(note);
    watched = window;
}

function obey(id) {
    const all = Array.from(workspace.windowList ? workspace.windowList() : workspace.clientList());
    watch(all.find((it) => String(it.internalId) === id));
    if (id) callDBus(...JUDDERD, JSON.stringify(times.splice(0)), obey);
}

(workspace.windowRemoved || workspace.clientRemoved).connect((it) => it === watched && watch(undefined));
obey("-");
