// Passes on the reports of films that fill a fullscreen window. Only numbers go to the host.

const HOST = "org.judderd.browser";

/** @type {Map<chrome.runtime.Port, number>} the frames that show a film, and their tabs */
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
    showing.forEach((tab, port) => tab === message.tab && port.postMessage(message));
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
  return {
    window: [left, top, width, height].map((it) => Math.round((it * report.pixelRatio) / zoom)),
    screen: report.screen.map((it) => Math.round((it * width) / report.screenWidth)),
  };
}

chrome.runtime.onConnect.addListener((port) => {
  const { id: tab, url: address = "about:blank" } = port.sender?.tab ?? {};
  if (tab === undefined) return;
  let connected = true;

  /** @param {boolean} mayReturn as after an advert, or between two episodes */
  const end = (mayReturn) => {
    if (showing.delete(port) && ![...showing.values()].includes(tab)) {
      host?.postMessage({ type: mayReturn ? "lost" : "stop", tab });
    }
  };

  port.onMessage.addListener((/** @type {FilmReport | "left"} */ report) =>
    inTurn(async () => {
      const stage = await stageOf(tab, address);
      if (!stage || report === "left") return end(false);
      const zoom = await chrome.tabs.getZoom(tab);
      if (!connected) return;
      if (!fills(report.size, zoom, stage)) return end(true);
      showing.set(port, tab);
      const [frame, place] = [port.sender?.frameId, placeOf(report, zoom, stage)];
      tellHost({ type: "report", tab, frame, ...report.evidence, ...place });
    }),
  );
  port.onDisconnect.addListener(() => {
    void chrome.runtime.lastError;
    connected = false;
    inTurn(async () => end(Boolean(await stageOf(tab, address))));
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
