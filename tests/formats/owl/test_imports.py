"""Imports and catalogs."""

import pytest
from semantic_web import EX, functional, save, statements, turtle

from reasoner.formats.owl import read_semantic_web
from reasoner.logic import Notice, Unsupported


def catalog(folder, entries, name="catalog-v001.xml"):
    return save(folder, f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entries}</catalog>', name)


@pytest.fixture
def main(tmp_path):
    """It imports `:v/one`, which imports `:v/two`."""
    for folder in ("lib", "more"):
        (tmp_path / folder).mkdir()
    save(tmp_path, functional(f"<{EX}v/one> Import(<{EX}v/two>)"), "lib/one")
    save(tmp_path, functional(f"<{EX}v/two> SubClassOf(:A :B)"), "more/two")
    return save(tmp_path, functional(f":main Import(<{EX}v/one>)"))


def test_imports_come_from_given_files_a_catalog_or_siblings(tmp_path):
    (tmp_path / "lib").mkdir()
    main = save(tmp_path, turtle(":main a owl:Ontology ; owl:imports :given, :listed, :sibling ."), "main.ttl")
    given = save(tmp_path, functional(":given SubClassOf(:A :B)"), "lib/x.ofn")
    save(tmp_path, turtle(":listed a owl:Ontology . :B rdfs:subClassOf :C ."), "lib/y z.ttl")
    catalog(tmp_path, f'<uri name="{EX}listed" uri="lib/y%20z.ttl"/>')
    save(tmp_path, functional(":sibling Import(:main) SubClassOf(:C :D)"), "sibling.owl")
    assert statements(read_semantic_web([main, given])) == [":B(X) :- :A(X).", ":C(X) :- :B(X).", ":D(X) :- :C(X)."]
    with pytest.raises(Unsupported, match=r"Import\(:given\)"):
        read_semantic_web([main])


@pytest.mark.parametrize(
    "entries",
    [
        f'<uri name="{EX}v/one" uri="lib/one"/><uri name="{EX}v/two" uri="lib/../more/two"/>',
        f'<rewriteURI uriStartString="{EX}v/" rewritePrefix="lib/"/><uri name="{EX}v/two" uri="more/two"/>',
        f'<rewriteURI uriStartString="{EX}v/" rewritePrefix="lib/"/>'
        f'<rewriteURI uriStartString="{EX}v/t" rewritePrefix="more/t"/>',
        f'<group xml:base="lib/"><uri name="{EX}v/one" uri="one"/></group><nextCatalog catalog="more/next.xml"/>',
    ],
)
def test_one_catalog_serves_all_imports(tmp_path, main, entries):
    catalog(tmp_path, entries)
    catalog(tmp_path, f'<uri name="{EX}v/two" uri="two"/><nextCatalog catalog="next.xml"/>', "more/next.xml")
    assert statements(read_semantic_web([main])) == [":B(X) :- :A(X)."]


def test_a_catalog_may_be_given(tmp_path, main):
    entries = f'<uri name="{EX}v/one" uri="../lib/one"/><uri name="{EX}v/two" uri="two"/>'
    assert read_semantic_web([main, catalog(tmp_path / "more", entries)]).rules


def test_a_guess_that_is_another_ontology_is_refused(tmp_path):
    main = save(tmp_path, functional(":main Import(:core)"))
    save(tmp_path, functional(":other SubClassOf(:A :B)"), "core.owl")
    with pytest.raises(Unsupported, match=f"core.owl is another ontology, <{EX}other>"):
        read_semantic_web([main])
    with pytest.warns(Notice, match="another ontology"):
        assert not read_semantic_web([main], skip_unsupported=True).rules
    save(tmp_path, turtle(":B rdfs:subClassOf :C ."), "core.ttl")
    with pytest.warns(Notice, match="core.ttl, which does not bear that name"):
        assert statements(read_semantic_web([main])) == [":C(X) :- :B(X)."]
