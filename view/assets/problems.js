// Sums up in the header what is wrong with the lab. Each item leads to its place.

import { $, element, fill, leadTo, setBadge } from "./dom.js";
import { linkEnds, nodes } from "./map.js";

// Users ask for these two on purpose, and they break nothing by themselves.
const WARNINGS = ["loss", "exception"];
const MOST_LISTED = 50;

const counted = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
const toneOf = ({ kind }) => (WARNINGS.includes(kind) ? "warn" : "bad");

/** `state` is null while the lab does not answer. */
export function showProblems(state) {
  const problems = state?.problems ?? [];
  const item = (problem) => {
    const button = element("button", { className: `badge ${toneOf(problem)}` }, problem.text);
    return element("li", { className: `of-${problem.kind}` }, leadTo(button, problem.node, problem.topic));
  };
  fill($("#problems"), ...problems.slice(0, MOST_LISTED).map(item));

  const [isJudged, isVerified] = [state && !state.is_starting, state?.verified != null];
  if ($("#verdict").hidden !== !isJudged) $("#verdict").hidden = !isJudged;
  const tone = problems.some((it) => toneOf(it) === "bad") ? "bad" : "warn";
  if (problems.length) setBadge($("#verdict"), counted(problems.length, "problem"), tone);
  else setBadge($("#verdict"), ...(isVerified ? ["no problem found", "good"] : ["checking"]));

  const check = isVerified ? `verified ${age(state.verified)}` : "verifying…";
  const parts = [counted(nodes.size, "node"), counted(linkEnds.length, "link"), ...(isJudged ? [check] : [])];
  fill($("#summary"), parts.join(" · "));
}

function age(seconds) {
  if (seconds < 10) return "just now";
  return seconds < 60 ? `${10 * Math.floor(seconds / 10)} s ago` : `${Math.floor(seconds / 60)} min ago`;
}
