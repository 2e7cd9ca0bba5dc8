// Passes on the reports of each fullscreen tab's film. No text of a page goes to the host.

const HOST = "org.judderd.browser";
const NEXT_VIDEO_S = 28; // to stop before the daemon gives up on it, and so start afresh
const CLAIMS = ["ended", "paused", "loading", "playing"]; // the weakest first

/** @type {Map<number, {port?: chrome.runtime.Port, claim: number}>} by tab: the best frame */
const showing = new Map();
/** @type {((status: Status) => void)[]} */
const awaitingStatus = [];
/** @type {chrome.runtime.Port | undefined} */
let host;
let queue = Promise.resolve();

/** @param {() => Promise<void>} job run after those before it, so that no report follows its end */
function inTurn(job) {
  queue = queue.then(job).catch(() => {}); // the tab has closed meanwhile
}

/** @param {object} message */
function tellHost(message) {
  if (!host) {
    host = chrome.runtime.connectNative(HOST);
    host.onMessage.addListener(hearHost);
    host.onDisconnect.addListener(() => {
      void chrome.runtime.lastError; // unread, it would be logged
      host = undefined;
      hearHost({
        type: "status",
        ok: false,
        lines: [
          "The browser cannot start judderd's helper program.",
          "Install judderd, and run `judderctl setup browser` in a terminal.",
        ],
      });
    });
  }
  host.postMessage(message);
}

/** @param {Order | Status} message */
function hearHost(message) {
  if (message.type !== "status") {
    showing.get(message.tab)?.port?.postMessage(message);
  } else {
    void chrome.action.setBadgeText({ text: message.ok ? "" : "!" });
    awaitingStatus.splice(0).forEach((answer) => answer(message));
  }
}

/** @param {string} address */
function siteOf(address) {
  return new URL(address).hostname || "local files";
}

/** @param {string} site */
async function isOff(site) {
  return `off:${site}` in (await chrome.storage.local.get(`off:${site}`));
}

/**
 * @param {number} tabId
 * @param {string} address of its top frame
 * @returns {Promise<chrome.windows.Window | undefined>} its window, if a film there may count
 */
async function stageOf(tabId, address) {
  const tab = await chrome.tabs.get(tabId).catch(() => undefined);
  if (!tab?.active || (await isOff(siteOf(address)))) return undefined;
  const stage = await chrome.windows.get(tab.windowId).catch(() => undefined);
  return stage?.state === "fullscreen" ? stage : undefined;
}

/** @param {number} tabId */
async function isHidden(tabId) {
  const tab = await chrome.tabs.get(tabId);
  return !tab.active || (await chrome.windows.get(tab.windowId)).state === "minimized";
}

/**
 * @param {Size} size in the page's pixels
 * @param {number} zoom
 * @param {chrome.windows.Window} stage
 */
function fills(size, zoom, { width = Infinity, height = Infinity }) {
  const [area, tall] = [size.area * zoom ** 2, size.height * zoom];
  const withSideBars = tall > 0.95 * height && area > 1.2 * height ** 2; // on a very wide screen
  return area > (width * height) / 2 || withSideBars;
}

/**
 * @param {FilmReport} report
 * @param {number} zoom
 * @param {chrome.windows.Window} stage
 */
function placeOf(report, zoom, { left = 0, top = 0, width = 0, height = 0 }) {
  // Firefox's resistFingerprinting gives a page a false scale, screen and time zone, but not us.
  const scale = globalThis.devicePixelRatio ?? report.pixelRatio / zoom;
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  const isTrue = report.timeZone === timeZone;
  return {
    window: [left, top, width, height].map((it) => Math.round(it * scale)),
    screen: report.screen.map((it) => (isTrue ? Math.round((it * width) / report.screenWidth) : 0)),
  };
}

/** @param {number} tab */
function endPlayback(tab) {
  if (showing.delete(tab)) host?.postMessage({ type: "stop", tab });
}

/**
 * The film is gone, as between two episodes. With no frame to tell of it, the tab is looked at.
 * @param {number} tab
 * @param {string} address
 */
function awaitNextVideo(tab, address) {
  const gap = { claim: -1 };
  showing.set(tab, gap);
  const look = (seconds = 0) =>
    inTurn(async () => {
      if (showing.get(tab) !== gap) return;
      if (seconds > NEXT_VIDEO_S || !(await stageOf(tab, address))) return endPlayback(tab);
      if (!seconds) host?.postMessage({ type: "state", tab, state: "loading" });
      setTimeout(() => look(seconds + 1), 1000);
    });
  look();
}

chrome.runtime.onConnect.addListener((port) => {
  const { id: tab, url: address = "about:blank" } = port.sender?.tab ?? {};
  if (tab === undefined) return;
  const isShowing = () => showing.get(tab)?.port === port;

  const passOn = async (/** @type {FilmReport} */ report) => {
    const { state } = report;
    const stage = state === "hidden" ? undefined : await stageOf(tab, address);
    if (!stage) {
      // On a busy machine a page goes on reporting for a while before it hears that it is hidden.
      if (state !== "hidden" && !(await isHidden(tab))) return endPlayback(tab);
      if (!isShowing()) return;
      showing.set(tab, { port, claim: -1 });
      return host?.postMessage({ type: "state", tab, state: "hidden" });
    }
    const zoom = await chrome.tabs.getZoom(tab);
    const fullscreen = fills(report.size, zoom, stage);
    const claim = fullscreen ? CLAIMS.indexOf(state) : -1;
    if (!isShowing() && claim <= (showing.get(tab)?.claim ?? -1)) return;
    showing.set(tab, { port, claim });
    const facts = { frame: port.sender?.frameId, state, fullscreen, ...report.evidence };
    tellHost({ type: "report", tab, ...facts, ...placeOf(report, zoom, stage) });
  };

  port.onMessage.addListener((/** @type {FilmReport | "left"} */ report) =>
    inTurn(async () => {
      if (report !== "left") await passOn(report);
      else if (isShowing()) endPlayback(tab);
    }),
  );
  port.onDisconnect.addListener(() => {
    void chrome.runtime.lastError;
    inTurn(async () => {
      if (isShowing()) awaitNextVideo(tab, address);
    });
  });
});

// From the toolbar button.
chrome.runtime.onMessage.addListener((/** @type {Question} */ question, sender, answer) => {
  if (!sender.url?.startsWith(chrome.runtime.getURL(""))) return false;
  if (question === "status") {
    awaitingStatus.push(answer);
    tellHost({ type: "status" });
  } else {
    const site = siteOf(question.address);
    inTurn(async () => {
      if (question.off) await chrome.storage.local.set({ [`off:${site}`]: true });
      if (question.off === false) await chrome.storage.local.remove(`off:${site}`);
      answer({ site, off: await isOff(site) });
    });
  }
  return true;
});
