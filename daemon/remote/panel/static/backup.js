// Restoring from a backup, which may hold a whole rig. The fixture checks it; this only reads names.
import { $, confirmed, make, say } from "./dom.js";
import { act, ask, link, sayDone } from "./link.js";

const MAX_BYTES = 8 << 20;
const PATIENCE_MS = 60000;
let text = "";

export function showBackup(status) {
  $("backup-file").disabled = status.locked;
  $("same-board").hidden = $("restore-from").value === status.heads[0].uid;
}

$("download").onclick = async () => {
  try {
    const href = URL.createObjectURL(await ask("GET", "/api/backup", undefined, PATIENCE_MS, (response) => response.blob()));
    Object.assign(make("a"), { href, download: `lumend-${link.status.heads[0].uid.slice(5)}.json` }).click();
    say($("restore-note"), "");
  } catch (error) {
    say($("restore-note"), `No backup was made. ${error.message}`, true);
  }
};

$("restore-from").onchange = () => showBackup(link.status);

$("backup-file").onchange = async ({ target }) => {
  const [file] = target.files;
  $("restore-form").hidden = true;
  $("restore-notes").replaceChildren();
  say($("restore-note"), "");
  if (!file) return;
  if (file.size > MAX_BYTES) return say($("restore-note"), "That file is too large to be a backup.", true);
  try {
    text = await file.text();
    $("restore-from").replaceChildren(...JSON.parse(text).fixtures.map(({ uid, place }) =>
      new Option(`${place["node.label"] || place["node.name"]} (${uid})`, uid, false, uid === link.status.heads[0].uid)));
    showBackup(link.status);
    $("restore-form").hidden = false;
  } catch {
    say($("restore-note"), "That file is not a lumend backup, or it is damaged.", true);
  }
};

$("restore-form").onsubmit = (event) => {
  event.preventDefault();
  const query = new URLSearchParams({ uid: $("restore-from").value, calibration: Number($("with-calibration").checked) });
  const whose = $("restore-from").selectedOptions[0].text;
  confirmed(`Replace this fixture's patch, presets and behaviour with those of ${whose}?`, "Restore", async () => {
    const answer = await act($("restore-note"), "POST", `/api/restore?${query}`, text, { patienceMs: PATIENCE_MS });
    if (!answer) return;
    sayDone($("restore-note"), "Restored.", answer.undone);
    $("restore-notes").replaceChildren(...answer.notes.map((note) => make("li", "", note)));
  });
};
