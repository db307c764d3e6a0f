"use strict";

// Choosing the same file again, after mending it, fires no change unless the field is emptied first.
document.addEventListener("click", ({ target }) => {
  if (target.matches('.upload input[type="file"]')) target.value = "";
});

function showUploadProblem(text) {
  const notice = Object.assign(document.createElement("p"), { className: "notice error", textContent: text });
  const again = { name: "step", value: "preview", formNoValidate: true, textContent: "Preview" };
  document.getElementById("outcome").replaceChildren(notice, Object.assign(document.createElement("button"), again));
}

// Said at once, and not after the whole file has been sent.
document.addEventListener("htmx:beforeRequest", (event) => {
  const input = event.target.closest(".upload")?.elements.file;
  const limit = Number(input?.dataset.maxMb);
  if (input?.files[0]?.size > limit * 2 ** 20) {
    event.preventDefault();
    input.value = "";
    showUploadProblem(`The file is larger than ${limit} MB, the limit for one upload.`);
  }
});

// htmx shows nothing of an error page.
document.addEventListener("htmx:responseError", ({ detail }) => {
  const page = new DOMParser().parseFromString(detail.xhr.responseText, "text/html");
  showUploadProblem(page.querySelector("main .empty p")?.textContent ?? "The upload failed. Please try again.");
});

// A file's name is a fair first guess at the record's, and the user can type over it.
document.addEventListener("change", ({ target }) => {
  const name = target.matches('.upload input[type="file"]') && target.form.elements.name;
  if (!name || !target.files[0] || (name.value && name.value !== name.dataset.guess)) return;
  name.value = name.dataset.guess = target.files[0].name.replace(/\.\w+$/, "").slice(0, name.maxLength);
});

// The browser may insist on a new library's coverage only while that field shows.
function requireCoverage() {
  const coverage = document.querySelector('[data-new-library] [name="coverage"]');
  if (coverage) coverage.required = !coverage.form.elements.library.value;
}
document.addEventListener("change", requireCoverage);
requireCoverage();
