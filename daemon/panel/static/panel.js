// Names come from the network, so text only ever reaches the page through append().
const $ = (id) => document.getElementById(id);
const form = $("settings");
const edited = new Set();
let status = null;
let drawnCurve = "";

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

function say(id, text) {
  if ($(id).textContent !== text) $(id).replaceChildren(...(text ? [text] : []));
}

const percent = (share) => `${(100 * share).toFixed(share > 0 && share < 0.01 ? 2 : 1)} %`;

async function call(method, path, body) {
  try {
    const response = await fetch(path, {
      method,
      headers: { "Content-Type": "application/json" },
      body: body && JSON.stringify(body),
    });
    const answer = await response.json();
    if (!response.ok) throw new Error(answer.error);
    return answer;
  } catch (error) {
    $("outcome").className = "bad";
    say("outcome", error.message);
    return null;
  }
}

// A dragged fader sends its latest position whenever the last request has been answered.
let waiting = null;
let sending = false;
let touchedAt = 0;
async function sendManual(body) {
  waiting = body;
  touchedAt = Date.now();
  if (sending) return;
  sending = true;
  while (waiting) {
    const next = waiting;
    waiting = null;
    await call("POST", "/api/manual", next);
  }
  sending = false;
}

// Faders move in the square root of the light, which looks even.
const faders = () => [...$("faders").querySelectorAll("input")];

function build() {
  $("meters").replaceChildren(...status.strings.map((name) =>
    make("div", name, name, make("div", "bar", make("div")), make("output"))));
  $("faders").replaceChildren(...status.strings.map((name) => {
    const fader = Object.assign(make("input"), { type: "range", max: 1, step: 0.001, value: 0 });
    fader.oninput = () => sendManual({ levels: faders().map((each) => each.value ** 2) });
    return make("label", name, name, fader, make("output"));
  }));
  $("picker").hidden = !("rgbw16" in status.personalities);
  form.elements["dmx.personality"].replaceChildren(...Object.entries(status.personalities)
    .map(([name, slots]) => new Option(`${name} (${slots})`, name)));
}

function showLight() {
  const manual = status.state === "manual";
  $("swatch").style.backgroundColor = status.colour;
  status.level.forEach((level, k) => {
    const meter = $("meters").children[k];
    meter.querySelector(".bar div").style.width = `${100 * level}%`;
    meter.lastChild.value = percent(level);
    const fader = faders()[k];
    if (Date.now() - touchedAt > 1000) fader.value = manual ? Math.sqrt(level / (status.heat_scale || 1)) : 0;
    fader.nextSibling.value = manual ? percent(fader.value ** 2) : "–";
  });
  $("release").disabled = !manual;
  $("identify").setAttribute("aria-pressed", status.state === "identify");
  say("sensors", [
    status.temperature_c === null ? "No temperature reading" : `${status.temperature_c.toFixed(1)} °C`,
    status.heat_scale < 1 && `heat allows ${percent(status.heat_scale)}`,
    status.lux !== null && `${status.lux.toFixed(0)} lux`,
  ].filter(Boolean).join(" · "));
}

function showSources() {
  const rows = status.sources.map((source) => make("li", source.winning ? "winning" : "",
    source.name || source.address,
    make("p", "quiet", `${source.winning ? "in control" : "standing by"} · ${source.protocol} · priority ${source.priority}`),
    make("p", "quiet", `${source.address} · ${source.rate_hz.toFixed(0)} frames/s`)));
  if (!rows.length) {
    rows.push(make("li", "", "Nothing is sending to this fixture.", ...status.heard.slice(0, 4).map((other) =>
      make("p", "quiet", `${other.address} sends ${other.protocol} universe ${other.universe}`))));
  }
  $("sources").replaceChildren(...rows);
  $("parameters").replaceChildren(...status.parameters.flatMap(({ name, slot, slots, value }) =>
    [make("dt", "", `${slot}${slots > 1 ? `–${slot + 1}` : ""} ${name}`), make("dd", "", value)]));
}

function showSettings() {
  const settings = status.settings;
  document.title = settings["node.name"];
  say("name", settings["node.name"]);
  const universes = Object.entries(status.universes).map((entry) => entry.join(" "));
  say("patch", [`${settings["dmx.personality"]} at ${settings["dmx.address"]}`, ...universes].join(" · "));
  say("about", `${status.board} through ${status.backend} · RDM ${status.uid} · lumend ${status.version}`);
  const smoothing = settings["dmx.smoothing"];
  if (![...form.elements["dmx.smoothing"]].some((option) => option.value === String(smoothing))) {
    form.elements["dmx.smoothing"].add(new Option(`${smoothing} ms`, smoothing));
  }
  for (const field of form.querySelectorAll("[name]")) {
    field.disabled = status.locked;
    if (!edited.has(field) && field !== document.activeElement) field.value = settings[field.name];
  }
  $("apply").disabled = !edited.size;
  say("apply", status.locked ? "Locked in the config file" : "Apply");
}

async function showCurve() {
  const key = `${status.settings["dmx.curve"]} ${status.settings["output.frequency_hz"]} ${status.method}`;
  if (key === drawnCurve) return;
  drawnCurve = key;
  const curve = await call("GET", "/api/curve");
  if (!curve) return;
  const line = (className, values) => {
    const element = document.createElementNS("http://www.w3.org/2000/svg", "polyline");
    element.setAttribute("class", className);
    element.setAttribute("points", values.map((y, k) => `${200 * curve.fader[k]},${100 - 100 * y}`).join(" "));
    return element;
  };
  const drive = status.method === "analog" ? curve.iadj_v : curve.duty;
  $("curve").replaceChildren(line("light", curve.level),
    ...status.strings.map((name, s) => line(name, drive.map((row) => row[s] / drive.at(-1)[s]))));
}

function showState(state) {
  say("state", state);
  $("state").dataset.state = state;
  document.body.classList.toggle("offline", state === "offline");
}

function listen() {
  const events = new EventSource("/api/events");
  let fresh = true;
  let silence;
  const lost = () => {
    clearTimeout(silence);
    events.close();
    showState("offline");
    setTimeout(listen, 1000);
  };
  events.onerror = lost;
  events.onmessage = (event) => {
    clearTimeout(silence);
    silence = setTimeout(lost, 3000);
    status = JSON.parse(event.data);
    if (fresh) build();
    fresh = false;
    showState(status.state);
    $("faults").replaceChildren(...Object.entries(status.faults).map((fault) => make("li", "", fault.join(": "))));
    showLight();
    showSources();
    showSettings();
    showCurve();
  };
}

form.oninput = form.onchange = (event) => {
  edited.add(event.target);
  $("apply").disabled = false;
  say("outcome", "");
};
form.onsubmit = async (event) => {
  event.preventDefault();
  const isNumber = (field) => field.type === "number" || (field.name === "dmx.smoothing" && !isNaN(field.value));
  const values = [...edited].map((field) => [field.name, isNumber(field) ? Number(field.value) : field.value]);
  if (await call("PATCH", "/api/settings", Object.fromEntries(values))) {
    edited.clear();
    $("outcome").className = "quiet";
    say("outcome", "Applied.");
  }
};
$("identify").onclick = () => call("POST", "/api/identify", { seconds: status.state === "identify" ? 0 : 30 });
$("release").onclick = () => call("DELETE", "/api/manual");
$("colour").oninput = ({ target }) => {
  sendManual({ rgb: [1, 3, 5].map((at) => parseInt(target.value.slice(at, at + 2), 16) / 255) });
  touchedAt = 0;
};
listen();
