"""From a reviewer's sheet to tables, figures and a report, in the folder pvframe-output.

The sheet is synthetic. It has a title, a footnote, semicolons and a missing count, as real ones do.
Needs the extras `files` and `report`.
"""

from pathlib import Path

import pvframe

output = Path("pvframe-output")
output.mkdir(exist_ok=True)
studies = pvframe.read_table(Path(__file__).with_name("synthetic_review.csv"))
studies["prevalence"] = 0.05

results = studies.pv.ci(record=True)
pvframe.write_table(results, output / "studies.xlsx")
print(results.pv.format()[["Study", "ppv", "npv", "pv_note"]].to_string(index=False), end="\n\n")

pooled = studies.pv.pool("Assay", prevalence=0.05, small_sample=True).pv.findings()
pvframe.write_table(pooled, output / "pooled.xlsx")
print(pooled.pv.format().set_index("Assay").T.to_string())

rapid = results.query("Assay == 'Rapid'")
rapid.pv.plot.forest(pooled=True, small_sample=True)[0].figure.savefig(
    output / "forest.png", dpi=130
)
rapid.head(2).pv.plot.prevalence(log=True).figure.savefig(output / "prevalence.png", dpi=130)
overlay = studies.pv.plot.sroc("Assay", overlay=True, small_sample=True)
overlay.figure.savefig(output / "sroc.png", dpi=130)
report = studies.pv.report(pool=True, by="Assay", against="Laboratory", prevalence=0.05)
report.save(output / "review.html")
print(f"\nThe tables, figures and report are in {output}.")
