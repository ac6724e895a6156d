// The panel of the selected node.

import { poll } from "./api.js";
import { reveal } from "./camera.js";
import { $, badge, element, fill, leadTo, problem, remark, table } from "./dom.js";
import { navigate, watchFragment } from "./fragment.js";
import { bitRate, describeLoad, percent } from "./load.js";
import { mark, nodes } from "./map.js";
import { fitPanel, resetPanel } from "./panel.js";

// This topic comes with the lab's state. The server is asked for the others.
const LINKS = "links";
const LINK_HEADINGS = ["port", "to", "out", "in", "delay", "loss out", "loss in"].map((text) => ({ text }));

// The lab's state, which is null while the lab does not answer.
let state = null;
let selected = null;
let shownTopic;
let stopPolling;

export function startNodePanel() {
  $("#node-close").onclick = () => navigate({ node: "" });
  $("#filter").oninput = pollNode;
  watchFragment(["node", "topic"], select);
}

function select({ node, topic = "" }) {
  if (node !== selected?.node) ["#topics", "#node-facts"].forEach((part) => fill($(part)));
  selected = nodes.has(node) ? { node, topic } : null;
  $("#node").hidden = !selected;
  resetPanel();
  showInstead(remark("Reading…"));
  mark("selected", [node]);
  if (selected) reveal(nodes.get(node));
  showCondition();
  pollNode();
}

/** Takes the lab's state, or else the `reason` why there is none. */
export function showNode(now, reason) {
  const hasChanged = !now !== !state;
  state = now;
  if (hasChanged) pollNode();
  if (!now) showInstead(remark(`Not known: ${reason}.`));
  if (!now) fill($("#node-facts"));
  showCondition();
  if (now && selected && shownTopic === LINKS) showLinks();
}

function pollNode() {
  stopPolling?.();
  if (!selected || !state) return;
  const query = { ...selected, filter: $("#filter").value };
  stopPolling = poll("node", () => query, showDetails, (error) => showInstead(problem(error)));
}

function showCondition() {
  if (!selected) return;
  const own = state?.problems.filter(({ kind, node }) => node === selected.node && ["node", "process"].includes(kind));
  const faults = own?.map(({ text }) => badge(text.slice(selected.node.length).replace(/^('s| is) /, ""), "bad"));
  const usual = !state ? badge("unknown") : state.is_starting ? badge("starting", "warn") : badge("running", "good");
  fill($("#node-name"), selected.node);
  fill($("#node-state"), ...(faults?.length ? faults : [usual]));
}

function showDetails({ facts, topics, topic, table }) {
  const tab = (each) => leadTo(element("button", { ariaPressed: each === topic }, each), selected.node, each);
  fill($("#node-facts"), facts.join(" · "));
  fill($("#topics"), ...topics.map(tab));
  $("#filter").hidden = topic === LINKS;
  if (table.error) return showInstead(problem({ message: table.error }));
  shownTopic = topic;
  topic === LINKS ? showLinks() : showTable(table);
}

function showInstead(message) {
  shownTopic = null;
  $("#columns").hidden = true;
  fill($("#count"));
  fill($("#rows"), message);
}

function showTable({ headings, rows, matches = rows.length, total = rows.length }) {
  const isFiltered = shownTopic !== LINKS && $("#filter").value.trim();
  const counts = [isFiltered && `${matches} of ${total} match`, rows.length < matches && `the first ${rows.length} of ${matches} are shown`];
  fill($("#count"), counts.filter(Boolean).join("; "));
  fill($("#rows"), ...(rows.length ? [table(headings, rows)] : total ? [] : [remark("The table is empty.")]));
  const meanings = headings.filter((it) => it.meaning);
  $("#columns").hidden = !meanings.length;
  fill($("#columns dl"), ...meanings.flatMap((it) => [element("dt", {}, it.text), element("dd", {}, it.meaning)]));
  fitPanel($("#rows"));
}

function showLinks() {
  const rate = (end, text) => (!end.up ? "down" : state.isMeasured ? text : "-");
  const loss = (end) => (end.loss ? percent(end.loss) : "-");
  const row = (end) => [
    end.port, end.peer.node, rate(end, describeLoad(end)), rate(end, bitRate(end.peer.load)),
    end.delay ? `${Number(end.delay.toPrecision(3))} ms` : "-", loss(end), loss(end.peer),
  ];
  showTable({ headings: LINK_HEADINGS, rows: state.links.flat().filter((end) => end.node === selected.node).map(row) });
}
