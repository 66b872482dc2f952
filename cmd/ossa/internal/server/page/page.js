// Text from the index reaches the page only as text nodes, through element().

const byId = (id) => document.getElementById(id);
const amount = (n) => n.toLocaleString("en");
const noun = (n, word) => (n === 1 ? word : `${word}s`);

let token = "";
let indexes = [];
let nextHit = 0;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

// visible gives control characters their pictures, and disarms those that reorder text.
function visible(text) {
  return text
    .replace(/[\0-\x08\v\f\x0e-\x1f]|\r(?!\n)/g, (c) => String.fromCharCode(0x2400 + c.charCodeAt(0)))
    .replace(/[\u202a-\u202e\u2066-\u2069]/g, "\ufffd");
}

async function call(path, options = {}) {
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const response = await fetch(`api/${path}`, { ...options, headers });
  byId("unlock").hidden = response.status !== 401;
  if (response.status === 401) throw new Error(token ? "That token is wrong." : "Locked.");
  const reply = await response.json().catch(() => ({ error: `The server's answer (${response.status}) could not be read.` }));
  if (reply.error) throw new Error(reply.error);
  return reply;
}

// latest wraps a task so that starting it cancels its previous run, on the
// server too. A failure calls clear and is shown in status.
function latest(status, clear, task) {
  let controller;
  return async (...args) => {
    controller?.abort();
    const { signal } = (controller = new AbortController());
    try {
      await task(signal, ...args);
    } catch (error) {
      if (signal.aborted) return;
      clear();
      const message = error instanceof TypeError ? `The server could not be asked: ${error.message}` : error.message;
      status.replaceChildren(element("span", "error", message));
    }
  };
}

const chosen = () => indexes[byId("index").selectedIndex];

// Search

function clearSearch() {
  byId("count").replaceChildren();
  byId("hits").replaceChildren();
  byId("more").hidden = true;
}

function hitItem(hit) {
  const source = element("div", "source", element("bdi", "", visible(hit.doc)), ` at byte ${amount(hit.offset)}`);
  const text = element("div", "text", visible(hit.before), element("mark", "", visible(hit.match)), visible(hit.after));
  text.classList.toggle("cut-before", hit.start > 0);
  text.classList.toggle("cut-after", hit.end < hit.doc_length);
  return element("li", "", source, text);
}

const search = latest(byId("count"), clearSearch, async (signal, from = 0) => {
  const pattern = byId("pattern").value;
  if (pattern === "" || !chosen()) return clearSearch();
  if (from === 0) nextHit = undefined; // the hits on show are of another pattern
  const countOnly = chosen().sample_rate === 0;
  const parameters = new URLSearchParams({ index: chosen().name, pattern, ...(countOnly ? {} : { from }) });
  const reply = await call(`${countOnly ? "count" : "search"}?${parameters}`, { signal });
  if (from === 0) clearSearch();
  byId("count").replaceChildren(element("strong", "", amount(reply.count)), ` ${noun(reply.count, "occurrence")}`);
  byId("hits").append(...(reply.hits ?? []).map(hitItem));
  nextHit = reply.next;
  byId("more").hidden = nextHit === undefined;
});

// Overlap

function clearOverlap() {
  byId("covered").replaceChildren();
  byId("marked").replaceChildren();
}

// runsOf narrows spans of bytes to whole characters, and joins those that overlap.
function runsOf(bytes, spans) {
  const inCharacter = (i) => (bytes[i] & 0xc0) === 0x80;
  const runs = [];
  for (const span of spans) {
    let start = span.start;
    let end = start + span.length;
    while (inCharacter(start)) start++;
    while (inCharacter(end)) end--;
    if (start >= end) continue;
    const last = runs.at(-1);
    if (last && start < last.end) Object.assign(last, { end, spans: last.spans + 1 });
    else runs.push({ start, end, spans: 1, count: span.count });
  }
  return runs;
}

function markedText(bytes, spans) {
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  const slice = (start, end) => visible(decoder.decode(bytes.subarray(start, end)));
  const marked = new DocumentFragment();
  let done = 0;
  for (const run of runsOf(bytes, spans)) {
    const mark = element("mark", "", slice(run.start, run.end));
    mark.title = run.spans > 1 ? `${amount(run.spans)} spans that overlap` : `${amount(run.count)} ${noun(run.count, "occurrence")}`;
    marked.append(slice(done, run.start), mark);
    done = run.end;
  }
  marked.append(slice(done));
  return marked;
}

const overlap = latest(byId("covered"), clearOverlap, async (signal) => {
  const text = byId("pasted").value.toWellFormed();
  if (text === "" || !chosen()) return clearOverlap();
  await new Promise((resume) => setTimeout(resume, 100)); // for the typing to pause
  const body = JSON.stringify({ index: chosen().name, text, min: Number(byId("min").value) });
  const reply = await call("overlap", { method: "POST", body, signal });
  const percent = Math.floor((1000 * reply.covered) / reply.text_bytes) / 10; // down, so that 100% is all
  byId("covered").replaceChildren(
    element("strong", "", `${percent}%`),
    ` is in the index: ${amount(reply.covered)} of ${amount(reply.text_bytes)} ${noun(reply.text_bytes, "byte")}, `,
    `in ${amount(reply.spans.length)} ${noun(reply.spans.length, "span")}`,
  );
  byId("marked").replaceChildren(markedText(new TextEncoder().encode(text), reply.spans));
});

// The choice of index

function showIndex() {
  const { name, error, documents, text_bytes: bytes, sample_rate: sampleRate } = chosen();
  const about = byId("about");
  about.replaceChildren();
  if (indexes.length === 1) about.append(element("strong", "", element("bdi", "", visible(name))), " · ");
  if (error) about.append(element("span", "error", error));
  else about.append(`${amount(documents)} ${noun(documents, "document")} · ${amount(bytes)} ${noun(bytes, "byte")}`);
  if (sampleRate === 0) about.append(" · counts only");
  search();
  overlap();
}

const loadIndexes = latest(byId("about"), () => (indexes = []), async (signal) => {
  ({ indexes } = await call("info", { signal }));
  const before = Math.max(byId("index").selectedIndex, 0);
  byId("index").replaceChildren(...indexes.map((index) => new Option(visible(index.name))));
  byId("index").selectedIndex = Math.min(before, indexes.length - 1);
  byId("index").hidden = indexes.length === 1;
  showIndex();
});

byId("index").addEventListener("change", showIndex);
byId("pattern").addEventListener("input", () => search());
byId("more").addEventListener("click", () => nextHit && search(nextHit));
byId("pasted").addEventListener("input", () => overlap());
byId("min").addEventListener("input", () => overlap());
byId("unlock").addEventListener("submit", (event) => {
  event.preventDefault();
  token = byId("token").value.trim();
  loadIndexes();
});
loadIndexes();
