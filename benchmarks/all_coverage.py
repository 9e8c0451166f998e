"""Rerun every measurement of coverage in the manual. It takes about an hour.

python benchmarks/all_coverage.py
"""

import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    folder = Path(__file__).parent
    for script in [folder / "hard_designs.py", *sorted(folder.glob("*_coverage.py"))]:
        if script != Path(__file__):
            print(f"\n## {script.name}\n", flush=True)
            subprocess.run([sys.executable, script], check=True)
