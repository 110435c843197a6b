"""Rule classes, dependencies, composition and parallelisation."""
