
// Carry each test's likelihood ratios to the reader's prevalence, by Bayes' theorem.

const numbers = JSON.parse(document.getElementById("numbers").textContent, (_, value) =>
  typeof value === "string" ? Number(value) : value,
);
const [typed, slider, message] = ["prevalence", "slider", "status"].map((id) =>
  document.getElementById(id),
);
const spans = [...document.querySelectorAll("[data-value]")];
const originals = spans.map((span) => span.textContent);

function textsOf(test, prevalence) {
  const odds = prevalence / (1 - prevalence);
  const texts = { prevalence: percentText(prevalence) };
  texts.where = `at a prevalence of ${texts.prevalence}`;
  for (const [name, against] of [["ppv", 1 / odds], ["npv", odds]]) {
    const values = numbers[name][test].map((ratio) => 1 / (against / ratio + 1));
    texts[name] = intervalText(values.slice(0, 3), true);
    texts[`${name}_prediction`] = rangeText(values.slice(3));
  }
  const groups = [
    ["tp", "fn", numbers.per * prevalence, numbers.sensitivity[test]],
    ["tn", "fp", numbers.per * (1 - prevalence), numbers.specificity[test]],
  ];
  for (const [right, wrong, people, [rate, lower, upper]] of groups) {
    const shares = { [right]: [rate, lower, upper], [wrong]: [1 - rate, 1 - upper, 1 - lower] };
    for (const [cell, own] of Object.entries(shares)) {
      texts[`expected_${cell}`] = intervalText(own.map((share) => people * share), false);
      texts[`expected_${cell}_estimate`] = spelled(people * own[0], 0, false);
    }
  }
  return texts;
}

function show(prevalence) {
  const texts = numbers.prevalence.map((_, test) => textsOf(test, prevalence));
  // A row with no prevalence of its own has no ratios here either, so it stays as it is.
  const isMoved = numbers.prevalence.map((own) => Math.abs(own - prevalence) > 1e-12 * own);
  spans.forEach((span, at) => {
    const { test, value } = span.dataset;
    span.textContent = isMoved[test] || value === "where" ? texts[test][value] : originals[at];
  });
  document.body.classList.toggle("moved", isMoved.includes(true));
  message.textContent = "";
}

// "5%", "1/2000" and "1 in 2000" say what they are. As in pvframe, a bare number is a proportion.
function parsed(text) {
  const number = String.raw`(\d*\.?\d+(?:e-?\d+)?)`;
  const found = new RegExp(`^${number} *(?:(%)|(?:/|in) *${number})?$`, "i").exec(text.trim());
  if (!found) return NaN;
  if (found[3]) return found[1] / found[3];
  return found[1] / (found[2] ? 100 : 1);
}

function moveSlider(prevalence) {
  slider.value = Math.log(prevalence / (1 - prevalence));
}

function reset() {
  spans.forEach((span, at) => (span.textContent = originals[at]));
  document.body.classList.remove("moved");
  typed.value = typed.defaultValue;
  message.textContent = "";
  moveSlider(numbers.prevalence.find((one) => one > 0) ?? 0.5);
}

typed.addEventListener("input", () => {
  const prevalence = parsed(typed.value);
  if (prevalence > 0 && prevalence < 1) {
    show(prevalence);
    moveSlider(prevalence);
  } else {
    message.textContent = "Write it as 5%, 0.05 or 1/2000, between 0% and 100%. The page has not changed.";
  }
});
slider.addEventListener("input", () => {
  typed.value = percentText(Number((1 / (1 + Math.exp(-slider.value))).toPrecision(2)));
  show(parsed(typed.value));
});
document.getElementById("reset").addEventListener("click", reset);
document.getElementById("control").hidden = false;
reset();
