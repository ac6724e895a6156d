// Follows the lab's state, and hands it to the parts of the page.

import { poll } from "./api.js";
import { startCamera } from "./camera.js";
import { $, setBadge } from "./dom.js";
import { measure, showBusiest } from "./load.js";
import { hideCrowdedNames, paint } from "./map.js";
import { showNode, startNodePanel } from "./node.js";
import { startSearch } from "./search.js";
import { showEvents } from "./timeline.js";
import { startTracePanel } from "./trace.js";

let last;

function show(state) {
  const { status } = state;
  // A lab that has been changed, or brought up again, may have another map.
  const { supervisor, revision } = document.body.dataset;
  if (String(status.supervisor) !== supervisor || String(state.revision) !== revision) return location.reload();
  measure(state, last);
  showBusiest(last ? status.links : null);
  if (!last) {
    startNodePanel(state);
    startSearch(status);
  }
  last = state;
  showHealth("live", true);
  showSummary(status);
  paint(status);
  showNode(state);
  showEvents(state.events.list, state.time);
}

function showHealth(text, isLive) {
  setBadge($("#health"), text, isLive);
  document.body.classList.toggle("offline", !isLive);
}

function showSummary({ nodes, links }) {
  const count = (things, noun, isWell, otherwise) => {
    const unwell = things.filter((thing) => !isWell(thing)).length;
    return `${things.length} ${noun}${things.length === 1 ? "" : "s"}${unwell ? `, ${unwell} ${otherwise}` : ""}`;
  };
  $("#summary").textContent = [
    count(Object.values(nodes), "node", (node) => node.running, "stopped"),
    count(links, "link", (link) => link.up, "down"),
  ].join(" · ");
}

function showError(error) {
  showHealth(error.message, false);
  showBusiest(null);
}

startCamera(hideCrowdedNames);
startTracePanel();
poll("state", () => ({ events: last?.events.end ?? 0 }), show, showError);
