from cases import compiling


def test_a_kernels_cache_key_follows_the_routines_that_it_imports(monkeypatch):
    before = {module: compiling.source_digest(module) for module in ("estimators.crude", "exact.enumeration")}
    original = compiling._source
    monkeypatch.setattr(compiling, "_source", lambda name: original(name) + b"#" * (name == "estimators.sum_tree"))
    assert compiling.source_digest("estimators.crude") != before["estimators.crude"]
    assert compiling.source_digest("exact.enumeration") == before["exact.enumeration"]
