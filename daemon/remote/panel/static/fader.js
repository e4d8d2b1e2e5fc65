// A fader that a scrolling finger cannot move.
// The range input serves the keyboard and screen readers. It gets no pointer, because a browser
// would move it as soon as a finger landed on it; the track round it follows the pointer instead.
import { make, say } from "./dom.js";

const SLOP_PX = 6;
const THUMB_PX = 26;

// `onMove` is given the position, from 0 to 1. `describe` turns a position into its figure.
export function fader(name, className, describe, onMove) {
  const input = Object.assign(make("input"), { type: "range", max: 1, step: 0.001, value: 0 });
  input.setAttribute("aria-label", name);
  const track = make("div", "track", input);
  const figure = make("span", "figure");
  figure.setAttribute("aria-hidden", "true");
  const row = make("div", `fader ${className}`, make("span", "", name), track, figure);
  let drag = null;

  function put(position, text = describe(position)) {
    input.value = position;
    input.setAttribute("aria-valuetext", text);
    say(figure, text);
  }

  function move(position) {
    put(Math.min(Math.max(position, 0), 1));
    onMove(Number(input.value));
  }

  const travel = () => track.clientWidth - THUMB_PX;
  input.oninput = () => move(Number(input.value));
  input.onkeydown = (event) => {
    const step = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
    if (!step || event.shiftKey) return; // with Shift it takes the input's own, finer step
    event.preventDefault();
    move(Number(input.value) + step / 50);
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

  // A position of null is one that the light does not have, as a colour has no temperature.
  row.show = (position) => drag?.on || (position === null ? put(input.value, "–") : put(position));
  return row;
}
