"use strict";

// Choosing the same file again, after mending it, fires no change unless the field is emptied first.
document.addEventListener("click", ({ target }) => {
  if (target.matches('.upload input[type="file"]')) target.value = "";
});
