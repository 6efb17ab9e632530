"""A sequence whose impurity the integrator is set to miss. Run as a module, it adds one to a demo lab."""

from analysis.simulation.chromatograms import SimulatedPeak

NAME = "A lost impurity"
METHOD = {
    "name": "Blunt related substances",
    "manual_integration": True,
    "integration": {"threshold": 5000},
    "components": [{"name": "Drug", "rt_min": 4, "main": True}],
    "quantitation": {
        "technique": "impurities",
        "impurity_basis": "area_percent",
        "reporting_threshold_percent": "0.05",
    },
}


def held_back_run(bench, instrument):
    """Its sample holds 0.30 % at 5.5 min, against a limit of 0.10 %."""
    from chromlims.samples.models import Product
    from chromlims.samples.services.specifications import TestRow
    from chromlims.sequences.services import Row
    from tests.builders.bench import Vial

    version = bench.method(METHOD)
    test = TestRow("Any other impurity", version.method, "unspecified_percent", max="0.10")
    sample = bench.sample(bench.product(Product(name="Drug"), [test]), "H-1")
    peaks = [SimulatedPeak(4, 9970, 0.04), SimulatedPeak(5.5, 30, 0.04)]
    vial = Vial.simulated("H-1", peaks, Row("sample", sample), minutes=8, noise=0.01, drift=600)
    return bench.process(bench.prepare(version, instrument, [vial], name=NAME))


if __name__ == "__main__":
    import json
    import os
    import sys

    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "chromlims.settings"
    django.setup()
    from chromlims.accounts.models import User
    from chromlims.lab.models import Instrument, Laboratory
    from tests.builders.bench import Bench

    people = {user.username: user for user in User.objects.all()}
    bench = Bench(Laboratory.objects.get(), people["administrator"], json.load(sys.stdin))
    bench.analyst, bench.supervisor = people["analyst"], people["supervisor"]
    held_back_run(bench, Instrument.objects.earliest("pk"))
