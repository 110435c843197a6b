"""RDF, SPARQL and XML."""
