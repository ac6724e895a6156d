// The selected node and the trace are kept in the URL's fragment, after the #. They can therefore be
// bookmarked, and survive a reload.

export const fragment = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** Changes fields of the fragment. An empty value removes its field. */
export function navigate(changes) {
  const fields = Object.entries({ ...fragment(), ...changes }).filter(([, value]) => value);
  location.hash = new URLSearchParams(fields);
}

/** Calls `show` with these fields now, and whenever one of them changes. */
export function watchFragment(names, show) {
  let shown;
  function check() {
    const fields = Object.entries(fragment()).filter(([name]) => names.includes(name));
    if (shown === JSON.stringify(fields)) return;
    shown = JSON.stringify(fields);
    show(Object.fromEntries(fields));
  }
  addEventListener("hashchange", check);
  check();
}
