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
