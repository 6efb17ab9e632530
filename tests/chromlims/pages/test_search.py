from urllib.parse import quote


def test_a_lot_finds_its_sample_sequence_and_certificate_and_a_number_opens_its_record(
    bench, assay, sample, sequence, as_user
):
    bench.release(sequence)
    certificate, other = bench.issue(sample), assay.sample("X-9")
    client = as_user(bench.auditor)
    page = client.get("/search/?q=l-10").text
    assert [str(record) in page for record in (sample, sequence, certificate, other)] == [
        True,
        True,
        True,
        False,
    ]
    for record in (sample, sequence, certificate):
        assert client.get(f"/search/?q= {record.number.lower()}").url == record.get_absolute_url()
    assert "RS-2041" in client.get("/search/?q=paracetamol 2041").text
    for text in ("", "%", "\0", "<script>"):
        page = client.get(f"/search/?q={quote(text)}").text
        assert ("Nothing matches" in page, "<script>" in page) == (True, False)


def test_a_method_and_an_instrument_are_found_by_name(bench, assay, as_user):
    for text, record in (("paracetamol assay", assay.version.method), ("hplc-01", assay.instrument)):
        assert (
            f'href="{record.get_absolute_url()}"' in as_user(bench.analyst).get("/search/", {"q": text}).text
        )
