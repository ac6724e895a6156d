// The trace panel, with its form and its list of hops. A trace is repeated, so that it follows changes of the
// routes.

import { poll } from "./api.js";
import { $, all, badge, element, fill, problem, remark } from "./dom.js";
import { drawTrace } from "./map.js";
import { watchFragment, navigate } from "./fragment.js";

const FIELDS = ["from", "to", "protocol", "ipv6", "sport", "dport"];
const form = $("#trace form");

let query = {};
// Why the lab cannot be asked, if it cannot.
let obstacle = null;
let stopPolling;

const navigateWith = (value) => navigate(Object.fromEntries(FIELDS.map((name) => [name, value(name)])));
export const clearTrace = () => navigateWith(() => "");

export function startTracePanel() {
  form.onsubmit = (event) => {
    event.preventDefault();
    navigateWith((name) => form.elements[name].value.trim());
  };
  $("#trace-close").onclick = clearTrace;
  watchFragment(FIELDS, (fields) => {
    query = fields;
    FIELDS.forEach((name) => (form.elements[name].value = query[name] ?? ""));
    restart();
  });
}

/** Takes the trace away for this reason, or with null brings it back. */
export function suspendTrace(reason) {
  if (reason === obstacle) return;
  obstacle = reason;
  restart();
}

function restart() {
  stopPolling?.();
  const isAsked = query.from && query.to;
  $("#trace-close").hidden = !isAsked;
  if (!isAsked) return showNoTrace(remark("Name two nodes to see a packet's way, or click one to see its tables."));
  showNoTrace(remark(obstacle ? `Not known: ${obstacle}.` : "Tracing…"));
  if (!obstacle) stopPolling = poll("trace", () => query, show, (error) => showNoTrace(problem(error)));
}

function showNoTrace(reason) {
  drawTrace({ hops: [], path: [] });
  fill($("#hops"), reason);
}

function show(trace) {
  drawTrace(trace);
  const { source, destination } = trace.flow;
  const verdict = trace.delivered
    ? [trace.warnings.length ? badge("at risk", "warn") : badge("delivered", "good"), ` ${source} → ${destination}`]
    : [trace.unknown ? badge("unknown") : badge("lost", "bad"), ` at ${trace.path.at(-1)}: ${trace.outcome.replace(/^unknown: /, "")}`];
  const opened = all("#hops details[open] b").map((name) => name.textContent);
  const hops = trace.hops.flatMap((hop, at) => [
    describe(hop, opened.includes(hop.node)),
    ...trace.warnings.filter((it) => it.hop === at).map((it) => element("p", { className: "warning" }, it.text)),
  ]);
  fill($("#hops"), element("p", {}, ...verdict), ...hops);
}

function describe({ node, ingress, egress, entries }, open) {
  const ports = [ingress && `in ${ingress}`, egress && `out ${egress}`].filter(Boolean).join(", ");
  const summary = element("summary", {}, element("b", {}, node), element("span", { className: "quiet" }, ports));
  return element("details", { open }, summary, element("pre", {}, entries.join("\n") || "no entries"));
}
