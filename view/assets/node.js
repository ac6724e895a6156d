// The panel of the selected node.

import { poll } from "./api.js";
import { $, element, fill, problem, remark, setBadge, table } from "./dom.js";
import { bitRate, describeLoad } from "./load.js";
import { mark, nodes } from "./map.js";
import { watchFragment, navigate } from "./fragment.js";

const KINDS = { super: "Super node", frr: "Plain FRR", host: "Host", switch: "Learning switch", lan: "LAN" };
// This topic comes with the lab's state. The server is asked for the others.
const LINKS = "links";

let state;
let selected = null;
let stopPolling;

export function startNodePanel(first) {
  state = first;
  nodes.forEach((node, name) => (node.onclick = () => navigate({ node: name })));
  $("#node-close").onclick = () => navigate({ node: "" });
  $("#filter").oninput = pollRows;
  watchFragment(["node", "topic"], select);
}

function select({ node: name, topic }) {
  const topics = nodes.has(name) ? [...state.topics[name], LINKS] : [];
  selected = topics.length ? { name, topic: topics.includes(topic) ? topic : topics[0] } : null;
  const tab = (each) =>
    element("button", { ariaPressed: each === selected.topic, onclick: () => navigate({ topic: each }) }, each);
  $("#topics").replaceChildren(...topics.map(tab));
  $("#node").hidden = !selected;
  $("#filter").hidden = selected?.topic === LINKS;
  fill($("#rows"), remark("Reading…"));
  mark("selected", [name]);
  pollRows();
  showNode(state);
}

function pollRows() {
  stopPolling?.();
  if (!selected || selected.topic === LINKS) return;
  const query = { node: selected.name, topic: selected.topic, filter: $("#filter").value };
  stopPolling = poll("table", () => query, showRows, (error) => fill($("#rows"), problem(error)));
}

function showRows({ rows, total }) {
  const more = total > rows.length ? [remark(`The first ${rows.length} of ${total}; the filter finds the rest.`)] : [];
  fill($("#rows"), ...more, rows.length ? table(rows) : remark("Nothing here."));
}

export function showNode(now) {
  state = now;
  if (!selected) return;
  const { kind, running, addresses, crashes } = state.status.nodes[selected.name];
  const crashed = Object.entries(crashes).map(([process, count]) => `crashes of ${process}: ${count}`);
  fill($("#node-name"), new Text(selected.name));
  fill($("#node-facts"), new Text([KINDS[kind], ...addresses.slice(0, 1), ...crashed].join(" · ")));
  setBadge($("#node-state"), running ? "running" : "stopped", running);
  if (selected.topic !== LINKS) return;
  const rows = state.status.links.flatMap(({ up, ends }) =>
    ends.filter((end) => end.node === selected.name).map((end) => linkRow(end, up)),
  );
  showRows({ rows, total: rows.length });
}

const linkRow = (end, up) => ({
  port: end.interface,
  to: end.peer.node,
  out: up ? describeLoad(end) : "down",
  in: up ? bitRate(end.peer.load) : "down",
  delay: end.delay_ms ? `${Number(end.delay_ms.toPrecision(3))} ms` : null,
  loss: end.loss ? `${Number((100 * end.loss).toPrecision(3))}%` : null,
});
