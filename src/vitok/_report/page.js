// Draws each figure of the page, and again when its width changes.

const marks = JSON.parse(document.getElementById("marks").textContent);

for (const views of document.querySelectorAll(".views")) {
  const list = views.querySelector("select");
  list.onchange = () => views.querySelectorAll(".figure").forEach((box, k) => box.hidden = k !== list.selectedIndex);
  list.onchange();
}

for (const box of document.querySelectorAll(".figure")) {
  const figure = JSON.parse(box.querySelector("script").textContent);
  const view = figure.type === "Solid" ? new SolidView(box, figure) : new Chart(box, figure, marks);
  let drawnWidth = 0;
  const fit = () => {
    if (!box.clientWidth || box.clientWidth === drawnWidth) return;
    drawnWidth = box.clientWidth;
    view.draw();
  };
  fit();
  new ResizeObserver(() => requestAnimationFrame(fit)).observe(box);
}
