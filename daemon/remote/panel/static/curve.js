// The picture of light and drive against the fader.
import { $, tinted } from "./dom.js";
import { ask } from "./link.js";

let drawn = "";

export async function showCurve(status) {
  const key = `${status.settings["dmx.curve"]} ${status.settings["output.frequency_hz"]} ${status.method}`;
  if (key === drawn) return;
  drawn = key;
  const curve = await ask("GET", "/api/curve").catch(() => setTimeout(() => (drawn = ""), 5000));
  if (!curve.fader) return;
  const line = (className, values) => {
    const element = document.createElementNS("http://www.w3.org/2000/svg", "polyline");
    element.setAttribute("class", className);
    element.setAttribute("points", values.map((y, k) => `${200 * curve.fader[k]},${100 - 100 * y}`).join(" "));
    return element;
  };
  const drive = status.method === "analog" ? curve.iadj_v : curve.duty;
  $("curve").replaceChildren(line("light", curve.level), ...status.string_colours.slice(0, drive[0].length).map((colour, s) =>
    tinted(line("drive", drive.map((row) => row[s] / drive.at(-1)[s])), colour)));
}
