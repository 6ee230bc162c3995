"use strict";
const boxes = [...document.querySelectorAll("fieldset input")];
const owners = (element) => element.dataset.in.split(" ");

function update() {
  const chosen = boxes.filter((box) => box.checked).map((box) => box.value);
  for (const element of document.querySelectorAll("[data-in]:not(.line)")) {
    element.hidden = !owners(element).some((name) => chosen.includes(name));
  }
  for (const line of document.querySelectorAll(".line[data-in]")) {
    const having = chosen.filter((name) => owners(line).includes(name));
    const inBox = chosen.filter((name) => owners(line.parentElement).includes(name));
    line.classList.toggle("shared", having.length === chosen.length);
    line.classList.toggle("partly", having.length > inBox.length);
  }
}

async function copy(button) {
  const source = document.getElementById(button.dataset.copy);
  try {
    await navigator.clipboard.writeText(source.textContent);
    button.textContent = "Copied";
  } catch {
    // The browser withheld the clipboard, so leave the code selected for the reader to copy.
    source.closest("details").open = true;
    getSelection().selectAllChildren(source);
    source.scrollIntoView();
    button.textContent = "Selected";
  }
  setTimeout(() => { button.textContent = "Copy"; }, 2000);
}

for (const box of boxes) box.addEventListener("change", update);
for (const button of document.querySelectorAll("[data-copy]")) {
  button.addEventListener("click", () => copy(button));
}
update();
