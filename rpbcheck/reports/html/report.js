"use strict";

const STATES = ["closed", "live", "faulty"];

/** Scrolls `pane` so that `item` is visible, without scrolling the page. */
function reveal(pane, item) {
  const outer = pane.getBoundingClientRect();
  const inner = item.getBoundingClientRect();
  if (inner.top < outer.top || inner.height > outer.height) {
    pane.scrollTop += inner.top - outer.top;
  } else if (inner.bottom > outer.bottom) {
    pane.scrollTop += inner.bottom - outer.bottom;
  }
}

/** Returns, for each shape and state class, the frames at which that class is toggled. */
function togglesIn(player) {
  return STATES.flatMap((state) =>
    [...player.querySelectorAll(`[data-${state}]`)].map((shape) => ({
      shape,
      state,
      flips: shape.dataset[state].split(" ").map(Number),
    })),
  );
}

/** Connects the buttons, the slider and the keys that step through one run. */
function setUpPlayer(player) {
  const controls = player.querySelector(".controls");
  const slider = controls.querySelector("input");
  const lines = [...player.querySelectorAll("li[data-frame]")];
  const figures = [...player.querySelectorAll("figure")];
  const last = lines.length - 1;
  let frame = last;
  let toggles = null;

  function markCurrentFrame() {
    for (const each of player.querySelectorAll("[data-frame]")) {
      each.classList.toggle("now", Number(each.dataset.frame) === frame);
    }
    const [, time, text] = lines[frame].children;
    controls.querySelector("output").value = `${time.textContent}: ${text.firstChild.textContent}`;
    slider.value = frame;
  }

  function show(wanted) {
    frame = Math.max(0, Math.min(last, wanted));
    toggles ??= togglesIn(player);
    for (const { shape, state, flips } of toggles) {
      shape.classList.toggle(state, flips.filter((flip) => flip <= frame).length % 2 === 1);
      if (state === "closed") shape.classList.toggle("moved", frame > 0 && flips.includes(frame));
    }
    markCurrentFrame();
    const figure = figures[lines[frame].dataset.sheet];
    for (const each of figures) each.classList.toggle("now", each === figure);
    // Show the sheet and then the part that moved, which wins if the sheet is taller than its pane.
    for (const each of [figure, figure?.querySelector(".coil.moved") ?? figure?.querySelector(".moved")]) {
      if (each) reveal(figure.parentElement, each);
    }
    reveal(player.querySelector(".story"), lines[frame]);
    const column = player.querySelector(".column.now");
    if (column) reveal(player.querySelector(".diagram"), column.ownerSVGElement);
  }

  const targets = { first: () => 0, back: () => frame - 1, next: () => frame + 1, last: () => last };
  const keys = { Home: "first", ArrowLeft: "back", ArrowRight: "next", End: "last" };
  player.addEventListener("click", (event) => {
    const data = event.target.closest("[data-go], [data-frame]")?.dataset;
    if (data) show(data.go ? targets[data.go]() : Number(data.frame));
  });
  player.addEventListener("keydown", (event) => {
    if (event.key in keys && !(event.altKey || event.ctrlKey || event.metaKey)) {
      event.preventDefault();
      show(targets[keys[event.key]]());
    }
  });
  slider.addEventListener("input", () => show(Number(slider.value)));
  window.addEventListener("beforeprint", () => frame === last || show(last));
  controls.hidden = false;
  markCurrentFrame();
}

/** Shows only the sheets with a label that contains the text. Sheets that feed that load come first. */
function setUpSearch(box) {
  let index = null;
  box.addEventListener("input", () => {
    index ??= [...box.parentElement.querySelectorAll("figure")].map((figure) => ({
      figure,
      labels: [...figure.querySelectorAll("text")].map((t) => t.textContent.toLowerCase()),
      fed: figure.querySelector("b").textContent.toLowerCase().split(", "),
    }));
    const wanted = box.value.trim().toLowerCase();
    for (const { figure, labels, fed } of index) {
      figure.hidden = !labels.some((label) => label.includes(wanted));
      figure.classList.toggle("first", fed.includes(wanted));
    }
  });
  box.hidden = false;
}

function unfold(anchor) {
  const target = document.getElementById(anchor.slice(1));
  if (target?.tagName === "DETAILS") target.open = true;
}

document.documentElement.classList.add("scripted");
document.querySelectorAll(".player").forEach(setUpPlayer);
document.querySelectorAll(".gallery > input").forEach(setUpSearch);
document.addEventListener("click", (event) => unfold(event.target.closest("a")?.hash ?? ""));
// Some browsers ignore the style that prints a closed <details>, so open those before printing.
window.addEventListener("beforeprint", () => document.querySelectorAll(".printed").forEach((each) => (each.open = true)));
unfold(location.hash);
