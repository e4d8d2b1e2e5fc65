// The panel's entry: it hands each status to every part of the page.
import { showBackup } from "./backup.js";
import { showControls } from "./controls.js";
import { showCurve } from "./curve.js";
import { $ } from "./dom.js";
import { showFilm } from "./film.js";
import { findFixtures } from "./fixtures.js";
import { showHeads } from "./heads.js";
import { showHistory } from "./history.js";
import { link, poll, showLasting } from "./link.js";
import { showAway, showOverview } from "./overview.js";
import { showPresets } from "./presets.js";
import { showProfiles } from "./profiles.js";
import { showSettings } from "./settings.js";

const PARTS = [
  showOverview, showHeads, showControls, showPresets, showFilm, showSettings, showProfiles, showBackup, showLasting,
  showCurve, showHistory,
];

link.onChange = () => {
  $("controls").disabled = Boolean(link.away);
  document.body.classList.toggle("offline", Boolean(link.away));
  if (!link.away) return PARTS.forEach((show) => show(link.status));
  $("dialog").close();
  showAway(link.away);
};
poll().then(findFixtures);
