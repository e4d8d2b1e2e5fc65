// The other fixtures that mDNS finds, with links to their panels.
import { $, make, say } from "./dom.js";
import { ask } from "./link.js";

const PATIENCE_MS = 15000;
const nameOf = (facts) => facts["node.label"] || `${facts["node.name"]} ${facts.uid}`;

function row(facts) {
  const patch = `${facts["dmx.personality"]} at ${facts["dmx.address"]} · ${new URL(facts.url).hostname}`;
  return make("li", "", Object.assign(make("a", "", nameOf(facts)), { href: facts.url }),
    make("p", "quiet", patch), make("p", "bad", facts.faults ? `Failing: ${facts.faults}` : ""));
}

export async function findFixtures() {
  say($("fixtures-note"), "Looking…");
  try {
    const { announced, fixtures } = await ask("GET", "/api/fixtures", undefined, PATIENCE_MS);
    fixtures.sort((a, b) => nameOf(a).localeCompare(nameOf(b), undefined, { numeric: true }));
    $("fixtures").replaceChildren(...fixtures.map(row));
    const none = announced ? "No other fixture was found." : "Others are listed once this panel is open to the network.";
    say($("fixtures-note"), fixtures.length ? "" : none);
    $("find").hidden = !announced;
  } catch (error) {
    say($("fixtures-note"), error.message, true);
  }
}

$("find").onclick = findFixtures;
