// The wiring of explore.html: it reads the controls, calls mathematics.js, and draws with Plotly.
"use strict";

const PRICE_STEPS = 250, TRUTH_STEPS = 16000;
const SLICE_MS = 30; // the longest that the particles keep the browser from other work
const REDRAW_MS = 400;
const SNAP = 0.009; // a dragged drift that comes this near the bank's rate lands on it
const BLUE = "#2b8cd6", RED = "#d55e00", GREY = "#999999", GRID = "#99999933"; // for either theme

const element = (id) => document.getElementById(id);
const number = (id) => element(id).valueAsNumber;
const written = (value, options) => value.toLocaleString("en", options).replace("-", "−");
const amount = (value, digits = 4) => {
  const notation = value !== 0 && Math.abs(Math.log10(Math.abs(value)) - 3) > 6 ? "scientific" : "standard";
  return written(value, { maximumSignificantDigits: digits, notation });
};
const percent = (value) => written(value, { style: "percent", maximumFractionDigits: value < 1 ? 1 : 0 });
const amountBeside = (value, other) => amount(value, [4, 5, 6, 8, 15].find((n) => amount(value, n) !== amount(other, n)));
const pause = () => new Promise((resume) => setTimeout(resume));

const seeds = { investor: 1901, finding: 1901 };
const particles = () => Math.round(10 ** number("particles"));
let preset, comparison, isDragging;

/** Write each slider's value beside it, and tell it to screen readers. */
function showValues(form) {
  for (const slider of form.querySelectorAll("[type=range]")) {
    const format = "percent" in slider.dataset ? percent : amount;
    const shown = format(slider.id === "particles" ? particles() : slider.valueAsNumber);
    slider.previousElementSibling.textContent = shown;
    slider.setAttribute("aria-valuetext", shown);
  }
}

const curve = (name, x, y, color, line = {}) => ({ name, x, y, mode: "lines", line: { color, width: 1.6, ...line } });

function plot(id, horizon, curves, yaxis = {}) {
  const isSmall = element(id).clientWidth < 240;
  const axis = { fixedrange: true, gridcolor: GRID, zerolinecolor: GRID };
  const layout = {
    xaxis: { ...axis, range: [0, horizon], title: { text: isSmall ? "" : "time", standoff: 4 } },
    yaxis: { ...axis, exponentformat: "power", minexponent: 4, ...yaxis },
    margin: isSmall ? { l: 36, r: 6, t: 18, b: 18 } : { l: 52, r: 12, t: 26, b: 40 },
    font: { size: isSmall ? 9 : 12 },
    showlegend: curves.length > 1,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    dragmode: false, // so that a finger on a plot scrolls the page
  };
  Plotly.react(id, curves, layout, { responsive: true, displayModeBar: false });
}

function choosePreset() {
  preset = PRESETS[element("preset").value];
  const { volatility, horizon, target, drifts: [first, second], prior: [prior] } = preset;
  for (const [id, value] of Object.entries({ first, second, volatility, prior, horizon, target })) {
    element(id).value = value;
  }
}

function drawInvestor() {
  const [prior, horizon, target] = ["prior", "horizon", "target"].map(number);
  const drifts = [number("first"), number("second")], volatility = number("volatility");
  const market = { ...preset, drifts, volatility, horizon, target, prior: [prior, 1 - prior] };
  const random = randomStream(seeds.investor);
  const isFirst = random.uniform() < prior, drift = drifts[isFirst ? 0 : 1];
  const result = invest(market, drift, random.normals(PRICE_STEPS, Math.sqrt(horizon / PRICE_STEPS)));
  const revealed = element("reveal").checked;

  const says = [`You start with ${amount(market.initial_wealth)}, and the bank pays ${percent(market.rate)}.`];
  if (!result.isInReach) {
    says.push("The target is out of reach: the stock is sure to drift at the bank's rate, so no strategy can move the mean.");
  } else {
    says.push(`For a mean final wealth of ${amount(target)}, <b>the least standard deviation is ${amount(result.deviation)}</b>.`);
    if (result.gap < 0) says.push(`The bank alone gives more, ${amountBeside(target - result.gap, target)}, with no risk.`);
  }
  const isKnown = drifts[0] === drifts[1] || prior === 0 || prior === 1;
  if (isKnown) {
    says.push(`There is nothing to learn: the drift is sure to be ${percent(drift)}.`);
  } else {
    const chance = chanceOfMisleading(market), share = chance < 0.001 ? "under 0.1%" : percent(chance);
    says.push(`In this market the belief ends on the wrong side of a half on ${share} of paths.`);
    if (revealed) says.push(`The true drift on this path is the ${isFirst ? "first" : "second"}, ${percent(drift)}.`);
  }
  element("investor-says").innerHTML = says.join(" ");

  const time = result.path.map((point) => point.time);
  const along = (key) => ({ ...curve(key, time, result.path.map((point) => point[key]), BLUE), showlegend: false });
  const guide = (name, at, color) => curve(name, time, time.map(at), color, { dash: "dash" });
  const truth = (name, at) => (revealed ? [guide(name, at, RED)] : []);
  plot("price", horizon, [along("price"), ...truth("true mean", (t) => Math.exp(drift * t))]);
  plot("belief", horizon, [along("belief"), ...(isKnown ? [] : truth("truth", () => Number(isFirst)))], { range: [-0.03, 1.03] });
  for (const id of ["wealth", "holding"]) element(id).parentElement.style.visibility = result.isInReach ? "" : "hidden";
  if (!result.isInReach) return;
  plot("wealth", horizon, [along("wealth"), guide("target", () => target, GREY)]);
  plot("holding", horizon, [along("holding")]);
}

function drawComparison(wanted) {
  const { horizon, fine: { count } } = comparison;
  const estimate = comparison.newZ(), old = comparison.oldZ();
  const truth = curve("true Z", estimate.time, estimate.exact, GREY, { width: 4 });
  plot("new", horizon, [truth, curve("new Z", estimate.time, estimate.z, BLUE)]);
  plot("old", horizon, [truth, { ...curve("old Z", old.time, old.z, RED), mode: "lines+markers" }]);
  const sample = count < wanted ? `With ${amount(count)} of ${amount(wanted)} particles so far` : "On this path";
  element("finding-says").setAttribute("aria-busy", count < wanted);
  element("finding-says").innerHTML =
    `${sample}, <b>the new Z is off by ${percent(estimate.error)}</b>, and the old Z by ${percent(old.error)}.`;
}

/** Add particles in short slices, and show the estimate as it grows. A later call takes over. */
async function drawFinding() {
  const horizon = number("length"), wanted = particles(), random = randomStream(-seeds.finding);
  const path = randomStream(seeds.finding).normals(TRUTH_STEPS, Math.sqrt(horizon / TRUTH_STEPS));
  const mine = (comparison = new Comparison(element("reading").value, horizon, path));
  element("finding-says").setAttribute("aria-busy", true); // which also fades the plots
  element("finding-says").textContent = "Computing…";
  let drawn = performance.now();
  while (comparison === mine && mine.fine.count < wanted) {
    const until = performance.now() + SLICE_MS;
    for (let i = mine.fine.count; i < wanted && (i % 100 || performance.now() < until); i++) {
      mine.addParticle(random.normals(STEPS, Math.sqrt(horizon / STEPS)));
    }
    if (mine.fine.count === wanted || performance.now() > drawn + REDRAW_MS) {
      drawComparison(wanted);
      drawn = performance.now();
    }
    await pause();
  }
}

// The site's builder writes PRESETS from the market files. A moved slider leaves the preset behind.
element("preset").append(...Object.keys(PRESETS).map((name) => new Option(name)));
element("preset").append(Object.assign(new Option("your own"), { disabled: true }));
element("preset").addEventListener("input", choosePreset);
for (const slider of element("investor-controls").querySelectorAll("[type=range]")) {
  slider.addEventListener("input", () => (element("preset").value = "your own"));
}
// A drift has more steps than its slider has pixels, so a mouse could step over the bank's rate.
addEventListener("pointerdown", () => (isDragging = true));
addEventListener("keydown", () => (isDragging = false));
for (const slider of [element("first"), element("second")]) {
  slider.addEventListener("input", () => {
    if (isDragging && Math.abs(slider.valueAsNumber - preset.rate) < SNAP) slider.value = preset.rate;
  });
}
choosePreset();

for (const [part, draw] of [["investor", drawInvestor], ["finding", drawFinding]]) {
  const form = element(`${part}-controls`);
  const update = () => {
    showValues(form);
    draw();
  };
  form.addEventListener("input", update);
  form.querySelector(".new-path").addEventListener("click", () => {
    seeds[part] += 1;
    if (part === "investor") element("reveal").checked = false;
    update();
  });
  update();
}
