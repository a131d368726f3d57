"""Results from other kinds of processor, put through verify: python benchmarks/processors.py [CASE ...]

Each case is run with the BLAS kernels, NumPy's vector code and the C library's functions of an older x86-64
processor, and verified with this one's. Elsewhere those switches do nothing, and no output differs.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import Figure, report

from pinchline.runs.verify import verify_folder

ROOT = Path(__file__).resolve().parents[1]
CASES = [
    *(ROOT / "data" / "raw" / name for name in ("crude-unit", "preheat-train", "gas-oil-stripper")),
    *(ROOT / "tests" / "cases" / name for name in ("five-stream-network", "ammonia-chiller", "refinery")),
]
OLDER = {
    "Nehalem": {
        "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR",
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-AVX512F",
    },
    "Haswell": {"NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR"},
}


def differs(case: Path, processor: str, out: Path) -> bool:
    switches = {"OPENBLAS_CORETYPE": processor, "NUMBA_CPU_NAME": processor.lower(), **OLDER[processor]}
    command = [sys.executable, "-m", "pinchline", "run", str(case), "--out", str(out)]
    subprocess.run(command, env=os.environ | switches, check=True, capture_output=True)
    remarks: list[str] = []
    differences = verify_folder(out, remark=remarks.append)
    print(f"({case.name}, {processor}: {' '.join(differences[:6] + remarks) or 'the same bytes'})", flush=True)
    return bool(differences)


if __name__ == "__main__":
    cases = [Path(name) for name in sys.argv[1:]] or CASES
    with tempfile.TemporaryDirectory() as scratch:
        failed = sum(differs(case, one, Path(scratch) / one / case.name) for case in cases for one in OLDER)
    sys.exit(report([Figure(f"Folders of {len(cases) * len(OLDER)} that do not verify", failed, 0)]))
