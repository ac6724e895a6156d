// Follows the lab's state, and hands it to the parts of the page.

import { poll } from "./api.js";
import { reveal, startCamera } from "./camera.js";
import { $, setBadge } from "./dom.js";
import { fragment, navigate } from "./fragment.js";
import { measure, showBusiest } from "./load.js";
import { linkEnds, nodes, paint } from "./map.js";
import { placeNames } from "./names.js";
import { showNode, startNodePanel } from "./node.js";
import { startSplitter } from "./panel.js";
import { showProblems } from "./problems.js";
import { startSearch } from "./search.js";
import { showEvents } from "./timeline.js";
import { clearTrace, startTracePanel, suspendTrace } from "./trace.js";

// The last state, for as long as it is current.
let last;
let eventsRead = 0;

function show(state) {
  // A lab that has been changed, or brought up again, may have another map.
  const { supervisor, revision } = document.body.dataset;
  if (String(state.supervisor) !== supervisor || String(state.revision) !== revision) return location.reload();
  const links = measure(state, last, linkEnds);
  setBadge($("#health"), state.is_starting ? "starting" : "live", state.is_starting ? "warn" : "good");
  document.body.classList.toggle("offline", state.is_starting);
  showBusiest(last ? links : null);
  paint(links, state.problems);
  showProblems(state);
  showNode({ ...state, links, isMeasured: Boolean(last) });
  suspendTrace(null);
  showEvents(state.events.list, state.time);
  [last, eventsRead] = [state, state.events.end];
}

/** Takes away everything that would pass for current. */
function showError({ message }) {
  const reason = /stalled|cannot reach/.test(message) ? `no answer: ${message}` : message;
  setBadge($("#health"), reason, "bad");
  document.body.classList.add("offline");
  last = null;
  showBusiest(null);
  paint(null);
  showProblems(null);
  showNode(null, reason);
  suspendTrace(reason);
}

document.addEventListener("click", ({ target }) => {
  const { node, topic } = target.closest("[data-node]")?.dataset ?? {};
  if (!nodes.has(node)) return;
  navigate({ node, ...(topic && { topic }) });
  reveal(nodes.get(node));
});
document.addEventListener("keydown", (press) => {
  if (press.key !== "Escape" || press.defaultPrevented) return;
  const { node } = fragment();
  if (!node) return clearTrace();
  nodes.get(node)?.focus({ preventScroll: true });
  navigate({ node: "" });
});
// A hidden page does not ask, so what it has is old when it is seen again.
document.addEventListener("visibilitychange", () => document.hidden && showError(new Error("paused")));

startCamera(placeNames);
startSplitter();
startSearch();
startNodePanel();
startTracePanel();
poll("state", () => ({ events: eventsRead }), show, showError);
