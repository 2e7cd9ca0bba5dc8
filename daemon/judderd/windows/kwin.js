// Runs inside KWin 5 or 6, and tells judderd of its windows whenever one of them changes.
const all = () => (workspace.windowList ? workspace.windowList() : workspace.clientList());

// From Plasma 6.7 each screen may show another desktop, and `currentDesktop` is the active screen's.
function desktopUnder(window) {
    const own = workspace.currentDesktopForScreen && window.output && workspace.currentDesktopForScreen(window.output);
    return own || workspace.currentDesktop;
}

function isOnShow(window) {
    const onDesktop = workspace.windowList
        ? window.desktops.some((it) => it.id === desktopUnder(window).id)
        : window.desktop === workspace.currentDesktop;
    const inActivity = !window.activities.length || window.activities.includes(workspace.currentActivity);
    return !window.minimized && (window.onAllDesktops || onDesktop) && inActivity;
}

function describe(window) {
    const area = workspace.clientArea(KWin.FullScreenArea, window);
    return {
        desktop: "kwin",
        id: String(window.internalId),
        pid: window.pid,
        names: [String(window.resourceClass), String(window.desktopFileName)],
        fullscreen: window.fullScreen,
        hidden: !isOnShow(window),
        output: window.output ? window.output.name : "",
        area: [area.x, area.y, area.width, area.height].map(Math.round),
    };
}

function tell(closed) {
    const open = Array.from(all()).filter((it) => it !== closed && (it.normalWindow || it.dialog));
    callDBus(...JUDDERD, JSON.stringify(open.map(describe)));
}

function listen(source, signals) {
    signals.split(" ").forEach((name) => source[name] && source[name].connect(() => tell()));
}

function follow(window) {
    listen(window, "fullScreenChanged minimizedChanged outputChanged screenChanged");
    listen(window, "desktopsChanged desktopChanged activitiesChanged");
}

Array.from(all()).forEach(follow);
(workspace.windowAdded || workspace.clientAdded).connect(follow);
(workspace.windowRemoved || workspace.clientRemoved).connect(tell);
listen(workspace, "windowAdded clientAdded currentDesktopChanged currentActivityChanged");
tell();
