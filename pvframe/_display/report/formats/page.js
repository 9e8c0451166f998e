
// Carry each test's likelihood ratios to the reader's prevalence, by Bayes' theorem.

const numbers = JSON.parse(document.getElementById("numbers").textContent, (_, value) =>
  typeof value === "string" ? Number(value) : value,
);
const [textBox, slider, message] = ["prevalence", "slider", "status"].map((id) =>
  document.getElementById(id),
);
const spans = [...document.querySelectorAll("[data-value]")];
const originals = spans.map((span) => span.textContent);

function textsOf(test, prevalence) {
  const odds = prevalence / (1 - prevalence);
  const texts = { prevalence: percentText(prevalence) };
  texts.where = `at a prevalence of ${texts.prevalence}`;
  for (const [name, priorOddsAgainst] of [["ppv", 1 / odds], ["npv", odds]]) {
    const values = numbers[name][test].map((ratio) => 1 / (priorOddsAgainst / ratio + 1));
    texts[name] = intervalText(values.slice(0, 3), true);
    texts[`${name}_prediction`] = rangeText(values.slice(3));
  }
  const groups = [
    ["tp", "fn", numbers.per * prevalence, numbers.sensitivity[test]],
    ["tn", "fp", numbers.per * (1 - prevalence), numbers.specificity[test]],
  ];
  for (const [right, wrong, people, [rate, lower, upper]] of groups) {
    const shares = { [right]: [rate, lower, upper], [wrong]: [1 - rate, 1 - upper, 1 - lower] };
    for (const [cell, interval] of Object.entries(shares)) {
      texts[`expected_${cell}`] = intervalText(interval.map((share) => people * share), false);
      texts[`expected_${cell}_estimate`] = numberText(people * interval[0], 0, false);
    }
  }
  return texts;
}

function show(prevalence) {
  const texts = numbers.prevalence.map((_, test) => textsOf(test, prevalence));
  // A row with no prevalence of its own has no ratios here either, so it stays as it is.
  const isChanged = numbers.prevalence.map((old) => Math.abs(old - prevalence) > 1e-12 * old);
  spans.forEach((span, i) => {
    const { test, value } = span.dataset;
    span.textContent = isChanged[test] || value === "where" ? texts[test][value] : originals[i];
  });
  document.body.classList.toggle("moved", isChanged.includes(true));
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
