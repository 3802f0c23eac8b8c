"use strict";

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !window.confirm(question)) event.preventDefault();
});

// A part of the page that refreshes itself keeps open what the reader had opened.
let opened = [];
const summaries = () => [...document.querySelectorAll("details")];
document.addEventListener("htmx:beforeSwap", () => {
  opened = summaries().map((details) => [details.firstElementChild.textContent, details.open]);
});
document.addEventListener("htmx:afterSwap", () => {
  summaries().forEach((details, index) => {
    const [summary, open] = opened[index] ?? [];
    if (open && summary === details.firstElementChild.textContent) details.open = true;
  });
});
