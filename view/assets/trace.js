// The trace panel, with its form and its list of hops. A trace is repeated, so that it follows changes of the
// routes.

import { poll } from "./api.js";
import { $, all, element, fill, problem, remark } from "./dom.js";
import { drawTrace } from "./map.js";
import { watchFragment, navigate } from "./fragment.js";

const FIELDS = ["from", "to", "protocol", "ipv6", "sport", "dport"];
const form = $("#trace form");

let stopPolling;

export function startTracePanel() {
  const navigateWith = (value) => navigate(Object.fromEntries(FIELDS.map((name) => [name, value(name)])));
  form.onsubmit = (event) => {
    event.preventDefault();
    navigateWith((name) => form.elements[name].value.trim());
  };
  $("#trace-close").onclick = () => navigateWith(() => "");
  watchFragment(FIELDS, (query) => {
    stopPolling?.();
    FIELDS.forEach((name) => (form.elements[name].value = query[name] ?? ""));
    const isAsked = query.from && query.to;
    $("#trace-close").hidden = !isAsked;
    showNoTrace(remark(isAsked ? "Tracing…" : "Name two nodes to see a packet's way, or click one to see its tables."));
    if (isAsked) stopPolling = poll("trace", () => query, show, (error) => showNoTrace(problem(error)));
  });
}

function showNoTrace(reason) {
  drawTrace({ hops: [], path: [] });
  fill($("#hops"), reason);
}

function show(trace) {
  drawTrace(trace);
  const { source, destination } = trace.flow;
  const badge = element("span", { className: trace.unknown ? "badge" : "badge bad" }, trace.unknown ? "unknown" : "lost");
  const verdict = trace.delivered
    ? [element("span", { className: "badge good" }, "delivered"), ` ${source} → ${destination}`]
    : [badge, ` at ${trace.path.at(-1)}: ${trace.outcome.replace(/^unknown: /, "")}`];
  const opened = all("#hops details[open] b").map((name) => name.textContent);
  const hops = trace.hops.map((hop) => describe(hop, opened.includes(hop.node)));
  fill($("#hops"), element("p", {}, ...verdict), ...hops);
}

function describe({ node, ingress, egress, entries }, open) {
  const ports = [ingress && `in ${ingress}`, egress && `out ${egress}`].filter(Boolean).join(", ");
  const summary = element("summary", {}, element("b", {}, node), element("span", { className: "quiet" }, ports));
  return element("details", { open }, summary, element("pre", {}, entries.join("\n") || "no entries"));
}
