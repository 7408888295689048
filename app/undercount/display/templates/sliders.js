// Looks up the curve for the sliders' positions in a grid that the library computed. It holds no equation.
(() => {
  const box = document.currentScript.previousElementSibling;
  const grid = JSON.parse(box.firstElementChild.textContent);
  const bytes = new DataView(Uint8Array.from(atob(grid.hundredths), letter => letter.charCodeAt(0)).buffer);
  const add = (parent, tag, values = {}) => parent.appendChild(Object.assign(document.createElement(tag), values));
  const controls = grid.sliders.map(slider => {
    const label = add(box, "label");
    add(label, "span", { textContent: slider.label });
    const input = add(label, "input", { type: "range", min: 0, max: slider.values.length - 1, value: slider.start, oninput: draw });
    return { input, output: add(label, "output"), values: slider.values };
  });
  const result = add(box, "p", { className: "result", ariaLive: "polite" });
  const chart = box.appendChild(document.createElementNS("http://www.w3.org/2000/svg", "svg"));
  chart.setAttribute("viewBox", "0 0 420 240");
  chart.setAttribute("role", "img");
  chart.setAttribute("aria-label", "The predicted share immune by week, with the surveys as dotted lines");

  function draw() {
    const row = controls.reduce((row, { input, values }) => row * values.length + input.valueAsNumber, 0);
    const hundredths = grid.dates.map((_, week) => bytes.getUint16(2 * (row * grid.dates.length + week), true));
    const curve = hundredths.map(each => each / 100);
    for (const { input, output, values } of controls) output.value = input.ariaValueText = values[input.valueAsNumber];
    result.textContent = `The model predicts ${(Math.round(hundredths.at(-1) / 10) / 10).toFixed(1)}% immune in Occitania on 11 May. ${grid.reading ?? ""}`;
    const top = [5, 10, 25, 50, 100].find(top => top >= curve.at(-1));
    const x = week => 40 + (360 * week) / (curve.length - 1), y = percent => 215 - (200 * percent) / top;
    const text = (x, y, words, anchor) => `<text x="${x}" y="${y}" text-anchor="${anchor}">${words}</text>`;
    chart.innerHTML = [
      `<path d="M40 15V215H400" class="axis"/>`,
      ...[0, 1, 2, 3, 4, 5].map(fifth => text(35, y((fifth * top) / 5) + 4, `${(fifth * top) / 5}%`, "end")),
      ...grid.dates.map((date, week) => (week % 2 ? "" : text(x(week), 231, date, "middle"))),
      ...grid.surveys.map(({ percent }) => `<path d="M40 ${y(percent)}H400" class="survey"/>`),
      ...grid.surveys.map(({ label, percent }) => (top <= 10 ? text(45, y(percent) - 3, `${label}: ${percent}%`, "start") : "")),
      `<polyline points="${curve.map((percent, week) => `${x(week)},${y(percent)}`).join(" ")}"/>`,
    ].join("");
  }
  draw();
  addEventListener("pageshow", draw); // on Back, the browser restores the thumbs after this script has run
})();
