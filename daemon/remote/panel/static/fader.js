// A fader that a scrolling finger cannot move, with a figure that can be typed and nudged.
// The range input serves the keyboard and screen readers. It gets no pointer, because a browser
// would move it as soon as a finger landed on it; the track round it follows the pointer instead.
import { make } from "./dom.js";

const SLOP_PX = 6;
const THUMB_PX = 26;

// `scale` has the `unit`, the `range()` of the figure, its `step(figure)`, and the functions `at`,
// from a position between 0 and 1 to the figure, and `of`, the reverse.
// `onMove` is given the figure, and whether it was dragged there. `onRefuse` is given a message.
export function fader(name, className, scale, onMove, onRefuse) {
  const title = scale.unit ? `${name}, ${scale.unit}` : name;
  const labelled = (element, label) => (element.setAttribute("aria-label", label), element);
  const input = labelled(Object.assign(make("input"), { type: "range", max: 1, step: 0.001, value: 0 }), name);
  const figure = labelled(Object.assign(make("input", "figure"), { enterKeyHint: "done" }), title);
  figure.inputMode = scale.isSigned ? "text" : "decimal";
  const [less, more] = [["−", "Less"], ["+", "More"]].map(([sign, word]) =>
    labelled(make("button", "nudge", sign), `${word} ${name}`));
  const track = make("div", "track", input);
  const row = make("div", `fader ${className}`, make("span", "", title), less, figure, more, track);
  let drag = null;
  let value = null;
  let isTyping = false;

  function put(next) {
    value = next;
    if (next !== null) input.value = scale.of(next);
    input.setAttribute("aria-valuetext", next === null ? "not set" : `${next} ${scale.unit}`.trim());
    if (!isTyping) figure.value = next ?? "";
  }

  function go(wanted, isDragged) {
    const [least, most] = scale.range();
    isTyping = false;
    figure.removeAttribute("aria-invalid");
    put(Number(Math.min(Math.max(wanted, least), most).toPrecision(5)));
    onMove(value, isDragged);
  }

  const move = (position) => go(scale.at(Math.min(Math.max(position, 0), 1)), true);
  const nudge = (sign) => {
    const from = value ?? scale.home ?? 0;
    const step = scale.step(from + sign * 1e-6);
    go(step * Math.round(from / step + sign * 0.501), true);
  };
  less.onclick = () => nudge(-1);
  more.onclick = () => nudge(1);
  figure.oninput = () => (isTyping = true);
  figure.onfocus = () => figure.select();
  figure.onblur = () => {
    isTyping = false;
    figure.removeAttribute("aria-invalid");
    put(value);
  };
  figure.onchange = () => {
    const [least, most] = scale.range();
    const text = figure.value.replace(/[ %kK]/g, "").replace("−", "-");
    const typed = Number(most > 999 ? text.replace(/[,.](?=\d{3}$)/, "") : text.replace(",", "."));
    if (text && typed >= least && typed <= most) return go(typed, false);
    figure.setAttribute("aria-invalid", "true");
    onRefuse(`${name} must be from ${least} to ${most} ${scale.unit}`.trim() + ".");
  };

  const travel = () => track.clientWidth - THUMB_PX;
  input.oninput = () => move(Number(input.value));
  input.onkeydown = (event) => {
    const sign = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
    if (!sign) return;
    event.preventDefault();
    nudge(sign);
  };
  track.onpointerdown = (event) => {
    if (input.matches(":disabled") || event.button) return;
    drag = { x: event.clientX, y: event.clientY, from: Number(input.value), on: event.pointerType === "mouse" };
    track.setPointerCapture(event.pointerId);
    if (drag.on) move(drag.from = (event.clientX - track.getBoundingClientRect().left - THUMB_PX / 2) / travel());
  };
  track.onpointermove = (event) => {
    if (!drag || input.matches(":disabled")) return;
    const across = event.clientX - drag.x;
    if (!drag.on && Math.abs(across) > SLOP_PX + 2 * Math.abs(event.clientY - drag.y)) {
      drag.on = true;
      drag.x += Math.sign(across) * SLOP_PX; // so that it starts from where it is, with no jump
    }
    if (drag.on) move(drag.from + (event.clientX - drag.x) / travel());
  };
  track.onpointerup = track.onpointercancel = () => (drag = null);

  // A figure of null is one that the light does not have, as a colour has no temperature.
  row.show = (next) => drag?.on || put(next === null ? null : scale.rounded(next));
  return row;
}

const inPerCent = (figure) => Number(figure < 1 ? figure.toPrecision(2) : figure.toFixed(1));
const PER_CENT = { unit: "%", range: () => [0, 100], rounded: inPerCent };

// Light moves in its square root, which looks even.
export const LIGHT = {
  ...PER_CENT,
  at: (position) => inPerCent(100 * position ** 2),
  of: (figure) => Math.sqrt(figure / 100),
  step: (figure) => (figure < 2 ? 0.1 : 1),
};
export const SHARE = { ...PER_CENT, at: (position) => Math.round(100 * position), of: (figure) => figure / 100, step: () => 5 };
