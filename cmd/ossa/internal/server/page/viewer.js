// Shows a document around a hit, a window at a time.

import { amount, ask, byId, bytesOf, chosen, continuesCharacter, counted, element, latest, lineText, origin } from "./common.js";

const windowBytes = 4096;
const newline = 10;

let open; // the hit, and the bytes of its document that are loaded, from start on

function clear() {
  open = undefined;
  for (const id of ["title", "range", "window"]) byId(id).replaceChildren();
  byId("earlier").hidden = byId("later").hidden = true;
}

// A link outlives the numbers of documents, which compaction changes, so the name decides.
async function firstWindow(hit, range, signal) {
  const byNumber = await ask("extract", { doc_number: hit.number, ...range }, signal).catch(() => undefined);
  return byNumber?.doc === hit.doc ? byNumber : ask("extract", { doc: hit.doc, ...range }, signal);
}

// wholeCharacters returns the bounds of the loaded bytes without a split character at either end.
function wholeCharacters(bytes, moreBefore, moreAfter) {
  let first = 0;
  let end = bytes.length;
  while (moreBefore && first < 3 && continuesCharacter(bytes[first])) first++;
  while (moreAfter && end > bytes.length - 3 && continuesCharacter(bytes[end - 1])) end--;
  if (moreAfter && bytes[end - 1] >= 0xc0) end--; // the character's first byte
  return [first, end];
}

function draw() {
  const { hit, doc, start, bytes } = open;
  const moreBefore = start > 0;
  const moreAfter = start + bytes.length < doc.doc_length;
  const [first, end] = wholeCharacters(bytes, moreBefore, moreAfter);
  const at = hit.offset - start;
  let number = hit.line - bytes.subarray(0, at).filter((byte) => byte === newline).length;
  const rows = new DocumentFragment();
  for (let from = first; from < end; number++) {
    const found = bytes.indexOf(newline, from);
    const to = found < 0 ? end : found;
    const text = lineText(bytes.subarray(from, to), [{ start: at - from, length: hit.length }], moreBefore && from === first, moreAfter && found < 0);
    const row = element("div", "line", ...(hit.line ? [element("span", "number", number)] : []), text);
    row.classList.toggle("current", from <= at && at <= to && hit.line > 0);
    rows.append(row);
    from = to + 1;
  }
  byId("window").replaceChildren(rows);
  byId("range").textContent = `${amount(start)} to ${amount(start + bytes.length)} of ${counted(doc.doc_length, "byte")}`;
  byId("earlier").hidden = !moreBefore;
  byId("later").hidden = !moreAfter;
}

async function show(signal, parameters) {
  clear();
  if (!parameters.has("doc") || !chosen()) return byId("viewer").close();
  const number = (name) => Number(parameters.get(name));
  const hit = { doc: parameters.get("doc"), number: number("doc_number"), offset: number("offset"), length: number("length"), line: number("line") };
  if (!byId("viewer").open) byId("viewer").showModal();
  const start = Math.max(hit.offset - windowBytes, 0);
  const doc = await firstWindow(hit, { offset: start, length: 2 * windowBytes }, signal);
  open = { hit, doc, start, bytes: bytesOf(doc) };
  byId("title").replaceChildren(origin(doc));
  draw();
  byId("window").querySelector("mark, .current")?.scrollIntoView({ block: "center" });
}

async function extend(signal, earlier) {
  const { doc, start, bytes } = open;
  const offset = earlier ? Math.max(start - windowBytes, 0) : start + bytes.length;
  const reply = await ask("extract", { doc_number: doc.doc_number, offset, length: earlier ? start - offset : windowBytes }, signal);
  if (reply.doc !== doc.doc || reply.doc_length !== doc.doc_length) throw new Error("The index has changed. Search again.");
  const added = bytesOf(reply);
  open.bytes = Uint8Array.from(earlier ? [...added, ...bytes] : [...bytes, ...added]);
  open.start = Math.min(start, offset);
  const pane = byId("pane");
  const below = pane.scrollHeight - pane.scrollTop;
  draw();
  if (earlier) pane.scrollTop = pane.scrollHeight - below; // what was in view stays there
  if (byId(earlier ? "earlier" : "later").hidden) pane.focus();
}

const run = latest(byId("range"), () => {}, (signal, task, argument) => task(signal, argument));

// view shows the document that the URL's parameters name, or closes the viewer.
export const view = (parameters) => run(show, parameters);

byId("earlier").addEventListener("click", () => run(extend, true));
byId("later").addEventListener("click", () => run(extend, false));
