"""Times a usual certificate of analysis: `python benchmarks/certificate.py [OUTPUT.pdf]`."""

import hashlib
import math
import statistics
import sys
import time
from datetime import UTC, datetime
from pathlib import Path

from chromlims.proof import pades
from chromlims.proof.signer import Signer
from reports.blocks import Block, Chart, Facts, Label, Section, Series, Table, Text
from reports.certificate import render_certificate
from reports.certificate_content import CertificateContent, SignatureLine, TestLine

PEAKS = [
    ("Impurity A", 2.1, 14.0),
    ("Theophylline", 3.4, 95.0),
    ("Caffeine", 5.2, 420.0),
    ("Impurity C", 7.9, 9.0),
]


def digest(seed: int) -> str:
    return hashlib.sha256(str(seed).encode()).hexdigest()


def chromatogram(title: str) -> Chart:
    x = [n / 150 for n in range(1500)]
    y = [0.4 * t + sum(height * math.exp(-(((t - at) / 0.09) ** 2)) for _, at, height in PEAKS) for t in x]
    series = [Series("Signal", x, y)]
    for _, at, _ in PEAKS:
        span = slice(int((at - 0.3) * 150), int((at + 0.3) * 150))
        ends = [at - 0.3, at + 0.3]
        series.append(Series("Integrated", x[span], y[span], "area"))
        series.append(Series("Baseline", ends, [0.4 * t for t in ends], "dashed", "red"))
    labels = [Label(at, height + 0.4 * at, f"{name} {at:.2f}") for name, at, height in PEAKS]
    return Chart(title, "Time (min)", "Absorbance (mAU)", series, labels)


def annexes() -> list[Section]:
    met = Text("Met", "good")
    criteria = [
        ("Resolution", "Caffeine", "8.31", "≥ 1.5", met),
        ("Plates", "Caffeine", "6677", "≥ 2000", met),
        ("Tailing", "Caffeine", "1.04", "0.8–1.8", met),
        ("Area RSD (%), n = 6", "Caffeine", "0.21", "≤ 0.85", met),
    ]
    amounts = [10.0, 25.0, 50.0, 75.0, 100.0]
    fit = Series("Fit", [10, 100], [402, 4020], colour="grey")
    standards = Series("Standards", amounts, [40.2 * amount for amount in amounts], "points")
    residuals = Series("Residuals", amounts, [0.3, -0.2, 0.1, -0.25, 0.12], "points", legend=False)
    calculation: list[Block] = [
        Facts(
            [
                ("Formula", "w = (A − b) / m × V × D / W × 100 %"),
                ("Area, A", "2008.4 mAU·s"),
                ("Weight, W", "50.12 mg"),
            ]
        ),
        Chart("Calibration", "Amount (µg/mL)", "Area (mAU·s)", [fit, standards], half=True),
        Chart("Residuals", "Amount (µg/mL)", "Residual (%)", [residuals], half=True),
    ]
    trail = [
        (
            str(1200 + n),
            f"2026-03-02 09:{n:02}:17 UTC",
            "Demo Analyst",
            f"Changed injection {n % 12 + 1} of SEQ-0042",
            f"File stored as {digest(n)}"
            if n % 5 == 0
            else "Weight: 50.21 mg → 50.12 mg. Reason: typing error",
        )
        for n in range(60)
    ]
    return [
        Section(
            "System suitability", [Table(("Criterion", "Peak", "Value", "Limit", "Verdict"), criteria, [2])]
        ),
        Section("Calculations", [Section("Caffeine", calculation)]),
        Section("Chromatograms", [chromatogram(f"Injection {n}, S-2026-0117") for n in range(7, 11)]),
        Section("Audit trail", [Table(("Entry", "Time", "Person", "Event", "Details"), trail, [0])]),
    ]


def usual_certificate() -> CertificateContent:
    assay, related = "HPLC-012 version 3", "HPLC-014 version 1"
    return CertificateContent(
        number="COA-2026-00042",
        laboratory="Simulated Quality Control Laboratory",
        address="Building 1, Example Street\nExample Town",
        issued_at="2026-03-03 14:05 UTC",
        facts=[
            ("Material", "Caffeine, anhydrous"),
            ("Grade", "Pharmaceutical"),
            ("Lot", "L-260211"),
            ("Sample", "S-2026-0117"),
            ("Manufacturer", "Simulated manufacturer"),
            ("Customer", "Simulated customer"),
            ("Specification", "SPEC-007 version 2"),
            ("Manufactured", "2026-02-11"),
            ("Retest date", "2029-02-10"),
            ("Received", "2026-02-27"),
            ("Tested", "2026-03-02"),
            ("Storage", "15–25 °C, dry"),
        ],
        tests=[
            TestLine("Assay", assay, "98.5–101.0 %", "99.7 %", "Conforms", True, "Mean of two preparations."),
            TestLine("Theophylline", related, "≤ 0.10 %", "0.04 %", "Conforms", True),
            TestLine("Impurity A", related, "≤ 0.10 %", "< 0.03 %", "Conforms", True),
            TestLine("Any other impurity", related, "≤ 0.10 %", "0.03 %", "Conforms", True),
            TestLine("Total impurities", related, "≤ 0.30 %", "0.07 %", "Conforms", True),
            TestLine("Retention time", assay, "None", "5.20 min", "For information", None),
        ],
        conforms=True,
        conclusion="The sample conforms to specification SPEC-007 version 2.",
        decision_rule="Each result is rounded to the decimals of its limit and then compared with it. "
        "Measurement uncertainty is not applied.",
        signatures=[
            SignatureLine("Performed", "Demo Analyst", "2026-03-02 15:10 UTC", "SEQ-0042, run 1"),
            SignatureLine(
                "Reviewed and approved", "Demo Supervisor", "2026-03-03 09:30 UTC", "SEQ-0042, run 1"
            ),
            SignatureLine("Performed", "Demo Analyst", "2026-03-02 17:45 UTC", "SEQ-0043, run 2"),
            SignatureLine(
                "Reviewed and approved", "Demo Supervisor", "2026-03-03 10:02 UTC", "SEQ-0043, run 2"
            ),
            SignatureLine("Issued", "Demo Supervisor", "2026-03-03 14:05 UTC", "COA-2026-00042"),
        ],
        chain_head=f"entry 1260, {digest(60)}",
        status_address="https://lims.example.org/c/Simulated-address-0000/",
        signer=digest(61),
        annexes=annexes(),
        marks=["DEMO"],
    )


def main() -> None:
    content = usual_certificate()
    key = Signer.generate(content.laboratory, datetime.now(UTC))
    claim = pades.Claim(content.number, digest(0), content.status_address)
    seconds = []
    for _ in range(11):
        start = time.perf_counter()
        pdf = pades.sign(render_certificate(content), claim, key)
        pades.check(pdf)
        seconds.append(time.perf_counter() - start)
    first, median = seconds[0] * 1000, statistics.median(seconds[1:]) * 1000
    print(
        f"first {first:.0f} ms (loads the fonts), then a median of {median:.0f} ms; {len(pdf) / 1000:.0f} kB"
    )
    if len(sys.argv) > 1:
        Path(sys.argv[1]).write_bytes(pdf)


if __name__ == "__main__":
    main()
