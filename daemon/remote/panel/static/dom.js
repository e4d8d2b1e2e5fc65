// Building the page. Names come from the network, so text only ever reaches it through append().

export const $ = (id) => document.getElementById(id);

export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

// Text that is the same is left alone, or a screen reader would say it again.
export function say(element, text, isBad = false) {
  if (element.textContent !== text) element.replaceChildren(...(text ? [text] : []));
  element.classList.toggle("bad", isBad);
}

// Rebuilds an element's children only when what they show has changed, which keeps the focus.
const shown = new WeakMap();
export function rebuild(element, basis, children) {
  const key = JSON.stringify(basis);
  if (shown.get(element) !== key) element.replaceChildren(...children());
  shown.set(element, key);
}

export function percent(share) {
  return `${share > 0 && share < 0.01 ? Number((100 * share).toPrecision(2)) : (100 * share).toFixed(1)} %`;
}

export function tinted(element, colour) {
  element.style.setProperty("--tint", colour);
  return element;
}

// The names of the gels or personalities that have been given to the fixture.
export function uploadsOf({ uploads }, section) {
  return Object.keys(uploads).map((key) => key.split(".")).filter(([first]) => first === section).map(([, name]) => name);
}

// Asks in a dialog, and calls `action` only on a yes.
export function confirmed(question, yes, action) {
  say($("question"), question);
  say($("yes"), yes);
  $("yes").onclick = () => {
    $("dialog").close();
    action();
  };
  $("no").onclick = () => $("dialog").close();
  $("dialog").showModal();
}

// The second tap of a double tap is dropped: it would land on whatever the first had put there.
const DOUBLE_TAP_MS = 400;
const DOUBLE_TAP_PX = 30;
let lastTap = null;
document.addEventListener("click", (event) => {
  if (!event.detail || !event.target.closest("button:not(.nudge)")) return; // a key is no tap
  const isSecond = lastTap && event.timeStamp - lastTap.timeStamp < DOUBLE_TAP_MS
    && Math.hypot(event.pageX - lastTap.pageX, event.pageY - lastTap.pageY) < DOUBLE_TAP_PX;
  lastTap = isSecond ? null : { timeStamp: event.timeStamp, pageX: event.pageX, pageY: event.pageY };
  if (!isSecond) return;
  event.preventDefault();
  event.stopPropagation();
}, true);
