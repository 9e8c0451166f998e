
// Carry each test's likelihood ratios to the reader's prevalence, by Bayes' theorem.

const numbers = JSON.parse(document.getElementById("numbers").textContent, (key, value) =>
  typeof value === "string" && key !== "label" ? Number(value) : value,
);
const [textBox, slider, message] = ["prevalence", "slider", "status"].map((id) =>
  document.getElementById(id),
);
const spans = [...document.querySelectorAll("[data-value]")];
const originals = spans.map((span) => span.textContent);

// As in findings.py. `numbers.per` is 0 unless the author chose it.
function peopleToCount(prevalence) {
  const choices = [[1000, 10], [10000, 10], [100000, 1]];
  const enough = choices.find(([people, cases]) => people * prevalence * (1 + 1e-9) >= cases);
  return numbers.per || (enough ? enough[0] : 1000000);
}

// The sum of two independent intervals, as in pvframe/_core/numerics/mover.py.
function total(a, b) {
  const [sum, margin] = [a[0] + b[0], (i) => Math.hypot(a[i] - a[0], b[i] - b[0])];
  return [sum, sum - margin(1), sum + margin(2)];
}

// By name, the text in each row.
function textsAt(prevalence) {
  const [odds, per] = [prevalence / (1 - prevalence), peopleToCount(prevalence)];
  const texts = {
    prevalence: numbers.prevalence.map(() => percentText(prevalence)),
    where: [`at a prevalence of ${percentText(prevalence)}`],
    per: [withCommas(String(per))],
  };
  for (const [name, priorOddsAgainst] of [["ppv", 1 / odds], ["npv", odds]]) {
    const column = numbers[name].map((row) => row.map((ratio) => 1 / (priorOddsAgainst / ratio + 1)));
    texts[name] = intervalTexts(column.map((row) => row.slice(0, 3)), true);
    texts[`${name}_prediction`] = rangeTexts(column.map((row) => row.slice(3)));
  }
  const [cases, controls] = [per * prevalence, per * (1 - prevalence)];
  const among = (people, name) => numbers[name].map((row) => row.map((share) => people * share));
  const counts = { tp: among(cases, "tp"), fn: among(cases, "fn") };
  Object.assign(counts, { fp: among(controls, "fp"), tn: among(controls, "tn") });
  if (numbers.indeterminate_cases) {
    const ofControls = among(controls, "indeterminate_controls");
    counts.indeterminate = among(cases, "indeterminate_cases").map((row, i) => total(row, ofControls[i]));
  }
  for (const [cell, column] of Object.entries(counts)) {
    texts[`expected_${cell}`] = intervalTexts(column, false);
    texts[`expected_${cell}_estimate`] = texts[`expected_${cell}`].map((text) => text.split(" (")[0]);
  }
  return texts;
}

function show(prevalence) {
  const texts = textsAt(prevalence);
  const isChanged = numbers.prevalence.some((old) => Math.abs(old - prevalence) > 1e-12 * old);
  spans.forEach((span, i) => {
    const { test, value, prose } = span.dataset;
    const text = prose === undefined ? texts[value][test] : inProse(texts[value][test], numbers.label);
    span.textContent = isChanged ? text : originals[i];
  });
  document.body.classList.toggle("moved", isChanged);
  message.textContent = "";
}

// "5%", "1/2000" and "1 in 2000" are all accepted. As in pvframe, a bare number is a proportion.
function parsed(text) {
  const number = String.raw`(\d*\.?\d+(?:e-?\d+)?)`;
  const match = new RegExp(`^${number} *(?:(%)|(?:/|in) *${number})?$`, "i").exec(text.trim());
  if (!match) return NaN;
  if (match[3]) return match[1] / match[3];
  return match[1] / (match[2] ? 100 : 1);
}

function moveSlider(prevalence) {
  slider.value = Math.log(prevalence / (1 - prevalence));
}

function reset() {
  spans.forEach((span, i) => (span.textContent = originals[i]));
  document.body.classList.remove("moved");
  textBox.value = textBox.defaultValue;
  message.textContent = "";
  moveSlider(numbers.prevalence.find((value) => value > 0) ?? 0.5);
}

textBox.addEventListener("input", () => {
  const prevalence = parsed(textBox.value);
  if (prevalence > 0 && prevalence < 1) {
    show(prevalence);
    moveSlider(prevalence);
  } else {
    message.textContent = "Write it as 5%, 0.05 or 1/2000, between 0% and 100%. The page has not changed.";
  }
});
slider.addEventListener("input", () => {
  textBox.value = percentText(Number((1 / (1 + Math.exp(-slider.value))).toPrecision(2)));
  show(parsed(textBox.value));
});
document.getElementById("reset").addEventListener("click", reset);
document.getElementById("control").hidden = false;
reset();
