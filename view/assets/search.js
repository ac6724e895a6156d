// Finds nodes by a part of their name, of their label or of an address, and lists them with the best first.

import { centreOn } from "./camera.js";
import { $, element, fill } from "./dom.js";
import { navigate } from "./fragment.js";
import { mark, nodes } from "./map.js";

const MOST_LISTED = 8;
const [box, list] = [$("#search"), $("#matches")];

/** Leaves out case and accents, and takes a dash for a space, as names have one in its place. */
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().replace(/[\s_-]+/g, " ").trim();

const known = [...nodes].map(([name, { dataset }]) => ({
  name,
  words: [name, dataset.spelling, ...dataset.addresses.split(" ")].filter(Boolean),
}));
let [found, chosen] = [[], 0];

/** A whole word counts most, then a beginning, then the beginning of a later word. */
function score(word, text) {
  const tests = [word === text, word.startsWith(text), word.includes(` ${text}`), word.includes(text)];
  return tests.includes(true) ? tests.length - tests.indexOf(true) : 0;
}

function search() {
  const text = plain(box.value);
  const best = ({ name, words }) => {
    const scored = words.map((word) => ({ name, word, score: text && score(plain(word), text) }));
    const { score: most, word } = scored.reduce((a, b) => (b.score > a.score ? b : a));
    return { name, score: most, note: word === name ? nodes.get(name).dataset.spelling : word };
  };
  found = known.map(best).filter((it) => it.score);
  found.sort((a, b) => b.score - a.score || a.name.localeCompare(b.name, "en", { numeric: true }));
  chosen = 0;
  $("#map").classList.toggle("searching", found.length > 0);
  box.classList.toggle("missed", text !== "" && found.length === 0);
  mark("found", found.map((it) => it.name));
  showList();
}

function showList() {
  const option = ({ name, note }, at) =>
    element("li", { role: "option", ariaSelected: at === chosen }, element("b", {}, name), element("span", { className: "quiet" }, note));
  const rest = found.length ? `and ${found.length - MOST_LISTED} more` : "No node matches.";
  const last = found.length && found.length <= MOST_LISTED ? [] : [element("li", { className: "quiet" }, rest)];
  fill(list, ...found.slice(0, MOST_LISTED).map(option), ...last);
  list.hidden = !box.value.trim() || document.activeElement !== box;
  box.ariaExpanded = !list.hidden;
}

function choose(match) {
  box.value = "";
  search();
  if (!match) return;
  centreOn(nodes.get(match.name));
  navigate({ node: match.name });
}

export function startSearch() {
  box.oninput = search;
  box.onfocus = box.onblur = showList;
  // A click would come only after the box has lost the focus, and the list has gone.
  list.onpointerdown = (press) => {
    press.preventDefault();
    const at = [...list.children].indexOf(press.target.closest("[role=option]"));
    if (at >= 0) choose(found[at]);
  };
  box.onkeydown = (press) => {
    const [step, listed] = [{ ArrowDown: 1, ArrowUp: -1 }[press.key], Math.min(found.length, MOST_LISTED)];
    if (step && listed) chosen = (chosen + step + listed) % listed;
    else if (press.key === "Enter" && listed) choose(found[chosen]);
    else if (press.key === "Escape" && box.value) choose();
    else return;
    press.preventDefault();
    showList();
  };
}
