// The URL holds the page's state. A control writes it, and render reads it.

import { byId, call, chosen, counted, element, go, latest, server, visible } from "./common.js";
import { overlap } from "./overlap.js";
import { search } from "./search.js";
import { view } from "./viewer.js";

const switches = ["ignore_case", "word", "regex", "both_strands"];

let rendered = {}; // the index and the query on show, so that opening a document repeats neither
let typing = false; // a run of keys makes one entry in the history

function enableControls() {
  const sequences = chosen()?.sequence_shards > 0;
  byId("strands").hidden = !sequences;
  byId("mismatches").disabled = byId("regex").checked;
  byId("both_strands").disabled = byId("regex").checked || !sequences;
}

// queryOfControls has the API's names, and leaves out what is at its default.
function queryOfControls() {
  enableControls();
  const query = {};
  if (server.indexes.length > 1 && chosen()) query.index = chosen().name;
  if (byId("pattern").value) query.pattern = byId("pattern").value;
  for (const name of switches) if (byId(name).checked && !byId(name).disabled) query[name] = true;
  if (Number(byId("mismatches").value) && !byId("mismatches").disabled) query.mismatches = byId("mismatches").value;
  return query;
}

function setControls(parameters) {
  // Setting a field's value moves its caret, so one that is right is left alone.
  const pattern = parameters.get("pattern") ?? "";
  if (byId("pattern").value !== pattern) byId("pattern").value = pattern;
  const mismatches = Number(parameters.get("mismatches"));
  if (Number(byId("mismatches").value) !== mismatches) byId("mismatches").value = mismatches;
  for (const name of switches) byId(name).checked = ["true", "1"].includes(parameters.get(name));
  byId("index").selectedIndex = parameters.has("index") ? server.indexes.findIndex(({ name }) => name === parameters.get("index")) : 0;
  byId("index").hidden = server.indexes.length === 0 || (server.indexes.length === 1 && Boolean(chosen()));
}

function describeIndex() {
  const about = byId("about");
  if (!chosen()) return about.replaceChildren(element("span", "error", "The link's index is not served here. Choose one."));
  const { name, error, documents, text_bytes: bytes, sample_rate: sampleRate } = chosen();
  about.replaceChildren();
  if (server.indexes.length === 1) about.append(element("strong", "", element("bdi", "", visible(name))), " · ");
  about.append(error ? element("span", "error", error) : `${counted(documents, "document")} · ${counted(bytes, "byte")}`);
  if (sampleRate === 0) about.append(" · counts only");
}

function render() {
  typing = false;
  const parameters = new URLSearchParams(location.search);
  setControls(parameters);
  if (server.indexes.length === 0) return;
  const query = queryOfControls();
  const now = { index: chosen() ?? null, query: JSON.stringify(query) };
  if (now.index !== rendered.index) {
    describeIndex();
    overlap();
  }
  if (now.index !== rendered.index || now.query !== rendered.query) search(query);
  rendered = now;
  view(parameters);
}

const loadIndexes = latest(byId("about"), () => (server.indexes = []), async (signal) => {
  server.indexes = (await call("info", { signal })).indexes;
  byId("index").replaceChildren(...server.indexes.map((index) => new Option(visible(index.name))));
  render();
});

function closeViewer() {
  if (history.state?.opened) history.back();
  else go(queryOfControls()); // it was opened by a link from elsewhere
}

// The arrow keys lead from the search field through the hits, and / leads back.
function moveFocus(event) {
  if (byId("viewer").open || event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  const stops = [byId("pattern"), ...byId("hits").querySelectorAll(".line"), byId("more")];
  const at = stops.indexOf(event.target);
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step && at >= 0) stops[at + step]?.focus();
  else if (event.key === "/" && !event.target.matches("textarea, input:not([type=checkbox])")) byId("pattern").focus();
  else return;
  event.preventDefault();
}

byId("query").addEventListener("input", (event) => {
  const typed = event.target === byId("pattern");
  go(queryOfControls(), { replace: typed && typing });
  typing = typed;
});
byId("pattern").addEventListener("change", () => (typing = false)); // Enter, or leaving the field
byId("index").addEventListener("change", () => go(queryOfControls()));
byId("close").addEventListener("click", closeViewer);
byId("viewer").addEventListener("cancel", (event) => {
  event.preventDefault();
  closeViewer();
});
byId("unlock").addEventListener("submit", (event) => {
  event.preventDefault();
  server.token = byId("token").value.trim();
  loadIndexes();
});
addEventListener("keydown", moveFocus);
addEventListener("popstate", render);
if (location.search) setControls(new URLSearchParams(location.search));
else if (byId("pattern").value) go(queryOfControls()); // typed before the script came
loadIndexes();
