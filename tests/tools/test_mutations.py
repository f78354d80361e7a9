from tools.mutations import ROOT, mutations


def test_each_mutation_still_fits_one_place_of_the_source():
    stale = [m for m in mutations() if (ROOT / m.file).read_text().count(m.piece) != 1]
    assert stale == []
