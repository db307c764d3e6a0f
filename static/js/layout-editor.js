"use strict";

// The wells behave as a spreadsheet's cells do: Enter and the arrows move, and a pasted block spreads out.
function wellFrom(input, down, across) {
  const cell = input.closest("td");
  const row = input.closest("table").rows[cell.parentElement.rowIndex + down];
  return row?.cells[cell.cellIndex + across]?.querySelector("input");
}

document.addEventListener("keydown", (event) => {
  const down = { ArrowUp: -1, ArrowDown: 1, Enter: 1 }[event.key];
  if (!down || !event.target.matches(".layout-editor input")) return;
  event.preventDefault();
  const next = wellFrom(event.target, down, 0);
  next?.focus();
  next?.select();
});

document.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "");
  if (!event.target.matches(".layout-editor input") || !/[\t\n]/.test(text)) return;
  event.preventDefault();
  const pasted = text.split(/\r?\n/).flatMap((line, down) =>
    line.split("\t").map((value, across) => [wellFrom(event.target, down, across), value.trim()]),
  );
  const fits = pasted.every(([input, value]) => input || !value);
  document.getElementById("paste-too-large").hidden = fits;
  if (fits) for (const [input, value] of pasted) if (input) input.value = value;
});
