// The toolbar button: what `judderctl status` says, and the switch for this site.

const REPORTED_MS = 5000; // by then a film that plays has reported again
const checkbox = /** @type {HTMLInputElement} */ (part("input"));

/** @param {string} selector */
function part(selector) {
  return /** @type {HTMLElement} */ (document.querySelector(selector));
}

/** @param {string} line in which `backticks` mark commands */
function paragraph(line) {
  const element = document.createElement("p");
  line.split("`").forEach((textContent, index) => {
    const piece = document.createElement(index % 2 ? "code" : "span");
    element.append(Object.assign(piece, { textContent }));
  });
  return element;
}

async function showStatus() {
  /** @type {Status} */
  const { lines } = await chrome.runtime.sendMessage("status");
  part("#status").replaceChildren(...lines.map(paragraph));
}

async function showSite() {
  const [{ id = -1 }] = await chrome.tabs.query({ active: true, currentWindow: true });
  /** @type {string} */
  const address = await chrome.tabs.sendMessage(id, "address", { frameId: 0 });
  const { site, off } = await chrome.runtime.sendMessage({ address });
  part("#site").textContent = site;
  checkbox.checked = off;
  checkbox.onchange = async () => {
    await chrome.runtime.sendMessage({ address, off: checkbox.checked });
    setTimeout(showStatus, REPORTED_MS);
  };
  part("label").hidden = false;
}

void showStatus();
showSite().catch(() => (part("#unreached").hidden = false));
