// Marks the parts of a pasted text that occur in the index.

import { amount, byId, call, chosen, counted, element, latest, markedText, pause } from "./common.js";

function clear() {
  byId("covered").replaceChildren();
  byId("marked").replaceChildren();
}

const titleOf = (run) => (run.spans > 1 ? `${amount(run.spans)} spans that overlap` : counted(run.count, "occurrence"));

export const overlap = latest(byId("covered"), clear, async (signal) => {
  const text = byId("pasted").value.toWellFormed();
  if (text === "" || !chosen()) return clear();
  await pause();
  const body = JSON.stringify({ index: chosen().name, text, min: Number(byId("min").value) });
  const reply = await call("overlap", { method: "POST", body, signal });
  const percent = Math.floor((1000 * reply.covered) / reply.text_bytes) / 10; // down, so that 100% is all
  byId("covered").replaceChildren(
    element("strong", "", `${percent}%`),
    ` is in the index: ${amount(reply.covered)} of ${counted(reply.text_bytes, "byte")}, in ${counted(reply.spans.length, "span")}`,
  );
  byId("marked").replaceChildren(markedText(new TextEncoder().encode(text), reply.spans, titleOf));
});

byId("pasted").addEventListener("input", () => overlap());
byId("min").addEventListener("input", () => overlap());
