// Setting the light by hand. Faders show what was asked, which limits and identify do not alter.
import { $, confirmed, percent, rebuild, say, tinted } from "./dom.js";
import { fader } from "./fader.js";
import { act, isBusy, link, sayDone } from "./link.js";
import { limits } from "./overview.js";

const HOME_K = 3200;
const RENEW_MS = 10000;
let look = {}; // the fixture's, or the newer one that is on its way there

// Whether this tab set the faders, and so keeps them from letting go. It outlasts a reload.
const areOurs = () => sessionStorage.getItem("faders") === "ours";
const setOurs = (ours) => sessionStorage.setItem("faders", ours ? "ours" : "");

const isGuarded = ({ signal, faders }) => signal && !faders;

// Anything that would take the light from a console is asked about first.
export function deliberately(yes, action) {
  if (isGuarded(link.status)) confirmed("A console has this light. Take it from the console?", yes, action);
  else action();
}

// PATCH never takes the light from a console, even one that this page has not seen yet.
function send(body, method = "PATCH") {
  setOurs(true);
  return act($("control-note"), method, "/api/manual", body, { kind: "light" });
}

// A look's intensity, and its colour at full; a dark look has none, so it becomes white.
function parts({ intensity = 1, levels, cct, tint, xy }) {
  if (xy) return { intensity, colour: { xy } };
  const white = link.status.mixes ? { cct: cct ?? HOME_K, tint: tint ?? 0 } : {};
  if (!levels) return { intensity, colour: cct || tint ? white : {} };
  const top = Math.max(...Object.values(levels));
  const full = Object.fromEntries(Object.entries(levels).map(([name, level]) => [name, level / top]));
  return { intensity: intensity * top, colour: top ? { levels: full } : white };
}

function setLook(change, needsWhite) {
  const { intensity, colour } = parts(look);
  look = { ...(needsWhite && !colour.cct ? { cct: HOME_K } : colour), intensity, ...change };
  send({ look });
}

function levels() {
  const { strings, faders, steady, level, state } = link.status;
  if (look.levels) return strings.map((name) => (look.levels[name] ?? 0) * (look.intensity ?? 1));
  return faders?.levels ?? (state === "preset" ? level : steady);
}

function setString(index, level) {
  const wanted = levels().map((other, k) => (k === index ? level : other));
  look = { levels: Object.fromEntries(link.status.strings.map((name, k) => [name, wanted[k]])) };
  send({ levels: wanted });
}

function setColour() {
  const rgb = [1, 3, 5].map((at) => parseInt($("colour").value.slice(at, at + 2), 16) / 255);
  send({ rgb });
}

// Light moves in its square root and colour temperature in mireds, which look even.
const mireds = () => link.status.cct_range_k.map((kelvin) => 1e6 / kelvin);
const kelvinAt = (position) => 10 * Math.round(1e5 / (mireds()[0] + (mireds()[1] - mireds()[0]) * position));
const tintAt = (position) => Math.round(200 * position - 100) / 100;
const asLight = (position) => percent(position ** 2);
const asTint = (tint) => (tint ? `${Math.abs(tint).toFixed(2)} ${tint > 0 ? "G" : "M"}` : "neutral");

const intensity = fader("Intensity", "intensity", asLight, (at) => setLook({ intensity: at ** 2 }));
const cct = fader("Kelvin", "cct", (at) => `${kelvinAt(at)} K`, (at) => setLook({ cct: kelvinAt(at) }, true));
const tint = fader("Tint", "tint", (at) => asTint(tintAt(at)), (at) => setLook({ tint: tintAt(at) }, true));
cct.querySelector("input").setAttribute("aria-label", "Colour temperature in kelvin");
tint.show(0.5);
$("look").append(intensity, cct, tint);

function showFaders(status) {
  rebuild($("faders"), status.string_colours, () => status.strings.map((name, k) =>
    tinted(fader(name, name, asLight, (at) => setString(k, at ** 2)), status.string_colours[k])));
  const { colour, intensity: share } = parts(look);
  const [warm, cool] = mireds();
  intensity.show(Math.sqrt(share));
  cct.show(colour.cct ? (1e6 / colour.cct - warm) / (cool - warm) : null);
  tint.show(colour.cct ? (colour.tint + 1) / 2 : null);
  levels().forEach((level, k) => $("faders").children[k].show(Math.sqrt(level)));
  if (!isBusy() && document.activeElement !== $("colour")) $("colour").value = status.colour;
  $("faders").hidden = status.strings.length === 1; // the intensity is all that it has
  cct.hidden = !status.mixes;
  tint.hidden = $("picker").hidden = status.mixes !== "colour";
}

function hint(status) {
  if (status.owner === "preset") return "A preset has the light.";
  if (isGuarded(status)) return status.locked ? "A console has the light, and the fixture is locked." : "A console has the light.";
  if (!status.faders) return "Drag a fader sideways to set the light.";
  if (status.signal) return "The console gets the light back 30 s after the last touch.";
  return "This lasts until 30 s after you leave the page, unless you keep it.";
}

export function showControls(status) {
  if (!isBusy()) {
    look = status.look;
    if (!status.faders) setOurs(false);
  }
  showFaders(status);
  $("by-hand").disabled = isGuarded(status);
  $("take").hidden = !isGuarded(status);
  $("take").disabled = $("keep").disabled = $("forget").disabled = status.locked;
  $("release").disabled = !(status.faders || status.preset || isBusy());
  $("forget").hidden = !status.settings["standalone.look"];
  $("identify").setAttribute("aria-pressed", status.identifying);
  const covered = status.identifying ? "Identify covers the light for now." : "";
  say($("control-hint"), [hint(status), covered, limits(status)].filter(Boolean).join(" "));
}

$("take").onclick = () => deliberately("Take control", () => send({ look: link.status.look }, "POST"));
$("colour").oninput = setColour;
$("release").onclick = () => {
  setOurs(false);
  act($("control-note"), "DELETE", "/api/manual", undefined, { kind: "light" });
  if (link.status.preset) act($("control-note"), "POST", "/api/presets/0/recall");
};
$("identify").onclick = () => {
  const pulse = (seconds) => act($("control-note"), "POST", "/api/identify", { seconds });
  if (link.status.identifying) pulse(0);
  else deliberately("Identify", () => pulse(30));
};
async function keep() {
  setOurs(false);
  if (await act($("control-note"), "POST", "/api/keep")) {
    sayDone($("control-note"), "Kept, for whenever no console sends.", ["standalone.look"]);
  }
}
$("keep").onclick = () => {
  if (link.status.settings["standalone.look"]) confirmed("Replace the kept look with the light as it is?", "Replace", keep);
  else keep();
};
$("forget").onclick = async () => {
  const status = await act($("control-note"), "PATCH", "/api/settings", { "standalone.look": null });
  if (status?.settings["standalone.look"]) say($("control-note"), "The config file sets this look.", true);
};

setInterval(() => {
  const { faders, signal } = link.status ?? {};
  if (areOurs() && faders && !signal && !link.away && !isBusy()) {
    send(faders.look ? { look: faders.look } : { levels: faders.levels });
  }
}, RENEW_MS);
