from chromlims.dashboard.queues import queues


def waiting(user):
    return {section.title for section in queues(user) if not section.title.endswith("(0)")}


def test_work_moves_from_queue_to_queue(bench, assay, sample):
    assert (waiting(bench.analyst), waiting(bench.supervisor)) == ({"Samples to test (1)"}, set())
    run = bench.process(assay.sequence({sample: 99.6}))
    assert (waiting(bench.analyst), waiting(bench.supervisor)) == ({"Sequences in work (1)"}, set())
    bench.submit(run)
    assert (waiting(bench.analyst), waiting(bench.supervisor)) == (set(), {"Sequences to approve (1)"})
    bench.approve(run)
    assert waiting(bench.supervisor) == {"Certificates to issue (1)"}
    bench.issue(sample)
    assert waiting(bench.supervisor) == set()


def test_a_failing_sample_waits_for_its_investigation_and_not_for_a_certificate(bench, assay, sample):
    bench.release(assay.sequence({sample: 90}))
    assert waiting(bench.supervisor) == {"Open investigations (1)"}
